package cell

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/parquet-go/parquet-go"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/internal/base/work"
)

func LeavesOf(column *parquet.Column) (leaves []*parquet.Column) {
	if column.Leaf() {
		return []*parquet.Column{column}
	}
	for _, child := range column.Columns() {
		leaves = append(leaves, LeavesOf(child)...)
	}
	return leaves
}

// ParquetField returns a column of a Parquet file. It keeps its type only in Parquet.
func (f Form) ParquetField(column *parquet.Column) *Field {
	if f != Parquet {
		return f.WordField(column.Name())
	}
	field := &Field{Name: column.Name(), Node: column, form: f}
	for _, leaf := range LeavesOf(column) {
		field.Leaves = append(field.Leaves, &Leaf{Kind: leaf.Type().Kind(), definition: byte(leaf.MaxDefinitionLevel()) + lift(column),
			isList: leaf.MaxRepetitionLevel() > 0})
	}
	return field
}

// lift is what the levels of a column gain as it becomes optional. All do, since a vertex may have no row.
func lift(column *parquet.Column) byte {
	if column.Required() {
		return 1
	}
	return 0
}

// Pages returns those of a leaf in order, and then nil.
type Pages func() parquet.Page

// A Reader adds the cells of a column's next so many rows. It passes a fault to [work.Must].
type Reader func(cells *lex.Words, rows int)

func RowByRow(next func(dst []byte) []byte) Reader {
	return func(cells *lex.Words, rows int) {
		for range rows {
			cells.Extend(next(cells.Text))
		}
	}
}

func (f *Field) ParquetReader(column *parquet.Column, pagesOf func(leaf *parquet.Column) Pages) Reader {
	isFlat := column.Leaf() && !column.Repeated()
	var leaves []*leafReader
	for _, leaf := range LeavesOf(column) {
		t := leaf.Type()
		leaves = append(leaves, &leafReader{highest: byte(leaf.MaxDefinitionLevel()), kind: t.Kind(), width: WidthOf(t),
			convert: f.converterOf(t, isFlat), nextPage: pagesOf(leaf)})
	}
	if isFlat {
		return func(cells *lex.Words, rows int) { leaves[0].readFlat(f, cells, rows) }
	}
	return RowByRow(func(dst []byte) []byte {
		if f.Node == nil {
			text := appendNode(nil, column, leaves)
			return f.AppendWord(dst, bytes.TrimPrefix(text, []byte("null")), false)
		}
		for _, leaf := range leaves {
			dst = leaf.appendRow(dst, lift(column))
		}
		return dst
	})
}

func WidthOf(t parquet.Type) int {
	return map[parquet.Kind]int{parquet.Int32: 4, parquet.Float: 4, parquet.Int64: 8, parquet.Double: 8, parquet.Int96: 12, parquet.FixedLenByteArray: t.Length()}[t.Kind()]
}

// converterOf returns the converter to a cell's value, or within a list or a structure that becomes text, to JSON.
func (f *Field) converterOf(t parquet.Type, isFlat bool) converter {
	spell, isString := spellerOf(t)
	var word []byte
	switch {
	case f.Node != nil:
		return appendValue
	case !isFlat:
		return func(dst, raw []byte) []byte {
			word = spell(word[:0], raw)
			if isString || !json.Valid(word) {
				word, _ = json.Marshal(string(word))
			}
			return append(dst, word...)
		}
	case f.form.IsText() && t.Kind() < parquet.ByteArray: // numbers, booleans and times need no quotes
		return func(dst, raw []byte) []byte { return spell(append(dst, f.form.Separator()), raw) }
	}
	return func(dst, raw []byte) []byte {
		word = spell(word[:0], raw)
		return f.AppendWord(dst, word, isString)
	}
}

// A leafReader goes through the values of a leaf, nulls included.
type leafReader struct {
	highest  byte // of the levels of definition
	kind     parquet.Kind
	width    int
	convert  converter
	nextPage Pages

	// The page has count values. Those before at are taken, and present of them were not null.
	at, count, present       int
	definitions, repetitions []byte
	data                     []byte
	offsets                  []uint32
	// A page may have an index into a dictionary instead, whose entries are converted only once.
	index      []int32
	dictionary parquet.Dictionary
	entries    lex.Words
}

func (r *leafReader) more() bool {
	for r.at == r.count {
		page := r.nextPage()
		if page == nil {
			return false
		}
		r.at, r.count, r.present, r.index = 0, int(page.NumValues()), 0, nil
		r.definitions, r.repetitions = page.DefinitionLevels(), page.RepetitionLevels()
		switch dictionary, values := page.Dictionary(), page.Data(); {
		case page.NumNulls() == page.NumValues():
		case dictionary == nil:
			r.data, r.offsets = values.Data()
		default:
			r.useDictionary(dictionary)
			r.index = values.Int32()
		}
	}
	return true
}

