package packing

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const none = -1 // in place of a vertex or a block

// A Mover is what a local search needs to rate the move of a group of vertices.
// It counts weights in mean vertices, and costs in mean edges.
type Mover struct {
	*partition.State
	Random  rng.Stream
	Steps   int64    // left in the budget
	Nearest *Nearest // or nil

	// Of the group that was weighed last:
	Weight   []int64 // by kind
	Adjacent []int32 // the other blocks that it touches
	// Edges has, by block, the number of its edges to the other vertices there, and link their weight.
	Edges []int32
	link  []int64
	own   int32
	group []int32

	ws       *csr.Workspace
	p        *partition.Problem
	meanEdge float64
}

// NewMover returns a mover whose State is yet to be set.
func NewMover(ws *csr.Workspace, p *partition.Problem, seed uint64, nearest *Nearest) *Mover {
	return &Mover{
		ws: ws, p: p, Random: rng.New(seed), Nearest: nearest,
		Weight: make([]int64, 1+len(p.ExtraLimits)), Adjacent: make([]int32, 0, p.K()), Edges: make([]int32, p.K()), link: make([]int64, p.K()),
		meanEdge: float64(max(1, p.Graph.TotalEdgeWeight())) / float64(max(1, p.Graph.M())),
	}
}

// Weigh sums the weights and the edges of some vertices of one block, or of none.
func (m *Mover) Weigh(group ...int32) {
	g, own := m.p.Graph, m.Block[group[0]]
	for _, b := range append(m.Adjacent, max(0, m.own)) {
		m.Edges[b], m.link[b] = 0, 0
	}
	clear(m.Weight)
	m.Adjacent, m.own, m.group = m.Adjacent[:0], own, append(m.group[:0], group...)
	for _, v := range group {
		m.Block[v] = partition.Free // so that the edges within the group do not count
	}
	for _, v := range group {
		m.Steps -= int64(1 + g.Degree(v))
		for c := range m.Weight {
			m.Weight[c] += m.Kinds[c].Weight(v)
		}
		for u, weight := range g.Edges(v) {
			b := m.Block[u]
			if b == partition.Free {
				continue
			}
			if m.Edges[b] == 0 && b != own {
				m.Adjacent = append(m.Adjacent, b)
			}
			m.Edges[b]++
			m.link[b] += weight
		}
	}
	for _, v := range group {
		m.Block[v] = own
	}
}

// Rise returns that of the cut, and of the cost of being away from home, if the group goes to block to.
func (m *Mover) Rise(to int32) int64 {
	rise := -m.link[to]
	if m.own != partition.Free {
		rise += m.link[m.own]
	}
	for i := 0; i < len(m.group) && m.p.Home != nil; i++ {
		rise += m.p.Displacement(m.group[i], to) - m.p.Displacement(m.group[i], m.own)
	}
	return rise
}

// Loss is Rise in mean edges.
func (m *Mover) Loss(to int32) float64 { return float64(m.Rise(to)) / m.meanEdge }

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

func (m *Mover) OnBoundary(v int32) bool {
	for _, u := range m.p.Graph.Neighbors(v) {
		m.Steps--
		if m.Block[u] != m.Block[v] {
			return true
		}
	}
	return false
}
