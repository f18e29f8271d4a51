package cell

import (
	"bytes"
	"strconv"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
)

// A Form is a format for writing tables.
type Form int

const (
	Tabs   Form = iota // without a header
	CSV                // with a header, and an apostrophe before each formula
	RawCSV             // without those apostrophes
	Parquet
	NPY
)

func (f Form) IsText() bool { return f < Parquet }

// Separator returns the character between the columns of a text.
func (f Form) Separator() byte {
	if f == Tabs {
		return '\t'
	}
	return ','
}

// AppendText appends a field that is quoted if need be, or always.
func (f Form) AppendText(dst, word []byte, quote bool) []byte {
	guard := f == CSV && isFormula(word)
	for _, c := range word {
		quote = quote || c <= ',' && (c == f.Separator() || c == '"' || c == '\r' || c == '\n')
	}
	if !quote && !guard {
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

// hidesString reports a string that a reader would trim, or in CSV take for a number, a boolean or a null, unless it is quoted.
func (f Form) hidesString(word []byte) bool {
	if len(word) == 0 || len(lex.Trim(word)) < len(word) {
		return true
	}
	return f != Tabs && (word[0] <= '9' && lex.IsNumber(word) || traitsOf(word) != noValue)
}

// isFormula reports whether a spreadsheet would run a word, or would without the word's leading apostrophes.
// Guarding the latter too lets a reader remove exactly one.
func isFormula(word []byte) bool {
	if len(word) == 0 || word[0] > '@' || !lex.IsFormula(word) {
		return false
	}
	_, err := strconv.ParseFloat(string(word), 64)
	return err != nil || len(bytes.Trim(word, "+-.0123456789eE")) > 0 // ParseFloat also takes -inf and -0x1p2
}
