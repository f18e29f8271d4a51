package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/pipeline"
)

// A spanJob is what the command partition does.
type spanJob struct {
	path, preset, objective string
	k, repeats, sites       int
	cores                   []int
	asJSON                  bool
}

func spanCommand() *cobra.Command {
	var j spanJob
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
			if j.repeats < 1 || len(j.cores) == 0 || slices.Min(j.cores) < 1 || slices.Max(j.cores) > work.MaxThreads {
				return fmt.Errorf("want at least one repeat, and 1 to %d cores", work.MaxThreads)
			}
			j.path = args[0]
			return work.Try(func() { j.predict(cmd.Context(), cmd.OutOrStdout()) })
		},
	}
	flags := cmd.Flags()
	flags.IntVarP(&j.k, "blocks", "k", 16, "make `K` blocks")
	flags.StringVar(&j.preset, "preset", "default", "use this `PRESET`")
	flags.StringVar(&j.objective, "objective", "cut", "minimize this `OBJECTIVE`")
	flags.IntSliceVar(&j.cores, "cores", []int{2, 16, 64}, "simulate these numbers of `CORES`")
	flags.IntVar(&j.repeats, "repeats", 3, "run each job `N` times")
	flags.IntVar(&j.sites, "sites", 10, "list the `N` call sites that lose most time")
	flags.BoolVar(&j.asJSON, "json", false, "print the speed-ups and the simulated seconds as JSON")
	return cmd
}

func (j spanJob) run(ctx context.Context, threads int) {
	ws := csr.NewWorkspace(threads)
	defer ws.Close()
	in := must(graphio.ReadFile(ctx, ws, j.path, graphio.Options{}))
	result := must(pipeline.Partition(work.Vouch(ctx, in.Graph), in.Graph, pipeline.Options{
		K: j.k, Preset: pipeline.Preset(j.preset), Objective: pipeline.Objective(j.objective), Threads: threads}))
	file := must(os.CreateTemp("", "cleave-span"))
	defer os.Remove(file.Name())
	check(cmp.Or(work.Run(ctx, ws, nil, func() error { return in.WritePartition(ws, file, result.Block) }), file.Close()))
}

func (j spanJob) predict(ctx context.Context, out io.Writer) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // as in the command, which puts off its first collection
	counts := append([]int{1}, j.cores...)
	traces := make([][]work.Trace, len(counts))
	for range j.repeats {
		for i, threads := range counts {
			debug.FreeOSMemory() // each run pays for fresh pages
			ctx, recorder := work.Record(ctx, threadTime)
			j.run(ctx, threads)
			traces[i] = append(traces[i], recorder.Finish())
		}
	}
	// One thread has no parallel loop, so its time is real.
	alone := slices.Min(mapped(traces[0], after)).Seconds()
	speedups, seconds := map[int]float64{}, map[int]float64{}
	summary, details := table{{"cores", "ms on one thread", "simulated ms", "speed-up"}}, new(bytes.Buffer)
	for i, cores := range j.cores {
		spent, sites := simulate(medianTrace(traces[1+i]), cores)
		speedups[cores], seconds[cores] = alone/spent.Seconds(), spent.Seconds()
		summary = append(summary, []string{fmt.Sprint(cores), number(1000 * alone), number(1000 * seconds[cores]), number(speedups[cores])})
		j.printSites(details, sites, cores)
	}
	if j.asJSON {
		check(json.NewEncoder(out).Encode(map[string]map[int]float64{"speedup": speedups, "seconds": seconds}))
		return
	}
	summary.print(out, "Simulated")
	must(details.WriteTo(out))
}

func after(t work.Trace) time.Duration { return t.After }

// medianTrace gives each piece of the first trace its median time in those that have that piece.
func medianTrace(traces []work.Trace) work.Trace {
	first := traces[0]
	traces = slices.DeleteFunc(traces, func(t work.Trace) bool { return len(t.Loops) != len(first.Loops) })
	first.After = medianTime(traces, after)
	for i, loop := range first.Loops {
		alike := slices.DeleteFunc(slices.Clone(traces), func(t work.Trace) bool { return len(t.Loops[i].Tasks) != len(loop.Tasks) })
		first.Loops[i].Before = medianTime(alike, func(t work.Trace) time.Duration { return t.Loops[i].Before })
		for task := range loop.Tasks {
			loop.Tasks[task] = medianTrace(mapped(alike, func(t work.Trace) work.Trace { return t.Loops[i].Tasks[task] }))
		}
	}
	return first
}

func medianTime(traces []work.Trace, piece func(work.Trace) time.Duration) time.Duration {
	times := mapped(traces, piece)
	slices.Sort(times)
	return (times[(len(times)-1)/2] + times[len(times)/2]) / 2
}

func (j spanJob) printSites(out io.Writer, sites map[string]*siteCost, cores int) {
	lost := func(c *siteCost) float64 { return c.elapsed - c.work/float64(cores) }
	costs := slices.SortedFunc(maps.Values(sites), func(a, b *siteCost) int { return cmp.Compare(lost(b), lost(a)) })
	t := table{{"call site", "calls", "CPU ms", "simulated ms", "lost to idle workers"}}
	for _, c := range costs[:max(0, min(j.sites, len(costs)))] {
		t = append(t, []string{c.name, fmt.Sprint(c.calls), number(1000 * c.work), number(1000 * c.elapsed), number(1000 * lost(c))})
	}
	t.print(out, fmt.Sprintf("On %d cores", cores))
}
