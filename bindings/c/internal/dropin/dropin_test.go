package dropin

import (
	"fmt"
	"testing"
	"unsafe"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/pipeline"
)

// BenchmarkSmallCall is for profiles. bindings/tests/figures.py compares the times with METIS's.
func BenchmarkSmallCall(b *testing.B) {
	g, engine := graphtest.Grid(10, 10), pipeline.NewEngine()
	defer engine.Close()
	for _, k := range []int64{2, 4, 16} {
		b.Run(fmt.Sprint("k=", k), func(b *testing.B) {
			c := Call{Engine: engine, Threads: 1, N: int64(g.N()), Ncon: 1, Nparts: k, Ptype: ptypeBisection, Ncuts: 1, Ufactor: Unset,
				Xadj: Indices{unsafe.Pointer(&g.Offsets[0]), true}, Adjncy: Indices{Data: unsafe.Pointer(&g.Adj[0])}}
			var cut, sum int32
			part := make([]int32, g.N())
			for b.Loop() {
				if err := c.PartGraph(Indices{Data: unsafe.Pointer(&cut)}, Indices{Data: unsafe.Pointer(&part[0])}); err != nil {
					b.Fatal(err)
				}
				c.Seed, sum = c.Seed+1, sum+cut
			}
			b.ReportMetric(float64(sum)/float64(b.N), "cut")
		})
	}
}