// definition returns that level of the next value, which must be there.
func (r *leafReader) definition() byte {
	if !r.more() {
		work.Must(errors.New("a column has fewer rows than the others"))
	}
	if r.highest == 0 {
		return 0
	}
	return r.definitions[r.at]
}

// repetition returns that level of the next value, or 0 at the end.
func (r *leafReader) repetition() byte {
	if !r.more() || len(r.repetitions) == 0 {
		return 0
	}
	return r.repetitions[r.at]
}

func (r *leafReader) useDictionary(dictionary parquet.Dictionary) {
	values := dictionary.Page().Data()
	r.data, r.offsets = values.Data()
	if dictionary != r.dictionary {
		r.dictionary = dictionary
		r.entries.Reset()
		for i := range dictionary.Len() {
			r.entries.Extend(r.convert(r.entries.Text, r.raw(i)))
		}
	}
}

var booleans = [17]byte{1: 1} // with room for Append

func (r *leafReader) raw(i int) []byte {
	switch r.kind {
	case parquet.ByteArray:
		return r.data[r.offsets[i]:r.offsets[i+1]]
	case parquet.Boolean:
		return booleans[r.data[i/8]>>(i%8)&1:][:1]
	}
	return r.data[i*r.width:][:r.width]
}

// take consumes the next value, and appends it unless it is null.
func (r *leafReader) take(dst []byte) []byte {
	definition := r.definition()
	r.at++
	if definition < r.highest {
		return dst
	}
	r.present++
	if r.index != nil {
		return append(dst, r.entries.At(int(r.index[r.present-1]))...)
	}
	return r.convert(dst, r.raw(r.present-1))
}

// readFlat reads a column that has one value in each row. In so short a loop, the cache misses in a dictionary overlap.
func (r *leafReader) readFlat(f *Field, cells *lex.Words, rows int) {
	text, ends := cells.Text, cells.Ends
	copies := f.Node != nil && (r.kind == parquet.Int64 || r.kind == parquet.Double) // as convert would, without its calls
	for rows > 0 {
		r.definition() // turns the page
		end, present := min(r.count, r.at+rows), r.present
		for at := r.at; at < end; at++ {
			switch {
			case r.highest > 0 && r.definitions[at] == 0:
				text = f.AppendWord(text, nil, false)
			case r.index != nil && copies:
				text, present = appendEight(text, r.data[8*int(r.index[present]):]), present+1
			case r.index != nil:
				text, present = Append(text, r.entries.At(int(r.index[present]))), present+1
			case copies:
				text, present = appendEight(text, r.data[8*present:]), present+1
			default:
				text, present = r.convert(text, r.raw(present)), present+1
			}
			ends = append(ends, len(text))
		}
		rows, r.at, r.present = rows-(end-r.at), end, present
	}
	cells.Text, cells.Ends = text, ends
}

func appendEight(dst, value []byte) []byte {
	const length = 8
	return binary.LittleEndian.AppendUint64(append(dst, length+1), binary.LittleEndian.Uint64(value))
}

// appendRow consumes the values of a row, and appends them with their levels.
func (r *leafReader) appendRow(dst []byte, lift byte) []byte {
	for more := true; more; more = r.repetition() > 0 {
		if definition, repetition := r.definition(), r.repetition(); definition < r.highest || repetition > 0 {
			dst = append(dst, 0, definition+lift, repetition)
		}
		dst = r.take(dst)
	}
	return dst
}

// appendNode puts the JSON of a node together from the next values of its leaves.
func appendNode(dst []byte, node *parquet.Column, leaves []*leafReader) []byte {
	if leaves[0].definition() < byte(node.MaxDefinitionLevel()) {
		for _, leaf := range leaves {
			leaf.take(nil)
		}
		if node.Repeated() {
			return append(dst, "[]"...)
		}
		return append(dst, "null"...)
	}
	if !node.Repeated() {
		return appendContent(dst, node, leaves)
	}
	dst = appendContent(append(dst, '['), node, leaves)
	for leaves[0].repetition() == byte(node.MaxRepetitionLevel()) {
		dst = appendContent(append(dst, ','), node, leaves)
	}
	return append(dst, ']')
}

func appendContent(dst []byte, node *parquet.Column, leaves []*leafReader) []byte {
	children := node.Columns()
	if node.Leaf() {
		return leaves[0].take(dst)
	}
	if len(children) == 1 && (node.Repeated() || Logical(node.Type()) != nil) { // the two groups around a list's elements
		return appendNode(dst, children[0], leaves)
	}
	mark := '{'
	for _, child := range children {
		name, _ := json.Marshal(child.Name())
		count := len(LeavesOf(child))
		dst = appendNode(fmt.Appendf(dst, "%c%s:", mark, name), child, leaves[:count])
		leaves, mark = leaves[count:], ','
	}
	return append(dst, '}')
}
