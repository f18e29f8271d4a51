// Package dual builds the graph of a mesh whose elements lie on several ranks.
//
// Each node has a home rank. If two elements share c nodes, the least of those is not
// among the c-1 largest of either. So an element goes to the homes of its other nodes,
// and meets each of its neighbours at one of them. A rank thus holds a few times its
// share of the mesh, however the elements are dealt.
package dual

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/mesh"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/distributed"
	"github.com/cleave-graph/cleave/internal/engine/distributed/comm"
)

// Homes are dealt in runs of consecutive nodes, about runsPerRank of them.
// Long runs give the nodes of most elements one home, and short ones even the load.
const runsPerRank = 8

// Rows takes a row of nodes for each element, none of them negative. It returns the ascending rows
// of the graph in which two elements are neighbours if they share common nodes, with the same Base.
func Rows[I distributed.Index](ws *csr.Workspace, c comm.Comm, elements distributed.Rows[I], common int) (offsets, heads []I, err error) {
	defer work.Catch(&err)
	defer work.Mark(ws).Release()
	records, _, _ := comm.Deliver(ws, c, toHomes(c, elements, common))
	ids, m := meshOf(records, common)
	g, err := m.Dual(ws, common)
	comm.Agree(c, err)
	lists := make([][]I, c.Size())
	for e, id := range ids {
		owner := distributed.Owner(elements.Starts, id)
		lists[owner] = append(lists[owner], id-elements.Starts[owner], I(g.Degree(int32(e))))
		for _, other := range g.Neighbors(int32(e)) {
			lists[owner] = append(lists[owner], ids[other])
		}
	}
	records, _, _ = comm.Deliver(ws, c, lists)
	rows := make([][]I, len(elements.Offsets)-1)
	each(records, func(e I, found []I) { rows[e] = append(rows[e], found...) })
	offsets = []I{elements.Base}
	for _, row := range rows {
		slices.Sort(row)
		heads = append(heads, slices.Compact(row)...)
		offsets = append(offsets, elements.Base+I(len(heads)))
	}
	if int(I(len(heads)+1)) <= len(heads) {
		err = mesh.ErrTooDense
	}
	comm.Agree(c, err)
	return offsets, heads, nil
}

// each visits records that are a key, a length, and so many items.
func each[I distributed.Index](records []I, visit func(key I, items []I)) {
	for len(records) > 0 {
		end := 2 + int(records[1])
		visit(records[0], records[2:end])
		records = records[end:]
	}
}

// toHomes returns the records of elements and their nodes for each rank.
func toHomes[I distributed.Index](c comm.Comm, elements distributed.Rows[I], common int) [][]I {
	ranks := I(c.Size())
	var last I
	for _, node := range elements.Heads {
		last = max(last, node)
	}
	last = min(I(comm.Reduce(c, comm.Max, int64(last))), elements.Starts[ranks]) // the nodes' numbers may have gaps
	run := last/(runsPerRank*ranks) + 1
	lists := make([][]I, ranks)
	var nodes, homes []I
	for e, end := range elements.Offsets[1:] {
		nodes = append(nodes[:0], elements.Heads[elements.Offsets[e]-elements.Base:end-elements.Base]...)
		slices.Sort(nodes)
		nodes, homes = slices.Compact(nodes), homes[:0]
		for _, node := range nodes[:max(0, len(nodes)-common+1)] {
			if home := node / run % ranks; !slices.Contains(homes, home) {
				homes = append(homes, home)
				lists[home] = append(lists[home], elements.Starts[c.Rank()]+I(e), I(len(nodes)))
				lists[home] = append(lists[home], nodes...)
			}
		}
	}
	return lists
}

// meshOf returns the ids of the elements that have come to a home, and their mesh.
func meshOf[I distributed.Index](records []I, common int) (ids []I, m *mesh.Mesh) {
	var numbers csr.Builder[I]
	m = &mesh.Mesh{Offsets: []int64{0}}
	each(records, func(id I, nodes []I) {
		for _, node := range nodes {
			m.Nodes = append(m.Nodes, numbers.AddVertex(node))
		}
		if len(nodes) == common { // Dual would be content with all nodes but one, so add one that is not shared
			m.Nodes = append(m.Nodes, numbers.AddVertex(-1-id))
		}
		ids, m.Offsets = append(ids, id), append(m.Offsets, int64(len(m.Nodes)))
	})
	m.NodeCount = len(numbers.IDs())
	return ids, m
}
