package refine

import (
	"cmp"
	"math"
	"math/bits"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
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
}

const (
	// Prices answer to the load ever more steeply; see market.adjust.
	firstStiffness, lastStiffness = 10, 40
	// Settling ends after greedySweeps balanced sweeps.
	greedySweeps, maxSettlingSweeps = 2, 40
	// A sweep with less work than serialWork arcs takes the vertices in turn. A
	// larger one deals them into 2^classBits classes that move at once.
	serialWork, classBits = 40_000, 2
	// A parallel sweep takes the vertices in stretches of so many words of 64.
	stretchWords = 2048
)

// An annealer is the state of one call of Annealing.Refine.
//
// Most vertices are held so firmly that no likely noise would move them. Each
// therefore keeps a margin, and its row is read only when the noise that it
// draws beats the margin. One that no noise could move sleeps until a
// neighbour moves or its block's price climbs.
type annealer struct {
	state
	narrow  []uint8 // block again, if k allows
	markets []market
	outlets []int32 // the cheapest blocks, which any vertex may enter
	// margin is at most a vertex's edge weight into its own block less that
	// into any other.
	margin  []int64
	heat    []float32 // scales the temperature, by the root of the degree, so that hubs move too
	awake   []uint64  // a bit per vertex
	tallies []work.Padded[tally]
	wishes  []wish   // room for each vertex of a stretch
	chunks  [][]wish // those of each chunk of the present batch

	temperature float64 // per unit of the noise table
	firm        bool    // no vertex enters a block without room
	seed        uint64  // of the sweep
}

// Refine implements [Refiner].
func (options Annealing) Refine(ws *csr.Workspace, r Request, block []int32) {
	defer work.Mark(ws).Release()
	a, cut := newAnnealer(ws, r.Problem, block, cmp.Or(r.Prices, new(Prices)))
	var start []int32
	if options.Guard && a.balanced() {
		start = work.Scratch[int32](ws, len(block))
		work.Copy(ws, start, block)
	}
	sweeps := max(options.Sweeps, int(min(float64(options.MaxSweeps), options.Work*r.Pass/float64(a.sweepWork()+1))))
	for sweep := range sweeps {
		done := float64(sweep) / float64(max(1, sweeps-1))
		a.temperature = (options.Hot + float64((options.Cold-options.Hot)*done)) / rng.NoiseOne
		a.firm = done > options.Loose
		for i := range a.markets {
			a.markets[i].adjust(firstStiffness+float64((lastStiffness-firstStiffness)*done), !a.firm, a.firm)
		}
		a.sweep(ws, rng.Hash(r.Seed, sweep))
	}
	balanced := a.settle(ws, rng.Hash(r.Seed, -1))
	if start != nil && (!balanced || cut+r.Homesickness(start) < partition.Cut(ws, r.Graph, block)+r.Homesickness(block)) {
		work.Copy(ws, block, start)
	}
}

// settle drives out what is still over the limits, and then takes the moves
// that gain something and fit.
func (a *annealer) settle(ws *csr.Workspace, seed uint64) (balanced bool) {
	a.temperature, a.firm = 0, true
	for i := range a.markets {
		m := &a.markets[i]
		for b, base := range m.base {
			m.surcharge[b] += base
		}
		m.base = make([]float64, len(m.base))
	}
	for sweep, greedy := 0, 0; sweep < maxSettlingSweeps && greedy < greedySweeps; sweep++ {
		for i := range a.markets {
			a.markets[i].adjust(0, false, true)
		}
		moves := a.sweep(ws, rng.Hash(seed, sweep))
		if balanced = a.balanced(); balanced {
			if greedy++; moves == 0 {
				break
			}
		}
	}
	return balanced
}

