// Package format has a reader for each format of graph file, and the table of those that are not read.
// A result named cause says why something is refused, and is otherwise empty.
package format

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/csr/graphio/internal/table"
	"github.com/cleave-graph/cleave/csr/graphio/internal/write"
	"github.com/cleave-graph/cleave/csr/mesh"
)

const (
	metis, edgeList, csv, adjacencyList = "metis", "edgelist", "csv", "adjlist"
	matrixMarket, harwellBoeing, dimacs = "mtx", "hb", "dimacs"
	pajek, gml, graphML                 = "pajek", "gml", "graphml"
	parquet, npy, npz                   = "parquet", "npy", "npz"
	metisMesh, gmsh, cleave             = "mesh", "gmsh", "cleave"
	hMETIS, paToH, setList              = "hmetis", "patoh", "sets"
)

const sampleRows = 100 // that are looked at

// Options are those of graphio and of files.Terms, by the package that they concern.
type Options struct {
	Format   string
	Table    table.Options
	Build    build.Options
	Vertices *table.Vertices
	Common   int

	Nodal, KeepDrawing bool
}

// Most fields of a Result are those of graphio.Input.
type Result struct {
	build.Result
	Format      string
	Columns     [3]string // the names of a table's source, target and weight
	Layout      *table.Layout
	Coordinates [][]float64
	Labels      []string
	Attributes  []write.Attribute
	Mesh        *mesh.Mesh
	MeshFile    *MeshFile
	ByLines     bool // line i of a partition file stands for vertex i, as in METIS's programs
}

// A reader is what each format works with. A fault abandons it.
type reader struct {
	*source.Source
	o   Options
	out *Result
	drawing
}

func (r *reader) refuse(line int64, cause string) {
	if cause != "" {
		r.Fail(line, "%s", cause)
	}
}

func (r *reader) nextHeader() []byte {
	line, ok := r.NextContent()
	if !ok {
		r.FailEmpty()
	}
	return line
}

type known struct {
	name       string
	read       func(*reader)
	extensions string // which are names for the format too
	flags      string // and values of --hypergraph that apply
}

const (
	weightFlags = "--weight-column --absolute-weights "
	columnFlags = weightFlags + "--source-column --target-column --bipartite pairs "
)

func formats() []known {
	const matrix, meshes = weightFlags + "--bipartite rows columns", "--common --nodal nodes rows columns"
	return []known{
		{metis, (*reader).readMETISOrHypergraph, "graph metis mgraph chaco", ""},
		{edgeList, tableBy((*table.Edges).ReadText), "edges edgelist el tsv konect ncol", columnFlags + "--header --delimiter --decimal"},
		{csv, nil, "csv", ""}, // which is read as an edge list
		{matrixMarket, (*reader).readMatrixMarket, "mtx mm", matrix},
		{harwellBoeing, (*reader).readHarwellBoeing, "hb rb rua rsa rra rza psa pua pra cua csa cha iua isa", matrix},
		{pajek, (*reader).readPajek, "net paj pajek", weightFlags},
		{gml, (*reader).readGML, "gml", weightFlags},
		{graphML, (*reader).readGraphML, "graphml", weightFlags},
		{dimacs, (*reader).readDIMACS, "dimacs col clq gr", weightFlags},
		{adjacencyList, tableBy((*table.Edges).ReadLists), "adjlist", "--header --delimiter --bipartite pairs"},
		{parquet, tableBy(readTyped), "parquet parq pq", columnFlags},
		{npy, tableBy(readTyped), "npy", columnFlags},
		{npz, tableBy((*table.Edges).ReadNPZ), "npz", columnFlags + matrix},
		{metisMesh, (*reader).readMETISMesh, "mesh", meshes},
		{gmsh, (*reader).readGmsh, "msh msh2 msh22 msh4 msh41", meshes},
		{hMETIS, (*reader).readHMETIS, "hgr hmetis", ""},
		{setList, tableBy((*table.Edges).ReadSets), "", "--header --delimiter sets"},
		{paToH, (*reader).readPaToH, "patoh u", ""},
		{cleave, (*reader).readBinary, "cleave", ""},
	}
}

func tableBy(read func(*table.Edges, *source.Source)) func(*reader) {
	return func(r *reader) {
		edges := &table.Edges{Options: r.o.Table, Build: r.o.Build, Vertices: r.o.Vertices, Out: &r.out.Result}
		read(edges, r.Source)
		r.out.Columns, r.out.Layout = edges.Columns, edges.Layout
	}
}

func readTyped(edges *table.Edges, src *source.Source) { edges.ReadTyped(table.OpenTyped(src)) }

func among(words, word string) bool { return slices.Contains(strings.Fields(words), word) }

// Canonical returns the format with some name or extension. It keeps "".
func Canonical(name string) (string, error) {
	var names []string
	for _, f := range formats() {
		if among(f.extensions+" "+f.name, strings.ToLower(name)) {
			return f.name, nil
		}
		names = append(names, f.name)
	}
	if name == "" {
		return "", nil
	}
	return "", fmt.Errorf("%w: the format %q is not one of %s", source.ErrOptions, name, strings.Join(names, ", "))
}

func Of(path string) (format string) {
	extension := source.Extension(path)
	for _, f := range formats() {
		if among(f.extensions, extension) {
			return f.name
		}
	}
	return ""
}

