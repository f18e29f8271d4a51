package contrast

import (
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

func BenchmarkKernel(b *testing.B) {
	ws, g := graphtest.Workspace(b, 0), graphtest.WithEdgeWeights(graphtest.Network(1, 100_000, 8), 1, 1, 9)
	contrast, parent := make([]int32, len(g.Adj)), make([]int32, g.N())
	graphtest.Benchmark(b, "step=shortest-path-trees", g, func() { Count(ws, g, contrast, Options{ShortestPaths: true}) })
	graphtest.Benchmark(b, "step=breadth-first-trees", g, func() { Count(ws, g, contrast, Options{}) })
	graphtest.Benchmark(b, "step=spanning-forest", g, func() { SpanningForest(ws, g, contrast, parent, 1) })
}
