package lex

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/cleave-graph/cleave/internal/base/simd"
)

func Count[T Text](field T) (value int64, ok bool) {
	for _, c := range []byte(field) {
		if !IsDigit(c) || value > math.MaxInt64/10 {
			return 0, false
		}
		value = 10*value + int64(c-'0')
		if value < 0 {
			return 0, false
		}
	}
	return value, len(field) > 0
}

// Counts returns nil unless all fields are counts.
func Counts[T Text](fields []T) []int64 {
	values := make([]int64, len(fields))
	for i, field := range fields {
		var ok bool
		values[i], ok = Count(field)
		if !ok {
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

// LeadingNumber reads the digits at text[at:], which must have 16 bytes. It
// returns the position after them, which is at if there are none or over 15.
func LeadingNumber(text []byte, at int) (value uint64, end int) {
	words := (*[16]byte)(text[at:])
	first := binary.LittleEndian.Uint64(words[:])
	width := digitBits(first)
	value = digitsValue(first, width)
	if width < 64 {
		return value, at + int(width/8)
	}
	second := binary.LittleEndian.Uint64(words[8:])
	width = digitBits(second)
	switch width {
	case 0:
		return value, at + 8
	case 64:
		return 0, at
	}
	return value*powersOfTen[width/8&7] + digitsValue(second, width), at + 8 + int(width/8)
}

// AppendCount is strconv.AppendInt for values that are not negative, at about three times its speed.
func AppendCount[T int | int32 | int64](dst []byte, count T) []byte {
	value, skipZeros := uint64(count), true
	if value >= 1e8 {
		dst, value, skipZeros = AppendCount(dst, int64(value/1e8)), value%1e8, false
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

// Integer returns the significant digits of a whole number. It may have a sign,
// leading zeros, and the ".0" or the exponent with which floating-point columns are saved.
func Integer(word []byte) (digits []byte, negative, ok bool) {
	if len(word) > 0 && (word[0] == '-' || word[0] == '+') {
		negative, word = word[0] == '-', word[1:]
	}
	end := 0
	for end < len(word) && IsDigit(word[end]) {
		end++
	}
	if end == 0 {
		return nil, false, false
	}
	digits = word[:end]
	if end < len(word) && (word[end] != '.' || len(bytes.TrimLeft(word[end+1:], "0")) > 0) {
		digits = withoutExponent(word)
		if digits == nil {
			return nil, false, false
		}
	}
	for len(digits) > 1 && digits[0] == '0' {
		digits = digits[1:]
	}
	return digits, negative && digits[0] != '0', true
}

// withoutExponent returns the digits of a whole number such as 1e+05 or 1.0E7, or
// nil. Names such as 1e5 and 2310009E13 are not what a program writes for a number.
// Neither are those that may have lost digits: to a float64, or to the width of a
// spreadsheet's cell, as 1.23457E+11 has.
func withoutExponent(word []byte) []byte {
	const exactDigits, cellDigits = 16, 11
	if len(word) < 4 || word[1] != '.' && (word[1]|0x20 != 'e' || word[2] != '+') {
		return nil
	}
	at := bytes.IndexAny(word, "eE")
	if at < 0 {
		return nil
	}
	power, signed := bytes.CutPrefix(word[at+1:], []byte("+"))
	exponent, ok := Count(power)
	fraction := bytes.TrimRight(word[min(2, at):at], "0")
	_, plain := Count(fraction)
	isWhole := ok && (plain || len(fraction) == 0) && len(fraction) <= int(exponent)
	isCut := word[at] == 'E' && signed && exponent >= cellDigits && at-2 < int(exponent)
	if !isWhole || isCut || exponent >= exactDigits {
		return nil
	}
	digits := bytes.Repeat([]byte("0"), 1+int(exponent))
	digits[0] = word[0]
	copy(digits[1:], fraction)
	return digits
}

func IsInteger[T Text](field T) bool {
	_, _, ok := Integer([]byte(field))
	return ok
}

// Whole reads a whole number in any spelling, if its size fits an int64.
func Whole[T Text](field T) (value int64, ok bool) {
	digits, negative, _ := Integer([]byte(field))
	value, ok = Count(digits)
	if negative {
		return -value, ok
	}
	return value, ok
}

func IsNegative[T Text](number T) bool { return len(number) > 0 && number[0] == '-' }

func IsNumber[T Text](field T) bool {
	return bytes.ContainsAny([]byte(field), "0123456789") && len(bytes.Trim([]byte(field), "0123456789+-.,eE")) == 0
}

// IsGrouped reports whether a number is written like 12,345,678.
func IsGrouped[T Text](number T, thousands byte) bool {
	for i, c := range []byte(number) {
		if separator := (len(number)-i)%4 == 0; separator && c != thousands || !separator && !IsDigit(c) {
			return false
		}
	}
	return len(number) > 4 && len(number)%4 != 0 && number[0] != '0'
}

// PlainID reads an id that its value spells exactly, and that fits 31 bits.
func PlainID[T Text](field T) (int32, bool) {
	value, ok := Count(field)
	return int32(value), ok && value < 1<<31 && (field[0] != '0' || len(field) == 1)
}

type IntegerRows struct {
	Values []uint64
	Ends   []uint32 // for each row, the position in Values after it
	// Comments has, for each comment line, the number of rows before it.
	Comments []int32
	// Bad is the first word that is no whole number. The rows end before its line.
	Bad []byte
}

func (t *IntegerRows) Start(row int) int {
	if row == 0 {
		return 0
	}
	return int(t.Ends[row-1])
}

func (t *IntegerRows) Row(row int) []uint64 { return t.Values[t.Start(row):t.Ends[row]] }

// LineOf returns how many lines come before a row, comments included.
func (t *IntegerRows) LineOf(row int) int64 {
	comments, _ := slices.BinarySearch(t.Comments, int32(row+1))
	return int64(row + comments)
}

func (t *IntegerRows) Reset(text []byte, lineFeeds int) {
	t.Values, t.Ends = Sized(t.Values, len(text)/2+simd.Slack), Sized(t.Ends, lineFeeds+simd.Slack)
	t.Comments, t.Bad = t.Comments[:0], nil
}

// scalarBytes is how far the scalar loops read before the vector loop gets another try.
const scalarBytes = 1 << 10

func (t *IntegerRows) Parse(text []byte, lineFeeds int) {
	t.Reset(text, lineFeeds)
	var at, count, rows int
	open := len(text) > 0 && text[len(text)-1] != '\n' // the last line has no line feed
	for resume := 0; t.Bad == nil; {
		if at >= resume {
			length, total, ended := simd.ScanNumbers(t.Values, t.Ends[rows:], text[at:], count, Blanks.Gaps())
			at, count, rows = at+length, total, rows+ended
			resume = at + scalarBytes
		}
		at, count, rows = t.parseShort(text[:min(len(text), resume+16)], at, count, rows)
		if at == len(text) {
			break
		}
		switch c := text[at]; {
		case c == '\n' && rows < lineFeeds:
			t.Ends[rows] = uint32(count)
			at, rows = at+1, rows+1
		case IsBlank(c):
			at++
		case c == '%' || c == '#':
			at = LineEnd(text, at)
			if ended := text[at-1] == '\n'; count == t.Start(rows) {
				t.Comments, open = append(t.Comments, int32(rows)), open && ended
			} else if ended {
				at--
			}
		case bytes.HasPrefix(text[at:], noBreakSpace):
			at += len(noBreakSpace)
		default:
			t.Values[count], at = t.parseLong(text, at)
			count++
		}
	}
	if open && t.Bad == nil {
		t.Ends[rows] = uint32(count)
		rows++
	}
	t.Ends = t.Ends[:rows]
}

// parseShort reads on while it finds blanks and numbers of up to 15 digits. A step takes the digits, if any, and the blank
// after them. It does not branch on digits or line ends, which would be mispredicted on most lines.
func (t *IntegerRows) parseShort(text []byte, at, count, rows int) (int, int, int) {
	const gaps = 1<<' ' | 1<<'\n' | 1<<'\t' | 1<<'\r'
	values, ends := t.Values, t.Ends
	base := unsafe.Pointer(unsafe.SliceData(text))
	for last := len(text) - 16; at <= last && rows < len(ends)-1; {
		word := binary.LittleEndian.Uint64((*[8]byte)(unsafe.Add(base, at))[:]) // the loop's condition is the bounds check
		width := digitBits(word)
		value, next := digitsValue(word, width), at+int(width/8)
		if width == 64 {
			value, next = LeadingNumber(text, at)
		}
		after := *(*byte)(unsafe.Add(base, next))
		if after > ' ' || uint64(gaps)>>(after&63)&1 == 0 {
			break
		}
		values[count] = value
		count += bit(width != 0)
		ends[rows] = uint32(count)
		rows += bit(after == '\n')
		at = next + 1
	}
	return at, count, rows
}

func (t *IntegerRows) parseLong(text []byte, at int) (value uint64, end int) {
	for end = at; end < len(text) && !IsBlank(text[end]); {
		end++
	}
	number, whole := Whole(Trim(text[at:end]))
	if !whole || number < 0 {
		t.Bad = text[at:end]
	}
	return uint64(number), end
}
