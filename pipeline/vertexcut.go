package pipeline

import (
	"cmp"
	"context"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/vertexcut/edgepart"
	"github.com/cleave-graph/cleave/internal/engine/vertexcut/replica"
	"github.com/cleave-graph/cleave/internal/engine/vertexcut/sbv"
)

// VertexCutOptions steers [VertexCut].
type VertexCutOptions struct {
	// K is 0 for two blocks.
	K      int             `takes:"count"`
	Method VertexCutMethod `flag:"method" takes:"balanced|sbv-optimistic|sbv-pessimistic|sbv-recomputed" help:"how to cut (default balanced)"`
	// Imbalance lets a block have floor((1+Imbalance) * ceil(m/K)) of the m arcs;
	// for nil see [EdgeMetrics.LimitRaised]. SBV-Cut refuses one, and has the Limit m.
	Imbalance *float64 `flag:"imbalance" takes:"fraction" help:"let a block exceed its share by {X}, such as 5% or 0.05 (default 3%)"`
	Cycles    Cycles   `flag:"cycles" takes:"break|cut" help:"whether an sbv method divides a cycle or cuts all its vertices (default break)"`
	// BalanceScores asks for those of the result.
	BalanceScores bool
	Seed          uint64
	Threads       int
	Progress      func(Progress)
}

// A VertexCutMethod is a way to divide the edges.
type VertexCutMethod string

// The methods. All but the first are Kim and Candan's SBV-Cut, which cuts
// a directed graph halfway between its sources and its sinks.
const (
	VertexCutBalanced    VertexCutMethod = "balanced"        // the fewest replicas within the limit
	VertexCutOptimistic  VertexCutMethod = "sbv-optimistic"  // a cut vertex settles all paths through it
	VertexCutPessimistic VertexCutMethod = "sbv-pessimistic" // it settles only what has no other path
	VertexCutRecomputed  VertexCutMethod = "sbv-recomputed"  // optimistic, with new scores after each cut vertex
)

// Cycles is what SBV-Cut does with the cycles through a balance vertex.
type Cycles string

// The paper's two cycle strategies.
const (
	CyclesCut   Cycles = "cut"   // the first: all their vertices are cut
	CyclesBreak Cycles = "break" // the second: they are divided between the sides
)

// A VertexCutResult is a valid edge partition with its measures.
type VertexCutResult struct {
	// Block is the block of each arc. Opposite arcs have the same.
	Block []int32
	EdgeMetrics
	// Splits lists the K-1 bisections of SBV-Cut in order.
	Splits []VertexCutSplit
	// BalanceScores is a probability distribution over the vertices that peaks at the dominant balance vertex.
	BalanceScores []float64
}

// A VertexCutSplit is one bisection of SBV-Cut.
type VertexCutSplit struct {
	// Upstream is the block that was divided, and keeps the side of the sources. Downstream is the new one.
	Upstream, Downstream int32
	// These count their arcs just after the split, and the vertices with an arc in both.
	UpstreamEdges, DownstreamEdges int64
	CutVertices                    int
	// BalanceVertex is the dominant one, or -1 if whole components were dealt out.
	BalanceVertex int32
}

// VertexCut divides the arcs of d into blocks, so that few vertices lie in several. Every block has an arc
// and keeps its limit. Weights play no part. For an undirected graph, pass [csr.Graph.Oriented].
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

// Check refuses an option that the method would ignore, as [VertexCut] does.
func (o VertexCutOptions) Check() error {
	switch balanced := cmp.Or(o.Method, VertexCutBalanced) == VertexCutBalanced; {
	case !balanced && o.Imbalance != nil:
		return badOption("%s has no balance limit, so it takes no --imbalance; --method balanced has one", o.Method)
	case balanced && o.Cycles != "":
		return badOption("--cycles applies only to the sbv methods")
	}
	return nil
}

