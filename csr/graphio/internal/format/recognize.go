package format

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/csr/graphio/internal/table"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// recognize goes by the option, a banner, the extension or the content, in that order.
func (r *reader) recognize() string {
	binary := map[string]string{source.CleaveMagic: cleave, source.NumPyMagic: npy, source.ParquetMagic: parquet}[source.Magic(r.Head())]
	if r.Arrays != nil {
		binary = npz
	} else if startsGmsh(r.Head()) {
		binary = gmsh
	}
	if binary != "" {
		if r.o.Format != "" && r.o.Format != binary {
			r.FailOption("--format is %s, but this is a file of the format %s", r.o.Format, binary)
		}
		return binary
	}
	head, complete := r.FirstLines()
	if len(head) == 0 {
		r.FailEmpty()
	}
	r.checkIsGraph(head)
	name, model := cmp.Or(r.o.Format, formatOfBanner(head), Of(r.FileName())), r.o.Build.Hypergraph
	if name == csv {
		name = edgeList
	}
	switch {
	case model == build.Sets && (name == "" || name == edgeList || name == adjacencyList):
		return setList
	case model == build.Pairs && (name == "" || name == edgeList):
		return edgeList
	case among("parquet npy npz cleave", name):
		r.Fail(0, "the file does not start like one of the format %s; if it is a text, name its format with --format", name)
	case name == "" && (r.o.Common > 0 || r.o.Nodal || model == build.Nodes):
		return metisMesh
	case name == "", name == metisMesh && r.o.Format == "" && isGraphOfMesh(head, complete):
		name = formatOfContent(head, r.Head()[len(head):], complete)
		if name == metis {
			r.Notef("the content looks like a METIS file; --format edgelist reads it as a list of edges")
		}
	}
	if t := r.o.Table; name == edgeList && t.Header == nil && t.SourceColumn == "" && t.TargetColumn == "" {
		if cause := hypergraphCause(head, complete, source.PeekBytes); cause != "" {
			r.Fail(1, "%s; if every line is an edge, pass --header no", cause)
		}
	}
	return name
}

// isGraphOfMesh reports a METIS graph under the extension of a mesh, whose header has no number of edges.
func isGraphOfMesh(head []byte, complete bool) bool {
	first, _ := cutHeader(head)
	h, _ := parseMETISHeader(first)
	return h.m >= int64(len(oldMeshTypes)) && formatOfContent(head, nil, complete) == metis
}

func peek(text []byte) []byte { return text[:min(len(text), source.PeekBytes)] }

func firstLine(text []byte) []byte { return text[:lex.LineEnd(text, 0)] }

func cutHeader(text []byte) (line, body []byte) {
	for len(text) > 0 && (len(line) == 0 || lex.IsComment(line)) {
		line, text, _ = bytes.Cut(text, lex.Newline)
		line = lex.Trim(line)
	}
	return line, text
}

func integerRows(text []byte) (rows lex.IntegerRows) {
	rows.Parse(text, bytes.Count(text, lex.Newline))
	return rows
}

// readMETISOrHypergraph names an hMETIS file, which looks like a METIS file with many faults.
func (r *reader) readMETISOrHypergraph() {
	head, complete := r.FirstLines()
	head, notes := bytes.Clone(head), len(r.Notes)
	err := func() (err error) {
		defer work.Catch(&err)
		r.readMETIS()
		return nil
	}()
	if err != nil || r.o.Build.Lenient && r.o.Format == "" && len(r.Notes) > notes {
		r.refuse(1, hypergraphCause(head, complete, source.HeadBytes))
	}
	if fault, ok := err.(*source.Error); ok && cmp.Or(r.o.Format, Of(r.FileName())) == "" && strings.Contains(fault.Cause, "lists itself") {
		fault.Cause += "; if its lines are nets, pass --format hmetis"
	}
	work.Must(err)
}

// startsWith takes starts that a | parts, in any letter case.
func startsWith(text []byte, starts string) bool {
	for start := range strings.SplitSeq(starts, "|") {
		if start != "" && lex.HasPrefixFold(text, start) {
			return true
		}
	}
	return false
}

const pajekStarts = "*vertices|*network|*partition "

func formatOfBanner(head []byte) string {
	switch first := firstLine(lex.Trim(head)); {
	case isMatrixMarketBanner(first):
		return matrixMarket
	case table.KonectKind(first) != "":
		return edgeList
	case startsWith(first, "<?xml|<graphml|<!--|<!doctype"):
		return graphML
	case startsWith(first, pajekStarts):
		return pajek
	case isHarwellBoeing(head):
		return harwellBoeing
	}
	return ""
}

