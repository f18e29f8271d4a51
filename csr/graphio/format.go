package graphio

import (
	"bytes"
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// A Format is a kind of graph file.
type Format string

// The formats. All can be read; [Input.Write] says which can be written.
const (
	METIS        Format = "metis"
	EdgeList     Format = "edgelist" // read with any delimiter, written with tabs
	CSV          Format = "csv"      // read as an EdgeList, written with commas and a header
	MatrixMarket Format = "mtx"
	Pajek        Format = "pajek"
	GML          Format = "gml"
	GraphML      Format = "graphml"
	DIMACS       Format = "dimacs"
)

type formatEntry struct {
	name       Format
	read       func(*reader) error
	extensions string // which are names for the format too
	aliases    string
}

func formats() []formatEntry {
	return []formatEntry{
		{METIS, (*reader).readMETIS, "graph metis mgraph chaco", ""},
		{EdgeList, (*reader).readEdgeList, "edges edgelist el tsv konect ncol", "snap edge-list txt"},
		{CSV, (*reader).readEdgeList, "csv", ""},
		{MatrixMarket, (*reader).readMatrixMarket, "mtx mm", "matrixmarket matrix-market"},
		{Pajek, (*reader).readPajek, "net paj pajek", ""},
		{GML, (*reader).readGML, "gml", ""},
		{GraphML, (*reader).readGraphML, "graphml", ""},
		{DIMACS, (*reader).readDIMACS, "dimacs col clq gr", ""},
	}
}

// ParseFormat returns the format with a name, or with an extension such as
// "tsv", in any letter case. Its error wraps [ErrOptions].
func ParseFormat(name string) (Format, error) {
	var names []string
	for _, f := range formats() {
		if slices.Contains(strings.Fields(f.extensions+" "+f.aliases+" "+string(f.name)), strings.ToLower(name)) {
			return f.name, nil
		}
		names = append(names, string(f.name))
	}
	return "", fmt.Errorf("%w: the format %q is not one of %s", ErrOptions, name, strings.Join(names, ", "))
}

// FormatOf returns the format that a file's extension stands for, under that of any compression, or "".
func FormatOf(path string) Format {
	name := strings.ToLower(filepath.Base(path))
	for slices.Contains([]string{".gz", ".gzip", ".zst", ".zstd", ".xz", ".bz2", ".zip"}, filepath.Ext(name)) {
		name = strings.TrimSuffix(name, filepath.Ext(name))
	}
	extension := strings.TrimPrefix(filepath.Ext(name), ".")
	for _, f := range formats() {
		if slices.Contains(strings.Fields(f.extensions), extension) {
			return f.name
		}
	}
	return ""
}

// recognize decides on the format: by the option, a banner, the extension or the content, in that order.
func (r *reader) recognize() (formatEntry, error) {
	head, complete := r.firstLines()
	if len(head) == 0 {
		return formatEntry{}, r.noVertices()
	}
	name, err := r.Format, r.checkIsGraph(head)
	if err == nil && name != "" {
		name, err = ParseFormat(string(name))
	}
	if err != nil {
		return formatEntry{}, err
	}
	if name == "" {
		name = formatOfBanner(head)
	}
	if name == "" {
		name = FormatOf(cmp.Or(r.member, r.name))
	}
	if name == "" {
		name = formatOfContent(head, complete)
		if name == METIS {
			r.notef("the content looks like a METIS file; --format edgelist reads it as a list of edges")
		}
	}
	if name == CSV {
		name = EdgeList
	}
	all := formats()
	return all[slices.IndexFunc(all, func(f formatEntry) bool { return f.name == name })], nil
}

// checkIsGraph refuses the files that are often taken for a graph. Most would pass as edge lists with text ids.
func (r *reader) checkIsGraph(head []byte) error {
	start := trim(head)
	line := 1 + int64(bytes.Count(head[:len(head)-len(bytes.TrimLeft(head, " \t\r\n"))], newline))
	start = start[:min(len(start), peekBytes)]
	first := trim(start[:lineEnd(start, 0)])
	has := func(text string) bool { return bytes.Contains(bytes.ToLower(start), []byte(text)) }
	markup := bytes.HasPrefix(start, []byte("<")) && !has("<graphml") && !has(":graphml")
	switch zero := bytes.IndexByte(start, 0); {
	case zero >= 0:
		return r.errorAt(line+int64(bytes.Count(start[:zero], newline)), "this is binary data, not a graph in one of the text formats")
	case markup && (has("<html") || has("<!doctype html") || has("<body") || has("<title")):
		return r.errorAt(line, "this is an HTML page, not a graph; download the file that it links to")
	case bytes.HasPrefix(start, []byte("version https://git-lfs")):
		return r.errorAt(line, "this is a Git LFS pointer, not a graph; run git lfs pull")
	case r.Format != "":
	case markup && (has("</") || has("/>")):
		return r.errorAt(line, "this is XML, but not GraphML")
	case startsJSON(first):
		return r.errorAt(line, "this is JSON, which is not one of the graph formats; save the edges as CSV")
	case bytes.Contains(first, []byte("{")) && (hasPrefixFold(first, "digraph") || hasPrefixFold(first, "graph") || hasPrefixFold(first, "strict ")):
		return r.errorAt(line, "this is Graphviz DOT, which is not one of the graph formats; gv2gml converts it")
	}
	return nil
}

func startsJSON(line []byte) bool {
	if len(line) == 0 || line[0] != '{' && line[0] != '[' {
		return false
	}
	rest := trim(line[1:])
	return len(rest) == 0 || rest[0] == '"' || rest[0] == '{' || rest[0] == '['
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
	case hasPrefixFold(first, "*vertices"), hasPrefixFold(first, "*network"):
		return Pajek
	}
	return ""
}

func formatOfContent(head []byte, complete bool) Format {
	for at, gml := 0, false; at < len(head); at = lineEnd(head, at) {
		line := trim(head[at:lineEnd(head, at)])
		words := blanks.split(nil, line, 5)
		switch {
		case len(words) == 0 || isComment(line) || string(words[0]) == "c":
		case hasPrefixFold(line, "*vertices"), hasPrefixFold(line, "*network"):
			return Pajek
		case string(words[0]) == "p" && len(words) == 4 && parseCounts(words[2:]) != nil:
			return DIMACS
		case hasPrefixFold(line, "graph") && bytes.HasPrefix(trim(trim(head[at:])[len("graph"):]), []byte("[")):
			return GML
		case hasPrefixFold(line, "creator "), gml && hasPrefixFold(line, "version "):
			gml = true
		case !bytes.HasPrefix(trim(head), []byte("#")) && looksLikeMETIS(line, head[lineEnd(head, at):], complete):
			return METIS
		default:
			return EdgeList
		}
	}
	return EdgeList
}

// looksLikeMETIS tells a METIS file from an edge list of numbers. Its first line
// must be a header that the rows fit, and they must differ in length or else list each other.
func looksLikeMETIS(first, body []byte, complete bool) bool {
	h, cause := parseMETISHeader(first)
	if cause != "" {
		return false
	}
	var rows integerRows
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
