package table

import (
	"bytes"
	"encoding/binary"
	"io"
	"math/bits"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/cell"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
)

// A textLayout has what the first reading found out. Some fields are those of Rows.
type textLayout struct {
	start, line int64 // of the first row
	delimiter   lex.Delimiter
	width       int
	quotesAll   bool // even numbers are quoted
	// With shaped, a row may end in a comment or in NetworkX's attributes. The attribute with the weights,
	// and then all attributes, count as the two columns after the others.
	shaped, hasAttributes bool
	attribute             []byte
	header                [2][]byte
	// isRow judges a line that starts like a comment. The hashRows come after all others.
	isRow        func(line []byte, fields [][]byte) bool
	hashRows     []hashRow
	decimalComma bool
}

// textLayout must be called before the first row is consumed.
func (t *Table) textLayout(id int) *textLayout {
	l := &textLayout{start: t.Taken, line: t.Line, delimiter: t.delimiter, width: t.widest()}
	l.quotesAll = t.hasIntegers(id) && mostly(t.rows, func(row Row) bool { return strings.Count(row.Text, `"`) >= 2*len(row.Fields) })
	return l
}

// edgeLayout must be called before the edges are read.
func (r *Rows) edgeLayout() *Layout {
	text := r.textLayout(r.tail)
	text.attribute, text.header, text.decimalComma = r.attribute, r.header, r.list.Decimal == ','
	isComment := comments(r.delimiter, r.hashIDs)
	text.isRow = func(line []byte, _ [][]byte) bool { return !isComment(line) }
	text.shaped = r.byBlanks() || !r.hasHeader || r.attribute != nil
	if text.shaped {
		text.width = max(r.tail, r.head, r.weight) + 1
		for _, row := range r.rows {
			text.width, text.hasAttributes = max(text.width, row.width), text.hasAttributes || len(lex.Trim(row.attributes)) > len("{}")
		}
	}
	weight := r.weight
	if r.attribute != nil {
		weight = text.width
	}
	l := r.layout(r.tail, r.head, weight, text.width, r.list.Options)
	l.text = text
	if r.attribute != nil {
		l.names[0] = string(r.attribute)
	}
	if text.hasAttributes {
		l.add(text.width+1, "attributes")
	}
	return l.orNil()
}

// A textField is plain if it can be written between any separators as it is.
type textField struct {
	word          []byte
	quoted, plain bool
}

type textChunk struct {
	cell.Batch
	fields  []textField
	words   [][]byte
	starts  []int // of the rows in the text
	tooLong bool  // the last of those is
}

func (r *rereading) readText() {
	r.fields = mapped(r.names, r.form.WordField)
	_, _ = io.CopyN(io.Discard, r.Source, r.text.start) // a failure is in the source
	r.Line = r.text.line
	source.Scan(r.Source, r.text.delimiter, func(c *source.Chunk[textChunk]) { r.parse(c, false) }, r.commit)
	for _, row := range r.text.hashRows {
		chunks := []source.Chunk[textChunk]{{Text: row.text, Line: row.line}}
		r.parse(&chunks[0], true)
		r.commit(chunks)
	}
}

// parse makes a batch of a chunk. It must skip the lines that the first reading has skipped.
func (r *rereading) parse(chunk *source.Chunk[textChunk], isHashRow bool) {
	c, text, t := &chunk.Parsed, chunk.Text, r.text
	c.Reset(1 + min(1, len(r.keys)))
	c.fields, c.starts = lex.Sized(c.fields, t.width+2), c.starts[:0]
	plain := !t.hasAttributes && t.attribute == nil && !t.decimalComma
	for at, end := 0, 0; at < len(text) && !c.tooLong; at = end {
		end = -1
		fits := true
		if plain {
			end = t.splitPlain(c.fields[:t.width], text, at)
		}
		if end < 0 {
			end = t.delimiter.RecordEnd(text, at)
			c.words = t.delimiter.Split(c.words[:0], text[at:end], maxColumns)
			if line := lex.Trim(text[at:end]); lex.Filled(c.words) == 0 || lex.IsComment(line) && !isHashRow && !t.isRow(line, c.words) {
				continue
			}
			fits = r.split(c, text[at:end])
		}
		tail, head := c.fields[r.ends[0]].word, c.fields[r.ends[1]].word
		if t.header[0] == nil || len(tail) != len(t.header[0]) || !bytes.EqualFold(tail, t.header[0]) || !bytes.EqualFold(head, t.header[1]) {
			r.addRow(&c.Cells[0], c.fields)
			c.starts, c.tooLong = append(c.starts, at), !fits
		}
	}
}