// formatOfContent judges by the first whole lines, and by the start of the next.
func formatOfContent(head, next []byte, complete bool) string {
	hasProblemLine := bytes.Contains(head, []byte("\np "))
	for at, isGML := 0, false; at < len(head); at = lex.LineEnd(head, at) {
		line := lex.Trim(firstLine(head[at:]))
		words := lex.Blanks.Split(nil, line, 5)
		switch {
		case len(words) == 0 || lex.IsComment(line) || string(words[0]) == "c" || line[0] == 'c' && hasProblemLine:
		case startsWith(line, pajekStarts):
			return pajek
		case string(words[0]) == "p" && len(words) == 4 && lex.Counts(words[2:]) != nil:
			return dimacs
		case lex.HasPrefixFold(line, "graph") && bytes.HasPrefix(lex.Trim(lex.Trim(head[at:])[len("graph"):]), []byte("[")):
			return gml
		case lex.HasPrefixFold(line, "creator "), isGML && lex.HasPrefixFold(line, "version "):
			isGML = true
		case !bytes.HasPrefix(lex.Trim(head), []byte("#")) && looksLikeMETIS(line, head[lex.LineEnd(head, at):], next, complete):
			return metis
		default:
			return edgeList
		}
	}
	return edgeList
}

// looksLikeMETIS tells a METIS file from an edge list of numbers. Its first line
// must be a header that the rows fit, and they must differ in length or else list each other.
func looksLikeMETIS(first, body, next []byte, complete bool) bool {
	h, cause := parseMETISHeader(first)
	if cause != "" {
		return false
	}
	rows := integerRows(next)
	if len(next) > source.PeekBytes && rows.Bad == nil && len(rows.Ends) == 1 && len(rows.Row(0)) > sampleRows {
		return true // the neighbours of a hub
	}
	rows = integerRows(body)
	if rows.Bad != nil {
		return false
	}
	arcs := map[[2]uint64]bool{}
	widths := map[int]bool{}
	for v := range rows.Ends {
		row := rows.Row(v)
		if len(row) > 0 {
			widths[len(row)] = true
		}
		for i := h.lead; i < len(row); i += 1 + h.paired {
			if row[i] > uint64(h.n) {
				return false
			}
			arcs[[2]uint64{uint64(v + 1), row[i]}] = true
		}
	}
	fits := int64(len(rows.Ends)) >= h.n-1 && int64(len(arcs)) == 2*h.m
	if len(widths) > 2 || widths[1] && len(widths) > 1 && h.m > 0 && (fits || !complete) {
		return true
	}
	mirrored := 0
	for arc := range arcs {
		if arc[1] <= uint64(len(rows.Ends)) {
			if arc[0] == arc[1] || !arcs[[2]uint64{arc[1], arc[0]}] {
				return false
			}
			mirrored++
		}
	}
	return complete && fits && len(rows.Ends) > 0 || !complete && (mirrored > 0 || len(widths) > 1)
}

func edgeListHint(text []byte) string {
	rows, width := 0, 0
	for line := range bytes.Lines(peek(text)) {
		if lex.IsComment(line) || line[len(line)-1] != '\n' {
			continue
		}
		fields := len(bytes.FieldsFunc(line, func(c rune) bool { return c <= ' ' || c == ',' || c == ';' }))
		rows++
		if fields < 2 || fields > 3 || rows > 1 && fields != width {
			return ""
		}
		width = fields
	}
	if rows < 3 {
		return ""
	}
	return "; if this is an edge list, pass --format edgelist"
}

// A foreign format is not read, but would pass for an edge list or a faulty METIS file. It is told by its extension,
// or by a start of its first line or of the first that is no comment; the text from there on must then match the pattern.
// The start "<" stands for XML other than GraphML.
type foreign struct{ name, extensions, starts, pattern, remedy string }

const (
	saveEdges   = "save the edges as CSV or Parquet"
	saveGraphML = "save the graph as GraphML"
	saveGmsh    = "save the mesh in the format of Gmsh, as meshio convert does"
)

