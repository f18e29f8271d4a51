package refine

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	maxRebalanceRounds = 30
	// Evictions are ranked by the sign, the exponent and the first mantissa
	// bit of their loss per weight, as a float32.
	rankBits = 10
)

// evictIsolated moves vertices without edges out of overloaded blocks, which cuts
// nothing. On a coarse level they are whole components, which a finer one would have to cut.
func (l *Level) evictIsolated(ws *csr.Workspace) {
	if l.Home != nil || l.Balanced() { // leaving home has a price
		return
	}
	defer work.Mark(ws).Release()
	isolated := work.Filter(ws, len(l.Block), func(lo, hi int, found []int32) (count int) {
		for v := int32(lo); v < int32(hi); v++ {
			if l.Graph.Degree(v) == 0 {
				found[count], count = v, count+1
			}
		}
		return count
	})
	r := rebalancer{Problem: l.Problem, State: l.State}
	r.evict(isolated, nil)
	for _, v := range isolated {
		l.publish(v)
	}
}

type rebalancer struct {
	*partition.Problem
	*partition.State
}

// Rebalance moves vertices out of overloaded blocks, those first that lose
// least per unit of weight. It never overfills a block, and reports whether all
// limits hold afterwards.
func Rebalance(ws *csr.Workspace, p *partition.Problem, block []int32) bool {
	s := rebalancer{p, p.State(ws, block)}
	if s.Balanced() {
		return true
	}
	defer work.Mark(ws).Release()
	n, tallies := len(block), newTallies(ws, p.K())
	rank, target, order := work.Scratch[int32](ws, n), work.Scratch[int32](ws, n), work.Scratch[int32](ws, n)
	starts := work.Scratch[int32](ws, 1<<rankBits+1)
	for range maxRebalanceRounds {
		stream.Rows(ws, s.Graph, func(g *csr.Graph, worker, lo, hi int) {
			for v := int32(lo); v < int32(hi); v++ {
				rank[v] = -1
				if s.relieves(v) {
					rank[v], target[v] = s.rankEviction(&tallies[worker].Value, g, v)
				}
			}
		})
		work.Bucket(ws, rank, starts, order)
		moved := s.evict(order[:starts[1<<rankBits]], target)
		if s.Balanced() {
			return true
		}
		if !moved {
			break
		}
	}
	return false
}

// relieves reports whether v may leave its block and would lower an overload by that.
func (s *rebalancer) relieves(v int32) bool {
	own := s.Block[v]
	for i := range s.Kinds {
		if kind := &s.Kinds[i]; kind.Room[own] < 0 && kind.Weight(v) > 0 {
			return !s.IsFixed(v) && s.Count[own] > 1
		}
	}
	return false
}

// rankEviction returns the best neighbouring block with room for v, if any, and
// a rank that rises with the loss of that move.
func (s *rebalancer) rankEviction(t *tally, part *csr.Graph, v int32) (rank, target int32) {
	own := s.Block[v]
	target, gain := t.strongest(t.count(s.Problem, part, s.Block, v), own, func(b int32) bool { return s.Fits(v, b) })
	loss, relief := float32(-gain), float32(0)
	for i := range s.Kinds {
		kind := &s.Kinds[i]
		relief += float32(max(0, min(kind.Weight(v), -kind.Room[own]))) / float32(kind.Load(own)+1)
	}
	const half = 1 << (rankBits - 1)
	if loss < 0 {
		return half - 1 - int32(math.Float32bits(-loss*relief)>>(32-rankBits)), target
	}
	return half + int32(math.Float32bits(loss/relief)>>(32-rankBits)), target
}

// evict moves the candidates in order while that relieves their blocks. Target may be nil.
func (s *rebalancer) evict(candidates, target []int32) (moved bool) {
	k := int32(s.K())
	// The search for any block with room goes on where it last succeeded, and
	// all failures together may cost as much as the candidates.
	spare, patience := int32(0), 8*len(candidates)+8*int(k)
	for _, v := range candidates {
		if !s.relieves(v) {
			continue
		}
		to := int32(noTarget)
		if target != nil {
			to = target[v]
		}
		if to == noTarget {
			for tried := int32(0); tried < k && patience > 0 && !s.Fits(v, spare); tried++ {
				spare, patience = (spare+1)%k, patience-1
			}
			to = spare
		}
		if s.Fits(v, to) {
			s.Move(v, to)
			moved = true
		}
	}
	return moved
}
