// Package separator finds small vertex separators by the multilevel method. It
// refines the separator itself on every level.
package separator

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// An Effort says how hard to search.
type Effort struct {
	// Tries is the number of multilevel descents, of which up to Lanes run at once. Each forks into
	// Branches once the graph is much smaller, and each of those grows Starts separators on its last level.
	Tries, Lanes, Branches, Starts int
	// Sweeps further tries grow a side in layers on the graph itself. They find the
	// diagonal separators of grids, which coarsening hides. Covers start from edge cuts.
	Sweeps, Covers int
	// ClusterSize is the most vertices that merge in one step, and FirstClusterSize
	// that in the first, whose level takes the most time and memory.
	FirstClusterSize, ClusterSize int
	// Patience is how many moves FM makes in vain, for each vertex of the separator.
	// Hasty also ends a pass that has strayed far from its best separator.
	Patience int
	Hasty    bool
	// The FlowLevels finest levels get up to FlowRounds flows, in bands that reach
	// BandWidth times the separator's weight into each side.
	FlowLevels, FlowRounds, BandWidth int
	// FinalRounds flows in wide bands follow, on the best separator alone.
	FinalRounds int
}

const (
	// Coarsening ends at coarsestVertices, and leaves alone what has 1/heavyShare of the load.
	coarsestVertices = 80
	heavyShare       = 60
	// A descent forks where it has 1/forkShrink of the vertices.
	forkShrink = 8
	// A sweep gets flows only if it costs at most sweepMargin times the best try.
	sweepMargin = 1.2
	// A wide band is wideBand times the separator, or 1/wideShare of the graph on each
	// side if that is more: the few vertices that part a road network have rivals far away.
	wideBand, wideShare = 8, 6
	// parallelArcs is the least size of a graph that repays tasks.
	parallelArcs = 1 << 13
)

// A Standing compares the sweeps of a search with its other tries.
type Standing uint8

// The standings.
const (
	Behind Standing = iota
	Close
	Ahead // or within a hundredth
)

// A search is the settings of one call.
type search struct {
	Goal
	Effort
	weight   int64 // of the graph
	maxLoad  int64 // of a vertex that may be merged
	forkSize int   // 0 once the descent has forked
}

func newSearch(l *level, goal Goal, effort Effort) search {
	x := search{Goal: goal, Effort: effort}
	var load int64
	for v, weight := range l.weight {
		x.weight += weight
		load += l.load[v]
	}
	x.maxLoad = load/heavyShare + 1
	if effort.Branches > 1 {
		x.forkSize = max(l.n()/forkShrink, 2*coarsestVertices)
	}
	return x
}

// Find writes to side the best separator of g that it finds. It reports whether both
// sides have some load and are within the limit, and how the sweeps did. g must
// have vertex weights; load is what each vertex counts on a side.
func Find(ws *csr.Workspace, g *csr.Graph, load []int64, goal Goal, effort Effort, seed uint64, side []uint8) (found bool, sweeps Standing) {
	defer work.MarkAll(ws).Release()
	best := newState(ws, &level{offsets: g.Offsets, adj: g.Adj, weight: g.VertexWeights, load: load})
	x := newSearch(best.level, goal, effort)
	x.bestOf(ws, &best, x.Lanes, x.Tries, func(ws *csr.Workspace, s *state, try int) {
		x.balanced(try).descend(ws, s, 0, rng.Hash(seed, try))
	})
	if x.Covers > 0 {
		work.Vacate(ws)
		x.cover(ws, &best, rng.Hash(seed, -2))
		work.Vacate(ws)
	}
	if x.Sweeps > 0 {
		sweeps = x.sweep(ws, &best, rng.Hash(seed, -1))
	}
	if x.FinalRounds > 0 {
		r := x.newRefiner(ws, g.N())
		r.flows(&best, x.FinalRounds, max(wideBand, g.N()/wideShare/max(1, len(best.members))))
	}
	copy(side, best.side)
	return x.score(&best.sums).excess == 0, sweeps
}

