package mapping

// In a network, most contacts come from the leaves of hubs, which cut as much in one block as in another.
// So blocks exchange vertices where that lowers
//
//	cut + Σ (pressure of a + pressure of b) · e/(e+1),
//
// summed over the pairs of blocks a and b, with e edges between them. The fraction rewards each step towards closing a contact.

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/unionfind"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	// A block's pressure is basePressure mean edge weights. Under Most, topPressure times the cube of its share of the cap is added.
	// On circuits, a base from 3 to 6 does about as well.
	basePressure, topPressure = 3, 10
	// Gathering ends after idleSweeps in a row that each close at most one contact in idleShare.
	idleSweeps, idleShare = 8, 1000
)

// gatherTwice gathers the pieces into which the blocks fall without their hubs, and then single vertices.
// Pieces have no homes, and cannot be fixed.
func (s *contactSearch) gatherTwice() {
	g, highestCost, steps := s.p.Graph, s.highestCost, s.Steps/2
	unit := float64(max(1, s.edgeWeight)) / float64(max(1, g.M()))
	if s.p.Home == nil && s.p.Fixed == nil {
		defer work.MarkAll(s.ws).Release()
		piece := unionfind.New(work.Scratch[int32](s.ws, g.N()))
		for v := range int32(g.N()) {
			work.Poll(s.ws, int(v))
			for _, u := range g.Neighbors(v) {
				if u < v && s.Block[u] == s.Block[v] && max(g.Degree(u), g.Degree(v)) <= s.hubDegree {
					piece.Union(u, v)
				}
			}
		}
		block := make([]int32, piece.Number())
		for v, b := range s.Block {
			block[piece[v]] = b
		}
		pieces := &partition.Problem{Graph: csr.Contract(s.ws, g, piece, len(block)), Constraints: s.p.Constraints}
		newContactSearch(s.ws, pieces, s.Thinning, block).gather(highestCost, steps, unit)
		work.Gather(s.ws, s.Block, block, piece)
		*s = *newContactSearch(s.ws, s.p, s.Thinning, s.Block)
	}
	s.gather(highestCost, steps, unit)
}

// gather offers each vertex in turn the block of a vertex two edges away. The pressures are in some unit
// of edge weight, and fall as the cost nears the highest.
func (s *contactSearch) gather(highestCost, steps int64, unit float64) {
	g, spare := s.p.Graph, float64(1+highestCost-s.cost)
	s.pressure, s.highestCost, s.Steps, s.cap = make([]float64, s.p.K()), highestCost, steps, s.p.K()
	for idle := 0; s.Steps > 0 && idle < idleSweeps; idle++ {
		most, before := s.contacts.degrees()
		for b, row := range s.contacts {
			s.border[b], s.pressure[b] = s.border[b][:0], basePressure
			if s.Most {
				share := float64(len(row)) / float64(max(1, most))
				s.cap, s.pressure[b] = most, basePressure+float64(topPressure*share*share*share)
			}
			s.pressure[b] *= unit * float64(1+highestCost-s.cost) / spare
		}
		for v, b := range s.Block {
			s.border[b] = append(s.border[b], int32(v))
		}
		for v := int32(0); int(v) < g.N() && s.Steps > 0; v++ {
			u := v
			for hop := 0; hop < 2 && g.Degree(u) > 0; hop++ {
				u = g.Neighbors(u)[s.Random.Intn(g.Degree(u))]
			}
			s.Steps -= 2
			if s.Block[u] == s.Block[v] {
				continue
			}
			if m, rating := s.bestMove(v, s.Block[u], func(m change) bool { return m.to == s.Block[u] }); rating <= 0 {
				s.credit = 0
				s.apply(m, rating)
				s.conclude(func() bool { return true })
			}
		}
		if _, after := s.contacts.degrees(); after < before-before/idleShare {
			idle = -1
		}
	}
	s.pressure = nil
}

// penaltyRise returns what a move of the weighed vertex adds to the sum over the pairs.
func (s *contactSearch) penaltyRise(m change) (rise float64) {
	growth := func(a, b, edges int32) float64 {
		_, e := s.contacts.search(a, b)
		return (s.pressure[a] + s.pressure[b]) * float64(edges) / (float64(e+1) * float64(e+1+edges))
	}
	for _, b := range s.Adjacent {
		if b != m.to {
			rise += growth(m.from, b, -s.Edges[b]) + growth(m.to, b, s.Edges[b])
		}
	}
	return rise + growth(m.from, m.to, s.Edges[m.from]-s.Edges[m.to])
}
