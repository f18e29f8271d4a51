package multilevel

import (
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/refine"
	"github.com/cleave-graph/cleave/internal/engine/refine/flow"
)

// communities returns label propagation that keeps clusters inside communities.
func communities(rounds int, resolution float64) coarsen.LabelPropagation {
	return coarsen.LabelPropagation{Rounds: rounds, Resolution: resolution, Loyalty: 0.5}
}

// networkStyles differ in what they see. With almost no bound on growth, a hub
// takes all its leaves and can move with them; with a tight one, the core stays
// apart from its fringe.
func networkStyles(rounds int) []Style {
	style := func(resolution, growth float64) Style {
		return Style{Clusterer: communities(rounds, resolution), Within: communities(1, resolution), Growth: growth, Shrink: 100}
	}
	styles := []Style{style(1, 1000), style(0.3, 1000), style(3, 16), style(0, 1000), style(1, 8)}
	styles[1].Deep, styles[3].Deep = true, true
	return styles
}

func fastNetwork() Recipe {
	fm := refine.FM{Rounds: 2, Patience: 50, Depth: 0.5, Work: 0.05}
	refinement := Refinement{
		Coarse: steps(refine.Annealing{Sweeps: 4, MaxSweeps: 400, Work: 0.3, Hot: 0.5, Cold: 0.1, Loose: 0.9}, fm),
		Finest: steps(refine.Annealing{Sweeps: 4, MaxSweeps: 30, Work: 0.5, Hot: 0.4, Cold: 0.1, Loose: 0.9}, fm),
	}
	r := Recipe{
		Labels: communities(2, 1), Styles: networkStyles(2),
		LeastClusters: 30, CycleVertices: 5, TopVertices: 4000, SplitWork: 0.3, MaxTries: 4, Starts: 4, CoreStart: true,
		ForkWork: 0.1, MaxAttempts: 3, ForkCut: 0.1, StreamedEdges: 1.1, Draft: refinement, Final: refinement,
	}
	r.Styles[0].EdgeShare = 0.15
	return r
}

func defaultNetwork() Recipe {
	fm := refine.FM{Rounds: 2, Patience: 50, Depth: 1, Work: 0.1}
	return Recipe{
		Labels: communities(2, 1), Styles: networkStyles(2),
		LeastClusters: 30, CycleVertices: 5, TopVertices: 4000, SplitWork: 1, MaxTries: 4, Starts: 5, CoreStart: true,
		ForkWork: 0.3, MaxAttempts: 4, ForkCut: 0.2, SmallSize: smallSize, Sketch: true, Peel: true, VCycles: 1,
		Draft: Refinement{Coarse: fastNetwork().Final.Coarse},
		Final: Refinement{
			Coarse: steps(refine.Annealing{Sweeps: 10, MaxSweeps: 50, Work: 1, Hot: 0.6, Cold: 0.1, Loose: 0.9, Guard: true}, fm),
			Finest: steps(refine.Annealing{Sweeps: 25, MaxSweeps: 200, Work: 5, Hot: 0.65, Cold: 0.05, Loose: 0.9, Guard: true}, fm),
		},
	}
}

func strongNetwork() Recipe {
	r := defaultNetwork()
	r.Population, r.ForkWork, r.Sketch, r.Draft = 8, 0, false, fastNetwork().Final
	// Eight partitions and seven recombinations end with this, and only the winner with Polish.
	r.Final.Finest[0] = refine.Annealing{Sweeps: 10, MaxSweeps: 100, Work: 2, Hot: 0.65, Cold: 0.05, Loose: 0.9, Guard: true}
	r.Polish = steps(
		refine.Annealing{Sweeps: 150, MaxSweeps: 1000, Work: 60, Hot: 0.7, Cold: 0.1, Loose: 0.9, Guard: true},
		refine.FM{Rounds: 2, Patience: 50, Depth: 1}, flow.Cheap())
	return r
}
