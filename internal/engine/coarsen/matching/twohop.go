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
// lead to the same neighbour, or that have no neighbour. It overwrites mate.
func matchTwoHop(ws *csr.Workspace, r coarsen.Request, ratings []float32, mate, cluster []int32, wanted int) {
	work.Rows(ws, r.Graph.Offsets, func(_, lo, hi int) {
		for v := int32(lo); v < int32(hi); v++ {
			if mate[v] == single {
				mate[v] = bestNeighbor(&r, ratings, v)
			} else {
				mate[v] = coarsen.NotAlone
			}
		}
	})
	twoHop := r.TwoHop(mate)
	twoHop.Pairs = true
	twoHop.Merge(ws, cluster, wanted)
}

// bestNeighbor returns the head of v's best-rated arc, within v's group if it
// can, or the number of vertices if v has no arc.
func bestNeighbor(r *coarsen.Request, ratings []float32, v int32) int32 {
	g := r.Graph
	best, bestRating := int32(g.N()), float32(-2)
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
