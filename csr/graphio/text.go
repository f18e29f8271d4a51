package graphio

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
)

var (
	newline       = []byte{'\n'}
	byteOrderMark = []byte("\ufeff")
	noBreakSpace  = []byte("\u00a0")
)

// endOfFile is the Ctrl-Z with which some DOS programs end a text.
const endOfFile = 0x1a

func isDigit(c byte) bool { return c-'0' < 10 }

func isBlank(c byte) bool { return c == ' ' || c-'\t' <= '\r'-'\t' || c == endOfFile }

// isComment reports whether a line starts with # or %, unless that starts a value.
func isComment(line []byte) bool {
	return len(line) > 0 && (line[0] == '#' && errorCellLength(line) == 0 || line[0] == '%' && !isPercentEncoded(line))
}

// errorCellLength returns the length of the failed spreadsheet formula that starts text, or 0.
func errorCellLength(text []byte) int {
	for _, cell := range [...]string{"#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!"} {
		if len(text) >= len(cell) && string(text[:len(cell)]) == cell {
			return len(cell)
		}
	}
	return 0
}

// isPercentEncoded reports whether text starts with a letter beyond ASCII as a URL has it, such as %C3%81.
func isPercentEncoded(text []byte) bool {
	return len(text) >= 6 && text[0] == '%' && text[1]-'C' < 3 && text[3] == '%' && (text[4]-'8' < 2 || text[4]-'A' < 2)
}

// trim removes blanks, and the invisible characters that copying and joining files leaves around a value.
func trim(text []byte) []byte {
	for {
		for len(text) > 0 && isBlank(text[0]) {
			text = text[1:]
		}
		for len(text) > 0 && isBlank(text[len(text)-1]) {
			text = text[:len(text)-1]
		}
		length := len(text)
		if length == 0 || text[0]|text[length-1] < 0x80 {
			return text
		}
		for _, invisible := range [][]byte{noBreakSpace, byteOrderMark, []byte("\u200b")} {
			text = bytes.TrimSuffix(bytes.TrimPrefix(text, invisible), invisible)
		}
		if len(text) == length {
			return text
		}
	}
}

// lineEnd returns the position after the line that contains a position.
func lineEnd(text []byte, at int) int {
	if i := bytes.IndexByte(text[at:], '\n'); i >= 0 {
		return at + i + 1
	}
	return len(text)
}

func hasPrefixFold(text []byte, prefix string) bool {
	return len(text) >= len(prefix) && bytes.EqualFold(text[:len(prefix)], []byte(prefix))
}

// parseCount reads a field of digits that fits an int64.
func parseCount(field []byte) (value int64, ok bool) {
	for _, c := range field {
		if !isDigit(c) || value > math.MaxInt64/10 {
			return 0, false
		}
		if value = 10*value + int64(c-'0'); value < 0 {
			return 0, false
		}
	}
	return value, len(field) > 0
}

// parseCounts reads fields that are all counts, or returns nil.
func parseCounts(fields [][]byte) []int64 {
	values := make([]int64, len(fields))
	for i, field := range fields {
		var ok bool
		if values[i], ok = parseCount(field); !ok {
			return nil
		}
	}
	return values
}

// Numbers are read and written eight digits at a time, in the bytes of a word.
const (
	eachByte = 0x0101010101010101
	zeros    = '0' * eachByte
)

var powersOfTen = [8]uint64{1, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7}

// digitBits returns 8 times the number of digits with which a word of text starts.
func digitBits(word uint64) uint {
	word ^= zeros
	return uint(bits.TrailingZeros64((word+0x76*eachByte|word)&(0x80*eachByte))) &^ 7
}

// digitsValue returns the number in the first width bits of a word, for a width of 8 to 64.
func digitsValue(word uint64, width uint) uint64 {
	word = word << (-width & 63) & (0x0f * eachByte)
	word = word * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	word = word * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return word * (10000<<32 + 1) >> 32
}

// leadingNumber reads the digits at text[at:], which must have 16 bytes. It
// returns the position after them, which is at if there are none or over 15.
func leadingNumber(text []byte, at int) (value uint64, end int) {
	words := (*[16]byte)(text[at:])
	first := binary.LittleEndian.Uint64(words[:])
	width := digitBits(first)
	value = digitsValue(first, width)
	if width < 64 {
		return value, at + int(width/8)
	}
	second := binary.LittleEndian.Uint64(words[8:])
	switch width = digitBits(second); width {
	case 0:
		return value, at + 8
	case 64:
		return 0, at
	}
	return value*powersOfTen[width/8&7] + digitsValue(second, width), at + 8 + int(width/8)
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
	binary.LittleEndian.PutUint64(dst[len(dst):len(dst)+8], (word|zeros)>>(8*skip&63))
	return dst[:len(dst)+8-skip]
}

// bit compiles to a flag instruction, for counting without a branch.
func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}
