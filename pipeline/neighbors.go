package pipeline

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/mapping"
	"github.com/cleave-graph/cleave/internal/engine/repair/contiguous"
)

// lowerNeighbors serves FewNeighbors. Every constraint that the partition meets still holds afterwards.
func (t *task) lowerNeighbors(ws *csr.Workspace, block []int32) {
	p := *t.problem
	state := p.State(ws, block)
	for _, floors := range t.goals(ws, &p) {
		if state.Clone().WithFloors(floors).Balanced() {
			p.Floors = floors
			break
		}
	}
	p.Admit(state) // under BestEffort
	mapping.FewNeighbors(ws, &p, t.Seed, block, func(trial []int32) bool {
		if t.Contiguous && contiguous.Enforce(ws, &p, trial, t.Seed) != nil {
			return false
		}
		return t.config.MaxMoves == nil || p.Moves(ws, trial) <= *t.config.MaxMoves
	})
}
