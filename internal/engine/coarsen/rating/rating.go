// Package rating scores the edges of a graph for contraction: the higher an
// edge's rating, the less harm it does to merge its ends. With w the edge
// weights and c the vertex weights, the ratings are those of Glantz, Meyerhenke
// and Schulz, "Tree-based Coarsening and Partitioning of Complex Networks":
//
//	expansion*2  w(u,v) · w(u,v)          / (c(u)·c(v))
//	ex_alg       w(u,v) · w(u,v) / ρ(u,v) / (c(u)·c(v))
//	ex_cond      w(u,v) · Cond(u,v)       / (c(u)·c(v))
//
// A vertex of weight 0 counts as weighing 1.
package rating

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/kernels/conductance"
	"github.com/cleave-graph/cleave/kernels/contrast"
	"github.com/cleave-graph/cleave/kernels/embed"
	"github.com/cleave-graph/cleave/rmq"
)

// A Rating supplies the factor in which the three ratings differ.
type Rating interface {
	// Factors writes a finite factor, not below 0, for each arc of g. The two
	// arcs of an edge get the same.
	Factors(ws *csr.Workspace, g *csr.Graph, seed uint64, factors []float32)
}

// Arcs writes the rating of each arc of g: its weight times r's factor, over
// the product of its ends' weights.
func Arcs(ws *csr.Workspace, g *csr.Graph, r Rating, seed uint64, ratings []float32) {
	r.Factors(ws, g, seed, ratings)
	if g.EdgeWeights == nil && g.VertexWeights == nil {
		return
	}
	defer work.Mark(ws).Release()
	inverse := work.Scratch[float32](ws, g.N())
	work.Range(ws, g.N(), work.Grain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			inverse[v] = 1 / float32(max(1, g.VertexWeight(int32(v))))
		}
	})
	work.Rows(ws, g.Offsets, func(_, lo, hi int) {
		for u := int32(lo); u < int32(hi); u++ {
			first, own := g.Offsets[u], inverse[u]
			row := ratings[first:g.Offsets[u+1]]
			for i, v := range g.Neighbors(u) {
				row[i] = min(highest, row[i]*(float32(g.EdgeWeight(first+int64(i)))*(own*inverse[v])))
			}
		}
	})
}

// highest caps a rating, which only weights near 2⁶⁰ can reach.
const highest = 1 << 126

// Expansion is expansion*2 of Holtgrewe, Sanders and Schulz. It favours heavy
// edges between light vertices, and looks no further than an edge's ends.
type Expansion struct{}

// Factors writes the edge weights.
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

// minDistance keeps the factor finite between twins, whose values become equal.
const minDistance = 1e-4

// Factors writes each arc's weight over its algebraic distance.
func (Algebraic) Factors(ws *csr.Workspace, g *csr.Graph, seed uint64, factors []float32) {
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
	// Trees is the number of random trees behind the contrast; 0 means 20.
	Trees int
	// ShortestPaths makes these trees heed the edge weights.
	ShortestPaths bool
	RMQ           rmq.Structure
}

// Factors writes Cond of each arc.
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
