package cell

// The type of a column of words is known only when all have been seen, so each must keep its spelling. Its
// value is the byte 0 and the word. A short decimal is parsed only once: it has 1 plus the digits after its point, and a float.

import (
	"bytes"
	"encoding/binary"
	"math"
	"strconv"

	"github.com/parquet-go/parquet-go"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
)

// The traits of a word.
const (
	noBoolean = 1 << iota
	noInteger
	noFloat
	isNull  // unless the column is text
	isEmpty // and so null in any column
	noValue = noBoolean | noInteger | noFloat
)

// WordField returns a column whose values come as text.
func (f Form) WordField(name string) *Field {
	return &Field{Name: name, Leaves: []*Leaf{{definition: 1, hasWords: true}}, form: f}
}

// AppendWord appends the cell of a word, or of a null if that is empty and no string. A string stays text, whatever it spells.
// Goroutines may call it at once.
func (f *Field) AppendWord(dst, word []byte, isString bool) []byte {
	if f.form.IsText() {
		return f.form.AppendText(append(dst, f.form.Separator()), word, isString && f.form.hidesString(word))
	}
	leaf := f.Leaves[0]
	switch {
	case len(word) == 0 && !isString:
		leaf.observe(isNull | isEmpty)
		return append(dst, 0, 0, 0)
	case len(word) == 0:
		leaf.observe(isNull)
	case isString:
		leaf.observe(noValue)
	default:
		if x, places, ok := shortDecimal(word); ok {
			leaf.observe(noBoolean | noInteger*uint32(min(1, places)))
			const length = 1 + 8
			return binary.LittleEndian.AppendUint64(append(dst, length+1, byte(1+places)), math.Float64bits(x))
		}
		if leaf.seen.Load()&noValue != noValue {
			leaf.observe(traitsOf(word))
		}
	}
	return Append(append(binary.AppendUvarint(dst, uint64(len(word)+2)), 0), word)
}

func (l *Leaf) observe(traits uint32) {
	if traits&^l.seen.Load() != 0 {
		l.seen.Or(traits)
	}
}

// shortDecimal reads a number such as 12 or -0.50 that a float and its places spell again, as it does up to 15 digits.
func shortDecimal(word []byte) (x float64, places int, ok bool) {
	digits, sign := word, 1.0
	if word[0] == '-' {
		digits, sign = word[1:], -1
	}
	number, rest := leadingNumber(0, digits)
	whole := len(digits) - len(rest)
	if len(rest) > 1 && rest[0] == '.' {
		places = len(rest) - 1
		number, rest = leadingNumber(number, rest[1:])
	}
	if len(rest) > 0 || whole == 0 || whole+places > 15 || whole > 1 && digits[0] == '0' {
		return 0, 0, false
	}
	x = sign * float64(number)
	if places > 0 {
		x /= math.Pow10(places) // the quotient of two exact floats is rounded correctly
	}
	return x, places, true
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

// traitsOf tells which types would lose the value of a word that is no short decimal. None keeps the zeros of 007, or the sign of +49.
func traitsOf(word []byte) uint32 {
	switch string(word) {
	case "true", "True", "TRUE", "false", "False", "FALSE":
		return noInteger | noFloat
	case "inf", "-inf", "Inf", "-Inf":
		return noBoolean | noInteger
	}
	digits := bytes.TrimPrefix(word, []byte("-"))
	_, rest := leadingNumber(0, digits)
	whole := len(digits) - len(rest)
	switch _, isCount := lex.Count(digits); {
	case lex.IsNullMark(word):
		return isNull
	case whole > 1 && digits[0] == '0':
	case isCount:
		return noBoolean | noFloat
	case len(rest) < 2 || !lex.IsDigit(rest[len(rest)-1]):
	case rest[0] == '.', whole > 0 && (rest[1] == '-' || rest[1] == '+'): // 2e5 is more often a name than a number
		if _, after := leadingNumber(0, rest[1:]); len(after) == 0 {
			return noBoolean | noInteger
		}
		if _, err := strconv.ParseFloat(string(word), 64); err == nil {
			return noBoolean | noInteger
		}
	}
	return noValue
}

// Settle gives a column of words the narrowest type that holds them all. NumPy has no nulls, so numbers with some become floats.
func (f *Field) Settle() {
	leaf := f.Leaves[0]
	switch seen := leaf.seen.Load(); {
	case !leaf.hasWords:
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

// IsRequired reports a settled column of words without a null.
func (f *Field) IsRequired() bool {
	leaf := f.Leaves[0]
	seen := leaf.seen.Load()
	return leaf.hasWords && seen&isEmpty == 0 && (seen&isNull == 0 || leaf.Kind == parquet.ByteArray)
}

// parse sets a null to a value. In a column that is not text, NA and its like stay null.
func (l *Leaf) parse(v *parquet.Value, value []byte) (definition byte) {
	places, word := int(value[0])-1, value[1:]
	switch {
	case places >= 0:
		x := math.Float64frombits(binary.LittleEndian.Uint64(word))
		switch {
		case l.Kind == parquet.Int64:
			*v = parquet.Int64Value(int64(x))
		case l.Kind == parquet.Double:
			*v = parquet.DoubleValue(x)
		case places == 0 && x != 0: // the default, several times as fast
			*v = parquet.ByteArrayValue(AppendInteger(nil, int64(x)))
		default:
			*v = parquet.ByteArrayValue(strconv.AppendFloat(nil, x, 'f', places, 64))
		}
	case l.Kind == parquet.ByteArray:
		*v = parquet.ByteArrayValue(word)
	case len(word) == 0, lex.IsNullMark(word):
		return 0
	case l.Kind == parquet.Boolean:
		*v = parquet.BooleanValue(len(word) == len("true"))
	case l.Kind == parquet.Int64:
		number, _ := strconv.ParseInt(string(word), 10, 64)
		*v = parquet.Int64Value(number)
	case word[0]|0x20 == 't': // a boolean among floats
		*v = parquet.DoubleValue(1)
	default:
		x, _ := strconv.ParseFloat(string(word), 64)
		*v = parquet.DoubleValue(x)
	}
	return 1
}
