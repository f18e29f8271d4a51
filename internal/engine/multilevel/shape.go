package multilevel

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Measures is all that a plan depends on.
type Measures struct {
	Shape           Shape
	Vertices, Edges int64
	EdgeWeights     bool
	Blocks, Weights int // the latter are the kinds that are balanced
}

// Measure returns the measures of dividing g into k blocks.
func Measure(ws *csr.Workspace, g *csr.Graph, k, weights int) Measures {
	return Measures{ShapeOf(ws, g), int64(g.N()), g.M(), g.EdgeWeights != nil, k, weights}
}

// size is the work of one pass over the graph, in arcs.
func (m Measures) size() float64 { return float64(2*m.Edges + 8*m.Vertices + 1) }

func size(g *csr.Graph) float64 { return Measures{Vertices: int64(g.N()), Edges: g.M()}.size() }

// Large reports whether so many vertices and edges are worth streaming.
// A graph of up to 7 arcs a vertex takes no more memory whole than in parts.
func Large(n, m int64) bool { return 2*m > max(stream.SmallArcs, 7*n) }

// A Shape is a kind of graph that has plans of its own.
type Shape int

const (
	// Network is any graph with uneven degrees.
	Network Shape = iota
	// Mesh has even degrees, by the test of Mt-KaHyPar: their standard deviation is
	// at most half their mean, and at most one vertex in a thousand has over four times the mean.
	Mesh
	// Sparse has as few hubs and a mean degree below 3: chains, trees and roads.
	Sparse
	// Lattice is a mesh of squares without diagonals, in any dimension.
	Lattice
	shapes
)

// MarshalText returns the shape's name.
func (s Shape) MarshalText() ([]byte, error) {
	return []byte([...]string{"network", "mesh", "sparse", "lattice"}[s]), nil
}

// ShapeOf classifies a graph.
func ShapeOf(ws *csr.Workspace, g *csr.Graph) Shape {
	shape := ShapeOfDegrees(ws, g)
	if shape == Mesh && isLattice(g) {
		return Lattice
	}
	return shape
}

// ShapeOfDegrees is [ShapeOf] without lattices. It reads only the offsets.
func ShapeOfDegrees(ws *csr.Workspace, g *csr.Graph) Shape {
	n := int64(g.N())
	mean := float64(2*g.M()) / float64(max(n, 1))
	hubs, squares := degreeSpread(ws, g, int64(4*mean))
	switch {
	case 1000*hubs > n:
		return Network
	case mean < 3 && squares <= 2*float64(n)*mean*mean:
		return Sparse
	case squares > 1.25*float64(n)*mean*mean:
		return Network
	}
	return Mesh
}

// degreeSpread counts the vertices above a degree, and adds up the squares of all degrees.
func degreeSpread(ws *csr.Workspace, g *csr.Graph, hubDegree int64) (hubs int64, squares float64) {
	chunks := make([]uint64, work.Chunks(g.N(), work.Grain))
	hubs = work.Sum(ws, g.N(), work.Grain, func(_, lo, hi int) (hubs int64) {
		var sum uint64
		for v := lo; v < hi; v++ {
			degree := min(g.Offsets[v+1]-g.Offsets[v], 1<<24)
			sum, hubs = sum+uint64(degree*degree), hubs-(hubDegree-degree)>>63
		}
		chunks[lo/work.Grain] = sum
		return hubs
	})
	for _, sum := range chunks {
		squares += float64(sum)
	}
	return hubs, squares
}

// isLattice samples pairs of edges at a vertex. In a lattice hardly any is part of a
// triangle, and all but the straight ones are part of a square.
func isLattice(g *csr.Graph) bool {
	const samples, mostTriangles, mostDegree = 100, 5, 64
	squares, triangles := 0, 0
	for i := range samples {
		row := stream.Row(g, int32(i*g.N()/samples))
		if len(row) < 2 || len(row) > mostDegree {
			continue
		}
		first := rng.Below(rng.Hash(0, i), len(row))
		a, b := row[first], row[(first+1+rng.Below(rng.Hash(1, i), len(row)-1))%len(row)]
		if max(g.Degree(a), g.Degree(b)) > mostDegree {
			continue
		}
		common, others := 0, stream.Row(g, b)
		for _, u := range stream.Row(g, a) {
			if u == b {
				triangles++
			} else if slices.Contains(others, u) {
				common++
			}
		}
		if triangles > mostTriangles {
			return false
		}
		squares += min(1, common-1)
	}
	return 2*squares > samples
}