// split sets the fields of any row from its words. It fails if the row has a value beyond them.
func (r *rereading) split(c *textChunk, row []byte) (ok bool) {
	t, d := r.text, r.text.delimiter
	width, attributes := len(c.words), []byte(nil)
	if t.shaped {
		width, attributes = shapeOf(d, row, c.words)
	}
	clear(c.fields)
	for i, word := range c.words[:min(width, t.width)] {
		row = bytes.TrimLeft(row, " \t"[:1+bit(d != '\t')])
		c.fields[i] = textField{word: word, quoted: d.QuotedLength(row) > 0}
		_, row, _ = d.Cut(row)
		isNumber := r.Weighted && i == r.further[0] || bytes.Count(word, []byte(",")) == 1 && lex.IsNumber(word)
		if t.decimalComma && isNumber {
			c.fields[i] = withPoint(word)
		}
	}
	c.fields[t.width].word, c.fields[t.width+1].word = attributeIn(attributes, t.attribute), lex.Trim(attributes)
	if c.fields[t.width].word == nil {
		c.fields[t.width].word = []byte("1")
	}
	return extent(c.words[:width]) <= t.width && (t.hasAttributes || len(lex.Trim(attributes)) <= len("{}"))
}

// withPoint spells a number such as 1.234,5 as programs expect it.
func withPoint(word []byte) textField {
	size, negative := bytes.CutPrefix(word, []byte("-"))
	w, cause := build.Notation{Decimal: ','}.Parse(size)
	if _, isCount := lex.Count(size); cause == "" && !isCount {
		word = strconv.AppendFloat([]byte("-"[:bit(negative)]), w.Float(), 'f', -1, 64)
	}
	return textField{word: word}
}

// splitPlain is split for a row that has all fields, with no blanks around them and no quotes within.
// It returns the row's end, or -1 for any other row.
func (t *textLayout) splitPlain(fields []textField, text []byte, at int) int {
	const longestQuote = 1 << 10
	separator, other := byte(t.delimiter), byte(t.delimiter)
	if t.delimiter == lex.Blanks {
		other = '\t'
	}
	for i := range fields {
		f, end := &fields[i], nextMark(text, at, separator)
		if end < 0 {
			return -1
		}
		*f = textField{word: text[at:end], plain: true}
		if text[at] == '"' && t.delimiter != lex.Blanks {
			length := bytes.IndexByte(text[at+1:min(at+longestQuote, len(text)-2)], '"')
			if length <= 0 {
				return -1
			}
			*f, end = textField{word: text[at+1 : at+1+length], quoted: true}, at+length+2
		}
		if len(f.word) == 0 {
			if i == 0 || t.delimiter == lex.Blanks {
				return -1
			}
		} else if first, last := f.word[0], f.word[len(f.word)-1]; isDoubtful[first] || last <= ' ' || last >= utf8.RuneSelf {
			if first == '#' || first == '%' || first == '{' || first == '\'' || len(lex.Trim(f.word)) < len(f.word) {
				return -1
			}
			f.plain = false
		}
		switch isLast := i == len(fields)-1; {
		case isLast && text[end] == '\n':
			return end + 1
		case isLast && text[end] == '\r' && text[end+1] == '\n':
			return end + 2
		case text[end] != separator && text[end] != other:
			return -1
		}
		at = end + 1
	}
	return -1
}

// isDoubtful has the bytes that may start a comment, attributes, a formula or a blank.
var isDoubtful = [256]bool{'#': true, '%': true, '{': true, '\'': true, '=': true, '+': true, '-': true, '@': true,
	' ': true, '\t': true, '\n': true, '\v': true, '\f': true, '\r': true, 0x1a: true, 0xc2: true, 0xe2: true, 0xef: true}

// nextMark returns the first position from at with the separator, a comma, a quote or a control character.
// It looks at eight bytes at a time, and returns -1 if fewer than sixteen are left.
func nextMark(text []byte, at int, separator byte) int {
	const ones, highBits = 0x0101010101010101, 0x8080808080808080
	for ; at+16 <= len(text); at += 8 {
		word := binary.LittleEndian.Uint64(text[at:])
		separators, commas, quotes := word^uint64(separator)*ones, word^','*ones, word^'"'*ones
		// x - n has its high bit set if the ASCII byte x is below n. A borrow only falsifies later bytes.
		if marks := ((word - ' '*ones) | (separators - ones) | (commas - ones) | (quotes - ones)) &^ word & highBits; marks != 0 {
			return at + bits.TrailingZeros64(marks)/8
		}
	}
	return -1
}

func (r *rereading) addRow(cells *lex.Words, fields []textField) {
	text, isText, separator := cells.Text, r.form.IsText(), r.form.Separator()
	for i, column := range r.further {
		if f := &fields[column]; f.plain && isText {
			text = cell.Append(append(text, separator), f.word)
		} else {
			text = r.fields[i].AppendWord(text, f.word, f.quoted && !r.text.quotesAll)
		}
	}
	cells.Extend(text)
}

func (r *rereading) commit(chunks []source.Chunk[textChunk]) {
	var batches []*cell.Batch
	var part string
	var keys []byte
	for i := range chunks {
		c, lineAt := &chunks[i].Parsed, chunks[i].Locator()
		if c.tooLong {
			r.Fail(lineAt(c.starts[len(c.starts)-1]), "the row has more columns or attributes than the first rows, so the shards have no place for them"+orBare)
		}
		for row := 0; len(r.keys) > 0 && row < len(c.starts); row++ {
			if path, _ := r.Locate(lineAt(c.starts[row])); path != part {
				part, keys = path, r.keyCells(path)
			}
			c.Cells[1].Append(keys)
		}
		batches = append(batches, &c.Batch)
	}
	r.take(batches...)
}
