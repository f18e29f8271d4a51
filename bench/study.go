package main

// An experiment runs methods on graphs, numbers of blocks and seeds, and prints tables of their figures.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/pipeline"
)

// A graph makes itself ready for the methods. One that they read as a file gives no input.
type graph struct {
	name, path string
	load       func() *graphio.Input
}

type instance struct {
	*graphio.Input
	k    int
	seed uint64
}

// figures are those of one run. Unless it says otherwise, "time" is its CPU time.
type figures map[string]float64

type method struct {
	name string
	run  func(instance) figures
}

// A trial has the figures of each method that answered for all seeds.
type trial struct {
	graph string
	k     int
	runs  map[string][]figures
}

// values returns a figure for each seed, or one NaN.
func (t trial) values(method, figure string) []float64 {
	if t.runs[method] == nil {
		return []float64{math.NaN()}
	}
	return mapped(t.runs[method], func(run figures) float64 { return run[figure] })
}

func (t trial) mean(method, figure string) float64 { return mean(t.values(method, figure)) }

type column struct {
	title string
	of    func(trial) float64
}

func (c column) at(k int) column {
	return column{fmt.Sprint(c.title, ", k = ", k), func(t trial) float64 {
		if t.k != k {
			return math.NaN()
		}
		return c.of(t)
	}}
}

func meansOf(method string, figures ...string) []column {
	return mapped(figures, func(figure string) column { return meanOf(figure, method, figure) })
}

func meanOf(title, method, figure string) column {
	return column{title, func(t trial) float64 { return t.mean(method, figure) }}
}

func ratio(title, method, reference, figure string) column {
	return column{title, func(t trial) float64 { return t.mean(method, figure) / t.mean(reference, figure) }}
}

type study struct {
	ctx         context.Context
	out, notes  io.Writer
	only, names []string // of the graphs and methods that were asked for
	ks          []int
	seeds       int
	maxEdges    int64
	reading     graphio.Options

	methods []method
	trials  []trial
}

// command takes the study's seeds and numbers of blocks as the defaults of their flags.
func (s *study) command(use, short, long string, body func(paths []string)) *cobra.Command {
	cmd := &cobra.Command{Use: use, Short: short, Long: short + ".\n\n" + long, Args: cobra.MinimumNArgs(1)}
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		s.ctx, s.out, s.notes = cmd.Context(), cmd.OutOrStdout(), cmd.ErrOrStderr()
		if s.seeds < 1 || s.ks != nil && slices.Min(s.ks) < 2 {
			return errors.New("want at least one seed, and two blocks")
		}
		return work.Try(func() { body(paths) })
	}
	cmd.Flags().StringSliceVar(&s.only, "only", nil, "use only the graphs with these `NAMES`, without extensions")
	cmd.Flags().IntVar(&s.seeds, "seeds", max(1, s.seeds), "run with the seeds 1 to `N`")
	if s.ks != nil {
		cmd.Flags().StringSliceVar(&s.names, "methods", nil, "run only the methods with these `NAMES`")
		cmd.Flags().IntSliceVarP(&s.ks, "blocks", "k", s.ks, "the numbers `K` of blocks")
	}
	return cmd
}

// graphs lists the selected graphs. Each path is one, or a folder, of which hidden files and partitions are left out.
func (s *study) graphs(paths ...string) (graphs []graph) {
	for _, path := range paths {
		files := []string{path}
		if entries, err := os.ReadDir(path); err == nil {
			files = nil
			for _, e := range entries {
				if !e.IsDir() && e.Name()[0] != '.' && !strings.Contains(e.Name(), ".part.") {
					files = append(files, filepath.Join(path, e.Name()))
				}
			}
		}
		for _, file := range files {
			name := filepath.Base(file)
			for _, packed := range []string{".gz", ".zst", ".xz", ".bz2", ".zip"} {
				name = strings.TrimSuffix(name, packed)
			}
			graphs = append(graphs, graph{strings.TrimSuffix(name, filepath.Ext(name)), file, func() *graphio.Input {
				return must(graphio.ReadFile(s.ctx, nil, file, s.reading))
			}})
		}
	}
	return pick(graphs, s.only, func(g graph) string { return g.name })
}

