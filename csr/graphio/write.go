package graphio

import (
	"fmt"
	"io"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// writeChunks formats pieces of a file in parallel, and writes them in order
// while the next ones are formatted.
func writeChunks(ws *csr.Workspace, w io.Writer, chunks int, format func(dst []byte, chunk int) []byte) (err error) {
	ws = ws.OrNew()
	round := min(4*work.Threads(ws), chunks)
	fresh, ready := make([][]byte, round), make([][]byte, round)
	flush := func(texts [][]byte) {
		for _, text := range texts {
			if err == nil {
				_, err = w.Write(text)
			}
		}
	}
	waiting := 0
	for first := 0; first < chunks && err == nil; first += round {
		count, writers := min(round, chunks-first), min(waiting, 1)
		work.For(ws, writers+count, func(_, task int) {
			if i := task - writers; i >= 0 {
				fresh[i] = format(fresh[i][:0], first+i)
			} else {
				flush(ready[:waiting])
			}
		})
		fresh, ready, waiting = ready, fresh, count
	}
	flush(ready[:waiting])
	return err
}

// writeRows is writeChunks for a text that has a piece for each row of a table.
func writeRows(ws *csr.Workspace, w io.Writer, offsets []int64, format func(dst []byte, v int32) []byte) error {
	return writeChunks(ws, w, work.RowChunks(offsets), func(dst []byte, chunk int) []byte {
		lo, hi := work.RowChunk(offsets, chunk)
		for v := lo; v < hi; v++ {
			dst = format(dst, int32(v))
		}
		return dst
	})
}

// Write writes the graph as [METIS], [EdgeList], [CSV] or [MatrixMarket].
//
// METIS and Matrix Market files number the vertices from 1, in the order of IDs;
// edge lists have the ids themselves, and so lack the vertices without an edge.
// Only METIS files have vertex weights and sizes, and their edge weights stay
// multiplied by WeightScale. The other formats keep the direction of Arcs, if that is set.
func (in *Input) Write(ws *csr.Workspace, w io.Writer, format Format) error {
	switch format {
	case METIS:
		return in.writeMETIS(ws, w)
	case EdgeList, CSV:
		return in.writeEdgeList(ws, w, format)
	case MatrixMarket:
		return in.writeMatrixMarket(ws, w)
	}
	return fmt.Errorf("%w: the format %s cannot be written, only metis, edgelist, csv and mtx", ErrOptions, format)
}

func (in *Input) writeMETIS(ws *csr.Workspace, w io.Writer) error {
	g := in.Graph
	vertexWeights := g.VertexWeights != nil || len(g.ExtraWeights) > 0
	header := fmt.Sprintf("%d %d", g.N(), g.M())
	if code := 100*bit(g.Sizes != nil) + 10*bit(vertexWeights) + bit(g.EdgeWeights != nil); code != 0 {
		header += fmt.Sprintf(" %03d", code)
	}
	if len(g.ExtraWeights) > 0 {
		header += fmt.Sprintf(" %d", 1+len(g.ExtraWeights))
	}
	if _, err := fmt.Fprintln(w, header); err != nil {
		return err
	}
	return writeRows(ws, w, g.Offsets, func(dst []byte, v int32) []byte {
		start := len(dst)
		if g.Sizes != nil {
			dst = append(appendCount(dst, g.Sizes[v]), ' ')
		}
		if vertexWeights {
			dst = append(appendCount(dst, g.VertexWeight(v)), ' ')
		}
		for _, column := range g.ExtraWeights {
			dst = append(appendCount(dst, column[v]), ' ')
		}
		for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
			dst = append(appendCount(dst, g.Adj[arc]+1), ' ')
			if g.EdgeWeights != nil {
				dst = append(appendCount(dst, g.EdgeWeights[arc]), ' ')
			}
		}
		return append(dst[:max(start, len(dst)-1)], '\n')
	})
}

// writeEntries writes a header and then a line for each of the Arcs, or without
// them for each edge, from its lower end unless downward is set.
func (in *Input) writeEntries(ws *csr.Workspace, w io.Writer, header string, arcs *csr.Digraph, downward bool,
	separator byte, appendID func(dst []byte, v int32) []byte) error {
	if _, err := io.WriteString(w, header); err != nil {
		return err
	}
	rows := arcs
	if arcs == nil {
		rows = &csr.Digraph{Offsets: in.Graph.Offsets, Heads: in.Graph.Adj, Weights: in.Graph.EdgeWeights}
	}
	return writeRows(ws, w, rows.Offsets, func(dst []byte, v int32) []byte {
		for arc := rows.Offsets[v]; arc < rows.Offsets[v+1]; arc++ {
			if u := rows.Heads[arc]; arcs != nil || u < v == downward {
				dst = appendID(append(appendID(dst, v), separator), u)
				if rows.Weights != nil {
					dst = in.AppendWeight(append(dst, separator), rows.Weights[arc])
				}
				dst = append(dst, '\n')
			}
		}
		return dst
	})
}

func (in *Input) writeEdgeList(ws *csr.Workspace, w io.Writer, format Format) error {
	header, separator, special := "# source\ttarget", byte('\t'), "\t\r\n"
	if format == CSV {
		header, separator, special = "source,target", ',', ",\"\r\n"
	} else if in.IDs.isText {
		header = header[2:] // or the first edge might be taken for one
	}
	if in.Graph.EdgeWeights != nil {
		header += string(separator) + "weight"
	}
	appendID := in.IDs.Append
	if words := &in.IDs.words; words.len() > 0 {
		appendID = func(dst []byte, v int32) []byte { return appendField(dst, words.at(int(v)), special, `"#%`) }
	}
	return in.writeEntries(ws, w, header+"\n", in.Arcs, false, separator, appendID)
}

func (in *Input) writeMatrixMarket(ws *csr.Workspace, w io.Writer) error {
	field, symmetry, entries := "pattern", "symmetric", in.Graph.M()
	if in.WeightScale != 1 {
		field = "real"
	} else if in.Graph.EdgeWeights != nil {
		field = "integer"
	}
	var arcs *csr.Digraph
	if in.Arcs != nil && in.Directed {
		arcs, symmetry, entries = in.Arcs, "general", in.Arcs.M()
	}
	header := fmt.Sprintf("%%%%MatrixMarket matrix coordinate %s %s\n%d %[3]d %d\n", field, symmetry, in.Graph.N(), entries)
	return in.writeEntries(ws, w, header, arcs, true, ' ', func(dst []byte, v int32) []byte { return appendCount(dst, v+1) })
}
