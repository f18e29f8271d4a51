package noi

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/rng"
	"github.com/cleave-graph/cleave/internal/work"
	"github.com/cleave-graph/cleave/kernels/capforest"
)

// rate returns R(e), the sum of q(e) over several scans, at both arcs of each
// edge, in scratch memory. The ratings fit 31 bits and are valid edge weights:
// where they would not be, g's weights are scaled down first.
func rate(ws *csr.Workspace, g *csr.Graph, runs int, seed uint64) []int64 {
	ratings := work.Scratch[int64](ws, len(g.Adj))
	defer work.Mark(ws).Release()
	limit := max(1, min(math.MaxInt32, csr.MaxTotalWeight/(g.M()+1))/int64(runs))
	g = scaledTo(ws, g, limit)
	// Each thread sums its share of the scans. Integers add up the same in any order.
	sums := [][]int64{ratings}
	for len(sums) < min(runs, work.Threads(ws)) {
		sums = append(sums, work.Scratch[int64](ws, len(g.Adj)))
	}
	work.Tasks(ws, len(sums), func(own *csr.Workspace, share int) {
		clear(sums[share])
		order := work.Scratch[int32](own, g.N())
		for run := share; run < runs; run += len(sums) {
			capforest.Scan(own, g, capforest.Options{Seed: rng.Hash(seed, run), Cap: limit}, order, sums[share])
		}
	})
	work.Range(ws, len(ratings), work.Grain, func(_, lo, hi int) {
		for _, sum := range sums[1:] {
			for arc := lo; arc < hi; arc++ {
				ratings[arc] += sum[arc]
			}
		}
	})
	addOppositeArcs(ws, g, ratings)
	return ratings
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

// addOppositeArcs adds to each arc's value, which must fit 31 bits, that of the
// opposite arc. Rows are in no order, so each arc mails its value and tail to
// its head's row, where a table by tail matches them up.
func addOppositeArcs(ws *csr.Workspace, g *csr.Graph, values []int64) {
	defer work.Mark(ws).Release()
	mail := mailArcs(ws, g, values)
	tables := work.Scratch[int32](ws, work.Threads(ws)*g.N())
	work.Rows(ws, g.Offsets, func(worker, lo, hi int) {
		fromTail := tables[worker*g.N():][:g.N()]
		for v := lo; v < hi; v++ {
			first, end := g.Offsets[v], g.Offsets[v+1]
			for _, letter := range mail[first:end] {
				fromTail[uint32(letter)] = int32(letter >> 32)
			}
			for arc := first; arc < end; arc++ {
				values[arc] += int64(fromTail[g.Adj[arc]])
			}
		}
	})
}

// mailArcs returns, in each vertex's row, value<<32 | tail for the arcs that enter it.
func mailArcs(ws *csr.Workspace, g *csr.Graph, values []int64) []int64 {
	// Each sender takes a range of chunks, and has a place of its own in every row.
	n, chunks := g.N(), work.RowChunks(g.Offsets)
	senders := min(work.Threads(ws), chunks, 1+len(g.Adj)/(n+1))
	rowsOf := func(sender int) (lo, hi int) {
		lo, _ = work.RowChunk(g.Offsets, sender*chunks/senders)
		_, hi = work.RowChunk(g.Offsets, (sender+1)*chunks/senders-1)
		return lo, hi
	}
	mail, places := work.Scratch[int64](ws, len(g.Adj)), work.Zeroed[int64](ws, senders*n)
	work.For(ws, senders-1, func(_, sender int) {
		lo, hi := rowsOf(sender)
		counts := places[(sender+1)*n:]
		for _, v := range g.Adj[g.Offsets[lo]:g.Offsets[hi]] {
			counts[v]++
		}
	})
	work.Range(ws, n, work.Grain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			for at, place := v, g.Offsets[v]; at < len(places); at += n {
				place += places[at]
				places[at] = place
			}
		}
	})
	work.For(ws, senders, func(_, sender int) {
		lo, hi := rowsOf(sender)
		place := places[sender*n:]
		for u := lo; u < hi; u++ {
			for arc := g.Offsets[u]; arc < g.Offsets[u+1]; arc++ {
				v := g.Adj[arc]
				mail[place[v]] = values[arc]<<32 | int64(u)
				place[v]++
			}
		}
	})
	return mail
}
