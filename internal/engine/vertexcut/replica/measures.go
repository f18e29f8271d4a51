// Package replica has what the methods for vertex-cuts share: the edges, the blocks that hold each vertex, and
// the measures of Kim and Candan, "SBV-Cut: Vertex-cut based graph partitioning using structural balance vertices".
package replica

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

type Holders struct {
	starts, ends []int32 // of each vertex's list, which has room for all its arcs
	blocks       []int32
	arcs         []int64 // in each block
}

// NewHolders takes the block in [0, k) of each of at most MaxArcs arcs. The result is scratch memory.
func NewHolders(ws *csr.Workspace, d *csr.Digraph, block []int32, k int) *Holders {
	n, m := d.N(), len(block)
	h := &Holders{work.Scratch[int32](ws, n), work.Scratch[int32](ws, n), work.Scratch[int32](ws, 2*m), partition.Loads(ws, nil, block, k)}
	defer work.Mark(ws).Release()
	firstIn, entering := work.Buckets(ws, d.Heads, n)
	workers, stride := min(work.Threads(ws), 1+m/k), k+32 // so that their tables are smaller than the graph
	tables := work.Zeroed[int32](ws, workers*stride)
	work.Few(ws, workers, work.RowChunks(d.Offsets), func(worker, chunk int) {
		lo, hi := work.RowChunk(d.Offsets, chunk)
		seenBy := tables[worker*stride:]
		for v := int32(lo); v < int32(hi); v++ {
			start := int32(d.Offsets[v]) + firstIn[v]
			end := start
			add := func(b int32) { // without a branch
				h.blocks[end] = b
				end += min(1, seenBy[b]^(v+1))
				seenBy[b] = v + 1
			}
			for _, b := range block[d.Offsets[v]:d.Offsets[v+1]] {
				add(b)
			}
			for _, arc := range entering[firstIn[v]:firstIn[v+1]] {
				add(block[arc])
			}
			h.starts[v], h.ends[v] = start, end
			slices.Sort(h.Of(v))
		}
	})
	return h
}

// Of returns the blocks that hold v, in ascending order.
func (h *Holders) Of(v int32) []int32 { return h.blocks[h.starts[v]:h.ends[v]] }

func (h *Holders) Count() VertexCut {
	c := VertexCut{Parts: make([]Part, len(h.arcs))}
	for b, arcs := range h.arcs {
		c.Parts[b].Edges = arcs
		c.Edges += arcs
	}
	for v := range int32(len(h.starts)) {
		blocks := h.Of(v)
		if len(blocks) > 0 {
			c.Vertices++
		}
		others := int64(len(blocks) - 1)
		for _, b := range blocks {
			p := &c.Parts[b]
			p.Vertices++
			p.CutVertices += min(others, 1)
			p.Overlap += others
		}
	}
	return c
}

// The measures, and the conversions of section 5.1, need only a few counts per block: no extended graph is built.
//
// No count includes vertices without an edge. Where the paper's Eq. 6 prints a sum, the mean or
// the maximum is meant. A block with nothing on one side of its cut has expansion 0.

type VertexCut struct {
	Vertices, Edges int64
	Parts           []Part
}

type Part struct {
	Vertices, Edges int64
	// CutVertices counts the vertices that another block has too; Overlap
	// counts each once for every such block.
	CutVertices, Overlap int64
}

type EdgeCut struct {
	Vertices, Edges int64
	Clusters        []Cluster
}

type Cluster struct {
	// Edges have both ends in the cluster, and CutEdges one.
	Vertices, Edges, CutEdges int64
}

// A Spread sums up a measure over the blocks.
type Spread struct{ Mean, Max float64 }

func spread[T Part | Cluster](blocks []T, measure func(T) float64) (s Spread) {
	for _, b := range blocks {
		x := measure(b)
		s.Mean, s.Max = s.Mean+x, max(s.Max, x)
	}
	s.Mean /= float64(max(1, len(blocks)))
	return s
}

func ratio(a, b int64) float64 {
	if b == 0 {
		return 0
	}
	return float64(a) / float64(b)
}

func square(x float64) float64 { return float64(x * x) }

