package contrast

import (
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/radix"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/unionfind"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// SpanningForest writes to parent a spanning forest of g with the least total
// contrast, which is given per arc as by [Count]; a root's parent is -1. Most
// contrasts are 0, and the seed breaks the ties. It is Kruskal's algorithm on a
// counting sort, and takes nearly linear time.
//
// It panics if a contrast is negative, or unless contrast
// has an element for each arc and parent one for each vertex.
func SpanningForest(ws *csr.Workspace, g *csr.Graph, contrast, parent []int32, seed uint64) {
	ws = work.OrNew(ws)
	g = stream.Load(ws, g)
	if len(contrast) != len(g.Adj) || len(parent) != g.N() {
		panic(fmt.Sprintf("contrast: %d contrasts and %d parents for %d arcs and %d vertices", len(contrast), len(parent), len(g.Adj), g.N()))
	}
	defer work.Mark(ws).Release()
	if slices.ContainsFunc(contrast, func(c int32) bool { return c < 0 }) {
		panic("contrast: a contrast is negative")
	}
	edges := radix.Rank(ws, radix.Edges(ws, g.Offsets, g.Adj, contrast), seed)

	// Instead of its list of tree neighbours, a vertex keeps their number and
	// their exclusive-or, which is the last one once the others are removed.
	degree := work.Zeroed[int32](ws, g.N())
	clear(parent)
	sets := unionfind.New(work.Scratch[int32](ws, g.N()))
	for i, edge := range edges.Pairs {
		work.Poll(ws, i)
		if u, v := edge.Ends(); sets[u] != sets[v] && sets.Union(u, v) {
			degree[u]++
			degree[v]++
			parent[u] ^= v
			parent[v] ^= u
		}
	}
	peelLeaves(degree, parent)
}

// peelLeaves turns the exclusive-or of each vertex's neighbours into its parent.
// The last vertex of each tree becomes its root.
func peelLeaves(degree, neighbours []int32) {
	const peeled = -1
	for start := range int32(len(degree)) {
		for v := start; v <= start && degree[v] == 1; v = neighbours[v] {
			degree[v] = peeled
			degree[neighbours[v]]--
			neighbours[neighbours[v]] ^= v
		}
	}
	for v, d := range degree {
		if d == 0 {
			neighbours[v] = -1
		}
	}
}
