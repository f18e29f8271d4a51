package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
)

// everyJob returns a command line for every command and method, less the graph. Those that write come before those that read.
func everyJob() (jobs []string) {
	for _, line := range []string{ // a job for each of the choices after the colon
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
	} {
		start, choices, _ := strings.Cut(line, ":")
		for choice := range strings.SplitSeq(choices, ",") {
			jobs = append(jobs, start+choice)
		}
	}
	return jobs
}

// On these, partitioners tend to take quadratic time.
var worstShapes = []string{"star", "path", "clique", "components", "isolated"}

// enterShape enters a new folder, where g.graph has so many edges, or vertices if it has no edges.
func enterShape(t testing.TB, shape string, size int) {
	t.Chdir(t.TempDir())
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
	g, err := csr.FromEdges(nil, int(n), edges, nil)
	if err != nil {
		t.Fatal(err)
	}
	var text bytes.Buffer
	if err := errors.Join(graphio.FromGraph(g).Write(nil, &text, graphio.METIS), os.WriteFile("g.graph", text.Bytes(), 0o666)); err != nil {
		t.Fatal(err)
	}
}

// runOnShape wants an answer, or the status that says that there is none.
func runOnShape(t testing.TB, job string) {
	var complaint bytes.Buffer
	words := slices.Insert(strings.Fields("cleave "+job), 2, "g.graph")
	if status := execute(t.Context(), words, nil, io.Discard, &complaint); status != 0 && status != statusInfeasible {
		t.Errorf("%s: status %d: %s", job, status, &complaint)
	}
}

func TestEveryJobEndsOnTheWorstShapes(t *testing.T) {
	if testing.Short() {
		t.Skip("runs some two hundred jobs")
	}
	for _, shape := range worstShapes {
		t.Run(shape, func(t *testing.T) {
			enterShape(t, shape, 2100)
			for _, job := range everyJob() {
				runOnShape(t, job)
			}
		})
	}
}

// BenchmarkWorstShapes has two sizes. A job in linear time takes 4 times as long on the larger, and one in quadratic time 16.
func BenchmarkWorstShapes(b *testing.B) {
	for _, shape := range worstShapes {
		for _, size := range []int{50_000, 200_000} {
			if testing.Short() {
				size /= 100
			}
			b.Run(fmt.Sprint(shape, "/", size), func(b *testing.B) {
				enterShape(b, shape, size)
				runOnShape(b, "partition -k 64 --preset fast -o blocks")
				runOnShape(b, "order --preset fast -o positions")
				for _, job := range everyJob() {
					b.Run(job, func(b *testing.B) {
						for b.Loop() {
							runOnShape(b, job)
						}
					})
				}
			})
		}
	}
}
