package multilevel

import (
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/refine"
	"github.com/cleave-graph/cleave/internal/tune"
)

// A Config is a preset: what the engine does on each kind of graph.
type Config struct {
	// Clusterer, unless nil, replaces the recipes' label propagation.
	Clusterer coarsen.Clusterer
	// Mesh is for graphs with even degrees, Network for all others.
	Mesh, Network Recipe
}

// A Recipe says how much of each technique to use.
type Recipe struct {
	Labels coarsen.LabelPropagation
	// Growth and Shrink are those of coarsen.Plan.
	Growth, Shrink float64
	// BlockVertices is the number of vertices per block at which blocks are split.
	BlockVertices int
	// SplitWork is the work for all splits together, in passes over the input
	// graph. It buys up to MaxTries bisections per split, each from Starts starts.
	SplitWork        float64
	MaxTries, Starts int
	// Coarse is the annealing of the coarse levels, Finest that of the input graph.
	Coarse, Finest refine.Schedule
	// VCycles is the number of further cycles.
	VCycles int
}

func tuned(r Recipe) Recipe {
	r.Labels.Rounds, r.Labels.Resolution = tune.I("rounds", r.Labels.Rounds), tune.F("res", r.Labels.Resolution)
	r.Growth, r.Shrink = tune.F("grow", r.Growth), tune.F("shrink", r.Shrink)
	r.BlockVertices, r.SplitWork = tune.I("bv", r.BlockVertices), tune.F("swork", r.SplitWork)
	r.MaxTries, r.Starts = tune.I("tries", r.MaxTries), tune.I("starts", r.Starts)
	r.Coarse = refine.Schedule{Sweeps: tune.I("cs", r.Coarse.Sweeps), Hot: tune.F("chot", r.Coarse.Hot), Cold: tune.F("ccold", r.Coarse.Cold), Loose: tune.F("cloose", r.Coarse.Loose)}
	r.Finest = refine.Schedule{Sweeps: tune.I("fs", r.Finest.Sweeps), Hot: tune.F("fhot", r.Finest.Hot), Cold: tune.F("fcold", r.Finest.Cold), Loose: tune.F("floose", r.Finest.Loose)}
	r.VCycles = tune.I("vc", r.VCycles)
	return r
}

// Fast returns the preset that is quicker than any peer.
func Fast() Config {
	return Config{
		Mesh: tuned(Recipe{
			Labels: coarsen.LabelPropagation{Rounds: 1, Resolution: 1}, Growth: 6, Shrink: 6,
			BlockVertices: 100, SplitWork: 0.3, MaxTries: 4, Starts: 4,
			Coarse: refine.Schedule{Sweeps: 10, Hot: 0.5, Cold: 0.1, Loose: 0.7},
			Finest: refine.Schedule{Sweeps: 16, Hot: 0.5, Cold: 0.1, Loose: 0.7},
		}),
		Network: tuned(Recipe{
			Labels: coarsen.LabelPropagation{Rounds: 2, Resolution: 1}, Growth: 32, Shrink: 100,
			BlockVertices: 100, SplitWork: 0.3, MaxTries: 4, Starts: 4,
			Coarse: refine.Schedule{Sweeps: 6, Hot: 0.4, Cold: 0.1, Loose: 0.9},
			Finest: refine.Schedule{Sweeps: 6, Hot: 0.4, Cold: 0.1, Loose: 0.9},
		}),
	}
}

// Default returns the preset for everyday use.
func Default() Config {
	return Config{
		Mesh: tuned(Recipe{
			Labels: coarsen.LabelPropagation{Rounds: 2, Resolution: 1}, Growth: 4, Shrink: 4,
			BlockVertices: 200, SplitWork: 2, MaxTries: 8, Starts: 5,
			Coarse: refine.Schedule{Sweeps: 40, Hot: 0.6, Cold: 0.1, Loose: 0.8},
			Finest: refine.Schedule{Sweeps: 100, Hot: 0.6, Cold: 0.1, Loose: 0.8},
		}),
		Network: tuned(Recipe{
			Labels: coarsen.LabelPropagation{Rounds: 3, Resolution: 1}, Growth: 16, Shrink: 100,
			BlockVertices: 200, SplitWork: 2, MaxTries: 8, Starts: 5,
			Coarse: refine.Schedule{Sweeps: 30, Hot: 0.6, Cold: 0.1, Loose: 0.9},
			Finest: refine.Schedule{Sweeps: 50, Hot: 0.8, Cold: 0.1, Loose: 0.9},
		}),
	}
}

// Strong returns the preset for the smallest cut.
func Strong() Config {
	c := Default()
	for _, r := range []*Recipe{&c.Mesh, &c.Network} {
		r.Coarse.Sweeps *= 3
		r.Finest.Sweeps *= 4
		r.VCycles = 2
	}
	return c
}
