package partition

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/invariant"
)

// A Journal is a state that knows its exact score by the cut, and can return to
// an earlier one.
type Journal struct {
	*State
	problem     *Problem
	Score, Best Score  // of the present state and of the best
	undo        []step // since the best state
}

// A step is a vertex with the block that it left.
type step struct{ vertex, from int32 }

// Journal returns a journal that starts at block, which it keeps and changes.
func (p *Problem) Journal(ws *csr.Workspace, block []int32) *Journal {
	s := p.State(ws, block)
	score := p.scoreOf(ws, s)
	return &Journal{State: s, problem: p, Score: score, Best: score}
}

// Record moves v, which must not be the last of its block, and updates the score.
func (j *Journal) Record(v, to int32) {
	p, g, from := j.problem, j.problem.Graph, j.Block[v]
	var change int64
	for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
		b := j.Block[g.Adj[arc]]
		change += g.EdgeWeight(arc) * (equal(b, from) - equal(b, to))
	}
	if p.Home != nil {
		change += p.Stay[v] * (equal(p.Home[v], from) - equal(p.Home[v], to))
	}
	j.Score.Cost += change
	j.Score.Overload -= j.Excess(from) + j.Excess(to) + 1 - min(j.Count[to], 1)
	j.Move(v, to)
	j.Score.Overload += j.Excess(from) + j.Excess(to)
	j.undo = append(j.undo, step{v, from})
}

// equal returns 1 if a == b, and else 0.
func equal(a, b int32) int64 { return int64((uint64(uint32(a^b)) - 1) >> 63) }

// KeepIfBetter makes the present state the best if it is, and reports that.
func (j *Journal) KeepIfBetter() bool {
	if !j.Score.Less(j.Best) {
		return false
	}
	j.Best, j.undo = j.Score, j.undo[:0]
	return true
}

// RollBack returns to the best state.
func (j *Journal) RollBack() {
	for _, step := range slices.Backward(j.undo) {
		j.Move(step.vertex, step.from)
	}
	if j.Score, j.undo = j.Best, j.undo[:0]; invariant.Checked {
		invariant.Hold(j.problem.Score(new(csr.Workspace), j.Block) == j.Score, "the journal's score is that of a recount")
	}
}
