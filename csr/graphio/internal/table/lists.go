package table

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/simd"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A listTable has a list of ids on each line: a vertex and its neighbours, or the vertices
// of a net. Those are read as pairs, with the line's number for the net's id.
type listTable struct {
	*Edges
	areSets bool
	colon   bool          // follows the vertex, in place of the delimiter
	inner   lex.Delimiter // separates the neighbours if they share a field, or is 0
}

func (e *Edges) ReadLists(src *source.Source) {
	src.MaxLine = source.MaxRowBytes
	e.readPreamble(src)
	l := e.openLists(src, false)
	l.checkNeighbours()
	source.Scan(src, lex.Blanks, l.parse, l.commit)
	l.readHashRows(l.parseList)
	l.finish()
}

func (e *Edges) ReadSets(src *source.Source) {
	src.MaxLine = source.MaxRowBytes
	l := e.openLists(src, true)
	first, delimiter := l.rows[0], fmt.Sprintf("--delimiter '%c'", l.delimiter)
	doubt := func(flag, cause, remedy string) {
		src.Fail(l.firstLine, "%s; %s. If %.200q is a net, say so with %s", cause, remedy, first.Fields, flag)
	}
	if l.guessed {
		first.Fields = l.names
	}
	if l.Header == nil && (l.guessed || !l.hasHeader && l.mayBeHeader(first, l.rows[1:])) {
		doubt("--header no", "the first line may be a header", "--header yes skips it")
	}
	if l.Delimiter == 0 && startWithNames(l.rows) {
		doubt(delimiter, "the first field of each line may name its net", "if so, pass --hypergraph pairs --format adjlist")
	}
	source.Scan(src, lex.Blanks, l.parse, l.commitSets)
	l.finish()
	if l.Header == nil && l.countsLines(first, l.Out.Hypergraph.M()-1) {
		doubt("--header no", "the first line may count the others", "--format hmetis and --format mesh read such files")
	}
	if l.Delimiter == 0 && l.allSingle() {
		doubt(delimiter, "no net has two pins", "put spaces, tabs or commas between the ids, and no quotes around a line")
	}
}

func (e *Edges) openLists(src *source.Source, areSets bool) *listTable {
	e.start(&Table{Source: src, width: maxColumns})
	l := &listTable{Edges: e, areSets: areSets}
	l.flagged, l.list = true, build.NewList(src, l.Build, l.Out, false)
	head, _ := src.FirstLines()
	rows := sample(head, oneColumn, max(sampleRows, profileRows*bit(areSets)), l.isComment)
	lines := mapped(rows, func(row Row) []byte { return lex.Trim([]byte(row.Text)) })
	l.delimiter = cmp.Or(lex.Delimiter(l.Delimiter), firstDelimiter(lines))
	if !areSets {
		l.findForm(lines)
	}
	for i, line := range lines {
		rows[i].Fields = copies(withoutEmpty(l.split(nil, line)))
	}
	rows = slices.DeleteFunc(rows, func(row Row) bool { return len(row.Fields) == 0 })
	// A header has a usual name for the neighbours, or lacks the brackets that the others have.
	const listNames = "neighbors neighbours targets target friends adjacent adjacency successors links items vertices pins records members"
	hasList := func(row Row) bool { return strings.Contains(row.Text, "[") }
	l.kind = kind{lone: true, isHeader: func(row Row) bool {
		return !areSets && len(rows) > 1 && row.start == rows[0].start &&
			(among(listNames, Simplified(row.field(1))) || len(row.Fields) == 2 && !hasList(row) && mostly(rows[1:], hasList))
	}}
	l.skipHeader(rows, l.Header)
	if len(l.rows) == 0 {
		src.FailEmpty()
	}
	return l
}

// isComment is false for a set of hashtags.
func (l *listTable) isComment(line []byte) bool {
	return lex.IsComment(line) && !(l.areSets && line[0] == '#' && isHashRow(line) && bytes.IndexByte(line[1:], '#') > 0)
}

