package multilevel

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// Measures is all that a plan depends on.
type Measures struct {
	Shape           Shape
	Vertices, Edges int64
	EdgeWeights     bool
	Spread          float64 // the mean square of the degrees over the square of their mean
	Triangles       float64 // the share of the pairs of neighbours that are joined
	Blocks, Weights int     // the latter are the kinds that are balanced
}

func Measure(ws *csr.Workspace, g *csr.Graph, k, weights int) Measures {
	m := Measures{Vertices: int64(g.N()), Edges: g.M(), EdgeWeights: g.EdgeWeights != nil, Blocks: k, Weights: weights}
	m.Shape, m.Spread = DegreeShape(ws, g)
	if m.Shape != Sparse {
		m.Triangles = pairShare(g, joined)
	}
	// In a lattice, hardly any pair of edges is part of a triangle, and all but the straight ones are part of a square.
	if m.Shape == Mesh && m.Triangles <= 0.05 && pairShare(g, shareAnother) > 0.5 {
		m.Shape = Lattice
	}
	// Planted communities and random graphs have even degrees too, but balls would grow along their far edges.
	// In the dual of a tetrahedral mesh, of degree 4, many edges look far.
	if m.Shape == Mesh && 2*m.Edges > 5*m.Vertices && pairShare(g, leadsFar) > 0.05 {
		m.Shape = Network
	}
	return m
}

func (m Measures) size() float64 { return partition.Size(m.Vertices, m.Edges) }

// Large reports whether so many vertices and edges are worth streaming.
// A graph of up to 7 arcs a vertex takes no more memory whole than in parts.
func Large(n, m int64) bool { return 2*m > max(stream.SmallArcs, 7*n) }

// A Shape is a kind of graph that has plans of its own.
type Shape int

const (
	// Network is any graph with uneven degrees, or with many edges that lead far.
	Network Shape = iota
	// Mesh has even degrees, by the test of Mt-KaHyPar: their standard deviation is
	// at most half their mean, and at most one vertex in a thousand has over four times the mean.
	// If the rest are more even still, five may: in a mesh of mixed dimensions, a line touches many cells.
	Mesh
	// Sparse has as few hubs and a mean degree below 3: chains, trees and roads.
	Sparse
	// Lattice is a mesh of squares without diagonals, in any dimension.
	Lattice
	shapes
)

func (s Shape) MarshalText() ([]byte, error) {
	return []byte([...]string{"network", "mesh", "sparse", "lattice"}[s]), nil
}

// ShapeOf classifies a graph by its degrees, which cannot tell a lattice from a mesh.
func ShapeOf(ws *csr.Workspace, g *csr.Graph) Shape {
	shape, _ := DegreeShape(ws, g)
	return shape
}

// DegreeShape returns [ShapeOf], and the Spread of the [Measures].
func DegreeShape(ws *csr.Workspace, g *csr.Graph) (shape Shape, spread float64) {
	n, chunks := int64(g.N()), make([]uint64, work.Chunks(g.N(), work.Grain))
	mean := float64(2*g.M()) / float64(max(n, 1))
	hubs := work.Sum(ws, g.N(), work.Grain, func(_, lo, hi int) (hubs int64) {
		squares, hubDegree := uint64(0), int64(4*mean)
		for v := lo; v < hi; v++ {
			degree := min(g.Offsets[v+1]-g.Offsets[v], 1<<24)
			squares, hubs = squares+uint64(degree*degree), hubs-(hubDegree-degree)>>63
		}
		chunks[lo/work.Grain] = squares
		return hubs
	})
	for _, squares := range chunks {
		spread += float64(squares)
	}
	spread /= max(1, float64(2*g.M())*mean)
	switch {
	case 1000*hubs <= n && mean < 3 && spread <= 2:
		return Sparse, spread
	case 1000*hubs <= n && spread <= 1.25, 200*hubs <= n && spread <= 1.1:
		return Mesh, spread
	}
	return Network, spread
}

// pairShare samples pairs of neighbours of a vertex v, and returns the share that pass a test.
// The first of a pair has the lower degree.
func pairShare(g *csr.Graph, test func(g *csr.Graph, v, a, b int32) bool) float64 {
	samples, pairs, passed := min(200, g.N()), 0, 0
	for i := range samples {
		v := int32(rng.Below(rng.Hash(2, i), g.N()))
		if g.Degree(v) < 2 {
			continue
		}
		row := stream.Row(g, v)
		first := rng.Below(rng.Hash(0, i), len(row))
		a, b := row[first], row[(first+1+rng.Below(rng.Hash(1, i), len(row)-1))%len(row)]
		if int(max(a, b)) >= g.N() { // a vertex of another rank
			continue
		}
		if g.Degree(a) > g.Degree(b) {
			a, b = b, a
		}
		pairs++
		if test(g, v, a, b) {
			passed++
		}
	}
	return float64(passed) / float64(max(1, pairs))
}

func joined(g *csr.Graph, _, a, b int32) bool { return slices.Contains(stream.Row(g, a), b) }

// shareAnother reports whether two vertices of low degree have two neighbours in common.
func shareAnother(g *csr.Graph, _, a, b int32) bool {
	const mostDegree = 64
	if g.Degree(b) > mostDegree {
		return false
	}
	common, others := 0, stream.Row(g, b)
	for _, u := range stream.Row(g, a) {
		if slices.Contains(others, u) {
			common++
		}
	}
	return common > 1
}

// leadsFar reports whether the edge from v to a lies in no triangle and in no square.
func leadsFar(g *csr.Graph, v, a, _ int32) bool {
	row, others := stream.Row(g, v), stream.Row(g, a)
	inTriangle := func(u int32) bool { return slices.Contains(others, u) }
	inSquare := func(u int32) bool { return u != a && (int(u) >= g.N() || shareAnother(g, v, u, a)) }
	return !slices.ContainsFunc(row, inTriangle) && !slices.ContainsFunc(row, inSquare)
}
