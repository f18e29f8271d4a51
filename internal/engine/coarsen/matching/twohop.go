package matching

// A matching takes one leaf off a star per level. Pairing the leaves with each
// other halves it instead, as in LaSalle and others, "Improving Graph
// Partitioning for Modern Graphs and Architectures".

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
)

// stalled reports whether over a quarter of the vertices are single. Meshes stay
// well below that.
func stalled(n, pairs int) bool { return 4*(n-2*pairs) > n }

// matchTwoHop adds up to wanted pairs of single vertices whose best-rated edges
// lead to the same neighbour, or that have no neighbour.
func matchTwoHop(ws *csr.Workspace, r coarsen.Request, ratings []float32, mate []int32, wanted int) {
	defer work.Mark(ws).Release()
	g, n := r.Graph, r.Graph.N()
	favourite := work.Scratch[int32](ws, n)
	work.Rows(ws, g.Offsets, func(_, lo, hi int) {
		for v := int32(lo); v < int32(hi); v++ {
			if mate[v] == single {
				favourite[v] = bestNeighbor(&r, ratings, v)
			}
		}
	})
	// waiting holds a single vertex for each favourite, and then for each group.
	waiting := work.Scratch[int32](ws, 2*n)
	work.Fill(ws, waiting, single)
	for v := int32(0); int(v) < n && wanted > 0; v++ {
		if mate[v] != single {
			continue
		}
		place := int(favourite[v])
		if place == single {
			if place = n; r.Groups != nil {
				place += int(r.Groups[v])
			}
		}
		if u := waiting[place]; u != single && mayMerge(&r, u, v) {
			mate[u], mate[v], waiting[place] = v, u, single
			wanted--
		} else if u == single || g.VertexWeight(v) <= g.VertexWeight(u) {
			waiting[place] = v
		}
	}
}

// bestNeighbor returns the head of v's best-rated arc, within v's group if it
// can, or single if v has no arc.
func bestNeighbor(r *coarsen.Request, ratings []float32, v int32) int32 {
	g := r.Graph
	best, bestRating := int32(single), float32(-2)
	for i, u := range g.Neighbors(v) {
		rated := ratings[g.Offsets[v]+int64(i)]
		if r.Groups != nil && r.Groups[u] != r.Groups[v] {
			rated = -1
		}
		if rated > bestRating {
			best, bestRating = u, rated
		}
	}
	return best
}
