package multilevel

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/bisect"
	"github.com/cleave-graph/cleave/internal/engine/hyper"
	"github.com/cleave-graph/cleave/internal/engine/refine/flow"
)

// HyperPlan returns all that the preset does to divide h into k blocks.
func (preset Preset) HyperPlan(h *csr.Hypergraph, k int) HyperPlan {
	var (
		size = float64(len(h.Pins) + h.N() + 1)
		// Circuits prefer the first two styles, and sets and formulas the others. Recombination takes the best of each.
		plain   = hyper.Style{Rounds: 1, Fringe: 0.1, Shrink: 6, Communities: 2}
		careful = hyper.Style{Rounds: 2, Shrink: 6, Communities: 3}
		alike   = hyper.Style{Rounds: 1, Likeness: 1, Fringe: 0.3, Shrink: 6}
		layered = hyper.Style{Rounds: 1, Likeness: 0.2, Fringe: 0.5, Shrink: 6}
		draft   = hyper.Refiners{
			Annealing: hyper.Annealing{Sweeps: 12, MaxSweeps: 60, Hot: 0.3, Cold: 0.06, Soft: 0.4, Loose: 0.9, Repairs: 3},
			Passes:    3,
		}
	)
	plan := HyperPlan{
		Schedule: Schedule{BlockVertices: 100, CycleVertices: 10, SplitWork: 0.5, MaxTries: 4, TriedParts: 64},
		Styles:   []hyper.Style{plain, alike}, LeastClusters: 100, BlockClusters: 4, TopVertices: 400, Population: 2,
		Split: hyper.Bisection{Style: hyper.Style{Rounds: 1, Likeness: 0.5, Shrink: 6}, Vertices: 35, Options: bisect.Options{Starts: 3, Passes: 3}},
	}
	if k == 2 {
		// One cut varies much with the seed: half of all descents miss a circuit's best by a quarter. Small inputs can afford most.
		draft.Annealing.Sweeps, draft.Annealing.MaxSweeps = 6, 12
		plan.Peel, plan.SplitWork, plan.ForkWork, plan.MaxAttempts = true, 0.1, 0.4, 6
		plan.Population, plan.Parents = 2*min(3, 1+int(2e5/size)), 2
		plan.Styles = append(plan.Styles, plain, careful)
	} else if size < 1.2e5 {
		plan.Population, plan.Parents = 4, 2
	}
	plan.Draft = HyperRefinement{draft, draft}
	plan.Draft.Finest.Annealing.Repairs = 20
	plan.Final = plan.Draft
	coarse, finest := &plan.Final.Coarse, &plan.Final.Finest
	finest.Annealing.Sweeps += draft.Annealing.Sweeps / 2
	switch preset {
	case Fast:
		plain.Communities, plain.Likeness, plain.PinShare, alike.PinShare = 0, 0.1, 0.6, 0.6
		plan.Styles, plan.Population, plan.Parents = []hyper.Style{plain, alike}, 1, 0
		plan.BlockVertices = 70
		coarse.Annealing.Sweeps, coarse.Annealing.MaxSweeps = min(9, draft.Annealing.Sweeps), draft.Annealing.MaxSweeps/2
		if size > hyper.ThinPins { // time and memory come first
			plan.ForkWork, coarse.Annealing.Sweeps, coarse.Annealing.MaxSweeps, finest.Annealing.Sweeps = 0, 6, 12, 10
		} else if k > 2 {
			finest.Flows = flow.Options{Rounds: 2, Depth: 4, Share: 0.3, MinGain: 0.005, Effort: 2, Reward: 8, Arcs: 1 << 17}
		}
	case Default:
		finest.Annealing.Sweeps = 2 * draft.Annealing.Sweeps
		plan.Draft.Coarse.Annealing.MaxSweeps /= 2
		plan.Draft.Finest.Annealing.MaxSweeps /= 2
		finest.Flows = flow.Options{Rounds: 2, Depth: 4, Share: 0.3, MinGain: 0.001, Effort: 3, Reward: 15, Arcs: 1 << 19}
	case Strong:
		plan.Styles, plan.Population, plan.Parents = []hyper.Style{plain, alike, careful, layered}, 8, 0
		plan.Peel, plan.VCycles = true, 1
		if k > 2 {
			plan.Population = 12
		}
		coarse.Annealing.Sweeps, coarse.Annealing.MaxSweeps = 20, 100
		finest.Annealing.Sweeps, finest.Annealing.MaxSweeps = 40, 100
		finest.Flows = flow.Options{Rounds: 4, Depth: 6, Share: 0.4, MinGain: 0.001, Effort: 6, Reward: 30, Arcs: 1 << 20}
	}
	// What the input leaves of the least work buys whole partitions.
	plan.Population = max(plan.Population, min(16, int(leastWork[preset]/(4*size+splitSize*float64(k)))))
	return plan
}
