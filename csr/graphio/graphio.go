// Package graphio reads and writes graph files, and the partition files that go
// with them.
//
// [ReadFile] takes a file as it was downloaded or saved: METIS, an edge list
// (SNAP, CSV, TSV, KONECT), Matrix Market, Pajek, GML, GraphML, DIMACS, lists of
// neighbours, Parquet, NumPy's or SciPy's, Cleave's own, or a mesh of METIS or Gmsh;
// plain or compressed, or a folder of parts.
// The [Input] that it returns remembers the file's own ids, and
// says what was dropped and ignored. It does not depend on the number of threads.
//
// In a binary table, the line that a message names is the row, from 1.
// Messages are meant for the person who supplied the file. Where an option is
// the remedy, they name it as the cleave command spells it.
package graphio

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/mesh"
	"github.com/cleave-graph/cleave/internal/base/ondisk"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Options say how to read a graph. The zero value recognizes what it can.
type Options struct {
	// Format overrides the recognition of the format. An extension such as "tsv"
	// serves too, in any letter case.
	Format Format
	// WeightColumn takes edge weights from a column, given by its name or its
	// number from 1, or from the GML or GraphML attribute of that name. Without
	// it, only METIS files have weights.
	WeightColumn string
	// SourceColumn and TargetColumn are the columns of an edge list that hold the ids.
	SourceColumn, TargetColumn string
	// Header says whether an edge list's first row names its columns. Nil means to find out.
	Header *bool
	// Delimiter separates an edge list's columns. A space stands for any run of
	// spaces and tabs, and 0 means to find out.
	Delimiter byte
	// Decimal is the decimal mark of an edge list's weights: '.', ',' or 0 to find out.
	Decimal byte
	// StringIDs compares ids as text, so that 01 and 1 are two vertices.
	StringIDs bool
	// AbsoluteWeights drops the signs of edge weights. For a matrix, it implies that its values are the weights.
	AbsoluteWeights bool
	// Bipartite makes different vertices of a source and a target with the same id,
	// or of a matrix's rows and columns. Their ids get the prefixes L and R.
	Bipartite bool
	// Common is the number of nodes that neighbouring elements of a mesh share; see
	// [mesh.Mesh.Dual]. Of Gmsh's elements only the corners count. 0 means a face for Gmsh, and 1 for METIS.
	Common int
	// Nodal makes the graph of a mesh's nodes, in place of that of its elements.
	Nodal bool
	// Lenient repairs a METIS file's loops, repeats and one-way edges, lets the
	// number of edges in a header be wrong, and drops edges with a missing id.
	Lenient bool
	// SkipTrailing ignores what gpmetis does not read of a METIS file: text
	// after the header's numbers, and lines after the last vertex or element.
	SkipTrailing bool
	// VertexFile is the path of a table with a row for each vertex. It adds those that have no edge.
	VertexFile string
	// VertexWeights are columns of that table, by name or number. They replace the graph's vertex weights.
	VertexWeights []string
	// BalanceClasses is a column of that table. Each of its values becomes one of the
	// graph's ExtraWeights, which is 1 for the vertices that have the value.
	BalanceClasses string
	// KeepArcs fills in [Input.Arcs].
	KeepArcs bool
	// KeepDirection does so only for a file that lists arcs, which is all that the format [Binary] needs.
	KeepDirection bool
	// KeepDrawing fills in [Input.Coordinates] and [Input.Labels].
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
	// Admit, unless nil, is told a file's numbers of vertices and edges before they are brought into
	// memory without Stream; or else 0 and a low estimate of its entries. An error ends the reading.
	Admit func(vertices, edges int64) error
	// Progress, unless nil, is called with the fraction that is done, on the caller's goroutine.
	Progress func(fraction float64)
}

