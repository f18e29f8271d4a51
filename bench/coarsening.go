package main

import (
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/generate"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/kernels/labelprop"
	"github.com/cleave-graph/cleave/pipeline"
)

func coarseningCommand() *cobra.Command {
	s, weighted, svg := &study{ks: []int{2, 16, 64}}, false, ""
	compare := func(set string, graphs []graph) {
		s.measure(s.coarsenings(), graphs)
		s.printAgainstFirst(set)
		if svg != "" {
			s.drawProfiles(filepath.Join(svg, "coarsening-"+set+".svg"), set+", ", len(profileColors))
		}
	}
	cmd := s.command("coarsening FOLDER...", "Compare the coarsenings, and draw their performance profiles",
		"Each folder is a set. Times are CPU times on one thread.", func(folders []string) {
			for i, folder := range folders {
				compare(filepath.Base(folder), s.graphs(folder))
				if weighted && i == 0 {
					compare("weighted", weightedGraphs(s.graphs(folder)))
				}
			}
		})
	cmd.Flags().Int64Var(&s.maxEdges, "max-edges", 0, "skip graphs with more than `M` edges")
	cmd.Flags().BoolVar(&weighted, "weighted", false, "add a set of weighted graphs: those of the first folder, contracted, and generated ones")
	cmd.Flags().StringVar(&svg, "svg", "", "draw the profiles of the first seven methods to coarsening-SET.svg in this `FOLDER`")
	return cmd
}

func (s *study) coarsenings() (methods []method) {
	add := func(name string, o pipeline.Options) {
		methods = append(methods, method{name, func(in instance) figures {
			o.K, o.Seed, o.Threads = in.k, in.seed, 1
			result := must(pipeline.Partition(s.ctx, in.Graph, o))
			return figures{"cut": float64(max(1, result.Cut))}
		}})
	}
	for _, c := range []pipeline.Coarsening{"labelprop", "matching", "noi-basic", "noi-presort", "noi-multirun", "noi-labelprop", "auto"} {
		add(string(c), pipeline.Options{Coarsening: c})
	}
	add("auto+low-degree", pipeline.Options{LowDegreeShare: new(0.1)})
	add("labelprop+ensemble", pipeline.Options{Coarsening: "labelprop", Ensemble: 3})
	add("labelprop+v-cycles", pipeline.Options{Coarsening: "labelprop", VCycles: new(2)})
	return methods
}

func (s *study) printAgainstFirst(set string, further ...string) {
	s.printFigure("cut")
	first := s.methods[0].name
	s.printMethods(set+": geometric means against "+first, geometricMean, func(m string) []column {
		over := func(figure string) column { return ratio(figure, m, first, figure) }
		return append(mapped(s.ks, over("cut").at), mapped(append([]string{"cut", "time"}, further...), over)...)
	})
}

// weightedGraphs merges clusters of up to eight vertices in the given graphs, and adds generated ones with random weights.
func weightedGraphs(graphs []graph) []graph {
	weighted := mapped(graphs, func(g graph) graph {
		return graph{name: g.name + ", contracted", load: func() *graphio.Input {
			fine := g.load().Graph
			ws, unit, cluster := new(csr.Workspace), *fine, make([]int32, fine.N())
			unit.VertexWeights = nil
			labelprop.Cluster(ws, &unit, labelprop.Options{MaxWeight: 8, Rounds: 3}, cluster)
			return graphio.FromGraph(csr.Contract(ws, fine, cluster, work.Compact(ws, cluster)))
		}}
	})
	// The generators fail only on bad arguments.
	network, _, _ := generate.PowerLaw(nil, generate.PowerLawOptions{Vertices: 30_000, Edges: 200_000, Seed: 1})
	grid, _ := generate.Grid(nil, 200, 200)
	uniform := func(x float64) int64 { return 1 + int64(100*x) }
	heavyTailed := func(x float64) int64 { return int64(1 / (x + 1e-4)) }
	return append(weighted, withWeights("power law, uniform", *network, uniform), withWeights("power law, heavy-tailed", *network, heavyTailed),
		withWeights("grid, uniform", *grid, uniform), withWeights("grid, heavy-tailed", *grid, heavyTailed))
}

// withWeights draws x from [0, 1) for each edge.
func withWeights(name string, g csr.Graph, weight func(x float64) int64) graph {
	for u := range int32(g.N()) {
		for _, v := range g.Neighbors(u) {
			g.EdgeWeights = append(g.EdgeWeights, weight(rng.Unit(rng.Hash(rng.Hash(0, min(u, v)), max(u, v)))))
		}
	}
	return graph{name: name, load: func() *graphio.Input { return graphio.FromGraph(&g) }}
}
