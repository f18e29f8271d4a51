package graphio

import (
	"bytes"
	"cmp"
	"slices"
)

// recognize decides on the format: by the option, a banner, the extension or the content, in that order.
func (r *reader) recognize() (formatEntry, error) {
	format := r.binaryFormat()
	if format == "" && startsGmsh(r.head()) {
		format = Gmsh
	}
	if format != "" {
		if r.Format != "" && r.Format != format {
			return formatEntry{}, r.badOption("--format is %s, but this is a file of the format %s", r.Format, format)
		}
		return format.entry(), nil
	}
	head, complete := r.firstLines()
	if len(head) == 0 {
		return formatEntry{}, r.noVertices()
	}
	if err := r.checkIsGraph(head); err != nil {
		return formatEntry{}, err
	}
	name := r.Format
	if name == "" {
		name = formatOfBanner(head)
	}
	if name == "" {
		name = FormatOf(r.fileName())
	}
	if name == "" && (r.Common > 0 || r.Nodal) {
		name = METISMesh
	} else if name == METISMesh && r.Format == "" && isGraphOfMesh(head, complete) {
		name = ""
	}
	if name == "" {
		name = formatOfContent(head, r.head()[len(head):], complete)
		if name == METIS {
			r.notef("the content looks like a METIS file; --format edgelist reads it as a list of edges")
		}
	}
	if name == CSV {
		name = EdgeList
	}
	if name == EdgeList && r.Header == nil && r.SourceColumn == "" && r.TargetColumn == "" {
		if cause := hypergraphCause(head, complete); cause != "" {
			return formatEntry{}, r.errorAt(1, "%s; if every line is an edge, pass --header no", cause)
		}
	}
	return name.entry(), nil
}

// isGraphOfMesh reports a METIS graph under the extension of a mesh, whose header has no number of edges.
func isGraphOfMesh(head []byte, complete bool) bool {
	first := blanks.sampleUpTo(1, head, false)
	if len(first) == 0 {
		return false
	}
	h, cause := parseMETISHeader(first[0].text)
	return cause == "" && h.m >= int64(len(oldMeshTypes)) && formatOfContent(head, nil, complete) == METIS
}

// readMETISOrHypergraph names an hMETIS file, which looks like a METIS file with many faults.
func (r *reader) readMETISOrHypergraph() error {
	head, complete := r.firstLines()
	head, notes := bytes.Clone(head), len(r.in.Notes)
	err := r.readMETIS()
	if err != nil || r.Lenient && len(r.in.Notes) > notes {
		if cause := hypergraphCause(head, complete); cause != "" && (err != nil || r.Format == "") {
			return r.errorAt(1, "%s", cause)
		}
	}
	return err
}

// checkIsGraph refuses the files that are often taken for a graph. Most would pass as edge lists with text ids.
func (r *reader) checkIsGraph(head []byte) error {
	start := trim(head)
	line := 1 + int64(bytes.Count(head[:len(head)-len(bytes.TrimLeft(head, " \t\r\n"))], newline))
	start = start[:min(len(start), peekBytes)]
	first := trim(start[:lineEnd(start, 0)])
	extension := extensionOf(r.fileName())
	has := func(text string) bool { return bytes.Contains(bytes.ToLower(start), []byte(text)) }
	markup := bytes.HasPrefix(start, []byte("<")) && !bytes.Contains(head, []byte("<graphml")) && !has(":graphml")
	switch zero := bytes.IndexByte(start, 0); {
	case zero >= 0:
		return r.errorAt(line+int64(bytes.Count(start[:zero], newline)), "this is binary data, and neither Parquet nor NumPy's nor Cleave's")
	case markup && (has("<html") || has("<!doctype html") || has("<body") || has("<title")):
		return r.errorAt(line, "this is an HTML page, not a graph; download the file that it links to")
	case bytes.HasPrefix(start, []byte("version https://git-lfs")):
		return r.errorAt(line, "this is a Git LFS pointer, not a graph; run git lfs pull")
	case r.Format != "":
	case markup && has("<gexf"):
		return r.refuseGEXF()
	case markup && has("<vtkfile"), hasPrefixFold(first, "# vtk DataFile"):
		return r.refuseVTK()
	case markup && (has("</") || has("/>")):
		return r.errorAt(line, "this is XML, but not GraphML")
	case isScotch(head):
		return r.errorAt(line, "this is a Scotch graph, which is not one of the formats; Scotch's gcv -is -oc converts it to METIS")
	case isLGL(head):
		return r.errorAt(line, "this is LGL, with a line \"# vertex\" above its neighbours, which is not one of the formats; save the graph as NCOL or GraphML")
	case extension == ".hgr":
		return r.errorAt(line, "%s", cmp.Or(hypergraphCause(head, len(head) < headBytes/2), "this is an hMETIS file; it holds a hypergraph, which is not one of the formats"))
	case hasPrefixFold(first, "nodedef>"):
		return r.errorAt(line, "this is GDF, which is not one of the graph formats; save the graph as GraphML")
	case slices.Contains([]string{".sif", ".tgf", ".rb"}, extension):
		return r.errorAt(0, "%s files are not one of the graph formats; if each line starts with an edge, pass --format edgelist", extension)
	case startsJSON(first):
		return r.errorAt(line, "this is JSON, which is not one of the graph formats; save the edges as CSV")
	case startsDOT(first):
		return r.errorAt(line, "this is Graphviz DOT, which is not one of the graph formats; gv2gml converts it")
	}
	return nil
}

