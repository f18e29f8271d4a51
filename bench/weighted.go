package main

import (
	"context"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/generate"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
)

// eachWeightedGraph visits the graphs of a folder, contracted, and then generated graphs with edge weights.
func eachWeightedGraph(ctx context.Context, graphs *selection, folder string, visit func(name string, g *csr.Graph) error) error {
	ws := csr.NewWorkspace(0)
	defer ws.Close()
	err := graphs.each(ctx, []string{folder}, graphio.Options{}, func(name string, in *graphio.Input) error {
		defer work.Reset(ws)
		return visit(name+", contracted", contracted(ws, in.Graph))
	})
	if err != nil {
		return err
	}
	network, _, err := generate.PowerLaw(ws, generate.PowerLawOptions{Vertices: 30_000, Edges: 200_000, Seed: 1})
	if err != nil {
		return err
	}
	grid, err := generate.Grid(ws, 200, 200)
	if err != nil {
		return err
	}
	uniform := func(x float64) int64 { return 1 + int64(100*x) }
	heavyTailed := func(x float64) int64 { return int64(1 / (x + 1e-4)) }
	for _, generated := range []struct {
		name string
		g    *csr.Graph
	}{
		{"power law, uniform weights", withWeights(network, uniform)},
		{"power law, heavy-tailed weights", withWeights(network, heavyTailed)},
		{"grid, uniform weights", withWeights(grid, uniform)},
		{"grid, heavy-tailed weights", withWeights(grid, heavyTailed)},
	} {
		if err := visit(generated.name, generated.g); err != nil {
			return err
		}
	}
	return nil
}

// contracted returns g with clusters of up to eight vertices merged, which
// gives it vertex and edge weights. It lives in the workspace.
func contracted(ws *csr.Workspace, g *csr.Graph) *csr.Graph {
	const clusterSize = 8
	unit, cluster := &csr.Graph{Offsets: g.Offsets, Adj: g.Adj, EdgeWeights: g.EdgeWeights}, make([]int32, g.N())
	coarsen.LabelPropagation{Rounds: 3}.Cluster(ws, coarsen.Request{Graph: unit, MaxWeight: clusterSize}, cluster)
	return csr.Contract(ws, g, cluster, work.Compact(ws, cluster))
}

// withWeights gives each edge of g the weight for a number drawn from [0, 1).
func withWeights(g *csr.Graph, weight func(x float64) int64) *csr.Graph {
	weighted := &csr.Graph{Offsets: g.Offsets, Adj: g.Adj}
	for u := range int32(g.N()) {
		for _, v := range g.Neighbors(u) {
			weighted.EdgeWeights = append(weighted.EdgeWeights, weight(rng.Unit(rng.Hash(rng.Hash(0, min(u, v)), max(u, v)))))
		}
	}
	return weighted
}
