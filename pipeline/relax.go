package pipeline

import (
	"errors"
	"reflect"
	"slices"
	"time"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/repair/contiguous"
	"github.com/cleave-graph/cleave/internal/engine/repair/packing"
)

// Up to tinyVertices, the splits often miss the best place for a vertex that fills a block, so they get tinyTries.
const tinyVertices, tinyTries = 64, 4

// solve finds a partition that is good by the task's objective. Under BestEffort it settles for less than is promised.
func (t *task) solve(ws *csr.Workspace, block []int32) error {
	p := t.problem
	if t.ruledOut != nil {
		if err := t.check(ws, t.unlimited(ws, p)); err != nil {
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

// unlimited returns p without limits and floors.
func (t *task) unlimited(ws *csr.Workspace, p *partition.Problem) *partition.Problem {
	totals := totalWeights(ws, p.Graph)
	limits := t.bounds(len(totals), func(kind, _ int) int64 { return totals[kind] })
	p = packing.WithoutFloors(p)
	p.Limits, p.ExtraLimits = limits[0], limits[1:]
	return p
}

// freeRetries is the number of further searches for contiguous blocks that need no effort.
const freeRetries = 1

// persist repeats a failed search for contiguous blocks with other seeds. Each retry beyond
// the free ones uses up a unit of effort, so that the effort of a result gives it again.
func (t *task) persist(ws *csr.Workspace, p *partition.Problem, block []int32) error {
	err := t.pursue(ws, p, block)
	for retry := 1; err != nil && t.Contiguous && !p.Hasty; retry++ {
		spent := max(0, retry-freeRetries)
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
	limits := append([][]int64{p.Limits}, p.ExtraLimits...)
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
			return infeasible(err)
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