// firstDelimiter returns the first delimiter that is in nearly as many texts as any other, or else blanks.
func firstDelimiter(texts [][]byte) lex.Delimiter {
	const candidates = "\t;,|"
	var counts []int
	for _, c := range candidates {
		counts = append(counts, countOf(texts, func(text []byte) bool { return bytes.ContainsRune(text, c) }))
	}
	for i, count := range counts {
		if 2*count > slices.Max(counts) {
			return lex.Delimiter(candidates[i])
		}
	}
	return lex.Blanks
}

// vertexBeforeColon returns the position of the colon in a row such as "a: b c" or "1:2,3", or else 0.
func vertexBeforeColon(row []byte) int {
	vertex, rest, found := bytes.Cut(row, []byte(":"))
	standsOut := len(rest) == 0 || lex.IsBlank(rest[0]) || lex.IsInteger(lex.Trim(vertex)) && bytes.IndexByte(rest, ':') < 0
	if !found || !standsOut || bytes.ContainsAny(vertex, "\t,;") {
		return 0
	}
	return len(vertex)
}

func (l *listTable) findForm(lines [][]byte) {
	l.colon = l.Delimiter == 0 && mostly(lines, func(line []byte) bool { return vertexBeforeColon(line) > 0 })
	blankFollows := func(line []byte) bool { // as in "1 2,3" and "a [b, c]"
		first, rest, _ := lex.Blanks.Cut(line)
		return lex.IsInteger(first) || bytes.HasPrefix(rest, []byte("[")) && bytes.IndexByte(first, byte(l.delimiter)) < 0
	}
	if l.Delimiter == 0 && l.delimiter != '\t' && mostly(lines, blankFollows) {
		l.delimiter = lex.Blanks
	}
	var lists [][]byte
	spaced := false // some vertex has a space in its id
	for _, line := range lines {
		vertex, list := l.cutVertex(line)
		if !l.colon && !l.byBlanks() && !isBracketed(list) {
			fields := l.delimiter.Split(nil, list, maxColumns)
			if lex.Filled(fields) > 1 {
				return
			}
			list = fields[0]
		}
		lists, spaced = append(lists, list), spaced || bytes.IndexByte(vertex, ' ') >= 0
	}
	l.inner = firstDelimiter(lists)
	if l.inner == lex.Blanks && spaced {
		l.inner = '\t'
	}
}

func (l *listTable) cutVertex(line []byte) (vertex, rest []byte) {
	if at := vertexBeforeColon(line); l.colon && at > 0 {
		return lex.Trim(line[:at]), lex.Trim(line[at+1:])
	}
	vertex, rest, _ = l.delimiter.Cut(line)
	if next, after, _ := lex.Blanks.Cut(rest); l.byBlanks() && isArrow(string(next)) {
		rest = after
	}
	return vertex, lex.Trim(rest)
}

func (l *listTable) split(ids [][]byte, line []byte) [][]byte {
	if l.areSets {
		return splitList(l.delimiter, ids, line)
	}
	vertex, rest := l.cutVertex(line)
	if l.inner == 0 {
		return l.delimiter.Split(append(ids, vertex), rest, len(rest)+1)
	}
	if !l.byBlanks() && !l.colon && l.delimiter.QuotedLength(rest) == len(rest) {
		rest, _, _ = l.delimiter.Cut(rest)
	}
	return splitList(l.inner, append(ids, vertex), rest)
}

func isBracketed(list []byte) bool {
	return len(list) > 1 && list[0] == '[' && list[len(list)-1] == ']'
}

func splitList(d lex.Delimiter, ids [][]byte, list []byte) [][]byte {
	if !isBracketed(list) {
		return d.Split(ids, list, len(list)+1)
	}
	first := len(ids)
	ids = d.Split(ids, list[1:len(list)-1], len(list))
	for i, id := range ids[first:] { // as Python prints them
		if len(id) > 2 && id[0] == '\'' && id[len(id)-1] == '\'' {
			ids[first+i] = id[1 : len(id)-1]
		}
	}
	return ids
}

