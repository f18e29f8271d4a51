package multilevel

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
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
	*partition.State
	empty     int  // blocks
	symmetric bool // the blocks' names do not matter
	best      []int32
	bestCost  int64
	steps     int
	movesLeft int64
}

// enumerate replaces the partition of a very small graph by the best that an
// exhaustive search finds, with at most so many vertices away from home.
func enumerate(ws *csr.Workspace, p *partition.Problem, maxMoves int64, block []int32) {
	score := p.Score(ws, block)
	s := enumeration{Problem: p, State: p.State(ws, slices.Repeat([]int32{partition.Free}, len(block))),
		empty: p.K(), symmetric: interchangeable(p) && p.Home == nil, best: block, bestCost: score.Cost, movesLeft: maxMoves}
	if score.Overload > 0 || p.Moves(ws, block) > maxMoves {
		s.bestCost = math.MaxInt64
	}
	s.place(0, 0)
}

// place tries each block for v, when the earlier vertices have cost so much.
func (s *enumeration) place(v int32, cost int64) {
	left := len(s.Block) - int(v)
	if cost >= s.bestCost || s.empty > left || s.movesLeft < 0 || left == 0 && !s.Balanced() {
		return
	}
	if left == 0 {
		s.bestCost = cost
		copy(s.best, s.Block)
		return
	}
	for b := int32(0); b < int32(s.K()) && s.steps < exactSteps; b++ {
		s.steps++
		if s.symmetric && b > 0 && s.Count[b-1] == 0 {
			return
		}
		if s.IsFixed(v) && s.Fixed[v] != b || !s.Fits(v, b) {
			continue
		}
		opened := int(1 - min(s.Count[b], 1))
		s.Move(v, b)
		s.empty -= opened
		s.movesLeft -= s.away(v, b)
		s.place(v+1, cost+s.costOf(v, b))
		s.Move(v, partition.Free)
		s.empty += opened
		s.movesLeft += s.away(v, b)
	}
}

// away returns 1 if v has a home other than b, and else 0.
func (s *enumeration) away(v, b int32) int64 {
	if s.Home == nil || s.Home[v] == partition.Free || s.Home[v] == b {
		return 0
	}
	return 1
}

// costOf returns what v adds in block b: its cut edges to earlier vertices, and leaving home.
func (s *enumeration) costOf(v, b int32) (cost int64) {
	g := s.Graph
	for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
		if u := g.Adj[arc]; u < v && s.Block[u] != b {
			cost += g.EdgeWeight(arc)
		}
	}
	if s.away(v, b) > 0 {
		cost += s.Stay[v]
	}
	return cost
}

// interchangeable reports whether renaming the blocks keeps a partition within its limits and floors.
func interchangeable(p *partition.Problem) bool {
	return p.Fixed == nil && alike(append([][]int64{p.Limits}, p.ExtraLimits...)) && alike(p.Floors)
}

// alike reports whether all blocks have the same bound on each kind of weight.
func alike(bounds [][]int64) bool {
	return !slices.ContainsFunc(bounds, func(kind []int64) bool { return slices.Min(kind) != slices.Max(kind) })
}