// An Input is a graph with what its file said about it.
type Input struct {
	// Graph is the undirected graph, with an edge wherever the file has an arc.
	Graph *csr.Graph
	// Arcs is nil without [Options.KeepArcs]. It has each distinct arc of an edge
	// list or a directed file; an edge of an undirected format is one arc, from
	// its lower vertex to its higher.
	Arcs *csr.Digraph
	// Directed is false if the file declares its edges to be undirected.
	Directed bool
	// IDs are the file's names for the vertices.
	IDs IDs
	// Coordinates[axis][v] is where the file or the vertex file puts v, or NaN. There
	// are two or three axes, and the second points up. It is nil if no vertex has a place.
	Coordinates [][]float64
	// Labels has what they call each vertex besides its id, or "". It is nil if none has a label.
	Labels []string
	// Format is the format that was read.
	Format Format
	// Compression is empty, or "gzip", "zstd", "xz", "bzip2", "zip" or, for an
	// archive that is not compressed, "tar".
	Compression string
	// WeightScale is the power of ten by which the file's edge weights were
	// multiplied to make them whole. It is 1 if they were whole.
	WeightScale float64
	// Loops counts the loops that were dropped. Repeats counts the entries that
	// were merged into an edge of Graph, or into one of the Arcs if those are kept.
	Loops, Repeats int64
	// Notes say what else was ignored, repaired or assumed.
	Notes []string
	// Mesh is nil unless the file holds one. The vertices are its elements, or its nodes if Nodal is set.
	Mesh  *mesh.Mesh
	Nodal bool

	meshFile *meshFile
	oriented *csr.Digraph // the Arcs, if they were made up for an undirected file
	byLines  bool         // of a binary file; see goesByLines
	table    *ondisk.Table
	files    []io.Closer
}

// FromGraph returns g as if it had been read from a METIS file, so that it can be written.
func FromGraph(g *csr.Graph) *Input {
	return &Input{Graph: g, IDs: countedFromOne(g.N()), Format: METIS, WeightScale: 1}
}

// ErrOptions is wrapped by errors that report options which do not suit the file's format.
var ErrOptions = errors.New("bad option")

// A FileError reports a fault in a file. Its text is "FILE:LINE: cause".
type FileError struct {
	File  string
	Line  int64 // from 1, or 0 if the fault is not on one line
	Cause string
}

func (e *FileError) Error() string {
	if e.Line == 0 {
		return e.File + ": " + e.Cause
	}
	return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Cause)
}

// ReadFile reads the graph in a file, or in a folder that holds the parts of one
// table. The result lives on the Go heap, or under [Options.Stream] partly in files.
func ReadFile(ctx context.Context, ws *csr.Workspace, path string, o Options) (*Input, error) {
	ahead := int64(partsAheadBytes)
	if o.Stream && o.Memory > 0 {
		ahead = min(ahead, o.Memory/8)
	}
	return read(ctx, ws, o, partsOpener(path, ahead))
}

// Read is [ReadFile] for a stream. The name appears in messages, and its
// extension helps to recognize the format.
func Read(ctx context.Context, ws *csr.Workspace, stream io.Reader, name string, o Options) (*Input, error) {
	return read(ctx, ws, o, streamOpener(stream, name))
}

func read(ctx context.Context, ws *csr.Workspace, o Options, open opener) (*Input, error) {
	var err error
	if o.Format, err = o.Format.canonical(); err != nil {
		return nil, err
	}
	var report func(string, float64)
	if o.Progress != nil {
		report = func(_ string, fraction float64) { o.Progress(fraction) }
	}
	in, ws := &Input{WeightScale: 1}, work.OrNew(ws)
	err = work.Run(ctx, ws, report, func() error {
		work.Phase(ws, "read")
		return open(ws, func(s *source) error {
			in.Compression = s.compression
			return (&reader{source: s, Options: o, in: in}).read()
		})
	})
	if err != nil {
		in.Close()
		return nil, err
	}
	return in, nil
}

// A reader fills in an Input from a source.
type reader struct {
	*source
	Options
	in     *Input
	listed *vertexTable // the VertexFile, once it is read

	sketches []sketch
}

func (r *reader) read() error {
	format, err := r.recognize()
	if err != nil {
		return err
	}
	r.in.Format = format.name
	if r.member != "" {
		r.notef("read %.100q from the archive", r.member)
	}
	if r.folder != nil {
		if format.name != EdgeList && format.name != AdjacencyList && format.name != Parquet {
			return r.errorAt(0, "the files of a folder must be the parts of a table, but these have the format %s; name one of them", format.name)
		}
		r.notef("read %s in the folder as one table", counted(len(r.folder.paths), "file"))
		if subfolder := filepath.Dir(r.folder.paths[0]); subfolder != filepath.Clean(r.name) {
			r.notef("the names of subfolders, such as %.100q, are not read as columns", filepath.Base(subfolder))
		}
	}
	if r.AbsoluteWeights && r.WeightColumn == "" && (format.name == MatrixMarket || format.name == NPZ) {
		r.WeightColumn = "3"
	}
	if err := r.checkOptions(); err != nil {
		return err
	}
	if err := format.read(r); err != nil {
		return err
	}
	if err := r.weighVertices(); err != nil {
		return err
	}
	r.draw()
	if r.KeepArcs && r.in.Arcs == nil {
		r.in.Arcs = r.in.Graph.Oriented(r.ws)
		r.in.oriented = r.in.Arcs
	}
	if r.in.Graph.Store != nil {
		r.stowIDs()
	}
	work.Progress(r.ws, 1)
	return nil
}

