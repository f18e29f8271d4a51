package lex

import (
	"bytes"
	"encoding/binary"
	"slices"
	"unsafe"

	"github.com/cleave-graph/cleave/internal/base/simd"
)

// IntegerRows is a text whose lines are lists of whole numbers.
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

// Reset makes room for a text with the given number of line feeds.
func (t *IntegerRows) Reset(text []byte, lineFeeds int) {
	t.Values, t.Ends = Sized(t.Values, len(text)/2+simd.Slack), Sized(t.Ends, lineFeeds+simd.Slack)
	t.Comments, t.Bad = t.Comments[:0], nil
}

// scalarBytes is how far the scalar loops read before the vector loop gets another try.
const scalarBytes = 1 << 10

// Parse reads a text with the given number of line feeds.
func (t *IntegerRows) Parse(text []byte, lineFeeds int) {
	t.Reset(text, lineFeeds)
	var at, count, rows int
	open := len(text) > 0 && text[len(text)-1] != '\n' // the last line has no line feed
	for resume := 0; t.Bad == nil; {
		if at >= resume {
			length, total, ended := simd.ScanNumbers(t.Values, t.Ends[rows:], text[at:], count, simd.Gaps{Either: [2]byte{' ', '\t'}})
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

// parseShort reads on while it finds numbers of up to 15 digits and blanks. A
// step takes the digits, if any, and the blank after them. Whether there were
// digits and whether the line ended only move the cursors, because branches on
// them would be mispredicted on most lines.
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

// parseLong reads any word, and returns the position after it.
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
