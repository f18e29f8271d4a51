package refine

// Annealing minimizes
//
//	cut + Σ Stay[v] over the vertices away from home + Σ penalty(b) over the blocks
//
// where penalty(b) is the integral, up to b's load, of the price of a unit of
// weight (partition.Prices), for each kind of weight. A vertex moves if that lowers
// the sum by more than noise, whose scale is temperature · √(degree · mean edge weight) / 2.

import (
	"cmp"
	"math"
	"math/bits"
	"reflect"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/invariant"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// Annealing is simulated annealing with prices. Instead of forbidding moves into
// full blocks, it charges a price for their room, so that a dense core can
// gather while its fringe gives way. It ends with greedy sweeps under the limits.
type Annealing struct {
	// Sweeps is the least number of sweeps. Where the boundary is small, Work
	// passes buy more of them, up to MaxSweeps.
	Sweeps, MaxSweeps int
	Work              float64
	// Hot and Cold are the first and the last temperature of a vertex of degree
	// 4, in mean edge weights.
	Hot, Cold float64
	// Loose is the share of the sweeps in which blocks may exceed their limits.
	Loose float64
	// Guard restores the start if that was better.
	Guard bool
	// LeastDegree skips a level of a lower mean degree, if it has one weight. A chain
	// has no border to smooth, and noise only breaks it into pieces.
	LeastDegree float64
}

const (
	// Prices answer to the load ever more steeply; see adjustPrices.
	firstStiffness, lastStiffness = 10, 40
	// Settling ends after greedySweeps balanced sweeps, or after maxIdleSweeps
	// without a move, in which the prices surge ever faster.
	greedySweeps, maxIdleSweeps, maxSettlingSweeps = 2, 4, 40
	// A sweep with less work than serialWork arcs takes the vertices in turn. A
	// larger one deals them into classes that move at once. Neighbours that move
	// together can spoil each other's gain, so there are four classes, or two if
	// the schedule may have manySweeps sweeps to mend that.
	serialWork, manySweeps = 25_000, 40
	// A parallel sweep takes the vertices in stretches of minStretch words of 64,
	// or in maxStretches stretches if those are longer.
	minStretch, maxStretches = 4096, 2
)

// An annealer is the state of one call of Annealing.Refine.
//
// Most vertices are held so firmly that no likely noise would move them. Each
// therefore keeps a margin, and its row is read only when the noise that it
// draws beats the margin. One that no noise could move sleeps until a
// neighbour moves or its block's price climbs.
type annealer struct {
	// The problem's graph is the part of whole that is at hand.
	*partition.Problem
	whole *csr.Graph
	// present has a bit for each vertex whose row is at hand. The others wait, even if they are awake.
	present []uint64
	held    holding
	account
	narrow []uint8 // Block again, if k allows
	bounds []priceBounds
	// cheapest lists the blocks with the lowest prices, which any vertex may enter.
	cheapest []int32
	// margin is at most a vertex's edge weight into its own block less that
	// into any other.
	margin  []int64
	heat    []float32 // scales the temperature, by the root of the degree, so that hubs move too
	awake   []uint64  // a bit per vertex
	tallies []work.Padded[tally]
	wishes  []wish    // room for a class of a stretch
	chunks  [][]wish  // those of each chunk of the present batch
	shares  []account // of the lanes that grant them

	classes     int
	temperature float64 // per unit of the noise table
	firm        bool    // no vertex enters a block without room
	seed        uint64  // of the sweep
}

// Refine implements [Refiner].
func (options Annealing) Refine(ws *csr.Workspace, r Request, block []int32) {
	if float64(2*r.Graph.M()) < options.LeastDegree*float64(len(block)) && len(r.ExtraLimits) == 0 {
		return
	}
	defer work.Mark(ws).Release()
	a, cut := newAnnealer(ws, r.Problem, block, cmp.Or(r.Prices, new(partition.Bases)))
	var start []int32
	if options.Guard && a.Balanced() {
		start = work.Scratch[int32](ws, len(block))
		work.Copy(ws, start, block)
	}
	sweeps := max(options.Sweeps, int(min(float64(options.MaxSweeps), options.Work*r.Pass/float64(a.sweepWork()+1))))
	if r.Streamed {
		a.present, a.held = work.Scratch[uint64](ws, len(a.awake)), holding{streamed: true}
		a.held.mark = work.Mark(ws)
	}
	if options.MaxSweeps >= manySweeps {
		a.classes = 2
	}
	for sweep := range sweeps {
		done := float64(sweep) / float64(max(1, sweeps-1))
		a.temperature = (options.Hot + float64((options.Cold-options.Hot)*done)) / rng.NoiseOne
		a.firm = done > options.Loose
		a.adjustPrices(firstStiffness + float64((lastStiffness-firstStiffness)*done))
		a.sweep(ws, rng.Hash(r.Seed, sweep))
	}
	balanced := a.settle(ws, rng.Hash(r.Seed, -1))
	if invariant.Checked {
		invariant.Hold(reflect.DeepEqual(a.account.State, r.State(ws, block)), "annealing keeps the loads of a recount")
	}
	if start != nil && (!balanced || cut+r.MoveCost(ws, start) < partition.Cut(ws, r.Graph, block)+r.MoveCost(ws, block)) {
		work.Copy(ws, block, start)
	}
}

// settle drives out what is still over the limits, and then takes the moves
// that gain something and fit.
func (a *annealer) settle(ws *csr.Workspace, seed uint64) (balanced bool) {
	a.temperature, a.firm = 0, true
	for c := range a.prices {
		p := &a.prices[c]
		for b, base := range p.Base {
			p.Surcharge[b] += base
		}
		p.Base = make([]float64, len(p.Base))
	}
	a.held.fetches = 0
	for sweep, greedy, idle := 0, 0, 0; sweep < maxSettlingSweeps && greedy < greedySweeps && idle < maxIdleSweeps; sweep++ {
		if a.held.fetches >= settlingFetches && a.easyToRebalance() {
			break
		}
		for range 1 + 3*idle {
			a.adjustPrices(0)
		}
		moves := a.sweep(ws, rng.Hash(seed, sweep))
		if idle++; moves > 0 {
			idle = 0
		}
		if balanced = a.Balanced(); balanced {
			if greedy++; moves == 0 {
				break
			}
		}
	}
	return balanced
}

func newAnnealer(ws *csr.Workspace, p *partition.Problem, block []int32, bases *partition.Bases) (a *annealer, cut int64) {
	n, k := p.Graph.N(), p.K()
	a = &annealer{
		Problem: new(*p), whole: p.Graph, account: newAccount(p.State(ws, block), bases), tallies: newTallies(ws, k), classes: 4,
		margin: work.Scratch[int64](ws, n), heat: work.Scratch[float32](ws, n),
		awake: work.Scratch[uint64](ws, work.Chunks(n, 64)),
	}
	a.present = a.awake
	if k <= narrowBlocks {
		a.narrow = work.Scratch[uint8](ws, n)
		work.Range(ws, n, work.Grain, func(_, lo, hi int) {
			for v := lo; v < hi; v++ {
				a.narrow[v] = uint8(block[v])
			}
		})
	}
	cut, total := a.measure(ws)
	for _, kind := range a.Kinds {
		ceiling := float64(total) * kind.Share / 8
		a.bounds = append(a.bounds, priceBounds{unit: float64(max(cut, 1)) * kind.Share, ceiling: slices.Repeat([]float64{ceiling}, k)})
	}
	a.wakeCheap(ws)
	return a, cut
}

// measure sets each vertex's margin and heat, and wakes the boundary. It
// returns the cut and the total edge weight.
func (a *annealer) measure(ws *csr.Workspace) (cut, total int64) {
	g := a.whole
	sums := work.PerWorker[[2]int64](ws)
	grain := 64 * max(1, 256*g.N()/(a.arcs()+g.N()+1))
	stream.Each(ws, g, func(part *csr.Graph, first, end int) {
		work.Range(ws, end-first, grain, func(worker, lo, hi int) {
			outsides, degrees := a.measureRows(part, first+lo, first+hi)
			sums[worker].Value[0] += outsides
			sums[worker].Value[1] += degrees
		})
	})
	for i := range sums {
		cut, total = cut+sums[i].Value[0], total+sums[i].Value[1]
	}
	edge := float32(max(total, 1)) / float32(max(a.arcs(), 1))
	work.Range(ws, g.N(), work.Grain/2, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			a.heat[v] = float32(math.Sqrt(float64(a.heat[v])*float64(edge))) / 2
		}
	})
	return cut / 2, total / 2
}