func newAnnealer(ws *csr.Workspace, p *partition.Problem, block []int32, prices *Prices) (a *annealer, cut int64) {
	n, k := p.Graph.N(), p.K()
	a = &annealer{
		state: newState(ws, p, block), tallies: newTallies(ws, k),
		margin: work.Scratch[int64](ws, n), heat: work.Scratch[float32](ws, n),
		awake: work.Scratch[uint64](ws, work.Chunks(n, 64)),
	}
	if k <= narrowBlocks {
		a.narrow = work.Scratch[uint8](ws, n)
		work.Range(ws, n, 4*work.Grain, func(_, lo, hi int) {
			for v := lo; v < hi; v++ {
				a.narrow[v] = uint8(block[v])
			}
		})
	}
	cut, total := a.measure(ws)
	if len(prices.base) == 0 || len(prices.base[0]) != k {
		prices.base = make([][]float64, len(a.scales))
		for i := range prices.base {
			prices.base[i] = make([]float64, k)
		}
	}
	for i := range a.scales {
		a.markets = append(a.markets, newMarket(&a.scales[i], prices.base[i], cut, total))
	}
	a.wakeCheap(ws)
	return a, cut
}

// measure sets each vertex's margin and heat, and wakes the boundary. It
// returns the cut and the total edge weight.
func (a *annealer) measure(ws *csr.Workspace) (cut, total int64) {
	g := a.Graph
	sums := make([]work.Padded[[2]int64], work.Threads(ws))
	grain := 64 * max(1, 256*g.N()/(len(g.Adj)+g.N()+1))
	work.Range(ws, g.N(), grain, func(worker, lo, hi int) {
		clear(a.awake[lo/64 : work.Chunks(hi, 64)])
		var outsides, degrees int64
		for v := int32(lo); v < int32(hi); v++ {
			var outside, degree int64
			if a.narrow != nil {
				outside, degree = partition.OutsideWeight(g, a.narrow, v)
			} else {
				outside, degree = partition.OutsideWeight(g, a.block, v)
			}
			outsides, degrees = outsides+outside, degrees+degree
			a.heat[v] = float32(degree)
			if a.Home != nil && a.Home[v] != partition.Free && a.Home[v] != a.block[v] {
				outside, degree = outside+a.Stay[v], degree+a.Stay[v]
			}
			a.margin[v] = degree - 2*outside
			a.awake[v>>6] |= uint64(-outside) >> 63 << (v & 63)
		}
		sums[worker].Value[0] += outsides
		sums[worker].Value[1] += degrees
	})
	for i := range sums {
		cut, total = cut+sums[i].Value[0], total+sums[i].Value[1]
	}
	edge := float32(max(total, 1)) / float32(max(len(g.Adj), 1))
	work.Range(ws, g.N(), work.Grain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			a.heat[v] = float32(math.Sqrt(float64(a.heat[v])*float64(edge))) / 2
		}
	})
	return cut / 2, total / 2
}

// wakeCheap wakes the vertices that a price at the ceiling could drive out.
func (a *annealer) wakeCheap(ws *csr.Workspace) {
	work.Range(ws, len(a.block), work.Grain, func(_, lo, hi int) {
		for v := int32(lo); v < int32(hi); v++ {
			if float64(a.margin[v]) <= a.mostRelief(v, a.block[v])+float64(a.temperature*noiseReach*float64(a.heat[v])) {
				a.awake[v>>6] |= 1 << (v & 63)
			}
		}
	})
}

// sweep offers every vertex that is awake one move, and returns how many moved.
func (a *annealer) sweep(ws *csr.Workspace, seed uint64) (moves int) {
	work.Check(ws)
	a.seed = seed
	a.findOutlets()
	raised := false
	for i := range a.markets {
		raised = a.markets[i].raiseCeilings() || raised
	}
	if raised {
		a.wakeCheap(ws)
	}
	if a.sweepWork() < serialWork {
		return a.sweepInTurn()
	}
	if a.wishes == nil {
		a.wishes, a.chunks = scratchWishes(ws, 64*min(len(a.awake), stretchWords)), make([][]wish, 6*work.Threads(ws))
	}
	for first := 0; first < len(a.awake); first += stretchWords {
		for class := range 1 << classBits {
			moves += a.sweepClass(ws, first, min(len(a.awake)-first, stretchWords), class)
			a.findOutlets()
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
	return awake*(8+len(a.Graph.Adj)/max(1, len(a.block))) + len(a.awake) + 4*a.K()
}

func (a *annealer) findOutlets() {
	a.outlets = a.outlets[:0]
	for i := range a.markets {
		a.outlets = a.markets[i].findFloor(a.outlets)
	}
}
