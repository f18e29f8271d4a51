package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/quotient/relax"
	"github.com/cleave-graph/cleave/pipeline"
)

var (
	expansions   = []string{"Eq. 4 mean", "Eq. 4 max", "Eq. 5 mean", "Eq. 5 max", "Eq. 1 mean", "Eq. 1 max"}
	modularities = []string{"Eq. 7", "Eq. 8", "Eq. 3"}
)

// vertexcutCommand repeats sections 5.2 and 5.4 of Kim and Candan, "SBV-Cut: Vertex-cut based graph partitioning using structural balance vertices".
func vertexcutCommand() *cobra.Command {
	s := &study{ks: []int{2, 4, 8, 16}, reading: graphio.Options{KeepArcs: true}}
	return s.command("vertexcut FOLDER...", "Compare SBV-Cut, balanced vertex-cuts and edge-cuts on directed graphs",
		"A case counts only if all methods can divide it. Times are CPU seconds on one thread.", func(paths []string) {
			names := []string{"sbv-optimistic", "sbv-pessimistic", "sbv-recomputed", "balanced", "multilevel edge-cut", "spectral edge-cut"}
			s.measure(mapped(names, s.divider), s.graphs(paths...))
			s.trials = slices.DeleteFunc(s.trials, func(t trial) bool { return len(t.runs) < len(s.methods) })
			title := fmt.Sprintf("Means over %d cases of the expansions (lower is better) and the modularities (higher)", len(s.trials))
			s.printMethods(title, mean, func(m string) []column {
				return meansOf(m, slices.Concat(expansions, modularities, []string{"time"})...)
			})
			s.printWins("expansions", expansions, 1)
			s.printWins("modularities", modularities, -1)
		})
}

// printWins counts a win where a measure, times sign, is lower.
func (s *study) printWins(kind string, measures []string, sign float64) {
	s.printMethods("The share of the "+kind+" in which a method is better than another", mean, func(m string) (columns []column) {
		for _, other := range s.methods {
			columns = append(columns, column{other.name, func(t trial) float64 {
				won := slices.DeleteFunc(slices.Clone(measures), func(x string) bool { return sign*t.mean(m, x) >= sign*t.mean(other.name, x) })
				return float64(len(won)) / float64(len(measures))
			}})
		}
		return columns
	})
}

func (s *study) divider(name string) method {
	return method{name, func(in instance) figures {
		c := s.divide(name, in)
		s, f, names := c.Subdivided, figures{}, slices.Concat(expansions, modularities)
		for i, value := range []float64{s.VertexExpansion.Mean, s.VertexExpansion.Max, s.EdgeExpansion.Mean, s.EdgeExpansion.Max,
			c.EdgeCutExpansion.Mean, c.EdgeCutExpansion.Max, s.VertexModularity, s.EdgeModularity, c.EdgeCutModularity} {
			f[names[i]] = value
		}
		return f
	}}
}

func (s *study) divide(method string, in instance) *pipeline.ConvertedScores {
	block := make([]int32, in.Graph.N())
	switch method {
	case "multilevel edge-cut":
		block = must(pipeline.Partition(s.ctx, in.Graph, pipeline.Options{K: in.k, Seed: in.seed, Threads: 1})).Block
	case "spectral edge-cut":
		splitSpectrally(new(csr.Workspace), in.Graph, in.k, in.seed, block)
	default:
		o := pipeline.VertexCutOptions{K: in.k, Method: pipeline.VertexCutMethod(method), Seed: in.seed, Threads: 1}
		return &must(pipeline.VertexCut(s.ctx, in.Arcs, o)).Converted
	}
	return must(pipeline.EvaluateConverted(s.ctx, in.Arcs, block, pipeline.EdgeEvalOptions{K: in.k, Threads: 1}))
}

// splitSpectrally writes k equal blocks over the zeros in block, by recursive bisection along the Fiedler vector of the normalized Laplacian.
func splitSpectrally(ws *csr.Workspace, g *csr.Graph, k int, seed uint64, block []int32) {
	if k == 1 || g.N() < 2 {
		return
	}
	defer work.MarkAll(ws).Release()
	embedding := relax.Spectral(ws, relax.FindBody(ws, g), true, seed)
	fiedler := make([]float32, len(embedding.Pole))
	fiedler[0] = 1
	order, middle := embedding.Order(ws, fiedler), g.N()*(k/2)/k
	for side, vertices := range [][]int32{order[:middle], order[middle:]} {
		inner := make([]int32, len(vertices))
		splitSpectrally(ws, csr.Subgraph(ws, g, vertices), (k+side)/2, seed, inner)
		for i, v := range vertices {
			block[v] = inner[i] + int32(side*(k/2))
		}
	}
}
