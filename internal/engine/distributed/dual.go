package distributed

// Each node of a mesh has a home rank. If two elements share c nodes, the least of those is not among the
// c-1 largest of either. So an element goes to the homes of its other nodes, and meets each of its neighbours
// at one of them. A rank thus holds a few times its share of the mesh, however the elements are dealt.

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/mesh"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/distributed/comm"
)

// Dual replaces rows of nodes, none of them negative, by the ascending rows of the
// graph in which two elements are neighbours if they share common nodes.
func (r *Rows[I]) Dual(ws *csr.Workspace, c comm.Comm, common int) {
	defer work.Mark(ws).Release()
	records, _, _ := comm.Deliver(ws, c, r.toHomes(c, common))
	ids, m := meshOf(records, common)
	g, err := m.Dual(ws, common)
	comm.Agree(c, err)
	lists := make([][]I, c.Size())
	for e, id := range ids {
		rank := owner(r.Starts, id)
		lists[rank] = append(lists[rank], id-r.Starts[rank], I(g.Degree(int32(e))))
		for _, other := range g.Neighbors(int32(e)) {
			lists[rank] = append(lists[rank], ids[other])
		}
	}
	records, _, _ = comm.Deliver(ws, c, lists)
	rows := make([][]I, len(r.Offsets)-1)
	each(records, func(e I, found []I) { rows[e] = append(rows[e], found...) })
	r.Offsets, r.Heads = []I{r.Base}, nil
	for _, row := range rows {
		slices.Sort(row)
		r.Heads = append(r.Heads, slices.Compact(row)...)
		r.Offsets = append(r.Offsets, r.Base+I(len(r.Heads)))
	}
	if int(I(len(r.Heads)+1)) <= len(r.Heads) {
		err = mesh.ErrTooDense
	}
	comm.Agree(c, err)
}

// each visits records that are a key, a length, and so many items.
func each[I Index](records []I, visit func(key I, items []I)) {
	for len(records) > 0 {
		end := 2 + int(records[1])
		visit(records[0], records[2:end])
		records = records[end:]
	}
}

func (r *Rows[I]) toHomes(c comm.Comm, common int) [][]I {
	ranks := I(c.Size())
	var last I
	for _, node := range r.Heads {
		last = max(last, node)
	}
	last = min(I(comm.Reduce(c, comm.Max, int64(last))), r.Starts[ranks]) // the nodes' numbers may have gaps
	// Homes are dealt in runs of nodes. Long runs give most elements one home, and short ones even the load.
	const runsPerRank = 8
	run := last/(runsPerRank*ranks) + 1
	lists := make([][]I, ranks)
	var nodes, homes []I
	for e, end := range r.Offsets[1:] {
		nodes = append(nodes[:0], r.Heads[r.Offsets[e]-r.Base:end-r.Base]...)
		slices.Sort(nodes)
		nodes, homes = slices.Compact(nodes), homes[:0]
		for _, node := range nodes[:max(0, len(nodes)-common+1)] {
			if home := node / run % ranks; !slices.Contains(homes, home) {
				homes = append(homes, home)
				lists[home] = append(lists[home], r.Starts[c.Rank()]+I(e), I(len(nodes)))
				lists[home] = append(lists[home], nodes...)
			}
		}
	}
	return lists
}

// meshOf returns the ids of the elements that have come to a home, and their mesh.
func meshOf[I Index](records []I, common int) (ids []I, m *mesh.Mesh) {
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
