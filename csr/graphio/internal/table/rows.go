package table

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/simd"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Rows reads text with an arc in each row, in parallel: an edge list, or the body of a Matrix Market or DIMACS file.
type Rows struct {
	*Table
	list               *build.List
	tail, head, weight int // columns from 0, or -1
	// A row has at least so many fields, and no value beyond the most. If not, the advice follows the fault.
	least, most int
	advice      string
	// attribute, unless nil, is the key of the weights among NetworkX's attributes.
	attribute []byte
	// refusesWeights is set if the first rows have no attribute weight, so that no later one may.
	refusesWeights bool
	// header has the names of the id columns, if a row with them is to be skipped.
	header   [2][]byte
	vertices int64 // unless 0, the ids count from 1 to that
	tagged   bool  // rows start with a letter, which is no column, as in DIMACS files
	hashIDs  bool  // see comments
	dynamic  bool  // rows add and remove edges, and have events for weights

	Extra    bool  // some row has a column that was not used
	Signed   bool  // that after the ids has a negative number, in a row that is no loop
	Skipped  int64 // comments and repeated headers among the rows
	hashRows []hashRow
}

// Counted reads rows of two vertices from 1 to n.
func Counted(src *source.Source, list *build.List, n int64, weight int, tagged bool) *Rows {
	return &Rows{Table: &Table{Source: src, delimiter: lex.Blanks}, list: list, head: 1, weight: weight, most: maxColumns, vertices: n, tagged: tagged}
}

type rowChunk struct {
	rows          lex.IntegerRows
	arcs          [][2]int32
	weights       []build.Weight
	fields        [][]byte
	unknown       []unknownID
	highest       int32
	extra, signed bool
	skipped       int64
	place         int // in the list

	fault    string
	faultAt  int // this and the next are positions in the text
	hashRows []int
}

// An unknownID was not in the word table, which is frozen during the parse.
type unknownID struct {
	id       []byte
	arc, end int // the arc is -1 for a vertex without one
	at       int // a position in the text
}

func (r *Rows) Read() { source.Scan(r.Source, r.delimiter, r.parse, r.commit) }

func (c *rowChunk) reset(arcs int) {
	*c = rowChunk{rows: c.rows, arcs: lex.Sized(c.arcs, arcs)[:0], weights: c.weights[:0], fields: c.fields, unknown: c.unknown[:0]}
}

func (r *Rows) parse(chunk *source.Chunk[rowChunk]) {
	c, text := &chunk.Parsed, chunk.Text
	c.reset(int(chunk.Lines) + 1)
	plain := r.tail == 0 && r.head == 1 && (r.weight < 0 || r.weight == 2) && !r.dynamic && r.attribute == nil
	for at := r.parseVector(c, text, int(chunk.Lines)); at < len(text) && c.fault == ""; {
		if plain {
			at = r.parsePlain(c, text, at)
		}
		end := r.delimiter.RecordEnd(text, at)
		c.fault, c.faultAt = r.parseRow(c, text[at:end], at), at
		at = end
	}
}

// parseRow reads any row. The PACE challenges write the edges of DIMACS without a tag.
func (r *Rows) parseRow(c *rowChunk, row []byte, at int) (fault string) {
	line := lex.Trim(row)
	isTag := len(line) == 1 || len(line) > 1 && lex.IsBlank(line[1])
	switch {
	case len(line) == 0, r.tagged && line[0] == 'c':
	case lex.IsComment(line) && comments(r.delimiter, r.hashIDs)(line):
		r.skipComment(c, line, at)
	case !r.tagged, lex.IsDigit(line[0]):
		return r.parseFields(c, row, at)
	case isTag && (line[0] == 'e' || line[0] == 'a'):
		return r.parseFields(c, line[1:], at)
	case isTag && strings.IndexByte("nvdx", line[0]) >= 0:
		c.skipped++
	default:
		return `want an edge such as "e 1 2", but found ` + lex.Shown(line)
	}
	return ""
}

func (r *Rows) skipComment(c *rowChunk, line []byte, at int) {
	c.skipped++
	if r.vertices == 0 && isHashRow(line) {
		c.hashRows = append(c.hashRows, at)
	}
}