func withoutEmpty(ids [][]byte) [][]byte {
	return slices.DeleteFunc(ids, func(id []byte) bool { return len(id) == 0 })
}

// parse numbers the nets of sets by their lines within the chunk.
func (l *listTable) parse(chunk *source.Chunk[rowChunk]) {
	c, text := &chunk.Parsed, chunk.Text
	c.reset(0)
	c.rows.Reset(text, int(chunk.Lines))
	for at, number := 0, int32(0); at < len(text) && c.fault == ""; number++ {
		if l.areSets && lex.IsDigit(text[at]) {
			at, number = l.parseNumbers(c, text, at, number)
		}
		end := lex.LineEnd(text, at)
		switch line := lex.Trim(text[at:end]); {
		case len(line) == 0:
		case l.isComment(line):
			l.skipComment(c, line, at)
		case !l.areSets:
			c.fault = l.parseList(c, line, at)
		case l.delimiter.UnclosedQuote(line, len(line)) && !isBracketed(line):
			c.fault = unclosedQuote(line)
		default:
			c.fields = l.split(c.fields[:0], line)
			for _, id := range withoutEmpty(c.fields) {
				c.arcs = append(c.arcs, [2]int32{number, l.codeOf(c, id, 1, at)})
			}
		}
		c.faultAt, at = at, end
	}
}

func (l *listTable) parseList(c *rowChunk, line []byte, at int) (fault string) {
	c.fields = l.split(c.fields[:0], line)
	vertex, neighbours := c.fields[0], withoutEmpty(c.fields[1:])
	if len(neighbours) == 0 && len(vertex) > 0 {
		c.unknown = append(c.unknown, unknownID{id: vertex, arc: -1, at: at})
	}
	for _, neighbour := range neighbours {
		opens := neighbour[0] == '{' || (neighbour[0] == '(' || neighbour[0] == '[') && !bytes.ContainsAny(neighbour, ")]")
		if id, _, paired := bytes.Cut(neighbour, []byte(":")); opens || paired && lex.IsInteger(id) && lex.IsInteger(vertex) {
			return lex.Shown(neighbour) + " is not an id; a list of neighbours has no weights or attributes"
		}
		c.arcs = append(c.arcs, [2]int32{l.codeOf(c, vertex, 0, at), l.codeOf(c, neighbour, 1, at)})
	}
	return ""
}

// parseNumbers reads on while sets hold only short numbers. It returns the next line's position and number.
func (l *listTable) parseNumbers(c *rowChunk, text []byte, at int, line int32) (int, int32) {
	length, _, rows := simd.ScanNumbers(c.rows.Values, c.rows.Ends, text[at:], 0, l.delimiter.Gaps())
	for row := range rows {
		for _, id := range c.rows.Row(row) {
			c.arcs, c.highest = append(c.arcs, [2]int32{line, int32(id)}), max(c.highest, int32(id))
		}
		line++
	}
	return at + bytes.LastIndexByte(text[at:at+length], '\n') + 1, line
}

// commitSets makes the nets' ids the numbers of their lines in the file.
func (l *listTable) commitSets(chunks []source.Chunk[rowChunk]) {
	if l.Line > math.MaxInt32 {
		l.Fail(chunks[0].Line, build.TooManyPins)
	}
	work.For(l.WS, len(chunks), func(_, i int) {
		arcs := chunks[i].Parsed.arcs
		for at := range arcs {
			arcs[at][0] += int32(chunks[i].Line)
		}
	})
	l.commit(chunks)
}

