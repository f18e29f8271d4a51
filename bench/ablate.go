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
	"github.com/cleave-graph/cleave/internal/engine/refine"
	"github.com/cleave-graph/cleave/internal/engine/refine/flow"
	"github.com/cleave-graph/cleave/pipeline"
)

// An ablation changes one thing in a recipe.
type ablation struct {
	name   string
	change func(r *multilevel.Recipe)
}

func ablations() []ablation {
	type recipe = multilevel.Recipe
	annealing := func(change func(a refine.Annealing) refine.Refiner) func(*recipe) {
		return func(r *recipe) {
			changeRefiners(r, func(refiner refine.Refiner) refine.Refiner {
				if a, is := refiner.(refine.Annealing); is {
					return change(a)
				}
				return refiner
			})
		}
	}
	return []ablation{
		{"as it is", func(*recipe) {}},
		{"no communities in coarsening", func(r *recipe) {
			for i, style := range r.Styles {
				if labels, is := style.Clusterer.(coarsen.LabelPropagation); is {
					r.Styles[i].Clusterer = coarsen.LabelPropagation{Rounds: labels.Rounds}
				}
			}
		}},
		{"one attempt", func(r *recipe) { r.MaxAttempts, r.Population, r.SmallSize = 1, 1, 0 }},
		{"no peeling", func(r *recipe) { r.Peel = false }},
		{"no V-cycles", func(r *recipe) { r.VCycles = 0 }},
		{"no flows", drop[flow.Options]},
		{"no FM", drop[refine.FM]},
		{"annealing under hard limits", annealing(func(a refine.Annealing) refine.Refiner { a.Loose = -1; return a })},
		{"annealing without heat", annealing(func(a refine.Annealing) refine.Refiner { a.Hot, a.Cold = 0, 0; return a })},
	}
}

// drop takes the refiners of one kind out of r.
func drop[Kind refine.Refiner](r *multilevel.Recipe) {
	changeRefiners(r, func(refiner refine.Refiner) refine.Refiner {
		if _, is := refiner.(Kind); is {
			return nil
		}
		return refiner
	})
}

// changeRefiners replaces each refiner of r, and drops it if the result is nil.
func changeRefiners(r *multilevel.Recipe, change func(refine.Refiner) refine.Refiner) {
	for _, list := range []*[]refine.Refiner{&r.Draft.Coarse, &r.Draft.Finest, &r.Final.Coarse, &r.Final.Finest} {
		var changed []refine.Refiner
		for _, refiner := range *list {
			if refiner = change(refiner); refiner != nil {
				changed = append(changed, refiner)
			}
		}
		*list = changed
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
			variants := ablations()
			cuts, times := make([][]float64, len(variants)), make([][]float64, len(variants))
			err := graphs.each(cmd.Context(), args, graphio.Options{}, func(_ string, in *graphio.Input) error {
				for _, k := range ks {
					for i, variant := range variants {
						c, err := presetConfig(preset)
						if err != nil {
							return err
						}
						for shape := range c.Recipes {
							variant.change(&c.Recipes[shape])
						}
						cut, seconds := runConfig(in.Graph, k, c)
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

func presetConfig(name string) (multilevel.Config, error) {
	config := map[string]func() multilevel.Config{"fast": multilevel.Fast, "default": multilevel.Default, "strong": multilevel.Strong}[name]
	if config == nil {
		return multilevel.Config{}, errors.New("want a preset of fast, default or strong")
	}
	return config(), nil
}

// runConfig partitions g on one thread. The cut is NaN if that fails.
func runConfig(g *csr.Graph, k int, c multilevel.Config) (cut, seconds float64) {
	ws, block, started := csr.NewWorkspace(1), make([]int32, g.N()), processTime()
	defer ws.Close()
	cut = math.NaN()
	if k <= g.N() && multilevel.Partition(ws, partition.Balanced(g, k, pipeline.DefaultImbalance), c, 1, block) == nil {
		cut = float64(partition.Cut(ws, g, block))
	}
	return cut, (processTime() - started).Seconds()
}
