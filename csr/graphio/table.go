package graphio

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/internal/base/simd"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A table reads rows with one arc each, in parallel: an edge list, or the body
// of a Matrix Market or DIMACS file.
type table struct {
	*arcList
	delimiter
	tail, head, weight int // columns from 0; weight is -1 if there is none
	// vertices, unless 0, requires ids from 1 to that number.
	vertices int64
	// tagged rows start with a letter, which is no column. See dimacs.go.
	tagged bool
	// hashIDs makes a row of a line that starts like a comment but has the delimiter.
	hashIDs bool
	// dynamic rows add and remove edges, and have events for weights. See konect.go.
	dynamic bool
	// header has the names of the id columns, if a row with them is to be skipped.
	header [2][]byte

	extra    bool  // some row has a column that was not used
	signed   bool  // that after the ids has a negative number, in a row that is no loop
	skipped  int64 // comments and repeated headers among the rows
	hashRows []hashRow
	warning  string // that the columns may not be the right ones
}

type tableChunk struct {
	rows     integerRows
	arcs     [][2]int32
	weights  []weight
	fields   [][]byte
	unknown  []unknownID
	highest  int32
	extra    bool
	signed   bool
	skipped  int64
	lone     []int // the arcs that only stand for a vertex
	hashRows []int // positions in the text
	at       int   // the chunk's place in the list

	fault   string
	faultAt int // a position in the text
}

// An unknownID was not in the word table, which is frozen during the parse.
type unknownID struct {
	id       []byte
	arc, end int
	at       int // a position in the text
}

func (t *table) read() error {
	var recordEnd func([]byte, int) int
	if t.delimiter != blanks {
		recordEnd = t.recordEnd
	}
	return scan(t.source, recordEnd, t.parse, t.commit)
}

// reset empties a chunk, and makes room for so many arcs.
func (c *tableChunk) reset(arcs int) {
	*c = tableChunk{rows: c.rows, arcs: sized(c.arcs, arcs)[:0], weights: c.weights[:0], fields: c.fields, unknown: c.unknown[:0]}
}

func (t *table) parse(chunk *chunk[tableChunk]) {
	c, text := &chunk.parsed, chunk.text
	c.reset(int(chunk.lines) + 1)
	plain := t.tail == 0 && t.head == 1 && (t.weight < 0 || t.weight == 2) && !t.dynamic
	for at := t.parseVector(c, text, int(chunk.lines)); at < len(text); {
		if plain {
			at = t.parsePlain(c, text, at)
		}
		end := t.recordEnd(text, at)
		if c.fault = t.parseRow(c, text[at:end], at); c.fault != "" {
			c.faultAt = at
			return
		}
		at = end
	}
}

// idRange returns the ids that are their own code.
func (t *table) idRange() (lowest, highest uint64) {
	if t.vertices > 0 {
		return 1, uint64(t.vertices)
	}
	return 0, math.MaxInt32
}

// parseVector reads the first rows of a chunk if they hold nothing but short
// numbers, and returns the position after them.
func (t *table) parseVector(c *tableChunk, text []byte, lineFeeds int) int {
	if !isDigit(text[0]) || t.tagged || t.dynamic {
		return 0
	}
	gaps := simd.Gaps{Either: [2]byte{byte(t.delimiter), byte(t.delimiter)}, Single: true}
	if t.delimiter == blanks {
		gaps = simd.Gaps{Either: [2]byte{' ', '\t'}}
	}
	c.rows.reset(text, lineFeeds)
	values := c.rows.values
	length, _, rows := simd.ScanNumbers(values, c.rows.ends, text, 0, gaps)
	if rows == 0 || rows > lineFeeds {
		return 0
	}
	arcs, tail, head, width := c.arcs[:rows], t.tail, t.head, max(t.tail, t.head, t.weight)+1
	least, most, start := uint64(math.MaxUint64), uint64(0), 0
	for row, end := range c.rows.ends[:rows] {
		if int(end)-start < width {
			return 0
		}
		u, v := values[start+tail], values[start+head]
		arcs[row], least, most, start = [2]int32{int32(u), int32(v)}, min(least, u, v), max(most, u, v), int(end)
	}
	if lowest, highest := t.idRange(); least < lowest || most > highest {
		return 0
	}
	if t.weight >= 0 {
		for row := range rows {
			c.weights = append(c.weights, weight(values[c.rows.start(row)+t.weight]))
		}
	}
	c.arcs, c.highest, c.extra = arcs, int32(most), start > rows*(2+bit(t.weight >= 0))
	return bytes.LastIndexByte(text[:length], '\n') + 1
}

