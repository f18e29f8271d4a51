// Package replica holds what the methods for vertex-cuts share: the list of
// edges that they divide, the blocks that hold each vertex, and the measures of
// Kim and Candan, "SBV-Cut: Vertex-cut based graph partitioning using
// structural balance vertices".
package replica

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Holders lists, for each vertex, the blocks that have one of its arcs.
type Holders struct {
	starts []int64
	blocks []int32
	arcs   []int32 // the first arc of each block, were they sorted by block
}

// NewHolders takes the block in [0, k) of each arc of d, of which there are at
// most MaxArcs. It needs O(n + m + k) time, and the result is scratch memory.
func NewHolders(ws *csr.Workspace, d *csr.Digraph, block []int32, k int) *Holders {
	n, m := d.N(), len(block)
	h := &Holders{starts: work.Zeroed[int64](ws, n+1), blocks: work.Scratch[int32](ws, 2*m), arcs: work.Scratch[int32](ws, k+1)}
	defer work.Mark(ws).Release()
	tails, order := work.Scratch[int32](ws, m), work.Scratch[int32](ws, m)
	work.Rows(ws, d.Offsets, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			for arc := d.Offsets[v]; arc < d.Offsets[v+1]; arc++ {
				tails[arc] = int32(v)
			}
		}
	})
	work.Bucket(ws, block, h.arcs, order)

	// List the vertices of one block after another, and then transpose that list.
	members, ends := work.Scratch[int32](ws, 2*m)[:0], work.Scratch[int](ws, k)
	seenBy := work.Zeroed[int32](ws, n)
	for b := range int32(k) {
		for i := h.arcs[b]; i < h.arcs[b+1]; i++ {
			work.Poll(ws, i)
			arc := order[i]
			for _, v := range [2]int32{tails[arc], d.Heads[arc]} {
				if seenBy[v] != b+1 {
					seenBy[v], members = b+1, append(members, v)
					h.starts[v]++
				}
			}
		}
		ends[b] = len(members)
	}
	work.PrefixSum(ws, h.starts)
	filled, b := seenBy, 0
	work.Fill(ws, filled, 0)
	for i, v := range members {
		work.Poll(ws, i)
		for i == ends[b] {
			b++
		}
		h.blocks[h.starts[v]+int64(filled[v])] = int32(b)
		filled[v]++
	}
	return h
}

// Of returns the blocks that hold v, in ascending order.
func (h *Holders) Of(v int32) []int32 { return h.blocks[h.starts[v]:h.starts[v+1]] }

// Count sums up the blocks.
func (h *Holders) Count() VertexCut {
	c := VertexCut{Parts: make([]Part, len(h.arcs)-1)}
	for b := range c.Parts {
		c.Parts[b].Edges = int64(h.arcs[b+1] - h.arcs[b])
	}
	c.Edges = int64(h.arcs[len(c.Parts)])
	for v := range int32(len(h.starts) - 1) {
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
