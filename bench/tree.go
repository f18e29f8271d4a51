package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen/matching"
	"github.com/cleave-graph/cleave/internal/engine/coarsen/rating"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/refine"
	"github.com/cleave-graph/cleave/internal/engine/volume"
	"github.com/cleave-graph/cleave/pipeline"
)

// A treeExperiment repeats section 7 of Glantz, Meyerhenke and Schulz,
// "Tree-based Coarsening and Partitioning of Complex Networks".
type treeExperiment struct {
	seeds  int
	trees  []int
	preset string
	plain  bool

	names       []string
	algebraic   []bisections   // by graph
	conductance [][]bisections // by number of trees, then by graph
}

func treeCommand() *cobra.Command {
	var graphs selection
	x := new(treeExperiment)
	cmd := &cobra.Command{
		Use:   "tree FOLDER...",
		Short: "Compare the conductance and algebraic ratings, as in the tree-based coarsening paper",
		Long: `Bisects each graph by matching under ex_alg and under ex_cond, with and without
the greedy MCV rounds, and prints the paper's tables 7.2 and E.1 to E.5. Times
are CPU times, on one thread as in the paper.

With --plain the engine is closer to the paper's: it refines by FM alone, has no
two-hop merging, and coarsens by the rated matching down to the initial bisection.`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if x.seeds < 1 || len(x.trees) == 0 || slices.Min(x.trees) < 1 {
				return errors.New("--seeds and --trees must be at least 1")
			}
			x.conductance = make([][]bisections, len(x.trees))
			err := graphs.each(cmd.Context(), args, graphio.Options{}, func(name string, in *graphio.Input) error {
				return x.measure(cmd.Context(), name, in.Graph)
			})
			if err == nil {
				x.print(cmd.OutOrStdout())
			}
			return err
		},
	}
	graphs.add(cmd)
	cmd.Flags().IntVar(&x.seeds, "seeds", 10, "bisect with `N` seeds")
	cmd.Flags().IntSliceVar(&x.trees, "trees", []int{20, 100, 200}, "the `NUMBERS` of trees to try")
	cmd.Flags().StringVar(&x.preset, "preset", "default", "refine as this `PRESET` does")
	cmd.Flags().BoolVar(&x.plain, "plain", false, "switch off what makes up for a poor matching")
	return cmd
}

// bisections holds one value per seed of each measure of one graph and rating.
type bisections struct {
	cut, mcv, seconds        []float64 // without the greedy rounds
	greedyMCV, greedySeconds []float64 // with them
}

func (x *treeExperiment) measure(ctx context.Context, name string, g *csr.Graph) error {
	x.names = append(x.names, name)
	runs, err := x.bisect(ctx, g, pipeline.RatingAlgebraic, 0)
	x.algebraic = append(x.algebraic, runs)
	for i := 0; i < len(x.trees) && err == nil; i++ {
		runs, err = x.bisect(ctx, g, pipeline.RatingConductance, x.trees[i])
		x.conductance[i] = append(x.conductance[i], runs)
	}
	return err
}

// bisect applies the greedy rounds itself, so that one bisection gives the
// figures with and without them.
func (x *treeExperiment) bisect(ctx context.Context, g *csr.Graph, by pipeline.Rating, trees int) (runs bisections, err error) {
	ws := csr.NewWorkspace(1)
	defer ws.Close()
	for seed := uint64(1); seed <= uint64(x.seeds); seed++ {
		start := processTime()
		block, err := x.partition(ctx, ws, g, by, trees, seed)
		if err != nil {
			return runs, err
		}
		spent := processTime() - start
		result, err := pipeline.Evaluate(ctx, g, block, pipeline.EvalOptions{K: 2, Threads: 1})
		if err != nil {
			return runs, err
		}
		start = processTime() - spent
		runs.seconds = append(runs.seconds, spent.Seconds())
		volume.Greedy(ws, partition.Balanced(g, 2, pipeline.DefaultImbalance), block, false, seed)
		runs.greedySeconds = append(runs.greedySeconds, (processTime() - start).Seconds())
		after, err := pipeline.Evaluate(ctx, g, block, pipeline.EvalOptions{K: 2, Threads: 1})
		if err != nil {
			return runs, err
		}
		// A graph that falls apart would otherwise give ratios of 0 to 0.
		runs.cut = append(runs.cut, float64(max(1, result.Cut)))
		runs.mcv = append(runs.mcv, float64(max(1, result.MCV)))
		runs.greedyMCV = append(runs.greedyMCV, float64(max(1, after.MCV)))
	}
	return runs, nil
}