func (r *reader) checkOptions() error {
	format := r.in.Format
	tables := []Format{EdgeList, Parquet, NPY, NPZ}
	for _, option := range []struct {
		flag    string
		set     bool
		formats []Format
	}{
		{"--source-column", r.SourceColumn != "", tables}, {"--target-column", r.TargetColumn != "", tables},
		{"--header", r.Header != nil, []Format{EdgeList, AdjacencyList}}, {"--delimiter", r.Delimiter != 0, []Format{EdgeList, AdjacencyList}},
		{"--decimal", r.Decimal != 0, []Format{EdgeList}}, {"--bipartite", r.Bipartite, append(tables, AdjacencyList, MatrixMarket)},
	} {
		if option.set && !slices.Contains(option.formats, format) {
			return r.badOption("%s is for edge lists, but the format is %s", option.flag, format)
		}
	}
	switch {
	case r.WeightColumn != "" && format == METIS:
		return r.badOption("--weight-column does not apply to a METIS file, whose header says whether it has weights")
	case (r.WeightColumn != "" || r.AbsoluteWeights) && format == Binary:
		return r.badOption("a file of the format %s has the weights with which it was converted, and no columns", format)
	case (r.Common != 0 || r.Nodal) && !format.isMesh():
		return r.badOption("--common and --nodal are for meshes, but the format is %s", format)
	case r.Common != 0 && r.Nodal:
		return r.badOption("--common is for the graph of the elements, and --nodal makes that of the nodes")
	case r.Common < 0:
		return r.badOption("--common must be at least 1")
	case (r.WeightColumn != "" || r.AbsoluteWeights) && format.isMesh():
		return r.badOption("a mesh has no edge weights for --weight-column or --absolute-weights")
	case r.WeightColumn != "" && format == AdjacencyList:
		return r.badOption("--weight-column does not apply to lists of neighbours")
	case r.AbsoluteWeights && r.WeightColumn == "":
		return r.badOption("--absolute-weights needs --weight-column")
	case r.VertexFile == "" && (len(r.VertexWeights) > 0 || r.BalanceClasses != ""):
		return r.badOption("--vertex-weight and --balance-classes name columns of a --vertex-file")
	case r.Decimal != 0 && r.Decimal != '.' && r.Decimal != ',':
		return r.badOption("--decimal must be a point or a comma")
	case r.Delimiter == '"' || r.Delimiter == '\n' || r.Delimiter == '\r' || isDigit(r.Delimiter):
		return r.badOption("--delimiter cannot be %q", r.Delimiter)
	}
	if r.Lenient && (format == Pajek || format == GML || format == GraphML) {
		r.notef("--lenient changes nothing: loops and repeats are always dropped from the format %s", format)
	}
	if (r.Lenient || r.StringIDs) && format == Binary {
		r.notef("--lenient and --ids change nothing: the graph is as it was converted")
	}
	if r.Lenient && format.isMesh() {
		r.notef("--lenient changes nothing in a mesh")
	}
	if r.StringIDs && (format.isMesh() || format == METIS || format == MatrixMarket || format == DIMACS || format == Pajek) {
		r.notef("--ids string changes nothing: the format %s numbers its vertices", format)
	}
	return nil
}

func (r *reader) badOption(format string, args ...any) error {
	return fmt.Errorf("%s: %w: %s", r.name, ErrOptions, fmt.Sprintf(format, args...))
}

func (r *reader) notef(format string, args ...any) {
	r.in.Notes = append(r.in.Notes, fmt.Sprintf(format, args...))
}

// counted writes a count with its noun, which takes an s in the plural.
func counted[T int | int64](count T, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}

// shown quotes a piece of a file for a message, shortened and with control characters escaped.
func shown(text []byte) string {
	const most = 40
	if len(text) > most {
		return fmt.Sprintf("%q...", text[:most])
	}
	return fmt.Sprintf("%q", text)
}
