package pipeline

import (
	"fmt"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/problem"
)

// constrain adds the fixed vertices to the problem.
func (t *task) constrain(ws *csr.Workspace) error {
	if err := t.checkBlocks("fixed", t.Fixed); err != nil {
		return err
	}
	t.problem.Fixed = t.Fixed
	return t.checkBlocks("initial", t.Initial)
}

// checkBlocks checks a list that gives each vertex a block or none.
func (t *task) checkBlocks(name string, blocks []int32) error {
	if n := t.problem.Graph.N(); blocks != nil && len(blocks) != n {
		return fmt.Errorf("%w: there are %d %s blocks, but the graph has %d vertices", ErrOptions, len(blocks), name, n)
	}
	for v, b := range blocks {
		if b < problem.Free || int(b) >= t.K {
			return fmt.Errorf("%w: the %s block of vertex %d is %d, want -1 to %d", ErrOptions, name, v, b, t.K-1)
		}
	}
	return nil
}
