// Package volume lowers the communication volume of a partition: the total, or
// the largest that one block sends (MCV).
//
// It works on a hypergraph in which each vertex sends a net of itself and its neighbours, whose weight is its size.
package volume

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/hyper"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// An Objective is a measure of communication. Vertices that leave home add their own cost.
type Objective int

const (
	Total   Objective = iota // the volume of all blocks
	Maximum                  // the volume of the block that sends most
)

// model returns that hypergraph, in scratch memory. Net v is that of vertex v, so one table serves both directions.
func model(ws *csr.Workspace, p *partition.Problem, objective Objective) *hyper.Problem {
	g, n := p.Graph, p.Graph.N()
	offsets, pins := work.Scratch[int64](ws, n+1), work.Scratch[int32](ws, n+len(g.Adj))
	work.EachRow(ws, g.Offsets, func(v int32) {
		at := g.Offsets[v] + int64(v)
		offsets[v], pins[at] = at, v
		copy(pins[at+1:], g.Neighbors(v))
	})
	offsets[n] = int64(len(pins))
	h := &hyper.Problem{Constraints: p.Constraints, Hypergraph: partition.Hypergraph{VertexOffsets: offsets, Nets: pins, Hypergraph: csr.Hypergraph{
		VertexCount: n, Offsets: offsets, Pins: pins, NetWeights: g.Sizes, VertexWeights: g.VertexWeights, ExtraWeights: g.ExtraWeights[:len(p.ExtraLimits)],
	}}}
	if p.Home == nil || p.Stay == nil {
		h.Home, h.Stay = nil, nil
	}
	if objective == Maximum {
		h.Sent = work.Identity(ws, n+1)
	}
	avoidOverflow(h, g)
	return h
}

// avoidOverflow drops the low bits of the costs if some partition's volume would not fit 62 bits.
func avoidOverflow(h *hyper.Problem, g *csr.Graph) {
	var worst float64
	for v, size := range g.Sizes {
		worst += float64(float64(size) * float64(min(g.Degree(int32(v)), h.K()-1)))
	}
	for _, stay := range h.Stay {
		worst += float64(stay)
	}
	shift := 0
	for ; worst > 0x1.ep61; worst /= 2 {
		shift++
	}
	for _, costs := range []*[]int64{&h.NetWeights, &h.Stay} {
		if shift > 0 {
			*costs = slices.Clone(*costs)
			for i := range *costs {
				(*costs)[i] >>= shift
			}
		}
	}
}

// surrogateUnit is the share in an edge's weight of a leaf of mean size.
const surrogateUnit = 64

// surrogate returns p with edge weights, in scratch memory, that make the cut
// resemble the objective. Each end adds its size over the root of its degree.
//
// The smallest plain cut of a network often parts the dense core from the leaves. That has
// a high volume, since a hub pays once for all its edges to a block, and every leaf for its one.
func surrogate(ws *csr.Workspace, p *partition.Problem, objective Objective) *partition.Problem {
	q, g, n := *p, *p.Graph, p.Graph.N()
	q.Graph = &g
	scale := surrogateUnit * float64(n) / float64(max(partition.TotalOf(ws, n, g.Sizes), 1))
	shares := work.Scratch[int64](ws, n)
	for v := range int32(n) {
		shares[v] = 1 + int64(scale*float64(g.Size(v))/math.Sqrt(float64(max(g.Degree(v), 1))))
	}
	g.EdgeWeights = work.Scratch[int64](ws, len(g.Adj))
	work.EachRow(ws, g.Offsets, func(v int32) {
		for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
			g.EdgeWeights[arc] = shares[v] + shares[g.Adj[arc]]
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
