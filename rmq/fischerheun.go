package rmq

// Fischer and Heun, "Theoretical and Practical Improvements on the RMQ-Problem
// with Applications to LCA and LCE".
//
// Blocks with the same Cartesian tree have their range minima at the same places, so each stores
// only the number of its tree, and all share one table of answers. A query is a part of a block
// at either end, and whole blocks between them.
//
// The paper puts a sparse table on the blocks' minima. Here these are cut into
// blocks once more, which leaves the sparse table n/64 elements: under half an
// entry per element of the array, at any length.

import (
	"math"
	"math/bits"
	"sync"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A tier is an array with the Cartesian-tree number of each of its blocks.
type tier struct {
	values  []int32
	numbers []uint16
}

// addTier returns the minima of its blocks.
func (t *Table) addTier(ws *csr.Workspace, values []int32) []int32 {
	blocks := work.Chunks(len(values), blockSize)
	x, minima := tier{values, allocate[uint16](t, ws, blocks)}, allocate[int32](t, ws, blocks)
	t.trees, t.tiers = sharedTrees(), append(t.tiers, x)
	work.Range(work.OrNew(ws), blocks, work.Grain/blockSize, func(_, lo, hi int) {
		for block := lo; block < hi; block++ {
			start := block * blockSize
			x.numbers[block] = t.trees.number(padded(values[start:]))
			minima[block] = t.within(&x, start, start+blockSize-1)
		}
	})
	return minima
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
func (t *Table) within(x *tier, first, last int) int32 {
	spine := t.trees.spines[x.numbers[first>>blockBits]][last&(blockSize-1)]
	return x.values[first+bits.TrailingZeros8(spine>>(first&(blockSize-1)))]
}

// A block's Cartesian tree is built from left to right: each value pops the greater ones off
// the right spine, and then ends it. The spine's lengths determine the tree, whose number is
// the rank of that sequence among all possible ones, found with ballot numbers.

const (
	blockSize = 1 << blockBits // the paper's log₂(n)/4 for the longest arrays
	blockBits = 3
	treeCount = 1430 // the Catalan number of blockSize
)

type cartesianTrees struct {
	// shorter[j][length] counts the ways to finish a block whose spine is
	// shorter than length after step j.
	shorter [blockSize][blockSize + 2]uint16
	// spines[number][j] has a bit for each position on the spine after step j.
	// The lowest one from i on is the first minimum of positions i to j.
	spines [treeCount][blockSize]uint8
}

var sharedTrees = sync.OnceValue(func() *cartesianTrees {
	trees := new(cartesianTrees)
	for j := blockSize - 1; j >= 0; j-- {
		for length := 1; length <= j+1; length++ {
			ways := uint16(1)
			if j+1 < blockSize {
				ways = trees.shorter[j+1][length+2]
			}
			trees.shorter[j][length+1] = trees.shorter[j][length] + ways
		}
	}
	trees.enumerate([blockSize]uint8{1}, 1, 0)
	return trees
})

// enumerate fills in all trees that begin with the first j of the given spines.
func (c *cartesianTrees) enumerate(spines [blockSize]uint8, j int, number uint16) {
	if j == blockSize {
		c.spines[number] = spines
		return
	}
	for kept := spines[j-1]; ; kept &^= 1 << (bits.Len8(kept) - 1) {
		spines[j] = kept | 1<<j
		c.enumerate(spines, j+1, number+c.shorter[j][bits.OnesCount8(spines[j])])
		if kept == 0 {
			return
		}
	}
}

// number compares all 28 pairs, which costs less than the mispredicted branches of popping a stack.
func (c *cartesianTrees) number(block [blockSize]int32) (number uint16) {
	spine := uint64(1)
	for j := 1; j < blockSize; j++ {
		var greater uint64
		for i := j - 1; i >= 0; i-- {
			greater = greater<<1 | uint64(int64(block[j])-int64(block[i]))>>63
		}
		spine = spine&^greater | 1<<j
		number += c.shorter[j][bits.OnesCount64(spine)]
	}
	return number
}
