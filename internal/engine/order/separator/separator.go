// Package separator finds small vertex separators by the multilevel method. It
// refines the separator itself on every level, never an edge cut.
package separator

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// An Effort says how hard to search.
type Effort struct {
	// Tries is the number of multilevel descents. Each forks into Branches once
	// the graph is much smaller, and each of those grows Starts separators on its last level.
	Tries, Branches, Starts int
	// Sweeps is the number of further tries that grow a side in layers on the graph
	// itself. They find the diagonal separators of grids, which coarsening hides.
	Sweeps int
	// Lanes is the most tries that run at once. Each holds a hierarchy.
	Lanes int
	// ClusterSize is the most vertices that merge in one step, and FirstClusterSize
	// that in the first, whose level takes the most time and memory.
	FirstClusterSize, ClusterSize int
	// Patience is how many moves FM makes in vain, for each vertex of the separator.
	Patience int
	// The FlowLevels finest levels get up to FlowRounds flows, in bands that reach
	// BandWidth times the separator's weight into each side.
	FlowLevels, FlowRounds, BandWidth int
	// BandShare, unless 0, widens a band to 1/BandShare of each side. The few
	// vertices that part a road network have rivals far away.
	BandShare int
}

const (
	// Coarsening ends at coarsestVertices, and leaves alone what has 1/heavyShare of the load.
	coarsestVertices = 80
	heavyShare       = 60
	// A descent forks where it has 1/forkShrink of the vertices.
	forkShrink = 8
	// A sweep gets flows only if it costs at most sweepMargin times the best try.
	sweepMargin = 1.2
	// parallelArcs is the least size of a graph that repays tasks.
	parallelArcs = 1 << 13
)

// A search is the settings of one call.
type search struct {
	Goal
	Effort
	maxLoad  int64 // of a vertex that may be merged
	forkSize int   // 0 once the descent has forked
}

// Find writes to side the best separator of g that it finds, and reports whether
// both sides have some load and are within the limit. g must have vertex weights;
// load is what each vertex counts on a side.
func Find(ws *csr.Workspace, g *csr.Graph, load []int64, goal Goal, effort Effort, seed uint64, side []uint8) bool {
	defer work.MarkAll(ws).Release()
	best := newState(ws, &level{offsets: g.Offsets, adj: g.Adj, weight: g.VertexWeights, load: load})
	x := search{Goal: goal, Effort: effort}
	for _, amount := range load {
		x.maxLoad += amount
	}
	if x.maxLoad = x.maxLoad/heavyShare + 1; effort.Branches > 1 {
		x.forkSize = max(g.N()/forkShrink, 2*coarsestVertices)
	}
	x.bestOf(ws, &best, effort.Lanes, effort.Tries, func(ws *csr.Workspace, s *state, try int) {
		x.balanced(try).descend(ws, s, 0, rng.Hash(seed, try))
	})
	if effort.Sweeps > 0 {
		x.sweep(ws, &best, rng.Hash(seed, -1))
	}
	copy(side, best.side)
	return x.score(&best.sums).excess == 0
}

// balanced returns the settings of a try. Tries price uneven sides differently, though one goal judges them all.
func (x search) balanced(try int) search {
	x.Evenness *= [...]float64{1, 0.5, 2}[try%3]
	return x
}

// bestOf leaves in s the best of some tries, of which up to atOnce run side by side.
func (x search) bestOf(ws *csr.Workspace, s *state, atOnce, tries int, run func(ws *csr.Workspace, s *state, try int)) {
	defer work.Mark(ws).Release()
	if atOnce = min(atOnce, tries); atOnce > 1 && len(s.adj) >= parallelArcs {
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
	if run(ws, s, 0); tries > 1 {
		other := newState(ws, s.level)
		for try := 1; try < tries; try++ {
			run(ws, &other, try)
			x.keepBetter(s, &other)
		}
	}
}

func (x search) keepBetter(s, other *state) {
	if x.score(&other.sums).less(x.score(&s.sums)) {
		s.copyFrom(other)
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
	x.flows(&r, s, depth)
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
	x.flows(&r, s, depth)
}

// sweep tries sides that grow from remote vertices.
func (x search) sweep(ws *csr.Workspace, best *state, seed uint64) {
	s, r := newState(ws, best.level), x.newRefiner(ws, best.n())
	for try := range x.Sweeps {
		remote := r.growInLayers(&s, int32(rng.Below(rng.Hash(seed, try), s.n())))
		r.growInLayers(&s, remote)
		if r.fm(&s); x.score(&s.sums).cost < sweepMargin*x.score(&best.sums).cost {
			x.flows(&r, &s, 0)
		}
		x.keepBetter(best, &s)
	}
}

func (x search) bandWidth(s *state) int {
	if x.BandShare == 0 {
		return x.BandWidth
	}
	return max(x.BandWidth, s.n()/2/x.BandShare/max(1, len(s.members)))
}

func (x search) flows(r *refiner, s *state, depth int) {
	for round := 0; depth < x.FlowLevels && round < x.FlowRounds && r.flow(s, x.bandWidth(s)); round++ {
		r.fm(s)
	}
}
