package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/pipeline"
)

// A volumeMethod is a row of the experiment, with its ratios to the first row on each instance.
type volumeMethod struct {
	name    string
	options pipeline.Options
	ratios  [4][]float64 // of MCV, volume, cut and time
}

func volumeMethods() []volumeMethod {
	methods := []volumeMethod{{name: "cut"}, {name: "cut, greedy rounds", options: pipeline.Options{MCVRefine: pipeline.MCVRefineGreedy}}}
	for _, objective := range []pipeline.Objective{pipeline.ObjectiveMCV, pipeline.ObjectiveVolume} {
		for _, preset := range []pipeline.Preset{pipeline.PresetFast, pipeline.PresetDefault, pipeline.PresetStrong} {
			methods = append(methods, volumeMethod{name: fmt.Sprintf("%s, %s", objective, preset),
				options: pipeline.Options{Objective: objective, Preset: preset}})
		}
	}
	return methods
}

func volumeCommand() *cobra.Command {
	var graphs selection
	var ks []int
	cmd := &cobra.Command{
		Use:   "volume FOLDER...",
		Short: "Compare the objectives by communication volume",
		Long: `Compare the objectives and their presets by MCV, total volume, cut and CPU time on one thread.

The figures are geometric means of the ratios to the default partition for the cut.`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			methods := volumeMethods()
			if err := graphs.each(cmd.Context(), args, graphio.Options{}, func(_ string, in *graphio.Input) error {
				return compareVolumes(cmd.Context(), in.Graph, ks, methods)
			}); err != nil {
				return err
			}
			t := newTable("objective", "MCV", "volume", "cut", "CPU time")
			for _, m := range methods {
				t.addFigures(m.name, geometricMean(m.ratios[0]), geometricMean(m.ratios[1]), geometricMean(m.ratios[2]), geometricMean(m.ratios[3]))
			}
			t.print(cmd.OutOrStdout())
			return nil
		},
	}
	graphs.add(cmd)
	cmd.Flags().IntSliceVarP(&ks, "blocks", "k", []int{2, 16, 64}, "the numbers of blocks")
	return cmd
}

// compareVolumes runs the methods on g, and appends to their ratios.
func compareVolumes(ctx context.Context, g *csr.Graph, ks []int, methods []volumeMethod) error {
	for _, k := range ks {
		var first [4]float64
		for i := range methods {
			m, began := &methods[i], processTime()
			m.options.K, m.options.Threads, m.options.Seed = k, 1, 1
			result, err := pipeline.Partition(ctx, g, m.options)
			if err != nil {
				return err
			}
			// The ones keep a ratio finite where a figure is 0.
			figures := [4]float64{float64(result.MCV + 1), float64(result.Volume + 1), float64(result.Cut + 1), float64(processTime() - began + 1)}
			if i == 0 {
				first = figures
			}
			for f, figure := range figures {
				m.ratios[f] = append(m.ratios[f], figure/first[f])
			}
		}
	}
	return nil
}