func unclosedQuote(row []byte) string {
	return "a quote in " + shown(row) + " is not closed at the end of its field"
}

func (r *Rows) parseFields(c *rowChunk, row []byte, at int) (fault string) {
	c.fields = r.delimiter.Split(c.fields[:0], row, maxColumns)
	fields, next := c.fields, max(r.tail, r.head)+1
	width, attributes := shapeOf(r.delimiter, row, fields)
	switch {
	case lex.Filled(fields) == 0 && !r.tagged:
		return ""
	case r.delimiter.UnclosedQuote(row, max(next, r.weight+1)):
		return unclosedQuote(row)
	case len(fields) < next:
		return fmt.Sprintf("want two ids in columns %d and %d, but the line is %s%s", r.tail+1, r.head+1, shown(row),
			textIf(r.vertices == 0 && r.weight < 0 && r.head == 1, "; if it is a vertex without neighbours, "+asNeighbours))
	case r.header[0] != nil && bytes.EqualFold(fields[r.tail], r.header[0]) && bytes.EqualFold(fields[r.head], r.header[1]):
		c.skipped++
		return ""
	case len(fields) <= r.weight:
		return fmt.Sprintf("the line has no column %d for the weight; correct it, or pass --unweighted", r.weight+1)
	case width < r.least || extent(fields[:width]) > r.most:
		return fmt.Sprintf("the rows differ in length: %s has %s; %s", shown(row), lex.Counted(width, "column"), r.advice)
	case r.refusesWeights && attributeIn(attributes, []byte("weight")) != nil:
		return "this edge has a weight, but the first ones have none; pass --weight-column weight, or --unweighted"
	}
	tail, head := fields[r.tail], fields[r.head]
	if r.list.Weighted {
		w, cause := r.weightIn(fields, attributes)
		if cause != "" {
			return cause
		}
		c.weights = append(c.weights, w)
	}
	c.extra = c.extra || lex.Filled(fields) > 2+bit(r.weight >= 0)
	c.signed = c.signed || next < len(fields) && lex.IsNegative(fields[next]) && !bytes.Equal(tail, head)
	if r.vertices == 0 {
		c.arcs = append(c.arcs, [2]int32{r.codeOf(c, tail, 0, at), r.codeOf(c, head, 1, at)})
		return ""
	}
	u, tailFault := CountedID(tail, r.vertices)
	v, headFault := CountedID(head, r.vertices)
	c.arcs = append(c.arcs, [2]int32{u, v})
	return cmp.Or(tailFault, headFault)
}

func (r *Rows) weightIn(fields [][]byte, attributes []byte) (build.Weight, string) {
	if r.dynamic {
		return parseEvent(fields[r.weight:])
	}
	field := attributeIn(attributes, r.attribute)
	if r.attribute == nil {
		field = fields[r.weight]
	} else if field == nil {
		return 1, "" // as in NetworkX
	}
	return r.list.EdgeWeight(field, bytes.Equal(fields[r.tail], fields[r.head]))
}

// codeOf returns the code for one end of a chunk's next arc. That of a new word is left to commit.
func (r *Rows) codeOf(c *rowChunk, id []byte, end, at int) int32 {
	if number, plain := lex.PlainID(id); plain {
		c.highest = max(c.highest, number)
		return number
	}
	word := r.list.Words.Find(id)
	if word < 0 {
		c.unknown = append(c.unknown, unknownID{id, len(c.arcs), end, at})
	}
	return ^word
}

