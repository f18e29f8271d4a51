// Package lex cuts bytes into lines, fields, words and numbers, for all readers and writers.
package lex

import (
	"bytes"
	"fmt"
)

// Text is a piece of a file, or a copy of one.
type Text interface{ []byte | string }

var (
	Newline      = []byte{'\n'}
	noBreakSpace = []byte("\u00a0")
)

// endOfFile is the Ctrl-Z with which some DOS programs end a text.
const endOfFile = 0x1a

func IsDigit(c byte) bool { return c-'0' < 10 }

func IsBlank(c byte) bool { return c == ' ' || c-'\t' <= '\r'-'\t' || c == endOfFile }

// IsComment reports whether a line starts with # or %, unless that starts a value.
func IsComment(line []byte) bool {
	return len(line) > 0 && (line[0] == '#' && ErrorCell(line) == "" || line[0] == '%' && !isPercentEncoded(line))
}

// ErrorCell returns the failed spreadsheet formula that starts text, or "".
func ErrorCell[T Text](text T) string {
	for _, cell := range [...]string{"#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!"} {
		if len(text) >= len(cell) && string(text[:len(cell)]) == cell {
			return cell
		}
	}
	return ""
}

// isPercentEncoded reports whether text starts with a letter beyond ASCII as a URL has it, such as %C3%81.
func isPercentEncoded(text []byte) bool {
	return len(text) >= 6 && text[0] == '%' && text[1]-'C' < 3 && text[3] == '%' && (text[4]-'8' < 2 || text[4]-'A' < 2)
}

// Trim removes blanks, and the invisible characters that copying and joining files leaves around a value.
func Trim(text []byte) []byte {
	for {
		for len(text) > 0 && IsBlank(text[0]) {
			text = text[1:]
		}
		for len(text) > 0 && IsBlank(text[len(text)-1]) {
			text = text[:len(text)-1]
		}
		length := len(text)
		if length == 0 || text[0]|text[length-1] < 0x80 {
			return text
		}
		for _, invisible := range [][]byte{noBreakSpace, []byte("\ufeff"), []byte("\u200b")} {
			text = bytes.TrimSuffix(bytes.TrimPrefix(text, invisible), invisible)
		}
		if len(text) == length {
			return text
		}
	}
}

// LineEnd returns the position after the line that contains a position.
func LineEnd(text []byte, at int) int {
	if i := bytes.IndexByte(text[at:], '\n'); i >= 0 {
		return at + i + 1
	}
	return len(text)
}

func HasPrefixFold(text []byte, prefix string) bool {
	return len(text) >= len(prefix) && bytes.EqualFold(text[:len(prefix)], []byte(prefix))
}

// Counted writes a count with its noun, which takes an s in the plural.
func Counted[T int | int64](count T, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}

// Shown quotes a piece of a file for a message, shortened and with control characters escaped.
func Shown[T Text](text T) string {
	const most = 40
	if len(text) > most {
		return fmt.Sprintf("%q...", text[:most])
	}
	return fmt.Sprintf("%q", text)
}

// NoValue is how databases write a null as text. It stands for the nulls of binary tables too.
const NoValue = `\N`

// IsNullMark reports the usual ways to write that a value is missing.
func IsNullMark[T Text](id T) bool {
	switch string(id) {
	case NoValue, "NA", "<NA>", "N/A", "NULL", "null", "NaN", "nan", "None":
		return true
	}
	return false
}

// The kinds of character in a word.
const Small, Capitals, NoLetters = 1, 2, 4

// LetterCase returns the sum of the kinds that a word has.
func LetterCase[T Text](word T) (kinds int) {
	for _, c := range []byte(word) {
		kinds |= Small*bit(c-'a' < 26) | Capitals*bit(c-'A' < 26) | NoLetters*bit(c|0x20-'a' >= 26)
	}
	return kinds
}

// Sized returns a slice of the given length and arbitrary contents, reusing s if it can.
func Sized[T any](s []T, length int) []T {
	if cap(s) < length {
		return make([]T, length, length+length/8)
	}
	return s[:length]
}

// bit compiles to a flag instruction, for counting without a branch.
func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}