// parsePlain reads on while rows start with two plain numbers and one delimiter
// between them. It returns the start of the first row that needs parseRow.
func (t *table) parsePlain(c *tableChunk, text []byte, at int) int {
	lowest, highest := t.idRange()
	separator, other := byte(t.delimiter), byte(t.delimiter)
	if t.delimiter == blanks {
		other = '\t'
	}
	arcs, seen := c.arcs, uint64(c.highest)
	for at+40 <= len(text) { // room for a tag, two numbers and a line end
		start := at
		if t.tagged {
			if start += 2; text[at] != 'a' && text[at] != 'e' || text[at+1] != ' ' {
				break
			}
		}
		u, between := leadingNumber(text, start)
		v, end := leadingNumber(text, between+1)
		if between == start || end == between+1 || text[between] != separator && text[between] != other ||
			min(u, v) < lowest || max(u, v) > highest ||
			text[start] == '0' && between > start+1 || text[between+1] == '0' && end > between+2 {
			break
		}
		if text[end] == '\r' {
			end++
		}
		if text[end] == '\n' && t.weight < 0 {
			end++
		} else if text[end] != separator && text[end] != other {
			break
		} else if end = t.parseRest(c, text, end+1, u == v); end < 0 {
			break
		}
		arcs, seen, at = append(arcs, [2]int32{int32(u), int32(v)}), max(seen, u, v), end
	}
	c.arcs, c.highest = arcs, int32(seen)
	return at
}

// parseRest reads the columns after the ids. It returns the row's end, or -1 to leave the row to parseRow.
func (t *table) parseRest(c *tableChunk, text []byte, at int, isLoop bool) int {
	end := t.recordEnd(text, at)
	rest := text[at:end]
	if t.weight >= 0 {
		var field []byte
		field, rest, _ = t.cut(rest)
		w, cause := t.parseWeight(field)
		if cause != "" {
			return -1
		}
		c.weights = append(c.weights, w)
	} else if value := rest[t.padding(rest):]; len(value) > 0 && value[0] == '-' && !isLoop {
		c.signed = true
	}
	c.extra = c.extra || t.hasValue(rest)
	return end
}

func (t *table) hasValue(rest []byte) bool {
	for _, c := range rest {
		if !isBlank(c) && c != byte(t.delimiter) && c != '"' {
			return true
		}
	}
	return false
}

// parseRow reads any row, and returns the cause if it cannot.
func (t *table) parseRow(c *tableChunk, row []byte, at int) (fault string) {
	line := trim(row)
	switch {
	case len(line) == 0:
		return ""
	case isComment(line) && !(t.hashIDs && bytes.IndexByte(line, byte(t.delimiter)) >= 0):
		t.skipComment(c, line, at)
		return ""
	case t.tagged:
		if row, fault = untag(line, &c.skipped); row == nil {
			return fault
		}
	}
	return t.parseFields(c, row, at)
}

func (t *table) skipComment(c *tableChunk, line []byte, at int) {
	if c.skipped++; t.vertices == 0 && isHashRow(line) {
		c.hashRows = append(c.hashRows, at)
	}
}

