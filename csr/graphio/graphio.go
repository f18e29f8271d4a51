// Package graphio reads and writes graph files, and the partition files that go
// with them.
//
// [ReadFile] takes a file in any [Format] as it was downloaded or saved: plain or compressed, or a folder of parts.
// The [Input] that it returns remembers the file's own ids, and says what was dropped and ignored. It does not depend
// on the number of threads. A file that may mean another graph is refused, and the error names the option that settles it.
//
// Messages are meant for the person who supplied the file, and spell options as the cleave command does.
// In a binary table, their line is the row, from 1.
package graphio

import (
	"cmp"
	"errors"
	"io"
	"os"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/format"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/csr/graphio/internal/table"
	"github.com/cleave-graph/cleave/csr/graphio/internal/write"
	"github.com/cleave-graph/cleave/csr/mesh"
	"github.com/cleave-graph/cleave/internal/base/ondisk"
)

// Options say how to read a graph. The zero value recognizes what it can. A field's tags have its flag and its meaning.
type Options struct {
	// Format overrides its recognition. An extension such as "tsv" serves too, in any letter case.
	Format Format
	// Columns go by their name, or their number from 1. The weights may be an attribute too.
	WeightColumn string `flag:"weight-column" help:"take edge weights from the {COLUMN} with this number or name (default the one named weight)"`
	Unweighted   bool   `flag:"unweighted" help:"ignore all edge weights"`
	SourceColumn string `flag:"source-column" help:"an edge list's {COLUMN} of sources, by number or name"`
	TargetColumn string `flag:"target-column" help:"an edge list's {COLUMN} of targets, by number or name"`
	// Header is nil, and Delimiter and Decimal are 0, to find out. The Delimiter ' ' stands for any run of spaces and tabs.
	Header    *bool `flag:"header" takes:"auto|yes|no" help:"whether an edge list's first row names its columns"`
	Delimiter byte  `flag:"delimiter" takes:"tab|space|comma|semicolon" help:"what separates an edge list's columns; or any one character"`
	Decimal   byte  `flag:"decimal" takes:"point|comma" help:"the decimal mark of an edge list's weights"`
	// Under StringIDs, 01 and 1 are two vertices.
	StringIDs       bool `flag:"ids" takes:"auto|string" help:"whether ids are text even if they look like numbers"`
	AbsoluteWeights bool `flag:"absolute-weights" help:"drop the signs of the edge weights; for a matrix, take its values"`
	Bipartite       bool `flag:"bipartite" help:"keep the ids of sources and targets apart, with the prefixes L and R"`
	// Hypergraph asks for [Input.Hypergraph]. Without it, a file that holds a hypergraph is refused.
	Hypergraph Model
	// Common is that of [mesh.Mesh.Dual]. Of Gmsh's elements only the corners count.
	Common     int    `flag:"common" takes:"count" help:"a mesh's elements are neighbours if they share {N} nodes (default a face for Gmsh, 1 for METIS)"`
	Nodal      bool   `flag:"nodal" help:"take the graph of a mesh's nodes, not of its elements"`
	Lenient    bool   `flag:"lenient" help:"accept a file that is shorter than it says; repair a METIS file; drop edges with a missing id"`
	VertexFile string `flag:"vertex-file" help:"add the vertices in the table {FILE}, even those without an edge"`
	// VertexWeights are columns of that table, by name or number. They replace the graph's vertex weights.
	VertexWeights []string
	// BalanceClasses is such a column. Each of its values becomes one of the
	// ExtraWeights, which is 1 for the vertices that have the value.
	BalanceClasses string
	// MoveWeight becomes [Input.MoveWeights].
	MoveWeight string `flag:"move-weight" group:"update" help:"count moves by this {COLUMN} of --vertex-file, such as bytes, also in --move-cost and --max-moves"`
	// KeepArcs fills in [Input.Arcs].
	KeepArcs bool
	// KeepColumns prepares for [Input.WriteShards], which then reads the further columns of a table of the edges, and of the
	// VertexFile, from those files. The bytes of a stream are kept for that. It implies KeepArcs.
	KeepColumns bool
	// KeepDrawing fills in [Input.Coordinates] and [Input.Labels], and keeps the attributes of
	// a GraphML, GML or Pajek file for writing [GraphML] and [GEXF].
	KeepDrawing bool
	// Stream leaves the rows of a [Binary] file on the disk, in a [csr.Store], and its ids
	// until they are needed. Such an Input must be closed.
	Stream bool
	// Memory, unless 0, is the bytes that reading under Stream may take for the edges. If
	// that is too little, they go to a temporary file, except those of meshes, Pajek,
	// GML, GraphML, SciPy and dynamic networks. The graph is the same either way.
	Memory int64
	// TempDir is the folder for temporary files; "" means the system's.
	TempDir string
	// Progress, unless nil, is called with the fraction that is done, on the caller's goroutine.
	Progress func(fraction float64)
}

