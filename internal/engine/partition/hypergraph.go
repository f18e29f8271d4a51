package partition

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/work"
)

type Hypergraph struct {
	csr.Hypergraph
	// Vertex v is a pin of Nets[VertexOffsets[v]:VertexOffsets[v+1]].
	VertexOffsets []int64
	Nets          []int32
}

func Incident(ws *csr.Workspace, h csr.Hypergraph) Hypergraph {
	if len(h.Offsets) == 0 {
		h.Offsets = []int64{0}
	}
	nets := adjacency.Rows{Offsets: work.Keep[int64](ws, h.N()+1), Heads: work.Keep[int32](ws, len(h.Pins))}
	adjacency.TransposeInto(ws, nets, adjacency.Rows{Offsets: h.Offsets, Heads: h.Pins})
	return Hypergraph{h, nets.Offsets, nets.Heads}
}

func (h *Hypergraph) NetsOf(v int32) []int32 { return h.Nets[h.VertexOffsets[v]:h.VertexOffsets[v+1]] }

func (h *Hypergraph) NetSize(e int32) int { return int(h.Offsets[e+1] - h.Offsets[e]) }

// A Numbering numbers a few nets or vertices from 0, in memory that follows their count alone.
type Numbering struct {
	IDs   []int32 // by number
	table []int32 // with linear probing: 1 + a number, or 0
}

// NewNumbering takes scratch memory for so many ids.
func NewNumbering(ws *csr.Workspace, ids int) Numbering {
	return Numbering{work.Scratch[int32](ws, ids)[:0], work.Zeroed[int32](ws, 2*ids+1)}
}

// Of gives a new id the next number.
func (t *Numbering) Of(id int32) int32 {
	i := int(uint64(uint32(id)*0x9e3779b1) * uint64(len(t.table)) >> 32)
	for t.table[i] != 0 && t.IDs[t.table[i]-1] != id {
		i = (i + 1) % len(t.table)
	}
	if t.table[i] == 0 {
		t.IDs = append(t.IDs, id)
		t.table[i] = int32(len(t.IDs))
	}
	return t.table[i] - 1
}
