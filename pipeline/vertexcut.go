package pipeline

import (
	"cmp"
	"context"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/vertexcut/edgepart"
	"github.com/cleave-graph/cleave/internal/engine/vertexcut/replica"
	"github.com/cleave-graph/cleave/internal/engine/vertexcut/sbv"
)

// VertexCutOptions steers [VertexCut]. The zero value asks for two blocks with
// few replicas, at 3% imbalance.
type VertexCutOptions struct {
	// K is the number of blocks; 0 means 2.
	K      int             `takes:"count"`
	Method VertexCutMethod `flag:"method" takes:"balanced|sbv-optimistic|sbv-pessimistic|sbv-recomputed" help:"how to cut (default balanced)"`
	// Imbalance lets a block have floor((1+Imbalance) * ceil(m/K)) of the m arcs.
	// Nil means [DefaultImbalance], and one arc more if no partition could keep
	// that limit; see [EdgeMetrics.LimitRaised]. SBV-Cut has no limit, and refuses one.
	Imbalance *float64 `flag:"imbalance" takes:"fraction" help:"let a block exceed its share by {X}, such as 5% or 0.05 (default 3%)"`
	Cycles    Cycles   `flag:"cycles" takes:"break|cut" help:"whether an sbv method divides a cycle or cuts all its vertices (default break)"`
	// BalanceScores asks for the result's field of that name.
	BalanceScores bool
	Seed          uint64
	Threads       int
	Progress      func(Progress)
}

// A VertexCutMethod is a way to divide the edges.
type VertexCutMethod string

// The methods. The empty string means VertexCutBalanced. The others are the
// strategies of Kim and Candan's SBV-Cut, which cuts a directed graph halfway
// between its sources and its sinks.
const (
	VertexCutBalanced    VertexCutMethod = "balanced"        // the fewest replicas within the limit
	VertexCutOptimistic  VertexCutMethod = "sbv-optimistic"  // a cut vertex settles all paths through it
	VertexCutPessimistic VertexCutMethod = "sbv-pessimistic" // it settles only what has no other path
	VertexCutRecomputed  VertexCutMethod = "sbv-recomputed"  // optimistic, with new scores after each cut vertex
)

// Cycles is what SBV-Cut does with the cycles through a balance vertex.
type Cycles string

// The paper's two cycle strategies. The empty string means CyclesBreak.
const (
	CyclesCut   Cycles = "cut"   // the first: all their vertices are cut
	CyclesBreak Cycles = "break" // the second: they are divided between the sides
)

// A VertexCutResult is a valid edge partition with its measures.
type VertexCutResult struct {
	// Block is the block of each arc. Opposite arcs have the same.
	Block []int32
	// With SBV-Cut, the Limit of EdgeMetrics is the number of arcs.
	EdgeMetrics
	// Splits lists the K-1 bisections of SBV-Cut in order.
	Splits []VertexCutSplit
	// BalanceScores, if asked for, has the score of each vertex in the whole
	// graph: a probability distribution that peaks at the dominant balance vertex.
	BalanceScores []float64
}

// A VertexCutSplit is one bisection of SBV-Cut.
type VertexCutSplit struct {
	// Upstream is the block that was divided, and keeps the side of the sources.
	// Downstream is the new block.
	Upstream, Downstream int32
	// UpstreamEdges and DownstreamEdges count their arcs just after the split.
	UpstreamEdges, DownstreamEdges int64
	// CutVertices counts the vertices with an arc on both sides.
	CutVertices int
	// BalanceVertex is the dominant one, or -1 if whole components were dealt out.
	BalanceVertex int32
}

// VertexCut divides the arcs of d into blocks, so that few vertices lie in
// several. Weights play no part. For an undirected graph, pass
// [csr.Graph.Oriented].
//
// Every block has an arc and keeps its limit, or else the error wraps
// [ErrInfeasible] and says why.
func VertexCut(ctx context.Context, d *csr.Digraph, options VertexCutOptions) (*VertexCutResult, error) {
	options.K, options.Method = cmp.Or(options.K, 2), cmp.Or(options.Method, VertexCutBalanced)
	return run(ctx, once(), &options, options.Threads, options.Progress, func(ws *csr.Workspace) *VertexCutResult {
		work.Must(options.Check())
		d := wholeArcs(ws, d)
		edges, edgeOf := edgesOf(ws, d)
		if options.K > edges.M() {
			giveUp("%d blocks need as many edges, and the graph has %d (opposite arcs are one edge)", options.K, edges.M())
		}
		r, block := new(VertexCutResult), work.Scratch[int32](ws, edges.M())
		var err error
		if options.Method == VertexCutBalanced {
			r.setLimit(edges, options.K, options.Imbalance)
			err = edgepart.Partition(ws, edges, options.K, r.Limit, options.Seed, block)
		} else {
			r.Limit = d.M()
			r.Splits, err = splitAtBalanceVertices(ws, edges, options, block)
		}
		if err != nil {
			giveUp("%s: %w", options.Method, err)
		}
		work.Phase(ws, "measure")
		r.Block = work.Heap[int32](ws, len(edgeOf))
		work.Gather(ws, r.Block, block, edgeOf)
		r.measure(ws, d, r.Block, options.K)
		verify(r.Feasible, "a block is empty or over its limit")
		if options.BalanceScores {
			r.BalanceScores = work.Heap[float64](ws, d.N())
			sbv.Scores(ws, edges, options.Seed, r.BalanceScores)
		}
		return r
	})
}

// Check refuses an option that the method would ignore, as [VertexCut] does, but without a graph.
func (o VertexCutOptions) Check() error {
	switch balanced := cmp.Or(o.Method, VertexCutBalanced) == VertexCutBalanced; {
	case !balanced && o.Imbalance != nil:
		return badOption("%s has no balance limit, so it takes no --imbalance; --method balanced has one", o.Method)
	case balanced && o.Cycles != "":
		return badOption("--cycles applies only to the sbv methods")
	}
	return nil
}

// splitAtBalanceVertices writes the block of each edge.
func splitAtBalanceVertices(ws *csr.Workspace, edges *replica.Edges, o VertexCutOptions, block []int32) (splits []VertexCutSplit, err error) {
	work.Phase(ws, "split")
	strategies := map[VertexCutMethod]sbv.Strategy{VertexCutOptimistic: sbv.Optimistic, VertexCutPessimistic: sbv.Pessimistic, VertexCutRecomputed: sbv.Recomputed}
	made, err := sbv.Partition(ws, edges, o.K, sbv.Config{Strategy: strategies[o.Method], CutCycles: o.Cycles == CyclesCut, Seed: o.Seed}, block)
	for i, s := range made {
		splits = append(splits, VertexCutSplit{s.Block, int32(i + 1), s.Arcs[0], s.Arcs[1], s.CutVertices, s.Dominant})
	}
	return splits, err
}
