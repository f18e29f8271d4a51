package rmq

import (
	"math/bits"

	"github.com/cleave-graph/cleave/internal/base/work"
)

// sparse is the table of Bender and Farach-Colton, "The LCA Problem Revisited":
// two overlapping ranges of a power-of-two length cover any range. It holds
// minima where the paper holds their positions, so that a query reads two
// cache lines instead of four and building streams through memory.
type sparse struct {
	// levels[k][i] is the minimum of the 2^k values from i on.
	levels [32][]int32
}

func newSparse(b builder, values []int32) (s sparse) {
	s.levels[0] = values
	depth := bits.Len(uint(len(values)))
	total := 0
	for k := 1; k < depth; k++ {
		total += len(values) - 1<<k + 1
	}
	memory := allocate[int32](b, total)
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

func pairwiseMin(out, x, y []int32) {
	x, y = x[:len(out)], y[:len(out)] // removes the bounds checks
	for i := range out {
		out[i] = min(x[i], y[i])
	}
}

func (s *sparse) min(lo, hi int) int32 {
	k := (bits.Len32(uint32(hi-lo)|1) - 1) & 31 // the masks spare tests for 0 and for k's range
	level := s.levels[k]
	return min(level[lo], level[hi-1<<k])
}

// entries returns the number of minima stored beside the values.
func (s *sparse) entries() (total int) {
	for _, level := range s.levels[1:] {
		total += len(level)
	}
	return total
}