func (a *annealer) measureRows(g *csr.Graph, lo, hi int) (outsides, degrees int64) {
	clear(a.awake[lo/64 : work.Chunks(hi, 64)])
	for v := int32(lo); v < int32(hi); v++ {
		var outside, degree int64
		if a.narrow != nil {
			outside, degree = partition.OutsideWeight(g, a.narrow, v)
		} else {
			outside, degree = partition.OutsideWeight(g, a.Block, v)
		}
		outsides, degrees = outsides+outside, degrees+degree
		a.heat[v] = float32(degree)
		if a.Home != nil && a.Home[v] != partition.Free && a.Home[v] != a.Block[v] {
			outside, degree = outside+a.Stay[v], degree+a.Stay[v]
		}
		a.margin[v] = degree - 2*outside
		a.awake[v>>6] |= uint64(-outside) >> 63 << (v & 63)
	}
	return outsides, degrees
}

func (a *annealer) arcs() int { return int(2 * a.whole.M()) }

// wakeCheap wakes the vertices that a price at the ceiling could drive out.
func (a *annealer) wakeCheap(ws *csr.Workspace) {
	reach := a.temperature * noiseReach
	work.Range(ws, len(a.awake), work.Grain/8/64, func(_, lo, hi int) {
		first, ceiling := &a.Kinds[0], a.bounds[0].ceiling
		for word := lo; word < hi; word++ {
			cheap, beyond := uint64(0), max(0, 64*word+64-len(a.Block))
			for asleep := ^a.awake[word] << beyond >> beyond; asleep != 0; asleep &= asleep - 1 {
				bit := bits.TrailingZeros64(asleep)
				v := int32(word<<6 | bit)
				relief := float64(ceiling[a.Block[v]] * float64(first.Weight(v)))
				if len(a.Kinds) > 1 {
					relief = a.mostRelief(v, a.Block[v])
				}
				cheap |= (1 - negative(relief+float64(reach*float64(a.heat[v]))-float64(a.margin[v]))) << bit
			}
			a.awake[word] |= cheap
		}
	})
}