// The first two are refused even under --format.
var foreignFormats = [...]foreign{
	{"an HTML page", "", "<", "(?i)<(html|!doctype html|body|title)", "download the file that it links to"},
	{"a Git LFS pointer", "", "version https://git-lfs", "", "run git lfs pull"},
	{"a spreadsheet", "xls xlsx xlsb ods numbers", "\xd0\xcf\x11\xe0", "", "save it as CSV"},
	{"Arrow or Feather", "arrow feather ipc", "arrow1\x00|fea1\x00", "", saveEdges},
	{"ORC or Avro", "orc avro", "obj\x01", "", saveEdges},
	{"HDF5 or MATLAB's format", "h5 hdf5 h5ad mat", "\x89hdf|matlab 5.0|matlab 7.3", "", "save the matrix in Matrix Market's format"},
	{"a saved object of Python or R", "pkl pickle gpickle pt pth rds rdata rda", "\x80\x02|\x80\x03|\x80\x04|\x80\x05", "", saveEdges},
	{"a database", "sqlite db duckdb sql", "sqlite format|create table |insert into ", "", saveEdges},
	{"a PDF document", "pdf", "%pdf-", "", saveEdges},
	{"JSON", "json jsonl ndjson geojson cyjs", "{|[", `^.[ \t\r]*($|[\n"{[])`, saveEdges},
	{"YAML", "yaml yml", "", "", saveEdges},
	{"RDF", "nt nq ttl rdf owl", "@prefix |@base ", "", saveEdges},
	{"Graphviz DOT", "dot gv", "digraph|graph|strict ", `^[^[{\n]*\s*\{([^}']|$)`, "gv2gml converts it"},
	{"Mermaid", "mmd", "graph td\n|graph lr\n|flowchart td|flowchart lr", "", saveEdges},
	{"GEXF", "gexf", "<", "(?i)<gexf", saveGraphML},
	{"GDF", "gdf", "nodedef>", "", saveGraphML},
	{"UCINET's DL or VNA", "dl vna", "dl n=|dl n =|dl\n|dl nr|*node data", "", "save the network for Pajek"},
	{"LEDA's or Tulip's format", "gw lgr tlp", "leda.graph|(tlp ", "", saveGraphML},
	{"SIF or TGF", "sif tgf", "", "", "if each line starts with an edge, pass --format edgelist"},
	{"graph6 or sparse6", "g6 s6 d6", ">>graph6|>>sparse6|>>digraph6", "", saveEdges},
	{"LGL", "lgl", "", "", "save the graph as NCOL or GraphML"},
	{"a Scotch graph", "grf", "0\n", `^0\s+\d+[ \t]+\d+\s+[01][ \t]+[01]{3}\s*\n\s*\S`, "Scotch's gcv -is -oc converts it to METIS"},
	{"a problem of TSPLIB or of a solver", "tsp vrp hcp mps lp cnf", "name : |name: ", "", saveEdges},
	{"VTK's format", "vtk vtu vtp pvtu", "# vtk datafile", "", saveGmsh},
	{"VTK's format", "", "<", "(?i)<vtkfile", saveGmsh},
	{"a Medit or MFEM mesh", "meshb", "meshversionformatted|mfem mesh|mfem nurbs|mfem inline", "", saveGmsh},
	{"a Wavefront OBJ mesh", "obj", "mtllib |usemtl |v |v\t|vn |vt |o |g |g\n|s ", `(?ims)^mtllib |(^v([ \t]+[-+.\d][-+.,\de]*){3}(\s|$).*){3}`, saveGmsh},
	{"an OFF or PLY mesh", "off ply", "off\n|coff\n|noff\n|ply\n", "", saveGmsh},
	{"an STL mesh", "stl", "solid", "facet normal", saveGmsh},
	{"an SU2 mesh", "su2", "ndime=|nzone=", "", saveGmsh},
	{"a mesh of Abaqus, Nastran, Ansys or I-DEAS", "inp bdf nas cdb unv", "*heading|*node\n|*node,|*part,|*preprint|*keyword|begin bulk|/prep7", "", saveGmsh},
	{"a file of Triangle or TetGen", "ele node face edge neigh poly smesh", "", "", saveGmsh},
	{"a mesh of CGNS, Exodus, XDMF, Netgen, Tecplot or OpenFOAM", "cgns exo xdmf vol tec plt", "mesh3d\n|title = |variables =|variables=|foamfile|/*----", "", saveGmsh},
	{"XML other than GraphML", "", "<", "</|/>", saveGraphML},
}

func (r *reader) checkIsGraph(head []byte) {
	start, content := peek(lex.Trim(head)), peek(pastComments(head))
	ended := func(text []byte) []byte { return slices.Concat(lex.Trim(firstLine(text)), lex.Newline) }
	first, firstOfContent := ended(start), ended(content)
	line := 1 + int64(bytes.Count(head[:len(head)-len(bytes.TrimLeft(head, " \t\r\n"))], lex.Newline))
	isXML := first[0] == '<' && !bytes.Contains(head, []byte("<graphml")) && !bytes.Contains(bytes.ToLower(start), []byte(":graphml"))
	for i, f := range foreignFormats {
		if i == 2 && r.o.Format != "" {
			break
		}
		begins := (startsWith(first, f.starts) || startsWith(firstOfContent, f.starts)) && (isXML || f.starts != "<")
		isNamed := among(f.extensions, source.Extension(r.FileName())) && formatOfBanner(head) == ""
		if isNamed || begins && regexp.MustCompile(f.pattern).Match(content) || f.name == "LGL" && isLGL(head) {
			r.Fail(line, "this is %s, which is not one of the formats; %s", f.name, f.remedy)
		}
	}
	if zero := bytes.IndexByte(start, 0); zero >= 0 {
		r.Fail(line+int64(bytes.Count(start[:zero], lex.Newline)), table.NotText)
	}
}