func (x *treeExperiment) partition(ctx context.Context, ws *csr.Workspace, g *csr.Graph, by pipeline.Rating, trees int, seed uint64) ([]int32, error) {
	if !x.plain {
		result, err := pipeline.Partition(ctx, g, pipeline.Options{Seed: seed, Threads: 1,
			Preset: pipeline.Preset(x.preset), Coarsening: pipeline.CoarseningMatching, Rating: by, Trees: trees})
		if err != nil {
			return nil, err
		}
		return result.Block, nil
	}
	preset := slices.Index([]string{"fast", "default", "strong"}, x.preset)
	if preset < 0 {
		return nil, errors.New("want a preset of fast, default or strong")
	}
	matcher := matching.GPA{Rating: rating.Algebraic{}}
	if by == pipeline.RatingConductance {
		matcher.Rating = rating.Conductance{Trees: trees, ShortestPaths: g.EdgeWeights != nil}
	}
	p := partition.Balanced(g, 2, pipeline.DefaultImbalance)
	c, fm := multilevel.Preset(preset).For(ws, p), multilevel.Refiners{FM: refine.FM{Rounds: 3, Patience: 25, Depth: 4}}
	c.Use(matcher)
	for i := range c.Styles {
		c.Styles[i].TwoHopShare = 1
	}
	c.Split.Clusterer, c.Final = matcher, multilevel.Refinement{Coarse: fm, Finest: fm}
	c.Draft, c.Polish = c.Final, multilevel.Refiners{}
	block := make([]int32, g.N())
	return block, work.Run(ctx, ws, nil, func() error {
		return multilevel.Partition(ws, p, c, seed, block)
	})
}

func (x *treeExperiment) print(w io.Writer) {
	x.printRatios(w, "Table E.1: ex_alg with the greedy rounds over ex_alg without", "MCV", func(graph int) [3]float64 {
		runs := x.algebraic[graph]
		return quotients(runs.greedyMCV, runs.mcv, runs.greedySeconds, runs.seconds)
	})
	summary := newTable("rating", "minMCV", "avgMCV", "avgTime")
	for i, trees := range x.trees {
		name := fmt.Sprintf("ex_cond with %d trees", trees)
		means := x.printRatios(w, "Tables E.2 to E.4: "+name+" over ex_alg, with the greedy rounds", "MCV", func(graph int) [3]float64 {
			runs, reference := x.conductance[i][graph], x.algebraic[graph]
			return quotients(runs.greedyMCV, reference.greedyMCV, runs.greedySeconds, reference.greedySeconds)
		})
		summary.addFigures(name, means[:]...)
		x.printRatios(w, "Table E.5: "+name+" over ex_alg, without the greedy rounds", "Cut", func(graph int) [3]float64 {
			runs, reference := x.conductance[i][graph], x.algebraic[graph]
			return quotients(runs.cut, reference.cut, runs.seconds, reference.seconds)
		})
	}
	fmt.Fprint(w, "Table 7.2: geometric means over ex_alg, with the greedy rounds\n\n")
	summary.print(w)
}

// quotients returns the ratios of the least values, the mean values and the mean times.
func quotients(values, reference, seconds, referenceSeconds []float64) [3]float64 {
	total := func(values []float64) (sum float64) {
		for _, x := range values {
			sum += x
		}
		return sum
	}
	return [3]float64{slices.Min(values) / slices.Min(reference), total(values) / total(reference), total(seconds) / total(referenceSeconds)}
}

// printRatios prints a row of quotients per graph, and returns their geometric means.
func (x *treeExperiment) printRatios(w io.Writer, title, measure string, row func(graph int) [3]float64) (means [3]float64) {
	t := newTable("graph", "min"+measure, "avg"+measure, "avgTime")
	var columns [3][]float64
	for graph, name := range x.names {
		ratios := row(graph)
		t.addFigures(name, ratios[:]...)
		for i, ratio := range ratios {
			columns[i] = append(columns[i], ratio)
		}
	}
	for i, column := range columns {
		means[i] = geometricMean(column)
	}
	t.addFigures("geometric mean", means[:]...)
	fmt.Fprintf(w, "%s\n\n", title)
	t.print(w)
	return means
}
