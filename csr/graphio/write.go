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

// Write writes the graph as [METIS], [EdgeList], [CSV], [MatrixMarket], [Parquet],
// [NPY], [NPZ], [GraphML] or [GEXF].
//
// METIS and Matrix Market files number the vertices from 1, in the order of IDs, and
// NPY (2 by m, without weights) and NPZ from 0. The others have the ids themselves; lists of
// edges lack the vertices without one. Only METIS files have vertex weights and sizes, and their
// edge weights stay multiplied by WeightScale; see [Input.FitMETIS]. The other formats
// keep the direction of Arcs, if that is set.
func (in *Input) Write(ws *csr.Workspace, w io.Writer, format Format) error {
	switch ws = ws.OrNew(); format {
	case METIS:
		return in.writeMETIS(ws, w)
	case EdgeList, CSV:
		return in.writeEdgeList(ws, w, format)
	case MatrixMarket:
		return in.writeMatrixMarket(ws, w)
	case Parquet, NPY:
		d := in.arcs(ws)
		columns := endColumns(ws, d, format == Parquet)
		if d.Weights != nil && format == Parquet {
			columns = append(columns, Column{Name: "weight", IsWeight: true, At: func(arc int) int64 { return d.Weights[arc] }})
		}
		return in.WriteTable(ws, w, format, len(d.Heads), columns...)
	case NPZ:
		return in.writeNPZ(ws, w)
	case GraphML, GEXF:
		return in.writeXML(ws, w, format, nil, nil)
	}
	return fmt.Errorf("%w: the format %s cannot be written", ErrOptions, format)
}

// arcs returns the Arcs, or without them an arc for each edge.
func (in *Input) arcs(ws *csr.Workspace) *csr.Digraph {
	if in.Arcs != nil {
		return in.Arcs
	}
	return in.Graph.Oriented(ws)
}

// endColumns returns the sources and the targets of arcs, as ids or as numbers.
func endColumns(ws *csr.Workspace, d *csr.Digraph, asIDs bool) []Column {
	tails := work.Heap[int32](ws, len(d.Heads))
	work.Rows(ws, d.Offsets, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			for arc := d.Offsets[v]; arc < d.Offsets[v+1]; arc++ {
				tails[arc] = int32(v)
			}
		}
	})
	return []Column{columnOf("source", tails, asIDs), columnOf("target", d.Heads, asIDs)}
}

func columnOf(name string, values []int32, isVertex bool) Column {
	return Column{Name: name, IsVertex: isVertex, At: func(row int) int64 { return int64(values[row]) }}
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
		appendID = func(dst []byte, v int32) []byte {
			if isNullMark(words.at(int(v))) {
				return appendQuoted(dst, words.at(int(v)))
			}
			return appendField(dst, words.at(int(v)), special, `"#%`)
		}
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
