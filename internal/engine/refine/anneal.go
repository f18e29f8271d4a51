package refine

// Annealing minimizes
//
//	cut + Σ Stay[v] over the vertices away from home + Σ penalty(b) over the blocks,
//
// where penalty(b) is the integral, up to b's load, of the price of a unit of
// weight (partition.Prices), for each kind of weight. With the links of [Level],
// a vertex v of block a moves to a block b for which
//
//	link(v, b) − cost(v, b) + heat(v)·X > link(v, a) − saving(v, a).
//
// Here cost and saving are the changes of the two penalties, X is logistic noise, and
//
//	heat(v) = temperature · √(weighted degree of v · mean edge weight) / 2.

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Annealing is simulated annealing with prices. Instead of forbidding moves into
// full blocks, it charges a price for their room, so that a dense core can
// gather while its fringe gives way. It ends with greedy sweeps under the limits.
type Annealing struct {
	// Sweeps is the least number of sweeps. Where the border is small, Work
	// passes buy more of them, up to MaxSweeps.
	Sweeps, MaxSweeps int
	Work              float64
	// Hot and Cold are the first and the last temperature.
	Hot, Cold float64
	// InnerHeat gives noise also to the vertices that have no neighbour in another block.
	InnerHeat bool `json:",omitzero"`
	// Loose is the share of the sweeps in which blocks may exceed their limits.
	Loose float64
	// Guard restores the start if that was better.
	Guard bool
	// LeastDegree skips a level of a lower mean degree, if it has one weight. A chain
	// has no border to smooth, and noise only breaks it into pieces.
	LeastDegree float64
}

const (
	// The stiffness of adjustPrices rises from the first sweep to the last.
	firstStiffness, lastStiffness = 10, 40
	// The greedy phase ends after greedySweeps balanced sweeps, after maxIdleSweeps without a move,
	// after slowSweeps that take less than an eighth off the overload, or after maxGreedySweeps in all.
	greedySweeps, maxIdleSweeps, slowSweeps, maxGreedySweeps = 2, 4, 8, 40
	// Neighbours that move at the same time can spoil each other's gain. So a parallel sweep
	// moves a quarter of the vertices at a time, or half if manySweeps sweeps may mend that.
	manySweeps = 40
)

// Most vertices are held so firmly that no likely noise would move them. So an annealer
// reads a row only if the noise that its vertex draws beats its margin. A vertex
// that no noise could move is inactive until a neighbour moves or its block's price rises.
type annealer struct {
	*Level
	market
	bounds []priceBounds
	// lowest has the lowest price of each kind, and cheapest the blocks that ask about that much.
	lowest   []float64
	cheapest []int32
	// toll[v] is what prices took from v's best move when its row was last read:
	// max link(v, b) − max (link(v, b) − cost(v, b) + the cost at the lowest prices).
	toll []float32
	held holding

	shares  Shares
	workers []work.Padded[[]proposal]
	chunks  [][]proposal // those of the present step
	classes int
	// heat(v)² is variance · weighted degree, per unit of the noise table.
	variance float32
	meanEdge float64
	inner    int64  // -1 with InnerHeat
	firm     bool   // no vertex enters a block without room
	seed     uint64 // of the sweep
}

func (options Annealing) Refine(ws *csr.Workspace, l *Level, seed uint64) {
	if float64(2*l.Graph.M()) < options.LeastDegree*float64(len(l.Block)) && len(l.ExtraLimits) == 0 {
		return
	}
	defer work.Mark(ws).Release()
	before := l.cost(ws)
	var start []int32
	var border []uint64
	if options.Guard && l.Balanced() {
		start, border = work.Scratch[int32](ws, len(l.Block)), slices.Clone(l.active)
		work.Copy(ws, start, l.Block)
	}
	options.anneal(ws, l, seed)
	if start != nil && !l.Balanced() && l.Ranks == nil && l.cost(ws) < before {
		// The last unit of an overload may go to and fro between full blocks. That must not cost all that was gained.
		Rebalance(ws, l.Problem, l.Block)
		l.recount(ws, l.Block)
		l.measure(ws, nil)
	}
	if start != nil && (!l.Balanced() || before < l.cost(ws)) {
		work.Copy(ws, l.Block, start)
		l.recount(ws, l.Block)
		l.measure(ws, border)
		if l.Ranks != nil { // the ghosts are restored too, but later changes count from here
			l.Ranks.Tell(l.Block, func(_, _ int32) {})
		}
	}
}

