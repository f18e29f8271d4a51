package multilevel

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/search"
)

// trySubtrees replaces a bisection by one that cuts few edges of a spanning forest, if that is better. Coarsening
// hides such cuts in a bushy tree, whose top is light and soon becomes one vertex. Starting with
// side 1 empty, each step flips the subtree that brings that side nearest to its share.
func (e *engine) trySubtrees(ws *csr.Workspace, block []int32) {
	const mostSteps = 16
	defer work.Mark(ws).Release()
	p, g, n := e.input, e.input.Graph, len(block)
	order, parent := work.Scratch[int32](ws, n)[:0], work.Scratch[int32](ws, n)
	work.Fill(ws, parent, -1)
	for root := range int32(n) {
		if parent[root] >= 0 {
			continue
		}
		parent[root], order = root, append(order, root)
		for head := len(order) - 1; head < len(order); head++ {
			for _, u := range g.Neighbors(order[head]) {
				if parent[u] < 0 {
					parent[u], order = order[head], append(order, u)
				}
			}
		}
	}
	side, flipped := work.Zeroed[int32](ws, n), work.Zeroed[int32](ws, n)
	change := work.Scratch[int64](ws, n) // in the weight of side 1, if the subtree flips
	least, most := g.TotalVertexWeight()-p.Limits[0], p.Limits[1]
	miss := func(load int64) int64 { return max(least-load, load-most) }
	for step, load := 0, int64(0); miss(load) > 0 && step < mostSteps; step++ {
		work.Check(ws)
		clear(change)
		best := order[n-1]
		for i := n - 1; i >= 0; i-- {
			v := order[i]
			change[v] += int64(1-2*side[v]) * g.VertexWeight(v)
			if parent[v] != v {
				change[parent[v]] += change[v]
			}
			if miss(load+change[v]) < miss(load+change[best]) {
				best = v
			}
		}
		load += change[best]
		flipped[best] ^= 1
		clear(side)
		for _, v := range order {
			side[v] = side[parent[v]] ^ flipped[v]
		}
	}
	search.Prefer(ws, p.Score, block, side)
}
