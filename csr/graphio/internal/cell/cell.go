// Package cell carries the further columns of a table into its shards.
//
// A cell is what a row has in a column, in the form that the shard needs. For a text, that is the separator and
// the field. For Parquet and NumPy it is the values of each leaf, of which only Parquet's structures have several.
// A value is its length plus 1, and then its plain encoding or the word that spells it. A null, and a value that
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

// A Field is a column of a table.
type Field struct {
	Name string
	// Node is the type in Parquet. If it is nil, the values are words, whose type is known once all are seen.
	Node   parquet.Field
	Leaves []*Leaf
	form   Form
}

// A Leaf is a column of plain values.
type Leaf struct {
	Kind       parquet.Kind
	definition byte // the level of a value that is not null
	hasWords   bool
	seen       atomic.Uint32 // the traits of the words
}

// A Batch is some rows. A row of a table of the vertices has its vertex as both ends. Those of a row that was dropped are -1.
type Batch struct {
	Ends [][2]int32
	// Cells has, for each of some groups of columns, their cells in each row.
	Cells []lex.Words
}

// Reset makes an empty batch for so many groups.
func (b *Batch) Reset(groups int) {
	b.Cells = lex.Sized(b.Cells, groups)
	for i := range b.Cells {
		b.Cells[i].Reset()
	}
}

