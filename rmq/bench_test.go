package rmq

import (
	"math"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/treetest"
)

// The names are key=value pairs, so that "benchstat -col /method" sets the
// methods side by side.

var structureNames = map[Structure]string{Sparse: "sparse", FischerHeun: "fischer-heun"}

func eachInput(b *testing.B, run func(b *testing.B, values func() []int32)) {
	treetest.EachSize(b, "random", func(n int) []int32 { return randomValues(1, n, math.MaxInt32) }, run)
	treetest.EachSize(b, "tour", func(n int) []int32 { return eulerTour(treetest.Mesh(n / 2)) }, run)
}

func BenchmarkBuild(b *testing.B) {
	eachInput(b, func(b *testing.B, input func() []int32) {
		for _, structure := range structures {
			b.Run("method="+structureNames[structure], func(b *testing.B) {
				values, opts := input(), Options{Structure: structure, Workspace: graphtest.Workspace(b, 1)}
				bytes := New(values, opts).Bytes() // also touches the workspace's pages
				for b.Loop() {
					opts.Workspace.Reset()
					New(values, opts)
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(len(values)), "ns/element")
				b.ReportMetric(float64(bytes)/float64(len(values)), "B/element")
			})
		}
	})
}

// randomRange returns the i-th range of up to longest of n elements. Drawing it
// is part of each query's time, and costs about a nanosecond.
func randomRange(i, n, longest int) (lo, hi int) {
	hash := rng.Hash(2, i)
	length := 1 + rng.Below(hash<<32, longest)
	lo = rng.Below(hash, n-length+1)
	return lo, lo + length
}

var sink int32

func BenchmarkQuery(b *testing.B) {
	eachInput(b, func(b *testing.B, input func() []int32) {
		benchmarkRanges(b, "short", 32, input)
		benchmarkRanges(b, "long", math.MaxInt, input)
	})
}

func benchmarkRanges(b *testing.B, name string, longest int, input func() []int32) {
	run := func(method string, prepare func(values []int32) (query func(lo, hi int) int32)) {
		b.Run("range="+name+"/method="+method, func(b *testing.B) {
			n, query := len(input()), prepare(input())
			for i := 0; b.Loop(); i++ {
				sink += query(randomRange(i, n, min(longest, n)))
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N), "ns/query")
		})
	}
	for _, structure := range structures {
		run(structureNames[structure], func(values []int32) func(lo, hi int) int32 {
			return New(values, Options{Structure: structure}).Min
		})
	}
	run("scan", func(values []int32) func(lo, hi int) int32 {
		return func(lo, hi int) int32 { return slices.Min(values[lo:hi]) }
	})
}

// eulerTour returns the depth at each of the 2n-1 steps around a tree with the root 0.
func eulerTour(parent []int32) []int32 {
	child, sibling := make([]int32, len(parent)), make([]int32, len(parent)) // 0 means none
	for v := int32(1); int(v) < len(parent); v++ {
		child[parent[v]], sibling[v] = v, child[parent[v]]
	}
	tour := make([]int32, 0, 2*len(parent))
	for v, depth := int32(0), int32(0); v >= 0; {
		tour = append(tour, depth)
		if next := child[v]; next != 0 {
			child[v], v, depth = sibling[next], next, depth+1
		} else {
			v, depth = parent[v], depth-1
		}
	}
	return tour
}
