package rmq

// A block's Cartesian tree is built from left to right: each value pops the
// greater ones off the tree's right spine, and then ends that spine itself. The
// spine's lengths after each step determine the tree, and a tree's number is
// the rank of that sequence among all possible ones, found with ballot numbers.

import (
	"math/bits"
	"sync"
)

const (
	// blockSize is the paper's log₂(n)/4 for the longest arrays.
	blockSize = 1 << blockBits
	blockBits = 3
	treeCount = 1430 // the Catalan number of blockSize
)

// cartesianTrees holds what all blocks of all arrays share.
type cartesianTrees struct {
	// shorter[j][length] counts the ways to finish a block whose spine is
	// shorter than length after step j.
	shorter [blockSize][blockSize + 2]uint16
	// spines[number][j] has a bit for each position on the spine after step j.
	// The lowest one from i on is the first minimum of positions i to j.
	spines [treeCount][blockSize]uint8
}

// sharedTrees is computed at its first use, and never written after that.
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

// number returns the number of the block's Cartesian tree. Comparing all 28
// pairs costs less than the mispredicted branches of popping a stack.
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
