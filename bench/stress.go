package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
)

// stressJobs has a command line for every command and method, less the graph. A line ends in a job for each
// of the choices after its colon. A job that reads a partition finds that of the last one to write "blocks".
var stressJobs = []string{
	"info",
	"convert -o copy.edges",
	"partition -k 64 --preset :fast -o blocks,default,strong",
	"eval blocks:, --html page.html",
	"split blocks -o shards",
	"partition -k 1000 --preset fast",
	"partition -k 64 --preset fast --:initial blocks,balance both,contiguous,objective mcv,objective volume,mcv-refine greedy",
	"partition -k 64 --preset fast --coarsening matching --rating :expansion,algebraic,conductance",
	"partition -k 64 --preset fast --coarsening noi-:basic,presort,multirun,labelprop",
	"quotient --method :auto,multilevel,multilevel-mqi,spectral-sweep,spectral-flow,sdp-sweep,sdp-flow,sdp-sweep --bound",
	"vertexcut -k 64 --method :balanced,sbv-optimistic,sbv-pessimistic,sbv-recomputed",
	"mincut:, --core 10",
	"separator",
	"order --preset :fast,default -o positions,strong",
	"eval positions --order",
}

var shapes = []string{"star", "path", "clique", "components", "isolated"}

func stressCommand() *cobra.Command {
	l, match, size := new(launcher), "", 0
	cmd := l.command("stress [GRAPH]", "Time every command and method on one graph, or on the worst shapes",
		`With a graph, print seconds and peak memory. Without one, run on a star, a path, a
clique, separate edges and isolated vertices, and print the seconds and, in brackets,
their multiple of those at a quarter of the size: 4 is linear and 16 quadratic.
A star marks a job that ends with exit status 3, because it has no answer.`, func(args []string) {
			path, graphs := filepath.Join(l.folder, "g.graph"), []graph(nil)
			if len(args) > 0 {
				path, _ = filepath.Abs(args[0])
				graphs = []graph{{name: args[0], load: func() *graphio.Input { return nil }}}
			} else {
				for _, shape := range shapes {
					graphs = append(graphs, shaped(shape, size/4, path), shaped(shape, size, path))
				}
			}
			l.measure(l.jobs(must(regexp.Compile(match)), path), graphs)
			l.printStress()
		})
	cmd.Args = cobra.MaximumNArgs(1)
	cmd.Flags().StringVar(&match, "jobs", "", "run only the jobs that match this `PATTERN`")
	cmd.Flags().IntVar(&size, "size", 1_000_000, "give each shape `N` edges, or vertices if it has no edges")
	return cmd
}

func (l *launcher) jobs(pattern *regexp.Regexp, path string) (methods []method) {
	const noAnswerStatus = 3
	for _, line := range stressJobs {
		start, choices, _ := strings.Cut(line, ":")
		for choice := range strings.SplitSeq(choices, ",") {
			methods = append(methods, method{start + choice, func(instance) figures {
				_, f, err := l.launch(l.cleave, slices.Insert(strings.Fields(start+choice), 1, path)...)
				if exit, exited := errors.AsType[*exec.ExitError](err); exited && exit.ExitCode() == noAnswerStatus {
					f["no answer"], err = 1, nil
				}
				check(err)
				return f
			}})
		}
	}
	return slices.DeleteFunc(methods, func(m method) bool { return !pattern.MatchString(m.name) })
}

// printStress takes one trial, or pairs of a small and a large one.
func (l *launcher) printStress() {
	rows := table{{"job"}}
	for _, m := range l.methods {
		row := []string{m.name}
		rows[0] = rows[0][:1]
		for pair := range slices.Chunk(l.trials, 2) {
			small, large := pair[0], pair[len(pair)-1]
			cell := number(large.mean(m.name, "time"))
			switch {
			case large.mean(m.name, "no answer") > 0:
				cell += "*"
			case len(pair) == 1:
				cell += fmt.Sprintf(" s, %s MiB", number(large.mean(m.name, "peak MiB")))
			case small.mean(m.name, "no answer") == 0:
				cell += fmt.Sprintf(" (%.1f)", large.mean(m.name, "time")/small.mean(m.name, "time"))
			}
			rows[0], row = append(rows[0], large.graph), append(row, cell)
		}
		rows = append(rows, row)
	}
	rows.print(l.out, "Seconds")
}

// shaped returns a graph on which partitioners tend to take quadratic time. Loading writes it to path.
func shaped(shape string, size int, path string) graph {
	return graph{name: shape, load: func() *graphio.Input {
		n, edges := int32(size), [][2]int32(nil)
		if shape == "clique" {
			n = 1 + int32(math.Sqrt(float64(2*size)))
		} else if shape == "components" {
			n *= 2
		}
		for v := int32(1); v < n; v++ {
			switch shape {
			case "star":
				edges = append(edges, [2]int32{0, v})
			case "path":
				edges = append(edges, [2]int32{v - 1, v})
			case "components":
				edges = append(edges, [2]int32{v &^ 1, v})
			case "clique":
				for u := range v {
					edges = append(edges, [2]int32{u, v})
				}
			}
		}
		g, file := must(csr.FromEdges(nil, int(n), edges, nil)), must(os.Create(path))
		check(errors.Join(graphio.FromGraph(g).Write(nil, file, graphio.METIS), file.Close()))
		return nil
	}}
}
