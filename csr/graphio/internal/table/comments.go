package table

// The comments above an edge list may name its columns, count its edges or declare its kind. And a line that looks like a comment may be an edge.

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// isHashRow reports a comment with a word attached to its mark, which may be an id such as #oak.
func isHashRow(comment []byte) bool { return len(comment) > 1 && comment[1] != ' ' }

// comments returns the test for them. With hashIDs, such a line is a row if it has the delimiter.
func comments(d lex.Delimiter, hashIDs bool) func(line []byte) bool {
	return func(line []byte) bool {
		return lex.IsComment(line) && !(hashIDs && isHashRow(line) && bytes.IndexByte(line, byte(d)) >= 0)
	}
}

// A hashRow is such a line that was skipped.
type hashRow struct {
	text    []byte
	line    int64
	isAbove bool // the first edge
}

// A preamble is what the comments above an edge list say.
type preamble struct {
	konect       string // "sym", "asym" or "bip"
	weights      string // the banner's second word
	hashRows     []hashRow
	nodes, edges int64 // as SNAP or KONECT state them, or 0
	countsLine   int64
	last         []byte // the last comment, which may name the columns
}

// readPreamble consumes the comments and empty lines at the start, unless all rows start like comments.
func readPreamble(src *source.Source) (above preamble) {
	hashIDs := false
	if head, _ := src.FirstLines(); len(Sample(head, lex.Blanks, 1)) == 0 {
		d := kind{isHeader: new(Edges).isHeader}.findDelimiter(head)
		rows := sample(head, d, sampleRows, comments(d, true))
		hashIDs = len(rows) > 1 && all(rows, func(row Row) bool { return len(row.Fields) == len(rows[0].Fields) && row.Text[0] == '#' })
	}
	for number := 1; ; {
		next := src.PeekLine()
		line := lex.Trim(next)
		if len(next) == 0 || len(line) > 0 && !lex.IsComment(line) && !bytes.HasPrefix(line, []byte("// ")) || hashIDs && isHashRow(line) {
			return above
		}
		line, _ = src.NextLine()
		if len(line) == 0 {
			continue
		}
		if lex.IsComment(line) && isHashRow(line) {
			above.hashRows = append(above.hashRows, hashRow{bytes.Clone(line), src.Line - 1, true})
		}
		above.last = append(above.last[:0], lex.Trim(bytes.TrimLeft(line, "#%/"))...)
		if number == 1 {
			above.konect, above.weights = parseBanner(line)
		}
		if number <= sampleRows {
			above.takeCounts(number == 2 && above.konect != "", src.Line-1)
		}
		number++
	}
}

// parseBanner reads a line such as KONECT's "% sym unweighted", or the same as Network Repository spells it out.
func parseBanner(line []byte) (kind, weights string) {
	words := strings.Fields(strings.ToLower(strings.TrimLeft(string(line), "%")))
	switch {
	case len(words) == 0 || len(words) > 3 || line[0] != '%':
	case among("sym asym bip", words[0]):
		return words[0], append(words, "")[1]
	case bytes.HasSuffix(line, []byte("weighted")):
		return map[string]string{"undirected": "sym", "directed": "asym", "bipartite": "bip"}[words[0]], ""
	}
	return "", ""
}

func KonectKind(line []byte) string {
	kind, _ := parseBanner(line)
	return kind
}

// takeCounts reads a last comment such as "Nodes: 5 Edges: 7". Below a banner, it starts with the number of edges.
func (above *preamble) takeCounts(belowBanner bool, line int64) {
	words := strings.FieldsFunc(string(above.last), func(c rune) bool { return c <= ' ' || c == '=' })
	if counts := lex.Counts(words); belowBanner && len(counts) > 0 {
		above.edges, above.countsLine = counts[0], line
	}
	for ; len(words) > 1; words = words[2:] {
		count, ok := lex.Count(strings.ReplaceAll(words[1], ",", ""))
		switch name := Simplified(words[0]); {
		case ok && among("nodes vertices", name):
			above.nodes, above.countsLine = count, line
		case ok && name == "edges":
			above.edges, above.countsLine = count, line
		default:
			return
		}
	}
}

// heed takes the kind of graph from a banner, and the names from the last comment if the table has none and those fit.
func (e *Edges) heed(above *preamble) {
	for _, d := range []lex.Delimiter{e.delimiter, lex.Blanks} {
		names := copies(d.Split(nil, above.last, maxColumns))
		if e.names == nil && len(names) == e.width && !some(names, lex.IsNumber) {
			e.names = names
		}
	}
	e.declared, e.hashRows = above.konect != "", above.hashRows
	e.Out.Directed = !among("sym bip", above.konect)
	e.Build.Bipartite = e.Build.Bipartite || above.konect == "bip"
	e.dynamic = e.width > 2 && (above.weights == "dynamic" || above.weights == "unweighted" && slices.Contains(cells(e.rows, 2), "-1"))
}

