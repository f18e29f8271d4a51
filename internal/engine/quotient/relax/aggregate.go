package relax

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// aggregate returns a contraction of g and each vertex's place in it, or nil if
// that would hardly be smaller. Both live in the workspace.
//
// Iterative solvers need aggregates of a small diameter, and do not mind uneven
// sizes. So each vertex names its closest neighbour, and either founds a pair
// with it or, if that is a founder already, joins it. A star shrinks in one step.
func aggregate(ws *csr.Workspace, g *csr.Graph, maxWeight int64, seed uint64) (*csr.Graph, []int32) {
	n := g.N()
	cluster := work.Keep[int32](ws, n)
	defer work.Mark(ws).Release()
	closest := closestNeighbours(ws, g, seed)
	weight, founder := work.Scratch[int64](ws, n), work.Zeroed[bool](ws, n)
	work.Fill(ws, cluster, -1)
	var count int32
	for v, u := range closest {
		if cluster[v] >= 0 {
			continue
		}
		own := g.VertexWeight(int32(v))
		if founder[u] && weight[cluster[u]]+own <= maxWeight {
			cluster[v] = cluster[u]
			weight[cluster[u]] += own
			continue
		}
		cluster[v], weight[count], founder[v] = count, own, true
		if both := own + g.VertexWeight(u); cluster[u] < 0 && both <= maxWeight {
			cluster[u], weight[count], founder[u] = count, both, true
		}
		count++
	}
	if int(count) > n-1-n/5 {
		return nil, nil
	}
	return csr.Contract(ws, g, cluster, int(count)), cluster
}

// closestNeighbours returns for each vertex v the neighbour u with the largest
// w(u,v)²/degree(u), or v if it has none, in scratch memory.
func closestNeighbours(ws *csr.Workspace, g *csr.Graph, seed uint64) []int32 {
	closest, appeal := work.Scratch[int32](ws, g.N()), work.Scratch[float32](ws, g.N())
	work.Rows(ws, g.Offsets, func(_, lo, hi int) {
		for v := int32(lo); v < int32(hi); v++ {
			tieBreak := 1 + float32(float32(rng.Unit(rng.Hash(seed, v)))/16)
			appeal[v] = tieBreak / float32(math.Sqrt(float64(1+g.WeightedDegree(v))))
		}
	})
	work.Rows(ws, g.Offsets, func(_, lo, hi int) {
		for v := int32(lo); v < int32(hi); v++ {
			// Positive floats order as their bits do, so a packed key needs no branch.
			best, first := uint64(v), g.Offsets[v]
			for i, u := range g.Neighbors(v) {
				score := float32(g.EdgeWeight(first+int64(i))) * appeal[u]
				best = max(best, uint64(math.Float32bits(score))<<32|uint64(u))
			}
			closest[v] = int32(best)
		}
	})
	return closest
}
