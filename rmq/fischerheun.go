package rmq

// Fischer and Heun, "Theoretical and Practical Improvements on the RMQ-Problem
// with Applications to LCA and LCE".
//
// The array is cut into blocks. Blocks with the same Cartesian tree have their
// range minima at the same places, so each block stores only the number of its
// tree, and all share one table of answers (cartesian.go). A query is a part of
// a block at either end, and whole blocks between them.
//
// The paper puts a sparse table on the blocks' minima. Here these are cut into
// blocks once more, which leaves the sparse table n/64 elements: under half an
// entry per element of the array, at any length.

import (
	"math"
	"math/bits"

	"github.com/cleave-graph/cleave/internal/base/work"
)

type fischerHeun struct {
	trees *cartesianTrees
	tiers [2]tier // on the values, and on the minima of their blocks
	top   sparse  // on the minima of the second tier's blocks
}

// A tier is an array with the Cartesian-tree number of each of its blocks.
type tier struct {
	values  []int32
	numbers []uint16
}

func newFischerHeun(b builder, values []int32) *fischerHeun {
	f := &fischerHeun{trees: sharedTrees()}
	for i := range f.tiers {
		t, minima := &f.tiers[i], allocate[int32](b, work.Chunks(len(values), blockSize))
		t.values, t.numbers = values, allocate[uint16](b, len(minima))
		work.Range(b.ws, len(minima), work.Grain/blockSize, func(_, lo, hi int) {
			for block := lo; block < hi; block++ {
				start := block * blockSize
				t.numbers[block] = f.trees.number(padded(t.values[start:]))
				minima[block] = f.within(t, start, start+blockSize-1)
			}
		})
		values = minima
	}
	f.top = newSparse(b, values)
	return f
}

// padded returns the first block of values, filled up with what is never a first minimum.
func padded(values []int32) (block [blockSize]int32) {
	if len(values) >= blockSize {
		return [blockSize]int32(values)
	}
	for i := copy(block[:], values); i < blockSize; i++ {
		block[i] = math.MaxInt32
	}
	return block
}

// within returns the minimum from first to last, both included and in one block.
func (f *fischerHeun) within(t *tier, first, last int) int32 {
	spine := f.trees.spines[t.numbers[first>>blockBits]][last&(blockSize-1)]
	return t.values[first+bits.TrailingZeros8(spine>>(first&(blockSize-1)))]
}

// least takes the range's parts in its first and last block from each tier, and passes the blocks between them up.
func (f *fischerHeun) least(lo, hi int) int32 {
	best := int32(math.MaxInt32)
	for i := range f.tiers {
		t, last := &f.tiers[i], hi-1
		best = min(best, f.within(t, lo, min(last, lo|(blockSize-1))), f.within(t, max(lo, last&^(blockSize-1)), last))
		lo, hi = lo>>blockBits+1, last>>blockBits
		if lo >= hi {
			return best
		}
	}
	return min(best, f.top.min(lo, hi))
}

// bytes counts a number and a minimum for each block.
func (f *fischerHeun) bytes() int {
	return 6*(len(f.tiers[0].numbers)+len(f.tiers[1].numbers)) + 4*f.top.entries()
}
