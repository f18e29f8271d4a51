// Package treetest serves the tests and benchmarks of range minima, ancestor
// queries and the kernels on them. It makes large trees without building a graph.
package treetest

import (
	"fmt"
	"math/bits"
	"sync"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/rng"
)

// EachSize runs a benchmark for sizes from 2^10 to 2^24, or to 2^17 with -short. Its input
// is made when first asked for, so that a benchmark that is filtered out costs nothing.
func EachSize[T any](b *testing.B, name string, create func(n int) T, run func(b *testing.B, input func() T)) {
	exponents := []int{10, 14, 17}
	if !testing.Short() {
		exponents = append(exponents, 20, 24)
	}
	for _, exponent := range exponents {
		b.Run(fmt.Sprintf("input=%s/n=2^%d", name, exponent), func(b *testing.B) {
			run(b, sync.OnceValue(func() T { return create(1 << exponent) }))
		})
	}
}

// Panics reports whether f does.
func Panics(f func()) (panicked bool) {
	defer func() { panicked = recover() != nil }()
	f()
	return false
}

// Mesh returns the parents in a random breadth-first spanning tree of a nearly
// square grid, rooted at the corner 0. It is about 2√n deep. A parent comes
// before its children.
func Mesh(n int) []int32 {
	width := 1 << (bits.Len(uint(n)) / 2)
	parent := make([]int32, n)
	for v := range parent {
		parent[v] = int32(v - 1)
		if v >= width && (v%width == 0 || rng.Hash(1, v)&1 == 0) {
			parent[v] = int32(v - width)
		}
	}
	return parent
}

// Depths returns the depth of each vertex of a forest, whose roots have the parent -1.
func Depths(parent []int32) []int32 {
	depth := make([]int32, len(parent))
	var unknown []int32
	for v := range int32(len(parent)) {
		for u := v; parent[u] >= 0 && depth[u] == 0; u = parent[u] {
			unknown = append(unknown, u)
		}
		for ; len(unknown) > 0; unknown = unknown[:len(unknown)-1] {
			u := unknown[len(unknown)-1]
			depth[u] = depth[parent[u]] + 1
		}
	}
	return depth
}

// Walk returns the lowest common ancestor of two vertices of one tree, by walking up from both.
func Walk(parent, depth []int32, u, v int32) int32 {
	if depth[u] < depth[v] {
		u, v = v, u
	}
	for range depth[u] - depth[v] {
		u = parent[u]
	}
	for u != v {
		u, v = parent[u], parent[v]
	}
	return u
}
