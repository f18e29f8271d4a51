package cell

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
)

// LeavesOf returns the plain columns in a column.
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
		field.Leaves = append(field.Leaves, &Leaf{Kind: leaf.Type().Kind(), definition: byte(leaf.MaxDefinitionLevel()) + lift(column)})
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

// Pages returns those of a leaf in order, and then io.EOF.
type Pages func() (parquet.Page, error)

// ParquetReader returns a function that appends the cell of the next row, from the field's column in one file.
func (f *Field) ParquetReader(column *parquet.Column, pagesOf func(leaf *parquet.Column) Pages) func(dst []byte) ([]byte, error) {
	isFlat := column.Leaf() && !column.Repeated()
	var leaves []*leafReader
	var failure error
	for _, leaf := range LeavesOf(column) {
		leaves = append(leaves, &leafReader{highest: byte(leaf.MaxDefinitionLevel()), kind: leaf.Type().Kind(), width: leaf.Type().EstimateSize(1),
			convert: f.converterOf(leaf.Type(), isFlat), nextPage: pagesOf(leaf), failure: &failure})
	}
	if f.Node != nil {
		lift := lift(column)
		return func(dst []byte) ([]byte, error) {
			for _, leaf := range leaves {
				dst = leaf.appendRow(dst, lift)
			}
			return dst, failure
		}
	}
	return func(dst []byte) ([]byte, error) {
		switch definition, _ := leaves[0].levels(); {
		case definition == 0 && column.Optional():
			skip(leaves)
			dst = f.AppendWord(dst, nil, false)
		case isFlat:
			dst = leaves[0].take(dst)
		default:
			dst = f.AppendWord(dst, nesting{}.appendNode(column, leaves), false)
		}
		return dst, failure
	}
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
	failure  *error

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

// levels returns those of the next value, or zeros at the end.
func (r *leafReader) levels() (definition, repetition byte) {
	if r.at == r.count && !r.turnPage() {
		return 0, 0
	}
	if r.at < len(r.repetitions) {
		repetition = r.repetitions[r.at]
	}
	if r.highest > 0 {
		definition = r.definitions[r.at]
	}
	return definition, repetition
}

func (r *leafReader) turnPage() bool {
	page, err := r.nextPage()
	if err != nil {
		if err != io.EOF {
			*r.failure = cmp.Or(*r.failure, err)
		}
		return false
	}
	r.at, r.count, r.present, r.index = 0, int(page.NumValues()), 0, nil
	r.definitions, r.repetitions = page.DefinitionLevels(), page.RepetitionLevels()
	switch dictionary, values := page.Dictionary(), page.Data(); {
	case page.NumNulls() == page.NumValues():
	case dictionary == nil:
		r.data, r.offsets = values.Data()
	default:
		if dictionary != r.dictionary {
			r.convertEntries(dictionary)
		}
		r.index = values.Int32()
	}
	return r.count > 0 || r.turnPage()
}

func (r *leafReader) convertEntries(dictionary parquet.Dictionary) {
	values := dictionary.Page().Data()
	r.data, r.offsets = values.Data()
	r.dictionary = dictionary
	r.entries.Reset()
	for i := range dictionary.Len() {
		r.entries.Text = r.convert(r.entries.Text, r.raw(i))
		r.entries.Append(nil)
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
	if r.at == r.count && !r.turnPage() {
		*r.failure = cmp.Or(*r.failure, errors.New("a column has fewer rows than the others"))
		return dst
	}
	r.at++
	if r.highest > 0 && r.definitions[r.at-1] < r.highest {
		return dst
	}
	r.present++
	if r.index != nil {
		return Append(dst, r.entries.At(int(r.index[r.present-1])))
	}
	return r.convert(dst, r.raw(r.present-1))
}

// appendRow consumes the values of a row, and appends them with their levels.
func (r *leafReader) appendRow(dst []byte, lift byte) []byte {
	for definition, repetition := r.levels(); ; {
		if definition < r.highest || repetition > 0 {
			dst = append(dst, 0, definition+lift, repetition)
		}
		dst = r.take(dst)
		if len(r.repetitions) == 0 {
			return dst
		}
		definition, repetition = r.levels()
		if repetition == 0 {
			return dst
		}
	}
}

// skip consumes a null.
func skip(leaves []*leafReader) {
	for _, leaf := range leaves {
		leaf.take(nil)
	}
}

// A nesting is the JSON so far, and the levels of the node at which it has arrived.
type nesting struct {
	text                   []byte
	definition, repetition byte
}

// appendNode puts a node together from the next values of its leaves.
func (n nesting) appendNode(node *parquet.Column, leaves []*leafReader) []byte {
	if node.Required() {
		return n.appendContent(node, leaves)
	}
	n.definition++
	if definition, _ := leaves[0].levels(); definition < n.definition {
		skip(leaves)
		if node.Repeated() {
			return append(n.text, "[]"...)
		}
		return append(n.text, "null"...)
	}
	if node.Optional() {
		return n.appendContent(node, leaves)
	}
	n.repetition++
	for mark := byte('['); ; mark = ',' {
		n.text = append(n.text, mark)
		n.text = n.appendContent(node, leaves)
		if _, repetition := leaves[0].levels(); repetition != n.repetition {
			return append(n.text, ']')
		}
	}
}

func (n nesting) appendContent(node *parquet.Column, leaves []*leafReader) []byte {
	children := node.Columns()
	if node.Leaf() {
		return leaves[0].take(n.text)
	}
	if len(children) == 1 && (node.Repeated() || Logical(node.Type()) != nil) { // the two groups around a list's elements
		return n.appendNode(children[0], leaves)
	}
	mark := '{'
	for _, child := range children {
		name, _ := json.Marshal(child.Name())
		count := len(LeavesOf(child))
		n.text = fmt.Appendf(n.text, "%c%s:", mark, name)
		n.text = n.appendNode(child, leaves[:count])
		leaves, mark = leaves[count:], ','
	}
	return append(n.text, '}')
}