func splitAtBalanceVertices(ws *csr.Workspace, edges *replica.Edges, o VertexCutOptions, block []int32) (splits []VertexCutSplit, err error) {
	work.Phase(ws, "split")
	strategies := map[VertexCutMethod]sbv.Strategy{VertexCutOptimistic: sbv.Optimistic, VertexCutPessimistic: sbv.Pessimistic, VertexCutRecomputed: sbv.Recomputed}
	made, err := sbv.Partition(ws, edges, o.K, sbv.Config{Strategy: strategies[o.Method], CutCycles: o.Cycles == CyclesCut, Seed: o.Seed}, block)
	for i, s := range made {
		splits = append(splits, VertexCutSplit{s.Block, int32(i + 1), s.Arcs[0], s.Arcs[1], s.CutVertices, s.Dominant})
	}
	return splits, err
}

// EdgeMetrics describes a partition of the arcs of a directed graph. Every arc counts
// as one edge, whatever its weight. A vertex lies in each block that has one of its edges.
type EdgeMetrics struct {
	// Replicas is the sum of the blocks' Vertices, and ReplicationFactor that per vertex with an edge.
	Replicas          int64
	ReplicationFactor float64
	// MaxBlock is the most edges in a block, and Limit the most that it may have.
	MaxBlock, Limit int64
	// LimitRaised reports that Limit is one more than the default imbalance allows,
	// since no partition that keeps opposite arcs together could meet the odd limit.
	LimitRaised bool
	// Feasible reports that no block is empty or over the limit.
	Feasible bool
	Blocks   []EdgeBlockMetrics
	Bridges  []Bridge // in ascending order
	VertexCutScores
	Converted ConvertedScores
}

// EdgeBlockMetrics describes one block of edges. Vertices includes CutVertices, which other blocks have too.
type EdgeBlockMetrics struct{ Edges, Vertices, CutVertices int64 }

// A Bridge is a cut vertex, with its blocks in ascending order.
type Bridge struct {
	Vertex int32
	Blocks []int32
}

// VertexCutScores holds the measures of Kim and Candan, "SBV-Cut: Vertex-cut
// based graph partitioning using structural balance vertices".
type VertexCutScores struct {
	// A block's expansion is its number of cut vertices over the size of the
	// block or of the rest, whichever is less. Size is counted in vertices
	// (Eq. 4) or edges (Eq. 5). Lower is better.
	VertexExpansion, EdgeExpansion Expansion
	// Modularity sums each block's share of the vertices (Eq. 7) or edges
	// (Eq. 8), less the square of its overlap with the other blocks as a share
	// of the vertices. Higher is better.
	VertexModularity, EdgeModularity float64
}

// An Expansion is the mean and the maximum of the blocks' expansions.
type Expansion struct{ Mean, Max float64 }

// ConvertedScores holds the measures on which vertex-cuts and edge-cuts can be
// compared, after section 5.1 of Kim and Candan.
type ConvertedScores struct {
	// Subdivided measures a vertex-cut of the graph with a new vertex in the
	// middle of every edge. An edge-cut passes through those vertices.
	Subdivided VertexCutScores
	// EdgeCutExpansion (Eq. 1) and EdgeCutModularity (Eq. 3) measure an
	// edge-cut. A vertex-cut becomes one when each block gets its own copy of a
	// cut vertex, and every two copies are joined by an edge.
	EdgeCutExpansion  Expansion
	EdgeCutModularity float64
}

// EdgeEvalOptions steers [EvaluateEdges] and [EvaluateConverted], which takes no Imbalance.
type EdgeEvalOptions struct {
	K         int      `takes:"count"` // 0 means the highest block number plus one
	Imbalance *float64 // as in [VertexCutOptions]
	Threads   int
}

