// Package rmq answers range minimum queries on a fixed array in constant time,
// with a sparse table or with the linear-space structure of Fischer and Heun.
//
// Both give the same answers. The sparse table answers sooner, and Fischer-Heun takes far less memory.
package rmq

import (
	"encoding/binary"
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

// Options steers [New]. The zero value works.
type Options struct {
	Structure Structure
	// Workspace, unless nil, supplies threads and memory. The table then lives
	// in it, and must not be used after its Reset or Close.
	Workspace *csr.Workspace
}

// A Table finds minima in one array. Goroutines may share it.
type Table struct {
	length, bytes int
	// Only Fischer-Heun has trees and tiers.
	trees *cartesianTrees
	tiers []tier
	// levels[k][i] is the least of the 2^k values from i on, or of the last tier's minima.
	levels [32][]int32
}

// New prepares queries on values, which must not change while the table is in
// use. It panics on an unknown structure, or on more than 2³¹-1 values.
func New(values []int32, opts Options) *Table {
	if len(values) > math.MaxInt32 {
		panic(fmt.Sprintf("rmq: %d values, want at most %d", len(values), math.MaxInt32))
	}
	t, ws := &Table{length: len(values)}, opts.Workspace
	if opts.Structure == FischerHeun {
		values = t.addTier(ws, t.addTier(ws, values))
	} else if opts.Structure != Sparse {
		panic(fmt.Sprintf("rmq: unknown structure %d", opts.Structure))
	}
	// As in Bender and Farach-Colton, "The LCA Problem Revisited", two ranges of a power-of-two length
	// cover any range. Minima in place of their positions halve the cache lines of a query, and are built in order.
	t.levels[0] = values
	for k := 1; k < bits.Len(uint(len(values))); k++ {
		below, half := t.levels[k-1], 1<<(k-1)
		t.levels[k] = allocate[int32](t, ws, len(below)-half)
		work.Range(work.OrNew(ws), len(below)-half, 4*work.Grain, func(_, lo, hi int) {
			out, x, y := t.levels[k][lo:hi], below[lo:hi], below[half:][lo:hi]
			for i := range out {
				out[i] = min(x[i], y[i])
			}
		})
	}
	return t
}

// Min returns the least of values[lo:hi], in constant time. It panics if that
// range is empty or out of bounds.
func (t *Table) Min(lo, hi int) int32 {
	if uint(lo) >= uint(hi) || uint(hi) > uint(t.length) {
		panic("rmq: the range is empty or out of bounds")
	}
	best := int32(math.MaxInt32)
	for i := range t.tiers { // each takes the parts in the first and last block, and passes the rest up
		x, last := &t.tiers[i], hi-1
		best = min(best, t.within(x, lo, min(last, lo|(blockSize-1))), t.within(x, max(lo, last&^(blockSize-1)), last))
		lo, hi = lo>>blockBits+1, last>>blockBits
		if lo >= hi {
			return best
		}
	}
	k := (bits.Len32(uint32(hi-lo)|1) - 1) & 31 // the masks spare tests for 0 and for k's range
	return min(best, t.levels[k][lo], t.levels[k][hi-1<<k])
}

// MinBatch sets out[i] = t.Min(lo[i], hi[i]) for each element of out, which may
// be lo or hi itself. It is faster than single calls, because more of the cache
// misses overlap. It panics like [Table.Min], and if the three lengths differ.
func (t *Table) MinBatch(out, lo, hi []int32) {
	if len(lo) != len(out) || len(hi) != len(out) {
		panic("rmq: the slices of a batch differ in length")
	}
	if t.tiers != nil {
		for i := range out {
			out[i] = t.Min(int(lo[i]), int(hi[i]))
		}
		return
	}
	levels := &t.levels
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
func (t *Table) Bytes() int { return t.bytes }

func allocate[T int32 | uint16](t *Table, ws *csr.Workspace, n int) []T {
	t.bytes += n * binary.Size(T(0))
	if ws == nil {
		return work.Heap[T](new(work.Space), n)
	}
	return work.Keep[T](ws, n)
}
