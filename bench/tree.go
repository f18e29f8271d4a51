package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/coarsen/matching"
	"github.com/cleave-graph/cleave/internal/engine/coarsen/rating"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/refine"
	"github.com/cleave-graph/cleave/internal/engine/volume"
	"github.com/cleave-graph/cleave/pipeline"
)

// treeCommand repeats section 7 of Glantz, Meyerhenke and Schulz, "Tree-based Coarsening and Partitioning of Complex Networks".
func treeCommand() *cobra.Command {
	s, counts, plain := &study{seeds: 10}, []int{20, 100, 200}, false
	cmd := s.command("tree FOLDER...", "Compare the conductance and algebraic ratings, as in the tree-based coarsening paper",
		"The tables are the paper's. Times are CPU times on one thread.", func(paths []string) {
			if slices.Min(counts) < 1 {
				check(errors.New("want at least one tree"))
			}
			methods := []method{{"ex_alg", s.bisector(0, plain)}}
			for _, trees := range counts {
				methods = append(methods, method{fmt.Sprintf("ex_cond with %d trees", trees), s.bisector(trees, plain)})
			}
			s.measure(methods, s.graphs(paths...))
			s.printTrials("Table E.1: ex_alg with the greedy rounds over ex_alg without", quotients("ex_alg", "mcv", "time", "mcv before", "time before")...)
			greedy := func(m string) []column { return quotients(m, "mcv", "time", "mcv", "time") }
			for _, m := range methods[1:] {
				s.printTrials("Tables E.2 to E.4: MCV of "+m.name+" over ex_alg, with the greedy rounds", greedy(m.name)...)
				s.printTrials("Table E.5: cut of "+m.name+" over ex_alg, without them", quotients(m.name, "cut", "time before", "cut", "time before")...)
			}
			s.printMethods("Table 7.2: MCV over that of ex_alg, with the greedy rounds", geometricMean, greedy)
		})
	cmd.Flags().IntSliceVar(&counts, "trees", counts, "the `NUMBERS` of trees to try")
	cmd.Flags().BoolVar(&plain, "plain", false, "come closer to the paper's engine: FM alone, no two-hop merging, and the rated matching on all levels")
	return cmd
}

// quotients divides the least and the mean of a method's figure, and its mean time, by those of ex_alg.
func quotients(m, figure, time, referenceFigure, referenceTime string) []column {
	over := func(title string, average func([]float64) float64, own, reference string) column {
		return column{title, func(t trial) float64 { return average(t.values(m, own)) / average(t.values("ex_alg", reference)) }}
	}
	return []column{over("least", slices.Min, figure, referenceFigure), over("mean", mean, figure, referenceFigure), over("time", mean, time, referenceTime)}
}

// bisector uses ex_cond, or without trees ex_alg. One bisection gives the figures with and without the greedy rounds.
func (s *study) bisector(trees int, plain bool) func(instance) figures {
	return func(in instance) figures {
		g, ws, start := in.Graph, new(csr.Workspace), processTime()
		p, block := partition.Balanced(g, 2, pipeline.DefaultImbalance), make([]int32, g.N())
		matcher := matching.GPA{Rating: rating.Algebraic{}}
		if trees > 0 {
			matcher.Rating = rating.Conductance{Trees: trees, ShortestPaths: g.EdgeWeights != nil}
		}
		c := multilevel.Default.For(ws, p)
		c.Use(matcher)
		if plain {
			fm := multilevel.Refiners{FM: refine.FM{Rounds: 3, Patience: 25, Depth: 4}}
			for i := range c.Styles {
				c.Styles[i].TwoHopShare = 1
			}
			c.Split.Clusterer, c.Final = matcher, multilevel.Refinement{Coarse: fm, Finest: fm}
			c.Draft, c.Polish = c.Final, multilevel.Refiners{}
		}
		check(multilevel.Partition(ws, p, c, in.seed, block))
		bisected, greedy := processTime(), slices.Clone(block)
		volume.Greedy(ws, p, greedy, false, in.seed)
		f := figures{"time before": (bisected - start).Seconds(), "time": (processTime() - start).Seconds()}
		before := must(pipeline.Evaluate(s.ctx, g, block, pipeline.EvalOptions{K: 2}))
		after := must(pipeline.Evaluate(s.ctx, g, greedy, pipeline.EvalOptions{K: 2}))
		// A graph that falls apart would otherwise give ratios of 0 to 0.
		f["cut"], f["mcv before"], f["mcv"] = float64(max(1, before.Cut)), float64(max(1, before.MCV)), float64(max(1, after.MCV))
		return f
	}
}
