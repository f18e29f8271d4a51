package graphio

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/cleave-graph/cleave/csr"
	formats "github.com/cleave-graph/cleave/csr/graphio/internal/format"
	"github.com/cleave-graph/cleave/csr/graphio/internal/write"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// RawCSV is a format for writing. It is [CSV] without the apostrophe before an id that a spreadsheet would run.
const RawCSV Format = "rawcsv"

var dialects = map[Format]write.Dialect{EdgeList: write.Tabs, CSV: write.CSV, RawCSV: write.RawCSV}

var errNoArcs = errors.New("graphio: an edge partition needs an Input that was read with KeepArcs")

// Write writes the graph as [METIS], [EdgeList], [CSV], [MatrixMarket], [Parquet], [NPY], [NPZ],
// [GraphML], [GEXF] or [Binary]. METIS and Matrix Market number the vertices from 1, and NPY (2 by m,
// without weights) and NPZ from 0. All but METIS keep the direction of Arcs, if that is set.
// The edge weights of METIS stay multiplied by WeightScale; see [Input.FitMETIS].
//
// A Hypergraph is written as [HMETIS] or [PaToH], which treat ids and weights as METIS does,
// as a table of [Pairs], or as the pattern of a matrix whose [Rows] are the nets.
func (in *Input) Write(ws *csr.Workspace, w io.Writer, format Format) error {
	ws = work.OrNew(ws)
	defer work.Apart(ws)()
	return in.write(ws, w, func(out *write.Writer) {
		if in.Hypergraph != nil {
			in.writeNets(out, format)
			return
		}
		switch format {
		case Binary:
			listed := in.result()
			if in.Arcs == in.oriented {
				listed.Arcs = nil
			}
			work.Must(formats.WriteCleave(ws, w, listed, in.byLines))
		case METIS:
			out.METIS(in.Graph)
		case EdgeList, CSV, RawCSV:
			out.EdgeList(in.Graph, in.Arcs, dialects[format])
		case MatrixMarket:
			out.MatrixMarket(in.Graph, in.directedArcs())
		case Parquet, NPY:
			t := out.ArcTable(in.arcs(ws), format == Parquet)
			if format == NPY {
				t.Columns = t.Columns[:2]
			}
			writeTable(out, format, t)
		case NPZ:
			d := in.directedArcs()
			if g := in.Graph; d == nil {
				d = &csr.Digraph{Offsets: g.Offsets, Heads: g.Adj, Weights: g.EdgeWeights, Store: g.Store}
			}
			out.NPZ(loadArcs(ws, d))
		case GraphML, GEXF:
			in.writeXML(out, format, "", nil)
		default:
			work.Must(fmt.Errorf("%w: a graph cannot be written in the format %s", ErrOptions, format))
		}
	})
}

// FitMETIS returns the graph as programs built on METIS can take it: edge weights that were
// real numbers are scaled so that each is positive and their sum over all arcs fits 32 bits.
// The result has no Arcs, and its Notes say what was rounded and what does not fit.
func (in *Input) FitMETIS() *Input {
	fitted := *in
	fitted.Arcs = nil
	fitted.Graph, fitted.WeightScale, fitted.Notes = write.FitMETIS(in.Graph, in.WeightScale)
	return &fitted
}

// A Column is part of a table for [Input.WriteTable].
type Column struct {
	Name string
	// One of these gives the value in a row; without any, that is the row's number.
	// Goroutines may call the functions at the same time.
	Values []int32
	At     func(row int) int64
	Real   func(row int) float64
	Text   func(row int) string
	// IsVertex writes integers as the ids of those vertices, and IsWeight as edge weights in the file's units.
	IsVertex, IsWeight bool
}

// WriteTable writes a table about the graph, such as one of its shards. An [EdgeList] has tabs and no
// header, and [CSV] has a header. In [Parquet] and [NPY], ids are 64-bit integers if that loses nothing.
// In NPY one column is a vector, several of plain integers are the rows of a matrix, and others are records.
func (in *Input) WriteTable(ws *csr.Workspace, w io.Writer, format Format, rows int, columns ...Column) error {
	var converted []write.Column
	for _, c := range columns {
		converted = append(converted, write.Column(c))
	}
	return in.write(ws, w, func(out *write.Writer) { writeTable(out, format, write.Table{Rows: rows, Columns: converted}) })
}

// WritePartition writes the block of each vertex: for METIS input one number a
// line, as gpmetis does, and otherwise the vertex's id, a tab and the number.
func (in *Input) WritePartition(ws *csr.Workspace, w io.Writer, block []int32) error {
	return in.WritePartitionAs(ws, w, block, "")
}

