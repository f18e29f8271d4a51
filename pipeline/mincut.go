package pipeline

import (
	"context"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/mincut"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// MinCutOptions steers [MinCut]. The zero value cuts the whole graph.
type MinCutOptions struct {
	// Core, if positive, restricts the search to the largest connected component
	// of the Core-core: what remains when vertices with fewer than Core
	// neighbours are removed until there is none. The minimum cut of a whole
	// network is nearly always the edge to some leaf.
	Core int `flag:"core" help:"cut the largest component of the {K}-core (default the whole graph)"`
	// Seed selects among equally light cuts.
	Seed     uint64
	Threads  int
	Progress func(Progress)
}

// A MinCutResult is a minimum cut.
type MinCutResult struct {
	// Block is the side of each vertex, 0 or 1, or -1 outside the core's
	// component. Side 1 has no more vertices than side 0, and at least one.
	Block []int32
	// Cut is the weight of the edges between the sides.
	Cut int64
	// Sides counts the vertices on each side, and Edges the edges among them all.
	Sides [2]int
	Edges int64
	// Components is the number of connected components of the graph that was
	// cut. If there are several, Cut is 0, and one side is the largest of them.
	Components int
}

// MinCut finds the lightest set of edges whose removal disconnects g, exactly
// and with no regard to balance or vertex weights. If g or its core has fewer
// than two vertices, the error wraps [ErrInfeasible].
//
// It takes a few linear passes on networks and meshes, and O(nm) time at worst.
func MinCut(ctx context.Context, g *csr.Graph, options MinCutOptions) (*MinCutResult, error) {
	return run(ctx, once(), &options, options.Threads, options.Progress, func(ws *csr.Workspace) *MinCutResult {
		g := whole(ws, g)
		if g.N() < 2 {
			giveUp("a cut needs two vertices, and the graph has %d", g.N())
		}
		if options.Core == 0 {
			return minCutOf(ws, g, options)
		}
		work.Phase(ws, "core")
		vertices := mincut.Core(ws, g, options.Core)
		if len(vertices) == 0 {
			giveUp("the %d-core is empty; the deepest core of this graph is the %d-core", options.Core, mincut.Degeneracy(ws, g))
		}
		result := minCutOf(ws, csr.Subgraph(ws, g, vertices), options)
		block := slices.Repeat([]int32{-1}, g.N())
		for i, v := range vertices {
			block[v] = result.Block[i]
		}
		result.Block = block
		return result
	})
}

// minCutOf cuts a graph, or a core's component.
func minCutOf(ws *csr.Workspace, g *csr.Graph, options MinCutOptions) *MinCutResult {
	work.Phase(ws, "mincut")
	result := &MinCutResult{Block: work.Heap[int32](ws, g.N()), Edges: g.M(), Components: 1}
	if options.Core == 0 {
		result.Components = mincut.SplitComponents(ws, g, result.Block)
	}
	if result.Components == 1 {
		result.Cut = mincut.Solve(ws, g, options.Seed, result.Block)
	}
	for _, side := range result.Block {
		result.Sides[side]++
	}
	if result.Sides[1] > result.Sides[0] {
		result.Sides[0], result.Sides[1] = result.Sides[1], result.Sides[0]
		for v := range result.Block {
			result.Block[v] ^= 1
		}
	}
	verifyCut(ws, &csr.Graph{Offsets: g.Offsets, Adj: g.Adj, EdgeWeights: g.EdgeWeights}, result.Block, result.Cut, 1)
	return result
}

// verifyCut checks that a bisection has the cut and the lighter side that it is said to have.
func verifyCut(ws *csr.Workspace, g *csr.Graph, side []int32, cut, leastSide int64) {
	loads := partition.Loads(ws, g.VertexWeights, side, 2)
	verify(partition.Cut(ws, g, side) == cut && slices.Min(loads) >= leastSide, "the sides do not have the reported cut and weights")
}
