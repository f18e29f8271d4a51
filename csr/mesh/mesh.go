// Package mesh divides finite element meshes.
//
// To divide the elements, partition the [Mesh.Dual] graph and call [Mesh.NodeBlocks].
// To divide the nodes, partition the [Mesh.Nodal] graph and call [Mesh.ElementBlocks].
// Results live on the Go heap, and do not depend on the number of threads.
package mesh

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Mesh lists the nodes of each element, as METIS's eptr and eind do. Elements
// may differ in size. A node that an element lists twice counts once.
type Mesh struct {
	// NodeCount is the number of nodes. Some may be in no element.
	NodeCount int
	// The nodes of element e are Nodes[Offsets[e]:Offsets[e+1]].
	Offsets []int64
	// Nodes has fewer than 2^31 entries, from 0 to NodeCount-1.
	Nodes []int32
}

// ErrTooDense reports that so many elements meet in a node, or so many nodes in
// an element, that building the graph would take over 2^26 steps plus 1,024 for each entry of Nodes.
var ErrTooDense = errors.New("mesh: the graph is too dense")

// ElementCount returns the number of elements.
func (m *Mesh) ElementCount() int { return max(0, len(m.Offsets)-1) }

// Dual returns the graph of the elements. As in METIS, two are neighbours if they
// share common nodes, or all but one of the nodes of either; they must share one
// in any case. Errors are [ErrTooDense], or wrap [csr.ErrMalformed].
func (m *Mesh) Dual(ws *csr.Workspace, common int) (*csr.Graph, error) {
	return onElements(ws, m, func(t incidence) *csr.Graph { return t.overlapGraph(max(1, common)) })
}

// Nodal returns the graph of the nodes, in which two are neighbours if an element
// has both. Its errors are those of [Mesh.Dual].
func (m *Mesh) Nodal(ws *csr.Workspace) (*csr.Graph, error) {
	return onElements(ws, m, func(t incidence) *csr.Graph { return t.flipped().overlapGraph(1) })
}

// An incidence has a set of items in each row, and the list of the rows that have each item.
// The rows are the elements and the items their nodes, or the other way round.
type incidence struct {
	ws          *csr.Workspace
	sets, lists csr.Hypergraph
}

func (t incidence) flipped() incidence { return incidence{t.ws, t.lists, t.sets} }

// onElements checks a mesh, and returns what body makes of its elements, or passes to [work.Must]. The lists ascend.
func onElements[T any](ws *csr.Workspace, m *Mesh, body func(incidence) T) (_ T, err error) {
	ws = work.OrNew(ws)
	defer work.Mark(ws).Release()
	defer work.Catch(&err)
	switch {
	case m == nil:
		refuse("the mesh is nil")
	case m.NodeCount < 0 || max(m.NodeCount, m.ElementCount()) > csr.MaxVertices || len(m.Nodes) > math.MaxInt32:
		refuse("the numbers of nodes, elements and entries must be 0 to %d", csr.MaxVertices)
	case len(m.Offsets) == 0 && len(m.Nodes) == 0:
	case len(m.Offsets) == 0 || m.Offsets[0] != 0 || m.Offsets[m.ElementCount()] != int64(len(m.Nodes)) || !slices.IsSorted(m.Offsets):
		refuse("Offsets must ascend from 0 to len(Nodes)")
	case !work.AllBelow(ws, m.Nodes, m.NodeCount):
		refuse("Nodes must lie from 0 to %d", m.NodeCount-1)
	}
	elements := &csr.Hypergraph{VertexCount: m.NodeCount, Offsets: m.Offsets, Pins: m.Nodes}
	nodes := elements.Transposed(ws)
	nodes.Pins = adjacency.Sets(ws, nodes.Offsets, nodes.Pins)
	if len(nodes.Pins) < len(m.Nodes) { // some elements are collapsed
		elements = nodes.Transposed(ws)
	}
	return body(incidence{ws, *elements, *nodes}), nil
}

func refuse(format string, args ...any) {
	work.Must(fmt.Errorf("mesh: %w: %s", csr.ErrMalformed, fmt.Sprintf(format, args...)))
}

// NodeBlocks returns a block for each node, given one for each element.
//
// A node gets the block of one of its elements: that which has most of them, unless it
// is over 3% above its share of the nodes and another is not. A block's share of the nodes is its
// share of the elements. Nodes that are in no element go to the emptiest block.
// Blocks count from 0, and are fewer than the elements. Errors wrap [csr.ErrMalformed].
func (m *Mesh) NodeBlocks(ws *csr.Workspace, elementBlock []int32) ([]int32, error) {
	return onElements(ws, m, func(t incidence) []int32 { return t.flipped().induce(elementBlock) })
}

// ElementBlocks is [Mesh.NodeBlocks] with the roles of nodes and elements exchanged.
func (m *Mesh) ElementBlocks(ws *csr.Workspace, nodeBlock []int32) ([]int32, error) {
	return onElements(ws, m, func(t incidence) []int32 { return t.induce(nodeBlock) })
}

const (
	undecided = -1
	// maxPasses lets an excess travel across several blocks. The balance is only a wish, as the rows within a block cannot move.
	maxPasses = 16
)

// induce gives each row the block of one of its items. Rows within a block
// are settled in parallel, and then those on a border one by one.
func (t incidence) induce(itemBlock []int32) []int32 {
	ws, sets, items := t.ws, &t.sets, t.lists.M()
	if len(itemBlock) != items || !work.AllBelow(ws, itemBlock, items) {
		refuse("want %d blocks from 0 to %d", items, items-1)
	}
	block := work.Heap[int32](ws, sets.M())
	if items == 0 {
		return block
	}
	work.EachRow(ws, sets.Offsets, func(r int32) {
		row := sets.Net(r)
		block[r] = undecided
		if len(row) > 0 && !slices.ContainsFunc(row, func(item int32) bool { return itemBlock[item] != itemBlock[row[0]] }) {
			block[r] = itemBlock[row[0]]
		}
	})
	room := work.Zeroed[int64](ws, int(slices.Max(itemBlock))+1) // how many more rows each block may take
	for _, b := range itemBlock {
		room[b]++
	}
	for b, own := range room {
		share := (own*int64(len(block)) + int64(items) - 1) / int64(items)
		room[b] = share * 103 / 100
	}
	votes := work.Zeroed[int32](ws, len(room))
	var border []int32
	for r, b := range block {
		if b != undecided {
			room[b]--
		} else if len(sets.Net(int32(r))) > 0 {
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
			block[r] = elect(sets.Net(r), itemBlock, votes, room)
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