func (r *Rows) commit(chunks []source.Chunk[rowChunk]) {
	count := 0
	for i := range chunks {
		c, text := &chunks[i].Parsed, chunks[i].Text
		lineAt := chunks[i].Locator()
		for _, u := range c.unknown {
			if len(u.id) == 0 && r.list.Lenient && !r.list.StringIDs {
				u.id = []byte(lex.NoValue)
			}
			switch code, cause := r.list.Code(u.id, lineAt(u.at), text[u.at:lex.LineEnd(text, u.at)]); {
			case cause != "":
				r.Fail(lineAt(u.at), "%s", cause)
			case u.arc < 0:
				r.list.Declare(code, u.end)
			default:
				c.arcs[u.arc][u.end] = code
			}
		}
		if c.fault != "" {
			r.Fail(lineAt(c.faultAt), "%s", c.fault)
		}
		lineAt = chunks[i].Locator()
		for _, at := range c.hashRows {
			r.hashRows = append(r.hashRows, hashRow{text: bytes.Clone(lex.Trim(text[at:lex.LineEnd(text, at)])), line: lineAt(at)})
		}
		c.place, count = count, count+len(c.arcs)
		r.list.Highest = max(r.list.Highest, c.highest)
		r.Extra, r.Signed, r.Skipped = r.Extra || c.extra, r.Signed || c.signed, r.Skipped+c.skipped
	}
	first := r.list.Extend(count)
	work.For(r.WS, len(chunks), func(_, i int) {
		c := &chunks[i].Parsed
		copy(r.list.Arcs[first+c.place:], c.arcs)
		if r.list.Weighted {
			copy(r.list.Weights[first+c.place:], c.weights)
		}
	})
}

func CountedID(id []byte, n int64) (int32, string) {
	switch number, ok := lex.Whole(id); {
	case ok && number == 0:
		return 0, "there is no vertex 0; this format numbers them from 1"
	case number < 1 || number > n:
		return 0, fmt.Sprintf("%s is not one of the header's vertices 1 to %d", lex.Shown(id), n)
	default:
		return int32(number), ""
	}
}

// shapeOf counts the fields before a trailing comment or NetworkX's attributes, which it returns too.
func shapeOf(d lex.Delimiter, row []byte, fields [][]byte) (width int, attributes []byte) {
	for i := 2; i < len(fields); i++ {
		if field := fields[i]; string(field) == "{}" || bytes.HasPrefix(field, []byte("{'")) {
			return i, row[bytes.IndexByte(row, '{'):]
		} else if d == lex.Blanks && lex.IsComment(field) {
			return i, nil
		}
	}
	return len(fields), nil
}

// attributeIn returns the value of a key in a dictionary as Python prints it, or nil.
func attributeIn(attributes, key []byte) []byte {
	for len(attributes) > 0 {
		before, after, found := bytes.Cut(attributes, []byte("': "))
		if start := len(before) - len(key); found && start > 0 && before[start-1] == '\'' && bytes.EqualFold(before[start:], key) {
			value := after[:max(0, bytes.IndexAny(after, ",})"))]
			return bytes.Trim(value[bytes.IndexByte(value, '(')+1:], "'") // as in np.float64(2.5)
		}
		attributes = after
	}
	return nil
}

// These loops read rows that start with plain numbers, and leave all others to parseRow.

// idRange returns the ids that are their own code.
func (r *Rows) idRange() (lowest, highest uint64) {
	if r.vertices > 0 {
		return 1, uint64(r.vertices)
	}
	return 0, math.MaxInt32
}

// parseVector reads the first rows if they hold only short numbers, and returns their end.
func (r *Rows) parseVector(c *rowChunk, text []byte, lineFeeds int) int {
	if !lex.IsDigit(text[0]) || r.tagged || r.dynamic || r.attribute != nil {
		return 0
	}
	c.rows.Reset(text, lineFeeds)
	values := c.rows.Values
	length, _, rows := simd.ScanNumbers(values, c.rows.Ends, text, 0, r.delimiter.Gaps())
	if rows == 0 || rows > lineFeeds {
		return 0
	}
	arcs, tail, head, width := c.arcs[:rows], r.tail, r.head, max(r.tail+1, r.head+1, r.weight+1, r.least)
	least, most, start := uint64(math.MaxUint64), uint64(0), 0
	for row, end := range c.rows.Ends[:rows] {
		if int(end)-start < width || int(end)-start > r.most {
			return 0
		}
		u, v := values[start+tail], values[start+head]
		arcs[row], least, most, start = [2]int32{int32(u), int32(v)}, min(least, u, v), max(most, u, v), int(end)
	}
	if lowest, highest := r.idRange(); least < lowest || most > highest {
		return 0
	}
	if r.weight >= 0 {
		for row := range rows {
			c.weights = append(c.weights, build.Weight(values[c.rows.Start(row)+r.weight]))
		}
	}
	c.arcs, c.highest, c.extra = arcs, int32(most), start > rows*(2+bit(r.weight >= 0))
	return bytes.LastIndexByte(text[:length], '\n') + 1
}

