package pipeline

import (
	"cmp"
	"fmt"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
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
	if err := cmp.Or(t.resize(ws), t.limitMoves()); err != nil {
		return err
	}
	cost := 1.0
	if t.MoveCost != nil {
		cost = *t.MoveCost
	} else if t.MaxMoves != nil {
		cost = 0
	} else if (t.Objective == "" || t.Objective == ObjectiveCut) && p.Graph.EdgeWeights != nil {
		cost = float64(p.Graph.TotalEdgeWeight()) / float64(max(1, p.Graph.M()))
	}
	if t.MoveCost == nil && t.Machine != nil {
		cost *= t.Machine.meanDistance(p.Graph, p.Home)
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

// checkMoves checks the options that refer to the initial partition.
func (t *task) checkMoves() error {
	var other string
	switch {
	case t.Initial == nil && t.MoveCost != nil:
		return fmt.Errorf("%w: a move cost needs an initial partition", ErrOptions)
	case t.Initial == nil && len(t.Drain) > 0:
		return fmt.Errorf("%w: draining blocks needs an initial partition", ErrOptions)
	case t.MaxMoves == nil:
		return nil
	case t.Initial == nil:
		return fmt.Errorf("%w: a limit on moves needs an initial partition", ErrOptions)
	case *t.MaxMoves < 0:
		return fmt.Errorf("%w: the limit on moves is %d, want at least 0", ErrOptions, *t.MaxMoves)
	case t.countsVolume():
		other = "the objective " + string(t.Objective)
	case t.MCVRefine == MCVRefineGreedy:
		other = "greedy MCV refinement"
	case t.Contiguous:
		other = "contiguous blocks"
	case t.BestEffort:
		other = "best effort"
	default:
		return nil
	}
	return fmt.Errorf("%w: a limit on moves cannot be combined with %s; a move cost can", ErrOptions, other)
}

// limitMoves passes on what the drained blocks leave of MaxMoves.
func (t *task) limitMoves() error {
	if t.MaxMoves == nil {
		return nil
	}
	p, forced := t.problem, t.drained
	for v, b := range p.Fixed {
		if b != partition.Free && p.Home[v] != partition.Free && p.Home[v] != b {
			forced++
		}
	}
	if forced > *t.MaxMoves {
		return fmt.Errorf("%w: %d vertices must move, since their blocks are emptied or they are fixed in others, but only %d may", ErrInfeasible, forced, *t.MaxMoves)
	}
	t.config.MaxMoves = new(int64(min(*t.MaxMoves, len(p.Home)) - t.drained))
	return nil
}

// checkLeastMoves returns an error if the limits or the floors of p need more moves than are allowed.
func (t *task) checkLeastMoves(ws *csr.Workspace, p *partition.Problem) error {
	if t.MaxMoves == nil {
		return nil
	}
	for _, kind := range p.State(ws, p.Home).Kinds {
		heaviest := int64(1)
		for _, weight := range kind.Weights {
			heaviest = max(heaviest, weight)
		}
		evictions, lack := int64(0), -kind.Total // new vertices fill blocks without a move
		for b := range int32(p.K()) {
			evictions += (max(0, -kind.Room[b]) + heaviest - 1) / heaviest
			lack += kind.Load(b) + max(0, -kind.Spare(b))
		}
		fillings := (lack + heaviest - 1) / heaviest
		if evictions > *t.config.MaxMoves {
			return fmt.Errorf("the block limits need at least %d moves, but only %d are allowed; allow more moves or more imbalance", evictions+int64(t.drained), *t.MaxMoves)
		}
		if fillings > *t.config.MaxMoves {
			return fmt.Errorf("the blocks' least weights need at least %d moves, but only %d are allowed; allow more moves or more underload", fillings+int64(t.drained), *t.MaxMoves)
		}
	}
	return nil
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
