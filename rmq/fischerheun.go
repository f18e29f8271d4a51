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
	trees  *cartesianTrees
	fine   tier              // on the values
	coarse tier              // on the minima of fine's blocks
	top    sparse[candidate] // on the minima of coarse's blocks
}

// A tier is an array with the Cartesian-tree number of each of its blocks.
type tier struct {
	values  []int32
	numbers []uint16
}

// A candidate is a value above a position, so that the least of several is the
// first minimum. For a whole block, the position is that of the block's start.
type candidate int64

func newCandidate(value int32, position int) candidate {
	return candidate(value)<<32 | candidate(position)
}

func (c candidate) value() int32  { return int32(c >> 32) }
func (c candidate) position() int { return int(uint32(c)) }

func newFischerHeun(b builder, values []int32) *fischerHeun {
	f := &fischerHeun{trees: sharedTrees()}
	minima := allocate[int32](b, work.Chunks(len(values), blockSize))
	f.fine = f.newTier(b, values, func(block, first int) { minima[block] = values[first] })
	leaders := allocate[candidate](b, work.Chunks(len(minima), blockSize))
	f.coarse = f.newTier(b, minima, func(block, first int) {
		leaders[block] = newCandidate(minima[first], first*blockSize)
	})
	f.top = newSparse(b, leaders)
	return f
}

// newTier numbers the blocks of values, and reports each one's first minimum.
func (f *fischerHeun) newTier(b builder, values []int32, report func(block, first int)) tier {
	t := tier{values, allocate[uint16](b, work.Chunks(len(values), blockSize))}
	work.Range(b.ws, len(t.numbers), work.Grain/blockSize, func(_, lo, hi int) {
		for block := lo; block < hi; block++ {
			start := block * blockSize
			t.numbers[block] = f.trees.number(padded(values[start:]))
			report(block, f.within(&t, start, start+blockSize-1))
		}
	})
	return t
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

// within returns the position of the first minimum from first to last, both
// included and in one block.
func (f *fischerHeun) within(t *tier, first, last int) int {
	spine := f.trees.spines[t.numbers[first>>blockBits]][last&(blockSize-1)]
	return first + bits.TrailingZeros8(spine>>(first&(blockSize-1)))
}

// ends returns the first minimum of the range's parts in its first and last block.
func (f *fischerHeun) ends(t *tier, lo, hi int) (value int32, position int) {
	last := hi - 1
	left := f.within(t, lo, min(last, lo|(blockSize-1)))
	right := f.within(t, max(lo, last&^(blockSize-1)), last)
	best := min(newCandidate(t.values[left], left), newCandidate(t.values[right], right))
	return best.value(), best.position()
}

// between returns the blocks after the first and before the last block of a range.
func between(lo, hi int) (int, int) { return lo>>blockBits + 1, (hi - 1) >> blockBits }

func (f *fischerHeun) least(lo, hi int) candidate {
	best := newCandidate(f.ends(&f.fine, lo, hi))
	lo, hi = between(lo, hi)
	if lo >= hi {
		return best
	}
	value, block := f.ends(&f.coarse, lo, hi)
	best = min(best, newCandidate(value, block*blockSize))
	lo, hi = between(lo, hi)
	if lo >= hi {
		return best
	}
	return min(best, f.top.min(lo, hi))
}

func (f *fischerHeun) index(lo, hi int) int {
	from := f.least(lo, hi).position()
	return f.within(&f.fine, from, min(hi-1, from|(blockSize-1)))
}

func (f *fischerHeun) bytes() int {
	return 2*(len(f.fine.numbers)+len(f.coarse.numbers)) + 4*len(f.coarse.values) +
		8*(len(f.top.levels[0])+f.top.entries())
}
