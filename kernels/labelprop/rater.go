package labelprop

import (
	"math"
	"math/bits"

	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/prefetch"
)

// A rater is the scratch memory with which one worker rates clusters.
type rater struct {
	rating   []uint32 // the edge weight to each cluster; all 0 between visits
	seen     []int32  // the cluster of each neighbour
	restless []int32  // the vertices of a chunk that are not settled
}

// A rater has ratingSlots slots, whatever the size of the graph. So that a row
// does not crowd them, a hub is judged by a run of ratedArcs of its arcs.
const ratingSlots, ratedArcs = 1 << 15, 1 << 12

// Beyond cachedVertices vertices, fetching the neighbours' masses ahead pays: it
// saves an eighth of a whole run on two million vertices in random order. It
// changes no result.
const cachedVertices = 1 << 19

// wish writes the wish of each vertex of a chunk, and returns how many would move.
func (r *rater) wish(p *propagation, chunk, wishes []int32, seed uint64) (wishing int64) {
	g, restless := p.graph, r.restless[:0]
	prefetch.Rows(g.Offsets, g.Adj, g.EdgeWeights, chunk)
	for i, v := range chunk {
		if wishes[i] = stay; !p.revisiting || !p.settled(v) {
			restless = append(restless, v)
		}
	}
	if len(p.cluster) > cachedVertices {
		prefetch.Neighbors(g.Offsets, g.Adj, p.cluster, p.masses, restless)
	}
	at := 0
	for _, v := range restless {
		for chunk[at] != v {
			at++
		}
		target := r.choose(p, v, seed)
		if target == stay {
			continue
		}
		if members := &p.members[p.cluster[v]]; *members == 1 {
			target = alone(target)
			*members = target
		}
		wishes[at] = target
		wishing++
	}
	return wishing
}

// rate adds up v's edge weights by cluster and returns the clusters of its
// neighbours. Dropping repeats here would make each load wait for the last.
func (r *rater) rate(p *propagation, v int32, salt uint32) (seen []int32, mask int32, degree float32) {
	g, cluster, rating := p.graph, p.cluster, r.rating
	lo, hi := g.Offsets[v], g.Offsets[v+1]
	if hi-lo > ratedArcs {
		lo += int64(salt) % (hi - lo - ratedArcs)
		hi = lo + ratedArcs
	}
	row := g.Adj[lo:hi]
	seen, mask = r.seen[:len(row)], slotMask(len(row))
	sum := hi - lo
	if g.EdgeWeights == nil {
		for i, u := range row {
			c := cluster[u]
			seen[i] = c
			rating[c&mask]++
		}
	} else {
		weights, shift := g.EdgeWeights[lo:hi][:len(row)], p.shift&63
		sum = 0
		for i, u := range row {
			c := cluster[u]
			seen[i], sum = c, sum+weights[i]
			rating[c&mask] += max(1, uint32(weights[i]>>shift))
		}
	}
	if groups := p.Groups; groups != nil {
		own := groups[v]
		for _, c := range seen {
			rating[c&mask] &= uint32((int64(uint32(groups[c]^own)) - 1) >> 63)
		}
	}
	return seen, mask, float32(sum)
}

// slotMask selects the bits of a cluster that index its rating. A short row
// uses only the start of the table, which stays in the cache. With a thousand
// slots per neighbour, the favourite shares its slot once in a thousand visits,
// and that costs no more than a poor choice.
func slotMask(degree int) int32 {
	return int32(min(1<<(bits.Len(uint(degree))+10), ratingSlots) - 1)
}

// settled reports whether v's cluster holds so much of its edge weight that no
// other can compete. That is a third of the work of a choice, and after the
// first round often the answer.
func (p *propagation) settled(v int32) bool {
	g, own := p.graph, p.cluster[v]
	outside, _ := adjacency.Outside(g.Adj, g.EdgeWeights, g.Offsets[v], g.Offsets[v+1], p.cluster, own)
	degree := p.degree[v]
	charge := float32(float32(p.chance*degree) * p.masses[own].volume())
	return float32(2*outside)+float32(charge*float32(int64(1)<<p.shift)) <= degree
}

// choose returns the cluster that v wants to join, or stay.
//
// The loop has no branch that depends on the data. A candidate's key is its
// score's bits, which sort like the score where that is positive, above its
// salted name, which breaks ties. A repeat finds its rating cleared and loses.
func (r *rater) choose(p *propagation, v int32, seed uint64) int32 {
	salt := (uint32(seed) + uint32(v)) * 0x9e3779b1
	salt ^= salt >> 15
	seen, mask, degree := r.rate(p, v, salt)
	own, rating, masses := p.cluster[v], r.rating, p.masses
	charge := float32(p.chance * degree)
	staying := atLeastZero(float32(rating[own&mask]) - float32(charge*(masses[own].volume()-p.degree[v])))
	rating[own&mask] = 0
	room := int64(math.Float32bits(float32(max(0, p.MaxWeight-p.graph.VertexWeight(v)))))
	var best, favourite int64
	for _, c := range seen {
		m := masses[c]
		score := float32(rating[c&mask]) - float32(charge*m.volume())
		rating[c&mask] = 0
		key := int64(math.Float32bits(score))<<32 | int64(uint32(c)^salt)
		favourite = max(favourite, key)
		best = max(best, key&^((room-m.weightBits())>>63))
	}
	if score := scoreOf(best); score <= staying || score < float32(p.Loyalty)*scoreOf(favourite) {
		return stay
	}
	return int32(uint32(best) ^ salt)
}

func scoreOf(key int64) float32 { return math.Float32frombits(uint32(key >> 32)) }

// A mass packs what a choice needs to know of a cluster into one load: the sum
// of its vertices' degrees, and its rounded weight.
type mass uint64

func newMass(volume float32, weight int64) mass {
	return mass(math.Float32bits(float32(weight)))<<32 | mass(math.Float32bits(atLeastZero(volume)))
}

func (m mass) volume() float32   { return math.Float32frombits(uint32(m)) }
func (m mass) weightBits() int64 { return int64(m >> 32) }

// atLeastZero is max(0, x) without the cases for NaN.
func atLeastZero(x float32) float32 {
	return math.Float32frombits(uint32(max(0, int32(math.Float32bits(x)))))
}
