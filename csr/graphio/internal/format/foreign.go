package format

// These formats are not read, but would pass for an edge list or a faulty METIS file.

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/csr/graphio/internal/table"
)

// A foreign format is told by its extension, or by a start of its first line or of the first that is no comment.
// The text from the latter line on must then match the pattern. The start "<" stands for XML other than GraphML.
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

// checkIsGraph refuses the files that are often taken for a graph. Most would pass as edge lists with text ids.
func (r *reader) checkIsGraph(head []byte) {
	peek := func(text []byte) []byte { return text[:min(len(text), source.PeekBytes)] }
	firstLine := func(text []byte) []byte { return slices.Concat(lex.Trim(text[:lex.LineEnd(text, 0)]), lex.Newline) }
	start, content := peek(lex.Trim(head)), peek(pastComments(head))
	first, firstOfContent := firstLine(start), firstLine(content)
	line := 1 + int64(bytes.Count(head[:len(head)-len(bytes.TrimLeft(head, " \t\r\n"))], lex.Newline))
	isXML := first[0] == '<' && !bytes.Contains(head, []byte("<graphml")) && !bytes.Contains(bytes.ToLower(start), []byte(":graphml"))
	extension := strings.TrimPrefix(source.Extension(r.FileName()), ".")
	for i, f := range foreignFormats {
		if i == 2 && r.o.Format != "" {
			break
		}
		begins := (startsWith(first, f.starts) || startsWith(firstOfContent, f.starts)) && (isXML || f.starts != "<")
		isNamed := among(f.extensions, extension) && formatOfBanner(head) == ""
		if isNamed || begins && regexp.MustCompile(f.pattern).Match(content) || f.name == "LGL" && isLGL(head) {
			r.Fail(line, "this is %s, which is not one of the formats; %s", f.name, f.remedy)
		}
	}
	if zero := bytes.IndexByte(start, 0); zero >= 0 {
		r.Fail(line+int64(bytes.Count(start[:zero], lex.Newline)), table.NotText)
	}
}

// pastComments drops the comments at the start of a text, in the styles of many languages.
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
	named := len(slices.DeleteFunc(slices.Clone(vertices), func(v string) bool { return !neighbours[v] }))
	return !weighted && len(neighbours) > 0 || named > 0 && len(vertices) > 2 || named > 0 && !lex.IsInteger([]byte(vertices[0]))
}

const isHMETIS = "this looks like an hMETIS file, whose hypergraph --format hmetis reads"

// hypergraphCause returns why a text looks like an hMETIS file, or "": below a header
// "nets vertices [fmt]" comes a line for each net, and then perhaps one for each vertex.
// Of a text that is not complete, it looks at reach bytes.
func hypergraphCause(head []byte, complete bool, reach int) string {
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
		highest, uneven = max(highest, int64(slices.Max(row[weights:]))), uneven || len(row) != len(rows.Row(0))
		for _, pin := range row[:min(len(row), sampleRows)] {
			if pin > 0 && pin <= uint64(count) {
				near, mirrored = near+1, mirrored+bit(slices.Contains(rows.Row(int(pin-1)), uint64(net+1)) && pin != uint64(net+1))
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
