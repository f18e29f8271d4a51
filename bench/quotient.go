package main

import (
	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/quotient/relax"
	"github.com/cleave-graph/cleave/pipeline"
)

func quotientCommand() *cobra.Command {
	s, bound := new(study), false
	quotient := func(name string, o pipeline.QuotientOptions) method {
		return method{name, func(in instance) figures {
			g := in.Graph
			if o.MinSide != nil { // with no least side, a loose component would be the best cut of any method
				g = relax.FindBody(new(csr.Workspace), g).Graph
			}
			o.Seed = in.seed
			r := must(pipeline.QuotientCut(s.ctx, g, o))
			f := figures{"quotient": r.Quotient, "side": 100 * float64(r.SmallSide) / float64(g.TotalVertexWeight())}
			if b := r.Bound; b != nil {
				f["spectral bound"], f["SDP bound"], f["best bisection"], f["gap"] = b.Spectral, b.SDP, float64(b.Cut), b.Gap
			}
			return f
		}}
	}
	cmd := s.command("quotient FOLDER...", "Compare the six methods for quotient cuts of Lang's paper", "", func(paths []string) {
		methods := []method{quotient("auto", pipeline.QuotientOptions{Bound: bound})}
		ratios, pieces := []column{meanOf("auto", "auto", "quotient")}, []column{}
		for _, m := range []pipeline.QuotientMethod{"multilevel", "multilevel-mqi", "spectral-sweep", "spectral-flow", "sdp-sweep", "sdp-flow"} {
			methods = append(methods, quotient(string(m), pipeline.QuotientOptions{Method: m}))
			ratios = append(ratios, ratio(string(m), string(m), "auto", "quotient"))
		}
		for _, m := range []string{"spectral", "sdp"} {
			methods = append(methods, quotient(m, pipeline.QuotientOptions{Method: pipeline.QuotientMethod(m + "-sweep"), MinSide: new(0.0)}))
			ratios = append(ratios, ratio(m+": flow over sweep", m+"-flow", m+"-sweep", "quotient"))
			pieces = append(pieces, meanOf(m+": side, %", m, "side"))
		}
		s.measure(methods, s.graphs(paths...))
		s.printTrials("The quotient of auto, and the others' as a multiple of it", ratios...)
		if bound {
			pieces = append(pieces, meansOf("auto", "spectral bound", "SDP bound", "best bisection", "gap")...)
		}
		s.printTrials("The smaller side of the best hyperplane of any balance, in the largest component", pieces...)
	})
	cmd.Flags().BoolVar(&bound, "bound", false, "compare the lower bounds too")
	return cmd
}
