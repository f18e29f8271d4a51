package graphio

import "bytes"

// A delimiter is the character between the fields of a row.
type delimiter byte

// blanks stands for any run of spaces and tabs.
const blanks delimiter = ' '

var quote = []byte{'"'}

// recordEnd returns the position after the row that starts at a position. That
// is the end of its line, unless a quoted field has a line break in it.
func (d delimiter) recordEnd(text []byte, at int) int {
	end := lineEnd(text, at)
	if d == blanks || bytes.IndexByte(text[at:end], '"') < 0 {
		return end
	}
	if last := at + bytes.LastIndexByte(text[at:end], '"'); last > at {
		if before := text[last-1]; before != byte(d) && before != '"' && !isBlank(before) {
			return end // this quote opens no field, and closes any that is open
		}
	}
	for limit := min(len(text), end+maxQuotedBytes); at < end; {
		at += d.padding(text[at:end])
		if length := d.quotedLength(text[at:limit]); length > 0 {
			if at += length; at >= end {
				end = lineEnd(text, at)
			}
		}
		next := bytes.IndexByte(text[at:end], byte(d))
		if at += next + 1; next < 0 || at > limit {
			break
		}
	}
	return end
}

// padding returns the number of spaces and tabs at the start of text that are not delimiters.
func (d delimiter) padding(text []byte) (n int) {
	for n < len(text) && (text[n] == ' ' || text[n] == '\t' && d != '\t') {
		n++
	}
	return n
}

// quotedLength returns the length of the quoted field that starts text, or 0 if there is none.
func (d delimiter) quotedLength(text []byte) int {
	if len(text) == 0 || text[0] != '"' {
		return 0
	}
	for at := 1; ; at++ {
		next := bytes.IndexByte(text[at:], '"')
		if next < 0 {
			return 0
		}
		if at += next + 1; at < len(text) && text[at] == '"' {
			continue
		}
		after := text[at:]
		if d != blanks {
			after = after[d.padding(after):]
		}
		if len(after) == 0 || after[0] == byte(d) || isBlank(after[0]) {
			return at
		}
		return 0
	}
}

// split appends up to most fields of a row, without their quotes and the blanks
// around them. A tab-separated row without a tab is split at blanks.
func (d delimiter) split(fields [][]byte, row []byte, most int) [][]byte {
	if d == '\t' && bytes.IndexByte(bytes.TrimRight(row, "\t\r\n"), '\t') < 0 {
		if words := blanks.split(fields, row, most); len(words) > len(fields)+1 && isInteger(words[len(fields)]) && isInteger(words[len(fields)+1]) {
			return words
		}
	}
	for more := true; more && most > 0; most-- {
		if d == blanks {
			if row = trim(row); len(row) == 0 {
				break
			}
		}
		var field []byte
		field, row, more = d.cut(row)
		fields = append(fields, field)
	}
	return fields
}

// cut returns the first field of a row, and the rest if there is a delimiter after it.
func (d delimiter) cut(row []byte) (field, rest []byte, more bool) {
	row = row[d.padding(row):]
	quoted := d.quotedLength(row)
	end := quoted
	if d == blanks {
		for end < len(row) && !isBlank(row[end]) {
			end++
		}
	} else if next := bytes.IndexByte(row[end:], byte(d)); next >= 0 {
		end += next
	} else {
		end = len(row)
	}
	if quoted == 0 {
		field = trim(row[:end])
	} else if field = row[1 : quoted-1]; bytes.IndexByte(field, '"') >= 0 {
		field = bytes.ReplaceAll(field, []byte(`""`), quote)
	} else {
		field = unpadded(field)
	}
	return field, row[min(end+1, len(row)):], end < len(row)
}

// unpadded trims a quoted value, unless it is text, of which blanks are a part.
func unpadded(value []byte) []byte {
	if bare := trim(value); len(bare) < len(value) && (len(bare) == 0 || isInteger(bare)) {
		return bare
	}
	return value
}

// unclosedQuote reports whether one of the first fields of a CSV row opens a quote that does not end it.
func (d delimiter) unclosedQuote(row []byte, fields int) bool {
	if d == blanks || d == '\t' {
		return false // programs that write these rarely quote, so a quote is just a character
	}
	for more := true; more && fields > 0; fields-- {
		if row = row[d.padding(row):]; bytes.HasPrefix(row, quote) && d.quotedLength(row) == 0 {
			return true
		}
		_, row, more = d.cut(row)
	}
	return false
}

func isInteger(field []byte) bool {
	_, _, ok := integerSpelling(field)
	return ok
}

func isNegative(number []byte) bool { return len(number) > 0 && number[0] == '-' }

// filled returns the number of fields that are not empty.
func filled(fields [][]byte) (count int) {
	for _, field := range fields {
		count += bit(len(field) > 0)
	}
	return count
}
