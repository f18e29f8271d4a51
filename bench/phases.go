package main

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"runtime/pprof"
	"slices"
	"strings"

	"github.com/google/pprof/profile"
	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/pipeline"
)

func phasesCommand() *cobra.Command {
	var graphs selection
	var presets []string
	var k, repeats int
	cmd := &cobra.Command{
		Use:   "phases FOLDER...",
		Short: "Show where each preset's time goes",
		Long: `Profile each preset on two threads, and print each phase's share of the CPU time.
Threads that wait for work are not counted.`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return graphs.each(cmd.Context(), args, graphio.Options{}, func(name string, in *graphio.Input) error {
				spent, phases := make([]timeSpent, len(presets)), map[string]float64{}
				for i, preset := range presets {
					var err error
					if spent[i], err = profilePreset(cmd.Context(), in.Graph, pipeline.Preset(preset), k, repeats); err != nil {
						return err
					}
					maps.Copy(phases, spent[i].byPhase)
				}
				columns := slices.Sorted(maps.Keys(phases))
				t := newTable(slices.Concat([]string{name, "CPU seconds"}, columns)...)
				for i, s := range spent {
					row := []string{presets[i], decimals(s.total/float64(repeats), 1)}
					for _, phase := range columns {
						row = append(row, s.percent(s.byPhase[phase]))
					}
					t.add(row...)
				}
				t.print(cmd.OutOrStdout())
				return nil
			})
		},
	}
	graphs.add(cmd)
	cmd.Flags().IntVarP(&k, "blocks", "k", 64, "make `K` blocks")
	cmd.Flags().IntVar(&repeats, "seeds", 1, "add up the runs of `N` seeds")
	cmd.Flags().StringSliceVar(&presets, "presets", []string{"fast", "default"}, "profile these `PRESETS`")
	return cmd
}

// timeSpent sorts the seconds of a CPU profile.
type timeSpent struct {
	total   float64
	byPhase map[string]float64
}

func (s timeSpent) percent(seconds float64) string { return fmt.Sprintf("%.1f%%", 100*seconds/s.total) }

func profilePreset(ctx context.Context, g *csr.Graph, preset pipeline.Preset, k, repeats int) (s timeSpent, err error) {
	var encoded bytes.Buffer
	if err := pprof.StartCPUProfile(&encoded); err != nil {
		return s, err
	}
	for seed := 0; seed < repeats && err == nil; seed++ {
		_, err = pipeline.Partition(ctx, g, pipeline.Options{K: k, Preset: preset, Seed: uint64(seed), Threads: 2})
	}
	if pprof.StopCPUProfile(); err != nil {
		return s, err
	}
	recorded, err := profile.Parse(&encoded)
	if err != nil {
		return s, err
	}
	s.byPhase = map[string]float64{}
	for _, sample := range recorded.Sample {
		phase := sample.Label["phase"]
		if len(phase) == 0 || calls(sample, "work.(*pool).await") {
			continue
		}
		seconds := float64(sample.Value[1]) / 1e9
		s.total += seconds
		s.byPhase[phase[0]] += seconds
	}
	return s, nil
}

func calls(sample *profile.Sample, function string) bool {
	return slices.ContainsFunc(sample.Location, func(at *profile.Location) bool {
		return slices.ContainsFunc(at.Line, func(line profile.Line) bool { return strings.HasSuffix(line.Function.Name, function) })
	})
}
