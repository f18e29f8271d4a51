package mesh

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// NodeBlocks returns a block for each node, given one for each element.
//
// A node gets the block of one of its elements: that which has most of them, unless it
// is over 3% above its share of the nodes and another is not. A block's share of the nodes is its
// share of the elements. Nodes that are in no element go to the emptiest block.
// Blocks count from 0, and are fewer than the elements. Errors wrap [csr.ErrMalformed].
func (m *Mesh) NodeBlocks(ws *csr.Workspace, elementBlock []int32) ([]int32, error) {
	return onTables(ws, m, func(ws *csr.Workspace, elements, nodes table) []int32 {
		return induce(ws, nodes, elementBlock, elements.rows())
	})
}

// ElementBlocks is [Mesh.NodeBlocks] with the roles of nodes and elements exchanged.
func (m *Mesh) ElementBlocks(ws *csr.Workspace, nodeBlock []int32) ([]int32, error) {
	return onTables(ws, m, func(ws *csr.Workspace, elements, nodes table) []int32 {
		return induce(ws, elements, nodeBlock, nodes.rows())
	})
}

const (
	undecided = -1
	// maxPasses lets an excess travel across several blocks. The balance is only a wish, as the rows within a block cannot move.
	maxPasses = 16
)

// induce gives each row the block of one of its items. Rows within a block
// are settled in parallel, and then those on a border one by one.
func induce(ws *csr.Workspace, t table, itemBlock []int32, items int) []int32 {
	if len(itemBlock) != items || !work.AllBelow(ws, itemBlock, items) {
		refuse("want %d blocks from 0 to %d", items, items-1)
	}
	block := work.Heap[int32](ws, t.rows())
	if items == 0 {
		return block
	}
	work.Rows(ws, t.Offsets, func(_, lo, hi int) {
		for r := lo; r < hi; r++ {
			row := t.row(int32(r))
			block[r] = undecided
			if len(row) > 0 && !slices.ContainsFunc(row, func(item int32) bool { return itemBlock[item] != itemBlock[row[0]] }) {
				block[r] = itemBlock[row[0]]
			}
		}
	})
	room := roomsOf(ws, itemBlock, block)
	votes := work.Zeroed[int32](ws, len(room))
	var border []int32
	for r, b := range block {
		if b == undecided && t.length(int32(r)) > 0 {
			border = append(border, int32(r))
		}
	}
	// After the first pass, the rows of a block that is too full choose again.
	for pass, moved := 0, true; moved && pass < maxPasses; pass++ {
		moved = false
		for i, r := range border {
			work.Poll(ws, i)
			old := block[r]
			if old != undecided && room[old] >= 0 {
				continue
			} else if old != undecided {
				room[old]++
			}
			block[r] = elect(t.row(r), itemBlock, votes, room)
			room[block[r]]--
			moved = moved || block[r] != old
		}
	}
	emptiest := int32(slices.Index(room, slices.Max(room)))
	for r, b := range block {
		if b == undecided {
			block[r] = emptiest
		}
	}
	return block
}

// roomsOf returns how many more rows each block may take.
func roomsOf(ws *csr.Workspace, itemBlock, rowBlock []int32) []int64 {
	room := work.Zeroed[int64](ws, int(slices.Max(itemBlock))+1)
	for _, b := range itemBlock {
		room[b]++
	}
	for b, items := range room {
		share := (items*int64(len(rowBlock)) + int64(len(itemBlock)) - 1) / int64(len(itemBlock))
		room[b] = share * 103 / 100
	}
	for _, b := range rowBlock {
		if b != undecided {
			room[b]--
		}
	}
	return room
}

// elect returns the block with the most of a row's items among those that have
// room. More room breaks a tie, and decides if none has any. It leaves votes zero.
func elect(row, itemBlock, votes []int32, room []int64) int32 {
	for _, item := range row {
		if b := itemBlock[item]; room[b] > 0 {
			votes[b]++
		}
	}
	best := itemBlock[row[0]]
	for _, item := range row {
		if b := itemBlock[item]; votes[b] > votes[best] || votes[b] == votes[best] && room[b] > room[best] {
			best = b
		}
	}
	for _, item := range row {
		votes[itemBlock[item]] = 0
	}
	return best
}
