package lex

import (
	"bytes"
	"strings"

	"github.com/cleave-graph/cleave/internal/base/simd"
)

type Delimiter byte

// Blanks stands for any run of spaces and tabs.
const Blanks Delimiter = ' '

// MaxQuotedBytes bounds a field that spans lines.
const MaxQuotedBytes = 64 << 10

func (d Delimiter) Gaps() simd.Gaps {
	if d == Blanks {
		return simd.Gaps{Either: [2]byte{' ', '\t'}}
	}
	return simd.Gaps{Either: [2]byte{byte(d), byte(d)}, Single: true}
}

// RecordEnd is LineEnd for a row whose quoted fields may have line breaks.
func (d Delimiter) RecordEnd(text []byte, at int) int {
	end := LineEnd(text, at)
	if d == Blanks || bytes.IndexByte(text[at:end], '"') < 0 {
		return end
	}
	if last := at + bytes.LastIndexByte(text[at:end], '"'); last > at {
		if before := text[last-1]; before != byte(d) && before != '"' && !IsBlank(before) {
			return end // this quote opens no field, and closes any that is open
		}
	}
	for limit := min(len(text), end+MaxQuotedBytes); at < end; {
		at += d.padding(text[at:end])
		if length := d.QuotedLength(text[at:limit]); length > 0 {
			at += length
			if at >= end {
				end = LineEnd(text, at)
			}
		}
		next := bytes.IndexByte(text[at:end], byte(d))
		at += next + 1
		if next < 0 || at > limit {
			break
		}
	}
	return end
}

func (d Delimiter) padding(text []byte) (n int) {
	for n < len(text) && (text[n] == ' ' || text[n] == '\t' && d != '\t') {
		n++
	}
	return n
}

// QuotedLength returns the length of the quoted field that starts text, or 0 if there is none.
func (d Delimiter) QuotedLength(text []byte) int {
	if len(text) == 0 || text[0] != '"' {
		return 0
	}
	for at := 1; ; at++ {
		next := bytes.IndexByte(text[at:], '"')
		if next < 0 {
			return 0
		}
		at += next + 1
		if at < len(text) && text[at] == '"' {
			continue
		}
		after := text[at:]
		if d != Blanks {
			after = after[d.padding(after):]
		}
		if len(after) == 0 || after[0] == byte(d) || IsBlank(after[0]) {
			return at
		}
		return 0
	}
}

// Split appends up to most fields of a row, without their quotes and the blanks
// around them. A tab-separated row without a tab is split at blanks.
func (d Delimiter) Split(fields [][]byte, row []byte, most int) [][]byte {
	if d == '\t' && bytes.IndexByte(bytes.TrimRight(row, "\t\r\n"), '\t') < 0 {
		if words := Blanks.Split(fields, row, most); len(words) > len(fields)+1 && IsInteger(words[len(fields)]) && IsInteger(words[len(fields)+1]) {
			return words
		}
	}
	for more := true; more && most > 0; most-- {
		if d == Blanks {
			row = Trim(row)
			if len(row) == 0 {
				break
			}
		}
		var field []byte
		field, row, more = d.Cut(row)
		fields = append(fields, field)
	}
	return fields
}

func (d Delimiter) Cut(row []byte) (field, rest []byte, more bool) {
	row = row[d.padding(row):]
	quoted := d.QuotedLength(row)
	end := quoted
	if d == Blanks {
		for end < len(row) && !IsBlank(row[end]) {
			end++
		}
	} else if next := bytes.IndexByte(row[end:], byte(d)); next >= 0 {
		end += next
	} else {
		end = len(row)
	}
	if quoted == 0 {
		field = Trim(row[:end])
	} else if inner := row[1 : quoted-1]; bytes.IndexByte(inner, '"') >= 0 {
		field = bytes.ReplaceAll(inner, []byte(`""`), []byte(`"`))
	} else {
		field = Unpadded(inner)
	}
	if quoted > 0 && d == ',' && len(field) > 1 && field[0] == '\'' && IsFormula(field) {
		field = field[1:]
	}
	return field, row[min(end+1, len(row)):], end < len(row)
}

// Unpadded trims a quoted value, unless it is text, of which blanks are a part.
func Unpadded(value []byte) []byte {
	if bare := Trim(value); len(bare) < len(value) && (len(bare) == 0 || IsInteger(bare)) {
		return bare
	}
	return value
}

// UnclosedQuote reports whether one of the first fields of a CSV row opens a quote that does not end it.
func (d Delimiter) UnclosedQuote(row []byte, fields int) bool {
	if d == Blanks || d == '\t' || bytes.IndexByte(row, '"') < 0 {
		return false // programs that write these rarely quote, so a quote is just a character
	}
	for more := true; more && fields > 0; fields-- {
		row = row[d.padding(row):]
		if bytes.HasPrefix(row, []byte(`"`)) && d.QuotedLength(row) == 0 {
			return true
		}
		_, row, more = d.Cut(row)
	}
	return false
}

func Filled[T Text](fields []T) (count int) {
	for _, field := range fields {
		count += bit(len(field) > 0)
	}
	return count
}

// IsFormula reports text that a spreadsheet would run, after any apostrophes. In CSV it
// is written with one more apostrophe, which a quoted field loses when it is read.
func IsFormula(text []byte) bool {
	text = bytes.TrimLeft(text, "'")
	return len(text) > 0 && strings.IndexByte("=+-@\t\r", text[0]) >= 0
}
