package conductance

import (
	"testing"

	"github.com/cleave-graph/cleave/internal/graphtest"
)

func BenchmarkKernel(b *testing.B) {
	ws, g := graphtest.Workspace(b, 0), graphtest.Network(1, 100_000, 8)
	parent, cuts, cond := randomForest(ws, g, 1), make([]float32, g.N()), make([]float32, len(g.Adj))
	rateCuts := func() {
		if err := Fundamental(ws, g, parent, cuts, Options{}); err != nil {
			panic(err)
		}
	}
	rateCuts()
	graphtest.Benchmark(b, "step=fundamental", g, rateCuts)
	graphtest.Benchmark(b, "step=edges", g, func() { Edges(ws, g, parent, cuts, cond, Options{}) })
}
