package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
)

// stressJobs has a command line for every command and method, less the graph.
// A job that reads a partition finds that of the last one to write "blocks".
var stressJobs = []string{
	"info",
	"convert -o copy.edges",
	"partition -k 64 --preset fast -o blocks",
	"eval blocks",
	"eval blocks --html page.html",
	"split blocks -o shards",
	"partition -k 1000 --preset fast",
	"partition -k 64 --preset default",
	"partition -k 64 --preset strong",
	"partition -k 64 --preset fast --initial blocks",
	"partition -k 64 --preset fast --balance both",
	"partition -k 64 --preset fast --contiguous",
	"partition -k 64 --preset fast --objective mcv",
	"partition -k 64 --preset fast --objective volume",
	"partition -k 64 --preset fast --mcv-refine greedy",
	"partition -k 64 --preset fast --coarsening matching",
	"partition -k 64 --preset fast --coarsening matching --rating algebraic",
	"partition -k 64 --preset fast --coarsening matching --rating conductance",
	"partition -k 64 --preset fast --coarsening noi-basic",
	"partition -k 64 --preset fast --coarsening noi-presort",
	"partition -k 64 --preset fast --coarsening noi-multirun",
	"partition -k 64 --preset fast --coarsening noi-labelprop",
	"quotient --method auto",
	"quotient --method multilevel",
	"quotient --method multilevel-mqi",
	"quotient --method spectral-sweep",
	"quotient --method spectral-flow",
	"quotient --method sdp-sweep",
	"quotient --method sdp-flow",
	"quotient --method sdp-sweep --bound",
	"vertexcut -k 64 --method balanced",
	"vertexcut -k 64 --method sbv-optimistic",
	"vertexcut -k 64 --method sbv-pessimistic",
	"vertexcut -k 64 --method sbv-recomputed",
	"mincut",
	"mincut --core 10",
	"separator",
	"order --preset fast",
	"order --preset default -o positions",
	"order --preset strong",
	"eval positions --order",
}

// growthFactor is the ratio of the two sizes of a shape. Linear time grows as much.
const growthFactor = 4

// A stress runs every job of the command on large or awkward graphs.
type stress struct {
	launcher
	cleave, match string
	size          int
}

func stressCommand() *cobra.Command {
	var s stress
	cmd := &cobra.Command{
		Use:   "stress [GRAPH]",
		Short: "Time every command and method on one graph, or on the worst shapes",
		Long: `Time every command and method as a whole process.

With a graph, print seconds and peak memory. Without one, run on a star, a path, a
clique, separate edges and isolated vertices, and print the seconds and, in brackets,
their multiple of those at a quarter of the size: 4 is linear and 16 quadratic.
A star marks a job that ends with exit status 3, because it has no answer.`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return s.run(cmd.Context(), args, cmd.OutOrStdout()) },
	}
	flags := cmd.Flags()
	flags.StringVar(&s.cleave, "bin", filepath.Join("bin", "cleave"), "the cleave `PROGRAM`")
	flags.StringVar(&s.match, "jobs", "", "run only the jobs that match this `PATTERN`")
	flags.IntVar(&s.size, "size", 1_000_000, "give each shape `N` edges, or vertices if it has no edges")
	flags.DurationVar(&s.timeout, "timeout", 100*time.Second, "give up on a run after this long")
	return cmd
}

func (s *stress) run(ctx context.Context, graph []string, w io.Writer) error {
	pattern, err := regexp.Compile(s.match)
	if err != nil {
		return err
	}
	jobs := slices.DeleteFunc(slices.Clone(stressJobs), func(job string) bool { return !pattern.MatchString(job) })
	if s.cleave, err = findProgram(s.cleave); err != nil {
		return err
	}
	if s.folder, err = os.MkdirTemp("", "cleave-stress-"); err != nil {
		return err
	}
	defer os.RemoveAll(s.folder)
	var t *table
	if len(graph) == 0 {
		t, err = s.onShapes(ctx, jobs)
	} else {
		t, err = s.onFile(ctx, jobs, graph[0])
	}
	if err == nil {
		t.print(w)
	}
	return err
}

func (s *stress) onFile(ctx context.Context, jobs []string, graph string) (*table, error) {
	path, err := filepath.Abs(graph)
	if err != nil {
		return nil, err
	}
	t := newTable("job", "seconds", "peak MiB")
	for i, e := range s.runJobs(ctx, jobs, path) {
		if e.failure != "" {
			t.add(jobs[i], e.failure)
		} else {
			t.add(jobs[i], e.String(), e.mebibytes())
		}
	}
	return t, ctx.Err()
}

func (s *stress) onShapes(ctx context.Context, jobs []string) (*table, error) {
	t := newTable("job")
	for _, job := range jobs {
		t.add(job)
	}
	path := filepath.Join(s.folder, raceGraph)
	for _, shape := range worstShapes() {
		var endings [2][]ending
		for i, size := range []int{s.size / growthFactor, s.size} {
			if err := shape.write(path, size); err != nil {
				return nil, err
			}
			endings[i] = s.runJobs(ctx, jobs, path)
		}
		t.rows[0] = append(t.rows[0], shape.name)
		for i, large := range endings[1] {
			cell := large.String()
			if small := endings[0][i]; small.failure == "" && large.failure == "" && small.noAnswer == large.noAnswer {
				cell += fmt.Sprintf(" (%.1f)", large.seconds/small.seconds)
			}
			t.rows[1+i] = append(t.rows[1+i], cell)
		}
	}
	return t, ctx.Err()
}

// An ending tells how a job went.
type ending struct {
	cost
	noAnswer bool
	failure  string
}

func (e ending) String() string {
	switch {
	case e.failure != "":
		return e.failure
	case e.noAnswer:
		return decimals(e.seconds, 2) + "*"
	}
	return decimals(e.seconds, 2)
}

func (s *stress) runJobs(ctx context.Context, jobs []string, graph string) []ending {
	const noAnswerStatus = 3
	endings := make([]ending, len(jobs))
	for i, job := range jobs {
		e := &endings[i]
		var err error
		e.cost, err = s.launch(ctx, s.cleave, slices.Insert(strings.Fields(job), 1, graph))
		exit, exited := errors.AsType[*exec.ExitError](err)
		switch {
		case exited && exit.ExitCode() == noAnswerStatus:
			e.noAnswer = true
		case exited:
			e.failure = exit.String()
		case errors.Is(err, context.DeadlineExceeded):
			e.failure = fmt.Sprint("over ", s.timeout.Seconds())
		case err != nil:
			e.failure = err.Error()
		}
	}
	return endings
}
