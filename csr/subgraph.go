package csr

import (
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Subgraph returns the subgraph induced by distinct vertices, with all their
// weights. Its vertex i is vertices[i]. The result lives in the workspace.
func Subgraph(ws *Workspace, g *Graph, vertices []int32) *Graph {
	ws = work.OrNew(ws)
	defer work.Mark(ws).Release()
	position := work.Scratch[int32](ws, g.N())
	work.Fill(ws, position, -1)
	work.Range(ws, len(vertices), work.Grain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			position[vertices[i]] = int32(i)
		}
	})
	return SubgraphAt(ws, g, vertices, position, 0)
}

// SubgraphAt is [Subgraph] for callers that cut one graph into many pieces, and
// costs time only for the piece. position[v] must be first+i where v is
// vertices[i], and outside [first, first+len(vertices)) for every other vertex.
func SubgraphAt(ws *Workspace, g *Graph, vertices, position []int32, first int32) *Graph {
	ws = work.OrNew(ws)
	n := len(vertices)
	sub := &Graph{
		Offsets:       work.Keep[int64](ws, n+1),
		VertexWeights: gather(ws, g.VertexWeights, vertices),
		Sizes:         gather(ws, g.Sizes, vertices),
	}
	for _, column := range g.ExtraWeights {
		sub.ExtraWeights = append(sub.ExtraWeights, gather(ws, column, vertices))
	}
	work.Range(ws, n, 1024, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			var degree int64
			for _, u := range g.Neighbors(vertices[i]) {
				if uint32(position[u]-first) < uint32(n) {
					degree++
				}
			}
			sub.Offsets[i] = degree
		}
	})
	sub.Offsets[n] = work.PrefixSum(ws, sub.Offsets[:n])
	sub.Adj = work.Keep[int32](ws, int(sub.Offsets[n]))
	if g.EdgeWeights != nil {
		sub.EdgeWeights = work.Keep[int64](ws, len(sub.Adj))
	}
	work.Rows(ws, sub.Offsets, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			// Every arc is written and only those inside advance, which avoids
			// a branch that no predictor could learn.
			arc := g.Offsets[vertices[i]]
			for at, end := sub.Offsets[i], sub.Offsets[i+1]; at < end; arc++ {
				u := position[g.Adj[arc]] - first
				sub.Adj[at] = u
				if g.EdgeWeights != nil {
					sub.EdgeWeights[at] = g.EdgeWeights[arc]
				}
				if uint32(u) < uint32(n) {
					at++
				}
			}
		}
	})
	return sub
}

func gather(ws *Workspace, weights []int64, vertices []int32) []int64 {
	if weights == nil {
		return nil
	}
	picked := work.Keep[int64](ws, len(vertices))
	work.Gather(ws, picked, weights, vertices)
	return picked
}
