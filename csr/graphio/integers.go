package graphio

import (
	"bytes"
	"encoding/binary"
	"unsafe"

	"github.com/cleave-graph/cleave/internal/base/simd"
)

// integerRows is a text whose lines are lists of whole numbers.
type integerRows struct {
	values []uint64
	ends   []uint32 // for each row, the position in values after it
	// comments has, for each comment line, the number of rows before it.
	comments []int32
	// bad is the first word that is no whole number. The rows end before its line.
	bad []byte
}

func (t *integerRows) start(row int) int {
	if row == 0 {
		return 0
	}
	return int(t.ends[row-1])
}

func (t *integerRows) row(row int) []uint64 { return t.values[t.start(row):t.ends[row]] }

// reset makes room for a text with the given number of line feeds.
func (t *integerRows) reset(text []byte, lineFeeds int) {
	t.values, t.ends = sized(t.values, len(text)/2+simd.Slack), sized(t.ends, lineFeeds+simd.Slack)
	t.comments, t.bad = t.comments[:0], nil
}

// scalarBytes is how far the scalar loops read before the vector loop gets another try.
const scalarBytes = 1 << 10

// parse reads a text with the given number of line feeds.
func (t *integerRows) parse(text []byte, lineFeeds int) {
	t.reset(text, lineFeeds)
	var at, count, rows int
	open := len(text) > 0 && text[len(text)-1] != '\n' // the last line has no line feed
	for resume := 0; t.bad == nil; {
		if at >= resume {
			length, total, ended := simd.ScanNumbers(t.values, t.ends[rows:], text[at:], count, simd.Gaps{Either: [2]byte{' ', '\t'}})
			at, count, rows = at+length, total, rows+ended
			resume = at + scalarBytes
		}
		if at, count, rows = t.parseShort(text[:min(len(text), resume+16)], at, count, rows); at == len(text) {
			break
		}
		switch c := text[at]; {
		case c == '\n' && rows < lineFeeds:
			t.ends[rows] = uint32(count)
			at, rows = at+1, rows+1
		case isBlank(c):
			at++
		case c == '%' || c == '#':
			at = lineEnd(text, at)
			if ended := text[at-1] == '\n'; count == t.start(rows) {
				t.comments, open = append(t.comments, int32(rows)), open && ended
			} else if ended {
				at--
			}
		case bytes.HasPrefix(text[at:], noBreakSpace):
			at += len(noBreakSpace)
		default:
			t.values[count], at = t.parseLong(text, at)
			count++
		}
	}
	if open && t.bad == nil {
		t.ends[rows] = uint32(count)
		rows++
	}
	t.ends = t.ends[:rows]
}

// parseShort reads on while it finds numbers of up to 15 digits and blanks. A
// step takes the digits, if any, and the blank after them. Whether there were
// digits and whether the line ended only move the cursors, because branches on
// them would be mispredicted on most lines.
func (t *integerRows) parseShort(text []byte, at, count, rows int) (int, int, int) {
	const blanks = 1<<' ' | 1<<'\n' | 1<<'\t' | 1<<'\r'
	values, ends := t.values, t.ends
	base := unsafe.Pointer(unsafe.SliceData(text))
	for last := len(text) - 16; at <= last && rows < len(ends)-1; {
		word := binary.LittleEndian.Uint64((*[8]byte)(unsafe.Add(base, at))[:]) // the loop's condition is the bounds check
		width := digitBits(word)
		value, next := digitsValue(word, width), at+int(width/8)
		if width == 64 {
			value, next = leadingNumber(text, at)
		}
		after := *(*byte)(unsafe.Add(base, next))
		if after > ' ' || uint64(blanks)>>(after&63)&1 == 0 {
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

// parseLong reads any word, and returns the position after it.
func (t *integerRows) parseLong(text []byte, at int) (value uint64, end int) {
	for end = at; end < len(text) && !isBlank(text[end]); {
		end++
	}
	word := trim(text[at:end])
	digits, negative, whole := integerSpelling(word)
	number, fits := parseCount(digits)
	if !whole || negative || !fits {
		t.bad = text[at:end]
	}
	return uint64(number), end
}

// integerSpelling returns the significant digits of a whole number. It may have a sign,
// leading zeros, and the ".0" or the exponent with which floating-point columns are saved.
func integerSpelling(word []byte) (digits []byte, negative, ok bool) {
	if len(word) > 0 && (word[0] == '-' || word[0] == '+') {
		negative, word = word[0] == '-', word[1:]
	}
	end := 0
	for end < len(word) && isDigit(word[end]) {
		end++
	}
	if end == 0 {
		return nil, false, false
	}
	if digits = word[:end]; end < len(word) && (word[end] != '.' || len(bytes.TrimLeft(word[end+1:], "0")) > 0) {
		if digits = withoutExponent(word); digits == nil {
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
	exponent, ok := parseCount(power)
	fraction := bytes.TrimRight(word[min(2, at):at], "0")
	if _, plain := parseCount(fraction); !ok || !plain && len(fraction) > 0 || exponent >= exactDigits || len(fraction) > int(exponent) ||
		word[at] == 'E' && signed && exponent >= cellDigits && at-2 < int(exponent) {
		return nil
	}
	digits := bytes.Repeat([]byte("0"), 1+int(exponent))
	digits[0] = word[0]
	copy(digits[1:], fraction)
	return digits
}
