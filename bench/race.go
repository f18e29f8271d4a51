package main

// The race runs every process first and scores the partitions afterwards. The
// system reports no child's peak memory as less than its parent's, so this
// process must not have read a graph until the last entrant is done.

import (
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/pipeline"
)

type race struct {
	graphs         selection
	cleave, plot   string
	names          []string
	ks             []int
	seeds, threads int

	launcher
	entrants []entrant
	notes    io.Writer
}

// A heat is one graph and one k. It has the runs of each entrant, one per seed,
// and none for an entrant that failed.
type heat struct {
	graph graphFile
	k     int
	edges int64 // known once the heat is scored
	runs  [][]raceRun
}

type raceRun struct {
	cost
	partition string // the file
	cut       int64
	feasible  bool
}

func raceCommand() *cobra.Command {
	var r race
	cmd := &cobra.Command{
		Use:   "race FOLDER...",
		Short: "Race Cleave against the partitioners on PATH",
		Long: `Race Cleave against gpmetis, kaffpa, KaMinPar and MtKaHyPar, those that are on PATH.

The graphs are METIS files, plain or gzipped. Each entrant runs as a whole process
on the same plain file, at 3% imbalance. Ratios are to the first entrant.`,
		Example: `  go run ./bench race graphs/ --plot race.svg
  go run ./bench race graphs/ -k 64 --seeds 3 --entrants kaminpar,cleave-fast`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			r.notes = cmd.ErrOrStderr()
			return r.run(cmd.Context(), args, cmd.OutOrStdout())
		},
	}
	r.graphs.add(cmd)
	flags := cmd.Flags()
	flags.StringVar(&r.cleave, "bin", filepath.Join("bin", "cleave"), "the cleave `PROGRAM`")
	flags.StringSliceVar(&r.names, "entrants", nil, "race only these `NAMES`: "+entrantNames())
	flags.IntSliceVarP(&r.ks, "blocks", "k", []int{2, 16, 64}, "the numbers of blocks")
	flags.IntVar(&r.seeds, "seeds", 1, "run each entrant with the seeds 1 to `N`")
	flags.IntVar(&r.threads, "threads", runtime.GOMAXPROCS(0), "the threads of parallel entrants")
	flags.DurationVar(&r.timeout, "timeout", 100*time.Second, "give up on a run after this long")
	flags.StringVar(&r.plot, "plot", "", "draw cut against time in `FILE` (.svg or .png)")
	return cmd
}

func (r *race) run(ctx context.Context, paths []string, w io.Writer) (err error) {
	if r.seeds < 1 {
		return errors.New("--seeds must be at least 1")
	}
	files, err := r.graphs.files(paths...)
	if err != nil {
		return err
	}
	if r.entrants, err = findEntrants(r.cleave, r.names, r.notes); err != nil {
		return err
	}
	if r.folder, err = os.MkdirTemp("", "cleave-race-"); err != nil {
		return err
	}
	defer os.RemoveAll(r.folder)

	var heats []heat
	for _, f := range files {
		if err := unpack(f.path, filepath.Join(r.folder, raceGraph)); err != nil {
			return err
		}
		for _, k := range r.ks {
			heats = append(heats, r.runHeat(ctx, f, k))
			if err := ctx.Err(); err != nil {
				return err
			}
		}
	}
	for i, f := range files {
		if err := scoreHeats(ctx, f, heats[i*len(r.ks):][:len(r.ks)]); err != nil {
			return err
		}
	}
	standings := rank(r.entrants, heats)
	heatTable(r.entrants, heats).print(w)
	standingsTable(standings).print(w)
	if r.plot == "" {
		return nil
	}
	return plotStandings(standings, r.plot)
}

// unpack copies a file, undoing gzip.
func unpack(from, to string) error {
	packed, err := os.Open(from)
	if err != nil {
		return err
	}
	defer packed.Close()
	var source io.Reader = packed
	if strings.HasSuffix(from, ".gz") {
		if source, err = gzip.NewReader(packed); err != nil {
			return fmt.Errorf("%s: %w", from, err)
		}
	}
	target, err := os.Create(to)
	if err != nil {
		return err
	}
	_, err = io.Copy(target, source)
	return errors.Join(err, target.Close())
}

func (r *race) runHeat(ctx context.Context, f graphFile, k int) heat {
	fmt.Fprintf(r.notes, "%s, k = %d\n", f.name, k)
	h := heat{graph: f, k: k, runs: make([][]raceRun, len(r.entrants))}
	for i, e := range r.entrants {
		for seed := 1; seed <= r.seeds && ctx.Err() == nil; seed++ {
			run, err := r.runOnce(ctx, e, k, seed)
			if err != nil {
				fmt.Fprintf(r.notes, "  %s gave no answer: %v\n", e.name, err)
				h.runs[i] = nil
				break
			}
			h.runs[i] = append(h.runs[i], run)
		}
	}
	return h
}

func (r *race) runOnce(ctx context.Context, e entrant, k, seed int) (raceRun, error) {
	spent, err := r.launch(ctx, e.program, e.words(k, seed, r.threads))
	partition, missing := r.collectPartition()
	return raceRun{cost: spent, partition: partition}, cmp.Or(err, missing)
}

// collectPartition moves what an entrant wrote out of the next one's way.
func (r *race) collectPartition() (string, error) {
	entries, err := os.ReadDir(r.folder)
	if err != nil {
		return "", err
	}
	for _, e := range entries {
		if strings.Contains(e.Name(), ".part") {
			kept := filepath.Join(r.folder, fmt.Sprint("result-", len(entries)))
			return kept, os.Rename(filepath.Join(r.folder, e.Name()), kept)
		}
	}
	return "", errors.New("it wrote no partition")
}

// scoreHeats measures the partitions of one graph. No entrant's own figures are used.
func scoreHeats(ctx context.Context, f graphFile, heats []heat) error {
	in, err := f.read(ctx, graphio.Options{})
	if err != nil {
		return err
	}
	ws := csr.NewWorkspace(0)
	defer ws.Close()
	for at, h := range heats {
		heats[at].edges = in.Graph.M()
		for _, runs := range h.runs {
			for i := range runs {
				partition, err := in.ReadPartition(ctx, ws, runs[i].partition)
				if err != nil {
					return err
				}
				metrics, err := pipeline.Evaluate(ctx, in.Graph, partition.Blocks, pipeline.EvalOptions{K: h.k})
				if err != nil {
					return fmt.Errorf("%s, k = %d: %w", f.name, h.k, err)
				}
				runs[i].cut, runs[i].feasible = metrics.Cut, metrics.Feasible
			}
		}
	}
	return nil
}
