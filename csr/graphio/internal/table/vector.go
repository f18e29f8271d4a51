package table

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
	"sync/atomic"
	"unicode/utf8"
	"unsafe"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/work"
)

type cellKind uint8

const (
	signed cellKind = iota
	unsigned
	boolean
	floating
	numeral // a number that has been turned into text
	textual
	unusable // for an id or a weight, as times are
	lists
)

type vector struct {
	kind cellKind
	// Each cell starts a stride after the last in the data, or else is one of the words.
	data             []byte
	width, stride    int
	bigEndian, utf32 bool
	words            lex.Words
	// codes, unless nil, has the code of each word that the list is known to have, or else 0. Tasks share it.
	codes []atomic.Int32

	first, rows int
	// index, unless nil, has the cell of each row, or -1 for a null.
	index    []int32
	hasNulls bool
}

func vectorOf[T int32 | int64 | float64](kind cellKind, numbers []T) vector {
	width := binary.Size(T(0))
	return vector{kind: kind, data: work.Bytes(numbers), width: width, stride: width, rows: len(numbers)}
}

func (v *vector) cut(rows int) vector {
	front := *v
	front.rows, v.rows, v.first = rows, v.rows-rows, v.first+rows
	return front
}

func (v *vector) cell(row int) int {
	if v.index == nil {
		return v.first + row
	}
	return int(v.index[v.first+row])
}

// bits returns the integer in a cell, widened by its sign if it has one, or the bits of a floating-point number.
func (v *vector) bits(cell int) (word uint64) {
	if data := v.data[cell*v.stride:]; len(data) >= 8 {
		word = binary.LittleEndian.Uint64(data)
	} else {
		word = binary.LittleEndian.Uint64(append(data[:v.width:v.width], make([]byte, 8)...))
	}
	unused := uint(64 - 8*v.width)
	if v.bigEndian {
		word = bits.ReverseBytes64(word)
	} else {
		word <<= unused
	}
	if v.kind == signed {
		return uint64(int64(word) >> unused)
	}
	return word >> unused
}

func (v *vector) float(cell int) float64 {
	if v.width == 4 {
		return float64(math.Float32frombits(uint32(v.bits(cell))))
	}
	return math.Float64frombits(v.bits(cell))
}

// count returns the value of a row if it is a number that is whole and not negative.
func (v *vector) count(row int) (count int64, ok bool) {
	switch cell := v.cell(row); {
	case cell < 0 || v.kind > floating:
		return 0, false
	case v.kind == floating:
		x := v.float(cell)
		return int64(x), x >= 0 && x < 1<<53 && x == math.Trunc(x)
	default:
		count = int64(v.bits(cell))
		return count, count >= 0
	}
}

// appendText appends a row's value as a text file would have it, or nothing for a null or NaN.
func (v *vector) appendText(dst []byte, row int) []byte {
	cell := v.cell(row)
	switch {
	case cell < 0, v.kind == floating && math.IsNaN(v.float(cell)):
		return dst
	case v.kind == signed:
		return strconv.AppendInt(dst, int64(v.bits(cell)), 10)
	case v.kind < floating:
		return strconv.AppendUint(dst, v.bits(cell), 10)
	case v.kind == floating:
		return strconv.AppendFloat(dst, v.float(cell), 'f', -1, 8*v.width)
	case v.words.Len() > 0:
		return append(dst, v.words.At(cell)...)
	}
	start, padded := len(dst), v.data[cell*v.stride:][:v.width] // as NumPy has text
	if !v.utf32 {
		return append(dst, bytes.TrimRight(padded, "\x00")...)
	}
	letters := vector{kind: unsigned, data: padded, width: 4, stride: 4, bigEndian: v.bigEndian}
	for i := range v.width / 4 {
		dst = utf8.AppendRune(dst, rune(letters.bits(i)))
	}
	return dst[:start+len(bytes.TrimRight(dst[start:], "\x00"))]
}

// copyNumbers sets one end of the arcs to the rows' values, and returns the highest.
// It is the common case, and fails unless all are integers of 4 or 8 bytes that fit 31 bits.
func (v *vector) copyNumbers(arcs [][2]int32, end int) (highest uint64, ok bool) {
	if v.kind > unsigned || v.width < 4 || v.bigEndian || v.hasNulls {
		return 0, false
	}
	// One bounds check serves all rows. The cells of an index have been checked against their count.
	data, stride, first, index, isLong := unsafe.Pointer(unsafe.SliceData(v.data)), v.stride, v.first, v.index, v.width == 8
	if index == nil && len(arcs) > 0 {
		_ = v.data[(first+len(arcs)-1)*stride+v.width-1]
	}
	for row := range arcs {
		cell := first + row
		if index != nil {
			cell = int(index[cell])
		}
		x := uint64(*(*uint32)(unsafe.Add(data, cell*stride)))
		if isLong {
			x = *(*uint64)(unsafe.Add(data, cell*stride))
		}
		arcs[row][end&1], highest = int32(x), max(highest, x)
	}
	return highest, highest <= math.MaxInt32
}

// weight may use the buffer.
func (v *vector) weight(row int, n build.Notation, buffer []byte) (w build.Weight, cause string) {
	if count, ok := v.count(row); ok {
		return build.Weight(count), ""
	}
	if cell := v.cell(row); cell >= 0 && v.kind == floating && v.width == 8 {
		if w, cause := n.Of(v.float(cell)); cause == "" {
			return w, ""
		}
	}
	return n.Parse(v.appendText(buffer[:0], row)) // a float32 thus means the decimal that it is nearest to
}

type Array struct {
	Name     string
	Integers []int64
	Chunks   []any
	Reals    []float64
	Texts    []string
	Codes    []int32
	Kind     string
}

func (a *Array) vectors(rows int) (vectors []vector, ok bool) {
	switch {
	case a.Kind == "lists":
		return []vector{{kind: lists, rows: rows}}, true
	case a.Kind != "":
		return []vector{{kind: unusable, rows: rows}}, true
	case a.Reals != nil:
		return []vector{vectorOf(floating, a.Reals)}, a.Chunks == nil
	case a.Texts != nil || a.Codes != nil:
		v := vector{kind: textual, rows: len(a.Texts), index: a.Codes}
		for _, text := range a.Texts {
			v.words.Append([]byte(text))
		}
		if a.Codes != nil {
			v.rows, v.codes = len(a.Codes), make([]atomic.Int32, len(a.Texts))
		}
		return []vector{v}, a.Chunks == nil && all(a.Codes, func(code int32) bool { return code >= -1 && int(code) < len(a.Texts) })
	}
	for _, chunk := range append([]any{a.Integers}, a.Chunks...) {
		switch numbers := chunk.(type) {
		case []int32:
			vectors = append(vectors, vectorOf(signed, numbers))
		case []int64:
			vectors = append(vectors, vectorOf(signed, numbers))
		}
	}
	return vectors, true
}

// OpenArrays looks at a table in memory. The source only names it.
func OpenArrays(src *source.Source, rows int, arrays []Array) *Table {
	file := &typedFile{rows: int64(rows), names: []string{}}
	for _, a := range arrays {
		vectors, ok := a.vectors(rows)
		total := 0
		for _, v := range vectors {
			total += v.rows
		}
		if !ok || total != rows {
			src.FailOption("column %q does not have a value for each of the %s", a.Name, lex.Counted(rows, "row"))
		}
		file.names, file.columns = append(file.names, a.Name), append(file.columns, columnOf(vectors...))
	}
	return (&typedTable{Source: src, format: "table", files: []*typedFile{file}}).open()
}
