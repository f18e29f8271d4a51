package graphio

import (
	"cmp"
	"io"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/cell"
	formats "github.com/cleave-graph/cleave/csr/graphio/internal/format"
	"github.com/cleave-graph/cleave/csr/graphio/internal/write"
	"github.com/cleave-graph/cleave/internal/base/work"
)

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
		switch g := in.Graph; format {
		case Binary:
			listed := in.result()
			if in.Arcs == in.oriented {
				listed.Arcs = nil
			}
			work.Must(formats.WriteCleave(ws, w, listed, in.byLines))
		case METIS:
			out.METIS(g)
		case EdgeList, CSV, RawCSV:
			out.EdgeList(g, in.Arcs, formOf(format))
		case MatrixMarket:
			out.MatrixMarket(g, in.directedArcs(), g.N())
		case Parquet:
			out.Table(out.ArcTable(in.arcs(ws), out.IDs), cell.Parquet)
		case NPY:
			t := out.ArcTable(in.arcs(ws), nil)
			t.Columns = t.Columns[:2]
			out.Table(t, cell.NPY)
		case NPZ:
			out.NPZ(cmp.Or(in.directedArcs(), &csr.Digraph{Offsets: g.Offsets, Heads: g.Adj, Weights: g.EdgeWeights, Store: g.Store}))
		case GraphML, GEXF:
			in.writeXML(out, format, "", nil)
		default:
			refuse("a graph cannot be written in the format %s", format)
		}
	})
}

