// Package replica holds what the methods for vertex-cuts share: the list of
// edges that they divide, the blocks that hold each vertex, and the measures of
// Kim and Candan, "SBV-Cut: Vertex-cut based graph partitioning using
// structural balance vertices".
package replica

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// Holders lists, for each vertex, the blocks that have one of its arcs.
type Holders struct {
	starts, ends []int32 // of each vertex's list, which has room for all its arcs
	blocks       []int32
	arcs         []int64 // in each block
}

// NewHolders takes the block in [0, k) of each arc of d, of which there are at
// most MaxArcs. The result is scratch memory.
func NewHolders(ws *csr.Workspace, d *csr.Digraph, block []int32, k int) *Holders {
	n, m := d.N(), len(block)
	h := &Holders{work.Scratch[int32](ws, n), work.Scratch[int32](ws, n), work.Scratch[int32](ws, 2*m), partition.Loads(ws, nil, block, k)}
	defer work.Mark(ws).Release()
	firstIn, entering := work.Scratch[int32](ws, n+1), work.Scratch[int32](ws, m)
	work.Bucket(ws, d.Heads, firstIn, entering)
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

// Count sums up the blocks.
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
