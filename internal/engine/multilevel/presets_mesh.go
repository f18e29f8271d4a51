package multilevel

import (
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/coarsen/matching"
	"github.com/cleave-graph/cleave/internal/engine/refine"
	"github.com/cleave-graph/cleave/internal/engine/refine/flow"
)

// On meshes, annealing finds where the borders should run and shares out the
// slack. FM and minimum cuts then straighten the borders.

func fastMesh() Recipe {
	labels := coarsen.LabelPropagation{Rounds: 1, Resolution: 1}
	// A long border is left to annealing, which all threads share.
	fm := refine.FM{Rounds: 2, Patience: 50, Depth: 0.5, Work: 0.05, Arcs: 1 << 15, SparseDegree: 4.5}
	refinement := Refinement{
		Coarse: steps(refine.Annealing{Sweeps: 8, MaxSweeps: 40, Work: 0.3, Hot: 0.5, Cold: 0.1, Loose: 0.7, LeastDegree: 4.5}, fm),
		Finest: steps(refine.Annealing{Sweeps: 12, MaxSweeps: 100, Work: 1, Hot: 0.5, Cold: 0.1, Loose: 0.7, LeastDegree: 3.5}, fm),
	}
	return Recipe{
		Labels: labels, Styles: []Style{{Clusterer: coarsen.Balls{Size: 5, Else: labels}, Growth: 8, Shrink: 8, TwoHopShare: 0.5}},
		LeastClusters: 100, CycleVertices: 50, SplitWork: 0.3, MaxTries: 3, Starts: 3, StreamedEdges: 2,
		Draft: refinement, Final: refinement,
	}
}

func fastSparse() Recipe {
	r, fm := fastMesh(), refine.FM{Rounds: 3, Patience: 100, Depth: 1}
	// No planar graph has a mean degree of 6, so roads and trees skip this, and expanders get it.
	cool := refine.Annealing{Sweeps: 20, MaxSweeps: 30, Work: 0.3, Hot: 0.3, Cold: 0.1, Loose: 0.7, LeastDegree: 6}
	r.Draft = Refinement{Coarse: steps(cool, fm), Finest: steps(fm)}
	r.Final, r.LeastClusters, r.CycleVertices = r.Draft, 30, 5
	return r
}

func fastLattice() Recipe {
	r := fastMesh()
	r.LateDegree, r.Styles[0].Clusterer = 7, coarsen.Balls{Size: 4, Else: r.Labels}
	r.Final.Finest = append(r.Final.Finest, flow.Options{Rounds: 1, Depth: 4, Share: 0.15, Effort: 2, Arcs: 1 << 17})
	return r
}

func defaultMesh() Recipe {
	r, fm := fastMesh(), refine.FM{Rounds: 2, Patience: 50, Depth: 0.5}
	r.SplitWork, r.ForkWork, r.MaxAttempts, r.SmallSize = 1, 0.4, 4, smallSize
	r.Final = Refinement{
		Coarse: steps(refine.Annealing{Sweeps: 30, MaxSweeps: 200, Work: 3, Hot: 0.6, Cold: 0.1, Loose: 0.8, LeastDegree: 4.5, Guard: true}, fm),
		Finest: steps(
			refine.Annealing{Sweeps: 30, MaxSweeps: 300, Work: 5, Hot: 0.6, Cold: 0.1, Loose: 0.8, Guard: true}, fm,
			flow.Options{Rounds: 2, Depth: 6, Share: 0.3, MinGain: 0.001, Effort: 6, Arcs: 1 << 19}, fm,
		),
	}
	return r
}

func defaultSparse() Recipe {
	r := fastSparse()
	r.SplitWork, r.ForkWork, r.MaxAttempts, r.SmallSize = 1, 1, 6, smallSize
	r.Final = Refinement{
		Coarse: append(r.Draft.Coarse, flow.Options{Rounds: 1, Depth: 4, Share: 0.3, Effort: 3, Arcs: 1 << 17}),
		Finest: append(r.Draft.Finest, flow.Options{Rounds: 2, Depth: 8, Share: 0.3, MinGain: 0.001, Effort: 6, Arcs: 1 << 19}),
	}
	return r
}

func defaultLattice() Recipe {
	r := defaultMesh()
	r.LateDegree, r.Starts, r.Draft = 1, 4, fastLattice().Final
	return r
}

func strongMesh() Recipe {
	r, fm := defaultMesh(), refine.FM{Rounds: 2, Patience: 50, Depth: 0.5}
	r.Styles = []Style{{Clusterer: matching.GPA{}, Growth: 4, Shrink: 4}, {Clusterer: r.Labels, Growth: 4, Shrink: 4}}
	r.Starts, r.Population, r.VCycles, r.ForkWork = 5, 8, 1, 0
	r.Final.Coarse = steps(refine.Annealing{Sweeps: 60, MaxSweeps: 600, Work: 6, Hot: 0.9, Cold: 0.1, Loose: 0.8, Guard: true}, fm)
	r.Polish = steps(refine.Annealing{Sweeps: 100, MaxSweeps: 600, Work: 20, Hot: 0.7, Cold: 0.1, Loose: 0.8, Guard: true}, fm, flow.Strong(), fm)
	return r
}

func strongSparse() Recipe {
	r := defaultSparse()
	r.Styles = append(r.Styles, strongMesh().Styles...)
	r.Population, r.VCycles, r.Polish = 8, 1, steps(flow.Strong())
	return r
}

func strongLattice() Recipe {
	r := strongMesh()
	r.Styles, r.LateDegree = append(defaultLattice().Styles, r.Styles...), 1
	return r
}