// Expansion returns each block's cut vertices over the size of the block or of
// the other blocks together, whichever is less: in vertices (Eq. 4) and in
// edges (Eq. 5). Cut vertices count on both sides.
func (c VertexCut) Expansion() (vertices, edges Spread) {
	vertices = spread(c.Parts, func(p Part) float64 {
		return ratio(p.CutVertices, min(p.Vertices, c.Vertices-p.Vertices+p.CutVertices))
	})
	edges = spread(c.Parts, func(p Part) float64 { return ratio(p.CutVertices, min(p.Edges, c.Edges-p.Edges)) })
	return vertices, edges
}

// Modularity returns the sum over blocks of share - (Overlap/Vertices)², with
// the block's share of the vertices (Eq. 7) and of the edges (Eq. 8).
func (c VertexCut) Modularity() (vertices, edges float64) {
	for _, p := range c.Parts {
		penalty := square(ratio(p.Overlap, c.Vertices))
		vertices += ratio(p.Vertices, c.Vertices) - penalty
		edges += ratio(p.Edges, c.Edges) - penalty
	}
	return vertices, edges
}

// Subdivided puts a new vertex in the middle of every edge, for comparison with [EdgeCut.AsVertexCut].
func (c VertexCut) Subdivided() VertexCut {
	parts := make([]Part, len(c.Parts))
	for b, p := range c.Parts {
		parts[b] = Part{p.Vertices + p.Edges, 2 * p.Edges, p.CutVertices, p.Overlap}
	}
	return VertexCut{c.Vertices + c.Edges, 2 * c.Edges, parts}
}

// AsEdgeCut gives each block its own copy of a cut vertex, and joins every two
// copies by an edge (section 5.1.2).
func (c VertexCut) AsEdgeCut() EdgeCut {
	clusters := make([]Cluster, len(c.Parts))
	var copies, ends int64
	for b, p := range c.Parts {
		clusters[b] = Cluster{p.Vertices, p.Edges, p.Overlap}
		copies += p.Vertices
		ends += p.Overlap
	}
	return EdgeCut{copies, c.Edges + ends/2, clusters}
}

func NewEdgeCut(ws *csr.Workspace, d *csr.Digraph, block []int32, k int) EdgeCut {
	c := EdgeCut{Edges: d.M(), Clusters: make([]Cluster, k)}
	defer work.Mark(ws).Release()
	used := work.Zeroed[bool](ws, d.N())
	for v, b := range block {
		work.Poll(ws, v)
		for _, u := range d.Successors(int32(v)) {
			used[u], used[v] = true, true
			if block[u] == b {
				c.Clusters[b].Edges++
			} else {
				c.Clusters[b].CutEdges++
				c.Clusters[block[u]].CutEdges++
			}
		}
	}
	for v, b := range block {
		if used[v] {
			c.Vertices++
			c.Clusters[b].Vertices++
		}
	}
	return c
}

// Expansion returns each cluster's cut edges over the vertices inside or
// outside it, whichever are fewer (Eq. 1 and 2).
func (c EdgeCut) Expansion() Spread {
	return spread(c.Clusters, func(x Cluster) float64 { return ratio(x.CutEdges, min(x.Vertices, c.Vertices-x.Vertices)) })
}

// Modularity returns the sum over clusters of their share of the edges, less
// the square of their cut edges' share (Eq. 3, which is not Newman's formula).
func (c EdgeCut) Modularity() (sum float64) {
	for _, x := range c.Clusters {
		sum += ratio(x.Edges, c.Edges) - square(ratio(x.CutEdges, c.Edges))
	}
	return sum
}

// AsVertexCut puts a new vertex in the middle of every edge, and cuts those of
// the cut edges (section 5.1.1).
func (c EdgeCut) AsVertexCut() VertexCut {
	parts := make([]Part, len(c.Clusters))
	for b, x := range c.Clusters {
		parts[b] = Part{x.Vertices + x.Edges + x.CutEdges, 2*x.Edges + x.CutEdges, x.CutEdges, x.CutEdges}
	}
	return VertexCut{c.Vertices + c.Edges, 2 * c.Edges, parts}
}
