package rounding

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Sweep holds the cuts that an order of the vertices implies: the first i
// vertices against the rest, for each i.
type Sweep struct {
	order []int32
	// cut[i] and weight[i] belong to the first i vertices.
	cut, weight []int64
}

// NewSweep evaluates all cuts of an order in O(n + m) time, in scratch memory.
func NewSweep(ws *csr.Workspace, g *csr.Graph, order []int32) Sweep {
	n := g.N()
	s := Sweep{order, work.Scratch[int64](ws, n+1), work.Scratch[int64](ws, n+1)}
	defer work.Mark(ws).Release()
	place := work.Scratch[int32](ws, n)
	for i, v := range order {
		place[v], s.weight[i] = int32(i), g.VertexWeight(v)
	}
	// A vertex adds its edges to later vertices and removes those to earlier ones.
	work.Rows(ws, g.Offsets, func(_, lo, hi int) {
		for v := int32(lo); v < int32(hi); v++ {
			var change int64
			own, first := place[v], g.Offsets[v]
			for i, u := range g.Neighbors(v) {
				change += g.EdgeWeight(first+int64(i)) * int64((place[u]-own)>>31|1)
			}
			s.cut[own] = change
		}
	})
	s.cut[n], s.weight[n] = work.PrefixSum(ws, s.cut[:n]), work.PrefixSum(ws, s.weight[:n])
	return s
}

// Score returns that of the first i vertices.
func (s Sweep) Score(i int) Score {
	return Score{s.cut[i], min(s.weight[i], s.weight[len(s.order)]-s.weight[i])}
}

// Best returns the prefix with the best quotient among those that leave minSide
// or more on each side, or 0 if there is none. minSide must be positive.
func (s Sweep) Best(minSide int64) (best int) {
	for i := range s.order {
		if score := s.Score(i); score.Small >= minSide && score.Better(s.Score(best)) {
			best = i
		}
	}
	return best
}

// Minima returns the local minima of the quotient: the cuts that no other beats
// whose lighter side is at the same end and within about a third of their weight.
func (s Sweep) Minima() (minima []Score) {
	// Windows grow by a tenth, and a minimum is the best of so many on each side.
	const beside = 3
	var windows []Score
	var low, high int64
	for i := range s.order {
		score := s.Score(i)
		if score.Small == 0 {
			continue
		}
		if score.Small < low || score.Small > high {
			low, high = score.Small-score.Small/12, score.Small+score.Small/10
			windows = append(windows, score)
		} else if last := &windows[len(windows)-1]; score.Better(*last) {
			*last = score
		}
	}
	for i, score := range windows {
		if near := windows[max(0, i-beside):min(len(windows), i+beside+1)]; !slices.ContainsFunc(near, func(other Score) bool { return other.Better(score) }) {
			minima = append(minima, score)
		}
	}
	return minima
}

// Split gives side 1 to the first i vertices, and side 0 to the others.
func (s Sweep) Split(i int, side []int32) { split(s.order, i, side) }

func split(order []int32, first int, side []int32) {
	clear(side)
	for _, v := range order[:first] {
		side[v] = 1
	}
}
