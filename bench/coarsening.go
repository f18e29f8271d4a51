package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/pipeline"
)

// A coarseningMethod is one column of the comparison.
type coarseningMethod struct {
	name    string
	options pipeline.Options
}

// coarseningMethods lists every coarsening, and then additions to them.
func coarseningMethods() []coarseningMethod {
	var methods []coarseningMethod
	for _, c := range []pipeline.Coarsening{pipeline.CoarseningLabelProp, pipeline.CoarseningMatching, pipeline.CoarseningNOIBasic,
		pipeline.CoarseningNOIPresort, pipeline.CoarseningNOIMultiRun, pipeline.CoarseningNOILabelProp, pipeline.CoarseningAuto} {
		methods = append(methods, coarseningMethod{string(c), pipeline.Options{Coarsening: c}})
	}
	return append(methods,
		coarseningMethod{"auto+low-degree", pipeline.Options{LowDegreeShare: new(0.1)}},
		coarseningMethod{"labelprop+ensemble", pipeline.Options{Coarsening: pipeline.CoarseningLabelProp, Ensemble: 3}},
		coarseningMethod{"labelprop+v-cycles", pipeline.Options{Coarsening: pipeline.CoarseningLabelProp, VCycles: new(2)}})
}

// A coarseningStudy is what the coarsening command is asked to do.
type coarseningStudy struct {
	graphs           selection
	methods          []coarseningMethod
	ks               []int
	seeds, threads   int
	maxEdges         int64
	weighted, detail bool
	svg              string
}

// A coarseningTrial holds the mean cut and time of each method on one graph and k.
type coarseningTrial struct {
	graph         string
	k             int
	cuts, seconds []float64
}

func coarseningCommand() *cobra.Command {
	var s coarseningStudy
	var names []string
	cmd := &cobra.Command{
		Use:   "coarsening FOLDER...",
		Short: "Compare the coarsenings, and draw their performance profiles",
		Long: `Partition the graphs of each folder with every coarsening. Cuts and times are geometric
means relative to the first method; "wins" counts the cuts over 1% below its cut.
Time is the CPU time of the partitioning alone.`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, folders []string) error {
			if s.seeds < 1 || len(s.ks) == 0 || len(names) == 0 {
				return errors.New("--seeds, -k and --methods each need at least one")
			}
			all := coarseningMethods()
			for _, name := range names {
				i := slices.IndexFunc(all, func(m coarseningMethod) bool { return m.name == name })
				if i < 0 {
					return fmt.Errorf("no method named %q; --help lists them", name)
				}
				s.methods = append(s.methods, all[i])
			}
			return s.run(cmd.Context(), cmd.OutOrStdout(), folders)
		},
	}
	for _, m := range coarseningMethods() {
		names = append(names, m.name)
	}
	s.graphs.add(cmd)
	flags := cmd.Flags()
	flags.StringSliceVar(&names, "methods", names, "compare these `NAMES`")
	flags.IntSliceVarP(&s.ks, "blocks", "k", []int{2, 16, 64}, "the numbers `K` of blocks")
	flags.IntVar(&s.seeds, "seeds", 1, "average over `N` seeds")
	flags.IntVar(&s.threads, "threads", 1, "use `N` threads")
	flags.Int64Var(&s.maxEdges, "max-edges", math.MaxInt64, "skip graphs with more than `M` edges")
	flags.BoolVar(&s.weighted, "weighted", false, "add a set of weighted graphs: those of the first folder, contracted, and generated ones")
	flags.BoolVar(&s.detail, "detail", false, "print the cuts on each graph too")
	flags.StringVar(&s.svg, "svg", "", "draw the profiles of the first seven methods to coarsening-SET.svg in this `FOLDER`")
	return cmd
}

func (s *coarseningStudy) run(ctx context.Context, w io.Writer, folders []string) error {
	var trials []coarseningTrial
	add := func(name string, g *csr.Graph) error {
		if g.M() > s.maxEdges {
			return nil
		}
		more, err := s.measure(ctx, name, g)
		trials = append(trials, more...)
		return err
	}
	for _, folder := range folders {
		trials = nil
		err := s.graphs.each(ctx, []string{folder}, graphio.Options{}, func(name string, in *graphio.Input) error { return add(name, in.Graph) })
		if err != nil {
			return err
		}
		if err := s.report(w, filepath.Base(folder), trials); err != nil {
			return err
		}
	}
	if !s.weighted {
		return nil
	}
	trials = nil
	if err := eachWeightedGraph(ctx, &s.graphs, folders[0], add); err != nil {
		return err
	}
	return s.report(w, "weighted", trials)
}

