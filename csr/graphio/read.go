package graphio

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/format"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/csr/graphio/internal/table"
	"github.com/cleave-graph/cleave/internal/base/files"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// ErrOptions is wrapped by errors that report options which do not suit the file's format.
var ErrOptions = source.ErrOptions

// A FileError reports a fault in a file. Its text is "FILE:LINE: cause".
type FileError struct {
	File  string
	Line  int64 // from 1, or 0 if the fault is not on one line
	Cause string
}

func (e *FileError) Error() string { return (*source.Error)(e).Error() }

func public(err error) error {
	if fault, ok := err.(*source.Error); ok {
		return (*FileError)(fault)
	}
	return err
}

func badOption(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrOptions, fmt.Sprintf(format, args...))
}

func refuse(format string, args ...any) { work.Must(badOption(format, args...)) }

func must[T any](value T, err error) T {
	work.Must(err)
	return value
}

// ReadFile reads the graph in a file, or in a folder that holds the parts of one
// table. The result lives on the Go heap, or under [Options.Stream] partly in files.
func ReadFile(ctx context.Context, ws *csr.Workspace, path string, o Options) (*Input, error) {
	return Read(ctx, ws, nil, path, o)
}

// Read is [ReadFile] for a stream. The name appears in messages, and its
// extension helps to recognize the format.
func Read(ctx context.Context, ws *csr.Workspace, stream io.Reader, name string, o Options) (*Input, error) {
	origin := source.Origin{Name: name, Stream: stream, Rank: format.Rank}
	if o.Stream {
		origin.Memory = o.Memory / 8
	}
	if o.KeepColumns {
		origin.Record(o.Memory, o.TempDir)
	}
	return read(ctx, ws, o, origin, nil, format.Read)
}

// An Array is a column of a [Table]. One of Integers, Reals and Texts has its values.
type Array struct {
	Name     string
	Integers []int64
	// Chunks continue Integers, so that a column need not be joined or widened. Each is a []int32 or a []int64.
	Chunks []any
	// Reals have NaN for a missing value.
	Reals []float64
	Texts []string
	// With Codes, row i holds Texts[Codes[i]], or nothing for -1.
	Codes []int32
	// Kind is set in place of the values if they can be neither ids nor weights: "lists", or another word such as "times".
	Kind string
}

// A Table is a table in memory. Its name appears in messages.
type Table struct {
	Name    string
	Rows    int
	Columns []Array
}

// origin has the table's name, and no text.
func (t *Table) origin() source.Origin {
	return source.Origin{Name: t.Name, Stream: strings.NewReader("")}
}

func (t *Table) arrays() []table.Array {
	arrays := make([]table.Array, len(t.Columns))
	for i, column := range t.Columns {
		arrays[i] = table.Array(column)
	}
	return arrays
}

// ReadTable reads a table of edges as [ReadFile] reads a Parquet file. A table of the vertices, unless nil, takes the
// place of [Options.VertexFile]. It also returns the vertices of each row's source and target, or -1 for a row that was dropped.
func ReadTable(ctx context.Context, ws *csr.Workspace, edges Table, vertices *Table, o Options) (in *Input, ends [][2]int32, err error) {
	if o.Format != "" || o.Stream {
		return nil, nil, badOption("a table in memory has no format, and is not streamed")
	}
	in, err = read(ctx, ws, o, edges.origin(), vertices, func(src *source.Source, o format.Options, out *format.Result) {
		ends = format.ReadArrays(src, edges.Rows, edges.arrays(), o, out)
	})
	return in, ends, err
}