func (in *Input) writeNets(out *write.Writer, format Format) {
	h := in.Hypergraph
	pins := &csr.Digraph{Offsets: h.Offsets, Heads: h.Pins}
	switch format {
	case HMETIS, PaToH:
		out.HMETIS(h, format == PaToH)
	case MatrixMarket:
		out.MatrixMarket(in.Graph, pins, h.N())
	case EdgeList, CSV, RawCSV, Parquet:
		t := out.ArcTable(pins, nil)
		t.Columns = []write.Column{t.End(0, "net", write.IDsOf(&in.NetIDs.ids)), t.End(1, "vertex", out.IDs)}
		if net := t.Columns[0].At; h.NetWeights != nil {
			t.Columns = append(t.Columns, write.Column{Name: "weight", Scale: out.Scale, At: func(pin int) int64 { return h.NetWeights[net(pin)] }})
		}
		out.Table(t, formOf(format))
	default:
		refuse("the format %s cannot hold a hypergraph, as hmetis, patoh, mtx, edgelist, csv and parquet can", format)
	}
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

// AppendWeight appends an edge weight, or a sum of them, in the file's units.
func (in *Input) AppendWeight(dst []byte, scaled int64) []byte {
	return write.AppendWeight(dst, scaled, in.WeightScale)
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

// WriteTable writes a table about the graph, such as one of its shards. An [EdgeList], or "", has tabs and no
// header, and [CSV] has a header. In [Parquet] and [NPY], ids are 64-bit integers if that loses nothing.
// In NPY one column is a vector, several of plain integers are the rows of a matrix, and others are records.
func (in *Input) WriteTable(ws *csr.Workspace, w io.Writer, format Format, rows int, columns ...Column) error {
	return in.write(ws, w, func(out *write.Writer) {
		if len(columns) == 0 || rows < 0 {
			refuse("a table needs a column, and no negative number of rows")
		}
		t := write.Table{Rows: rows}
		for _, c := range columns {
			column := write.Column{Name: c.Name, Values: c.Values, At: c.At, Real: c.Real, Text: c.Text}
			if c.IsVertex {
				column.IDs = out.IDs
			} else if c.IsWeight {
				column.Scale = out.Scale
			}
			t.Columns = append(t.Columns, column)
		}
		out.Table(t, formOf(format))
	})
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
	return in.write(ws, w, func(out *write.Writer) {
		columns := []write.Column{{Name: "id", IDs: out.IDs}, {Name: "block", Values: block}}
		if in.byLines && (format == "" || format == NPY) || format == NPY && out.IDs.Consecutive() && out.IDs.First == 0 {
			columns = columns[1:]
		}
		switch {
		case len(block) != in.Graph.N():
			refuse("%d blocks for %d vertices", len(block), in.Graph.N())
		case format == GraphML, format == GEXF:
			in.writeXML(out, format, "node", block)
		case format == VTU:
			out.VTU(in.grid(out.WS, block))
		default:
			out.Table(write.Table{Rows: len(block), Columns: columns}, formOf(format))
		}
	})
}

// WriteEdgePartition writes a line for each of the Arcs: its source, its target and its block, with tabs between them.
func (in *Input) WriteEdgePartition(ws *csr.Workspace, w io.Writer, block []int32) error {
	return in.WriteEdgePartitionAs(ws, w, block, EdgeList)
}

// WriteEdgePartitionAs is [Input.WritePartitionAs] for the Arcs, with the columns source, target and block.
func (in *Input) WriteEdgePartitionAs(ws *csr.Workspace, w io.Writer, block []int32, format Format) error {
	return in.write(ws, w, func(out *write.Writer) {
		in.checkArcBlocks(block)
		if format == GraphML || format == GEXF {
			in.writeXML(out, format, "edge", block)
			return
		}
		t := out.ArcTable(in.Arcs, out.IDs)
		t.Columns = append(t.Columns[:2], write.Column{Name: "block", Values: block})
		out.Table(t, formOf(format))
	})
}

const needsArcs = "an edge partition needs an Input that was read with KeepArcs"

func (in *Input) checkArcBlocks(block []int32) {
	if in.Arcs == nil {
		refuse(needsArcs)
	}
	if int64(len(block)) != in.Arcs.M() {
		refuse("%d blocks for %d arcs", len(block), in.Arcs.M())
	}
}

func (in *Input) write(ws *csr.Workspace, w io.Writer, body func(out *write.Writer)) (err error) {
	ws = work.OrNew(ws)
	defer work.Mark(ws).Release()
	defer func() { err = public(err) }()
	defer work.Catch(&err)
	body(&write.Writer{WS: ws, To: w, IDs: write.IDsOf(&in.IDs.ids), Scale: in.WeightScale})
	return nil
}

func formOf(format Format) cell.Form {
	form, ok := map[Format]cell.Form{"": cell.Tabs, EdgeList: cell.Tabs, CSV: cell.CSV, RawCSV: cell.RawCSV, Parquet: cell.Parquet, NPY: cell.NPY}[format]
	if !ok {
		refuse("a table cannot be written in the format %s, only as edgelist, csv, parquet and npy", format)
	}
	return form
}

func (in *Input) writeXML(out *write.Writer, format Format, class string, block []int32) {
	if in.Hypergraph != nil {
		refuse("the format %s cannot hold a hypergraph", format)
	}
	n := &write.Network{Arcs: must(in.arcs(out.WS).Load(out.WS)), Direction: "undirected", Attributes: slices.Clone(in.attributes), Labels: in.Labels}
	if in.directedArcs() != nil {
		n.Direction = "directed"
	}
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

func (in *Input) grid(ws *csr.Workspace, block []int32) *write.Grid {
	f := in.meshFile
	if f == nil || f.Points == nil {
		refuse("the format vtu needs a Gmsh mesh, which has coordinates, but the format is %s", in.Format)
	}
	_, other, err := in.OtherPartition(ws, block)
	work.Must(err)
	if in.Nodal {
		block, other = other, block
	}
	return &write.Grid{Points: f.Points, Corners: f.CornersOf(in.Mesh), Dimension: f.Dimension,
		NodeIDs: write.IDsOf(&f.NodeIDs), ElementIDs: write.IDsOf(&f.ElementIDs), NodeBlock: other, ElementBlock: block}
}