// An Input is a graph with what its file said about it.
type Input struct {
	// Graph is the undirected graph, with an edge wherever the file has an arc.
	Graph *csr.Graph
	// Hypergraph is nil unless one was read. Graph then has its vertices with their weights, and no edges.
	Hypergraph *csr.Hypergraph
	// Arcs is nil without [Options.KeepArcs]. It has each distinct arc of an edge
	// list or a directed file; an edge of an undirected format is one arc, from
	// its lower vertex to its higher.
	Arcs *csr.Digraph
	// Directed is false if the file declares its edges to be undirected.
	Directed bool
	// IDs name the vertices, and NetIDs a hypergraph's nets.
	IDs, NetIDs IDs
	// Coordinates[axis][v] is where the file or the vertex file puts v, or NaN. There
	// are two or three axes, and the second points up. It is nil if no vertex has a place.
	Coordinates [][]float64
	// Labels has what they call each vertex besides its id, or "". It is nil if none has a label.
	Labels []string
	// The columns that were read from a table, where they have names.
	SourceColumn, TargetColumn, WeightColumn string
	// VertexColumn names the column with the ids in the table of vertices that [ReadTable] got, and Listed is the vertex in each of its rows.
	VertexColumn string
	Listed       []int32
	// WeightNames is nil, or has a name for each kind of vertex weight: its column in the table of the vertices,
	// or for a class one such as "train = True". It is "" for a weight that the graph has by itself.
	WeightNames []string
	// MoveWeights is the column [Options.MoveWeight] times MoveScale, a power of ten that makes it whole.
	MoveWeights []int64
	MoveScale   float64
	Format      Format
	// Compression is empty, "gzip", "zstd", "xz", "bzip2", "zip", or "tar" for a plain archive.
	Compression string
	// WeightScale is the power of ten that has made the file's edge weights whole, or 1.
	WeightScale float64
	// Loops counts the loops that were dropped. Repeats counts the entries that
	// were merged into a pin, into an edge of Graph, or into one of the Arcs if those are kept.
	Loops, Repeats int64
	// Notes say what else was ignored, repaired or assumed.
	Notes []string
	// Mesh is nil unless the file holds one. The vertices are its elements, or its nodes if Nodal is set.
	Mesh  *mesh.Mesh
	Nodal bool

	name                     string
	edgeLayout, vertexLayout *table.Layout
	attributes               []write.Attribute
	meshFile                 *format.MeshFile
	oriented                 *csr.Digraph // the Arcs, if they were made up for an undirected file
	byLines                  bool         // line i of a partition file stands for vertex i, as in METIS's programs
	table                    *ondisk.Table
	files                    []io.Closer
}

// IDs are the names that a file has for the vertices. Integer ids ascend with the vertex numbers.
//
// Under [Options.Stream] they are read when they are first needed. If the Input is closed by
// then, or its file damaged, all names are empty, and the Input's methods return the cause.
type IDs struct{ ids build.IDs }

// IsText reports whether the ids are compared as text, and not as integers.
func (ids *IDs) IsText() bool { return ids.ids.IsText }

// Name returns the id of v, as the file spells it.
func (ids *IDs) Name(v int32) string { return string(ids.ids.Name(v)) }

// Find returns the vertex with an id, and whether there is one. Unless the ids are
// text, any spelling of an integer finds it. The first call may take linear time;
// goroutines may call it at once.
func (ids *IDs) Find(id string) (v int32, ok bool) {
	v = ids.ids.Find([]byte(id))
	return max(v, 0), v >= 0
}

// FromGraph returns g as if it had been read from a METIS file, so that it can be written.
func FromGraph(g *csr.Graph) *Input {
	return &Input{Graph: g, IDs: IDs{build.CountedFromOne(g.N())}, Format: METIS, WeightScale: 1, byLines: true}
}

// Load brings what [Options.Stream] has left in files into memory, and closes those.
func (in *Input) Load(ws *csr.Workspace) error {
	r := in.result()
	if err := r.Load(ws); err != nil {
		return public(err)
	}
	if in.oriented == in.Arcs {
		in.oriented = r.Arcs
	}
	in.Graph, in.Arcs, in.IDs, in.table = r.Graph, r.Arcs, IDs{r.IDs}, nil
	return in.Close()
}

func (in *Input) result() *build.Result {
	return &build.Result{Graph: in.Graph, Arcs: in.Arcs, Directed: in.Directed, IDs: in.IDs.ids, WeightScale: in.WeightScale,
		Hypergraph: in.Hypergraph, NetIDs: in.NetIDs.ids}
}

// Close ends the use of what [Options.Stream] has left in files, and removes the temporary ones.
func (in *Input) Close() (err error) {
	for _, file := range in.files {
		if failure := file.Close(); !errors.Is(failure, os.ErrClosed) {
			err = cmp.Or(err, failure)
		}
	}
	in.files = nil
	return err
}

// Traffic returns the bytes that have been read from the graph's store, and those of one pass; or 0 without a store.
func (in *Input) Traffic() (read, pass int64) {
	if in.table == nil {
		return 0, 0
	}
	return in.table.Traffic()
}

// OtherPartition carries a partition of a mesh's elements over to its nodes, or under
// [Options.Nodal] the other way; see [mesh.Mesh.NodeBlocks]. The Input that it
// returns serves to write the result: it has the ids of those, and no edges.
func (in *Input) OtherPartition(ws *csr.Workspace, block []int32) (other *Input, otherBlock []int32, err error) {
	if in.meshFile == nil {
		return nil, nil, badOption("only a mesh has another partition, but the format is %s", in.Format)
	}
	ids, carry := in.meshFile.NodeIDs, in.Mesh.NodeBlocks
	if in.Nodal {
		ids, carry = in.meshFile.ElementIDs, in.Mesh.ElementBlocks
	}
	otherBlock, err = carry(ws, block)
	if err != nil {
		return nil, nil, err
	}
	g := &csr.Graph{Offsets: make([]int64, len(otherBlock)+1)}
	return &Input{Graph: g, IDs: IDs{ids}, Format: in.Format, WeightScale: 1, byLines: in.byLines}, otherBlock, nil
}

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
