package adjacency

import (
	"slices"

	"github.com/cleave-graph/cleave/internal/base/simd"
)

// A Checker tests whether rows are those of an undirected graph. It serves one
// goroutine; those that share a graph need the same Key.
type Checker struct {
	Key    uint64          // selects the hashes of the checksum
	marks  *[1 << 12]int32 // by the low bits of a neighbour: the last row that had one, plus 1
	sorted []int32
}

// Check returns the first of the rows lo to hi-1 that has a loop, a repeat or a
// neighbour that is not below n, or else hi. The checksums of all rows add up to
// 0 if every arc has an opposite arc of the same weight, and otherwise do so
// about once in 2^31 keys.
func (c *Checker) Check(r *Rows, n, lo, hi int) (faulty int, checksum uint64) {
	for faulty = lo; faulty < hi; faulty++ {
		sum, passed := simd.ScreenRows(r.Offsets[faulty:hi+1], r.Heads, int32(faulty), int32(n), uint32(c.Key))
		checksum += uint64(sum) << 32
		faulty += passed
		if faulty == hi || c.isFaulty(r.row(faulty), int32(faulty), uint32(n)) {
			break
		}
	}
	if r.Weights != nil {
		checksum += c.weightChecksum(r, lo, faulty)
	}
	return faulty, checksum
}

// isFaulty compares a neighbour with the others only if its low bits have
// occurred in the row before. It sorts the long rows, where they often have.
func (c *Checker) isFaulty(row []int32, v int32, n uint32) bool {
	if slices.ContainsFunc(row, func(u int32) bool { return u == v || uint32(u) >= n }) {
		return true
	}
	if len(row) > 1<<10 {
		c.sorted = append(c.sorted[:0], row...)
		slices.Sort(c.sorted)
		return len(slices.Compact(c.sorted)) < len(row)
	}
	if c.marks == nil {
		c.marks = new([1 << 12]int32)
	}
	for i, u := range row {
		mark := &c.marks[int(u)&(len(c.marks)-1)]
		if *mark == v+1 && slices.Contains(row[:i], u) {
			return true
		}
		*mark = v + 1
	}
	return false
}

// weightChecksum adds a term per arc that changes its sign when the arc is reversed.
func (c *Checker) weightChecksum(r *Rows, lo, hi int) (checksum uint64) {
	scramble := func(x uint64) uint64 {
		x = (x ^ c.Key) * 0x9e3779b97f4a7c15
		return x ^ x>>29
	}
	for v := lo; v < hi; v++ {
		own, weights := scramble(uint64(v)), r.Weights[r.Offsets[v]:r.Offsets[v+1]]
		for i, u := range r.row(v) {
			other := scramble(uint64(u))
			checksum += (own - other) * scramble(own+other+uint64(weights[i]))
		}
	}
	return checksum
}
