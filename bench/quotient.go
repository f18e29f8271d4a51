package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/pipeline"
)

// quotientMethods lists the paper's six methods after the one that they are compared with.
var quotientMethods = []pipeline.QuotientMethod{
	pipeline.QuotientAuto, pipeline.QuotientMultilevel, pipeline.QuotientMultilevelMQI,
	pipeline.QuotientSpectralSweep, pipeline.QuotientSpectralFlow, pipeline.QuotientSDPSweep, pipeline.QuotientSDPFlow,
}

// A quotientExperiment collects the rows of its tables, one for each graph.
type quotientExperiment struct {
	minSide float64
	seed    uint64
	bound   bool

	quotients, pieces, bounds *table
	ratios                    map[pipeline.QuotientMethod][]float64 // to auto, on the graphs where that is not 0
}

func quotientCommand() *cobra.Command {
	var graphs selection
	var x quotientExperiment
	cmd := &cobra.Command{
		Use:   "quotient FOLDER...",
		Short: "Compare the six methods for quotient cuts of Lang's paper",
		Args:  cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			x.begin()
			err := graphs.each(cmd.Context(), paths, graphio.Options{}, func(name string, in *graphio.Input) error {
				return x.measure(cmd.Context(), name, in.Graph)
			})
			if err == nil {
				x.print(cmd.OutOrStdout())
			}
			return err
		},
	}
	graphs.add(cmd)
	cmd.Flags().Float64Var(&x.minSide, "min-side", pipeline.DefaultMinSide, "the least `SHARE` of the weight on each side")
	cmd.Flags().Uint64Var(&x.seed, "seed", 0, "the seed")
	cmd.Flags().BoolVar(&x.bound, "bound", false, "compare the lower bounds too")
	return cmd
}

func (x *quotientExperiment) begin() {
	header := []string{"graph"}
	for _, method := range quotientMethods {
		header = append(header, string(method))
	}
	x.quotients, x.ratios = newTable(header...), map[pipeline.QuotientMethod][]float64{}
	x.pieces = newTable("graph", "spectral: side", "quotient", "SDP: side", "quotient")
	x.bounds = newTable("graph", "spectral bound", "SDP bound", "SDP objective", "best bisection", "gap")
}

func (x *quotientExperiment) measure(ctx context.Context, name string, g *csr.Graph) error {
	engine := pipeline.NewEngine() // which computes each embedding once
	defer engine.Close()
	row, pieces := []string{name}, []string{name}
	var best float64
	for _, method := range quotientMethods {
		first := method == pipeline.QuotientAuto
		r, err := engine.QuotientCut(ctx, g, pipeline.QuotientOptions{Method: method, MinSide: &x.minSide, Seed: x.seed, Bound: x.bound && first})
		if err != nil {
			return err
		}
		if b := r.Bound; b != nil {
			x.bounds.add(name, fmt.Sprintf("%.1f", b.Spectral), fmt.Sprintf("%.1f", b.SDP), fmt.Sprintf("%.1f", b.Objective), fmt.Sprint(b.Cut), fmt.Sprintf("%.0f%%", 100*b.Gap))
		}
		if first {
			best = r.Quotient
		}
		ratio := math.NaN()
		if best > 0 {
			ratio = r.Quotient / best
			x.ratios[method] = append(x.ratios[method], ratio)
		}
		if first {
			row = append(row, fmt.Sprintf("%.4g", best))
		} else {
			row = append(row, decimals(ratio, 3))
		}
	}
	x.quotients.add(row...)

	// With no least side, a loose component would be the best cut of any method.
	body := largestComponent(g)
	for _, method := range []pipeline.QuotientMethod{pipeline.QuotientSpectralSweep, pipeline.QuotientSDPSweep} {
		r, err := engine.QuotientCut(ctx, body, pipeline.QuotientOptions{Method: method, MinSide: new(0.0), Seed: x.seed})
		if err != nil {
			return err
		}
		pieces = append(pieces, fmt.Sprintf("%.2f%%", 100*float64(r.SmallSide)/float64(body.TotalVertexWeight())), fmt.Sprintf("%.3g", r.Quotient))
	}
	x.pieces.add(pieces...)
	return nil
}

func largestComponent(g *csr.Graph) *csr.Graph {
	ws, component := new(csr.Workspace), make([]int32, g.N())
	sizes := make([]int, csr.Components(ws, g, component))
	for _, c := range component {
		sizes[c]++
	}
	largest := int32(slices.Index(sizes, slices.Max(sizes)))
	var vertices []int32
	for v, c := range component {
		if c == largest {
			vertices = append(vertices, int32(v))
		}
	}
	return csr.Subgraph(ws, g, vertices)
}

func (x *quotientExperiment) print(w io.Writer) {
	means := []string{"geometric mean", ""}
	for _, method := range quotientMethods[1:] {
		means = append(means, decimals(geometricMean(x.ratios[method]), 3))
	}
	x.quotients.add(means...)
	fmt.Fprintf(w, "The quotient of auto with sides of at least %g, and the others' as a multiple of it:\n\n", x.minSide)
	x.quotients.print(w)
	for _, pair := range [][2]pipeline.QuotientMethod{
		{pipeline.QuotientSpectralFlow, pipeline.QuotientSpectralSweep},
		{pipeline.QuotientSDPFlow, pipeline.QuotientSDPSweep},
		{pipeline.QuotientSDPFlow, pipeline.QuotientSpectralFlow},
	} {
		ours, theirs, wins := x.ratios[pair[0]], x.ratios[pair[1]], 0
		for i := range ours {
			if ours[i] < theirs[i] {
				wins++
			}
		}
		fmt.Fprintf(w, "- %s is %.3f of %s, and lower on %d of %d graphs.\n", pair[0], geometricMean(ours)/geometricMean(theirs), pair[1], wins, len(ours))
	}
	fmt.Fprint(w, "\nThe best hyperplane of any balance in the largest component, and its smaller side:\n\n")
	x.pieces.print(w)
	if x.bound {
		x.bounds.print(w)
	}
}
