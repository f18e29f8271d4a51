package graphio

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
)

// A preamble is what the comments above an edge list say.
type preamble struct {
	konect       string // "sym", "asym" or "bip"
	weights      string // the banner's second word
	hashRows     []hashRow
	nodes, edges int64  // as SNAP or KONECT state them, or 0
	last         []byte // the last comment, which may name the columns
}

func (r *reader) readEdgeList() error {
	above := r.readPreamble()
	t := &table{arcList: r.newArcList(), hashRows: above.hashRows}
	l, err := t.findLayout(above)
	if err != nil {
		return err
	}
	r.in.Directed = above.konect != "sym" && above.konect != "bip"
	r.Bipartite = r.Bipartite || above.konect == "bip" || l.idSpace(t.tail) != l.idSpace(t.head)
	removes := func(row sampleRow) bool { return string(row.field(2)) == "-1" }
	if t.dynamic = l.width > 2 && (above.weights == "dynamic" || above.weights == "unweighted" && slices.ContainsFunc(l.rows, removes)); t.dynamic {
		if t.weighted {
			return r.badOption("--weight-column does not apply to a dynamic network, whose third column adds and removes edges")
		}
		t.weight, t.weighted, t.pinned = 2, true, true
	}
	line := t.line
	if err := t.read(); err != nil {
		return err
	}
	if t.count() > 0 && r.Header == nil && !l.hasHeader {
		t.reconsiderHeader(l, above.last == nil)
		if err := t.checkFirstRow(l, line, above.last == nil); err != nil {
			return err
		}
	}
	entries := int64(t.count())
	if t.dynamic {
		t.replayEvents(above.konect != "sym")
	} else if t.signed && above.weights == "unweighted" {
		t.notef("the rows with -1 were read as edges; if they remove edges, write dynamic for unweighted in the first line")
	} else {
		t.noteIgnored(l)
	}
	if err := t.finish(l, t.parseFields); err != nil {
		return err
	}
	if !t.dynamic && !r.Bipartite && r.VertexFile == "" {
		r.compareNodes(above)
	}
	r.compareEdges(above, entries)
	return nil
}

// finish makes the graph of a table whose rows have ids of any kind.
func (t *table) finish(l *layout, parse rowParser) error {
	if err := t.readHashRows(l, parse); err != nil {
		return err
	}
	if t.skipped > 0 {
		t.notef("skipped %s among the edges", counted(t.skipped, "comment or header line"))
	}
	textIsQuoted := mostly(l.rows, func(row *sampleRow) bool {
		return bytes.Contains(row.text, slices.Concat(quote, row.field(t.tail), quote))
	})
	if err := t.checkNullMarks(textIsQuoted); err != nil {
		return err
	}
	if t.count()+len(t.declared) == 0 {
		return t.noVertices()
	}
	if err := t.number(); err != nil {
		return err
	}
	if err := t.checkTextIDs(); err != nil {
		return err
	}
	if ids := &t.in.IDs; ids.count > 2 && !ids.isText && ids.Name(0) == "-1" {
		t.notef("-1, the only negative id, was read as a vertex; if it stands for none, remove its rows")
	}
	if t.Bipartite {
		if err := t.splitSides(t.loneVertices); err != nil {
			return err
		}
	}
	return t.build()
}

// readPreamble consumes the comments and empty lines at the start.
func (r *reader) readPreamble() (above preamble) {
	for comments := 0; ; {
		next := r.peekLine()
		line := trim(next)
		if len(next) == 0 || len(line) > 0 && !isComment(line) && !bytes.HasPrefix(line, []byte("// ")) {
			return above
		}
		if line, _ = r.nextLine(); len(line) == 0 {
			continue
		}
		if isComment(line) && isHashRow(line) {
			above.hashRows = append(above.hashRows, hashRow{bytes.Clone(line), r.line - 1, true})
		}
		above.last = append(above.last[:0], trim(bytes.TrimLeft(line, "#%/"))...)
		if comments++; comments > sampleRows {
			continue
		}
		words := bytes.Fields(above.last)
		if comments == 1 {
			if above.konect = cmp.Or(konectKind(line), networkRepositoryKind(line)); konectKind(line) != "" && len(words) > 1 {
				above.weights = strings.ToLower(string(words[1]))
			}
		} else if counts := parseCounts(words); comments == 2 && above.konect != "" && len(counts) > 0 {
			above.edges = counts[0]
		}
		if len(words) >= 4 && hasPrefixFold(words[0], "nodes:") && hasPrefixFold(words[2], "edges:") {
			above.nodes, _ = parseCount(words[1])
			above.edges, _ = parseCount(words[3])
		}
	}
}

func (r *reader) compareEdges(above preamble, entries int64) {
	g := r.in.Graph
	switch {
	case above.edges == 0 || above.edges == entries || above.edges == g.M() || above.edges == g.M()+r.in.Loops:
	case above.edges > entries:
		r.notef("a comment says %s, but the file lists %d; it may be cut short", counted(above.edges, "edge"), entries)
	default:
		r.notef("a comment says %s, but the file lists %d", counted(above.edges, "edge"), entries)
	}
}

func (r *reader) compareNodes(above preamble) {
	if n := r.in.Graph.N(); above.nodes > 0 && above.nodes != int64(n) {
		r.notef("a comment says %s, but the edges name %d", counted(above.nodes, "node"), n)
	}
}

// checkTextIDs refuses a few words among many numbers, which are more often a
// damaged line, a total or a missing value than a vertex.
func (t *table) checkTextIDs() error {
	if t.textIDs == 0 || t.StringIDs {
		return nil
	}
	first := t.firstTexts[t.headerWords]
	example := shown(t.words.at(int(first.word)))
	if 5*t.textIDs < t.in.IDs.count && !t.Bipartite {
		if t.warning != "" {
			return t.errorAt(first.line, "%s", t.warning)
		}
		return t.errorAt(first.line, "the id %s is not an integer, although most are; correct the line, or pass --ids string if it is a vertex", example)
	}
	t.notef("ids are read as text, such as %s", example)
	return nil
}