func read(ctx context.Context, ws *csr.Workspace, o Options, origin source.Origin, vertices *Table,
	parse func(*source.Source, format.Options, *format.Result)) (*Input, error) {
	var report func(string, float64)
	if o.Progress != nil {
		report = func(_ string, fraction float64) { o.Progress(fraction) }
	}
	ws = work.OrNew(ws)
	in, out := &Input{Nodal: o.Nodal}, &format.Result{Result: build.Result{WeightScale: 1}}
	err := work.Run(ctx, ws, report, func() error {
		work.Phase(ws, "read")
		options := o.split(files.TermsOf(ctx), vertices)
		work.Must(origin.Open(ws, func(src *source.Source) {
			parse(src, options, out)
			in.name, in.Compression, in.Notes = src.Name, src.Compression, src.Notes
		}))
		in.take(out)
		if v := options.Vertices; v != nil {
			in.MoveWeights, in.MoveScale, in.WeightNames, in.vertexLayout = v.MoveWeights, v.MoveScale, v.Names, v.Layout
		}
		if vertices != nil {
			in.VertexColumn, in.Listed = vertices.Columns[options.Vertices.Column].Name, options.Vertices.Listed
		}
		if options.Build.KeepArcs && in.Arcs == nil && in.Hypergraph == nil {
			in.Arcs = in.Graph.Oriented(ws)
			in.oriented = in.Arcs
		}
		work.Progress(ws, 1)
		return nil
	})
	in.files = out.Files
	if err != nil || !o.Stream {
		in.Close()
	}
	if err != nil {
		return nil, public(err)
	}
	return in, nil
}

func (o Options) split(terms files.Terms, vertices *Table) format.Options {
	options := format.Options{
		Format: must(format.Canonical(string(o.Format))), Common: o.Common, Nodal: o.Nodal, KeepDrawing: o.KeepDrawing,
		Table: table.Options{SourceColumn: o.SourceColumn, TargetColumn: o.TargetColumn, WeightColumn: o.WeightColumn, Unweighted: o.Unweighted,
			Header: o.Header, Delimiter: o.Delimiter, Decimal: o.Decimal, KeepColumns: o.KeepColumns},
		Build: build.Options{StringIDs: o.StringIDs, AbsoluteWeights: o.AbsoluteWeights, Bipartite: o.Bipartite, Lenient: o.Lenient, Hypergraph: string(o.Hypergraph),
			KeepArcs: o.KeepArcs || o.KeepColumns, Stream: o.Stream, Memory: o.Memory, TempDir: o.TempDir, Terms: terms},
	}
	if options.Build.MakesNets() {
		options.Build.Stream = false
	}
	listed := &table.Vertices{Origin: source.Origin{Name: o.VertexFile}, Weights: o.VertexWeights, Classes: o.BalanceClasses, Literal: o.StringIDs}
	if o.KeepColumns && o.VertexFile != "" {
		listed.KeepColumns = true
		listed.Origin.Record(o.Memory, o.TempDir)
	}
	if o.MoveWeight != "" {
		listed.Weights, listed.Moves = append(slices.Clip(listed.Weights), o.MoveWeight), true
	}
	switch {
	case !slices.Contains([]Model{"", AsFile, Sets, Pairs, Rows, Columns, Nodes}, o.Hypergraph):
		refuse("--hypergraph is %q, want sets, pairs, rows, columns or nodes", o.Hypergraph)
	case vertices != nil && o.VertexFile != "":
		refuse("there is both a table of the vertices and a --vertex-file")
	case vertices != nil:
		listed.Origin, listed.Rows, listed.Arrays = vertices.origin(), vertices.Rows, vertices.arrays()
		options.Vertices = listed
	case o.VertexFile != "":
		options.Vertices = listed
	case listed.Moves:
		refuse("--move-weight names a column of a --vertex-file")
	case len(o.VertexWeights) > 0 || o.BalanceClasses != "":
		refuse("--vertex-weight and --balance-classes name columns of a --vertex-file")
	}
	return options
}

func (in *Input) take(out *format.Result) {
	in.Graph, in.Arcs, in.Directed, in.IDs = out.Graph, out.Arcs, out.Directed, IDs{out.IDs}
	in.Hypergraph, in.NetIDs = out.Hypergraph, IDs{out.NetIDs}
	in.WeightScale, in.Loops, in.Repeats = out.WeightScale, out.Loops, out.Repeats
	in.SourceColumn, in.TargetColumn, in.WeightColumn = out.Columns[0], out.Columns[1], out.Columns[2]
	in.Format, in.Coordinates, in.Labels = Format(out.Format), out.Coordinates, out.Labels
	in.Mesh, in.meshFile, in.byLines, in.table = out.Mesh, out.MeshFile, out.ByLines, out.Table
	in.attributes, in.edgeLayout = out.Attributes, out.Layout
	if t := in.table; t != nil && t.Fault != nil {
		fault := t.Fault
		t.Fault = func(err error) error { return public(fault(err)) }
	}
}
