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
		list = slices.DeleteFunc(list, func(r refine.Refiner) bool { _, ok := r.(Flows); return ok })
		list = append(list, [][]refine.Refiner{nil, {Flows(flow.Cheap())}, {Flows(flow.Strong())}}[n]...)
	}
	return list
}

func tuned(r Recipe) Recipe {
	r.Styles = slices.Clone(r.Styles[:min(len(r.Styles), tune.I("styles", 9))])
	s := &r.Styles[0]
	if l, ok := s.Clusterer.(coarsen.LabelPropagation); ok {
		l.Rounds, l.Resolution = tune.I("rounds", l.Rounds), tune.F("res", l.Resolution)
		s.Clusterer = l
	}
	s.Growth, s.Shrink = tune.F("grow", s.Growth), tune.F("shrink", s.Shrink)
	s.EdgeShare = tune.F("thin", s.EdgeShare)
	r.BlockVertices, r.SplitWork = tune.I("bv", r.BlockVertices), tune.F("swork", r.SplitWork)
	r.TopVertices = tune.I("top", r.TopVertices)
	r.MaxTries, r.Starts = tune.I("tries", r.MaxTries), tune.I("starts", r.Starts)
	r.ForkWork, r.MaxAttempts = tune.F("fork", r.ForkWork), tune.I("att", r.MaxAttempts)
	r.Peel = tune.I("peel", map[bool]int{true: 1}[r.Peel]) > 0
	r.Draft = Refinement{tunedList("dc", r.Draft.Coarse), tunedList("df", r.Draft.Finest)}
	r.Final = Refinement{tunedList("c", r.Final.Coarse), tunedList("f", r.Final.Finest)}
	r.VCycles, r.Population = tune.I("vc", r.VCycles), tune.I("pop", r.Population)
	return r
}
