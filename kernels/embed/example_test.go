package embed_test

import (
	"fmt"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/kernels/embed"
)

func ExampleAlgebraicDistances() {
	// Two triangles, joined by the edge from 2 to 3.
	ws := new(csr.Workspace)
	g, _ := csr.FromEdges(ws, 6, [][2]int32{{0, 1}, {1, 2}, {2, 0}, {2, 3}, {3, 4}, {4, 5}, {5, 3}}, nil)
	distances := make([]float32, len(g.Adj))
	embed.AlgebraicDistances(ws, g, 0, distances)
	row := distances[g.Offsets[2]:g.Offsets[3]]
	fmt.Println(g.Neighbors(2), row[2] > row[0] && row[2] > row[1])
	// Output: [0 1 3] true
}

func ExampleSphere() {
	// A cycle of six becomes a regular hexagon, whose sides have length 1.
	ws := new(csr.Workspace)
	g, _ := csr.FromEdges(ws, 6, [][2]int32{{0, 1}, {1, 2}, {2, 3}, {3, 4}, {4, 5}, {5, 0}}, nil)
	stride := embed.Stride(3)
	points := embed.Points{Rank: 3, X: make([]float32, g.N()*stride), Force: make([]float64, stride)}
	points.Scatter(ws, 1)
	result := embed.Sphere(ws, g, &points, embed.SphereOptions{})
	fmt.Printf("%.2f %t\n", result.Objective, result.Converged)
	// Output: 1.50 true
}
