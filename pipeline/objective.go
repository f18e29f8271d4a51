package pipeline

import (
	"fmt"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/volume"
)

// checkObjective checks Objective and MCVRefine.
func (t *task) checkObjective() error {
	switch t.Objective {
	case "", ObjectiveCut, ObjectiveMCV, ObjectiveVolume:
	default:
		return fmt.Errorf("%w: objective is %q, want cut, mcv or volume", ErrOptions, t.Objective)
	}
	switch t.MCVRefine {
	case "", MCVRefineAuto, MCVRefineNone, MCVRefineGreedy:
	default:
		return fmt.Errorf("%w: MCV refinement is %q, want auto, none or greedy", ErrOptions, t.MCVRefine)
	}
	if t.Contiguous && t.countsVolume() {
		return fmt.Errorf("%w: contiguous blocks cannot be combined with the objective %s", ErrOptions, t.Objective)
	}
	if t.Contiguous && t.MCVRefine == MCVRefineGreedy {
		return fmt.Errorf("%w: contiguous blocks cannot be combined with greedy MCV refinement", ErrOptions)
	}
	return nil
}

func (t *task) countsVolume() bool {
	return t.Objective == ObjectiveMCV || t.Objective == ObjectiveVolume
}

// solve finds a valid partition that is good by the task's objective.
func (t *task) solve(ws *csr.Workspace, block []int32) (err error) {
	switch {
	case t.countsVolume():
		return t.minimizeVolume(ws, block)
	case t.MCVRefine != MCVRefineGreedy:
		return minimizeCut(ws, t.problem, t.config, t.Seed, block)
	}
	const cutShare = 0.8 // of the time
	if work.Span(ws, 0, cutShare, func() { err = minimizeCut(ws, t.problem, t.config, t.Seed, block) }); err == nil {
		work.Span(ws, cutShare, 1, func() { volume.Greedy(ws, t.problem, block, t.Seed) })
	}
	return err
}

func minimizeCut(ws *csr.Workspace, p *partition.Problem, c multilevel.Config, seed uint64, block []int32) error {
	if err := multilevel.Partition(ws, p, c, seed, block); err != nil {
		return fmt.Errorf("%w: %w", ErrInfeasible, err)
	}
	return nil
}

func (t *task) minimizeVolume(ws *csr.Workspace, block []int32) error {
	objective, config := volume.Total, volume.Default()
	if t.Objective == ObjectiveMCV {
		objective = volume.Maximum
	}
	switch t.Preset {
	case PresetFast:
		config = volume.Fast()
	case PresetStrong:
		config = volume.Strong()
	}
	config.Mesh, config.Effort, config.Greedy = t.shape != multilevel.Network, t.Effort, t.MCVRefine == MCVRefineGreedy
	start := func(ws *csr.Workspace, p *partition.Problem, seed uint64, block []int32) error {
		c := t.config
		if c.Effort = 0; p != t.problem { // the effort goes to the objective alone
			c.Memory = nil                             // it is about other edge weights
			c.Recipes[multilevel.Network].Peel = false // parting the core from its leaves has a high volume
		}
		return minimizeCut(ws, p, c, seed, block)
	}
	return volume.Minimize(ws, t.problem, objective, config, start, t.Seed, block)
}
