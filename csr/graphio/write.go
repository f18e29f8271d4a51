package graphio

import (
	"fmt"
	"io"
	"sort"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/ondisk"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Write writes the graph as [METIS], [EdgeList], [CSV], [MatrixMarket], [Parquet],
// [NPY], [NPZ], [GraphML], [GEXF] or [Binary].
//
// METIS and Matrix Market files number the vertices from 1, in the order of IDs, and
// NPY (2 by m, without weights) and NPZ from 0. The others have the ids themselves; lists of
// edges lack the vertices without one. Only METIS files have vertex weights and sizes, and their
// edge weights stay multiplied by WeightScale; see [Input.FitMETIS]. The other formats
// keep the direction of Arcs, if that is set. A Binary file holds all of that. NPZ, GraphML and GEXF
// load the rows of a graph that has them in a store.
func (in *Input) Write(ws *csr.Workspace, w io.Writer, format Format) (err error) {
	if err := in.IDs.fetch(); err != nil {
		return err
	}
	ws = work.OrNew(ws)
	defer work.Apart(ws)()
	defer work.Catch(&err)
	switch format {
	case Binary:
		return in.writeBinary(ws, w)
	case METIS:
		return in.writeMETIS(ws, w)
	case EdgeList, CSV:
		return in.writeEdgeList(ws, w, format)
	case MatrixMarket:
		return in.writeMatrixMarket(ws, w)
	case Parquet, NPY:
		d := in.arcs(ws)
		columns := arcColumns(ws, d, format == Parquet)
		return in.WriteTable(ws, w, format, int(d.M()), columns[:2+bit(d.Weights != nil && format == Parquet)]...)
	case NPZ:
		return in.inMemory(ws).writeNPZ(ws, w)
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

// inMemory returns in, or a copy that has loaded its rows.
func (in *Input) inMemory(ws *csr.Workspace) *Input {
	loaded := *in
	loaded.files = nil
	work.Must(loaded.Load(ws))
	return &loaded
}

// arcColumns returns the sources, the targets and the weights of arcs. The first two are ids or numbers.
func arcColumns(ws *csr.Workspace, d *csr.Digraph, asIDs bool) []Column {
	var part *csr.Graph
	var tails []int32
	var skipped int // the arcs before those of the part
	mark := work.Mark(ws)
	fetch := func(first, end int) error {
		mark.Release()
		rowOf := func(arc int) int { return sort.Search(d.N(), func(v int) bool { return d.Offsets[v+1] > int64(arc) }) }
		lo, hi := rowOf(first), rowOf(end-1)+1
		r := ondisk.Cut(ws, stream.Read(ws, stream.RowsOf[stream.Graph](d), lo, hi, nil), lo, hi)
		part, tails, skipped = &csr.Graph{Adj: r.Heads, EdgeWeights: r.Weights}, work.Scratch[int32](ws, len(r.Heads)), int(d.Offsets[lo])
		work.Rows(ws, r.Offsets, func(_, from, to int) {
			for row := from; row < to; row++ {
				for arc := r.Offsets[row]; arc < r.Offsets[row+1]; arc++ {
					tails[arc] = int32(lo + row)
				}
			}
		})
		return nil
	}
	return []Column{
		{Name: "source", IsVertex: asIDs, Fetch: fetch, At: func(arc int) int64 { return int64(tails[arc-skipped]) }},
		{Name: "target", IsVertex: asIDs, At: func(arc int) int64 { return int64(part.Adj[arc-skipped]) }},
		{Name: "weight", IsWeight: true, At: func(arc int) int64 { return part.EdgeWeights[arc-skipped] }},
	}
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
	rows := in.Graph
	if arcs != nil {
		rows = stream.RowsOf[csr.Graph](arcs)
	}
	return writeRows(ws, w, rows, func(dst []byte, rows *csr.Graph, v int32) []byte {
		for arc := rows.Offsets[v]; arc < rows.Offsets[v+1]; arc++ {
			if u := rows.Adj[arc]; arcs != nil || u < v == downward {
				dst = appendID(append(appendID(dst, v), separator), u)
				if rows.EdgeWeights != nil {
					dst = in.AppendWeight(append(dst, separator), rows.EdgeWeights[arc])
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
	if words := &in.IDs.loaded().words; words.len() > 0 {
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