func Rank(member string) source.Rank {
	member = strings.ToLower(member)
	base, folder, format := path.Base(member), path.Base(path.Dir(member)), Of(member)
	has := func(word string) bool { return strings.Contains(base, word) }
	isTable := slices.ContainsFunc([]string{".csv", ".tsv", ".txt", ".json"}, has)
	switch {
	case strings.HasPrefix(base, "out."): // KONECT
		return source.Graph
	case (format == matrixMarket || format == harwellBoeing) && strings.HasPrefix(base, folder+"_"),
		isTable && !has("edge") && slices.ContainsFunc([]string{"node", "vertices", "label", "feature", "target", "props"}, has):
		return source.Companion
	case format == "", format == npy, format == npz: // these lie beside a graph as often as they are one
		return source.Unknown
	}
	return source.Graph
}

func Read(src *source.Source, o Options, out *Result) {
	if o.Format == setList && o.Build.Hypergraph == build.AsFile {
		o.Build.Hypergraph, o.Build.Stream = build.Sets, false
	}
	r := &reader{Source: src, o: o, out: out}
	name := r.recognize()
	out.Format, out.ByLines = name, among("metis mesh hmetis patoh", name)
	if o.Build.Hypergraph == "" && among("hmetis patoh sets", name) {
		src.Fail(0, "this is a hypergraph, but a graph is needed here; hypergraphs can be partitioned, evaluated, split and converted")
	}
	if src.Member != "" {
		src.Notef("read %.100q from the archive", src.Member)
	}
	if src.Folder != nil {
		if !among("edgelist adjlist sets parquet", name) {
			src.Fail(0, "the files of a folder must be the parts of a table, but these have the format %s; name one of them", name)
		}
		src.Notef("read %s in the folder as one table", lex.Counted(len(src.Folder.Paths), "file"))
	}
	all := formats()
	r.run(all[slices.IndexFunc(all, func(f known) bool { return f.name == name })])
}

func ReadArrays(src *source.Source, rows int, arrays []table.Array, o Options, out *Result) (ends [][2]int32) {
	ends = [][2]int32{}
	read := tableBy(func(edges *table.Edges, src *source.Source) {
		edges.KeepEnds = func(next [][2]int32) { ends = append(slices.Grow(ends, rows-len(ends)), next...) }
		edges.ReadTyped(table.OpenArrays(src, rows, arrays))
	})
	r := &reader{Source: src, o: o, out: out}
	r.run(known{name: "table", read: read, flags: columnFlags})
	return ends
}

func (r *reader) run(format known) {
	r.checkOptions(format)
	r.declared = map[[3]string]*property{}
	if v := r.o.Vertices; v != nil {
		v.Graph = r.Source
		if r.o.KeepDrawing {
			v.Traits, v.Describe = traitNames[:], r.keepTraits()
		}
	}
	format.read(r)
	if r.o.Table.Unweighted {
		r.out.DropWeights()
	}
	r.o.Vertices.Weigh(&r.out.Result)
	if h := r.out.Hypergraph; h != nil {
		h.VertexWeights, h.ExtraWeights = r.out.Graph.VertexWeights, r.out.Graph.ExtraWeights
	}
	r.draw()
	if r.out.Graph.Store != nil {
		r.stowIDs()
	}
}

func (r *reader) checkOptions(format known) {
	t, b := r.o.Table, r.o.Build
	for _, option := range []struct {
		flag string
		set  bool
	}{
		{"--source-column", t.SourceColumn != ""}, {"--target-column", t.TargetColumn != ""}, {"--weight-column", t.WeightColumn != ""},
		{"--header", t.Header != nil}, {"--delimiter", t.Delimiter != 0}, {"--decimal", t.Decimal != 0},
		{"--absolute-weights", b.AbsoluteWeights}, {"--bipartite", b.Bipartite}, {"--common", r.o.Common != 0}, {"--nodal", r.o.Nodal},
	} {
		if option.set && !among(format.flags, option.flag) {
			r.FailOption("%s does not apply to the format %s", option.flag, format.name)
		}
	}
	models := slices.DeleteFunc(strings.Fields(format.flags), func(flag string) bool { return flag[0] == '-' })
	switch nets := b.MakesNets(); {
	case nets && len(models) == 0:
		r.FailOption("--hypergraph does not apply to the format %s", format.name)
	case nets && !slices.Contains(models, b.Hypergraph):
		r.FailOption("for the format %s, --hypergraph is %s", format.name, strings.Join(models, " or "))
	case nets && (b.Bipartite || r.o.Common != 0):
		r.FailOption("--hypergraph takes no --bipartite or --common")
	case t.Unweighted && (t.WeightColumn != "" || b.AbsoluteWeights):
		r.FailOption("--unweighted takes no --weight-column or --absolute-weights")
	case r.o.Common != 0 && r.o.Nodal:
		r.FailOption("--common is for the graph of the elements, and --nodal makes that of the nodes")
	case r.o.Common < 0:
		r.FailOption("--common must be at least 1")
	case t.Decimal != 0 && t.Decimal != '.' && t.Decimal != ',':
		r.FailOption("--decimal must be a point or a comma")
	case t.Delimiter == '"' || t.Delimiter == '\n' || t.Delimiter == '\r' || lex.IsDigit(t.Delimiter):
		r.FailOption("--delimiter cannot be %q", t.Delimiter)
	}
	if b.Lenient && among("pajek gml graphml hb mesh gmsh cleave", format.name) {
		r.Notef("--lenient changes nothing in the format %s", format.name)
	}
	if b.StringIDs && among("metis mtx hb dimacs pajek mesh gmsh cleave hmetis patoh", format.name) {
		r.Notef("--ids string changes nothing: the format %s numbers its vertices", format.name)
	}
}

func declaredFault(vertices int64) (cause string) {
	if vertices == 0 {
		return "the header says that there are no vertices"
	} else if vertices > csr.MaxVertices {
		return build.TooManyVertices(vertices)
	}
	return ""
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}
