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
	"math"
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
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

	// These are for the rows of a streamed level.
	lasting bool        // they are those of a whole sweep, and still in memory
	mark    work.Marker // frees them
	fetches int         // counts the sweeps that had to read the graph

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
		start, border = work.Clone(ws, l.Block), slices.Clone(l.active)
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
		a.mark = work.Mark(ws)
	}
	return a
}

func (a *annealer) setTemperature(temperature float64) {
	scale := temperature / 2 / rng.NoiseOne
	a.variance = float32(scale * scale * a.meanEdge)
}

// finish drives out what is still over the limits, and then makes the moves that gain something and fit.
func (a *annealer) finish(ws *csr.Workspace, seed uint64) {
	a.variance, a.firm, a.fetches = 0, true, 0
	for c := range a.prices {
		p := &a.prices[c]
		for b, base := range p.Base {
			p.Surcharge[b] += base
		}
		p.Base = make([]float64, len(p.Base)) // the next level keeps the old ones
	}
	least, deadline := a.Overload(), slowSweeps
	for sweep, balanced, idle := 0, 0, 0; sweep < deadline && balanced < greedySweeps && idle < maxIdleSweeps; sweep++ {
		if a.fetches >= greedyFetches && a.easyToRebalance() {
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

// sweep offers every active vertex one move.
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

const (
	// noiseShift is the mean of the noise. It favours moves that gain nothing, which let a border drift.
	noiseShift = rng.NoiseOne / 2
	// Noise exceeds noiseReach in 3% of the draws, which inactive vertices forgo.
	noiseReach = 4 * rng.NoiseOne
	// Prices change, so a toll shrinks by this factor with each sweep until the row is read again.
	tollDecay = 0.9
)

// draw returns v's random bits of a sweep. The seed is well mixed, so one multiplication will do.
func draw(seed uint64, v int32) uint64 {
	high, low := bits.Mul64(seed+uint64(v)*0x9e3779b97f4a7c15, 0xbf58476d1ce4e5b9^uint64(v))
	return high ^ low
}

// noise is in units of the noise table.
func noise(hash uint64) float64 { return float64(rng.Logistic(hash) + noiseShift) }

func negative(x float64) uint64 { return math.Float64bits(x) >> 63 }

// heatOf returns the scale of a vertex's noise. Inside a block it is 0, unless inner is -1.
func heatOf(variance float32, total, margin, inner int64) float64 {
	return float64(float32(math.Sqrt(float64(variance * float32(total&((margin-total)>>63|inner))))))
}

// activateLoose makes the vertices active that noise and a price at the ceiling could drive out.
func (a *annealer) activateLoose(ws *csr.Workspace) {
	work.Range(ws, len(a.active), work.Grain/4/64, func(_, lo, hi int) {
		first, ceiling := &a.Kinds[0], a.bounds[0].ceiling
		for word := lo; word < hi; word++ {
			var loose uint64
			for set := a.word(word) &^ a.active[word]; set != 0; set &= set - 1 {
				v := firstOf(word, set)
				most := float64(ceiling[a.Block[v]] * float64(first.Weight(v)))
				for c := 1; c < len(a.bounds); c++ {
					most += float64(a.bounds[c].ceiling[a.Block[v]] * float64(a.Kinds[c].Weight(v)))
				}
				if a.variance > 0 {
					most += float64(noiseReach * heatOf(a.variance, a.total(v), a.margin[v], a.inner))
				}
				loose |= (1 - negative(most-float64(a.margin[v]))) << (v & 63)
			}
			a.active[word] |= loose
		}
	})
}

// screen returns those of some vertices of a word whose rows are worth reading:
//
//	margin + toll < heat·X + Σ weight·(price of the own block − lowest price).
//
// It makes those inactive for which that fails without the toll, at noiseReach and at the ceilings.
func (a *annealer) screen(word int, set uint64) (passed uint64) {
	var firm uint64
	// The compiler would load these again after every store.
	first, several, variance, inner, seed := &a.prices[0], len(a.prices) > 1, a.variance, a.inner, a.seed
	prices, lowest, ceilings := first.Price, a.lowest[0], a.bounds[0].ceiling[:len(first.Price)]
	block, totals, offsets := a.Block[word<<6:], a.totals, a.Graph.Offsets
	margins, tolls := a.margin[word<<6:][:len(block)], a.toll[word<<6:][:len(block)]
	for ; set != 0; set &= set - 1 {
		bit := bits.TrailingZeros64(set)
		v := int32(word<<6 | bit)
		own, weight, toll := block[bit], float64(first.Weight(v)), tolls[bit]*tollDecay
		relief, most := float64(weight*partition.Positive(prices[own]-lowest)), float64(weight*ceilings[own])
		for c := 1; several && c < len(a.prices); c++ {
			weight := float64(a.prices[c].Weight(v))
			relief += float64(weight * partition.Positive(a.prices[c].Price[own]-a.lowest[c]))
			most += float64(weight * a.bounds[c].ceiling[own])
		}
		var total int64
		if totals != nil {
			total = totals[v]
		} else {
			total = offsets[v+1] - offsets[v]
		}
		margin, heat := float64(margins[bit]), heatOf(variance, total, margins[bit], inner)
		tolls[bit] = toll
		passed |= negative(margin+float64(toll)-relief-float64(heat*noise(draw(seed, v)))) << (bit & 63)
		firm |= negative(most+float64(heat*noiseReach)-margin) << (bit & 63)
	}
	a.active[word] &^= firm &^ passed
	return passed
}

type proposal struct {
	vertex, from, to int32
	gain             float32 // in edge weight, with the noise and without the prices
	margin           int64   // of the vertex once it has moved
}

// An option is a block that would be better for a vertex than its own.
type option struct {
	block int32
	link  int64
	score float64
}

// propose reads v's row, renews its margin and its toll, and reports whether it has a move.
func (a *annealer) propose(t *tally, v int32, move *proposal) bool {
	own := a.Block[v]
	if a.IsFixed(v) {
		a.active[v>>6] &^= 1 << (v & 63)
		return false
	}
	// All that does not need the row comes first, so that it is computed while the row is read.
	hash, heat := draw(a.seed, v), heatOf(a.variance, a.total(v), a.margin[v], a.inner)
	if a.Machine != nil {
		return a.proposeOnMachine(t, v, hash, heat, move)
	}
	luck := float64(heat * noise(hash))
	// A block without a link is entered for its price alone, so only the cheapest are tried.
	cheap := a.cheapest[rng.Below(hash, len(a.cheapest))]
	var saving, cheapCost, leastCost float64
	for c := range a.prices {
		p := &a.prices[c]
		weight := float64(p.Weight(v))
		saving, cheapCost, leastCost = saving-p.Cost(own, -weight), cheapCost+p.Cost(cheap, weight), leastCost+float64(weight*a.lowest[c])
	}
	var others []int32
	if a.narrow != nil {
		others = t.countNarrow(a.Problem, a.rows, a.narrow, v)
	} else {
		others = t.count(a.Problem, a.rows, a.Block, v)
	}
	inside, first, several := t.inside(own), &a.prices[0], len(a.prices) > 1
	weight, extra := float64(first.Weight(v)), t.costs[:len(others)] // the costs of the further kinds, which are 0 between two vertices
	for c := 1; c < len(a.prices); c++ {
		p := &a.prices[c]
		weight, price, slope := float64(p.Weight(v)), p.Price, p.Slope[:len(p.Price)]
		for i, b := range others {
			extra[i] += partition.Cost(price[b], slope[b], weight)
		}
	}
	// A score is link − cost + cheapCost, and a move needs one above need. Without a
	// branch, this loop lists those, and finds the top score above 0 by the order of its bits.
	need, links, price, slope := float64(inside)-saving+cheapCost-luck, t.links, first.Price, first.Slope[:len(first.Price)]
	var strongest, second, top int64
	options, n := t.options, uint64(0)
	for i, b := range others {
		link := links[b]
		score := float64(link) + cheapCost - partition.Cost(price[b], slope[b], weight)
		if several {
			score, extra[i] = score-extra[i], 0
		}
		o := &options[n]
		links[b], o.block, o.link, o.score = 0, b, link, score
		n += negative(need - score)
		strongest, second, top = max(strongest, link), max(second, min(strongest, link)), max(top, int64(math.Float64bits(score)))
	}
	a.margin[v] = inside - strongest
	a.toll[v] = float32(partition.Positive(float64(strongest) - math.Float64frombits(uint64(top)) + cheapCost - leastCost))

	// Gumbel noise picks among them with probabilities in proportion to exp(score / heat).
	target, targetLink, best := own, int64(0), math.Inf(-1)
	for i := range options[:n] {
		o := &options[i]
		score := o.score + float64(heat*float64(rng.Gumbel[(hash>>20)*(uint64(o.block)*2+0x9e3779b97f4a7c15)>>(64-rng.NoiseBits)]))
		if score > best && (!a.firm || a.admits(v, own, o.block)) {
			target, targetLink, best = o.block, o.link, score
		}
	}
	if target == own {
		if need+partition.Positive(luck) >= 0 || cheap == own || a.firm && !a.Fits(v, cheap) {
			return false
		}
		target, luck = cheap, min(luck, 0)
	}
	if targetLink == strongest {
		strongest = second
	}
	// A struct that is written in parts and copied whole would stall the processor.
	move.vertex, move.from, move.to = v, own, target
	move.gain, move.margin = float32(float64(targetLink-inside)+luck), targetLink-max(inside, strongest)
	return true
}
