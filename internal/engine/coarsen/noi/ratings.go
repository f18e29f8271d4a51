package noi

import (
	"math"
	"sync"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/radix"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/kernels/capforest"
)

// A scanner runs the scans of one level. The sum of an edge's bounds over all
// runs fits 31 bits and is a valid edge weight: where it would not, the scanner
// works on scaled weights.
type scanner struct {
	g     *csr.Graph
	runs  int
	limit int64 // of one bound
	seed  uint64
}

// newScanner may take scratch memory.
func newScanner(ws *csr.Workspace, g *csr.Graph, runs int, seed uint64) scanner {
	s := scanner{g, runs, max(1, min(math.MaxInt32, csr.MaxTotalWeight/(g.M()+1))/int64(runs)), seed}
	if g.TotalEdgeWeight() <= s.limit || g.EdgeWeights == nil {
		return s
	}
	var divisor int64
	for v := range int32(g.N()) {
		divisor = max(divisor, 1+g.WeightedDegree(v)/s.limit)
	}
	s.g = &csr.Graph{Offsets: g.Offsets, Adj: g.Adj, EdgeWeights: work.Scratch[int64](ws, len(g.Adj))}
	for arc, weight := range g.EdgeWeights {
		s.g.EdgeWeights[arc] = (weight + divisor - 1) / divisor
	}
	return s
}

func (s scanner) scan(ws *csr.Workspace, run int) capforest.Result {
	return capforest.Scan(ws, s.g, capforest.Options{Seed: rng.Hash(s.seed, run), Cap: s.limit})
}

// ratings returns R(e), the sum of q(e) over all runs, at both arcs of each edge, in scratch memory.
func (s scanner) ratings(ws *csr.Workspace) []int64 {
	ratings := work.Scratch[int64](ws, len(s.g.Adj)) // at first, the opposite arcs
	defer work.Mark(ws).Release()
	sums := work.Zeroed[int32](ws, len(ratings))
	var lock sync.Mutex // integers add up the same in any order
	work.Tasks(ws, s.runs+1, func(own *csr.Workspace, run int) {
		if run == s.runs {
			adjacency.Opposite(own, s.g.Offsets, s.g.Adj, ratings)
			return
		}
		scan := s.scan(own, run)
		lock.Lock()
		defer lock.Unlock()
		for i, arc := range scan.Arcs {
			sums[arc] += int32(scan.Bounds[i])
		}
	})
	work.Range(ws, len(ratings), work.Grain, func(_, lo, hi int) {
		for arc := lo; arc < hi; arc++ {
			ratings[arc] = int64(sums[arc] + sums[ratings[arc]])
		}
	})
	return ratings
}

// sortedEdges returns the edges by falling rating, with ties in a random order. They live in the workspace.
func (s scanner) sortedEdges(ws *csr.Workspace) []radix.Pair {
	var list radix.List
	if s.runs == 1 { // which lists each edge once already
		scan := s.scan(ws, 0)
		list = radix.NewList(ws, len(scan.Arcs))
		for i, arc := range scan.Arcs {
			list.Keys[i], list.Pairs[i] = ^uint32(scan.Bounds[i]), radix.NewPair(scan.Tails[i], s.g.Adj[arc])
		}
	} else {
		keys := work.Scratch[int32](ws, len(s.g.Adj))
		for arc, rating := range s.ratings(ws) {
			keys[arc] = math.MaxInt32 - int32(rating)
		}
		list = radix.Edges(ws, s.g.Offsets, s.g.Adj, keys)
	}
	return radix.Rank(ws, list, rng.Hash(s.seed, s.runs)).Pairs
}
