package multilevel

// A bound on the moves is met by Lagrangian relaxation. Each move is charged a
// price, and V-cycles follow each other while that price closes in on the one at
// which the bound is just kept. Whatever has too many moves is trimmed to the
// bound, and the best that fits is kept. One such walk starts from the homes, and
// if they have drifted far, another from a fresh partition.

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/maxheap"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/refine"
	"github.com/cleave-graph/cleave/internal/engine/repair/packing"
	"github.com/cleave-graph/cleave/internal/engine/search"
)

const (
	// The cycles of a walk from the homes, and of one from a fresh partition.
	homeCycles, freshCycles = 6, 4
	// The latter is made only if the former ends more than one part in driftShare above the fresh cut.
	driftShare = 50
	// The first price is what a fresh partition would gain, per allowed move, over
	// firstDiscount. It pays to overshoot: a rising price sends the worst moves back.
	firstDiscount = 30
	// After each cycle the price changes by this factor, whose root is taken whenever it turns.
	priceFactor = 2.0
)

func (e *engine) maxMoves() int64 {
	if e.MaxMoves == nil {
		return math.MaxInt64
	}
	return *e.MaxMoves
}

type rationing struct {
	*engine
	priced *pricedEngine
	price  float64 // what the bound adds to the cost of a move
}

// ration turns s into a search within the engine's MaxMoves, which lives in the workspace.
func (e *engine) ration(ws *csr.Workspace, s search.Search) search.Search {
	priced := e.priced(ws, PriceSteps)
	// The plan's annealing ends too hot to tell a move that just pays from one that does not.
	coarse, finest := &priced.Final.Coarse.Annealing, &priced.Final.Finest.Annealing
	*coarse = refine.Annealing{Sweeps: 10, MaxSweeps: 200, Work: coarse.Work/2 + 0.5, Hot: coarse.Hot, Cold: 0.005, Loose: 0.9, Guard: true}
	*finest = refine.Annealing{Sweeps: 20, MaxSweeps: 200, Work: 2, Hot: max(0.12, 0.4*finest.Hot), Cold: 0.005, Loose: 0.9, Guard: true}
	r := &rationing{engine: e, priced: priced}
	s.Create, s.Score, s.Cycle = r.create, r.score, r.cycle
	return s
}

// score counts each move too many as an overload, and prefers fewer moves at the same cost.
func (r *rationing) score(ws *csr.Workspace, block []int32) partition.Score {
	score := r.input.Score(ws, block)
	score.Tie = r.input.Moves(ws, block)
	if score.Overload > 0 {
		score.Overload += int64(r.priced.meanMove * float64(len(block))) // so that the error names the right cause
	}
	score.Overload += max(0, score.Tie-r.maxMoves())
	return score
}

// setPrice spreads the price over the vertices. Otherwise all moves of equal gain would begin to pay at once.
func (r *rationing) setPrice(ws *csr.Workspace, price float64) {
	r.price = max(price, 1/float64(r.priced.scale))
	r.priced.setPrice(ws, r.price+r.priced.cost, 0.5)
}

func (r *rationing) create(ws *csr.Workspace, number int, seed uint64, block []int32) error {
	defer work.Mark(ws).Release()
	best, fresh := search.Candidate{Block: block}, work.Scratch[int32](ws, len(block))
	var err error
	work.Span(ws, 0, 0.25, func() { err = r.afresh(ws, number, seed, fresh) })
	if number > 0 {
		if err == nil {
			copy(block, fresh)
			best.Score = r.score(ws, block)
			r.walk(ws, freshCycles, seed, nil, fresh, &best)
		}
		return err
	}
	settleNewcomers(ws, &r.input.Constraints, r.input.Graph.Neighbors, block)
	start := work.Clone(ws, block)
	// The first candidate makes only the moves that the limits demand.
	r.setPrice(ws, float64(r.input.Graph.TotalEdgeWeight()+1))
	refine.Rebalance(ws, r.priced.input, block)
	packing.Repair(ws, r.input, block)
	best.Score = r.score(ws, block)
	if farFromLimits(r.input.State(ws, start)) {
		r.priced.setPrice(ws, r.highestPrice(ws, start), 0)
		r.priced.shiftRegions(ws, seed, start)
		best.Offer(ws, start, r.score(ws, start))
	}
	gain := best.Score.Cost / 50
	if err != nil {
		fresh = nil
	} else {
		gain = max(gain, best.Score.Cost-partition.Cut(ws, r.input.Graph, fresh))
	}
	r.setPrice(ws, float64(gain)/float64(firstDiscount*(float64(r.maxMoves())/r.priced.meanMove+1)))
	work.Span(ws, 0.25, 0.75, func() { r.walk(ws, homeCycles, seed, fresh, start, &best) })
	if fresh == nil {
		return nil
	}
	score := r.score(ws, fresh)
	best.Offer(ws, fresh, score)
	if best.Score.Overload > 0 || best.Score.Cost > score.Cost+score.Cost/driftShare {
		work.Span(ws, 0.75, 1, func() { r.walk(ws, freshCycles, ^seed, block, fresh, &best) })
	}
	return nil
}

