package graphio

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

var errNoArcs = errors.New("graphio: an edge partition needs an Input that was read with KeepArcs")

// WritePartition writes the block of each vertex: for METIS input one number a
// line, as gpmetis does, and otherwise the vertex's id, a tab and the number.
func (in *Input) WritePartition(ws *csr.Workspace, w io.Writer, block []int32) error {
	if err := in.checkBlocks(block); err != nil {
		return err
	}
	withIDs := !in.goesByLines()
	return newChunkWriter(ws, w).write(work.Chunks(len(block), work.Grain), func(dst []byte, chunk int) []byte {
		lo, hi := chunk*work.Grain, min(len(block), (chunk+1)*work.Grain)
		dst = slices.Grow(dst, (hi-lo)*(3+8*bit(withIDs))+8)
		for v := lo; v < hi; v++ {
			if withIDs {
				dst = append(in.IDs.Append(dst, int32(v)), '\t')
			}
			dst = appendBlock(dst, block[v])
		}
		return dst
	})
}

func (in *Input) checkBlocks(block []int32) error {
	if len(block) != in.Graph.N() {
		return fmt.Errorf("graphio: %d blocks for %d vertices", len(block), in.Graph.N())
	}
	return in.IDs.fetch()
}

// WritePartitionAs writes the columns id and block in a format of [Input.WriteTable],
// or the graph with an attribute block in [GraphML] or [GEXF]. If the ids are 0 to n-1, or the
// lines of a METIS file, [NPY] has only the blocks. [VTU] has a [Gmsh] mesh, with the blocks of its elements and its nodes.
func (in *Input) WritePartitionAs(ws *csr.Workspace, w io.Writer, block []int32, format Format) error {
	if err := in.checkBlocks(block); err != nil {
		return err
	}
	columns := []Column{{Name: "id", IsVertex: true, At: func(v int) int64 { return int64(v) }}, columnOf("block", block, false)}
	switch {
	case format == GraphML || format == GEXF:
		return in.writeXML(work.OrNew(ws), w, format, block, nil)
	case format == VTU:
		return in.writeVTU(work.OrNew(ws), w, block)
	case format == NPY && (in.goesByLines() || in.IDs.consecutive() && in.IDs.first == 0):
		columns = columns[1:]
	}
	return in.WriteTable(ws, w, format, len(block), columns...)
}

func appendBlock(dst []byte, block int32) []byte {
	if block < 0 {
		return append(dst, "-1\n"...)
	}
	return append(appendCount(dst, block), '\n')
}

// WriteEdgePartition writes a line for each of the Arcs: its source, its target
// and its block, with tabs between them.
func (in *Input) WriteEdgePartition(ws *csr.Workspace, w io.Writer, block []int32) error {
	return in.WriteEdgePartitionAs(ws, w, block, EdgeList)
}

// WriteEdgePartitionAs is [Input.WritePartitionAs] for the Arcs, with the columns source, target and block.
func (in *Input) WriteEdgePartitionAs(ws *csr.Workspace, w io.Writer, block []int32, format Format) (err error) {
	defer work.Catch(&err)
	if ws = work.OrNew(ws); in.Arcs != nil {
		in = in.inMemory(ws)
	}
	defer work.Mark(ws).Release()
	switch d := in.Arcs; {
	case d == nil:
		return errNoArcs
	case len(block) != len(d.Heads):
		return fmt.Errorf("graphio: %d blocks for %d arcs", len(block), len(d.Heads))
	case format == GraphML || format == GEXF:
		return in.writeXML(ws, w, format, nil, block)
	case format != EdgeList:
		return in.WriteTable(ws, w, format, len(block), append(arcColumns(ws, d, true)[:2], columnOf("block", block, false))...)
	default:
		return writeRows(ws, w, stream.RowsOf[csr.Graph](d), func(dst []byte, _ *csr.Graph, v int32) []byte {
			for arc := d.Offsets[v]; arc < d.Offsets[v+1]; arc++ {
				dst = in.IDs.Append(append(in.IDs.Append(dst, v), '\t'), d.Heads[arc])
				dst = appendBlock(append(dst, '\t'), block[arc])
			}
			return dst
		})
	}
}
