package multilevel

import (
	"slices"

	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/flow"
	"github.com/cleave-graph/cleave/internal/engine/refine"
	"github.com/cleave-graph/cleave/internal/tune"
)

func tunedList(x string, list []refine.Refiner) []refine.Refiner {
	list = slices.Clone(list)
	for i, r := range list {
		if a, ok := r.(refine.Annealing); ok {
			a.Sweeps, a.MaxSweeps, a.Work = tune.I(x+"s", a.Sweeps), tune.I(x+"max", a.MaxSweeps), tune.F(x+"work", a.Work)
			a.Hot, a.Cold, a.Loose = tune.F(x+"hot", a.Hot), tune.F(x+"cold", a.Cold), tune.F(x+"loose", a.Loose)
			a.Guard = tune.I(x+"guard", map[bool]int{true: 1}[a.Guard]) > 0
			list[i] = a
		}
	}
	if tune.I(x+"noann", 0) > 0 {
		list = list[1:]
	}
	if n := tune.I(x+"jet", 0); n > 0 {
		list = append(list, refine.Jet{Tolerances: []float64{0.75, 0.375, 0}[3-min(3, tune.I("jetr", 3)):], Patience: n})
	}
	if n := tune.I(x+"fm", 0); n > 0 {
		list = append(list, refine.FM{Rounds: n, Unconstrained: tune.I("ufm", 0) > 0})
	}
	if n := tune.I(x+"flow", -1); n >= 0 {
		list = slices.DeleteFunc(list, func(r refine.Refiner) bool { _, ok := r.(flows); return ok })
		list = append(list, [][]refine.Refiner{nil, {flows(flow.Cheap())}, {flows(flow.Strong())}}[n]...)
	}
	return list
}

func tuned(r Recipe) Recipe {
	r.Styles = slices.Clone(r.Styles[:min(len(r.Styles), tune.I("styles", 9))])
	s := &r.Styles[0]
	s.Labels.Rounds, s.Labels.Resolution = tune.I("rounds", s.Labels.Rounds), tune.F("res", s.Labels.Resolution)
	s.Growth, s.Shrink = tune.F("grow", s.Growth), tune.F("shrink", s.Shrink)
	s.EdgeShare = tune.F("thin", s.EdgeShare)
	r.BlockVertices, r.SplitWork = tune.I("bv", r.BlockVertices), tune.F("swork", r.SplitWork)
	r.MaxTries, r.Starts = tune.I("tries", r.MaxTries), tune.I("starts", r.Starts)
	r.ForkWork, r.MaxAttempts = tune.F("fork", r.ForkWork), tune.I("att", r.MaxAttempts)
	r.Peel = tune.I("peel", map[bool]int{true: 1}[r.Peel]) > 0
	r.Draft = Refinement{tunedList("dc", r.Draft.Coarse), tunedList("df", r.Draft.Finest)}
	r.Final = Refinement{tunedList("c", r.Final.Coarse), tunedList("f", r.Final.Finest)}
	r.VCycles, r.Population = tune.I("vc", r.VCycles), tune.I("pop", r.Population)
	return r
}

func networkStyles(rounds int) []Style {
	style := func(resolution, growth float64) Style {
		return Style{Labels: coarsen.LabelPropagation{Rounds: rounds, Resolution: resolution, Loyalty: 0.5}, Growth: growth, Shrink: 100}
	}
	return []Style{style(1, 1000), style(0.3, 1000), style(3, 16), style(0, 1000), style(1, 8)}
}

func meshStyles(rounds int, growth float64) []Style {
	return []Style{{Labels: coarsen.LabelPropagation{Rounds: rounds, Resolution: 1}, Growth: growth, Shrink: growth}}
}

func only(refiners ...refine.Refiner) []refine.Refiner { return refiners }

// tinySize is the size up to which a graph costs less than starting a process.
const tinySize = 2000

// forTiny returns the recipe with the extra work that a tiny graph can afford.
// There a single edge is a large share of the cut.
func (r Recipe) forTiny() Recipe {
	r.Population = max(r.Population, 8)
	r.Final.Finest = append(slices.Clip(r.Final.Finest), refine.Jet{Tolerances: []float64{0.75, 0}, Patience: 4}, refine.FM{Rounds: 3})
	return r
}

// Fast returns the preset that is quicker than any peer.
func Fast() Config {
	mesh := Refinement{
		Coarse: only(refine.Annealing{Sweeps: 8, MaxSweeps: 40, Work: 0.3, Hot: 0.5, Cold: 0.1, Loose: 0.7}),
		Finest: only(refine.Annealing{Sweeps: 12, MaxSweeps: 100, Work: 1, Hot: 0.5, Cold: 0.1, Loose: 0.7}),
	}
	network := Refinement{
		Coarse: only(refine.Annealing{Sweeps: 4, MaxSweeps: 30, Work: 0.3, Hot: 0.4, Cold: 0.1, Loose: 0.9}),
		Finest: only(refine.Annealing{Sweeps: 4, Hot: 0.4, Cold: 0.1, Loose: 0.9}),
	}
	return Config{
		Mesh: tuned(Recipe{
			Styles: meshStyles(1, 6), BlockVertices: 100, SplitWork: 0.3, MaxTries: 4, Starts: 4,
			Draft: mesh, Final: mesh,
		}),
		Network: tuned(Recipe{
			Styles: networkStyles(2), BlockVertices: 100, SplitWork: 0.3, MaxTries: 4, Starts: 4,
			Draft: network, Final: network,
		}),
	}
}

// Default returns the preset for everyday use.
func Default() Config {
	fast := Fast()
	return Config{
		Mesh: tuned(Recipe{
			Styles: meshStyles(2, 4), BlockVertices: 100, SplitWork: 1, MaxTries: 4, Starts: 5,
			ForkWork: 1, MaxAttempts: 8, Draft: fast.Mesh.Final,
			Final: Refinement{
				Coarse: only(refine.Annealing{Sweeps: 30, MaxSweeps: 200, Work: 3, Hot: 0.6, Cold: 0.1, Loose: 0.8, Guard: true}),
				Finest: only(refine.Annealing{Sweeps: 60, MaxSweeps: 400, Work: 10, Hot: 0.6, Cold: 0.1, Loose: 0.8, Guard: true}, flows(flow.Cheap())),
			},
		}),
		Network: tuned(Recipe{
			Styles: networkStyles(3), BlockVertices: 200, SplitWork: 1, MaxTries: 4, Starts: 5,
			ForkWork: 1, MaxAttempts: 8, Peel: true, Draft: fast.Network.Final,
			Final: Refinement{
				Coarse: only(refine.Annealing{Sweeps: 30, MaxSweeps: 200, Work: 3, Hot: 0.6, Cold: 0.1, Loose: 0.9, Guard: true}),
				Finest: only(refine.Annealing{Sweeps: 50, MaxSweeps: 200, Work: 10, Hot: 0.8, Cold: 0.1, Loose: 0.9, Guard: true}),
			},
		}),
	}
}

// Strong returns the preset for the smallest cut.
func Strong() Config {
	c := Default()
	for _, r := range []*Recipe{&c.Mesh, &c.Network} {
		r.Population, r.VCycles = tune.I("pop", 8), tune.I("vc", 1)
	}
	return c
}
