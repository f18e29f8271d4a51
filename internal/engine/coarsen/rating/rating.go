// Package rating scores edges: the higher, the less harm it does to merge the ends. With w
// the edge weights and c the vertex weights, the ratings are those of Glantz, Meyerhenke
// and Schulz, "Tree-based Coarsening and Partitioning of Complex Networks":
//
//	expansion*2  w(u,v) · w(u,v)          / (c(u)·c(v))
//	ex_alg       w(u,v) · w(u,v) / ρ(u,v) / (c(u)·c(v))
//	ex_cond      w(u,v) · Cond(u,v)       / (c(u)·c(v))
//
// A vertex of weight 0 counts as weighing 1.
package rating

import (
	"math/bits"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/kernels/conductance"
	"github.com/cleave-graph/cleave/kernels/contrast"
	"github.com/cleave-graph/cleave/kernels/embed"
	"github.com/cleave-graph/cleave/rmq"
)

// A Rating writes the second factor of the formula for each arc: finite, at least 0, and the same for both arcs of an edge.
type Rating interface {
	Factors(ws *csr.Workspace, g *csr.Graph, seed uint64, factors []float32)
}

func Arcs(ws *csr.Workspace, g *csr.Graph, r Rating, seed uint64, ratings []float32) {
	r.Factors(ws, g, seed, ratings)
	if g.EdgeWeights == nil && g.VertexWeights == nil {
		return
	}
	defer work.Mark(ws).Release()
	inverse := work.Scratch[float32](ws, g.N())
	work.Each(ws, g.N(), func(v int32) { inverse[v] = 1 / float32(max(1, g.VertexWeight(v))) })
	work.EachRow(ws, g.Offsets, func(u int32) {
		for arc := g.Offsets[u]; arc < g.Offsets[u+1]; arc++ {
			ratings[arc] = min(highest, ratings[arc]*(float32(g.EdgeWeight(arc))*(inverse[u]*inverse[g.Adj[arc]])))
		}
	})
}

// highest caps a rating, which only weights near 2⁶⁰ can reach.
const highest = 1 << 126

// Expansion is expansion*2 of Holtgrewe, Sanders and Schulz. It favours heavy edges between light vertices.
type Expansion struct{}

func (Expansion) Factors(ws *csr.Workspace, g *csr.Graph, _ uint64, factors []float32) {
	work.Range(ws, len(g.Adj), 4*work.Grain, func(_, lo, hi int) {
		for arc := lo; arc < hi; arc++ {
			factors[arc] = float32(g.EdgeWeight(int64(arc)))
		}
	})
}

// Algebraic is ex_alg of Safro, Sanders and Schulz. It rates an edge low if
// random values, smoothed along the edges, still differ across it.
type Algebraic struct{}

func (Algebraic) Factors(ws *csr.Workspace, g *csr.Graph, seed uint64, factors []float32) {
	const minDistance = 1e-4 // keeps the factor finite between twins, whose values become equal
	embed.AlgebraicDistances(ws, g, seed, factors)
	work.Range(ws, len(g.Adj), 4*work.Grain, func(_, lo, hi int) {
		for arc := lo; arc < hi; arc++ {
			factors[arc] = float32(g.EdgeWeight(int64(arc))) / (minDistance + factors[arc])
		}
	})
}

// Conductance is ex_cond. It rates an edge low if it lies in a fundamental cut
// of low conductance, on the spanning forest with the least contrast.
type Conductance struct {
	Trees         int // as in [contrast.Options]
	ShortestPaths bool
	RMQ           rmq.Structure
}

func (c Conductance) Factors(ws *csr.Workspace, g *csr.Graph, seed uint64, factors []float32) {
	defer work.Mark(ws).Release()
	parent, mark := work.Scratch[int32](ws, g.N()), work.Mark(ws)
	contrasts := work.Scratch[int32](ws, len(g.Adj))
	contrast.Count(ws, g, contrasts, contrast.Options{Trees: c.Trees, ShortestPaths: c.ShortestPaths, Seed: rng.Hash(seed, 0)})
	contrast.SpanningForest(ws, g, contrasts, parent, rng.Hash(seed, 1))
	mark.Release()
	if err := conductance.Edges(ws, g, parent, factors, conductance.Options{RMQ: c.RMQ}); err != nil {
		panic("rating: the forest does not span the graph: " + err.Error())
	}
}

// Guided shows a clusterer the ratings in place of the edge weights.
type Guided struct {
	Clusterer coarsen.Clusterer
	Rating    Rating
}

func (c Guided) Cluster(ws *csr.Workspace, r coarsen.Request, cluster []int32) {
	defer work.Mark(ws).Release()
	rated, arcs := *r.Graph, len(r.Graph.Adj)
	rated.EdgeWeights = work.Scratch[int64](ws, arcs)
	mark, ratings := work.Mark(ws), work.Scratch[float32](ws, arcs)
	Arcs(ws, r.Graph, c.Rating, rng.Hash(r.Seed, -1), ratings)
	var best float32
	for _, rating := range ratings {
		best = max(best, rating)
	}
	var scale float64 // to positive integers with a valid total
	if best > 0 {
		scale = float64(int64(csr.MaxTotalWeight)>>max(20, bits.Len(uint(arcs)))) / float64(best)
	}
	work.Range(ws, arcs, 4*work.Grain, func(_, lo, hi int) {
		for arc := lo; arc < hi; arc++ {
			rated.EdgeWeights[arc] = max(1, int64(float64(ratings[arc])*scale))
		}
	})
	mark.Release()
	r.Graph = &rated
	c.Clusterer.Cluster(ws, r, cluster)
}