// walk runs cycles on block, which may take over pieces of other, and offers each result to best.
func (r *rationing) walk(ws *csr.Workspace, count int, seed uint64, other, block []int32, best *search.Candidate) {
	defer work.Mark(ws).Release()
	trimmed := work.Scratch[int32](ws, len(block))
	cycles := r.priced.search(Refiners{})
	factor, wasOver := priceFactor, false
	for cycle := range count {
		work.Span(ws, float64(cycle)/float64(count), float64(cycle+1)/float64(count), func() {
			cycles.Improve(ws, cycle, rng.Hash(seed, cycle), other, &search.Candidate{Block: block, Score: cycles.Score(ws, block)})
		})
		work.Copy(ws, trimmed, block)
		over := r.trim(ws, trimmed)
		best.Offer(ws, trimmed, r.score(ws, trimmed))
		if cycle > 0 && over != wasOver {
			factor = math.Sqrt(factor)
		} else if cycle > 0 && r.input.Moves(ws, block)/4 > r.maxMoves() {
			factor *= priceFactor // the price is far too low
		}
		wasOver = over
		if over {
			r.setPrice(ws, r.price*factor)
		} else {
			r.setPrice(ws, r.price/factor)
		}
	}
}

func (r *rationing) cycle(ws *csr.Workspace, style int, seed uint64, other, block []int32) {
	r.priced.search(Refiners{}).Cycle(ws, style, seed, other, block)
	r.trim(ws, block)
}

// trim reports whether there are too many moves. While there are, and the limits
// allow, it sends home the vertex that adds least to the cut for its move weight.
func (r *rationing) trim(ws *csr.Workspace, block []int32) (over bool) {
	p, g := r.input, r.input.Graph
	surplus := p.Moves(ws, block) - r.maxMoves()
	if surplus <= 0 {
		return false
	}
	defer work.Mark(ws).Release()
	s, gain, queue := p.State(ws, block), work.Zeroed[int64](ws, len(block)), maxheap.New(ws, work.Zeroed[int32](ws, len(block)))
	// count adds to v's gain that it has an edge of some weight into block b.
	count := func(v, b int32, weight int64) {
		if b == p.Home[v] {
			gain[v] += weight
		} else if b == block[v] {
			gain[v] -= weight
		}
	}
	enqueue := func(v int32) {
		rate := float64(gain[v]) / float64(p.MoveWeight(int(v)))
		key := int64(math.Float64bits(math.Abs(rate))) // the bits of floats above 0 are in their order
		if rate < 0 {
			key = -key
		}
		queue.Set(v, key)
	}
	for v := range int32(len(block)) {
		work.Poll(ws, v)
		if p.Away(int(v), block[v]) > 0 && !p.IsFixed(v) {
			for u, weight := range g.Edges(v) {
				count(v, block[u], weight)
			}
			enqueue(v)
		}
	}
	waiting := make([][]int32, p.K()) // for room at home
	for turn := 0; surplus > 0 && !queue.Empty(); turn++ {
		work.Poll(ws, turn)
		v := queue.Pop()
		from, home := block[v], p.Home[v]
		if !s.Fits(v, home) || s.Count[from] == 1 {
			waiting[home] = append(waiting[home], v)
			continue
		}
		s.Move(v, home)
		surplus -= p.MoveWeight(int(v))
		for u, weight := range g.Edges(v) {
			count(u, from, -weight)
			count(u, home, weight)
			if _, queued := queue.Key(u); queued {
				enqueue(u)
			}
		}
		if next := waiting[from]; len(next) > 0 {
			enqueue(next[0])
			waiting[from] = next[1:]
		}
	}
	return true
}