// WritePartitionAs writes the columns id and block in a format of [Input.WriteTable], the graph with an
// attribute block in [GraphML] or [GEXF], or a [Gmsh] mesh as [VTU]. [NPY] has only the blocks if the
// ids are 0 to n-1, or the lines of a METIS file. The format "" is that of [Input.WritePartition].
func (in *Input) WritePartitionAs(ws *csr.Workspace, w io.Writer, block []int32, format Format) error {
	if len(block) != in.Graph.N() {
		return fmt.Errorf("graphio: %d blocks for %d vertices", len(block), in.Graph.N())
	}
	columns := []write.Column{{Name: "id", IsVertex: true}, {Name: "block", Values: block}}
	if in.byLines && (format == "" || format == NPY) || format == NPY && in.IDs.ids.Consecutive() && in.IDs.ids.First == 0 {
		columns = columns[1:]
	}
	return in.write(ws, w, func(out *write.Writer) {
		switch format {
		case GraphML, GEXF:
			in.writeXML(out, format, "node", block)
		case VTU:
			out.VTU(in.grid(out.WS, block))
		default:
			writeTable(out, format, write.Table{Rows: len(block), Columns: columns})
		}
	})
}

// WriteEdgePartition writes a line for each of the Arcs: its source, its target and its block, with tabs between them.
func (in *Input) WriteEdgePartition(ws *csr.Workspace, w io.Writer, block []int32) error {
	return in.WriteEdgePartitionAs(ws, w, block, EdgeList)
}

// WriteEdgePartitionAs is [Input.WritePartitionAs] for the Arcs, with the columns source, target and block.
func (in *Input) WriteEdgePartitionAs(ws *csr.Workspace, w io.Writer, block []int32, format Format) error {
	if in.Arcs == nil {
		return errNoArcs
	}
	if int64(len(block)) != in.Arcs.M() {
		return fmt.Errorf("graphio: %d blocks for %d arcs", len(block), in.Arcs.M())
	}
	return in.write(ws, w, func(out *write.Writer) {
		if format == GraphML || format == GEXF {
			in.writeXML(out, format, "edge", block)
			return
		}
		t := out.ArcTable(in.Arcs, true)
		t.Columns = append(t.Columns[:2], write.Column{Name: "block", Values: block})
		writeTable(out, format, t)
	})
}

// write calls body with a writer, and returns what that passes to work.Must.
func (in *Input) write(ws *csr.Workspace, w io.Writer, body func(out *write.Writer)) (err error) {
	ws = work.OrNew(ws)
	defer work.Mark(ws).Release()
	defer func() { err = public(err) }()
	defer work.Catch(&err)
	ids := write.IDsOf(&in.IDs.ids)
	ids.Cache = cmp.Or(in.idCache, ids.Cache)
	body(&write.Writer{WS: ws, To: w, IDs: ids, Scale: in.WeightScale, AppendWeight: in.AppendWeight})
	return nil
}

func writeTable(out *write.Writer, format Format, t write.Table) {
	switch dialect, isText := dialects[format]; {
	case len(t.Columns)+len(t.Fields) == 0 || t.Rows < 0:
		work.Must(fmt.Errorf("%w: a table needs a column, and no negative number of rows", ErrOptions))
	case isText || format == "":
		out.Text(t, dialect)
	case format == Parquet:
		out.Parquet(t)
	case format == NPY:
		out.NPY(t)
	default:
		work.Must(fmt.Errorf("%w: a table cannot be written in the format %s, only as edgelist, csv, parquet and npy", ErrOptions, format))
	}
}

func (in *Input) writeXML(out *write.Writer, format Format, class string, block []int32) {
	if in.Hypergraph != nil {
		work.Must(fmt.Errorf("%w: the format %s cannot hold a hypergraph", ErrOptions, format))
	}
	n := &write.Network{Arcs: loadArcs(out.WS, in.arcs(out.WS)), Directed: in.directedArcs() != nil, Attributes: in.attributes, Labels: in.Labels}
	if block != nil {
		n.SetBlocks(class, block)
	}
	if format == GEXF {
		out.GEXF(n)
	} else {
		out.GraphML(n)
	}
}

// arcs returns the Arcs, or without them an arc for each edge.
func (in *Input) arcs(ws *csr.Workspace) *csr.Digraph {
	if in.Arcs != nil {
		return in.Arcs
	}
	return in.Graph.Oriented(ws)
}

func (in *Input) directedArcs() *csr.Digraph {
	if in.Directed {
		return in.Arcs
	}
	return nil
}

func loadArcs(ws *csr.Workspace, d *csr.Digraph) *csr.Digraph {
	d, err := d.Load(ws)
	work.Must(err)
	return d
}

func (in *Input) grid(ws *csr.Workspace, block []int32) *write.Grid {
	f := in.meshFile
	if f == nil || f.Points == nil {
		work.Must(fmt.Errorf("%w: the format vtu needs a Gmsh mesh, which has coordinates, but the format is %s", ErrOptions, in.Format))
	}
	_, other, err := in.OtherPartition(ws, block)
	work.Must(err)
	if in.Nodal {
		block, other = other, block
	}
	return &write.Grid{Points: f.Points, Corners: f.CornersOf(in.Mesh), Dimension: f.Dimension,
		NodeIDs: write.IDsOf(&f.NodeIDs), ElementIDs: write.IDsOf(&f.ElementIDs), NodeBlock: other, ElementBlock: block}
}