// WordField returns a column whose values come as text.
func (f Form) WordField(name string) *Field {
	return &Field{Name: name, Leaves: []*Leaf{{definition: 1, hasWords: true}}, form: f}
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

// AppendWord appends the cell of a word, or of a null if that is empty and no string. A string stays text, whatever it spells.
// Goroutines may call it at once.
func (f *Field) AppendWord(dst, word []byte, isString bool) []byte {
	if f.form.IsText() {
		return f.form.AppendText(append(dst, f.form.Separator()), word, isString && f.form.hidesString(word))
	}
	if seen := &f.Leaves[0].seen; seen.Load()&noValue != noValue {
		traits := traitsOf(word)
		if isString && len(word) > 0 {
			traits = noValue
		}
		if traits&^seen.Load() != 0 {
			seen.Or(traits)
		}
	}
	if len(word) == 0 && !isString {
		return append(dst, 0, 0, 0)
	}
	return appendValue(dst, word)
}

// The traits of a word.
const (
	noBoolean = 1 << iota
	noInteger
	noFloat
	isNull
	noValue = noBoolean | noInteger | noFloat
)

// exactDigits is how many digits a float always keeps.
const exactDigits = 15

// traitsOf tells which types would lose a word's value. None keeps the zeros of 007, or the sign of +49.
func traitsOf(word []byte) uint32 {
	const float = noBoolean | noInteger
	digits := bytes.TrimPrefix(word, []byte("-"))
	_, rest := leadingNumber(0, digits)
	whole := len(digits) - len(rest)
	switch {
	case whole == 0:
		switch string(word) {
		case "true", "True", "TRUE", "false", "False", "FALSE":
			return noInteger | noFloat
		case "inf", "-inf", "Inf", "-Inf":
			return float
		}
		if len(word) == 0 || lex.IsNullMark(word) {
			return isNull
		}
	case whole > 1 && digits[0] == '0':
		return noValue
	case len(rest) == 0 && whole <= exactDigits:
		return noBoolean
	case len(rest) == 0:
		if _, fits := lex.Count(digits); fits {
			return noBoolean | noFloat
		}
	}
	// 2e5 is more often a name than a number, so a float has a point or a sign in its exponent.
	if len(rest) < 2 || !lex.IsDigit(rest[len(rest)-1]) || rest[0] != '.' && (whole == 0 || rest[1] != '-' && rest[1] != '+') {
		return noValue
	}
	if _, after := leadingNumber(0, rest[1:]); len(after) == 0 {
		return float
	}
	if _, err := strconv.ParseFloat(string(word), 64); err == nil {
		return float
	}
	return noValue
}

// leadingNumber adds the digits with which a text starts to those of a number, which may overflow.
func leadingNumber(number int64, text []byte) (_ int64, rest []byte) {
	for i, c := range text {
		if !lex.IsDigit(c) {
			return number, text[i:]
		}
		number = 10*number + int64(c-'0')
	}
	return number, nil
}

// Settle gives a column of words the narrowest type that holds them all. NumPy has no nulls, so numbers with some become floats.
func (f *Field) Settle() {
	if f.Node != nil {
		return
	}
	leaf := f.Leaves[0]
	switch seen := leaf.seen.Load(); {
	case seen&noValue == noValue, seen&noValue == 0 && f.form != NPY:
		leaf.Kind = parquet.ByteArray
	case seen&isNull != 0 && f.form == NPY:
		leaf.Kind = parquet.Double
	case seen&noInteger == 0:
		leaf.Kind = parquet.Int64
	case seen&noBoolean == 0:
		leaf.Kind = parquet.Boolean
	default:
		leaf.Kind = parquet.Double
	}
}

// Decode takes the leaf's values off the front of each row's cells, and appends them.
func (l *Leaf) Decode(dst []parquet.Value, rows [][]byte) []parquet.Value {
	for i, cells := range rows {
		for more := true; more; more = len(cells) > 0 && cells[0] == 0 && cells[2] > 0 {
			// The value is set in place. Copying one just after its level was stored stalls the processor.
			dst = append(dst, parquet.Value{})
			v, definition, repetition := &dst[len(dst)-1], l.definition, byte(0)
			if cells[0] == 0 {
				definition, repetition, cells = cells[1], cells[2], cells[3:]
			}
			if definition == l.definition {
				length, start := binary.Uvarint(cells)
				end := start + int(length) - 1
				if !l.set(v, cells[start:end]) {
					definition = 0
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

// set returns false for a word such as NA, which is null in a column that is not text.
func (l *Leaf) set(v *parquet.Value, value []byte) bool {
	switch {
	case l.Kind == parquet.ByteArray:
		*v = parquet.ByteArrayValue(value)
	case l.hasWords:
		return l.parse(v, value)
	case l.Kind == parquet.Int64: // this and the next two are the default, without its checks
		*v = parquet.Int64Value(int64(binary.LittleEndian.Uint64(value)))
	case l.Kind == parquet.Double:
		*v = parquet.DoubleValue(math.Float64frombits(binary.LittleEndian.Uint64(value)))
	case l.Kind == parquet.Boolean:
		*v = parquet.BooleanValue(value[0] != 0)
	default:
		*v = l.Kind.Value(value)
	}
	return true
}

func (l *Leaf) parse(v *parquet.Value, word []byte) bool {
	if len(word) == 0 || !lex.IsDigit(word[0]) && lex.IsNullMark(word) {
		return false
	}
	digits, negative := bytes.CutPrefix(word, []byte("-"))
	switch l.Kind {
	case parquet.Boolean:
		*v = parquet.BooleanValue(len(word) == len("true"))
	case parquet.Int64:
		number, _ := leadingNumber(0, digits)
		if negative {
			number = -number
		}
		*v = parquet.Int64Value(number)
	default:
		number := parseFloat(digits)
		if negative {
			number = -number
		}
		*v = parquet.DoubleValue(number)
	}
	return true
}

// parseFloat reads a float without a sign, or a boolean.
func parseFloat(word []byte) float64 {
	number, rest := leadingNumber(0, word)
	fraction := bytes.TrimPrefix(rest, []byte("."))
	number, rest = leadingNumber(number, fraction)
	if len(rest) == 0 && len(word) <= exactDigits { // the quotient of two exact floats is rounded correctly
		return float64(number) / math.Pow10(len(fraction))
	}
	if word[0]|0x20 == 't' {
		return 1
	}
	x, _ := strconv.ParseFloat(string(word), 64)
	return x
}
