// Package separator finds small vertex separators by the multilevel method, and refines them on every level.
package separator

import (
	"cmp"
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

type Effort struct {
	// Tries is the number of multilevel descents, of which up to Lanes run at once. Each forks into
	// Branches once the graph is much smaller, and each of those grows Starts separators on its last level.
	Tries, Lanes, Branches, Starts int
	// Sweeps further tries grow a side in layers on the graph itself. They find the
	// diagonal separators of grids, which coarsening hides. Covers start from edge cuts.
	Sweeps, Covers int
	// At most ClusterSize vertices merge in a step. The first level takes the
	// most time and memory, so it has a size of its own; 0 means 4.
	FirstClusterSize, ClusterSize int
	// FM makes Patience moves in vain for each vertex of the separator. Hasty also ends a pass that strays far.
	Patience int
	Hasty    bool
	// The graph and FlowDepth coarser levels get up to so many Flows, in bands of BandWidth
	// times the separator's weight. FinalFlows in wide bands follow on the best separator.
	FlowDepth, Flows, BandWidth, FinalFlows int
}

const (
	// Coarsening ends at coarsestVertices, and leaves alone what has 1/heavyShare of the load.
	coarsestVertices = 80
	heavyShare       = 60
	forkShrink       = 8 // a descent forks at 1/forkShrink of the vertices
	// A sweep gets flows only if it costs at most sweepMargin times the best try.
	sweepMargin = 1.2
	// A wide band is wideBand times the separator, or 1/wideShare of the graph on each
	// side if that is more: the few vertices that part a road network have rivals far away.
	wideBand, wideShare = 8, 6
	parallelArcs        = 1 << 13 // repay tasks
)

// A Standing compares the sweeps of a search with its other tries.
type Standing uint8

const (
	Behind Standing = iota
	Close
	Ahead // or within a hundredth
)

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

// Find writes the best separator that it finds, and reports whether both sides have some load and are
// within the limit. g must have vertex weights; load is what each vertex counts on a side.
func Find(ws *csr.Workspace, g *csr.Graph, load []int64, goal Goal, effort Effort, seed uint64, side []uint8) (found bool, sweeps Standing) {
	defer work.MarkAll(ws).Release()
	best := newState(ws, newLevel(g, load))
	x := newSearch(best.level, goal, effort)
	x.bestOf(ws, &best, x.Lanes, x.Tries, func(ws *csr.Workspace, s *state, try int) {
		// Tries price uneven sides differently, though one goal judges them all. That saves a ninth of the operations on a tube.
		own := x
		own.Evenness *= [...]float64{1, 0.5, 2}[try%3]
		own.descend(ws, s, 0, rng.Hash(seed, try))
	})
	if x.Covers > 0 {
		work.Vacate(ws)
		x.cover(ws, &best, rng.Hash(seed, -2))
		work.Vacate(ws)
	}
	if x.Sweeps > 0 {
		sweeps = x.sweep(ws, &best, rng.Hash(seed, -1))
	}
	if x.FinalFlows > 0 {
		r := x.newRefiner(ws, g.N())
		r.flows(&best, x.FinalFlows, max(wideBand, g.N()/wideShare/max(1, len(best.members))))
	}
	copy(side, best.side)
	return x.score(&best.sums).excess == 0, sweeps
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
	levels, size := work.MarkAll(ws), x.ClusterSize
	if depth == 0 {
		size = cmp.Or(x.FirstClusterSize, 4)
	}
	coarse, cluster := s.coarsen(ws, size, x.maxLoad, seed)
	if coarse.n() > s.n()-s.n()/10 {
		x.start(ws, s, depth, seed)
		return
	}
	below := newState(ws, &coarse)
	x.descend(ws, &below, depth+1, rng.Hash(seed, -1))
	s.sums, s.members = below.sums, s.members[:0]
	for v, c := range cluster {
		s.side[v] = below.side[c]
		if s.side[v] == Middle {
			s.members = append(s.members, int32(v))
		}
	}
	levels.Release()
	r := x.newRefiner(ws, s.n())
	r.fm(s)
	r.flowsAt(s, depth)
}

// start grows side 0 from random vertices, by turns in layers and by the best moves of FM.
func (x search) start(ws *csr.Workspace, s *state, depth int, seed uint64) {
	r := x.newRefiner(ws, s.n())
	x.bestOf(ws, s, 1, x.Starts, func(_ *csr.Workspace, s *state, try int) {
		root := int32(rng.Below(rng.Hash(seed, try), s.n()))
		if try%2 == 0 {
			r.growInLayers(s, root)
		} else {
			work.Fill(ws, s.side, 1)
			s.side[root] = Middle
			s.recount()
			r.pass(s, 0, s.n())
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

// Refine improves the separator in side by FM, within a limit that it meets already. It never gets heavier.
// A vertex may be pulled into it, but moves to no side whose bit it has in barred. g must have vertex weights.
func Refine(ws *csr.Workspace, g *csr.Graph, limit int64, barred, side []uint8) {
	defer work.Mark(ws).Release()
	s, r := resume(ws, g, Goal{Limit: limit}, Default, side)
	size := s.size
	r.barred = barred
	r.fm(&s)
	if s.size <= size { // filling an empty side may cost weight
		copy(side, s.side)
	}
}

func resume(ws *csr.Workspace, g *csr.Graph, goal Goal, effort Effort, side []uint8) (state, refiner) {
	s := newState(ws, newLevel(g, g.VertexWeights))
	copy(s.side, side)
	s.recount()
	return s, newSearch(s.level, goal, effort).newRefiner(ws, g.N())
}

// Improve is [Find] from the separator in side, by FM and flows on g itself, whose weights are the loads.
func Improve(ws *csr.Workspace, g *csr.Graph, goal Goal, side []uint8) {
	defer work.MarkAll(ws).Release()
	s, r := resume(ws, g, goal, Effort{Patience: 6, Hasty: true}, side)
	r.fm(&s)
	r.flows(&s, 2, 3)
	copy(side, s.side)
}

// Prefers compares two separators by the weights of their sides and of themselves.
func (g Goal) Prefers(one, other [3]int64) bool {
	return g.score(&sums{one, one[Middle]}).less(g.score(&sums{other, other[Middle]}))
}

// Middle is the side of the separator's vertices. The others have 0 and 1.
const Middle = 2

type Goal struct {
	Limit int64 // the most load on one side
	// Evenness is the price of uneven sides. With the loads A and B of a total
	// W, a separator of weight S costs S (1 + Evenness (W²/4AB - 1)).
	Evenness float64
}

type sums struct {
	loads [3]int64 // of the sides and the separator
	size  int64    // the weight of the separator
}

func lighter(loads *[3]int64) uint8 {
	if loads[1] < loads[0] {
		return 1
	}
	return 0
}

// A score ranks separators by its fields in turn; less is better.
type score struct {
	excess int64 // the load over the limit
	cost   float64
	gap    int64 // between the sides
}

func (a score) less(b score) bool {
	if a.excess != b.excess {
		return a.excess < b.excess
	}
	return a.cost < b.cost || a.cost == b.cost && a.gap < b.gap
}

// worst is the score of a separator with an empty side.
var worst = score{excess: math.MaxInt64}

func (g Goal) score(s *sums) score {
	light, heavy := min(s.loads[0], s.loads[1]), max(s.loads[0], s.loads[1])
	if light == 0 {
		return worst
	}
	total := float64(light + heavy + s.loads[Middle])
	unevenness := float64(total*total)/float64(4*float64(light)*float64(heavy)) - 1
	return score{max(0, heavy-g.Limit), float64(s.size) * (1 + float64(g.Evenness*unevenness)), heavy - light}
}

// costsMore is a test without a division that spares most calls of score.
func (g Goal) costsMore(s *sums, best score) bool {
	total, product := float64(s.loads[0]+s.loads[1]+s.loads[Middle]), float64(4*float64(s.loads[0])*float64(s.loads[1]))
	return best.excess == 0 && float64(s.size)*(product+float64(g.Evenness*(float64(total*total)-product))) > best.cost*product
}

type state struct {
	*level
	sums
	side    []uint8
	members []int32 // of the separator
}

// newState takes scratch memory.
func newState(ws *csr.Workspace, l *level) state {
	return state{level: l, side: work.Scratch[uint8](ws, l.n()), members: work.Scratch[int32](ws, l.n())[:0]}
}

func (s *state) recount() {
	s.sums, s.members = sums{}, s.members[:0]
	for v, side := range s.side {
		s.loads[side] += s.load[v]
		if side == Middle {
			s.size += s.weight[v]
			s.members = append(s.members, int32(v))
		}
	}
}

func (s *state) copyFrom(other *state) {
	copy(s.side, other.side)
	s.sums, s.members = other.sums, append(s.members[:0], other.members...)
}

func (g Goal) keepBetter(s, other *state) {
	if g.score(&other.sums).less(g.score(&s.sums)) {
		s.copyFrom(other)
	}
}
