package main

// Every experiment runs some methods on some graphs, numbers of blocks and seeds, and prints tables of their figures.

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
	"github.com/cleave-graph/cleave/pipeline"
)

// A graph makes itself ready for the methods. One that they read as a file gives no input.
type graph struct {
	name, path string
	load       func() (*graphio.Input, error)
}

// An instance is what a method gets.
type instance struct {
	*graphio.Input
	k    int
	seed uint64
}

// figures are what one run has measured. Unless it says otherwise, "time" is its CPU time.
type figures map[string]float64

type method struct {
	name string
	run  func(instance) (figures, error)
}

// A trial has, for one graph and k, the figures of each method that answered for all seeds.
type trial struct {
	graph string
	k     int
	runs  map[string][]figures
}

// values returns a figure for each seed, or one NaN.
func (t trial) values(method, figure string) (values []float64) {
	for _, run := range t.runs[method] {
		values = append(values, run[figure])
	}
	if values == nil {
		return []float64{math.NaN()}
	}
	return values
}

func (t trial) mean(method, figure string) float64 { return mean(t.values(method, figure)) }

// A column has a value for each trial, or NaN.
type column struct {
	title string
	of    func(trial) float64
}

func meanOf(title, method, figure string) column {
	return column{title, func(t trial) float64 { return t.mean(method, figure) }}
}

func ratio(title, method, reference, figure string) column {
	return column{title, func(t trial) float64 { return t.mean(method, figure) / t.mean(reference, figure) }}
}

// A study is the state of one experiment.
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

// command returns the command that runs body. The study's seeds and numbers of blocks are the defaults of their flags.
func (s *study) command(use, short, long string, body func(paths []string) error) *cobra.Command {
	cmd := &cobra.Command{Use: use, Short: short, Long: short + ".\n\n" + long, Args: cobra.MinimumNArgs(1)}
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		s.ctx, s.out, s.notes = cmd.Context(), cmd.OutOrStdout(), cmd.ErrOrStderr()
		if s.seeds < 1 || s.ks != nil && slices.Min(s.ks) < 2 {
			return errors.New("want at least one seed, and two blocks")
		}
		return body(paths)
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
func (s *study) graphs(paths ...string) (graphs []graph, err error) {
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
			graphs = append(graphs, graph{strings.TrimSuffix(name, filepath.Ext(name)), file, func() (*graphio.Input, error) {
				return graphio.ReadFile(s.ctx, nil, file, s.reading)
			}})
		}
	}
	return pick(graphs, s.only, func(g graph) string { return g.name })
}

// pick returns the items that have the given names, or without names all.
func pick[T any](items []T, names []string, nameOf func(T) string) (picked []T, err error) {
	var known []string
	for _, item := range items {
		known = append(known, nameOf(item))
	}
	for _, name := range names {
		at := slices.Index(known, name)
		if at < 0 {
			return nil, fmt.Errorf("%q is not among %s", name, strings.Join(known, ", "))
		}
		picked = append(picked, items[at])
	}
	if names == nil {
		return items, nil
	}
	return picked, nil
}

// measure runs the methods on the graphs at some paths.
func (s *study) measure(methods []method, paths ...string) error {
	graphs, err := s.graphs(paths...)
	if err != nil {
		return err
	}
	return s.measureGraphs(methods, graphs)
}

func (s *study) measureGraphs(methods []method, graphs []graph) (err error) {
	s.trials = nil
	s.methods, err = pick(methods, s.names, func(m method) string { return m.name })
	if err != nil {
		return err
	}
	if s.ks == nil {
		s.ks = []int{2}
	}
	for _, g := range graphs {
		in, err := g.load()
		if err == nil && s.maxEdges > 0 && in.Graph.M() > s.maxEdges {
			continue
		}
		for i := 0; i < len(s.ks) && err == nil; i++ {
			err = s.runTrial(trial{g.name, s.ks[i], map[string][]figures{}}, in)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", g.name, err)
		}
	}
	if s.trials == nil {
		return errors.New("there is no graph to measure")
	}
	return nil
}

// runTrial lets the methods take turns, so that a change in the machine's speed hits all alike.
func (s *study) runTrial(t trial, in *graphio.Input) error {
	for seed := range s.seeds {
		for _, m := range s.methods {
			if len(t.runs[m.name]) < seed {
				continue
			}
			start := processTime()
			measured, err := m.run(instance{in, t.k, uint64(seed + 1)})
			switch {
			case s.ctx.Err() != nil || errors.Is(err, pipeline.ErrOptions):
				return cmp.Or(s.ctx.Err(), err)
			case err != nil:
				fmt.Fprintf(s.notes, "%s, k = %d: %s gave no answer: %v\n", t.graph, t.k, m.name, err)
				delete(t.runs, m.name)
			default:
				measured["time"] = cmp.Or(measured["time"], (processTime() - start).Seconds())
				t.runs[m.name] = append(t.runs[m.name], measured)
			}
		}
	}
	s.trials = append(s.trials, t)
	return nil
}

// known returns a column's values, less those that are NaN or infinite.
func (s *study) known(c column) (values []float64) {
	for _, t := range s.trials {
		if value := c.of(t); !math.IsNaN(value) && !math.IsInf(value, 0) {
			values = append(values, value)
		}
	}
	return values
}

// printTrials prints a row for each trial, and the geometric means.
func (s *study) printTrials(title string, columns ...column) {
	rows := table{{"graph"}}
	for _, t := range s.trials {
		rows = append(rows, []string{t.graph})
		if len(s.ks) > 1 {
			rows[len(rows)-1][0] += fmt.Sprint(", k = ", t.k)
		}
	}
	rows = append(rows, []string{"geometric mean"})
	for _, c := range columns {
		rows[0] = append(rows[0], c.title)
		for i, t := range s.trials {
			rows[1+i] = append(rows[1+i], number(c.of(t)))
		}
		rows[len(rows)-1] = append(rows[len(rows)-1], number(geometricMean(s.known(c))))
	}
	rows.print(s.out, title)
}

// printMethods prints a row for each method, with an average of each of its columns.
func (s *study) printMethods(title string, average func([]float64) float64, columns func(method string) []column) {
	rows := table{{"method"}}
	for i, m := range s.methods {
		row := []string{m.name}
		for _, c := range columns(m.name) {
			row = append(row, number(average(s.known(c))))
			if i == 0 {
				rows[0] = append(rows[0], c.title)
			}
		}
		rows = append(rows, row)
	}
	rows.print(s.out, title)
}

// printFigure prints one figure of each method in each trial.
func (s *study) printFigure(figure string) {
	var columns []column
	for _, m := range s.methods {
		columns = append(columns, meanOf(m.name, m.name, figure))
	}
	s.printTrials(figure, columns...)
}
