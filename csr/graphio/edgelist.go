package graphio

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// A preamble is what the comments above an edge list say.
type preamble struct {
	konect       string // "sym", "asym" or "bip"
	nodes, edges int64  // as SNAP or KONECT state them, or 0
	last         []byte // the last comment, which may name the columns
}

func (r *reader) readEdgeList() error {
	above := r.readPreamble()
	t := &table{arcList: r.newArcList()}
	layout, err := t.findLayout(above.last)
	if err != nil {
		return err
	}
	if err := t.read(); err != nil {
		return err
	}
	if len(t.arcs) == 0 {
		return r.noVertices()
	}
	if r.Header == nil && !layout.hasHeader {
		t.reconsiderHeader(layout, above.last == nil)
	}
	t.noteIgnored(layout)
	entries, first := int64(len(t.arcs)), t.arcs[0]
	if r.Header == nil && entries > 3 && int64(first[1]) == entries-1 && t.countsVertices(first[0]) {
		r.notef("the first row was read as an edge, but may count the vertices and edges; --header yes skips it")
	}
	r.in.Directed = above.konect != "sym" && above.konect != "bip"
	if above.konect == "bip" {
		err = t.numberBipartite()
	} else {
		err = t.number()
	}
	if err != nil {
		return err
	}
	if err := t.checkTextIDs(); err != nil {
		return err
	}
	if t.hashIDs && bytes.IndexByte(above.last, byte(t.delimiter)) >= 0 {
		r.notef("skipped the lines at the start that begin with # or %%; below a header they would be edges")
	}
	if err := t.build(); err != nil {
		return err
	}
	r.compareWith(above, entries)
	return nil
}

// countsVertices reports whether n bounds the ids of all rows but the first, and nearly reaches them.
func (t *table) countsVertices(n int32) bool {
	var highest int32
	for _, arc := range t.arcs[1:] {
		highest = max(highest, arc[0], arc[1])
	}
	return highest == n || highest == n-1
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
		above.last = append(above.last[:0], trim(bytes.TrimLeft(line, "#%/"))...)
		if comments++; comments > sampleRows {
			continue
		}
		words := bytes.Fields(above.last)
		if comments == 1 {
			above.konect = cmp.Or(konectKind(line), networkRepositoryKind(line))
		} else if counts := parseCounts(words); comments == 2 && above.konect != "" && len(counts) > 0 {
			above.edges = counts[0]
		}
		if len(words) >= 4 && hasPrefixFold(words[0], "nodes:") && hasPrefixFold(words[2], "edges:") {
			above.nodes, _ = parseCount(words[1])
			above.edges, _ = parseCount(words[3])
		}
	}
}

// bannerKind returns the first word, in lower case, of a line such as
// "% sym unweighted", or "" for a line that is not so short.
func bannerKind(line []byte) string {
	if words := blanks.split(nil, bytes.TrimLeft(line, "%"), 4); len(words) > 0 && len(words) < 4 && line[0] == '%' {
		return strings.ToLower(string(words[0]))
	}
	return ""
}

// konectKind returns the first word of a KONECT banner, or "".
func konectKind(line []byte) string {
	if kind := bannerKind(line); kind == "sym" || kind == "asym" || kind == "bip" {
		return kind
	}
	return ""
}

// networkRepositoryKind is konectKind for the banners that Network Repository spells out.
func networkRepositoryKind(line []byte) string {
	if !bytes.HasSuffix(line, []byte("weighted")) {
		return ""
	}
	return map[string]string{"undirected": "sym", "directed": "asym", "bipartite": "bip"}[bannerKind(line)]
}

func (r *reader) compareWith(above preamble, entries int64) {
	g := r.in.Graph
	switch {
	case above.edges == 0 || above.edges == entries || above.edges == g.M() || above.edges == g.M()+r.in.Loops:
	case above.edges > entries:
		r.notef("a comment says %s, but the file lists %d; it may be cut short", counted(above.edges, "edge"), entries)
	default:
		r.notef("a comment says %s, but the file lists %d", counted(above.edges, "edge"), entries)
	}
	if above.nodes > 0 && above.nodes != int64(g.N()) {
		r.notef("a comment says %s, but the edges name %d", counted(above.nodes, "node"), g.N())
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
	if 5*t.textIDs < t.in.IDs.count {
		return t.errorAt(first.line, "the id %s is not an integer, although most are; correct the line, or pass --ids string if it is a vertex", example)
	}
	t.notef("ids are read as text, such as %s", example)
	return nil
}

// numberBipartite is number for a file whose two columns count separately. The
// ids get the prefixes L and R.
func (t *table) numberBipartite() error {
	var offset int32
	for _, arc := range t.arcs {
		offset = max(offset, arc[0])
	}
	if t.words.len() > 0 || int64(offset)+int64(t.highest) >= math.MaxInt32 {
		return t.errorAt(0, "the ids of a bipartite KONECT file must be plain numbers below 2^30")
	}
	offset++
	t.highest = 0
	for i := range t.arcs {
		t.arcs[i][1] += offset
		t.highest = max(t.highest, t.arcs[i][1])
	}
	if err := t.number(); err != nil {
		return err
	}
	plain, named := &t.in.IDs, IDs{count: t.in.IDs.count, isText: true}
	var id []byte
	for v := range int32(named.count) {
		number := plain.first + v
		if plain.numbers != nil {
			number = plain.numbers[v]
		}
		right := bit(number >= offset)
		id = appendCount(append(id[:0], "LR"[right]), number-int32(right)*offset)
		named.words.append(id)
	}
	t.in.IDs = named
	t.notef("the file is bipartite: ids of the first column are written as L1, L2, ..., and those of the second as R1, R2, ...")
	return nil
}

func (t *table) noteIgnored(layout *layout) {
	var ignored []string
	candidate := -1
	for column := range layout.width {
		if !slices.Contains([]int{t.tail, t.head, t.weight}, column) && layout.hasValues(column) {
			ignored = append(ignored, layout.describe(column))
			if candidate < 0 && t.weight < 0 && layout.hasNumbers(column) {
				candidate = column
			}
		}
	}
	const most = 6
	if len(ignored) > most {
		ignored = append(ignored[:most], fmt.Sprintf("and %d more", len(ignored)-most))
	}
	plural := strings.Repeat("s", bit(len(ignored) > 1))
	switch {
	case candidate >= 0:
		t.notef("ignored column%s %s; --weight-column %d reads edge weights from there", plural, strings.Join(ignored, ", "), candidate+1)
	case len(ignored) > 0:
		t.notef("ignored column%s %s", plural, strings.Join(ignored, ", "))
	case t.extra:
		t.notef("ignored the further columns that some rows have")
	}
	if t.skipped > 0 {
		t.notef("skipped %s among the edges", counted(t.skipped, "comment or header line"))
	}
}
