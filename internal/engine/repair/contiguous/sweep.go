package contiguous

// Much weight is moved by the method of multipliers (Hestenes; Powell). Sweeps over
// the boundary lower the cut plus, for each block, kind of weight and bound, the penalty
//
//	max(0, price + stiffness * excess)² / (2 * stiffness).
//
// After a sweep the prices follow the excess, and the stiffness rises. All borders
// then shift together, which costs less cut than the auction's one block at a time.

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	softOverload = 0.1     // of a block at first makes a vertex's move worth one edge
	stiffening   = 1.15    // per sweep
	priceStep    = 0.5     // damps the prices, since one sweep does not settle the blocks
	shuffleGroup = 1 << 12 // vertices are shuffled together, and stay in the cache
	polishSweeps = 20
	// The excess has stalled after so many sweeps without a clear fall, once a vertex of it costs an edge.
	stalledSweeps = 6
)

// A penalty has the prices at the limits and at the floors, by kind and block.
type penalty struct {
	price, subsidy [][]float64
	stiffness      float64
}

// spread sweeps until the excess is gone or has stopped falling.
func (s *state) spread() {
	pen := &penalty{stiffness: float64(s.p.K()) / (softOverload * float64(s.g.N()))}
	for range s.Kinds {
		pen.price, pen.subsidy = append(pen.price, make([]float64, s.p.K())), append(pen.subsidy, make([]float64, s.p.K()))
	}
	least := math.Inf(1)
	for stalled := 0; !s.Feasible() && s.Steps > 0 && (stalled < stalledSweeps || pen.stiffness < 1); stalled++ {
		s.sweep(pen)
		if excess := s.adjust(pen); excess < 0.98*least {
			least, stalled = excess, -1
		}
		pen.stiffness *= stiffening
	}
}

func (s *state) polish() {
	worthwhile := float64(partition.Cut(s.ws, s.g, s.Block)) / float64(max(1, s.g.TotalEdgeWeight())) * float64(s.g.M()) / 2000
	s.maxArcs = shortCascade
	for sweep, fruitless := 0, 0; sweep < polishSweeps && fruitless < 3; sweep++ {
		fruitless++
		if s.sweep(nil) > worthwhile {
			fruitless = 0
		}
	}
}

// adjust changes the prices, and returns the total excess.
func (s *state) adjust(pen *penalty) (total float64) {
	adjust := func(price *float64, excess float64) {
		*price = max(0, *price+float64(priceStep*pen.stiffness*excess))
		total += max(0, excess)
	}
	for c, kind := range s.Kinds {
		for b := range int32(s.p.K()) {
			adjust(&pen.price[c][b], s.InVertices(c, -kind.Room[b]))
			adjust(&pen.subsidy[c][b], s.InVertices(c, -kind.Spare(b)))
		}
	}
	return total
}

// sweep offers a move to each vertex of the boundary, in a random order, and then to
// those that the moves expose. Without a penalty the limits are hard. It returns the gain.
func (s *state) sweep(pen *penalty) (gain float64) {
	s.renewRanks()
	for group := range slices.Chunk(s.boundary, shuffleGroup) {
		s.Random.Shuffle(group)
	}
	for i := 0; i < len(s.boundary); i++ {
		work.Poll(s.ws, i)
		v := s.boundary[i]
		if !s.promising(pen, v) {
			continue
		}
		if to, value := s.bestMove(pen, s.Group(v)...); to != none && (value > 0 || s.Random.Intn(2) == 0) {
			s.MoveGroup(v, to)
			gain += value
		}
	}
	s.boundary = slices.DeleteFunc(s.boundary, func(v int32) bool {
		s.listed[v] = s.OnBoundary(v)
		return !s.listed[v]
	})
	return gain
}

// promising reports whether v's move would pay if it went alone, or a neighbour
// may hang on it. That is far quicker than finding its group.
func (s *state) promising(pen *penalty, v int32) bool {
	if to, _ := s.bestMove(pen, v); to != none || len(s.Adjacent) == 0 {
		return to != none
	}
	return slices.ContainsFunc(s.g.Neighbors(v), func(u int32) bool {
		return s.Block[u] == s.Block[v] && s.supporters[u] == 1 && s.rank[u] > s.rank[v]
	})
}

// bestMove returns the adjacent block that is best for a group and what the move is worth, or none if all lose.
func (s *state) bestMove(pen *penalty, group ...int32) (best int32, most float64) {
	if group == nil {
		return none, 0
	}
	s.Weigh(group...)
	best = none
	relief := -s.penaltyRise(pen, s.Block[group[0]], -1)
	for _, to := range s.Adjacent {
		if value := relief - s.Loss(to) - s.penaltyRise(pen, to, 1); value >= most {
			best, most = to, value
		}
	}
	return best, most
}

// penaltyRise returns the change in b's penalty if it gains the weighed group (sign 1) or loses it (-1).
func (s *state) penaltyRise(pen *penalty, b int32, sign int64) (rise float64) {
	if pen == nil {
		if s.ExcessRise(b, sign) > 0 {
			return math.Inf(1)
		}
		return 0
	}
	atBound := func(c int, price float64, room, used int64) float64 {
		before := max(0, price+float64(pen.stiffness*s.InVertices(c, -room)))
		after := max(0, price+float64(pen.stiffness*s.InVertices(c, used-room)))
		return (after - before) * (after + before) / (2 * pen.stiffness)
	}
	for c, weight := range s.Weight {
		kind := &s.Kinds[c]
		rise += atBound(c, pen.price[c][b], kind.Room[b], sign*weight)
		if kind.Spans != nil {
			rise += atBound(c, pen.subsidy[c][b], kind.Spare(b), -sign*weight)
		}
	}
	return rise
}
