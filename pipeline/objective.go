package pipeline

import (
	"errors"
	"reflect"
	"slices"
	"time"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/hyper"
	"github.com/cleave-graph/cleave/internal/engine/mapping"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/repair/contiguous"
	"github.com/cleave-graph/cleave/internal/engine/repair/packing"
	"github.com/cleave-graph/cleave/internal/engine/volume"
)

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
	if t.nets == nil {
		return multilevel.Partition(ws, p, c, seed, block)
	}
	defer work.MarkAll(ws).Release()
	h, objective := *t.nets, hyper.Connectivity
	h.VertexWeights, h.ExtraWeights = p.Graph.VertexWeights, p.Graph.ExtraWeights
	if t.Objective == ObjectiveCut {
		objective = hyper.Cut
	}
	return multilevel.PartitionHypergraph(ws, hyper.New(ws, &h, p.Constraints, objective), t.netsPlan, c, seed, block)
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

// Up to tinyVertices, the splits often miss the best place for a vertex that fills a block, so they get tinyTries.
const tinyVertices, tinyTries = 64, 4

// solve settles for less than is promised under BestEffort.
func (t *task) solve(ws *csr.Workspace, block []int32) error {
	p := t.problem
	if t.ruledOut != nil {
		unbounded, totals := *p, totalWeights(ws, p.Graph)
		limits := t.bounds(len(totals), func(kind, _ int) int64 { return totals[kind] })
		unbounded.Limits, unbounded.ExtraLimits, unbounded.Floors = limits[0], limits[1:], nil
		if err := t.check(ws, &unbounded); err != nil {
			return err
		}
		p = packing.Relax(ws, p)
		if p.N() <= tinyVertices {
			t.config.Population = max(t.config.Population, tinyTries)
		}
	}
	if t.ruledOut == nil || t.check(ws, p) == nil {
		err := t.persist(ws, p, block)
		if err == nil || !t.BestEffort {
			return err
		}
	}
	return t.approach(ws, *p, block)
}

// persist repeats a failed search for contiguous blocks with other seeds. Each retry after
// the first uses up a unit of effort, so that the effort of a result gives it again.
func (t *task) persist(ws *csr.Workspace, p *partition.Problem, block []int32) error {
	err := t.pursue(ws, p, block)
	for retry := 1; err != nil && t.Contiguous && !p.Hasty; retry++ {
		spent := retry - 1
		if spent > 0 && (spent > t.Effort || t.BestEffort || t.TimeLimit > 0 && time.Since(t.began) >= t.TimeLimit) {
			break
		}
		again := *t
		again.Seed, again.Effort = rng.Hash(t.Seed, retry), t.Effort-spent
		again.config.Tries, again.config.Memory = again.Effort, nil
		if watch := t.config.Watch; watch != nil {
			again.config.Watch = func(ws *csr.Workspace, effort int, changed bool, block []int32) {
				watch(ws, spent+effort, changed, block)
			}
		}
		err = again.pursue(ws, p, block)
	}
	return err
}

// pursue solves p under the first of the goals that can be met, or else as it is. If p is hasty, it makes only one search.
func (t *task) pursue(ws *csr.Workspace, p *partition.Problem, block []int32) error {
	for _, floors := range t.goals(ws, p) {
		goal := *p
		goal.Floors = floors
		if t.check(ws, &goal) != nil {
			continue
		}
		err := t.minimize(ws, &goal, block)
		if err == nil || p.Hasty {
			return err
		}
		if errors.Is(err, multilevel.ErrOverloaded) {
			break // lower floors would not help
		}
	}
	return t.minimize(ws, p, block)
}

// goals lists the floors that are wished for but not promised, from the highest down.
// High floors are tried in full and with a quarter off, first with half a share as the least.
func (t *task) goals(ws *csr.Workspace, p *partition.Problem) (goals [][][]int64) {
	if t.Underload != nil || t.ruledOut != nil && len(p.ExtraLimits) > 0 { // a block with one heavy vertex has little of the other kinds
		return nil
	}
	high := t.resizeFloors(ws)
	if t.dropIn && t.ruledOut == nil {
		high = t.floors(totalWeights(ws, p.Graph), func(kind, _ int) float64 { return t.imbalanceOf(kind) })
	}
	half := t.halfShares(ws, p)
	lows := [][][]int64{half}
	if half != nil && t.MaxMoves != nil { // with too few moves to fill a block, it should at least not shrink
		homes := p.State(ws, p.Home)
		lows = append(lows, t.bounds(len(half), func(kind, block int) int64 { return min(half[kind][block], homes.Kinds[kind].Load(int32(block))) }))
	}
	for _, low := range append(lows, nil) {
		for _, quarters := range []int64{4, 3, 0} {
			floors := low
			if high != nil && quarters > 0 {
				floors = t.bounds(len(high), func(kind, block int) int64 {
					floor := high[kind][block] - high[kind][block]/4*(4-quarters)
					if low != nil {
						return max(floor, low[kind][block])
					}
					return floor
				})
			}
			if floors != nil && !slices.ContainsFunc(goals, func(goal [][]int64) bool { return reflect.DeepEqual(goal, floors) }) {
				goals = append(goals, floors)
			}
		}
	}
	return goals
}

// halfShares returns floors of half a share, for each kind of weight with an imbalance of up
// to 0.5 that can be spread so widely. It returns nil if the limits alone see to that.
func (t *task) halfShares(ws *csr.Workspace, p *partition.Problem) [][]int64 {
	totals := totalWeights(ws, p.Graph)
	limits := p.AllLimits()
	floors, needed := t.bounds(len(limits), func(int, int) int64 { return 0 }), false
	for kind, total := range totals {
		if t.imbalanceOf(kind) > 0.5 {
			continue
		}
		slack := -total
		for _, limit := range limits[kind] {
			slack = min(slack+limit, csr.MaxTotalWeight)
		}
		binds := false
		for block, limit := range limits[kind] {
			floors[kind][block] = (t.ideal(total, block, kind) + 1) / 2
			binds = binds || limit-slack < floors[kind][block]
		}
		trial := *p
		trial.Floors = floors
		if !binds || len(totals) > 1 && !p.Hasty && packing.Check(ws, &trial, nil) != nil {
			clear(floors[kind])
		} else {
			needed = true
		}
	}
	if !needed {
		return nil
	}
	return floors
}

// approach brings block, which has the best try so far or is all zeros, as near to the limits as it can.
// It then takes those loads for the limits, and minimizes the objective within them.
func (t *task) approach(ws *csr.Workspace, p partition.Problem, block []int32) error {
	if slices.Max(block) == 0 {
		c := t.config
		c.Tries, c.Watch, c.Contiguous = 0, nil, false
		_ = t.minimizeCut(ws, &p, c, t.Seed, block) // its best try will do
	}
	packing.Approach(ws, &p, block)
	if t.Contiguous {
		if err := contiguous.Approach(ws, &p, block, t.Seed); err != nil {
			return err
		}
	}
	t.config.Start = slices.Clone(block)
	state := p.State(ws, block)
	if goals := t.goals(ws, &p); goals != nil {
		p.Floors = goals[0]
	}
	p.Admit(state)
	if t.minimize(ws, &p, block) != nil {
		copy(block, t.config.Start)
	}
	return nil
}