// parseFields is parseRow for a row that is no comment.
func (t *table) parseFields(c *tableChunk, row []byte, at int) (fault string) {
	width := max(t.tail, t.head, t.weight) + 1
	c.fields = t.split(c.fields[:0], row, maxColumns)
	fields := c.fields
	switch {
	case filled(fields) == 0 && !t.tagged:
		return ""
	case bytes.IndexByte(row, '"') >= 0 && t.unclosedQuote(row, width):
		return "a quote in " + shown(trim(row)) + " is not closed at the end of its field"
	case len(fields) <= max(t.tail, t.head):
		return fmt.Sprintf("want two ids in columns %d and %d, but the line is %s%s", t.tail+1, t.head+1, shown(trim(row)),
			strings.Repeat("; if it is a vertex without neighbours, "+asNeighbours, bit(t.vertices == 0 && t.weight < 0 && t.head == 1)))
	case t.header[0] != nil && bytes.EqualFold(fields[t.tail], t.header[0]) && bytes.EqualFold(fields[t.head], t.header[1]):
		c.skipped++
		return ""
	case len(fields) < width:
		return fmt.Sprintf("the line has no column %d for the weight", width)
	}
	if t.weight >= 0 {
		w, cause := t.weightIn(fields)
		if cause != "" {
			return cause
		}
		c.weights = append(c.weights, w)
	}
	c.extra = c.extra || filled(fields) > 2+bit(t.weight >= 0)
	if next := max(t.tail, t.head) + 1; next < len(fields) && isNegative(fields[next]) && !bytes.Equal(fields[t.tail], fields[t.head]) {
		c.signed = true
	}
	return t.addArc(c, fields[t.tail], fields[t.head], at)
}

func (t *table) weightIn(fields [][]byte) (w weight, cause string) {
	if t.dynamic {
		return parseEvent(fields[t.weight:])
	}
	return t.edgeWeight(fields[t.weight], bytes.Equal(fields[t.tail], fields[t.head]))
}

func (t *table) addArc(c *tableChunk, tail, head []byte, at int) (fault string) {
	var arc [2]int32
	for end, id := range [2][]byte{tail, head} {
		if number, plain := plainID(id); t.vertices > 0 {
			if arc[end], fault = countedID(id, t.vertices); fault != "" {
				return fault
			}
		} else if plain {
			arc[end], c.highest = number, max(c.highest, number)
		} else if word := t.words.find(id); word >= 0 {
			arc[end] = ^word
		} else {
			c.unknown = append(c.unknown, unknownID{id, len(c.arcs), end, at})
		}
	}
	c.arcs = append(c.arcs, arc)
	return ""
}

// countedID reads an id from 1 to n, or returns why it is none.
func countedID(id []byte, n int64) (int32, string) {
	digits, negative, _ := integerSpelling(id)
	switch number, ok := parseCount(digits); {
	case ok && number == 0:
		return 0, "there is no vertex 0; this format numbers them from 1"
	case !ok || negative || number > n:
		return 0, fmt.Sprintf("%s is not one of the header's vertices 1 to %d", shown(id), n)
	default:
		return int32(number), ""
	}
}

func (t *table) commit(chunks []chunk[tableChunk]) error {
	count := 0
	for i := range chunks {
		c, text := &chunks[i].parsed, chunks[i].text
		line, counted := chunks[i].line, 0
		lineAt := func(at int) int64 {
			line, counted = line+int64(bytes.Count(text[counted:at], newline)), at
			return line
		}
		for _, u := range c.unknown {
			marks := len(t.marks)
			if len(u.id) == 0 && t.Lenient && !t.StringIDs {
				u.id = []byte(noValue)
			}
			code, err := t.code(u.id, lineAt(u.at))
			if err != nil {
				return err
			}
			if len(t.marks) > marks {
				t.marks[marks].quoted = bytes.Contains(text[u.at:lineEnd(text, u.at)], slices.Concat(quote, u.id, quote))
			}
			c.arcs[u.arc][u.end] = code
		}
		if c.fault != "" {
			return t.errorAt(lineAt(c.faultAt), "%s", c.fault)
		}
		t.declareLone(c)
		line, counted = chunks[i].line, 0
		for _, at := range c.hashRows {
			t.hashRows = append(t.hashRows, hashRow{text: bytes.Clone(trim(text[at:lineEnd(text, at)])), line: lineAt(at)})
		}
		c.at, count = count, count+len(c.arcs)
		t.highest, t.extra, t.skipped = max(t.highest, c.highest), t.extra || c.extra, t.skipped+c.skipped
		t.signed = t.signed || c.signed
	}
	first, err := t.extend(count)
	if err != nil {
		return err
	}
	work.For(t.ws, len(chunks), func(_, i int) {
		c := &chunks[i].parsed
		copy(t.arcs[first+c.at:], c.arcs)
		if t.weight >= 0 {
			copy(t.weights[first+c.at:], c.weights)
		}
	})
	return nil
}
