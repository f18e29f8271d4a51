package volume

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// surrogateUnit is the share in an edge's weight of a leaf of mean size.
const surrogateUnit = 64

// surrogate returns p with edge weights, in scratch memory, that make the cut
// resemble the objective. Each end adds its size over the root of its degree.
//
// The smallest plain cut of a network often parts the dense core from the
// leaves. That has a high volume, since a hub pays once for all its edges to a
// block while every leaf pays for its one.
func surrogate(ws *csr.Workspace, p *partition.Problem, objective Objective) *partition.Problem {
	q, g, n := *p, *p.Graph, p.Graph.N()
	q.Graph = &g
	var total int64
	for v := range int32(n) {
		total += g.Size(v)
	}
	scale := surrogateUnit * float64(n) / float64(max(total, 1))
	shares := work.Scratch[int64](ws, n)
	for v := range int32(n) {
		shares[v] = 1 + int64(scale*float64(g.Size(v))/math.Sqrt(float64(max(g.Degree(v), 1))))
	}
	g.EdgeWeights = work.Scratch[int64](ws, len(g.Adj))
	work.Rows(ws, g.Offsets, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
				g.EdgeWeights[arc] = shares[v] + shares[g.Adj[arc]]
			}
		}
	})
	if p.Stay != nil {
		if objective == Maximum {
			scale *= float64(p.K())
		}
		q.Stay = work.Scratch[int64](ws, n)
		for v, stay := range p.Stay {
			q.Stay[v] = int64(min(scale*float64(stay), float64(csr.MaxTotalWeight/2/int64(n))))
		}
	}
	return &q
}
