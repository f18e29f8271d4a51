package main

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/quotient/relax"
)

// spectralBlocks divides the vertices into k equal blocks by recursive bisection
// along the Fiedler vector of the normalized Laplacian. It needs k <= g.N().
func spectralBlocks(g *csr.Graph, k int) []int32 {
	ws := csr.NewWorkspace(1)
	defer ws.Close()
	block, all := make([]int32, g.N()), make([]int32, g.N())
	work.Iota(ws, all)
	var divide func(vertices []int32, first, count int)
	divide = func(vertices []int32, first, count int) {
		if count == 1 {
			for _, v := range vertices {
				block[v] = int32(first)
			}
			return
		}
		embedding := relax.Spectral(ws, relax.FindBody(ws, csr.Subgraph(ws, g, vertices)), true, 0)
		fiedler := embedding.Direction(0)
		clear(fiedler)
		fiedler[0] = 1
		order := make([]int32, len(vertices))
		embedding.Order(ws, fiedler, order)
		work.Gather(ws, order, vertices, order)
		ws.Reset()
		middle := len(order) * (count / 2) / count
		divide(order[:middle], first, count/2)
		divide(order[middle:], first+count/2, count-count/2)
	}
	divide(all, 0, k)
	return block
}
