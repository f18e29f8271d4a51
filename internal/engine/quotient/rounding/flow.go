package rounding

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/quotient/relax"
)

// Flow pins the vertices at each end of an order, pinned in weight or just over,
// to a side of their own, and writes a minimum cut between them to side. The
// body's ballast is always pinned. It returns the zero Score if the ends overlap.
func Flow(ws *csr.Workspace, b *relax.Body, order []int32, pinned int64, side []int32) Score {
	g := b.Whole
	first, last := 0, len(order)
	var front, back int64
	for ; first < last && (front < pinned || first < len(b.Front)); first++ {
		front += g.VertexWeight(order[first])
	}
	for ; first < last && (back < pinned || len(order)-last < len(b.Back)); last-- {
		back += g.VertexWeight(order[last-1])
	}
	if back < pinned {
		return Score{}
	}
	defer work.MarkAll(ws).Release()
	split(order, first, side)
	// In the graph's own order, the network keeps the graph's locality.
	const inBack, inFront, inMiddle = 0, 1, 2
	zones := work.Zeroed[uint8](ws, len(order))
	for _, v := range order[:first] {
		zones[v] = inFront
	}
	for _, v := range order[first:last] {
		zones[v] = inMiddle
	}
	middle := work.Filter(ws, len(zones), func(lo, hi int, found []int32) (count int) {
		for v := lo; v < hi; v++ {
			found[count] = int32(v)
			count += int(zones[v] / inMiddle)
		}
		return count
	})
	cuts := SolveRegion(ws, g, side, middle, Score{Small: 1}, NoLimit)
	// Of the two extreme minimum cuts, take the more balanced.
	small := func(gained int64) int64 { return min(front+gained, b.Total()-front-gained) }
	cuts.Apply(side, small(cuts.Most) > small(cuts.Least))
	score := Score{cuts.Flow, max(small(cuts.Most), small(cuts.Least))}
	// The edges between the ends are cut too. The ballast has none of them.
	end, opposite := order[len(b.Front):first], uint8(inBack)
	if body := len(order) - len(b.Back); last <= body && sampleVolume(g, order[last:body]) < sampleVolume(g, end) {
		end, opposite = order[last:body], inFront
	}
	for i, v := range end {
		work.Poll(ws, i)
		elsewhere, degree := adjacency.Outside(g.Adj, g.EdgeWeights, g.Offsets[v], g.Offsets[v+1], zones, opposite)
		score.Cut += degree - elsewhere
	}
	return score
}

// sampleVolume is in proportion to the time that reading the rows of the vertices takes.
// In a network, one end of an order is mostly a fringe with short rows.
func sampleVolume(g *csr.Graph, vertices []int32) (volume int) {
	for i := 0; i < len(vertices); i += 64 {
		volume += 4 + g.Degree(vertices[i])
	}
	return volume
}
