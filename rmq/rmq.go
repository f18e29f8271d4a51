// Package rmq answers range minimum queries on a fixed array in constant time,
// with a sparse table or with the linear-space structure of Fischer and Heun.
//
// Both structures give the same answers. The sparse table answers sooner;
// Fischer-Heun is built sooner and takes a small part of the memory.
package rmq

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Structure is a way to store a [Table].
type Structure int

const (
	// Sparse stores the minimum of every range whose length is a power of two:
	// about 4·log₂(n) bytes per element, built in O(n log n) time.
	Sparse Structure = iota
	// FischerHeun stores the shape of each small block's Cartesian tree: under
	// 4 bytes per element, built in O(n) time.
	FischerHeun
)

// Options steers [New]. The zero value builds a sparse table, on one thread and
// in ordinary memory.
type Options struct {
	Structure Structure
	// Workspace, unless nil, supplies threads and memory. The table then lives
	// in it, and must not be used after its Reset or Close.
	Workspace *csr.Workspace
}

// A Table finds minima in one array. Goroutines may share it.
type Table struct {
	values  []int32
	sparse  sparse
	compact *fischerHeun // used instead of sparse, unless nil
}

// New prepares queries on values, which must not change while the table is in
// use. It panics on an unknown structure, or on more than 2³¹-1 values.
func New(values []int32, opts Options) *Table {
	if len(values) > math.MaxInt32 {
		panic(fmt.Sprintf("rmq: %d values, want at most %d", len(values), math.MaxInt32))
	}
	b := builder{ws: opts.Workspace}
	if b.ws == nil {
		b = builder{ws: new(csr.Workspace), onHeap: true}
	}
	switch opts.Structure {
	case Sparse:
		return &Table{values: values, sparse: newSparse(b, values)}
	case FischerHeun:
		return &Table{values: values, compact: newFischerHeun(b, values)}
	}
	panic(fmt.Sprintf("rmq: unknown structure %d", opts.Structure))
}

// Min returns the least of values[lo:hi], in constant time. It panics if that
// range is empty or out of bounds.
func (t *Table) Min(lo, hi int) int32 {
	t.check(lo, hi)
	if t.compact != nil {
		return t.compact.least(lo, hi)
	}
	return t.sparse.min(lo, hi)
}

// MinBatch sets out[i] = t.Min(lo[i], hi[i]) for each element of out, which may
// be lo or hi itself. It is faster than single calls, because more of the cache
// misses overlap. It panics like [Table.Min], and if the three lengths differ.
func (t *Table) MinBatch(out, lo, hi []int32) {
	if len(lo) != len(out) || len(hi) != len(out) {
		panic("rmq: the slices of a batch differ in length")
	}
	if t.compact != nil {
		for i := range out {
			t.check(int(lo[i]), int(hi[i]))
			out[i] = t.compact.least(int(lo[i]), int(hi[i]))
		}
		return
	}
	levels := &t.sparse.levels
	for i := range out {
		// The level's own bounds catch a bad range: an empty or reversed one
		// selects level 31, which is never there.
		from, to := int(lo[i]), int(hi[i])
		k := uint(bits.Len64(uint64(uint32(to-from))<<1|1)-2) & 31
		level := levels[k]
		out[i] = min(level[from], level[to-1<<k])
	}
}

// Bytes returns the memory that the table holds, not counting the values.
func (t *Table) Bytes() int {
	if t.compact != nil {
		return t.compact.bytes()
	}
	return 4 * t.sparse.entries()
}

func (t *Table) check(lo, hi int) {
	if uint(lo) >= uint(hi) || uint(hi) > uint(len(t.values)) {
		panic("rmq: the range is empty or out of bounds")
	}
}

// A builder supplies the threads and the memory of a new table.
type builder struct {
	ws     *csr.Workspace
	onHeap bool
}

func allocate[T work.Plain](b builder, n int) []T {
	if b.onHeap {
		return work.Heap[T](new(work.Space), n)
	}
	return work.Keep[T](b.ws, n)
}
