package pipeline

import (
	"cmp"
	"fmt"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// constrain adds the fixed vertices and the initial partition to the problem.
func (t *task) constrain(ws *csr.Workspace) error {
	p, n := t.problem, t.problem.Graph.N()
	if t.Fixed != nil && len(t.Fixed) != n {
		return fmt.Errorf("%w: there are %d fixed blocks, but the graph has %d vertices", ErrOptions, len(t.Fixed), n)
	}
	if len(t.Initial) > n {
		return fmt.Errorf("%w: there are %d initial blocks, but the graph has %d vertices", ErrOptions, len(t.Initial), n)
	}
	if err := cmp.Or(checkBlocks("fixed", t.Fixed, t.K), checkBlocks("initial", t.Initial, max(n, maxSpareBlocks))); err != nil {
		return err
	}
	p.Fixed = t.Fixed
	if t.Initial == nil {
		return nil
	}
	if err := t.weighMoves(); err != nil {
		return err
	}
	if err := t.resize(ws); err != nil {
		return err
	}
	return cmp.Or(t.limitMoves(), t.chargeMoves(ws))
}

// checkBlocks checks a list that gives each vertex a block or none.
func checkBlocks(name string, blocks []int32, k int) error {
	for v, b := range blocks {
		if b < partition.Free || int(b) >= k {
			return fmt.Errorf("%w: the %s block of vertex %d is %d, want -1 to %d", ErrOptions, name, v, b, k-1)
		}
	}
	return nil
}
