package labelprop

import (
	"sync/atomic"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/prefetch"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A rater is the scratch memory with which one worker chooses clusters. For a vertex, a cluster scores
//
//	unit * (the edge weight to it - Resolution * the vertex's degree * its volume / all volume).
type rater struct {
	// ratings has the first term, by the low bits of the cluster, and above floor.
	// The floor rises with each vertex, so the table seldom needs clearing.
	ratings *[ratingSlots]int64
	floor   int64
	charge  int64 // the second term, for each unit of the cluster's volume
	salt    int32 // breaks ties

	chunk   []int32
	fetched uint32 // keeps the compiler from dropping the loads
}

const (
	// A rater has ratingSlots slots, whatever the size of the graph. So that a row does not crowd them,
	// a hub is judged by a run of ratedArcs of its arcs. A shared slot costs no more than a poor choice.
	ratingSlots, ratedArcs = 1 << 14, 1 << 11
	unit, saltMask         = 1 << 30, 63
	fullFloor              = 1 << 62
)

// choose writes the wishes of those vertices that would move, and returns how many.
func (r *rater) choose(p *propagation, vertices []int32, wishes []wish) (count int) {
	g, cluster, cells := p.graph, p.cluster, p.cells
	if r.floor >= fullFloor {
		clear(r.ratings[:min(ratingSlots, (len(cluster)|saltMask)+1)])
		r.floor = 0
	}
	if len(vertices) > 1 {
		prefetch.Rows(g.Offsets, g.Adj, g.EdgeWeights, vertices)
		r.fetched = fetchCells(vertices, cluster, cells)
		prefetch.Heads(cluster, nil, g.Offsets, g.Adj, vertices)
	}
	if p.round > 0 {
		vertices = r.restless(p, vertices)
	}
	prefetch.Heads(cells, cluster, g.Offsets, g.Adj, vertices)
	for _, v := range vertices {
		lo, hi, from := g.Offsets[v], g.Offsets[v+1], cluster[v]
		terms, own := p.termsOf(v, hi-lo), cells[from]
		degree := p.degreeOf(terms, hi-lo)
		r.charge = p.charge(degree)
		hash := (uint32(p.seed) + uint32(v)) * 0x9e3779b1
		if arcs := hi - lo; arcs > ratedArcs {
			lo += int64(hash) % (arcs - ratedArcs)
			hi, r.charge = lo+ratedArcs, r.charge*ratedArcs/arcs
		}
		r.salt = int32(hash>>26) & saltMask
		var to int32
		var best int64
		if g.EdgeWeights == nil {
			to, best = r.favourite(g.Adj[lo:hi], cluster, cells)
		} else {
			to, best = r.favouriteByWeight(g.Adj[lo:hi], g.EdgeWeights[lo:hi], p.edgeShift, cluster, cells)
		}
		staying := max(r.floor, r.ratings[r.slot(from)]-r.charge*int64(own.volume-terms.volume)) + saltMask
		if (!p.fits(terms, cells[to]) || p.Groups != nil && p.Groups[to] != p.Groups[v]) && best > staying { // the more predictable test first
			to, best = r.substitute(p, v, g.Adj[lo:hi], terms)
		}
		r.floor += (degree + ratedArcs) * unit
		w := &wishes[count]
		w.vertex, w.from, w.to, w.volume, w.weight = v, from, to, terms.volume, terms.weight|own.weight&joined
		count += int(uint64(staying-best) >> 63)
	}
	return count
}

// fetchCells reads the cells of some vertices ahead of their use; see package prefetch.
func fetchCells(vertices, cluster []int32, cells []Cell) (sum uint32) {
	for _, v := range vertices {
		sum += cells[cluster[v]].volume
	}
	return sum
}

// restless leaves out the vertices whose own cluster scores more than all their other
// edges weigh. That is a third of the work of a choice, and often the answer.
func (r *rater) restless(p *propagation, vertices []int32) []int32 {
	g, count := p.graph, 0
	for _, v := range vertices {
		lo, hi, own := g.Offsets[v], g.Offsets[v+1], p.cluster[v]
		r.chunk[count] = v
		if p.cells[own].weight < joined { // it is alone
			count++
			continue
		}
		outside, _ := adjacency.Outside(g.Adj, g.EdgeWeights, lo, hi, p.cluster, own)
		terms := p.termsOf(v, hi-lo)
		degree := p.degreeOf(terms, hi-lo)
		lead := (degree-2*outside>>(p.edgeShift&63))*unit - p.charge(degree)*int64(p.cells[own].volume-terms.volume)
		count += int(uint64(lead) >> 63)
	}
	return r.chunk[:count]
}

func (r *rater) slot(c int32) int32 { return (c ^ r.salt) & (ratingSlots - 1) }

// favourite rates the clusters of a row and returns the best, with its score above floor. One loop
// counts and scores, since a cluster's score rises with each of its arcs. No branch depends on the data.
//
//go:noinline
func (r *rater) favourite(row, cluster []int32, cells []Cell) (to int32, best int64) {
	ratings, cells := r.ratings, cells[:len(cluster)]
	for _, u := range row {
		c := cluster[u]
		slot := r.slot(c)
		rating := max(ratings[slot], r.floor) + unit
		ratings[slot] = rating
		if score := rating - r.charge*int64(cells[c].volume) + int64(slot&saltMask); score > best {
			to, best = c, score
		}
	}
	return to, best
}

//go:noinline
func (r *rater) favouriteByWeight(row []int32, weights []int64, shift uint, cluster []int32, cells []Cell) (to int32, best int64) {
	ratings, cells, weights := r.ratings, cells[:len(cluster)], weights[:len(row)]
	for i, u := range row {
		c := cluster[u]
		slot := r.slot(c)
		rating := max(ratings[slot], r.floor) + max(1, weights[i]>>(shift&63))*unit
		ratings[slot] = rating
		if score := rating - r.charge*int64(cells[c].volume) + int64(slot&saltMask); score > best {
			to, best = c, score
		}
	}
	return to, best
}

// substitute returns the best of a rated row's clusters that v may join, or a score of 0 if v is too loyal for that.
//
//go:noinline
func (r *rater) substitute(p *propagation, v int32, row []int32, terms Cell) (to int32, best int64) {
	var favourite int64
	cluster, cells, groups, room := p.cluster, p.cells, p.Groups, int64(p.maxWeight)-int64(terms.weight)
	for _, u := range row {
		c := cluster[u]
		slot, sums := r.slot(c), cells[c]
		score := r.ratings[slot] - r.charge*int64(sums.volume) + int64(slot&saltMask)
		if groups != nil {
			score &= (int64(uint32(groups[c]^groups[v])) - 1) >> 63
		}
		favourite = max(favourite, score)
		if score := score &^ ((room - int64(sums.weight&^joined)) >> 63); score > best {
			to, best = c, score
		}
	}
	if float64(best-r.floor) < p.Loyalty*float64(favourite-r.floor) {
		return to, 0
	}
	return to, best
}

// A wish is that of a vertex to change its cluster. Its weight has the bit joined of the cluster that it leaves.
type wish struct {
	vertex, from, to int32
	volume, weight   uint32
}

func (w *wish) alone() bool { return w.weight < joined }
func (w *wish) terms() Cell { return Cell{w.volume, w.weight &^ joined} }

// granting is the state of a batch. In one parallel loop its vertices wish, and in
// the next each shard of the clusters admits them in order.
type granting struct {
	wishes           []wish  // each chunk's lie at the start of its range
	toTags, fromTags []uint8 // of each wish
	// For a lone vertex, suitor is first + the index of the only wish to join it, or several.
	// Both rise with each batch, so lower entries mean none.
	suitor         []int32
	first, several uint32
}

func (p *propagation) visitBatch(ws *csr.Workspace, order, bounds []int32) (moved int) {
	chunks := len(bounds) - 1
	batch := order[bounds[0]:bounds[chunks]]
	p.first, p.several = p.several+1, p.several+1+uint32(len(batch))
	wishing := int(work.Sum(ws, chunks, 1, func(worker, i, _ int) int64 {
		lo, hi := int(bounds[chunks-1-i]-bounds[0]), int(bounds[chunks-i]-bounds[0]) // hubs first
		count := p.raters[worker].Value.choose(p, batch[lo:hi], p.wishes[lo:hi])
		p.announce(lo, lo+count, hi)
		return int64(count)
	}))
	for lo, hi := 0, 0; lo < len(batch) && p.count > p.MinClusters; lo = hi {
		hi = len(batch)
		if spare := p.count - p.MinClusters; wishing > spare {
			hi = min(hi, lo+spare)
		}
		moved += p.grant(ws, lo, hi, min(hi-lo, wishing))
	}
	return moved
}

// announce tags the wishes from lo to hi-1 and enters them as suitors. From there to end are none.
func (p *propagation) announce(lo, hi, end int) {
	toTags, fromTags, cells := p.toTags[lo:end], p.fromTags[lo:end], p.cells
	for i := hi - lo; i < len(toTags); i++ {
		toTags[i], fromTags[i] = work.NoTag, work.NoTag
	}
	for i := range p.wishes[lo:hi] {
		w := &p.wishes[lo+i]
		toTags[i], fromTags[i] = work.Tag(w.to), work.Tag(w.from|^int32(w.weight)>>31)
		if cells[w.to].weight >= joined {
			continue
		}
		suitor := &p.suitor[w.to]
		if last := atomic.LoadInt32(suitor); uint32(last) >= p.first || !atomic.CompareAndSwapInt32(suitor, last, int32(p.first)+int32(lo+i)) {
			work.Agree(suitor, int32(p.several))
		}
	}
}

// waits reports whether a lone vertex with suitors stays for them, who would else find its cluster empty.
// It goes if the only one is the lone vertex that it wishes for, and that one waits.
func (p *propagation) waits(w *wish) bool {
	suitor := uint32(p.suitor[w.from])
	if suitor == p.several {
		return true
	}
	other := &p.wishes[suitor-p.first]
	return other.from != w.to || !other.alone() || w.to > w.from && uint32(p.suitor[w.to]) != p.several
}

// grant carries out the wishes from lo to hi-1, and returns how many. A cluster cannot know whether those
// who leave it are admitted elsewhere, so letting them go takes a loop of its own. Lone vertices need none.
func (p *propagation) grant(ws *csr.Workspace, lo, hi, wishing int) int {
	var moved, leaving, vanished atomic.Int64
	wishes, fromTags := p.wishes[lo:hi], p.fromTags[lo:hi]
	work.Shards(ws, wishing, func(_ int, s work.Shard) {
		joins, leaves, fewer := 0, 0, 0
		for i := range s.In(p.toTags[lo:hi]) {
			switch w := &wishes[i]; {
			case uint32(p.suitor[w.from]) >= p.first && w.alone() && p.waits(w):
			case p.fits(w.terms(), p.cells[w.to]):
				joins, leaves, fewer = joins+1, leaves+int(w.weight/joined), fewer+p.join(w)
			default:
				fromTags[i] = work.NoTag
			}
		}
		moved.Add(int64(joins))
		leaving.Add(int64(leaves))
		vanished.Add(int64(fewer))
	})
	if leaves := int(leaving.Load()); leaves > 0 {
		work.Shards(ws, leaves/4, func(_ int, s work.Shard) {
			fewer := 0
			for i := range s.In(fromTags) {
				fewer += p.leave(&wishes[i])
			}
			vanished.Add(int64(fewer))
		})
	}
	p.count -= int(vanished.Load())
	return int(moved.Load())
}

func (p *propagation) fits(vertex, cluster Cell) bool {
	return vertex.weight+cluster.weight&^joined <= p.maxWeight
}

// join adds a vertex to its new cluster, and returns how many clusters fewer there are.
// That of a lone vertex is gone with this, and nobody reads its cell again.
func (p *propagation) join(w *wish) (fewer int) {
	old := p.cells[w.to]
	p.cluster[w.vertex], p.cells[w.to] = w.to, Cell{old.volume + w.volume, (old.weight + w.weight) | joined}
	return int(^w.weight>>31) - isZero(old.volume)
}

// leave takes a vertex that was not alone out of its old cluster, and returns 1 if that is empty then.
func (p *propagation) leave(w *wish) (fewer int) {
	c := &p.cells[w.from]
	c.volume -= w.volume
	c.weight -= w.weight &^ joined
	return isZero(c.volume)
}

func isZero(x uint32) int { return int((uint64(x) - 1) >> 63) }
