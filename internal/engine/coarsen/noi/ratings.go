package noi

import (
	"math"
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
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
	limit := max(1, min(math.MaxInt32, csr.MaxTotalWeight/(g.M()+1))/int64(runs))
	return scanner{scaledTo(ws, g, limit), runs, limit, seed}
}

func (s scanner) scan(ws *csr.Workspace, run int) capforest.Result {
	return capforest.Scan(ws, s.g, capforest.Options{Seed: rng.Hash(s.seed, run), Cap: s.limit})
}

// ratings returns R(e), the sum of q(e) over all runs, at both arcs of each
// edge, in scratch memory.
func (s scanner) ratings(ws *csr.Workspace) []int32 {
	ratings := work.Scratch[int32](ws, len(s.g.Adj))
	defer work.Mark(ws).Release()
	// Each thread sums its share of the scans. Integers add up the same in any order.
	sums := [][]int32{ratings}
	for len(sums) < min(s.runs, work.Threads(ws)) {
		sums = append(sums, work.Scratch[int32](ws, len(ratings)))
	}
	work.Tasks(ws, len(sums), func(own *csr.Workspace, share int) {
		sum := sums[share]
		clear(sum)
		for run := share; run < s.runs; run += len(sums) {
			mark := work.MarkAll(own)
			scan := s.scan(own, run)
			for i, arc := range scan.Arcs {
				sum[arc] += int32(scan.Bounds[i])
			}
			mark.Release()
		}
	})
	work.Range(ws, len(ratings), work.Grain, func(_, lo, hi int) {
		for _, sum := range sums[1:] {
			for arc := lo; arc < hi; arc++ {
				ratings[arc] += sum[arc]
			}
		}
	})
	addOppositeArcs(ws, s.g, ratings)
	return ratings
}

// sortedEdges returns the edges by falling rating, with ties in a random
// order. They live in the workspace.
func (s scanner) sortedEdges(ws *csr.Workspace) []radix.Pair {
	if s.g.M() == 0 {
		return nil
	}
	seed := rng.Hash(s.seed, s.runs)
	if s.runs == 1 {
		return sortScan(ws, s.g, s.scan(ws, 0), seed)
	}
	keys := s.ratings(ws)
	highest := slices.Max(keys)
	work.Range(ws, len(keys), work.Grain, func(_, lo, hi int) {
		for arc := lo; arc < hi; arc++ {
			keys[arc] = highest - keys[arc]
		}
	})
	keyBits, tieBits := sortBits(int64(highest))
	return radix.Edges(ws, s.g.Offsets, s.g.Adj, keys, keyBits, tieBits, seed).Pairs
}

// sortScan is sortedEdges for one run, which has listed each edge once already.
func sortScan(ws *csr.Workspace, g *csr.Graph, scan capforest.Result, seed uint64) []radix.Pair {
	list, highest := radix.NewList(ws, len(scan.Arcs)), slices.Max(scan.Bounds)
	keyBits, tieBits := sortBits(highest)
	work.Range(ws, len(scan.Arcs), work.Grain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			list.Keys[i] = uint32(highest-scan.Bounds[i])<<tieBits | uint32(rng.Hash(seed, i))&(1<<tieBits-1)
			list.Pairs[i] = radix.NewPair(scan.Tails[i], g.Adj[scan.Arcs[i]])
		}
	})
	return radix.Sort(ws, list, keyBits+tieBits).Pairs
}

// sortBits gives the ties those bits that two counting passes have to spare.
func sortBits(highest int64) (keyBits, tieBits int) {
	keyBits = bits.Len64(uint64(highest))
	return keyBits, max(0, 2*radix.DigitBits-keyBits)
}

// scaledTo returns g, with its edge weights divided and rounded up if a weighted
// degree exceeds limit.
func scaledTo(ws *csr.Workspace, g *csr.Graph, limit int64) *csr.Graph {
	if g.TotalEdgeWeight() <= limit || g.EdgeWeights == nil {
		return g
	}
	divisor := 1 + slices.Max(weightedDegrees(ws, g))/limit
	scaled := &csr.Graph{Offsets: g.Offsets, Adj: g.Adj, EdgeWeights: work.Scratch[int64](ws, len(g.Adj))}
	work.Range(ws, len(g.Adj), work.Grain, func(_, lo, hi int) {
		for arc := lo; arc < hi; arc++ {
			scaled.EdgeWeights[arc] = (g.EdgeWeights[arc] + divisor - 1) / divisor
		}
	})
	return scaled
}

// weightedDegrees returns them in scratch memory.
func weightedDegrees(ws *csr.Workspace, g *csr.Graph) []int64 {
	degrees := work.Scratch[int64](ws, g.N())
	work.Rows(ws, g.Offsets, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			degrees[v] = g.WeightedDegree(int32(v))
		}
	})
	return degrees
}
