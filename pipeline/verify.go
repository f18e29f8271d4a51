package pipeline

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// errInvalid marks a result that the engine should never have given.
var errInvalid = errors.New("internal error: the result breaks a promise")

// verify checks a partition, whatever the engine said of it.
func (t *task) verify(r *Result) error {
	if !r.Feasible && (!t.BestEffort || slices.ContainsFunc(r.Blocks, func(b BlockMetrics) bool { return b.Vertices == 0 })) {
		return fmt.Errorf("%w: a block is empty, over its limit or below its floor", errInvalid)
	}
	if t.MaxMoves != nil && r.MovedWeight > int64(*t.MaxMoves) {
		return fmt.Errorf("%w: too many vertices have moved", errInvalid)
	}
	for v, b := range t.Fixed {
		if b != partition.Free && b != r.Block[v] {
			return fmt.Errorf("%w: vertex %d has left its fixed block", errInvalid, v)
		}
	}
	if t.Contiguous && r.Pieces != t.K {
		return fmt.Errorf("%w: a block is not connected", errInvalid)
	}
	return nil
}

// verifyCut checks that a bisection has the cut and the lighter side that it is said to have.
func verifyCut(ws *csr.Workspace, g *csr.Graph, side []int32, cut, leastSide int64) error {
	if loads := partition.Loads(ws, g.VertexWeights, side, 2); partition.Cut(ws, g, side) != cut || min(loads[0], loads[1]) < leastSide {
		return fmt.Errorf("%w: the sides do not have the reported cut and weights", errInvalid)
	}
	return nil
}
