// Package cell carries the further columns of a table into its shards.
//
// A cell is what a row has in a column, in the form that the shard needs. For a text, that is the separator and
// the field. For Parquet and NumPy it is the values of each leaf, of which only Parquet's structures have several.
// A value is its length plus 1, and then its plain encoding or a word (see words.go). A null, and a value that
// continues a list, start with the byte 0 and Parquet's levels of definition and repetition.
package cell

import (
	"bytes"
	"encoding/binary"
	"math"
	"strconv"
	"sync/atomic"

	"github.com/parquet-go/parquet-go"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
)

type Field struct {
	Name string
	// Node is the type in Parquet. If it is nil, the values are words, whose type is known once all are seen.
	Node   parquet.Field
	Leaves []*Leaf
	form   Form
}

type Leaf struct {
	Kind             parquet.Kind
	definition       byte // the level of a value that is not null
	hasWords, isList bool
	seen             atomic.Uint32 // the traits of the words
}

// A Batch is some rows. A row of a table of the vertices has its vertex as both ends. Those of a row that was dropped are -1.
type Batch struct {
	Ends [][2]int32
	// Cells has, for each of some groups of columns, their cells in each row.
	Cells []lex.Words
}

func (b *Batch) Reset(groups int) {
	b.Cells = lex.Sized(b.Cells, groups)
	for i := range b.Cells {
		b.Cells[i].Reset()
	}
}

// Append is append, without a branch on the length of a short word. It may overwrite the room after the result.
func Append(dst, word []byte) []byte {
	const short = 16
	if len(word) > short || cap(word) < short || cap(dst)-len(dst) < short {
		return append(dst, word...)
	}
	*(*[short]byte)(dst[len(dst) : len(dst)+short]) = [short]byte(word[:short])
	return dst[:len(dst)+len(word)]
}

func appendValue(dst, value []byte) []byte {
	return Append(binary.AppendUvarint(dst, uint64(len(value)+1)), value)
}

// Decode takes the leaf's values off the front of each row's cells, and appends them.
func (l *Leaf) Decode(dst []parquet.Value, rows [][]byte) []parquet.Value {
	for i, cells := range rows {
		for more := true; more; more = l.isList && len(cells) > 0 && cells[0] == 0 && cells[2] > 0 {
			// The value is set in place. Copying one just after its level was stored stalls the processor.
			dst = append(dst, parquet.Value{})
			v, definition, repetition := &dst[len(dst)-1], l.definition, byte(0)
			if cells[0] == 0 {
				definition, repetition, cells = cells[1], cells[2], cells[3:]
			}
			if definition == l.definition {
				start, end := 1, int(cells[0])
				if end >= 0x80 {
					length, size := binary.Uvarint(cells)
					start, end = size, size+int(length)-1
				}
				switch value := cells[start:end]; {
				case l.hasWords:
					definition = l.parse(v, value)
				case l.Kind == parquet.ByteArray:
					*v = parquet.ByteArrayValue(value)
				case l.Kind == parquet.Int64: // this and the next two are the default, without its checks
					*v = parquet.Int64Value(int64(binary.LittleEndian.Uint64(value)))
				case l.Kind == parquet.Double:
					*v = parquet.DoubleValue(math.Float64frombits(binary.LittleEndian.Uint64(value)))
				case l.Kind == parquet.Boolean:
					*v = parquet.BooleanValue(value[0] != 0)
				default:
					*v = l.Kind.Value(value)
				}
				cells = cells[end:]
			}
			v.SetDefinitionLevel(int(definition))
			v.SetRepetitionLevel(int(repetition))
		}
		rows[i] = cells
	}
	return dst
}

type Form int

const (
	Tabs   Form = iota // without a header
	CSV                // with a header, and an apostrophe before each formula
	RawCSV             // without those apostrophes
	Parquet
	NPY
)

func (f Form) IsText() bool { return f < Parquet }

func (f Form) Separator() byte {
	if f == Tabs {
		return '\t'
	}
	return ','
}

// AppendText appends a field that is quoted if need be, or always.
func (f Form) AppendText(dst, word []byte, quote bool) []byte {
	guard := f == CSV && isFormula(word)
	for _, c := range word {
		quote = quote || c <= ',' && (c == f.Separator() || c == '"' || c == '\r' || c == '\n')
	}
	if !quote && !guard {
		return append(dst, word...)
	}
	dst = append(dst, '"')
	if guard {
		dst = append(dst, '\'')
	}
	for _, c := range word {
		if c == '"' {
			dst = append(dst, '"')
		}
		dst = append(dst, c)
	}
	return append(dst, '"')
}

// hidesString reports a string that a reader would trim, or in CSV take for a number, a boolean or a null, unless it is quoted.
func (f Form) hidesString(word []byte) bool {
	if len(word) == 0 || len(lex.Trim(word)) < len(word) {
		return true
	}
	return f != Tabs && (word[0] <= '9' && lex.IsNumber(word) || traitsOf(word) != noValue)
}

// isFormula reports whether a spreadsheet would run a word, or would without the word's leading apostrophes.
// Guarding the latter too lets a reader remove exactly one.
func isFormula(word []byte) bool {
	if len(word) == 0 || word[0] > '@' || !lex.IsFormula(word) {
		return false
	}
	_, err := strconv.ParseFloat(string(word), 64)
	return err != nil || len(bytes.Trim(word, "+-.0123456789eE")) > 0 // ParseFloat also takes -inf and -0x1p2
}
