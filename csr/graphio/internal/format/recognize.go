package format

import (
	"bytes"
	"cmp"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/csr/graphio/internal/table"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// recognize decides on the format: by the option, a banner, the extension or the content, in that order.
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

// cutHeader returns the first line that is neither empty nor a comment, and the text after it.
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
		if cause := hypergraphCause(head, complete, source.HeadBytes); cause != "" {
			r.Fail(1, "%s", cause)
		}
	}
	if fault, ok := err.(*source.Error); ok && cmp.Or(r.o.Format, Of(r.FileName())) == "" && strings.Contains(fault.Cause, "lists itself") {
		fault.Cause += "; if its lines are nets, pass --format hmetis"
	}
	work.Must(err)
}

// startsWith reports whether a text has one of some starts in any letter case. A | parts them.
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
	start := lex.Trim(head)
	first := start[:lex.LineEnd(start, 0)]
	switch {
	case len(first) == 0:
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
		line := lex.Trim(head[at:lex.LineEnd(head, at)])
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

// edgeListHint returns a remedy if the first lines of a text all have the same two or three fields.
func edgeListHint(text []byte) string {
	rows, width := 0, 0
	for line := range bytes.Lines(text[:min(len(text), source.PeekBytes)]) {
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