// sweep offers every vertex that is awake one move, and returns how many moved.
func (a *annealer) sweep(ws *csr.Workspace, seed uint64) (moves int) {
	work.Check(ws)
	a.seed = seed
	if a.findCheapest(); a.raiseCeilings() {
		a.wakeCheap(ws)
	}
	arcs := a.sweepWork()
	if a.held.streamed {
		return a.sweepParts(ws, arcs)
	}
	return a.sweepWords(ws, 0, len(a.awake), arcs)
}

// sweepWords is sweep for the vertices of some words, given the work of the whole sweep.
func (a *annealer) sweepWords(ws *csr.Workspace, lo, hi, arcs int) (moves int) {
	if arcs < serialWork {
		return a.sweepInTurn(lo, hi)
	}
	defer work.Mark(ws).Release()
	stretch := min(hi-lo, max(minStretch, work.Chunks(len(a.awake), maxStretches)))
	a.wishes = work.Records[wish](ws, 64/a.classes*stretch)
	// Chunks depend on the input alone, since lanes are made of them.
	grain := max(1, min(stretch/32, int(int64(len(a.awake)*a.classes)*chunkWork/int64(arcs))), stretch/maxChunks)
	for first := lo; first < hi; first += stretch {
		for class := range a.classes {
			moves += a.sweepClass(ws, first, min(hi-first, stretch), grain, class)
			a.findCheapest()
		}
	}
	return moves
}

// sweepWork estimates the work of the next sweep, in arcs.
func (a *annealer) sweepWork() int {
	awake := 0
	for _, word := range a.awake {
		awake += bits.OnesCount64(word)
	}
	return awake*(8+a.arcs()/max(1, len(a.Block))) + len(a.awake) + 4*a.K()
}
