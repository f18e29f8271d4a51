package write

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"slices"
	"strconv"
)

// IDs name the vertices.
type IDs struct {
	// Word returns an id as its file spells it. If it is nil, the ids are Numbers, or else count from First.
	Word    func(v int32) []byte
	Numbers []int32
	First   int32
	// Field appends an id as a field between tabs, and Integer returns the value of one that is not text.
	Field   func(dst []byte, v int32) []byte
	Integer func(v int32) (int64, bool)
	// IsMark reports whether a word would be read as a missing value.
	IsMark func(word []byte) bool
	Traits func() Traits
	// IsText says that the ids are compared as text.
	IsText bool
}

// Traits say how a typed format must hold the ids.
type Traits struct {
	IsText, IsUTF8 bool
	Bytes, Runes   int // of the longest
}

func (ids *IDs) number(v int32) int32 {
	if ids.Numbers != nil {
		return ids.Numbers[v]
	}
	return ids.First + v
}

func (ids *IDs) appendName(dst []byte, v int32) []byte {
	if ids.Word == nil {
		return appendCount(dst, ids.number(v))
	}
	return append(dst, ids.Word(v)...)
}

// A Dialect is a form of text with columns.
type Dialect int

const (
	Tabs   Dialect = iota // without a header
	CSV                   // with a header, and an apostrophe before each formula
	RawCSV                // without those apostrophes
)

func (d Dialect) separator() byte {
	if d == Tabs {
		return '\t'
	}
	return ','
}

// appendText appends a field that is quoted if need be, or always.
func (d Dialect) appendText(dst, word []byte, quote bool) []byte {
	guard := d == CSV && isFormula(word)
	if !quote && !guard && bytes.IndexByte(word, d.separator()) < 0 && !bytes.ContainsAny(word, "\"\r\n") {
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

// isFormula reports whether a spreadsheet would run a word, or would without the word's leading apostrophes.
// Guarding the latter too lets a reader remove exactly one.
func isFormula(word []byte) bool {
	rest := bytes.TrimLeft(word, "'")
	if len(rest) == 0 || bytes.IndexByte([]byte("=+-@\t\r"), rest[0]) < 0 {
		return false
	}
	_, err := strconv.ParseFloat(string(word), 64)
	return err != nil || len(bytes.Trim(word, "+-.0123456789eE")) > 0 // ParseFloat also takes -inf and -0x1p2
}

// appendCount is strconv.AppendInt for values that are not negative, at about three times its speed.
func appendCount[T int | int32 | int64](dst []byte, count T) []byte {
	value, skipZeros := uint64(count), true
	if value >= 1e8 {
		dst, value, skipZeros = appendCount(dst, int64(value/1e8)), value%1e8, false
	}
	word := value/10000 | value%10000<<32
	high := word * 10486 >> 20 & 0x0000007f0000007f
	word = high | (word-100*high)<<16
	high = word * 103 >> 10 & 0x000f000f000f000f
	word = high | (word-10*high)<<8
	var skip int
	if skipZeros {
		skip = bits.TrailingZeros64(word|1<<56) / 8
	}
	dst = slices.Grow(dst, 8)
	binary.LittleEndian.PutUint64(dst[len(dst):len(dst)+8], (word|0x3030303030303030)>>(8*skip&63))
	return dst[:len(dst)+8-skip]
}
