package pipeline

import (
	"fmt"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// constrain adds the fixed vertices and the initial partition to the problem.
func (t *task) constrain(ws *csr.Workspace) error {
	if err := t.checkBlocks("fixed", t.Fixed); err != nil {
		return err
	}
	if err := t.checkBlocks("initial", t.Initial); err != nil {
		return err
	}
	p := t.problem
	p.Fixed, p.Home = t.Fixed, t.Initial
	if p.Home == nil {
		if t.MoveCost != nil {
			return fmt.Errorf("%w: a move cost needs an initial partition", ErrOptions)
		}
		return nil
	}
	cost := 1.0
	if t.MoveCost != nil {
		cost = *t.MoveCost
	} else if (t.Objective == "" || t.Objective == ObjectiveCut) && p.Graph.EdgeWeights != nil {
		cost = float64(p.Graph.TotalEdgeWeight()) / float64(max(1, p.Graph.M()))
	}
	if !(cost >= 0) {
		return fmt.Errorf("%w: the move cost is %v, want at least 0", ErrOptions, cost)
	}
	// Objectives are whole numbers, so a fraction is charged to that share of
	// the vertices. The cap keeps the sum of all costs in range.
	cost = min(cost, float64(csr.MaxTotalWeight/int64(len(p.Home))))
	p.Stay = work.Keep[int64](ws, len(p.Home))
	for v := range p.Stay {
		p.Stay[v] = int64(cost + rng.Unit(rng.Hash(t.Seed, v)))
	}
	return nil
}

// checkBlocks checks a list that gives each vertex a block or none.
func (t *task) checkBlocks(name string, blocks []int32) error {
	if n := t.problem.Graph.N(); blocks != nil && len(blocks) != n {
		return fmt.Errorf("%w: there are %d %s blocks, but the graph has %d vertices", ErrOptions, len(blocks), name, n)
	}
	for v, b := range blocks {
		if b < partition.Free || int(b) >= t.K {
			return fmt.Errorf("%w: the %s block of vertex %d is %d, want -1 to %d", ErrOptions, name, v, b, t.K-1)
		}
	}
	return nil
}
