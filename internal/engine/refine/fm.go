package refine

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/maxheap"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// FM is localized k-way search after Fiduccia and Mattheyses: from one boundary
// vertex at a time it moves the best vertex nearby, even at a loss, and keeps
// the best prefix of the moves. It runs on one thread, and never makes a
// partition worse.
type FM struct {
	Rounds int
	// Unconstrained lets a move overload its target, at the price that room
	// there had in the last annealing. A round then ends with the rebalancer.
	Unconstrained bool
}

// A search ends after searchPatience moves that found nothing better.
const searchPatience = 25

// A search reads the rows of a moved vertex's neighbours up to hubDegree. The
// keys of larger ones are only raised, and checked when they come up.
const hubDegree = 32

// A search is the state of one call of FM.Refine.
type search struct {
	*partition.Problem
	*partition.Journal
	tally  *tally
	queue  maxheap.Queue
	round  []int32   // the last round in which each vertex moved
	now    int32     // the present round
	prices []float64 // of the first weight in each block; nil if limits are hard
	budget int64     // of arcs that the round may still read
}

// Refine implements [Refiner].
func (options FM) Refine(ws *csr.Workspace, r Request, block []int32) {
	defer work.Mark(ws).Release()
	n, tallies := len(block), newTallies(ws, r.K())
	s := search{Problem: r.Problem, Journal: r.Journal(ws, block), tally: &tallies[0].Value, round: work.Zeroed[int32](ws, n)}
	s.queue = maxheap.New(ws, work.Zeroed[int32](ws, n))
	if options.Unconstrained && r.Prices != nil && len(*r.Prices) == 1 && len((*r.Prices)[0]) == r.K() {
		s.prices = (*r.Prices)[0]
	}
	random, seeds := rng.New(r.Seed), work.Scratch[int32](ws, n)
	for s.now = 1; s.now <= int32(options.Rounds); s.now++ {
		seeds = seeds[:0]
		for v := range int32(n) {
			if outside, degree := partition.OutsideWeight(r.Graph, block, v); 4*outside >= degree && outside > 0 {
				seeds = append(seeds, v)
			}
		}
		random.Shuffle(seeds)
		s.budget = 8*int64(len(r.Graph.Adj)) + 1<<16
		for i := 0; i < len(seeds) && s.budget > 0; i++ {
			work.Poll(ws, i)
			s.explore(seeds[i])
		}
		rebalancer{s.Problem, s.Journal.State, tallies, s.Record}.run(ws)
		if !s.KeepIfBetter() {
			if s.RollBack(); s.prices == nil {
				return
			}
			s.prices = nil
		}
	}
}

// bestMove returns v's best target, or noTarget, and the gain less the price.
func (s *search) bestMove(v int32) (target int32, gain int64) {
	s.budget -= int64(s.Graph.Degree(v))
	target, links, inside := s.tally.strongest(s.Problem, s.Block, v, func(b int32) bool {
		return s.prices != nil && s.prices[b] > 0 || s.Fits(v, b)
	})
	if target != noTarget && !s.Fits(v, target) {
		links -= int64(float64(s.prices[target]*float64(s.Graph.VertexWeight(v))) + 0.5)
	}
	return target, links - inside
}

func (s *search) enqueue(v int32) {
	if s.round[v] == s.now || s.IsFixed(v) {
		return
	}
	if target, gain := s.bestMove(v); target != noTarget {
		s.queue.Set(v, gain)
	}
}

// explore runs one search.
func (s *search) explore(seed int32) {
	g := s.Graph
	kept := s.Here()
	var total, best int64
	for s.enqueue(seed); !s.queue.Empty() && s.Here().Steps < kept.Steps+searchPatience; {
		key := s.queue.TopKey()
		v := s.queue.Pop()
		target, gain := s.bestMove(v)
		if target == noTarget || s.Count[s.Block[v]] == 1 {
			continue
		}
		if gain < key {
			s.queue.Set(v, gain)
			continue
		}
		s.Record(v, target)
		s.round[v] = s.now
		if total += gain; total >= best {
			best, kept = total, s.Here()
		}
		for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
			if u := g.Adj[arc]; s.Block[u] == target {
				continue
			} else if old, queued := s.queue.Key(u); queued && g.Degree(u) > hubDegree {
				s.queue.Set(u, old+2*g.EdgeWeight(arc))
			} else if g.Degree(u) <= hubDegree*hubDegree {
				s.enqueue(u)
			}
		}
	}
	s.queue.Clear()
	s.RollBackTo(kept)
}
