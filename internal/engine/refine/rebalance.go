package refine

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	maxRebalanceRounds = 30
	// Evictions are ranked by the sign, the exponent and the first mantissa
	// bit of their loss per weight, as a float32.
	rankBits = 10
	noTarget = -1
)

// Rebalance moves vertices out of overloaded blocks, those first that lose
// least per unit of weight. It never overfills a block, and reports whether all
// limits hold afterwards.
func Rebalance(ws *csr.Workspace, p *partition.Problem, block []int32) bool {
	defer work.Mark(ws).Release()
	s := newState(ws, p, block)
	return s.rebalance(ws, newTallies(ws, p.K()), s.move)
}

// rebalance makes its moves through move.
func (s *state) rebalance(ws *csr.Workspace, tallies []work.Padded[tally], move func(v, to int32)) bool {
	if s.balanced() {
		return true
	}
	defer work.Mark(ws).Release()
	n := len(s.block)
	rank, target, order := work.Scratch[int32](ws, n), work.Scratch[int32](ws, n), work.Scratch[int32](ws, n)
	starts := work.Scratch[int32](ws, 1<<rankBits+1)
	for range maxRebalanceRounds {
		work.Rows(ws, s.Graph.Offsets, func(worker, lo, hi int) {
			for v := int32(lo); v < int32(hi); v++ {
				if rank[v] = -1; s.relieves(v) {
					rank[v], target[v] = s.rankEviction(&tallies[worker].Value, v)
				}
			}
		})
		work.Bucket(ws, rank, starts, order)
		moved := s.evict(order[:starts[1<<rankBits]], target, move)
		if s.balanced() {
			return true
		}
		if !moved {
			break
		}
	}
	return false
}

// relieves reports whether v may leave its block and would lower an overload by that.
func (s *state) relieves(v int32) bool {
	own := s.block[v]
	for i := range s.scales {
		if sc := &s.scales[i]; sc.loads[own] > sc.limits[own] && sc.weight(v) > 0 {
			return !s.IsFixed(v) && s.counts[own] > 1
		}
	}
	return false
}

// rankEviction returns the best neighbouring block with room for v, if any, and
// a rank that rises with the loss of that move.
func (s *state) rankEviction(t *tally, v int32) (rank, target int32) {
	target, links, inside := t.strongest(s.Problem, s.block, v, func(b int32) bool { return s.fits(v, b) })
	own, loss := s.block[v], float32(inside-links)
	var relief float32
	for i := range s.scales {
		sc := &s.scales[i]
		relief += float32(max(0, min(sc.weight(v), sc.loads[own]-sc.limits[own]))) / float32(sc.loads[own]+1)
	}
	const half = 1 << (rankBits - 1)
	if loss < 0 {
		return half - 1 - int32(math.Float32bits(-loss*relief)>>(32-rankBits)), target
	}
	return half + int32(math.Float32bits(loss/relief)>>(32-rankBits)), target
}

// evict moves the candidates in order while that relieves their blocks.
func (s *state) evict(candidates, target []int32, move func(v, to int32)) (moved bool) {
	k := int32(s.K())
	// The search for any block with room goes on where it last succeeded, and
	// all failures together may cost as much as the candidates.
	spare, patience := int32(0), 8*len(candidates)+8*int(k)
	for _, v := range candidates {
		if !s.relieves(v) {
			continue
		}
		to := target[v]
		if to == noTarget {
			for tried := int32(0); tried < k && patience > 0 && !s.fits(v, spare); tried++ {
				spare, patience = (spare+1)%k, patience-1
			}
			to = spare
		}
		if s.fits(v, to) {
			move(v, to)
			moved = true
		}
	}
	return moved
}