func (options Annealing) anneal(ws *csr.Workspace, l *Level, seed uint64) {
	defer work.Mark(ws).Release()
	a := newAnnealer(ws, l)
	defer l.forgetRows()
	if options.InnerHeat {
		a.inner = -1
	}
	if options.MaxSweeps >= manySweeps {
		a.classes = 2
	}
	arcs := l.sum(int64(a.activeArcs(0, len(l.active)) + len(l.active) + 4*l.K())) // the work of a sweep
	sweeps := max(options.Sweeps, int(min(float64(options.MaxSweeps), options.Work*l.Pass/float64(arcs+1))))
	for sweep := range sweeps {
		done := float64(sweep) / float64(max(1, sweeps-1))
		a.setTemperature(options.Hot + float64((options.Cold-options.Hot)*done))
		a.firm = done > options.Loose
		a.adjustPrices(firstStiffness + float64((lastStiffness-firstStiffness)*done))
		a.sweep(ws, rng.Hash(seed, sweep))
	}
	a.finish(ws, rng.Hash(seed, -1))
}

// newAnnealer needs a level that has just been measured.
func newAnnealer(ws *csr.Workspace, l *Level) *annealer {
	a := &annealer{
		Level: l, market: newMarket(l.State, &l.Carry.Prices), classes: 4, lowest: make([]float64, len(l.Kinds)),
		toll: work.Zeroed[float32](ws, len(l.Block)), workers: make([]work.Padded[[]proposal], work.Threads(ws)),
	}
	cut, edgeWeight := l.sum(l.cut), l.sum(l.edgeWeight)
	if l.Machine != nil {
		cut = l.Machine.Cost(ws, l.Block)
	}
	a.meanEdge = float64(max(edgeWeight, 1)) / float64(max(l.sum(l.Graph.M()), 1))
	for _, kind := range l.Kinds {
		ceiling := float64(edgeWeight) * kind.Share / 8
		a.bounds = append(a.bounds, priceBounds{unit: float64(max(cut, 1)) * kind.Share, ceiling: slices.Repeat([]float64{ceiling}, l.K())})
	}
	l.moved = true
	a.activateLoose(ws)
	if l.Streamed {
		l.present = work.Scratch[uint64](ws, len(l.active))
		a.held.mark = work.Mark(ws)
	}
	return a
}

func (a *annealer) setTemperature(temperature float64) {
	scale := temperature / 2 / rng.NoiseOne
	a.variance = float32(scale * scale * a.meanEdge)
}

// finish drives out what is still over the limits, and then makes the moves that gain something and fit.
func (a *annealer) finish(ws *csr.Workspace, seed uint64) {
	a.variance, a.firm, a.held.fetches = 0, true, 0
	for c := range a.prices {
		p := &a.prices[c]
		for b, base := range p.Base {
			p.Surcharge[b] += base
		}
		p.Base = make([]float64, len(p.Base)) // the next level keeps the old ones
	}
	least, deadline := a.Overload(), slowSweeps
	for sweep, balanced, idle := 0, 0, 0; sweep < deadline && balanced < greedySweeps && idle < maxIdleSweeps; sweep++ {
		if a.held.fetches >= greedyFetches && a.easyToRebalance() {
			return
		}
		for range 1 + 3*idle { // surcharges grow faster while they move nothing
			a.adjustPrices(0)
		}
		idle++
		if a.sweep(ws, rng.Hash(seed, sweep)) > 0 {
			idle = 0
		}
		if overload := a.Overload(); overload < least-least/8 {
			least, deadline = overload, min(maxGreedySweeps, sweep+slowSweeps)
		}
		if a.Balanced() {
			balanced++
			if idle > 0 {
				return
			}
		}
	}
}

// sweep offers every active vertex one move, and returns how many moved.
func (a *annealer) sweep(ws *csr.Workspace, seed uint64) (moves int) {
	work.Check(ws)
	a.seed = seed
	a.findCheapest()
	if a.raiseCeilings() {
		a.activateLoose(ws)
	}
	if a.Streamed {
		return a.sweepParts(ws)
	}
	return int(a.sum(int64(a.sweepWords(ws, 0, work.Chunks(a.own, 64)))))
}

// activeArcs estimates the work on the active vertices of some words.
func (a *annealer) activeArcs(lo, hi int) int { return size(a.active[lo:hi]) * (8 + a.meanDegree()) }
