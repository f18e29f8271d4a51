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
)

// EdgeMetrics describes a partition of the arcs of a directed graph. Every arc
// counts as one edge, whatever its weight. A vertex lies in each block that has
// one of its edges.
type EdgeMetrics struct {
	// Replicas is the sum of the blocks' numbers of vertices, and
	// ReplicationFactor is that per vertex with an edge.
	Replicas          int64
	ReplicationFactor float64
	// MaxBlock is the most edges in a block, and Limit the most that it may have.
	MaxBlock, Limit int64
	// LimitRaised reports that Limit is one more than the default imbalance allows.
	// That happens only if no imbalance was given, and no partition that keeps
	// opposite arcs together could meet the odd limit.
	LimitRaised bool
	// Feasible reports that no block is empty or over the limit.
	Feasible bool
	Blocks   []EdgeBlockMetrics
	// Bridges lists the cut vertices in ascending order.
	Bridges []Bridge
	VertexCutScores
	// Converted puts the partition on a par with edge-cuts.
	Converted ConvertedScores
}

// EdgeBlockMetrics describes one block of edges.
type EdgeBlockMetrics struct {
	// Vertices includes CutVertices, which other blocks have too.
	Edges, Vertices, CutVertices int64
}

// A Bridge is a vertex that lies in several blocks.
type Bridge struct {
	Vertex int32
	// Blocks ascends.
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

// EdgeEvalOptions steers [EvaluateEdges] and [EvaluateConverted].
type EdgeEvalOptions struct {
	// K is the number of blocks; 0 means the highest block number plus one.
	K int `takes:"count"`
	// Imbalance means what it does in [VertexCutOptions]. [EvaluateConverted] takes none.
	Imbalance *float64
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

// EvaluateConverted measures a partition of the vertices, given as the block of
// each, for comparison with the Converted scores of an edge partition. It
// leaves out vertices without an arc.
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

// setLimit sets that for k blocks. Opposite arcs share a block, so an odd
// limit can be out of reach; it then rises by one, unless the caller set it.
func (m *EdgeMetrics) setLimit(edges *replica.Edges, k int, imbalance *float64) {
	m.Limit = partition.Limit((edges.Arcs()+int64(k)-1)/int64(k), *cmp.Or(imbalance, new(DefaultImbalance)))
	if imbalance == nil && !edgepart.Fits(edges, k, m.Limit) {
		m.Limit, m.LimitRaised = m.Limit+1, true
	}
}

// measure fills in all but the limit.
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
