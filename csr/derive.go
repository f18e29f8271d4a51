package csr

import (
	"github.com/cleave-graph/cleave/internal/base/minor"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/unionfind"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Contract returns the graph whose vertex c stands for all vertices v of g with
// cluster[v] == c, for c below clusters. Weights add up, edges inside a cluster
// vanish, and Sizes are dropped. The result lives in the workspace. It takes O(n + m) time.
func Contract(ws *Workspace, g *Graph, cluster []int32, clusters int) *Graph {
	coarse, _ := minor.Contract(work.OrNew(ws), g, cluster, clusters, minor.Thinning{})
	return coarse
}

// Subgraph returns the subgraph induced by distinct vertices, with all their
// weights. Its vertex i is vertices[i]. The result lives in the workspace.
func Subgraph(ws *Workspace, g *Graph, vertices []int32) *Graph {
	ws = work.OrNew(ws)
	defer work.Mark(ws).Release()
	position := work.Scratch[int32](ws, g.N())
	work.Fill(ws, position, -1)
	work.Each(ws, len(vertices), func(i int32) { position[vertices[i]] = i })
	return minor.Subgraph(ws, g, vertices, position, 0)
}

// Components writes the number of each vertex's connected component, in the order
// of the components' first vertices, and returns how many there are.
func Components(ws *Workspace, g *Graph, component []int32) int {
	ws = work.OrNew(ws)
	sets := unionfind.New(component[:g.N()])
	stream.Each(ws, g, func(part *Graph, lo, hi int) {
		for v := int32(lo); v < int32(hi); v++ {
			work.Poll(ws, v)
			for _, u := range part.Neighbors(v) {
				if u < v && sets[u] != sets[v] {
					sets.Union(u, v)
				}
			}
		}
	})
	return sets.Number()
}

// Components is the package's [Components] for a hypergraph, whose nets connect their pins.
func (h *Hypergraph) Components(ws *Workspace, component []int32) int {
	sets := unionfind.New(component[:h.N()])
	ws = work.OrNew(ws)
	for e := range int32(h.M()) {
		work.Poll(ws, e)
		for _, v := range h.Net(e) {
			sets.Union(h.Net(e)[0], v)
		}
	}
	return sets.Number()
}
