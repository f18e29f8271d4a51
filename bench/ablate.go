package main

import (
	"errors"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/pipeline"
)

// An ablation changes one thing in a plan.
type ablation struct {
	name   string
	change func(p *multilevel.Plan)
}

func ablations() []ablation {
	type plan = multilevel.Plan
	type refiners = multilevel.Refiners
	each := func(change func(r *refiners)) func(*plan) {
		return func(p *plan) {
			for _, r := range []*refiners{&p.Draft.Coarse, &p.Draft.Finest, &p.Final.Coarse, &p.Final.Finest, &p.Polish} {
				change(r)
			}
		}
	}
	return []ablation{
		{"as it is", func(*plan) {}},
		{"no communities in coarsening", func(p *plan) {
			for i, style := range p.Styles {
				if labels, is := style.Clusterer.(coarsen.LabelPropagation); is {
					p.Styles[i].Clusterer = coarsen.LabelPropagation{Rounds: labels.Rounds}
				}
			}
		}},
		{"one attempt", func(p *plan) { p.MaxAttempts, p.Population = 1, 1 }},
		{"no peeling", func(p *plan) { p.Peel = false }},
		{"no V-cycles", func(p *plan) { p.VCycles = 0 }},
		{"no flows", each(func(r *refiners) { r.Flows.Rounds = 0 })},
		{"no FM", each(func(r *refiners) { r.FM.Rounds, r.LastFM.Rounds = 0, 0 })},
		{"annealing under hard limits", each(func(r *refiners) { r.Annealing.Loose = -1 })},
		{"annealing without heat", each(func(r *refiners) { r.Annealing.Hot, r.Annealing.Cold = 0, 0 })},
	}
}

func ablateCommand() *cobra.Command {
	var graphs selection
	var ks []int
	var preset string
	cmd := &cobra.Command{
		Use:   "ablate FOLDER...",
		Short: "Show what each technique of a preset contributes, by switching it off",
		Args:  cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if slices.Min(ks) < 2 {
				return errors.New("want k of at least 2")
			}
			chosen, err := presetNamed(preset)
			if err != nil {
				return err
			}
			variants := ablations()
			cuts, times := make([][]float64, len(variants)), make([][]float64, len(variants))
			err = graphs.each(cmd.Context(), args, graphio.Options{}, func(_ string, in *graphio.Input) error {
				for _, k := range ks {
					for i, variant := range variants {
						cut, seconds := runPlan(in.Graph, k, chosen, variant.change)
						cuts[i], times[i] = append(cuts[i], cut+1), append(times[i], seconds)
					}
				}
				return cmd.Context().Err()
			})
			if err != nil {
				return err
			}
			t := newTable(preset, "cut", "CPU time")
			for i, variant := range variants {
				t.addFigures(variant.name, geometricMean(cuts[i])/geometricMean(cuts[0]), geometricMean(times[i])/geometricMean(times[0]))
			}
			t.print(cmd.OutOrStdout())
			return nil
		},
	}
	graphs.add(cmd)
	cmd.Flags().IntSliceVarP(&ks, "blocks", "k", []int{2, 16, 64}, "make `K,...` blocks")
	cmd.Flags().StringVar(&preset, "preset", "default", "take the `PRESET` apart")
	return cmd
}

func presetNamed(name string) (multilevel.Preset, error) {
	preset := slices.Index([]string{"fast", "default", "strong"}, name)
	if preset < 0 {
		return 0, errors.New("want a preset of fast, default or strong")
	}
	return multilevel.Preset(preset), nil
}

// runPlan partitions g on one thread, by a changed plan. The cut is NaN if that fails.
func runPlan(g *csr.Graph, k int, preset multilevel.Preset, change func(*multilevel.Plan)) (cut, seconds float64) {
	ws, block, started := csr.NewWorkspace(1), make([]int32, g.N()), processTime()
	defer ws.Close()
	p := partition.Balanced(g, k, pipeline.DefaultImbalance)
	c := preset.For(ws, p)
	change(&c.Plan)
	cut = math.NaN()
	if k <= g.N() && multilevel.Partition(ws, p, c, 1, block) == nil {
		cut = float64(partition.Cut(ws, g, block))
	}
	return cut, (processTime() - started).Seconds()
}
