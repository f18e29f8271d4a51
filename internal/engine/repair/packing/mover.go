package packing

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const none = -1 // in place of a vertex, a block or a link

// A Mover is what a local search needs to rate the move of a group of vertices.
// It counts weights in mean vertices, and costs in mean edges.
type Mover struct {
	*partition.State
	Random rng.Stream
	Steps  int64 // left in the budget
	// Nearest, unless nil, is offered the partitions on the way.
	Nearest *Nearest

	// Of the group that was weighed last:
	Weight   []int64 // by kind
	Adjacent []int32 // the other blocks that it touches
	link     []int64 // by block: the weight of its edges there, or none
	inside   int64   // and of those to the rest of its own block
	group    []int32

	ws       *csr.Workspace
	p        *partition.Problem
	meanEdge float64
}

// NewMover returns a mover whose State is yet to be set.
func NewMover(ws *csr.Workspace, p *partition.Problem, seed uint64, nearest *Nearest) *Mover {
	return &Mover{
		ws: ws, p: p, Random: rng.New(seed), Nearest: nearest,
		Weight: make([]int64, 1+len(p.ExtraLimits)), link: slices.Repeat([]int64{none}, p.K()),
		meanEdge: float64(max(1, p.Graph.TotalEdgeWeight())) / float64(max(1, p.Graph.M())),
	}
}

// Weigh sums the weights and the edges of some vertices of one block.
func (m *Mover) Weigh(group ...int32) {
	g, own := m.p.Graph, m.Block[group[0]]
	for _, b := range m.Adjacent {
		m.link[b] = none
	}
	clear(m.Weight)
	m.Adjacent, m.inside, m.group = m.Adjacent[:0], 0, append(m.group[:0], group...)
	for _, v := range group {
		m.Block[v] = partition.Free // so that the edges within the group do not count
	}
	for _, v := range group {
		m.Steps -= int64(1 + g.Degree(v))
		for c := range m.Weight {
			m.Weight[c] += m.Kinds[c].Weight(v)
		}
		for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
			switch b := m.Block[g.Adj[arc]]; {
			case b == partition.Free:
			case b == own:
				m.inside += g.EdgeWeight(arc)
			case m.link[b] == none:
				m.link[b], m.Adjacent = g.EdgeWeight(arc), append(m.Adjacent, b)
			default:
				m.link[b] += g.EdgeWeight(arc)
			}
		}
	}
	for _, v := range group {
		m.Block[v] = own
	}
}

// Loss returns the rise in the cut, and in the cost of being away from home, if the group goes to block to.
func (m *Mover) Loss(to int32) float64 {
	loss := m.inside - max(0, m.link[to])
	for i := 0; i < len(m.group) && m.p.Stay != nil; i++ {
		switch v := m.group[i]; m.p.Home[v] {
		case to:
			loss -= m.p.Stay[v]
		case m.Block[v]:
			loss += m.p.Stay[v]
		}
	}
	return float64(loss) / m.meanEdge
}

// InVertices converts a weight of kind c to mean vertices.
func (m *Mover) InVertices(c int, weight int64) float64 {
	return float64(float64(weight) * m.Kinds[c].Share * float64(len(m.Block)))
}

// ExcessRise returns the change in b's excess if it gains Weight (sign 1) or loses it (-1).
func (m *Mover) ExcessRise(b int32, sign int64) (rise float64) {
	for c, weight := range m.Weight {
		rise += m.InVertices(c, m.Kinds[c].Excess(b, sign*weight)-m.Kinds[c].Excess(b, 0))
	}
	return rise
}

// OnBoundary reports whether v has a neighbour in another block.
func (m *Mover) OnBoundary(v int32) bool {
	for _, u := range m.p.Graph.Neighbors(v) {
		m.Steps--
		if m.Block[u] != m.Block[v] {
			return true
		}
	}
	return false
}
