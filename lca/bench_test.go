package lca

import (
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/treetest"
	"github.com/cleave-graph/cleave/rmq"
)

// The names are key=value pairs, so that "benchstat -col /method" sets the
// methods side by side.

var methods = []struct {
	name      string
	structure rmq.Structure
}{{"sparse", rmq.Sparse}, {"fischer-heun", rmq.FischerHeun}}

func eachTree(b *testing.B, run func(b *testing.B, parent func() []int32)) {
	treetest.EachSize(b, "network", networkTree, run)
	treetest.EachSize(b, "mesh", treetest.Mesh, run)
}

func mustBuild(b *testing.B, parent []int32, opts Options) *Forest {
	forest, err := New(parent, opts)
	if err != nil {
		b.Fatal(err)
	}
	return forest
}

func BenchmarkBuild(b *testing.B) {
	eachTree(b, func(b *testing.B, tree func() []int32) {
		for _, method := range methods {
			b.Run("method="+method.name, func(b *testing.B) {
				parent, opts := tree(), Options{RMQ: method.structure, Workspace: graphtest.Workspace(b, 1)}
				bytes := mustBuild(b, parent, opts).Bytes() // also touches the workspace's pages
				for b.Loop() {
					opts.Workspace.Reset()
					mustBuild(b, parent, opts)
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(len(parent)), "ns/element")
				b.ReportMetric(float64(bytes)/float64(len(parent)), "B/element")
			})
		}
	})
}

// An answerer sets out[i] to the lowest common ancestor of u[i] and v[i].
type answerer func(out, u, v []int32)

func BenchmarkQuery(b *testing.B) {
	eachTree(b, func(b *testing.B, tree func() []int32) {
		for _, method := range methods {
			b.Run("calls=single/method="+method.name, func(b *testing.B) {
				forest := mustBuild(b, tree(), Options{RMQ: method.structure})
				timeQueries(b, len(tree()), func(out, u, v []int32) {
					for i := range out {
						out[i] = forest.Query(u[i], v[i])
					}
				})
			})
			b.Run("calls=batch/method="+method.name, func(b *testing.B) {
				timeQueries(b, len(tree()), mustBuild(b, tree(), Options{RMQ: method.structure}).QueryBatch)
			})
		}
		b.Run("calls=batch/method=walk", func(b *testing.B) {
			parent, depth := tree(), treetest.Depths(tree())
			timeQueries(b, len(parent), func(out, u, v []int32) {
				for i := range out {
					out[i] = treetest.Walk(parent, depth, u[i], v[i])
				}
			})
		})
	})
}

// timeQueries asks for the ancestors of random pairs of the n vertices.
func timeQueries(b *testing.B, n int, answer answerer) {
	var out, u, v [1024]int32
	random := rng.New(1)
	for b.Loop() {
		for i := range out {
			hash := random.Uint64()
			u[i], v[i] = int32(rng.Below(hash, n)), int32(rng.Below(hash<<32, n))
		}
		answer(out[:], u[:], v[:])
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(out)), "ns/query")
}

// networkTree returns the parents in the spanning tree that the first links of a
// preferential attachment network form. It is about log n deep. A parent comes
// before its children.
func networkTree(n int) []int32 {
	random, parent := rng.New(1), make([]int32, n)
	parent[0] = -1
	for v := 1; v < n; v++ {
		// A random end of a random edge is drawn in proportion to its degree.
		parent[v] = int32(random.Intn(v))
		if random.Intn(2) == 0 {
			parent[v] = max(0, parent[parent[v]])
		}
	}
	return parent
}