// pick returns the items with the given names, or without names all.
func pick[T any](items []T, names []string, nameOf func(T) string) (picked []T) {
	if names == nil {
		return items
	}
	known := mapped(items, nameOf)
	for _, name := range names {
		at := slices.Index(known, name)
		if at < 0 {
			check(fmt.Errorf("%q is not among %s", name, strings.Join(known, ", ")))
		}
		picked = append(picked, items[at])
	}
	return picked
}

func mapped[T, U any](items []T, f func(T) U) (results []U) {
	for _, item := range items {
		results = append(results, f(item))
	}
	return results
}

func (s *study) measure(methods []method, graphs []graph) {
	s.methods, s.trials = pick(methods, s.names, func(m method) string { return m.name }), nil
	if s.ks == nil {
		s.ks = []int{2}
	}
	for _, g := range graphs {
		if err := work.Try(func() { s.runTrials(g.name, g.load()) }); err != nil {
			check(fmt.Errorf("%s: %w", g.name, err))
		}
	}
	if s.trials == nil {
		check(errors.New("there is no graph to measure"))
	}
}

// runTrials lets the methods take turns, so that a change in the machine's speed hits all alike.
func (s *study) runTrials(name string, in *graphio.Input) {
	if s.maxEdges > 0 && in.Graph.M() > s.maxEdges {
		return
	}
	for _, k := range s.ks {
		t := trial{name, k, map[string][]figures{}}
		for seed := range s.seeds {
			for _, m := range s.methods {
				if len(t.runs[m.name]) == seed {
					s.run(t, m, instance{in, k, uint64(seed + 1)})
				}
			}
		}
		s.trials = append(s.trials, t)
	}
}

func (s *study) run(t trial, m method, in instance) {
	err := work.Try(func() {
		start := processTime()
		measured := m.run(in)
		measured["time"] = cmp.Or(measured["time"], (processTime() - start).Seconds())
		t.runs[m.name] = append(t.runs[m.name], measured)
	})
	check(s.ctx.Err())
	if errors.Is(err, pipeline.ErrOptions) {
		check(err)
	} else if err != nil {
		fmt.Fprintf(s.notes, "%s, k = %d: %s gave no answer: %v\n", t.graph, t.k, m.name, err)
		delete(t.runs, m.name)
	}
}

func finite(values []float64) []float64 {
	return slices.DeleteFunc(values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) })
}

func (s *study) printTrials(title string, columns ...column) {
	rows := table{header("graph", columns)}
	for _, t := range s.trials {
		name := t.graph
		if len(s.ks) > 1 {
			name += fmt.Sprint(", k = ", t.k)
		}
		rows = append(rows, averages(name, columns, mean, t))
	}
	append(rows, averages("geometric mean", columns, geometricMean, s.trials...)).print(s.out, title)
}

func (s *study) printMethods(title string, average func([]float64) float64, columns func(method string) []column) {
	rows := table{header("method", columns(""))}
	for _, m := range s.methods {
		rows = append(rows, averages(m.name, columns(m.name), average, s.trials...))
	}
	rows.print(s.out, title)
}

func header(first string, columns []column) []string {
	return append([]string{first}, mapped(columns, func(c column) string { return c.title })...)
}

func averages(name string, columns []column, average func([]float64) float64, trials ...trial) []string {
	return append([]string{name}, mapped(columns, func(c column) string { return number(average(finite(mapped(trials, c.of)))) })...)
}

func (s *study) printFigure(figure string) {
	s.printTrials(figure, mapped(s.methods, func(m method) column { return meanOf(m.name, m.name, figure) })...)
}
