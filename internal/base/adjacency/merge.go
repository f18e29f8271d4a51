package adjacency

import (
	"sync/atomic"

	"github.com/cleave-graph/cleave/internal/base/work"
)

// Undirected returns a row of neighbours per vertex, on the Go heap. Combine
// gives the weight of an edge that has arcs in both directions.
func (s *Sorted) Undirected(h work.Holder, combine func(a, b int64) int64) Rows {
	if s.symmetric {
		return clone(h, s.out)
	}
	return Merge(h, s.out, s.in, combine, false)
}

// Symmetrize is [Sorted.Undirected] for rows that already ascend and have no loops or repeats.
func Symmetrize(h work.Holder, r Rows, combine func(a, b int64) int64) Rows {
	pool := work.NewPool(h)
	defer pool.Close()
	return Merge(h, r, transpose(h, &pool, r), combine, false)
}

// Merge unites the ascending rows of two tables, on the Go heap or in scratch memory.
func Merge(h work.Holder, a, b Rows, combine func(a, b int64) int64, inScratch bool) Rows {
	zeroed, heads := work.Heap[int64], work.Heap[int32]
	if inScratch {
		zeroed, heads = work.Zeroed[int64], work.Scratch[int32]
	}
	merged := Rows{Offsets: zeroed(h, len(b.Offsets))}
	work.Rows(h, a.Offsets, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			merged.Offsets[v] = int64(unionSize(a.row(v), b.row(v)))
		}
	})
	arcs := int(work.PrefixSum(h, merged.Offsets))
	merged.Heads = heads(h, arcs)
	if a.Weights != nil {
		merged.Weights = zeroed(h, arcs)
	}
	work.Rows(h, merged.Offsets, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			union(merged.row(v), a.row(v), b.row(v))
			if merged.Weights != nil {
				merged.mergeWeights(&a, &b, v, combine)
			}
		}
	})
	return merged
}

func Larger(a, b int64) int64 { return max(a, b) }
func Sum(a, b int64) int64    { return a + b }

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

func (s *Sorted) Pairs(h work.Holder) Pairs {
	var equal, both atomic.Int64 // arcs
	out, in := &s.out, &s.in
	work.Rows(h, out.Offsets, func(_, lo, hi int) {
		var same, shared int
		for v := lo; v < hi; v++ {
			for i, j := out.Offsets[v], in.Offsets[v]; i < out.Offsets[v+1] && j < in.Offsets[v+1]; {
				x, y := out.Heads[i], in.Heads[j]
				shared += bit(x == y)
				same += bit(x == y) & bit(out.Weights == nil || out.Weights[i] == in.Weights[j])
				i += int64(bit(x <= y))
				j += int64(bit(y <= x))
			}
		}
		equal.Add(int64(same))
		both.Add(int64(shared))
	})
	return Pairs{equal.Load() / 2, (both.Load() - equal.Load()) / 2, int64(len(out.Heads)) - both.Load()}
}

// Opposites returns how the weights of opposite arcs combine.
func Opposites(mirrored bool) func(a, b int64) int64 {
	if mirrored {
		return Larger
	}
	return Sum
}

// bit compiles to a flag instruction, which keeps the merges free of unpredictable branches.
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
	copy(dst[size:], a[i:]) // at most one of them has a rest
	copy(dst[size:], b[j:])
}

func (r *Rows) mergeWeights(a, b *Rows, v int, combine func(a, b int64) int64) {
	i, j := a.Offsets[v], b.Offsets[v]
	for arc := r.Offsets[v]; arc < r.Offsets[v+1]; arc++ {
		inA := i < a.Offsets[v+1] && a.Heads[i] == r.Heads[arc]
		inB := j < b.Offsets[v+1] && b.Heads[j] == r.Heads[arc]
		switch {
		case inA && inB:
			r.Weights[arc] = combine(a.Weights[i], b.Weights[j])
		case inA:
			r.Weights[arc] = a.Weights[i]
		default:
			r.Weights[arc] = b.Weights[j]
		}
		i += int64(bit(inA))
		j += int64(bit(inB))
	}
}
