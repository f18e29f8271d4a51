package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/pipeline"
)

func passesCommand() *cobra.Command {
	const runs = 5
	var graphs selection
	var k int
	cmd := &cobra.Command{
		Use:   "passes FOLDER...",
		Short: "Time the fast preset in parallel passes over the edges, each of which counts the cut",
		Args:  cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			t, ws := newTable("graph", "solve, ms", "one pass, ms", "passes"), csr.NewWorkspace(0)
			defer ws.Close()
			err := graphs.each(cmd.Context(), args, graphio.Options{}, func(name string, in *graphio.Input) error {
				var solves, passes []float64
				for seed := range uint64(runs) {
					start := time.Now()
					result, err := pipeline.Partition(cmd.Context(), in.Graph, pipeline.Options{K: k, Preset: pipeline.PresetFast, Seed: seed})
					if err != nil {
						return err
					}
					solves = append(solves, 1000*time.Since(start).Seconds())
					for range runs {
						start = time.Now()
						partition.Cut(ws, in.Graph, result.Block)
						passes = append(passes, 1000*time.Since(start).Seconds())
					}
				}
				t.add(name, decimals(median(solves), 1), decimals(median(passes), 2), decimals(median(solves)/median(passes), 0))
				return nil
			})
			if err == nil {
				t.print(cmd.OutOrStdout())
			}
			return err
		},
	}
	graphs.add(cmd)
	cmd.Flags().IntVarP(&k, "blocks", "k", 16, "make `K` blocks")
	return cmd
}
