package pipeline

import (
	"fmt"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/refine/contiguous"
)

// minimizeCut finds a valid partition with a small cut. Each unit of effort
// goes on from the result without it, which is why the cut cannot rise.
func (t *task) minimizeCut(ws *csr.Workspace, seed uint64, block []int32) (err error) {
	steps := float64(1 + t.Effort)
	work.Span(ws, 0, 1/steps, func() { err = t.firstPartition(ws, seed, block) })
	if err != nil || t.Effort == 0 {
		return err
	}
	defer work.Mark(ws).Release()
	p, child := t.problem, work.Scratch[int32](ws, len(block))
	for generation := range t.Effort {
		seed, done := rng.Hash(rng.Hash(seed, -1), generation), float64(1+generation)
		work.Copy(ws, child, block)
		work.Span(ws, done/steps, (done+1)/steps, func() { multilevel.Evolve(ws, p, t.config, generation, seed, child) })
		if t.connect(ws, seed, child) == nil && p.Score(ws, child).Less(p.Score(ws, block)) {
			work.Copy(ws, block, child)
		}
	}
	return nil
}

func (t *task) firstPartition(ws *csr.Workspace, seed uint64, block []int32) error {
	partition := multilevel.Partition
	if t.problem.Home != nil {
		partition = multilevel.Resume
	}
	if !partition(ws, t.problem, t.config, seed, block) {
		return fmt.Errorf("%w: found no way to keep every block within its limit; allow more imbalance", ErrInfeasible)
	}
	return t.connect(ws, seed, block)
}

// connect makes the blocks contiguous, if that is asked for.
func (t *task) connect(ws *csr.Workspace, seed uint64, block []int32) error {
	if !t.Contiguous {
		return nil
	}
	work.Phase(ws, "connect")
	if err := contiguous.Enforce(ws, t.problem, block, seed); err != nil {
		return fmt.Errorf("%w: %w", ErrInfeasible, err)
	}
	return nil
}
