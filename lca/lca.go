// Package lca finds lowest common ancestors in a forest in constant time, as
// range minima on its Euler tour.
//
// Of the tour's 2n-1 steps it keeps the n that go down, which list the vertices
// in preorder, and notes for each the preorder rank of the vertex that it comes
// from. Between the steps into u and into v, the tour descends from their lowest
// common ancestor and from nothing above it, so that is the least rank noted.
package lca

import (
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/rmq"
)

// None is the parent of a root, and the common ancestor of different trees' vertices.
const None = -1

// Options steers [New]. The zero value works.
type Options struct {
	// RMQ changes speed and memory, never an answer.
	RMQ rmq.Structure
	// Workspace, unless nil, supplies threads and memory. The forest then lives
	// in it, and must not be used after its Reset or Close.
	Workspace *csr.Workspace
}

// A Forest answers ancestor queries. Goroutines may share it.
type Forest struct {
	rank   []int32    // the step that enters each vertex
	from   []int32    // the rank that each step leaves; roots come from None
	vertex []int32    // None, and then the vertex that each step enters
	minima *rmq.Table // on from
}

// New prepares queries on the forest in which parent[v] is the parent of v, or
// [None]. It does not keep parent, and does not recurse. The error names a
// vertex whose parent is out of range, or that lies on a cycle. Like
// [rmq.New], it panics on an unknown structure.
func New(parent []int32, opts Options) (*Forest, error) {
	n := len(parent)
	if n > csr.MaxVertices {
		return nil, fmt.Errorf("lca: %d vertices, want at most %d", n, csr.MaxVertices)
	}
	ws, allocate := work.OrNew(opts.Workspace), work.Keep[int32]
	if opts.Workspace == nil {
		allocate = work.Heap[int32]
	}
	f := &Forest{rank: allocate(ws, n), from: allocate(ws, n), vertex: allocate(ws, n+1)}
	if err := f.walk(ws, parent); err != nil {
		return nil, err
	}
	f.minima = rmq.New(f.from, rmq.Options{Structure: opts.RMQ, Workspace: opts.Workspace})
	return f, nil
}

// Query returns the lowest common ancestor of u and v, or [None] if they lie in
// different trees. A vertex is its own ancestor. It panics if one is out of range.
func (f *Forest) Query(u, v int32) int32 {
	a, b := f.rank[u], f.rank[v]
	if a == b {
		return u
	}
	return f.vertex[f.minima.Min(int(min(a, b))+1, int(max(a, b))+1)+1]
}

// batchSize keeps the ranges of a batch in the first-level cache.
const batchSize = 256

// QueryBatch sets out[i] = f.Query(u[i], v[i]) for each element of out, which
// may be u or v itself. It is faster than single calls: each of a query's three
// dependent reads gets a loop of its own, in which the cache misses overlap.
// It panics like [Forest.Query], and if the three lengths differ.
func (f *Forest) QueryBatch(out, u, v []int32) {
	var as, bs [batchSize]int32
	checkLengths(out, u, v)
	for start := 0; start < len(out); start += batchSize {
		part := out[start:min(len(out), start+batchSize)]
		a, b, u, v, rank, vertex := as[:len(part)], bs[:len(part)], u[start:], v[start:], f.rank, f.vertex
		for i := range part {
			a[i], b[i] = rank[u[i]], rank[v[i]]
		}
		f.QueryRanks(a, a, b)
		for i, ancestor := range a {
			part[i] = vertex[ancestor+1]
		}
	}
}

// QueryRanks is [Forest.QueryBatch] on the vertices' [Forest.Ranks]: it takes
// ranks, and gives ranks or [None]. That spares a caller who keeps data by rank
// two of the three reads. It panics if a rank is out of range, or the lengths differ.
func (f *Forest) QueryRanks(out, a, b []int32) {
	checkLengths(out, a, b)
	for start := 0; start < len(out); start += batchSize {
		f.queryFew(out[start:min(len(out), start+batchSize)], a[start:], b[start:])
	}
}

