// Package mesh makes graphs of finite element meshes, and carries a partition
// over from the elements to the nodes and back.
//
// To divide the elements, partition the [Mesh.Dual] graph and call
// [Mesh.NodeBlocks]. To divide the nodes, partition the [Mesh.Nodal] graph and call
// [Mesh.ElementBlocks]. Results live on the Go heap, and do not depend on the
// workspace's number of threads.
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
	// Offsets has an entry for each element, and one more: the nodes of element e
	// are Nodes[Offsets[e]:Offsets[e+1]].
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
	return onTables(ws, m, func(ws *csr.Workspace, elements, nodes table) *csr.Graph {
		return overlapGraph(ws, elements, nodes, max(1, common))
	})
}

// Nodal returns the graph of the nodes, in which two are neighbours if an element
// has both. Its errors are those of [Mesh.Dual].
func (m *Mesh) Nodal(ws *csr.Workspace) (*csr.Graph, error) {
	return onTables(ws, m, func(ws *csr.Workspace, elements, nodes table) *csr.Graph { return overlapGraph(ws, nodes, elements, 1) })
}

// A table has a set of items in each row: the nodes of each element, or the elements of each node.
type table adjacency.Rows

func (t *table) rows() int           { return len(t.Offsets) - 1 }
func (t *table) row(r int32) []int32 { return t.Heads[t.Offsets[r]:t.Offsets[r+1]] }
func (t *table) length(r int32) int  { return int(t.Offsets[r+1] - t.Offsets[r]) }

// transposed lists the rows that have each item, in ascending order and in scratch memory.
func (t *table) transposed(ws *csr.Workspace, items int) table {
	result := adjacency.Rows{Offsets: work.Scratch[int64](ws, items+1), Heads: work.Scratch[int32](ws, len(t.Heads))}
	adjacency.TransposeInto(ws, result, adjacency.Rows(*t))
	return table(result)
}

// onTables checks a mesh, and returns what body makes of both its tables, or passes to [work.Must]. The rows of nodes ascend.
func onTables[T any](ws *csr.Workspace, m *Mesh, body func(ws *csr.Workspace, elements, nodes table) T) (_ T, err error) {
	ws = work.OrNew(ws)
	defer work.Mark(ws).Release()
	defer work.Catch(&err)
	elements := table{Offsets: []int64{0}}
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
	default:
		elements = table{Offsets: m.Offsets, Heads: m.Nodes}
	}
	nodes := elements.transposed(ws, m.NodeCount)
	nodes.Heads = adjacency.Sets(ws, adjacency.Rows(nodes)).Heads
	if len(nodes.Heads) < len(elements.Heads) { // some elements are collapsed
		elements = nodes.transposed(ws, elements.rows())
	}
	return body(ws, elements, nodes), nil
}

func refuse(format string, args ...any) {
	work.Must(fmt.Errorf("mesh: %w: %s", csr.ErrMalformed, fmt.Sprintf(format, args...)))
}
