package pipeline

import (
	"fmt"

	"github.com/cleave-graph/cleave/csr"
)

// checkObjective checks Objective and MCVRefine.
func (t *task) checkObjective() error {
	if t.Objective != "" && t.Objective != ObjectiveCut || t.MCVRefine != "" && t.MCVRefine != MCVRefineAuto {
		return fmt.Errorf("%w: the objective must be the cut", ErrOptions)
	}
	return nil
}

// solve finds a valid partition that is good by the task's objective.
func (t *task) solve(ws *csr.Workspace, block []int32) error {
	return t.minimizeCut(ws, t.Seed, block)
}
