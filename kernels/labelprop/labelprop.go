// Package labelprop clusters a graph by size-constrained label propagation:
// each vertex joins the neighbouring cluster to which it has most edge weight,
// among those with room for it (Meyerhenke, Sanders and Schulz, "Partitioning
// Complex Networks via Size-constrained Clustering").
//
// Vertices are visited by rising degree, in batches. A batch chooses in
// parallel from frozen state, and the wishes for each cluster are granted in a
// fixed order, so the result does not depend on the number of threads.
package labelprop

import (
	"math"
	"math/bits"
	"sort"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Options steers [Cluster]. The zero value runs five rounds with no limits.
type Options struct {
	// MaxWeight is the most vertex weight in a cluster of several vertices; 0 means no limit.
	MaxWeight int64
	// MinClusters stops the merging when only so many clusters are left.
	MinClusters int
	// Rounds is the most visits to each vertex; 0 means 5.
	Rounds int
	// Groups, unless nil, allows only vertices with equal entries to share a cluster.
	Groups []int32
	// Resolution, if above 0, charges a vertex that many times the edge weight
	// that it would have to a cluster by chance. At 1, moves raise modularity.
	Resolution float64
	// Loyalty keeps a vertex whose favourite cluster is full from joining one
	// that scores less than this share of the favourite.
	Loyalty float64
	Seed    uint64
}

const (
	defaultRounds = 5
	// In a graph with fewer than serialArcs arcs, each vertex sees all earlier moves.
	serialArcs = 30_000
	// A round that moves fewer than one vertex in settledShare is the last.
	settledShare = 50
	stay         = -1
)

// propagation is the state of one call. A cluster is named after a vertex of its group.
type propagation struct {
	Options
	graph   *csr.Graph // with the rows of the present window
	cluster []int32
	// members counts the vertices of each cluster. If its only one wishes to join
	// another, or has done so, the entry is alone(that other).
	members    []int32
	weight     []int64   // of each cluster, or dissolved
	masses     []mass    // of each cluster
	degree     []float32 // of each vertex, weighted
	shift      uint      // scales edge weights so that a rating fits 32 bits
	chance     float32   // Resolution over the sum of all degrees
	revisiting bool      // the first round is over
	count      int       // of clusters
}

// Cluster writes a label in [0, g.N()) for each vertex to cluster, and returns
// the number of different labels. A round takes O(n + m) time. It panics unless
// cluster, and Groups if given, have an entry for each vertex.
func Cluster(ws *csr.Workspace, g *csr.Graph, options Options, cluster []int32) int {
	ws = work.OrNew(ws)
	if len(cluster) != g.N() || options.Groups != nil && len(options.Groups) != g.N() {
		panic("labelprop: cluster and Groups need an entry for each vertex")
	}
	defer work.Mark(ws).Release()
	if options.MaxWeight == 0 {
		options.MaxWeight = math.MaxInt64
	}
	if options.Rounds == 0 {
		options.Rounds = defaultRounds
	}
	n := g.N()
	p := propagation{Options: options, graph: g, cluster: cluster, count: n}
	visits, longest := p.start(ws)
	raters := make([]work.Padded[rater], work.Threads(ws))
	serial := 2*g.M() < serialArcs
	if serial {
		raters, p.graph = raters[:1], stream.Load(ws, g)
	}
	slots := min(n, ratingSlots)
	ratings := work.Zeroed[uint32](ws, len(raters)*slots)
	for i := range raters {
		raters[i].Value = rater{rating: ratings[i*slots:][:slots],
			seen: work.Scratch[int32](ws, min(longest, ratedArcs)), restless: work.Scratch[int32](ws, min(n, chunkArcs/4))}
	}
	wishes := work.Scratch[int32](ws, visits.largestBatch())
	for round := 0; round < p.Rounds && p.count > p.MinClusters; round++ {
		seed, moved := rng.Hash(p.Seed, round), 0
		p.revisiting = round > 0
		if serial {
			moved = p.visitInTurn(&raters[0].Value, visits, seed)
		} else {
			for _, w := range visits.windows {
				if p.count > p.MinClusters {
					mark := work.Mark(ws)
					p.graph = stream.Read(ws, g, w.lo, w.hi, nil)
					moved += p.visitWindow(ws, raters, visits.order, w.batches, wishes, seed)
					mark.Release()
				}
			}
		}
		if moved*settledShare < n {
			break
		}
	}
	return p.count
}

// start makes every vertex a cluster. It returns the order of the visits, and the largest degree.
func (p *propagation) start(ws *csr.Workspace) (visits schedule, longest int) {
	g, n := p.graph, p.graph.N()
	p.members, p.weight = work.Scratch[int32](ws, n), work.Scratch[int64](ws, n)
	p.masses, p.degree = work.Scratch[mass](ws, n), work.Scratch[float32](ws, n)
	order := work.Scratch[int32](ws, n)
	defer work.Mark(ws).Release()
	class := work.Scratch[int32](ws, n)
	longests, windows, degrees := work.PerWorker[int](ws), cutWindows(g), g
	if g.EdgeWeights == nil { // then they need no rows
		degrees = &csr.Graph{Offsets: g.Offsets, VertexWeights: g.VertexWeights}
	}
	total := stream.Sum(ws, degrees, func(g *csr.Graph, worker, lo, hi int) (sum int64) {
		most, window := longests[worker].Value, sort.Search(len(windows), func(w int) bool { return windows[w].hi > lo })
		for v := int32(lo); v < int32(hi); v++ {
			if int(v) == windows[window].hi {
				window++
			}
			degree, weighted := g.Degree(v), g.WeightedDegree(v)
			p.cluster[v], p.members[v], p.weight[v] = v, 1, g.VertexWeight(v)
			p.degree[v], p.masses[v] = float32(weighted), newMass(float32(weighted), p.weight[v])
			class[v] = classOf(int32(window), degree, rng.Hash(p.Seed, v))
			sum, most = sum+weighted, max(most, degree)
		}
		longests[worker].Value = most
		return sum
	})
	for i := range longests {
		longest = max(longest, longests[i].Value)
	}
	p.shift = uint(max(0, bits.Len64(uint64(total))-31))
	p.chance = float32(p.Resolution / float64(max(total, 1)) / float64(int64(1)<<p.shift))
	return newSchedule(ws, g, windows, class, order), longest
}

// visitInTurn moves one vertex after the other, and returns how many moved.
func (p *propagation) visitInTurn(r *rater, visits schedule, seed uint64) (moved int) {
	for _, batch := range visits.batches {
		for _, v := range visits.order[batch[0]:batch[len(batch)-1]] {
			if p.revisiting && p.settled(v) {
				continue
			}
			if target := r.choose(p, v, seed); target != stay && p.fits(v, target) {
				moved++
				if p.count -= p.leave(v, p.join(v, target)); p.count <= p.MinClusters {
					return moved
				}
			}
		}
	}
	return moved
}

func (p *propagation) visitWindow(ws *csr.Workspace, raters []work.Padded[rater], order []int32, batches [][]int32, wishes []int32, seed uint64) (moved int) {
	for _, batch := range batches {
		if p.count > p.MinClusters {
			moved += p.visitTogether(ws, raters, order, batch, wishes, seed)
		}
	}
	return moved
}

// visitTogether lets a batch choose at once, and returns how many moved.
func (p *propagation) visitTogether(ws *csr.Workspace, raters []work.Padded[rater], order, bounds, wishes []int32, seed uint64) (moved int) {
	chunks, first := len(bounds)-1, bounds[0]
	wishing := int(work.Sum(ws, chunks, 1, func(worker, i, _ int) int64 {
		lo, hi := bounds[chunks-1-i], bounds[chunks-i] // hubs first
		return raters[worker].Value.wish(p, order[lo:hi], wishes[lo-first:hi-first], seed)
	}))
	batch := order[first:bounds[chunks]]
	for len(batch) > 0 && p.count > p.MinClusters {
		part := len(batch)
		if spare := p.count - p.MinClusters; wishing > spare {
			part = min(part, spare)
		}
		moved += p.grant(ws, batch[:part], wishes[:part], min(part, wishing))
		batch, wishes = batch[part:], wishes[part:]
	}
	return moved
}
