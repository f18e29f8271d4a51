// Package relax solves the two continuous relaxations of bisection in Lang,
// "Finding good nearly balanced cuts in power law graphs": the spectral one and
// the semidefinite one, SDP-2. Each gives an embedding to round, and a lower
// bound on the bisection.
package relax

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A Body is the heaviest component of a graph, which is all that is embedded.
// The other components have nothing to gain from being spread out, so they serve
// as ballast: they stay whole and go to two opposite ends, the front and the back.
// The front gets as much as fits in half of the weight, so that the middle of
// the whole lies inside the body. Edges of weight 0 connect nothing.
type Body struct {
	// Graph is the heaviest component; its vertex i is Vertices[i] of the whole graph.
	Graph    *csr.Graph
	Vertices []int32
	// Front and Back list the other vertices, one component after another, the
	// heaviest outermost.
	Front, Back                     []int32
	Weight, FrontWeight, BackWeight int64
}

// FindBody returns the body of g, which must have a vertex. It lives in the workspace.
func FindBody(ws *csr.Workspace, g *csr.Graph) *Body {
	defer work.Mark(ws).Release()
	components, half := partition.RankComponents(ws, withoutZeroEdges(ws, g)), g.TotalVertexWeight()/2
	list := func(n int) []int32 { return work.Keep[int32](ws, n)[:0] }
	vertices, weight := components.At(0)
	rest := g.N() - len(vertices)
	b := &Body{Graph: g, Vertices: append(list(len(vertices)), vertices...), Weight: weight, Front: list(rest), Back: list(rest)}
	for i := 1; i < components.Count(); i++ {
		if vertices, weight := components.At(i); b.FrontWeight+weight <= half {
			b.Front, b.FrontWeight = append(b.Front, vertices...), b.FrontWeight+weight
		} else {
			b.Back, b.BackWeight = append(b.Back, vertices...), b.BackWeight+weight
		}
	}
	slices.Reverse(b.Back)
	if rest > 0 {
		b.Graph = csr.Subgraph(ws, g, b.Vertices)
	}
	return b
}

// n returns the number of vertices in the whole graph.
func (b *Body) n() int { return len(b.Front) + len(b.Vertices) + len(b.Back) }

// withoutZeroEdges returns g, or a copy in scratch memory in which each arc of weight 0 has become a loop.
func withoutZeroEdges(ws *csr.Workspace, g *csr.Graph) *csr.Graph {
	if !slices.Contains(g.EdgeWeights, 0) {
		return g
	}
	looped := *g
	looped.Adj = append(work.Scratch[int32](ws, len(g.Adj))[:0], g.Adj...)
	for v := range int32(g.N()) {
		for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
			if g.EdgeWeights[arc] == 0 {
				looped.Adj[arc] = v
			}
		}
	}
	return &looped
}
