package graphtest

import (
	"testing"

	"github.com/cleave-graph/cleave/csr"
)

// Benchmark runs a sub-benchmark of one pass over g, after a first call that
// warms the workspace. It reports edges per second and allocations.
func Benchmark(b *testing.B, name string, g *csr.Graph, pass func()) {
	b.Run(name, func(b *testing.B) {
		pass()
		b.ReportAllocs()
		for b.Loop() {
			pass()
		}
		b.ReportMetric(float64(g.M())*float64(b.N)/b.Elapsed().Seconds(), "edges/s")
	})
}