// parsePlain reads on while rows start with two plain numbers, and returns the start of the next.
func (r *Rows) parsePlain(c *rowChunk, text []byte, at int) int {
	lowest, highest := r.idRange()
	gaps := r.delimiter.Gaps().Either
	separator, other := gaps[0], gaps[1]
	arcs, seen := c.arcs, uint64(c.highest)
	for at+40 <= len(text) { // room for a tag, two numbers and a line end
		start := at
		if r.tagged {
			start += 2
			if text[at] != 'a' && text[at] != 'e' || text[at+1] != ' ' {
				break
			}
		}
		u, between := lex.LeadingNumber(text, start)
		v, end := lex.LeadingNumber(text, between+1)
		if between == start || end == between+1 || text[between] != separator && text[between] != other ||
			min(u, v) < lowest || max(u, v) > highest ||
			text[start] == '0' && between > start+1 || text[between+1] == '0' && end > between+2 {
			break
		}
		if text[end] == '\r' {
			end++
		}
		if text[end] == '\n' && r.weight < 0 && r.least <= 2 {
			end++
		} else if text[end] != separator && text[end] != other {
			break
		} else {
			end = r.parseRest(c, text, end+1, u == v)
		}
		if end < 0 {
			break
		}
		arcs, seen, at = append(arcs, [2]int32{int32(u), int32(v)}), max(seen, u, v), end
	}
	c.arcs, c.highest = arcs, int32(seen)
	return at
}

// parseRest reads the columns after the ids. It returns the row's end, or -1 to leave the row to parseRow.
func (r *Rows) parseRest(c *rowChunk, text []byte, at int, isLoop bool) int {
	if r.weight < 0 && at+16 <= len(text) && r.least <= 3 && r.most >= 3 { // most often there is one short number, which is not wanted
		if _, end := lex.LeadingNumber(text, at); end > at && text[end] == '\n' {
			c.extra = true
			return end + 1
		}
	}
	end := r.delimiter.RecordEnd(text, at)
	rest := text[at:end]
	if !r.restFits(rest) {
		return -1
	}
	if r.weight >= 0 {
		var field []byte
		field, rest, _ = r.delimiter.Cut(rest)
		w, cause := r.list.Parse(field)
		if cause != "" {
			return -1
		}
		c.weights = append(c.weights, w)
	}
	for _, b := range rest {
		if !lex.IsBlank(b) && b != byte(r.delimiter) && b != '"' {
			c.extra = true
			c.signed = c.signed || b == '-' && !isLoop
			break
		}
	}
	return end
}

// restFits reports whether the row plainly has the right shape.
func (r *Rows) restFits(rest []byte) bool {
	if r.least == 0 && r.most == maxColumns && !r.refusesWeights {
		return true
	}
	if !r.byBlanks() {
		fields := 3 + bytes.Count(rest, []byte{byte(r.delimiter)})
		plain := bytes.IndexByte(rest, '"') < 0 && bytes.IndexByte(rest, '{') < 0 && (r.delimiter != '\t' || len(lex.Trim(rest)) > 0)
		return plain && r.least <= fields && fields <= r.most
	}
	fields := 2
	var seen, previous uint8 = 0, gap
	for _, c := range rest { // without branches, which the lengths of the numbers would defeat
		class := classes[c]
		fields += int(previous &^ class & gap)
		seen, previous = seen|class, class
	}
	if seen&special != 0 {
		return r.least <= 2 && string(rest) == "{}\n"
	}
	return r.least <= fields && fields <= r.most
}

// The classes of the bytes in a row between blanks. A special one may start a quote, a comment, attributes or an invisible character.
const gap, special = 1, 2

var classes = [256]uint8{' ': gap, '\t': gap, '\n': gap, '\v': gap, '\f': gap, '\r': gap, 0x1a: gap,
	'"': special, '#': special, '%': special, '{': special, 0xc2: special, 0xe2: special, 0xef: special}
