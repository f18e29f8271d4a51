package multilevel

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	// A graph of up to exactVertices vertices is searched exhaustively, as far as
	// exactSteps placements reach. That settles about 20 vertices in two blocks.
	exactVertices = 32
	exactSteps    = 200_000
)

// An enumeration is a branch-and-bound search over all partitions.
type enumeration struct {
	*partition.Problem
	weights, room [][]int64 // by kind, then by vertex or block
	counts        []int     // of vertices per block
	empty         int       // blocks
	symmetric     bool      // the blocks' names do not matter
	current, best []int32
	bestCost      int64
	steps         int
}

// enumerate replaces the partition of a very small graph by the best that an
// exhaustive search finds. It reports whether block is feasible afterwards.
func enumerate(p *partition.Problem, block []int32, score partition.Score) (feasible bool) {
	n := len(block)
	s := enumeration{
		Problem: p, counts: make([]int, p.K()), empty: p.K(), symmetric: interchangeable(p) && p.Home == nil,
		current: make([]int32, n), best: block, bestCost: score.Cost,
		weights: append([][]int64{p.Graph.VertexWeights}, p.Graph.ExtraWeights...),
	}
	if s.weights[0] == nil {
		s.weights[0] = slices.Repeat([]int64{1}, n)
	}
	for _, limits := range append([][]int64{p.Limits}, p.ExtraLimits...) {
		s.room = append(s.room, slices.Clone(limits))
	}
	if score.Overload > 0 {
		s.bestCost = math.MaxInt64
	}
	s.place(0, 0)
	return s.bestCost < math.MaxInt64
}

// place tries each block for v, when the earlier vertices have cost so much.
func (s *enumeration) place(v int32, cost int64) {
	left := len(s.current) - int(v)
	if cost >= s.bestCost || s.empty > left {
		return
	}
	if left == 0 {
		s.bestCost = cost
		copy(s.best, s.current)
		return
	}
	for b := int32(0); b < int32(s.K()) && s.steps < exactSteps; b++ {
		s.steps++
		if s.symmetric && b > 0 && s.counts[b-1] == 0 {
			return
		}
		if s.IsFixed(v) && s.Fixed[v] != b {
			continue
		}
		if s.current[v] = b; s.add(v, b, 1) {
			s.place(v+1, cost+s.costOf(v, b))
		}
		s.add(v, b, -1)
	}
}

// add counts v into block b, or with sign -1 out of it, and reports whether b's limits hold.
func (s *enumeration) add(v, b int32, sign int) (fits bool) {
	s.empty += min(s.counts[b], 1) - min(s.counts[b]+sign, 1)
	s.counts[b] += sign
	fits = true
	for kind, room := range s.room {
		room[b] -= int64(sign) * s.weights[kind][v]
		fits = fits && room[b] >= 0
	}
	return fits
}

// costOf returns what v adds in block b: its cut edges to earlier vertices, and leaving home.
func (s *enumeration) costOf(v, b int32) (cost int64) {
	g := s.Graph
	for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
		if u := g.Adj[arc]; u < v && s.current[u] != b {
			cost += g.EdgeWeight(arc)
		}
	}
	if s.Home != nil && s.Home[v] != partition.Free && s.Home[v] != b {
		cost += s.Stay[v]
	}
	return cost
}

// interchangeable reports whether renaming the blocks keeps a partition feasible.
func interchangeable(p *partition.Problem) bool {
	return p.Fixed == nil && !slices.ContainsFunc(append([][]int64{p.Limits}, p.ExtraLimits...), func(limits []int64) bool {
		return slices.Min(limits) != slices.Max(limits)
	})
}
