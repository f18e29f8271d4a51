// Package volume lowers the communication volume of a partition: the total, or
// the largest that one block sends (MCV).
//
// It works on the hypergraph that has a net for each vertex, holding the vertex
// and its neighbours. The vertex sends the net, which costs the vertex's size
// for every further block that it reaches.
package volume

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/hyper"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// An Objective is a measure of communication.
type Objective int

// The objectives. To either is added the cost of the vertices that leave home.
const (
	Total   Objective = iota // the volume of all blocks
	Maximum                  // the volume of the block that sends most
)

// model returns the hypergraph form of p, in scratch memory. Vertex v is both
// vertex v and net v there, and one table lists the nets' pins and the vertices' nets.
func model(ws *csr.Workspace, p *partition.Problem, objective Objective) *hyper.Problem {
	g, n := p.Graph, p.Graph.N()
	offsets, pins := work.Scratch[int64](ws, n+1), work.Scratch[int32](ws, n+len(g.Adj))
	work.Rows(ws, g.Offsets, func(_, lo, hi int) {
		for v := int32(lo); v < int32(hi); v++ {
			at := g.Offsets[v] + int64(v)
			offsets[v], pins[at] = at, v
			copy(pins[at+1:], g.Neighbors(v))
		}
	})
	offsets[n] = int64(len(pins))
	h := &hyper.Problem{Constraints: p.Constraints, Hypergraph: partition.Hypergraph{VertexOffsets: offsets, Nets: pins, Hypergraph: csr.Hypergraph{
		VertexCount: n, Offsets: offsets, Pins: pins, NetWeights: g.Sizes, VertexWeights: g.VertexWeights, ExtraWeights: g.ExtraWeights[:len(p.ExtraLimits)],
	}}}
	if p.Home == nil || p.Stay == nil {
		h.Home, h.Stay = nil, nil
	}
	if objective == Maximum {
		h.Sent = work.Scratch[int32](ws, n+1)
		work.Iota(ws, h.Sent)
	}
	avoidOverflow(h, g)
	return h
}

// avoidOverflow drops the low bits of costs so large that the volume of some
// partition would not fit 62 bits.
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
