// Package relax solves the two continuous relaxations of bisection in Lang,
// "Finding good nearly balanced cuts in power law graphs": the spectral one and
// the semidefinite one, SDP-2. Each gives an embedding to round, and a lower
// bound on the bisection.
package relax

import (
	"cmp"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Body is the heaviest component of a graph, which is all that is embedded.
// The other components have nothing to gain from being spread out, so they serve
// as ballast: they stay whole and go to two opposite ends, the front and the back.
// The front gets as much as fits in half of the weight, so that the middle of
// the whole lies inside the body. Edges of weight 0 connect nothing.
type Body struct {
	Whole *csr.Graph
	// Graph is the heaviest component; its vertex i is Vertices[i] of Whole.
	Graph    *csr.Graph
	Vertices []int32
	// Front and Back list the other vertices, one component after another, the
	// heaviest outermost.
	Front, Back []int32
	// Weight, FrontWeight and BackWeight add up to the weight of Whole.
	Weight, FrontWeight, BackWeight int64
}

// FindBody returns the body of g, which must have a vertex. It lives in the workspace.
func FindBody(ws *csr.Workspace, g *csr.Graph) *Body {
	n, total := g.N(), g.TotalVertexWeight()
	b := &Body{Whole: g, Graph: g, Vertices: work.Keep[int32](ws, n), Weight: total}
	defer work.Mark(ws).Release()
	component := work.Scratch[int32](ws, n)
	count := csr.Components(ws, withoutZeroEdges(ws, g), component)
	if count == 1 {
		work.Iota(ws, b.Vertices)
		return b
	}
	starts, members := work.Scratch[int32](ws, count+1), work.Scratch[int32](ws, n)
	work.Bucket(ws, component, starts, members)
	weight, ranked := work.Zeroed[int64](ws, count), work.Scratch[int32](ws, count)
	for v, c := range component {
		weight[c] += g.VertexWeight(int32(v))
	}
	work.Iota(ws, ranked)
	slices.SortFunc(ranked, func(a, b int32) int { return cmp.Or(cmp.Compare(weight[b], weight[a]), cmp.Compare(a, b)) })
	list := func(c int32) []int32 { return members[starts[c]:starts[c+1]] }
	b.Vertices, b.Weight = append(b.Vertices[:0], list(ranked[0])...), weight[ranked[0]]
	b.Front, b.Back = work.Keep[int32](ws, n-len(b.Vertices))[:0], work.Keep[int32](ws, n-len(b.Vertices))[:0]
	for _, c := range ranked[1:] {
		if b.FrontWeight+weight[c] <= total/2 {
			b.Front, b.FrontWeight = append(b.Front, list(c)...), b.FrontWeight+weight[c]
		} else {
			b.Back, b.BackWeight = append(b.Back, list(c)...), b.BackWeight+weight[c]
		}
	}
	slices.Reverse(b.Back)
	b.Graph = csr.Subgraph(ws, g, b.Vertices)
	return b
}

// Total returns the weight of the whole graph.
func (b *Body) Total() int64 { return b.Weight + b.FrontWeight + b.BackWeight }

// withoutZeroEdges returns g, or a graph in scratch memory with only the rows
// of g, in which each arc of weight 0 has become a loop.
func withoutZeroEdges(ws *csr.Workspace, g *csr.Graph) *csr.Graph {
	if !slices.Contains(g.EdgeWeights, 0) {
		return g
	}
	adj := work.Scratch[int32](ws, len(g.Adj))
	work.Rows(ws, g.Offsets, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
				adj[arc] = g.Adj[arc]
				if g.EdgeWeights[arc] == 0 {
					adj[arc] = int32(v)
				}
			}
		}
	})
	return &csr.Graph{Offsets: g.Offsets, Adj: adj}
}
