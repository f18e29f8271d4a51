package refine

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A journal is a partition that knows its exact score and can return to the
// best state that it was asked to keep.
type journal struct {
	state
	score, best partition.Score
	undo        []step // since the best state
}

// A step is a vertex with the block that it left.
type step struct{ vertex, from int32 }

func newJournal(ws *csr.Workspace, p *partition.Problem, block []int32) journal {
	score := p.Score(ws, block)
	return journal{state: newState(ws, p, block), score: score, best: score}
}

// record moves v and updates the score.
func (j *journal) record(v, to int32) {
	g, from := j.Graph, j.block[v]
	var change int64
	for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
		b := j.block[g.Adj[arc]]
		change += g.EdgeWeight(arc) * (equal(b, from) - equal(b, to))
	}
	if j.Home != nil {
		change += j.Stay[v] * (equal(j.Home[v], from) - equal(j.Home[v], to))
	}
	j.score.Cost += change
	j.score.Overload -= j.excess(from) + j.excess(to)
	j.move(v, to)
	j.score.Overload += j.excess(from) + j.excess(to)
	j.undo = append(j.undo, step{v, from})
}

// equal returns 1 if a == b, and else 0.
func equal(a, b int32) int64 { return int64((uint64(uint32(a^b)) - 1) >> 63) }

// keepIfBetter makes the present state the best if it is, and reports that.
func (j *journal) keepIfBetter() bool {
	if !j.score.Less(j.best) {
		return false
	}
	j.best, j.undo = j.score, j.undo[:0]
	return true
}

// rollBack returns to the best state.
func (j *journal) rollBack() { j.rollBackTo(0, j.best) }

// rollBackTo undoes all steps but the first few, which had led to score.
func (j *journal) rollBackTo(steps int, score partition.Score) {
	for i := len(j.undo) - 1; i >= steps; i-- {
		j.move(j.undo[i].vertex, j.undo[i].from)
	}
	j.score, j.undo = score, j.undo[:steps]
}