func (r *reader) refuseGEXF() error {
	return r.errorAt(1, "this is XML, but not GraphML; GEXF is written but not read, so save the graph as GraphML")
}

func (r *reader) refuseVTK() error {
	return r.errorAt(1, "VTK's files are not read; save the mesh in the format of Gmsh")
}

func startsJSON(line []byte) bool {
	if len(line) == 0 || line[0] != '{' && line[0] != '[' {
		return false
	}
	rest := trim(line[1:])
	return len(rest) == 0 || rest[0] == '"' || rest[0] == '{' || rest[0] == '['
}

// startsDOT tells "graph g {" from a line of GML, and from an edge with the attributes of NetworkX.
func startsDOT(line []byte) bool {
	before, after, found := bytes.Cut(line, []byte("{"))
	keyword := hasPrefixFold(before, "digraph") || hasPrefixFold(before, "graph") || hasPrefixFold(before, "strict ")
	return found && keyword && bytes.IndexByte(before, '[') < 0 && !hasPrefixFold(after, "}") && !hasPrefixFold(after, "'")
}

func startsPajek(line []byte) bool {
	return hasPrefixFold(line, "*vertices") || hasPrefixFold(line, "*network") || hasPrefixFold(line, "*partition ")
}

func formatOfBanner(head []byte) Format {
	start := trim(head)
	first := start[:lineEnd(start, 0)]
	switch {
	case len(first) == 0:
	case isMatrixMarketBanner(first):
		return MatrixMarket
	case konectKind(first) != "":
		return EdgeList
	case hasPrefixFold(first, "<?xml"), hasPrefixFold(first, "<graphml"), hasPrefixFold(first, "<!--"), hasPrefixFold(first, "<!doctype"):
		return GraphML
	case startsPajek(first):
		return Pajek
	}
	return ""
}

// formatOfContent judges by the first whole lines, and by the start of the next.
func formatOfContent(head, next []byte, complete bool) Format {
	hasProblemLine := bytes.Contains(head, []byte("\np "))
	for at, gml := 0, false; at < len(head); at = lineEnd(head, at) {
		line := trim(head[at:lineEnd(head, at)])
		words := blanks.split(nil, line, 5)
		switch {
		case len(words) == 0 || isComment(line) || string(words[0]) == "c" || line[0] == 'c' && hasProblemLine:
		case startsPajek(line):
			return Pajek
		case string(words[0]) == "p" && len(words) == 4 && parseCounts(words[2:]) != nil:
			return DIMACS
		case hasPrefixFold(line, "graph") && bytes.HasPrefix(trim(trim(head[at:])[len("graph"):]), []byte("[")):
			return GML
		case hasPrefixFold(line, "creator "), gml && hasPrefixFold(line, "version "):
			gml = true
		case !bytes.HasPrefix(trim(head), []byte("#")) && looksLikeMETIS(line, head[lineEnd(head, at):], next, complete):
			return METIS
		default:
			return EdgeList
		}
	}
	return EdgeList
}

// looksLikeMETIS tells a METIS file from an edge list of numbers. Its first line
// must be a header that the rows fit, and they must differ in length or else list each other.
func looksLikeMETIS(first, body, next []byte, complete bool) bool {
	h, cause := parseMETISHeader(first)
	if cause != "" {
		return false
	}
	var rows integerRows
	if rows.parse(next, 0); len(next) > peekBytes && rows.bad == nil && len(rows.ends) == 1 && len(rows.row(0)) > sampleRows {
		return true // the neighbours of a hub
	}
	rows.parse(body, bytes.Count(body, newline))
	if rows.bad != nil {
		return false
	}
	arcs := map[[2]uint64]bool{}
	widths := map[int]bool{}
	for v := range rows.ends {
		row := rows.row(v)
		if len(row) > 0 {
			widths[len(row)] = true
		}
		for i := h.lead(); i < len(row); i += 1 + h.edgeWeights {
			if row[i] > uint64(h.n) {
				return false
			}
			arcs[[2]uint64{uint64(v + 1), row[i]}] = true
		}
	}
	fits := int64(len(rows.ends)) >= h.n-1 && int64(len(arcs)) == 2*h.m
	if len(widths) > 2 || widths[1] && len(widths) > 1 && h.m > 0 && (fits || !complete) {
		return true
	}
	mirrored := 0
	for arc := range arcs {
		if arc[1] <= uint64(len(rows.ends)) {
			if arc[0] == arc[1] || !arcs[[2]uint64{arc[1], arc[0]}] {
				return false
			}
			mirrored++
		}
	}
	return complete && fits && len(rows.ends) > 0 || !complete && (mirrored > 0 || len(widths) > 1)
}

// edgeListHint returns a remedy if the first lines of a text all have the same two or three fields.
func edgeListHint(text []byte) string {
	rows, width := 0, 0
	for line := range bytes.Lines(text[:min(len(text), peekBytes)]) {
		if isComment(line) || line[len(line)-1] != '\n' {
			continue
		}
		fields := len(bytes.FieldsFunc(line, func(c rune) bool { return c <= ' ' || c == ',' || c == ';' }))
		if rows++; fields < 2 || fields > 3 || rows > 1 && fields != width {
			return ""
		}
		width = fields
	}
	if rows < 3 {
		return ""
	}
	return "; if this is an edge list, pass --format edgelist"
}