// measure lets the methods take turns, so that a change in the machine's speed hits all alike.
func (s *coarseningStudy) measure(ctx context.Context, name string, g *csr.Graph) (trials []coarseningTrial, err error) {
	for _, k := range s.ks {
		t := coarseningTrial{name, k, make([]float64, len(s.methods)), make([]float64, len(s.methods))}
		for seed := range s.seeds {
			for i, m := range s.methods {
				m.options.K, m.options.Seed, m.options.Threads = k, uint64(seed+1), s.threads
				start := processTime()
				result, err := pipeline.Partition(ctx, g, m.options)
				if err != nil {
					return nil, fmt.Errorf("%s, k = %d: %w", m.name, k, err)
				}
				t.seconds[i] += (processTime() - start).Seconds() / float64(s.seeds)
				t.cuts[i] += float64(result.Cut) / float64(s.seeds)
			}
		}
		trials = append(trials, t)
	}
	return trials, nil
}

// cutCosts and timeCosts are positive, so that ratios exist.
func cutCosts(t coarseningTrial) []float64  { return atLeast(t.cuts, 1) }
func timeCosts(t coarseningTrial) []float64 { return atLeast(t.seconds, 1e-4) }

func atLeast(values []float64, least float64) []float64 {
	raised := make([]float64, len(values))
	for i, x := range values {
		raised[i] = max(x, least)
	}
	return raised
}

// costsAt returns a row for each trial with k blocks, or for every trial if k is 0.
func costsAt(trials []coarseningTrial, k int, costs func(coarseningTrial) []float64) (rows [][]float64) {
	for _, t := range trials {
		if k == 0 || t.k == k {
			rows = append(rows, costs(t))
		}
	}
	return rows
}

// meanAgainstFirst returns the geometric mean of one column divided by the first.
func meanAgainstFirst(rows [][]float64, column int) float64 {
	ratios := make([]float64, len(rows))
	for i, row := range rows {
		ratios[i] = row[column] / row[0]
	}
	return geometricMean(ratios)
}

func (s *coarseningStudy) report(w io.Writer, set string, trials []coarseningTrial) error {
	if len(trials) == 0 {
		return fmt.Errorf("%s has no graph within --max-edges", set)
	}
	header := []string{set}
	for _, k := range s.ks {
		header = append(header, fmt.Sprint("cut, k = ", k))
	}
	summary := newTable(append(header, "cut", fmt.Sprint("wins of ", len(trials)), "time")...)
	var names []string
	for i, m := range s.methods {
		names = append(names, m.name)
		cells := []string{m.name}
		for _, k := range append(slices.Clone(s.ks), 0) {
			cells = append(cells, decimals(meanAgainstFirst(costsAt(trials, k, cutCosts), i), 3))
		}
		wins := 0
		for _, t := range trials {
			if t.cuts[i] < 0.99*t.cuts[0] {
				wins++
			}
		}
		summary.add(append(cells, fmt.Sprint(wins), fmt.Sprintf("%.2f", meanAgainstFirst(costsAt(trials, 0, timeCosts), i)))...)
	}
	summary.print(w)
	if s.detail {
		printCuts(w, names, trials)
	}
	if s.svg == "" {
		return nil
	}
	return s.draw(set, names[:min(len(names), len(profileColors))], trials)
}

// draw draws the profiles of the first methods, whose names are given.
func (s *coarseningStudy) draw(set string, names []string, trials []coarseningTrial) error {
	panel := func(k int, what string, costs func(coarseningTrial) []float64) profilePanel {
		drawn := func(t coarseningTrial) []float64 { return costs(t)[:len(names)] }
		return profilePanel{fmt.Sprintf("%s, k = %d: %s", set, k, what), costsAt(trials, k, drawn)}
	}
	var cuts, times []profilePanel
	for _, k := range s.ks {
		cuts, times = append(cuts, panel(k, "cut", cutCosts)), append(times, panel(k, "time", timeCosts))
	}
	return drawProfiles(filepath.Join(s.svg, "coarsening-"+set+".svg"), names, [][]profilePanel{cuts, times})
}

func printCuts(w io.Writer, methods []string, trials []coarseningTrial) {
	cuts := newTable(append([]string{"graph", "k"}, methods...)...)
	for _, t := range trials {
		cells := []string{t.graph, fmt.Sprint(t.k)}
		for _, cut := range t.cuts {
			cells = append(cells, fmt.Sprintf("%.0f", cut))
		}
		cuts.add(cells...)
	}
	cuts.print(w)
}