// checkEdges refuses a file that ends before the announced edges. Some count both directions of an edge that they list once.
func (above *preamble) checkEdges(e *Edges) {
	if entries := int64(e.list.Count()); above.edges > entries && above.edges != 2*entries {
		cause := fmt.Sprintf("a comment says %s, but the file lists %d", lex.Counted(above.edges, "edge"), entries)
		e.src.Miscount(e.Build.Lenient, above.countsLine, cause, "if the download is complete, pass --lenient")
	}
}

// checkNodes refuses a file whose edges leave out some of the announced vertices, unless a count of the edges shows that it is whole.
func (above *preamble) checkNodes(e *Edges) {
	named := int64(e.Out.Graph.N())
	if above.nodes == 0 || above.nodes == named || e.dynamic || e.list.Bipartite || e.Vertices != nil {
		return
	}
	cause := fmt.Sprintf("a comment says %s, but the edges name %d", lex.Counted(above.nodes, "node"), named)
	lenient := e.Build.Lenient || above.nodes < named || above.edges > 0
	e.src.Miscount(lenient, above.countsLine, cause, "--vertex-file adds those without an edge, and --lenient leaves them out")
}

// readHashRows takes the lines that were skipped for edges if some start with the id of a vertex. Only those stay in hashRows.
func (r *Rows) readHashRows(parse func(c *rowChunk, row []byte, at int) (fault string)) {
	skipped, other := r.hashRows, max(r.tail, r.head)
	r.hashRows = nil
	if r.list.Words.Len() == 0 || min(r.tail, r.head) > 0 {
		return
	}
	isVertex := func(id []byte) bool { return r.list.Words.Find(id) >= 0 }
	var rows, suspects []hashRow
	areEdges := false
	for _, row := range skipped {
		fields := r.delimiter.Split(nil, row.text, maxColumns)
		fits := len(fields) > other && len(fields) <= r.width && len(fields[0]) > 1
		if !fits || row.isAbove && (r.hasHeader || !isVertex(fields[0]) && !isVertex(fields[other])) {
			continue
		}
		rows, areEdges = append(rows, row), areEdges || isVertex(fields[0])
		if isVertex(fields[other]) && !isVertex(fields[0][1:]) {
			suspects = append(suspects, row)
		}
	}
	switch {
	case areEdges, suspects != nil && r.list.StringIDs:
	case suspects != nil && !r.list.Lenient:
		r.src.Fail(suspects[0].line, "%s may be an edge or a comment; --ids string reads such lines, and --lenient skips them", lex.Shown(suspects[0].text))
	default:
		return
	}
	for _, row := range rows {
		chunks := []source.Chunk[rowChunk]{{Text: row.text, Line: row.line}}
		chunks[0].Parsed.fault = parse(&chunks[0].Parsed, row.text, 0)
		r.commit(chunks)
		r.Skipped -= int64(bit(!row.isAbove))
	}
	r.hashRows = rows
	r.src.Notef("read %s like %s as edges, not comments", lex.Counted(len(rows), "line"), lex.Shown(rows[0].text))
}

// parseEvent reads what follows the ids in a dynamic network of KONECT: +1 or -1, and
// perhaps a time. It returns twice the time, plus 1 if the edge is added.
func parseEvent(fields [][]byte) (event build.Weight, cause string) {
	change, _ := lex.Whole(fields[0])
	if change != 1 && change != -1 {
		return 0, "want +1 to add the edge or -1 to remove it, but found " + lex.Shown(fields[0])
	}
	var time build.Weight
	if len(fields) > 1 {
		time, cause = build.Notation{}.Parse(fields[1])
		if cause != "" || time.Float() >= 1<<61 {
			return 0, lex.Shown(fields[1]) + " is not a time"
		}
	}
	return 2*build.Weight(time.Float()) + build.Weight(bit(change > 0)), ""
}

// replayEvents leaves the edges that their latest event has added. All vertices stay.
func (r *Rows) replayEvents(directed bool) {
	key := func(arc [2]int32) [2]int32 {
		if directed {
			return arc
		}
		return [2]int32{min(arc[0], arc[1]), max(arc[0], arc[1])}
	}
	latest, events := map[[2]int32]int{}, r.list.Weights
	for i, arc := range r.list.Arcs {
		work.Poll(r.src.WS, i)
		if last, ok := latest[key(arc)]; !ok || events[i]/2 >= events[last]/2 {
			latest[key(arc)] = i
		}
	}
	kept := r.list.Arcs[:0]
	for i, arc := range r.list.Arcs {
		switch {
		case latest[key(arc)] != i:
		case events[i]%2 == 1:
			kept = append(kept, arc)
		default:
			r.list.Declare(arc[0], 0)
			r.list.Declare(arc[1], 1)
		}
	}
	r.list.Arcs = kept
	r.list.DropWeights()
	r.src.Notef("the network is dynamic, and is read in its last state, without the %s that a -1 has removed", lex.Counted(len(latest)-len(kept), "edge"))
}