func checkLengths(out, a, b []int32) {
	if len(a) != len(out) || len(b) != len(out) {
		panic("lca: the slices of a batch differ in length")
	}
}

func (f *Forest) queryFew(out, a, b []int32) {
	var los, his [batchSize]int32
	lo, hi := los[:len(out)], his[:len(out)]
	a, b = a[:len(out)], b[:len(out)]
	var union int32
	for i := range out {
		x, y := a[i], b[i]
		union |= x | y
		last := max(x, y)
		lo[i], hi[i] = min(min(x, y)+1, last), last+1 // never empty, even if x == y
	}
	if union < 0 { // MinBatch catches those that are too high
		panic("lca: a rank is negative")
	}
	f.minima.MinBatch(lo, lo, hi)
	for i := range out {
		ancestor, x := lo[i], a[i]
		if x == b[i] {
			ancestor = x
		}
		out[i] = ancestor
	}
}

// Preorder returns the vertices, each directly followed by its descendants. The caller must not change it.
func (f *Forest) Preorder() []int32 { return f.vertex[1:] }

// Ranks returns each vertex's position in [Forest.Preorder]. The caller must not change it.
func (f *Forest) Ranks() []int32 { return f.rank }

// Bytes returns the memory that the forest holds.
func (f *Forest) Bytes() int { return 4*(len(f.rank)+len(f.from)+len(f.vertex)) + f.minima.Bytes() }

// walk fills in the tour without following it, which would wait for one cache miss after
// another. A vertex comes after its parent by one step plus the sizes of its earlier
// siblings' subtrees, so one pass upwards and one downwards place them all.
func (f *Forest) walk(ws *csr.Workspace, parent []int32) error {
	defer work.Mark(ws).Release()
	upwards, err := childrenFirst(ws, parent)
	if err != nil {
		return err
	}
	descendants := work.Zeroed[int32](ws, len(parent)+1) // of None, and then of each vertex
	rank, from, vertex := f.rank, f.from, f.vertex
	for _, v := range upwards {
		p := parent[v] + 1
		rank[v] = descendants[p] + 1 // relative to the parent, for now
		descendants[p] += descendants[v+1] + 1
	}
	work.Check(ws)
	vertex[0] = None
	for _, v := range slices.Backward(upwards) {
		above := int32(-1)
		if p := parent[v]; p != None {
			above = rank[p]
		}
		step := above + rank[v]
		rank[v], from[step], vertex[step+1] = step, above, v
	}
	return nil
}

// childrenFirst returns, in scratch memory, the vertices with each before its parent.
func childrenFirst(ws *csr.Workspace, parent []int32) ([]int32, error) {
	n := len(parent)
	waiting := work.Zeroed[int32](ws, n+1) // children not yet listed
	waiting[0] = 1                         // None is never listed
	for v, p := range parent {
		if p < None || int(p) >= n {
			return nil, fmt.Errorf("lca: the parent of vertex %d is %d, want -1 to %d", v, p, n-1)
		}
		waiting[p+1]++
	}
	// Both loops write first and then decide whether to keep it, since a branch would be mispredicted.
	order, listed := work.Scratch[int32](ws, n+1), 0
	for v, children := range waiting[1:] {
		order[listed] = int32(v)
		listed += isZero(children)
	}
	work.Check(ws)
	for next := 0; next < listed; next++ {
		p := parent[order[next]]
		waiting[p+1]--
		order[listed] = p
		listed += isZero(waiting[p+1])
	}
	if listed < n {
		v := slices.IndexFunc(waiting[1:], func(children int32) bool { return children > 0 })
		return nil, fmt.Errorf("lca: vertex %d is its own ancestor", v)
	}
	return order[:n], nil
}

// isZero returns 1 for 0, and 0 for a positive count.
func isZero(count int32) int { return int(uint32(count-1) >> 31) }
