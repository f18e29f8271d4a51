package table

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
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
	// refusesWeights makes a fault of an attribute weight, which the first rows do not have.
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

// Counted returns a reader for rows of two vertices from 1 to n, with weights in a column from 0 unless that is -1.
func Counted(src *source.Source, list *build.List, n int64, weight int, tagged bool) *Rows {
	return &Rows{Table: &Table{src: src, delimiter: lex.Blanks}, list: list, head: 1, weight: weight, most: maxColumns, vertices: n, tagged: tagged}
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

func (r *Rows) Read() { source.Scan(r.src, r.delimiter, r.parse, r.commit) }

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

// parseRow reads any row, and returns the cause if it cannot. The PACE challenges write the edges of DIMACS without a tag.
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
	return "a quote in " + lex.Shown(lex.Trim(row)) + " is not closed at the end of its field"
}

// parseFields is parseRow for a row that is no comment.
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
		return fmt.Sprintf("want two ids in columns %d and %d, but the line is %s%s", r.tail+1, r.head+1, lex.Shown(lex.Trim(row)),
			strings.Repeat("; if it is a vertex without neighbours, "+asNeighbours, bit(r.vertices == 0 && r.weight < 0 && r.head == 1)))
	case r.header[0] != nil && bytes.EqualFold(fields[r.tail], r.header[0]) && bytes.EqualFold(fields[r.head], r.header[1]):
		c.skipped++
		return ""
	case len(fields) <= r.weight:
		return fmt.Sprintf("the line has no column %d for the weight; correct it, or pass --unweighted", r.weight+1)
	case width < r.least || extent(fields[:width]) > r.most:
		return fmt.Sprintf("the rows differ in length: %s has %s; %s", lex.Shown(lex.Trim(row)), lex.Counted(width, "column"), r.advice)
	case r.refusesWeights && attributeIn(attributes, []byte("weight")) != nil:
		return "this edge has a weight, but the first ones have none; pass --weight-column weight, or --unweighted"
	}
	if r.list.Weighted {
		w, cause := r.weightIn(fields, attributes)
		if cause != "" {
			return cause
		}
		c.weights = append(c.weights, w)
	}
	c.extra = c.extra || lex.Filled(fields) > 2+bit(r.weight >= 0)
	c.signed = c.signed || next < len(fields) && lex.IsNegative(fields[next]) && !bytes.Equal(fields[r.tail], fields[r.head])
	if r.vertices == 0 {
		c.arcs = append(c.arcs, [2]int32{r.codeOf(c, fields[r.tail], 0, at), r.codeOf(c, fields[r.head], 1, at)})
		return ""
	}
	u, tailFault := CountedID(fields[r.tail], r.vertices)
	v, headFault := CountedID(fields[r.head], r.vertices)
	c.arcs = append(c.arcs, [2]int32{u, v})
	return cmp.Or(tailFault, headFault)
}

func (r *Rows) weightIn(fields [][]byte, attributes []byte) (w build.Weight, cause string) {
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
				r.src.Fail(lineAt(u.at), "%s", cause)
			case u.arc < 0:
				r.list.Declare(code, u.end)
			default:
				c.arcs[u.arc][u.end] = code
			}
		}
		if c.fault != "" {
			r.src.Fail(lineAt(c.faultAt), "%s", c.fault)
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
	work.For(r.src.WS, len(chunks), func(_, i int) {
		c := &chunks[i].Parsed
		copy(r.list.Arcs[first+c.place:], c.arcs)
		if r.list.Weighted {
			copy(r.list.Weights[first+c.place:], c.weights)
		}
	})
}

// CountedID reads an id from 1 to n, or returns why it is none.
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

// shapeOf returns the number of a row's fields without a trailing comment, and without NetworkX's attributes, which it returns too.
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
