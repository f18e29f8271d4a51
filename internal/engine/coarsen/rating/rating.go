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
	"github.com/cleave-graph/cleave/internal/base/work"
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
