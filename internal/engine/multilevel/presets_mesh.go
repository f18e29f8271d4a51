package multilevel

import (
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/flow"
	"github.com/cleave-graph/cleave/internal/engine/refine"
)

func fastMesh() Recipe {
	labels := coarsen.LabelPropagation{Rounds: 1, Resolution: 1}
	refinement := Refinement{
		Coarse: steps(refine.Annealing{Sweeps: 8, MaxSweeps: 40, Work: 0.3, Hot: 0.5, Cold: 0.1, Loose: 0.7}),
		Finest: steps(refine.Annealing{Sweeps: 12, MaxSweeps: 100, Work: 1, Hot: 0.5, Cold: 0.1, Loose: 0.7}),
	}
	return Recipe{
		Labels: labels, Styles: []Style{{Clusterer: labels, Growth: 6, Shrink: 6}},
		BlockVertices: 100, SplitWork: 0.3, MaxTries: 4, Starts: 4,
		Draft: refinement, Final: refinement,
	}
}

func defaultMesh() Recipe {
	labels := coarsen.LabelPropagation{Rounds: 2, Resolution: 1}
	return Recipe{
		Labels: labels, Styles: []Style{{Clusterer: labels, Growth: 4, Shrink: 4}},
		BlockVertices: 100, SplitWork: 1, MaxTries: 4, Starts: 5,
		ForkWork: 1, MaxAttempts: 8, Draft: fastMesh().Final,
		Final: Refinement{
			Coarse: steps(refine.Annealing{Sweeps: 30, MaxSweeps: 200, Work: 3, Hot: 0.6, Cold: 0.1, Loose: 0.8, Guard: true}),
			Finest: steps(refine.Annealing{Sweeps: 60, MaxSweeps: 400, Work: 10, Hot: 0.6, Cold: 0.1, Loose: 0.8, Guard: true}, Flows(flow.Cheap())),
		},
	}
}

func strongMesh() Recipe {
	r := defaultMesh()
	r.Population, r.VCycles = 8, 1
	return r
}
