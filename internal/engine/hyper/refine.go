package hyper

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/bisect"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/refine"
	"github.com/cleave-graph/cleave/internal/engine/refine/flow"
)

// Refiners run in this order, but for those that are zero. Senders allow only annealing.
type Refiners struct {
	// Passes is the most passes of two-way FM, which runs where two blocks have only limits on one weight.
	Passes    int          `json:",omitzero"`
	Annealing Annealing    `json:",omitzero"`
	Flows     flow.Options `json:",omitzero"`
}

// Annealing adds little to two-way FM on a cut of less than one part in smallCut of the nets,
// and flows add nothing to annealing at a cost of over one part in largeCut.
const smallCut, largeCut = 25, 3

// Refine improves block. The prices of carry, which may be nil, go from level to level. Pass is the unit of work, in pins.
func (r Refiners) Refine(ws *csr.Workspace, p *Problem, carry *refine.Carry, pass float64, seed uint64, block []int32) {
	defer work.Mark(ws).Release()
	total := partition.TotalOf(ws, p.M(), p.NetWeights)
	if r.Passes > 0 && p.K() == 2 && len(p.ExtraLimits) == 0 && p.Home == nil && p.Floors == nil {
		score := p.improveSides(ws, r.Passes, seed, block)
		if score.Overload == 0 && score.Cost < total/smallCut {
			r.Annealing = Annealing{}
		}
	}
	if r == (Refiners{Passes: r.Passes}) {
		return
	}
	s := NewState(ws, p, block)
	if r.Annealing.Sweeps > 0 {
		mark := work.Mark(ws)
		newAnnealer(ws, s, carry).run(ws, r.Annealing, pass, rng.Hash(seed, 0))
		mark.Release()
	}
	if r.Flows.Rounds > 0 && len(p.ExtraLimits) == 0 && p.Home == nil && s.Score().Cost <= total/largeCut {
		r.Flows.RefineNets(ws, flow.Nets{Hypergraph: &p.Hypergraph, Fixed: p.Fixed, State: s.State, Counts: s, Whole: p.Objective == Cut}, rng.Hash(seed, 2))
	}
}

// improveSides runs two-way FM, unless that empties a side.
func (p *Problem) improveSides(ws *csr.Workspace, passes int, seed uint64, block []int32) partition.Score {
	defer work.Mark(ws).Release()
	sides := work.Scratch[int32](ws, p.N())
	work.Copy(ws, sides, block)
	score := bisect.Options{Passes: passes}.Improve(ws, bisect.Level{Constraints: p.Constraints, Nets: &p.Hypergraph}, seed, sides)
	if slices.Contains(sides, 0) && slices.Contains(sides, 1) {
		work.Copy(ws, block, sides)
	}
	return score
}
