package rmq

import (
	"math/bits"

	"github.com/cleave-graph/cleave/internal/base/work"
)

// sparse is the table of Bender and Farach-Colton, "The LCA Problem Revisited":
// two overlapping ranges of a power-of-two length cover any range. It holds
// minima where the paper holds their positions, so that a query reads two
// cache lines instead of four and building streams through memory.
type sparse[T ~int32 | ~int64] struct {
	// levels[k][i] is the minimum of the 2^k values from i on.
	levels [32][]T
}

func newSparse[T ~int32 | ~int64](b builder, values []T) (s sparse[T]) {
	s.levels[0] = values
	depth := bits.Len(uint(len(values)))
	total := 0
	for k := 1; k < depth; k++ {
		total += len(values) - 1<<k + 1
	}
	memory := allocate[T](b, total)
	for k := 1; k < depth; k++ {
		below, half := s.levels[k-1], 1<<(k-1)
		level := memory[:len(below)-half]
		s.levels[k], memory = level, memory[len(level):]
		work.Range(b.ws, len(level), 4*work.Grain, func(_, lo, hi int) {
			pairwiseMin(level[lo:hi], below[lo:], below[lo+half:])
		})
	}
	return s
}

func pairwiseMin[T ~int32 | ~int64](out, x, y []T) {
	x, y = x[:len(out)], y[:len(out)] // removes the bounds checks
	for i := range out {
		out[i] = min(x[i], y[i])
	}
}

func (s *sparse[T]) min(lo, hi int) T {
	k := (bits.Len32(uint32(hi-lo)|1) - 1) & 31 // the masks spare tests for 0 and for k's range
	level := s.levels[k]
	return min(level[lo], level[hi-1<<k])
}

// index skips the longest prefix of the range that is above its minimum.
func (s *sparse[T]) index(lo, hi int) int {
	least := s.min(lo, hi)
	for k := bits.Len(uint(hi-lo)) - 1; k >= 0; k-- {
		if lo+1<<k <= hi && s.levels[k][lo] > least {
			lo += 1 << k
		}
	}
	return lo
}

// entries returns the number of minima stored beside the values.
func (s *sparse[T]) entries() (total int) {
	for _, level := range s.levels[1:] {
		total += len(level)
	}
	return total
}
