package rounding

import (
	"github.com/cleave-graph/cleave/csr"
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
	free, middle := work.Zeroed[bool](ws, len(order)), work.Scratch[int32](ws, last-first)[:0]
	for _, v := range order[first:last] {
		free[v] = true
	}
	for v, isFree := range free {
		if isFree {
			middle = append(middle, int32(v))
		}
	}
	cuts := SolveRegion(ws, g, side, middle, Score{Small: 1}, NoLimit)
	// Of the two extreme minimum cuts, take the more balanced.
	small := func(gained int64) int64 { return min(front+gained, b.Total()-front-gained) }
	cuts.Apply(side, small(cuts.Most) > small(cuts.Least))
	score, _ := Measure(ws, g, side)
	return score
}
