package conductance

import (
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

func BenchmarkKernel(b *testing.B) {
	ws, g := graphtest.Workspace(b, 0), graphtest.Network(1, 100_000, 8)
	parent, cuts, cond := randomForest(ws, g, 1), make([]float32, g.N()), make([]float32, len(g.Adj))
	must := func(err error) {
		if err != nil {
			panic(err)
		}
	}
	graphtest.Benchmark(b, "step=fundamental", g, func() { must(Fundamental(ws, g, parent, cuts, Options{})) })
	graphtest.Benchmark(b, "step=edges", g, func() { must(Edges(ws, g, parent, cond, Options{})) })
}
