package adjacency

import (
	"sync/atomic"

	"github.com/cleave-graph/cleave/internal/base/work"
)

// Undirected returns a row of neighbours per vertex, on the Go heap. combine
// gives the weight of an edge that has arcs in both directions.
func (s *Sorted) Undirected(h work.Holder, combine func(a, b int64) int64) Rows {
	if s.symmetric {
		return clone(h, &s.out)
	}
	return s.merge(h, combine, work.Heap[int64], work.Heap[int32])
}

func (s *Sorted) merge(h work.Holder, combine func(a, b int64) int64, zeroed func(work.Holder, int) []int64, heads func(work.Holder, int) []int32) Rows {
	merged := Rows{Offsets: zeroed(h, len(s.out.Offsets))}
	work.Rows(h, s.out.Offsets, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			merged.Offsets[v] = int64(unionSize(s.out.row(v), s.in.row(v)))
		}
	})
	arcs := int(work.PrefixSum(h, merged.Offsets))
	merged.Heads = heads(h, arcs)
	if s.out.Weights != nil {
		merged.Weights = zeroed(h, arcs)
	}
	work.Rows(h, merged.Offsets, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			union(merged.row(v), s.out.row(v), s.in.row(v))
			if merged.Weights != nil {
				s.mergeWeights(&merged, v, combine)
			}
		}
	})
	return merged
}

// Union returns, in scratch memory, the rows with the heads of two tables whose rows ascend and have no weights.
func Union(h work.Holder, a, b Rows) Rows {
	return (&Sorted{out: a, in: b}).merge(h, nil, work.Zeroed[int64], work.Scratch[int32])
}

// Larger is the combine function that takes the larger weight.
func Larger(a, b int64) int64 { return max(a, b) }

// Pairs counts the edges of a weighted list by their two directions.
type Pairs struct {
	Equal, Unequal int64 // both are listed, with the same weight or with two
	Single         int64
}

// Mirrored reports whether the list states its edges twice, apart from a few stray lines: most
// are listed both ways with one weight, and one in ten of those at most has two.
func (p Pairs) Mirrored() bool {
	return p.Equal > p.Unequal+p.Single && p.Unequal <= max(1, p.Equal/10)
}

// Add returns the sums.
func (p Pairs) Add(q Pairs) Pairs {
	return Pairs{p.Equal + q.Equal, p.Unequal + q.Unequal, p.Single + q.Single}
}

// Pairs compares each arc with the opposite one.
func (s *Sorted) Pairs(h work.Holder) Pairs {
	var equal, both atomic.Int64 // arcs
	work.Rows(h, s.out.Offsets, func(_, lo, hi int) {
		var same, shared int
		for v := lo; v < hi; v++ {
			for i, j := s.out.Offsets[v], s.in.Offsets[v]; i < s.out.Offsets[v+1] && j < s.in.Offsets[v+1]; {
				x, y := s.out.Heads[i], s.in.Heads[j]
				shared += bit(x == y)
				same += bit(x == y) & bit(s.out.Weights == nil || s.out.Weights[i] == s.in.Weights[j])
				i += int64(bit(x <= y))
				j += int64(bit(y <= x))
			}
		}
		equal.Add(int64(same))
		both.Add(int64(shared))
	})
	return Pairs{equal.Load() / 2, (both.Load() - equal.Load()) / 2, int64(len(s.out.Heads)) - both.Load()}
}

// Opposites returns the combine function for a list of arcs. In a mirrored one
// the larger direction counts, and otherwise they add up.
func Opposites(mirrored bool) func(a, b int64) int64 {
	if mirrored {
		return Larger
	}
	return Sum
}

// Sum is the combine function that adds.
func Sum(a, b int64) int64 { return a + b }

// bit compiles to a flag instruction, which keeps the merges free of branches
// that cannot be predicted.
func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

// precedes reports whether all of b comes before all of a, as it does in every
// row of a list that has each edge once, from its lower end.
func precedes(b, a []int32) bool { return len(a) == 0 || len(b) == 0 || b[len(b)-1] < a[0] }

func unionSize(a, b []int32) int {
	if precedes(b, a) {
		return len(a) + len(b)
	}
	var i, j, size int
	for ; i < len(a) && j < len(b); size++ {
		x, y := a[i], b[j]
		i += bit(x <= y)
		j += bit(y <= x)
	}
	return size + len(a) - i + len(b) - j
}

func union(dst, a, b []int32) {
	if len(dst) == len(a) {
		copy(dst, a)
		return
	}
	if precedes(b, a) {
		copy(dst[copy(dst, b):], a)
		return
	}
	var i, j, size int
	for ; i < len(a) && j < len(b); size++ {
		x, y := a[i], b[j]
		dst[size] = min(x, y)
		i += bit(x <= y)
		j += bit(y <= x)
	}
	if i < len(a) {
		copy(dst[size:], a[i:])
	} else {
		copy(dst[size:], b[j:])
	}
}

func (s *Sorted) mergeWeights(merged *Rows, v int, combine func(a, b int64) int64) {
	i, j := s.out.Offsets[v], s.in.Offsets[v]
	for arc := merged.Offsets[v]; arc < merged.Offsets[v+1]; arc++ {
		u := merged.Heads[arc]
		leaves := i < s.out.Offsets[v+1] && s.out.Heads[i] == u
		enters := j < s.in.Offsets[v+1] && s.in.Heads[j] == u
		switch {
		case leaves && enters:
			merged.Weights[arc] = combine(s.out.Weights[i], s.in.Weights[j])
		case leaves:
			merged.Weights[arc] = s.out.Weights[i]
		default:
			merged.Weights[arc] = s.in.Weights[j]
		}
		i += int64(bit(leaves))
		j += int64(bit(enters))
	}
}