func (l *listTable) checkNeighbours() {
	laterVertices := cells(l.rows[1:], 0)
	startsList := len(l.rows) == 1 || slices.Contains(laterVertices, "1") || slices.Contains(laterVertices, "2")
	if l.Header == nil && !l.hasHeader && !l.byBlanks() && !l.colon && numbersColumns(l.rows[0]) && !startsList {
		l.doubtHeader(likePandas)
	}
	if l.Delimiter != 0 {
		return
	}
	confirm := fmt.Sprintf("--delimiter '%c'", l.delimiter)
	for _, mark := range [][2]string{{" ", "space"}, {":", ":"}} {
		if id := joinedID(l.rows, mark[0]); id != "" && !l.colon && l.delimiter != '\t' {
			l.doubtUnless(confirm, lex.Shown(id)+" may be a vertex and its first neighbour", "if so, pass --delimiter "+mark[1])
		}
	}
	if len(l.rows) > 3 && all(l.rows, func(row Row) bool { return row.field(1) == strconv.Itoa(len(row.Fields)-2) }) {
		l.doubtUnless(confirm, "the second number of each row counts those after it", "if it is no neighbour, remove it")
	}
}

// joinedID returns the "a b" of a row such as "a b,c", if each vertex with neighbours has the mark in it, and no neighbour has.
func joinedID(rows []Row, mark string) (id string) {
	hasMark := func(id string) bool { return strings.Contains(id, mark) }
	for _, row := range rows {
		if hasMark(row.Fields[0]) && row.Text[0] != '"' && !some(row.Fields[1:], hasMark) {
			id = cmp.Or(id, row.Fields[0])
		} else if len(row.Fields) > 1 || hasMark(row.Fields[0]) {
			return ""
		}
	}
	return id
}

// mayBeHeader reports pandas's 0,1,2 above sets that empty cells have made as long, and a title or a
// row such as "item1,item2" whose words no other row has.
func (l *listTable) mayBeHeader(first Row, rest []Row) bool {
	name, width := first.Fields[0], len(first.Fields)
	if !l.byBlanks() && numbersColumns(first) {
		return some(rest, func(row Row) bool {
			return len(row.Fields) < width && strings.Count(row.Text, string(l.delimiter)) == width-1
		})
	}
	isUsual := isColumnWord(strings.TrimSuffix(name, "s")) && !resemblesIDs(first, rest)
	isTitle := width == 1 && 20*countOf(rest, hasLength(1)) < len(rest)
	return isName(name) && len(rest) > 0 && (isUsual || isTitle) && !some(rest, func(row Row) bool { return slices.Contains(row.Fields, name) })
}

// countsLines reports the header of an hMETIS file or of a mesh above so many lines.
func (l *listTable) countsLines(first Row, lines int) bool {
	numbers := append(lex.Counts(first.Fields), 0, 0, 0)
	nets, vertices, code := numbers[0], numbers[1], numbers[2]
	fits := code == 0 && (vertices == 0 || int64(l.list.Highest) <= max(nets, vertices)) || code == 1 || code == 10 || code == 11
	return l.byBlanks() && len(first.Fields) <= 3 && lines > 3 && fits && int64(lines) == nets+code/10*vertices
}

// startWithNames reports sets whose first fields end in a colon, or never recur while the others do.
func startWithNames(rows []Row) bool {
	const enough = 8 // rows to tell names from vertices that are in one net
	firsts, others, pins := profileOf(rows, 0), &profile{values: map[string]bool{}}, 0
	for _, row := range rows {
		for _, id := range row.Fields[1:] {
			others.values[id] = true
			pins++
		}
	}
	areApart := len(rows) >= enough && firsts.isUnique() && firsts.shared(others) == 0
	holdsList := func(row Row) bool { return len(row.Fields) == 2 && strings.ContainsAny(row.Fields[1], ",;| ") }
	hasColon := func(id string) bool { return strings.HasSuffix(id, ":") }
	return areApart && (2*len(others.values) <= pins || mostly(rows, holdsList)) || mostly(firsts.cells, hasColon)
}
