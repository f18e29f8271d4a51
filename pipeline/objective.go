package pipeline

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/mapping"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/volume"
)

// minimize finds a valid partition of p that is good by the task's objective.
func (t *task) minimize(ws *csr.Workspace, p *partition.Problem, block []int32) (err error) {
	switch {
	case t.Machine != nil:
		return t.minimizeMapping(ws, p, block)
	case t.countsVolume():
		return t.minimizeVolume(ws, p, block)
	case t.MCVRefine != MCVRefineGreedy:
		return t.minimizeCut(ws, p, t.config, t.Seed, block)
	}
	c := t.config
	if c.Watch != nil {
		c.Watch = func(ws *csr.Workspace, effort int, changed bool, block []int32) {
			if changed {
				block = slices.Clone(block)
				volume.Greedy(ws, p, block, t.Contiguous, t.Seed)
			}
			t.config.Watch(ws, effort, changed, block)
		}
	}
	const cutShare = 0.8 // of the time
	work.Span(ws, 0, cutShare, func() { err = t.minimizeCut(ws, p, c, t.Seed, block) })
	if err == nil {
		work.Span(ws, cutShare, 1, func() { volume.Greedy(ws, p, block, t.Contiguous, t.Seed) })
	}
	return err
}

// minimizeCut minimizes a graph's cut, or a hypergraph's objective. If it fails, block has its best try.
func (t *task) minimizeCut(ws *csr.Workspace, p *partition.Problem, c multilevel.Config, seed uint64, block []int32) error {
	if t.nets != nil {
		return infeasible(t.minimizeNets(ws, p, c, block))
	}
	return infeasible(multilevel.Partition(ws, p, c, seed, block))
}

func (t *task) minimizeVolume(ws *csr.Workspace, problem *partition.Problem, block []int32) error {
	objective, config := volume.Total, volume.Config{Plan: volume.PlanOf(t.preset())}
	if t.Objective == ObjectiveMCV {
		objective = volume.Maximum
	}
	if t.Preset == PresetFast && t.dropIn && (t.config.Shape != multilevel.Network || t.Contiguous) {
		config.Plan = volume.Least(t.config.Shape == multilevel.Lattice || t.config.Shape == multilevel.Network)
		// In the dual of tetrahedra a border moves slowly. With few blocks it is short, so sweeps are cheap.
		if g := problem.Graph; t.K < manyBlocks && t.config.Shape == multilevel.Mesh && g.M() <= 2*int64(g.N()) {
			config.Sweeps, config.MaxSweeps = 30, 60
		}
	}
	config.Mesh, config.Effort, config.Greedy = t.config.Shape != multilevel.Network, t.Effort, t.MCVRefine == MCVRefineGreedy
	config.Watch, config.Contiguous = t.config.Watch, t.Contiguous
	start := func(ws *csr.Workspace, p *partition.Problem, seed uint64, block []int32) error {
		c := t.config
		c.Tries, c.Watch = 0, nil // the effort goes to the objective alone
		if p != problem {
			c.Memory = nil // it is about other edge weights
			c.Peel = false // parting the core from its leaves has a high volume
		}
		return t.minimizeCut(ws, p, c, seed, block)
	}
	return volume.Minimize(ws, problem, objective, config, start, t.Seed, block)
}

// lowerNeighbors serves FewNeighbors. In METIS's place it also closes light contacts where the cut is all that counts,
// since the fast preset leaves more than METIS. Every constraint that the partition meets still holds afterwards.
func (t *task) lowerNeighbors(ws *csr.Workspace, block []int32) {
	plain := !t.countsVolume() && t.Machine == nil && !t.config.Streamed
	if !t.FewNeighbors && !(t.manyForMETIS && plain) {
		return
	}
	p := *t.problem
	state := p.State(ws, block)
	for _, floors := range t.goals(ws, &p) {
		if state.Clone().WithFloors(floors).Balanced() {
			p.Floors = floors
			break
		}
	}
	p.Admit(state) // under BestEffort
	thinning := mapping.Thinning{Most: t.FewNeighbors, Allowance: 0.03, Contiguous: t.Contiguous, MaxMoves: t.config.MaxMoves}
	thinning.Scatter = t.config.Shape == multilevel.Network && !t.Contiguous
	if thinning.Scatter && t.FewNeighbors && t.dropIn {
		thinning.Allowance = 0.15 // around hubs METIS gives up more still
		p.Floors = t.bounds(len(p.Floors), func(kind, block int) int64 { return p.Floors[kind][block] / 2 })
	}
	mapping.FewNeighbors(ws, &p, thinning, block)
}
