// Package relax solves the spectral and the semidefinite relaxation (SDP-2) of bisection in Lang,
// "Finding good nearly balanced cuts in power law graphs". Each gives an embedding and a lower bound.
package relax

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A Body is the heaviest component of a graph, which is all that is embedded. The others gain
// nothing from being spread out, so they stay whole and serve as ballast at two opposite ends.
// The front gets what fits in half of the weight, so that the middle lies inside the body.
// Edges of weight 0 connect nothing.
type Body struct {
	Graph    *csr.Graph
	Vertices []int32 // the numbers of its vertices in the whole graph
	// Front and Back list one component after another, the heaviest outermost.
	Front, Back                     []int32
	Weight, FrontWeight, BackWeight int64
}

// FindBody needs a vertex. The result lives in the workspace.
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

func (b *Body) n() int { return len(b.Front) + len(b.Vertices) + len(b.Back) }

// withoutZeroEdges turns the arcs of weight 0 into loops, in scratch memory.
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
