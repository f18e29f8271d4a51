package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr/graphio"
)

// A launcher times programs in a temporary folder. It leaves the reading of graphs to them, for the sake of [peakBytes].
type launcher struct {
	study
	cleave, folder string
	timeout        time.Duration
}

// launch measures a run, also one that ends with an exec.ExitError.
func (l *launcher) launch(program string, arguments ...string) ([]byte, figures, error) {
	ctx, cancel := context.WithTimeout(l.ctx, l.timeout)
	defer cancel()
	var complaint bytes.Buffer
	cmd, start := exec.CommandContext(ctx, program, arguments...), time.Now()
	cmd.Dir, cmd.Stderr = l.folder, &complaint
	output, err := cmd.Output()
	if ctx.Err() != nil || cmd.ProcessState == nil {
		return nil, nil, cmp.Or(ctx.Err(), err)
	}
	if err != nil {
		err = fmt.Errorf("%w: %.200s", err, bytes.TrimSpace(complaint.Bytes()))
	}
	return output, figures{"time": time.Since(start).Seconds(), "peak MiB": peakBytes(cmd.ProcessState) / (1 << 20)}, err
}

const (
	cleaveLine  = "cleave partition g.graph -k {k} --seed {seed} --threads {threads} --preset "
	kaffpaLine  = "kaffpa g.graph --k={k} --imbalance=3 --seed={seed} --output_filename=out.part --preconfiguration="
	kahyparLine = "MtKaHyPar -h g.graph --file-format=metis -o cut -k {k} -e 0.03 --seed={seed} -t {threads}" +
		" --write-partition-file --partition-output-folder=. --preset-type="
)

// entrants has names and command lines. Each reads g.graph, and writes one file with ".part" in its name.
var entrants = [][2]string{
	{"gpmetis", "gpmetis -ufactor=30 -seed={seed} g.graph {k}"},
	{"kaffpa-eco", kaffpaLine + "eco"},
	{"kaffpa-esocial", kaffpaLine + "esocial"},
	{"kaffpa-strong", kaffpaLine + "strong"},
	{"kaminpar", "KaMinPar -G g.graph -k {k} -e 0.03 -s {seed} -t {threads} -o out.part"},
	{"mtkahypar", kahyparLine + "default"},
	{"mtkahypar-quality", kahyparLine + "quality"},
	{"cleave-fast", cleaveLine + "fast"},
	{"cleave-default", cleaveLine + "default"},
	{"cleave-strong", cleaveLine + "strong"},
}

func raceCommand() *cobra.Command {
	l, threads, plot := &launcher{study: study{ks: []int{2, 16, 64}}}, 0, ""
	cmd := l.command("race FOLDER...", "Race Cleave against gpmetis, kaffpa, KaMinPar and MtKaHyPar, those that are on PATH",
		"Each runs as a whole process on the same plain METIS file, at 3% imbalance.", func(paths []string) {
			l.cleave = must(filepath.Abs(must(exec.LookPath(l.cleave))))
			l.folder = must(os.MkdirTemp("", "cleave-bench-"))
			defer os.RemoveAll(l.folder)
			graphs := l.graphs(paths...)
			for i, g := range graphs {
				graphs[i].load = func() *graphio.Input {
					_, _, err := l.launch(l.cleave, "convert", must(filepath.Abs(g.path)), "-o", "g.graph")
					check(err)
					return nil
				}
			}
			l.measure(l.installed(threads), graphs)
			l.printFigure("time")
			l.printFigure("peak MiB")
			l.printAgainstFirst("race", "peak MiB")
			l.printMethods("The share of the runs that are over the limit", mean, func(m string) []column { return meansOf(m, "unbalanced") })
			if plot != "" {
				l.drawProfiles(plot, "", len(entrants))
			}
		})
	cmd.Flags().StringVar(&l.cleave, "bin", filepath.Join("bin", "cleave"), "the cleave `PROGRAM`")
	cmd.Flags().DurationVar(&l.timeout, "timeout", 100*time.Second, "give up on a run after this long")
	cmd.Flags().IntVar(&threads, "threads", runtime.GOMAXPROCS(0), "the threads of parallel entrants")
	cmd.Flags().StringVar(&plot, "plot", "", "draw performance profiles of cut and time in `FILE`, as SVG")
	return cmd
}

func (l *launcher) installed(threads int) (methods []method) {
	for _, e := range entrants {
		program, arguments, _ := strings.Cut(e[1], " ")
		if program == "cleave" {
			program = l.cleave
		}
		program, err := exec.LookPath(program)
		if err != nil {
			fmt.Fprintf(l.notes, "%s is left out: %v\n", e[0], err)
			continue
		}
		methods = append(methods, method{e[0], func(in instance) figures {
			fill := strings.NewReplacer("{k}", fmt.Sprint(in.k), "{seed}", fmt.Sprint(in.seed), "{threads}", fmt.Sprint(threads))
			return l.enter(must(filepath.Abs(program)), strings.Fields(fill.Replace(arguments)), in.k)
		}})
	}
	return methods
}

// enter has the partition measured, since no entrant's own figures count.
func (l *launcher) enter(program string, arguments []string, k int) figures {
	_, f, err := l.launch(program, arguments...)
	written, _ := filepath.Glob(filepath.Join(l.folder, "*.part*"))
	if len(written) == 0 {
		check(cmp.Or(err, errors.New("it wrote no partition")))
	}
	defer os.Remove(written[0])
	output, _, failure := l.launch(l.cleave, "eval", "g.graph", written[0], "-k", fmt.Sprint(k), "--json")
	var report struct {
		Cut      float64
		Feasible bool
	}
	if err != nil || json.Unmarshal(output, &report) != nil {
		check(cmp.Or(err, failure, errors.New("eval printed no JSON")))
	}
	f["cut"] = max(1, report.Cut)
	if !report.Feasible {
		f["unbalanced"] = 1
	}
	return f
}
