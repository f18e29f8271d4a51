// Package treetest serves the tests and benchmarks of range minima and ancestor queries.
package treetest

import (
	"fmt"
	"math/bits"
	"sync"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/rng"
)

// EachSize makes an input only when it is asked for, so that a benchmark that is filtered out costs nothing.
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

func Panics(f func()) (panicked bool) {
	defer func() { panicked = recover() != nil }()
	f()
	return false
}

// Mesh returns the parents in a random breadth-first tree of a nearly square grid, from the corner 0.
// It is about 2√n deep, and a parent comes before its children.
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

func Depths(parent []int32) []int32 {
	depth := make([]int32, len(parent))
	var find func(v int32) int32
	find = func(v int32) int32 {
		if parent[v] >= 0 && depth[v] == 0 {
			depth[v] = 1 + find(parent[v])
		}
		return depth[v]
	}
	for v := range parent {
		find(int32(v))
	}
	return depth
}

// Walk finds the lowest common ancestor of two vertices of one tree, by walking up.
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
