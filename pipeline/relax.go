package pipeline

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/repair/contiguous"
	"github.com/cleave-graph/cleave/internal/engine/repair/packing"
)

// solve finds a partition that is good by the task's objective. It asks for more
// than is promised first, if there are goals, and for less last, under BestEffort.
func (t *task) solve(ws *csr.Workspace, block []int32) error {
	err := t.ruledOut
	if err == nil {
		for _, p := range t.goals(ws) {
			if t.check(ws, p) == nil && t.minimize(ws, p, block) == nil {
				return nil
			}
		}
		err = t.minimize(ws, t.problem, block)
	}
	if err != nil && t.BestEffort {
		return t.approach(ws, block)
	}
	return err
}

// goals returns the problem with the floors that are wished for but not promised,
// and again with a quarter off them; or nothing if there are none.
func (t *task) goals(ws *csr.Workspace) []*partition.Problem {
	if t.Underload != nil {
		return nil
	}
	full, less := *t.problem, *t.problem
	if t.Balance == partition.DropInBalance {
		b := t.balancing()
		full.Floors = b.floors(totalWeights(ws, full.Graph), func(kind, _ int) float64 { return b.imbalanceOf(kind) })
	} else if full.Floors = t.resizeFloors(ws); full.Floors == nil {
		return nil
	}
	for kind, floors := range full.Floors {
		less.Floors = append(less.Floors, slices.Clone(floors))
		for b, floor := range floors {
			less.Floors[kind][b] = floor / 4 * 3
		}
	}
	return []*partition.Problem{&full, &less}
}

// approach finds the partition that comes nearest to the limits. It then takes that
// one's loads for the limits, and minimizes the objective within those.
func (t *task) approach(ws *csr.Workspace, block []int32) error {
	p, unlimited := *t.problem, *t.problem
	var limits [][]int64
	for _, total := range totalWeights(ws, p.Graph) {
		limits = append(limits, slices.Repeat([]int64{total}, t.K))
	}
	unlimited.Limits, unlimited.ExtraLimits, unlimited.Floors = limits[0], limits[1:], nil
	if err := t.check(ws, &unlimited); err != nil {
		return err
	}
	c := t.config
	c.Effort, c.Watch, c.Contiguous = 0, nil, false
	_ = multilevel.Partition(ws, &p, c, t.Seed, block) // which leaves its best try
	if packing.Approach(ws, &p, block); t.Contiguous {
		if err := contiguous.Approach(ws, &p, block, t.Seed); err != nil {
			return infeasible(err)
		}
	}
	t.config.Start = slices.Clone(block)
	if p.Admit(p.State(ws, block)); t.minimize(ws, &p, block) != nil {
		copy(block, t.config.Start)
	}
	return nil
}