// EvaluateEdges measures an edge partition, given as the block of each arc. For
// an undirected graph, pass [csr.Graph.Oriented].
func EvaluateEdges(ctx context.Context, d *csr.Digraph, block []int32, options EdgeEvalOptions) (*EdgeMetrics, error) {
	return run(ctx, once(), &options, options.Threads, nil, func(ws *csr.Workspace) *EdgeMetrics {
		d := wholeArcs(ws, d)
		k, m := countBlocks("arc", int(d.M()), block, options.K), new(EdgeMetrics)
		mark := work.Mark(ws)
		edges, _ := edgesOf(ws, d)
		m.setLimit(edges, k, options.Imbalance)
		mark.Release()
		m.measure(ws, d, block, k)
		return m
	})
}

// EvaluateConverted measures a partition of the vertices, for comparison with
// [EdgeMetrics.Converted]. It leaves out vertices without an arc.
func EvaluateConverted(ctx context.Context, d *csr.Digraph, block []int32, options EdgeEvalOptions) (*ConvertedScores, error) {
	if options.Imbalance != nil {
		return nil, badOption("converted scores do not depend on an imbalance")
	}
	return run(ctx, once(), &options, options.Threads, nil, func(ws *csr.Workspace) *ConvertedScores {
		d := wholeArcs(ws, d)
		cut := replica.NewEdgeCut(ws, d, block, countBlocks("vertex", d.N(), block, options.K))
		return new(convertedScores(cut.AsVertexCut(), cut))
	})
}

// edgesOf joins opposite arcs, and returns the edge of each arc too.
func edgesOf(ws *csr.Workspace, d *csr.Digraph) (*replica.Edges, []int32) {
	if d.M() > replica.MaxArcs {
		refuse("a vertex-cut takes at most %d arcs, and the graph has %d", replica.MaxArcs, d.M())
	}
	return replica.NewEdges(ws, d)
}

func (m *EdgeMetrics) setLimit(edges *replica.Edges, k int, imbalance *float64) {
	m.Limit = partition.Limit((edges.Arcs()+int64(k)-1)/int64(k), *cmp.Or(imbalance, new(DefaultImbalance)))
	if imbalance == nil && !edgepart.Fits(edges, k, m.Limit) {
		m.Limit++
		m.LimitRaised = true
	}
}

func (m *EdgeMetrics) measure(ws *csr.Workspace, d *csr.Digraph, block []int32, k int) {
	defer work.Mark(ws).Release()
	holders := replica.NewHolders(ws, d, block, k)
	cut := holders.Count()
	m.VertexCutScores, m.Converted = vertexCutScores(cut), convertedScores(cut.Subdivided(), cut.AsEdgeCut())
	m.Feasible, m.Blocks = true, make([]EdgeBlockMetrics, k)
	var copies int64
	for b, p := range cut.Parts {
		m.Blocks[b] = EdgeBlockMetrics{p.Edges, p.Vertices, p.CutVertices}
		m.Replicas += p.Vertices
		m.MaxBlock = max(m.MaxBlock, p.Edges)
		m.Feasible = m.Feasible && p.Edges > 0 && p.Edges <= m.Limit
		copies += p.CutVertices
	}
	m.ReplicationFactor = float64(m.Replicas) / float64(max(1, cut.Vertices))

	// A bridge has one copy more than it adds to the replicas.
	m.Bridges = make([]Bridge, 0, copies-(m.Replicas-cut.Vertices))
	lists := make([]int32, 0, copies)
	for v := range int32(d.N()) {
		if blocks := holders.Of(v); len(blocks) > 1 {
			lists = append(lists, blocks...)
			m.Bridges = append(m.Bridges, Bridge{v, slices.Clip(lists[len(lists)-len(blocks):])})
		}
	}
}

func vertexCutScores(cut replica.VertexCut) (s VertexCutScores) {
	vertices, edges := cut.Expansion()
	s.VertexExpansion, s.EdgeExpansion = Expansion(vertices), Expansion(edges)
	s.VertexModularity, s.EdgeModularity = cut.Modularity()
	return s
}

func convertedScores(subdivided replica.VertexCut, cut replica.EdgeCut) ConvertedScores {
	return ConvertedScores{vertexCutScores(subdivided), Expansion(cut.Expansion()), cut.Modularity()}
}