// balanced returns the settings of a try. Tries price uneven sides differently, though one goal judges them all.
// That saves a ninth of the operations on a tube.
func (x search) balanced(try int) search {
	x.Evenness *= [...]float64{1, 0.5, 2}[try%3]
	return x
}

// bestOf leaves in s the best of some tries, of which up to atOnce run side by side.
func (x search) bestOf(ws *csr.Workspace, s *state, atOnce, tries int, run func(ws *csr.Workspace, s *state, try int)) {
	defer work.Mark(ws).Release()
	atOnce = min(atOnce, tries)
	if atOnce > 1 && len(s.adj) >= parallelArcs {
		winners := make([]state, atOnce)
		for lane := range winners {
			winners[lane] = newState(ws, s.level)
		}
		work.Tasks(ws, atOnce, func(ws *csr.Workspace, lane int) {
			x.bestOf(ws, &winners[lane], 1, (tries-lane+atOnce-1)/atOnce, func(ws *csr.Workspace, s *state, i int) { run(ws, s, lane+i*atOnce) })
		})
		s.copyFrom(&winners[0])
		for lane := range winners {
			x.keepBetter(s, &winners[lane])
		}
		return
	}
	run(ws, s, 0)
	if tries > 1 {
		other := newState(ws, s.level)
		for try := 1; try < tries; try++ {
			run(ws, &other, try)
			x.keepBetter(s, &other)
		}
	}
}

// descend finds a separator of s's level from that of a coarser one.
func (x search) descend(ws *csr.Workspace, s *state, depth int, seed uint64) {
	defer work.MarkAll(ws).Release()
	if s.n() <= coarsestVertices {
		x.start(ws, s, depth, seed)
		return
	}
	if s.n() <= x.forkSize {
		x.forkSize = 0
		x.bestOf(ws, s, x.Branches, x.Branches, func(ws *csr.Workspace, s *state, branch int) {
			x.descend(ws, s, depth, rng.Hash(seed, branch))
		})
		return
	}
	levels := work.MarkAll(ws)
	size := x.ClusterSize
	if depth == 0 {
		size = x.FirstClusterSize
	}
	coarse, cluster := s.coarsen(ws, size, x.maxLoad, seed)
	if coarse.n() > s.n()-s.n()/10 {
		x.start(ws, s, depth, seed)
		return
	}
	below := newState(ws, &coarse)
	x.descend(ws, &below, depth+1, rng.Hash(seed, -1))
	s.project(&below, cluster)
	levels.Release()
	r := x.newRefiner(ws, s.n())
	r.fm(s)
	r.flowsAt(s, depth)
}

// start grows separators from random vertices, in both ways by turns.
func (x search) start(ws *csr.Workspace, s *state, depth int, seed uint64) {
	r := x.newRefiner(ws, s.n())
	x.bestOf(ws, s, 1, x.Starts, func(_ *csr.Workspace, s *state, try int) {
		if root := int32(rng.Below(rng.Hash(seed, try), s.n())); try%2 == 0 {
			r.growInLayers(s, root)
		} else {
			r.growGreedily(s, root)
		}
		r.fm(s)
	})
	r.flowsAt(s, depth)
}

// sweep tries sides that grow from remote vertices.
func (x search) sweep(ws *csr.Workspace, best *state, seed uint64) (standing Standing) {
	defer work.Mark(ws).Release()
	s, r := newState(ws, best.level), x.newRefiner(ws, best.n())
	within := func(margin float64) bool {
		now := x.score(&best.sums)
		return now.excess > 0 || x.score(&s.sums).cost < margin*now.cost
	}
	for try := range x.Sweeps {
		remote := r.growInLayers(&s, int32(rng.Below(rng.Hash(seed, try), s.n())))
		r.growInLayers(&s, remote)
		r.fm(&s)
		if within(sweepMargin) {
			r.flowsAt(&s, 0)
			standing = max(standing, Close)
		}
		if within(1.01) {
			standing = Ahead
		}
		x.keepBetter(best, &s)
	}
	return standing
}
