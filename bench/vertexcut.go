package main

// The experiment of Kim and Candan, "SBV-Cut: Vertex-cut based graph
// partitioning using structural balance vertices", sections 5.2 and 5.4.

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/pipeline"
)

// The methods, in the order of every table. The first sbvStrategies are SBV-Cut's.
const (
	sbvStrategies = 3
	multilevelRow = 4
	spectralRow   = 5
)

var cutMethodNames = []string{
	string(pipeline.VertexCutOptimistic), string(pipeline.VertexCutPessimistic), string(pipeline.VertexCutRecomputed),
	string(pipeline.VertexCutBalanced), "multilevel edge-cut", "spectral edge-cut",
}

// A cutOutcome is one method's result on one graph and k.
type cutOutcome struct {
	expansions, modularities []float64
	seconds                  float64
}

var cutMeasureNames = []string{
	"Eq. 4 mean", "Eq. 4 max", "Eq. 5 mean", "Eq. 5 max", "Eq. 1 mean", "Eq. 1 max", "Eq. 7", "Eq. 8", "Eq. 3",
}

func newCutOutcome(c *pipeline.ConvertedScores, seconds float64) cutOutcome {
	s := c.Subdivided
	return cutOutcome{
		[]float64{
			s.VertexExpansion.Mean, s.VertexExpansion.Max, s.EdgeExpansion.Mean, s.EdgeExpansion.Max,
			c.EdgeCutExpansion.Mean, c.EdgeCutExpansion.Max,
		},
		[]float64{s.VertexModularity, s.EdgeModularity, c.EdgeCutModularity},
		seconds,
	}
}

type vertexcutExperiment struct {
	graphs selection
	ks     []int
	cycles string
	// cases has an outcome for each method, for each graph and k that all could divide.
	cases [][]cutOutcome
}

func vertexcutCommand() *cobra.Command {
	var x vertexcutExperiment
	cmd := &cobra.Command{
		Use:   "vertexcut FOLDER...",
		Short: "Compare SBV-Cut, balanced vertex-cuts and edge-cuts on directed graphs",
		Args:  cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return x.run(cmd.Context(), cmd.OutOrStdout(), args)
		},
	}
	x.graphs.add(cmd)
	cmd.Flags().IntSliceVarP(&x.ks, "blocks", "k", []int{2, 4, 8, 16}, "the numbers `K` of blocks")
	cmd.Flags().StringVar(&x.cycles, "cycles", "", "SBV-Cut's cycle strategy, break or cut")
	return cmd
}

func (x *vertexcutExperiment) run(ctx context.Context, w io.Writer, paths []string) error {
	if slices.Min(x.ks) < 2 {
		return errors.New("k must be at least 2")
	}
	err := x.graphs.each(ctx, paths, graphio.Options{KeepArcs: true}, func(name string, in *graphio.Input) error {
		for _, k := range x.ks {
			outcomes, err := x.runCase(ctx, in, k)
			switch {
			case errors.Is(err, pipeline.ErrInfeasible):
				fmt.Fprintf(w, "Left out %s, k = %d: %v\n\n", name, k, err)
			case err != nil:
				return err
			default:
				x.cases = append(x.cases, outcomes)
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	if len(x.cases) == 0 {
		return errors.New("no graph was divided by all methods")
	}
	fmt.Fprintf(w, "Means over %d cases of the expansions (lower is better), the modularities (higher) and CPU time on one thread:\n\n", len(x.cases))
	x.means().print(w)
	fmt.Fprint(w, "How often a method is better than another, over all cases and all expansions / modularities:\n\n")
	x.wins().print(w)
	return nil
}

func (x *vertexcutExperiment) runCase(ctx context.Context, in *graphio.Input, k int) (outcomes []cutOutcome, err error) {
	for row := range cutMethodNames {
		start := processTime()
		scores, err := x.score(ctx, in, k, row)
		if err != nil {
			return nil, err
		}
		outcomes = append(outcomes, newCutOutcome(scores, (processTime()-start).Seconds()))
	}
	return outcomes, nil
}

func (x *vertexcutExperiment) score(ctx context.Context, in *graphio.Input, k, row int) (*pipeline.ConvertedScores, error) {
	var block []int32
	switch row {
	case multilevelRow:
		result, err := pipeline.Partition(ctx, in.Graph, pipeline.Options{K: k, Threads: 1})
		if err != nil {
			return nil, err
		}
		block = result.Block
	case spectralRow:
		block = spectralBlocks(in.Graph, k)
	default:
		options := pipeline.VertexCutOptions{K: k, Method: pipeline.VertexCutMethod(cutMethodNames[row]), Threads: 1}
		if row < sbvStrategies {
			options.Cycles = pipeline.Cycles(x.cycles)
		}
		result, err := pipeline.VertexCut(ctx, in.Arcs, options)
		if err != nil {
			return nil, err
		}
		return &result.Converted, nil
	}
	return pipeline.EvaluateConverted(ctx, in.Arcs, block, pipeline.EdgeEvalOptions{K: k, Threads: 1})
}

func (x *vertexcutExperiment) means() *table {
	t := newTable(slices.Concat([]string{"Method"}, cutMeasureNames, []string{"ms"})...)
	for row, name := range cutMethodNames {
		sums := make([]float64, len(cutMeasureNames)+1)
		for _, c := range x.cases {
			for i, value := range slices.Concat(c[row].expansions, c[row].modularities, []float64{1000 * c[row].seconds}) {
				sums[i] += value / float64(len(x.cases))
			}
		}
		cells := []string{name}
		for _, mean := range sums[:len(cutMeasureNames)] {
			cells = append(cells, decimals(mean, 3))
		}
		t.add(append(cells, fmt.Sprintf("%.1f", sums[len(cutMeasureNames)]))...)
	}
	return t
}

func (x *vertexcutExperiment) wins() *table {
	t := newTable(append([]string{"Better than"}, cutMethodNames...)...)
	for row, name := range cutMethodNames {
		cells := []string{name}
		for other := range cutMethodNames {
			var expansion, modularity float64
			for _, c := range x.cases {
				expansion += shareBelow(c[row].expansions, c[other].expansions)
				modularity += shareBelow(c[other].modularities, c[row].modularities)
			}
			percent := 100 / float64(len(x.cases))
			cells = append(cells, fmt.Sprintf("%.0f%% / %.0f%%", expansion*percent, modularity*percent))
		}
		cells[1+row] = "-"
		t.add(cells...)
	}
	return t
}

// shareBelow returns the share of the values that are less than their counterparts.
func shareBelow(values, others []float64) (share float64) {
	for i, value := range values {
		if value < others[i] {
			share++
		}
	}
	return share / float64(len(values))
}
