// Package table reads rows and columns from text, Parquet, NumPy or a caller's arrays. It makes one choice of delimiter,
// header and columns, for edges, vertices and partitions. A fault abandons the reading; see [source.Source.Fail].
package table

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	sampleRows   = 100
	maxTitleRows = 12
	maxColumns   = 1 << 12 // that are looked at
)

const NotText = "this is binary data, or text in UTF-32, or in UTF-16 without a byte order mark; save it as UTF-8"

// A Table is a source whose first rows have been sampled, and whose title and header are consumed.
type Table struct {
	*source.Source
	kind
	delimiter lex.Delimiter
	typed     *typedTable // or nil for a text

	names     []string // from the header, or nil
	hasHeader bool
	guessed   bool  // only their spelling tells the names from ids
	rows      []Row // the first ones below the header
	width     int
	firstLine int64 // of the header, or else of the first row
}

// A Row is a copy of one of the first that are not empty.
type Row struct {
	Text       string
	Fields     []string
	width      int
	attributes []byte
	start      int   // in the sampled text
	line       int64 // in the file, or 0
}

func (row Row) field(column int) string {
	if column < 0 || column >= len(row.Fields) {
		return ""
	}
	return row.Fields[column]
}

// values returns the fields from the first that is not empty to the last.
func (row Row) values() []string {
	values := row.Fields[:extent(row.Fields)]
	for len(values) > 0 && values[0] == "" {
		values = values[1:]
	}
	return values
}

func shown[T lex.Text](row T) string { return lex.Shown(lex.Trim([]byte(row))) }

func hasLength(fields int) func(Row) bool {
	return func(row Row) bool { return len(row.Fields) == fields }
}

// extent counts the fields up to the last that is not empty.
func extent[T lex.Text](fields []T) int {
	for len(fields) > 0 && len(fields[len(fields)-1]) == 0 {
		fields = fields[:len(fields)-1]
	}
	return len(fields)
}

func cells(rows []Row, column int) []string {
	return mapped(rows, func(row Row) string { return row.field(column) })
}

func copies(fields [][]byte) []string {
	return mapped(fields, func(field []byte) string { return string(field) })
}

func Sample(text []byte, d lex.Delimiter, most int) []Row {
	return sample(text, d, most, lex.IsComment)
}

func sample(text []byte, d lex.Delimiter, most int, isComment func(line []byte) bool) (rows []Row) {
	var fields [][]byte
	for at, end := 0, 0; at < len(text) && len(rows) < most; at = end {
		end = d.RecordEnd(text, at)
		row := text[at:end]
		fields = d.Split(fields[:0], row, maxColumns)
		if lex.Filled(fields) > 0 && !isComment(lex.Trim(row)) {
			width, attributes := shapeOf(d, row, fields)
			rows = append(rows, Row{Text: string(row), Fields: copies(fields), width: width, attributes: bytes.Clone(attributes), start: at})
		}
	}
	return rows
}

func open(src *source.Source, k kind) *Table {
	switch head := src.Head(); {
	case src.Arrays != nil:
		src.Fail(0, "this is an archive of arrays; save the one that is meant as a .npy file")
	case source.Magic(head) == source.CleaveMagic:
		src.Fail(0, "this is a graph in the format cleave, but a table is needed")
	case src.IsBinary():
		t := OpenTyped(src)
		t.kind = k
		return t
	case bytes.HasPrefix(head, []byte("<?xml ")):
		src.Fail(1, "this is XML, but a table is needed")
	case bytes.IndexByte(head, 0) >= 0:
		src.Fail(1, NotText)
	}
	return openText(src, Options{}, k)
}

func openText(src *source.Source, o Options, k kind) *Table {
	head, _ := src.FirstLines()
	t := &Table{Source: src, kind: k, delimiter: lex.Delimiter(o.Delimiter)}
	if o.Delimiter == 0 {
		t.delimiter = k.findDelimiter(head)
	}
	t.blanks = t.byBlanks()
	isComment := func(line []byte) bool {
		id, _, _ := t.delimiter.Cut(line)
		return lex.IsComment(line) && !k.knows(string(id))
	}
	plain, hashed := Sample(head, t.delimiter, 2), comments(t.delimiter, true)
	if len(plain) == 0 || len(plain) == 1 && !t.byBlanks() && sample(head, t.delimiter, 1, hashed)[0].start == plain[0].start {
		isComment = hashed // below any header, every id is a hashtag
	}
	t.skipHeader(sample(head, t.delimiter, sampleRows, isComment), o.Header)
	return t
}

func (t *Table) byBlanks() bool              { return t.delimiter == lex.Blanks }
func (t *Table) widest() int                 { return max(t.width, len(t.names)) }
func (t *Table) cells(column int) []string   { return cells(t.rows, column) }
func (t *Table) profile(column int) *profile { return profileOf(t.rows, column) }
func (t *Table) hasValues(column int) bool   { return lex.Filled(t.cells(column)) > 0 }
func (t *Table) hasIntegers(column int) bool { return mostly(t.cells(column), lex.IsInteger) }
func (t *Table) nameOf(column int) string    { return Row{Fields: t.names}.field(column) }

func (t *Table) describe(column int) string {
	if name := t.nameOf(column); name != "" {
		return fmt.Sprintf("%d (%s)", column+1, lex.Shown(name))
	}
	return strconv.Itoa(column + 1)
}

// each calls use with the values of some columns, for every row. A line that starts like a comment
// is one unless its first field is known. It returns the first empty line above a row, or 0.
func (t *Table) each(columns []int, use func(values [][]byte)) (gap int64) {
	values := make([][]byte, len(columns))
	if t.typed != nil {
		t.checkUsable(columns)
		texts := t.typed.texts(columns, t.typed.rows())
		for row := range texts[0].Len() {
			work.Poll(t.WS, row)
			t.Line++
			for i := range texts {
				values[i] = texts[i].At(row)
			}
			use(values)
		}
		return 0
	}
	var fields [][]byte
	var empty int64
	for needed := slices.Max(columns) + 1; ; {
		row, ok := t.NextRecord(t.delimiter)
		if !ok {
			return gap
		}
		fields = t.delimiter.Split(fields[:0], row, maxColumns)
		switch line := lex.Trim(row); {
		case lex.Filled(fields) == 0 && (len(columns) > 1 || string(line) != `""`):
			empty = cmp.Or(empty, t.Line-1)
			continue
		case lex.IsComment(line) && (len(fields) < needed || !t.knows(string(fields[0]))):
			continue
		case len(fields) < needed, extent(fields) > t.widest():
			t.FailHere("the line has %s, but the others have %d", lex.Counted(len(fields), "column"), t.width)
		}
		for i, column := range columns {
			values[i] = fields[column]
		}
		gap = empty
		use(values)
	}
}

func mapped[T, U any](items []T, convert func(T) U) []U {
	results := make([]U, len(items))
	for i, item := range items {
		results[i] = convert(item)
	}
	return results
}

func countOf[T any](items []T, test func(T) bool) (count int) {
	for _, item := range items {
		count += bit(test(item))
	}
	return count
}

func some[T any](items []T, test func(T) bool) bool   { return slices.ContainsFunc(items, test) }
func all[T any](items []T, test func(T) bool) bool    { return countOf(items, test) == len(items) }
func mostly[T any](items []T, test func(T) bool) bool { return 2*countOf(items, test) > len(items) }

func textIf(wanted bool, text string) string { return text[:len(text)*bit(wanted)] }

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}
