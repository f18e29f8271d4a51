package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"time"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/pipeline"
	"github.com/spf13/cobra"
)

func spanCommand() *cobra.Command {
	var job spanJob
	var cores []int
	var repeats, sites int
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "span GRAPH",
		Short: "Simulate the time and the speed-up of a whole job on many cores",
		Long: `Read a graph, partition it and write the result, first on one thread. Then do it
for each number of cores, running the tasks of every loop one by one under the
thread's CPU clock, and schedule them on virtual workers as the pool would. Each
loop costs 5 µs more. A task takes its median time over the repeats, and is
compared with the best run on one thread. Slow code has a high speed-up, so judge
a change by the simulated time.

The figures are simulated. They ignore memory bandwidth, traffic between caches,
locks in the kernel, the runtime's own threads, stalls that do not repeat, waiting
for the disk, and the start of the process.`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if repeats < 1 || len(cores) == 0 || slices.Min(cores) < 1 || slices.Max(cores) > work.MaxThreads {
				return fmt.Errorf("want at least one repeat, and 1 to %d cores", work.MaxThreads)
			}
			job.path = args[0]
			predictions, err := job.predict(cmd.Context(), cores, repeats)
			if err != nil {
				return err
			}
			if !asJSON {
				printPredictions(cmd.OutOrStdout(), predictions, sites)
				return nil
			}
			speedups, seconds := map[int]float64{}, map[int]float64{}
			for _, p := range predictions {
				speedups[p.cores], seconds[p.cores] = p.speedup(), p.spent.Seconds()
			}
			return json.NewEncoder(cmd.OutOrStdout()).Encode(map[string]map[int]float64{"speedup": speedups, "seconds": seconds})
		},
	}
	flags := cmd.Flags()
	flags.IntVarP(&job.k, "blocks", "k", 16, "make `K` blocks")
	flags.StringVar(&job.preset, "preset", "default", "use this `PRESET`")
	flags.StringVar(&job.objective, "objective", "cut", "minimize this `OBJECTIVE`")
	flags.IntSliceVar(&cores, "cores", []int{2, 16, 64}, "simulate these numbers of `CORES`")
	flags.IntVar(&repeats, "repeats", 3, "run each job `N` times")
	flags.IntVar(&sites, "sites", 10, "list the `N` call sites that lose most time")
	flags.BoolVar(&asJSON, "json", false, "print the speed-ups and the simulated seconds as JSON")
	return cmd
}

// A spanJob is what the command partition does.
type spanJob struct {
	path, preset, objective string
	k                       int
}

func (j spanJob) run(ctx context.Context, threads int) error {
	ws := csr.NewWorkspace(threads)
	defer ws.Close()
	in, err := graphio.ReadFile(ctx, ws, j.path, graphio.Options{})
	if err != nil {
		return err
	}
	result, err := pipeline.Partition(work.Vouch(ctx, in.Graph), in.Graph, pipeline.Options{
		K: j.k, Preset: pipeline.Preset(j.preset), Objective: pipeline.Objective(j.objective), Threads: threads})
	if err != nil {
		return err
	}
	file, err := os.CreateTemp("", "cleave-span")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	return errors.Join(work.Run(ctx, ws, nil, func() error { return in.WritePartition(ws, file, result.Block) }), file.Close())
}

// A prediction compares a simulated run with a real one on one thread.
type prediction struct {
	cores        int
	alone, spent time.Duration
	sites        map[string]*siteCost
}

func (p prediction) speedup() float64 { return p.alone.Seconds() / p.spent.Seconds() }

func (j spanJob) predict(ctx context.Context, cores []int, repeats int) ([]prediction, error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // as in the command, which puts off its first collection
	alone, traces := time.Duration(math.MaxInt64), make([][]work.Trace, len(cores))
	for range repeats {
		trace, err := j.record(ctx, 1) // it has no parallel loop, so its time is real
		alone = min(alone, trace.After)
		for i := 0; i < len(cores) && err == nil; i++ {
			trace, err = j.record(ctx, cores[i])
			traces[i] = append(traces[i], trace)
		}
		if err != nil {
			return nil, err
		}
	}
	predictions := make([]prediction, len(cores))
	for i, count := range cores {
		spent, sites := simulate(medianTrace(traces[i]), count)
		predictions[i] = prediction{count, alone, spent, sites}
	}
	return predictions, nil
}

func (j spanJob) record(ctx context.Context, threads int) (work.Trace, error) {
	debug.FreeOSMemory() // each run pays for fresh pages
	ctx, recorder := work.Record(ctx, threadTime)
	err := j.run(ctx, threads)
	return recorder.Finish(), err
}

// medianTrace gives each piece of the first trace its median time in those that have that piece.
func medianTrace(traces []work.Trace) work.Trace {
	first := traces[0]
	traces = slices.DeleteFunc(traces, func(t work.Trace) bool { return len(t.Loops) != len(first.Loops) })
	first.After = medianTime(traces, func(t work.Trace) time.Duration { return t.After })
	for i, loop := range first.Loops {
		alike := slices.DeleteFunc(slices.Clone(traces), func(t work.Trace) bool { return len(t.Loops[i].Tasks) != len(loop.Tasks) })
		first.Loops[i].Before = medianTime(alike, func(t work.Trace) time.Duration { return t.Loops[i].Before })
		for task := range loop.Tasks {
			var versions []work.Trace
			for _, t := range alike {
				versions = append(versions, t.Loops[i].Tasks[task])
			}
			loop.Tasks[task] = medianTrace(versions)
		}
	}
	return first
}

func medianTime(traces []work.Trace, piece func(work.Trace) time.Duration) time.Duration {
	times := make([]time.Duration, len(traces))
	for i, t := range traces {
		times[i] = piece(t)
	}
	slices.Sort(times)
	return (times[(len(times)-1)/2] + times[len(times)/2]) / 2
}

func printPredictions(w io.Writer, predictions []prediction, sites int) {
	summary := table{{"cores", "ms on one thread", "simulated ms", "speed-up"}}
	for _, p := range predictions {
		summary = append(summary, []string{strconv.Itoa(p.cores), number(1000 * p.alone.Seconds()), number(1000 * p.spent.Seconds()), number(p.speedup())})
	}
	summary.print(w, "Simulated")
	for _, p := range predictions {
		lost := func(c *siteCost) float64 { return c.elapsed - c.work/float64(p.cores) }
		costs := slices.SortedFunc(maps.Values(p.sites), func(a, b *siteCost) int { return cmp.Compare(lost(b), lost(a)) })
		t := table{{"call site", "calls", "CPU ms", "simulated ms", "lost to idle workers"}}
		for _, c := range costs[:max(0, min(sites, len(costs)))] {
			t = append(t, []string{c.name, strconv.Itoa(c.calls), number(1000 * c.work), number(1000 * c.elapsed), number(1000 * lost(c))})
		}
		t.print(w, fmt.Sprintf("On %d cores", p.cores))
	}
}