// pastComments knows the styles of many languages.
func pastComments(text []byte) []byte {
	for {
		text = lex.Trim(text)
		if _, rest, found := bytes.Cut(text, []byte("*/")); found && bytes.HasPrefix(text, []byte("/*")) {
			text = rest
		} else if lex.IsComment(text) || startsWith(text, "//|**") {
			text = text[lex.LineEnd(text, 0):]
		} else {
			return text
		}
	}
}

// isLGL reports lines "# vertex", each followed by lines with a different neighbour and perhaps a weight.
func isLGL(head []byte) bool {
	if !bytes.HasPrefix(head, []byte("# ")) {
		return false
	}
	var vertices []string
	var section map[string]bool
	neighbours, weighted := map[string]bool{}, false
	for line := range bytes.Lines(head) {
		switch words := lex.Blanks.Split(nil, line, 3); {
		case len(words) == 0:
		case len(words) > 2, lex.IsComment(words[0]) && (len(words) != 2 || len(words[0]) > 1):
			return false
		case lex.IsComment(words[0]):
			vertices, section = append(vertices, string(words[1])), map[string]bool{string(words[1]): true}
		case section == nil || section[string(words[0])] || len(words) == 2 && !lex.IsNumber(words[1]) || bytes.ContainsAny(line, ",;|"):
			return false
		default:
			section[string(words[0])], neighbours[string(words[0])], weighted = true, true, weighted || len(words) == 2
		}
	}
	named := slices.ContainsFunc(vertices, func(v string) bool { return neighbours[v] })
	return !weighted && len(neighbours) > 0 || named && (len(vertices) > 2 || !lex.IsInteger(vertices[0]))
}

const isHMETIS = "this looks like an hMETIS file, whose hypergraph --format hmetis reads"

// hypergraphCause recognizes hMETIS: a header "nets vertices [fmt]", a line for each net, and perhaps
// one for each vertex. Of a text that is not complete, it looks at reach bytes.
func hypergraphCause(head []byte, complete bool, reach int) (cause string) {
	first, body := cutHeader(head)
	header := append(lex.Counts(bytes.Fields(first)), 0)
	if len(header) < 3 || len(header) > 4 || header[0] < 4 || !slices.Contains([]int64{0, 1, 10, 11}, header[2]) {
		return ""
	}
	nets, vertices, weights, lines := header[0], header[1], int(header[2]%10), header[0]+header[1]*(header[2]/10)
	if !complete {
		body = body[:bytes.LastIndexByte(body[:min(len(body), reach)], '\n')+1]
	}
	rows := integerRows(bytes.TrimRight(body, " \t\r\n"))
	if rows.Bad != nil || int64(len(rows.Ends)) > lines || complete && int64(len(rows.Ends)) < lines {
		return ""
	}
	var highest int64
	var near, mirrored int // pins that would be vertices of these lines in a METIS file, and those that list the line in turn
	uneven, count := false, int(min(int64(len(rows.Ends)), nets))
	for net := range count {
		row := rows.Row(net)
		if len(row) <= weights || slices.Min(row[weights:]) == 0 {
			return ""
		}
		highest = max(highest, int64(slices.Max(row[weights:])))
		uneven = uneven || len(row) != len(rows.Row(0))
		for _, pin := range row[:min(len(row), sampleRows)] {
			if pin > 0 && pin <= uint64(count) {
				near++
				mirrored += bit(slices.Contains(rows.Row(int(pin-1)), uint64(net+1)) && pin != uint64(net+1))
			}
		}
	}
	switch {
	case highest > vertices, complete && highest+highest/8 < vertices, 4*mirrored > 3*near && highest <= nets && nets <= vertices:
	case uneven && (complete || vertices < nets || highest > nets):
		return isHMETIS
	case !complete || nets < 8 || nets <= vertices: // the header may be an edge like the others
	case header[2] == 0 && len(rows.Row(0)) == 2:
		return "this looks like an hMETIS file, whose first line counts the nets and vertices; as each net has two pins, " +
			"--format edgelist --header yes reads them as edges, and --format hmetis as nets"
	default:
		return isHMETIS
	}
	return ""
}
