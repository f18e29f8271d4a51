package graphio

import (
	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/format"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
)

// A Format is a kind of graph file.
type Format string

// The formats. All but GEXF and VTU can be read; [Input.Write] says which can be written.
const (
	METIS         Format = "metis"
	EdgeList      Format = "edgelist" // read with any delimiter, written with tabs
	CSV           Format = "csv"      // read as an EdgeList, written with commas and a header
	RawCSV        Format = "rawcsv"   // only written: CSV without the apostrophe before an id that a spreadsheet would run
	MatrixMarket  Format = "mtx"
	HarwellBoeing Format = "hb" // and Rutherford-Boeing
	Pajek         Format = "pajek"
	GML           Format = "gml"
	GraphML       Format = "graphml"
	DIMACS        Format = "dimacs"
	AdjacencyList Format = "adjlist" // a vertex and its neighbours on each line
	Parquet       Format = "parquet"
	NPY           Format = "npy" // an array of NumPy
	NPZ           Format = "npz" // a sparse matrix of SciPy
	GEXF          Format = "gexf"
	METISMesh     Format = "mesh"
	Gmsh          Format = "gmsh"
	VTU           Format = "vtu"    // a mesh with its blocks, for ParaView
	HMETIS        Format = "hmetis" // a hypergraph, like the next two
	PaToH         Format = "patoh"
	SetList       Format = "sets"   // a net on each line; see [Sets]
	Binary        Format = "cleave" // Cleave's own, whose rows can stay on the disk
)

// FormatOf returns the format that a file's extension stands for, under that of any compression, or "".
func FormatOf(path string) Format {
	if written := Format(source.Extension(path)); written == GEXF || written == VTU {
		return written
	}
	return Format(format.Of(path))
}

// A Model says what the nets of a hypergraph are. The zero value asks for a graph.
type Model string

// The models.
const (
	AsFile  Model = build.AsFile  // those of an [HMETIS] or [PaToH] file; every other format holds a graph
	Sets    Model = build.Sets    // the lines of a text, whose numbers are their ids
	Pairs   Model = build.Pairs   // the sources of a table, which has a row for each net and vertex
	Rows    Model = build.Rows    // the rows of a sparse matrix, whose columns are the vertices
	Columns Model = build.Columns // its columns
	Nodes   Model = build.Nodes   // the nodes of a mesh, or under [Options.Nodal] its elements; Rows and Columns mean the same there
)
