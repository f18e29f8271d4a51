package table

// The comments above an edge list may name its columns, count its edges or declare its kind. Some are really edges.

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

type preamble struct {
	konect       string // "sym", "asym" or "bip"
	weighting    string // the banner's second word
	nodes, edges int64  // as SNAP or KONECT state them, or 0
	countsLine   int64
	comment      []byte // the last, which may name the columns
}

// readPreamble consumes the comments and empty lines at the start, unless all rows start like comments.
func (e *Edges) readPreamble(src *source.Source) {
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
			return
		}
		line, _ = src.NextLine()
		if len(line) == 0 {
			continue
		}
		if lex.IsComment(line) && isHashRow(line) {
			e.hashRows = append(e.hashRows, hashRow{bytes.Clone(line), src.Line - 1, true})
		}
		e.comment = append(e.comment[:0], lex.Trim(bytes.TrimLeft(line, "#%/"))...)
		if number == 1 {
			e.konect, e.weighting = parseBanner(line)
		}
		if number <= sampleRows {
			e.takeCounts(number == 2 && e.konect != "", src.Line-1)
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
func (e *Edges) takeCounts(belowBanner bool, line int64) {
	words := strings.FieldsFunc(string(e.comment), func(c rune) bool { return c <= ' ' || c == '=' })
	if counts := lex.Counts(words); belowBanner && len(counts) > 0 {
		e.edges, e.countsLine = counts[0], line
	}
	for ; len(words) > 1; words = words[2:] {
		count, ok := lex.Count(strings.ReplaceAll(words[1], ",", ""))
		switch name := Simplified(words[0]); {
		case ok && among("nodes vertices", name):
			e.nodes, e.countsLine = count, line
		case ok && name == "edges":
			e.edges, e.countsLine = count, line
		default:
			return
		}
	}
}

// heedComments also takes the names from the last comment, if they fit a table that has none.
func (e *Edges) heedComments() {
	for _, d := range []lex.Delimiter{e.delimiter, lex.Blanks} {
		names := copies(d.Split(nil, e.comment, maxColumns))
		if e.names == nil && len(names) == e.width && !some(names, lex.IsNumber) {
			e.names = names
		}
	}
	e.Out.Directed = !among("sym bip", e.konect)
	e.Bipartite = e.Bipartite || e.konect == "bip"
	e.dynamic = e.width > 2 && (e.weighting == "dynamic" || e.weighting == "unweighted" && slices.Contains(e.cells(2), "-1"))
}

// checkEdges allows for comments that count both directions of an edge that is listed once.
func (e *Edges) checkEdges() {
	if entries := int64(e.list.Count()); e.edges > entries && e.edges != 2*entries {
		cause := fmt.Sprintf("a comment says %s, but the file lists %d", lex.Counted(e.edges, "edge"), entries)
		e.Miscount(e.Lenient, e.countsLine, cause, "if the download is complete, pass --lenient")
	}
}

// checkNodes is lenient if a count of the edges shows that the file is whole.
func (e *Edges) checkNodes() {
	named := int64(e.Out.Graph.N())
	if e.nodes == 0 || e.nodes == named || e.dynamic || e.list.Bipartite || e.Vertices != nil {
		return
	}
	cause := fmt.Sprintf("a comment says %s, but the edges name %d", lex.Counted(e.nodes, "node"), named)
	lenient := e.Lenient || e.nodes < named || e.edges > 0
	e.Miscount(lenient, e.countsLine, cause, "--vertex-file adds those without an edge, and --lenient leaves them out")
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
		r.Fail(suspects[0].line, "%s may be an edge or a comment; --ids string reads such lines, and --lenient skips them", lex.Shown(suspects[0].text))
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
	r.Notef("read %s like %s as edges, not comments", lex.Counted(len(rows), "line"), lex.Shown(rows[0].text))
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
func (e *Edges) replayEvents() {
	list := e.list
	key := func(arc [2]int32) [2]int32 {
		if e.konect == "sym" {
			slices.Sort(arc[:])
		}
		return arc
	}
	latest, events := map[[2]int32]int{}, list.Weights
	for i, arc := range list.Arcs {
		work.Poll(e.WS, i)
		if last, ok := latest[key(arc)]; !ok || events[i]/2 >= events[last]/2 {
			latest[key(arc)] = i
		}
	}
	kept := list.Arcs[:0]
	for i, arc := range list.Arcs {
		switch {
		case latest[key(arc)] != i:
		case events[i]%2 == 1:
			kept = append(kept, arc)
		default:
			list.Declare(arc[0], 0)
			list.Declare(arc[1], 1)
		}
	}
	list.Arcs = kept
	list.DropWeights()
	e.Notef("the network is dynamic, and is read in its last state, without the %s that a -1 has removed", lex.Counted(len(latest)-len(kept), "edge"))
}
