package table

// A text does not say how it is laid out, so its first rows must tell which delimiter makes the most sense of them.

import (
	"bytes"
	"slices"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
)

// A kind of table is told by its usual header, and by its ids where those are known.
type kind struct {
	isHeader func(row *Row) bool
	// known is nil for a table of edges.
	known func(id []byte) bool
	// lone is set if a row may be one id alone.
	lone bool
}

// oneColumn is the delimiter of a table whose lines are not split.
const oneColumn lex.Delimiter = 0

// networkXAttributes starts what NetworkX writes after the ids of an edge.
const networkXAttributes = " {'"

func (k kind) knows(id []byte) bool { return k.known != nil && k.known(id) }

// fits reports whether a row, as it is split, is plainly one of this kind.
func (k kind) fits(row *Row) bool {
	if k.known == nil {
		return lex.IsInteger(row.field(0)) && lex.IsInteger(row.field(1))
	}
	return k.known(row.field(0)) || slices.ContainsFunc(row.Fields[1:], lex.IsNumber)
}

// findDelimiter prefers one that gives a usual header, then one under which most
// rows fit, and then one that most rows have. The later rows decide.
func findDelimiter(text []byte, k kind) lex.Delimiter {
	candidates := slices.DeleteFunc([]lex.Delimiter{'\t', ';', ',', '|'}, func(d lex.Delimiter) bool { return bytes.IndexByte(text, byte(d)) < 0 })
	for _, d := range candidates {
		first := Sample(text, d, 1)
		if len(first) > 0 && first[0].isSplitBy(d) && (d == '\t' || !first[0].isSplitBy('\t')) && k.isHeader(&first[0]) {
			return d
		}
	}
	isOneID := func(line Row) bool { return bytes.ContainsAny(line.field(0), " ,;|") && k.knows(line.field(0)) }
	if k.lone && slices.ContainsFunc(Sample(text, oneColumn, sampleRows), isOneID) {
		return oneColumn
	}
	hashIDs := len(Sample(text, lex.Blanks, 2)) < 2
	mostRows := func(d lex.Delimiter, test func(row *Row) bool) bool {
		return mostly(pastTitles(sample(text, d, sampleRows, hashIDs)), func(row *Row) bool { return row.isSplitBy(d) && test(row) })
	}
	for _, d := range append(candidates, lex.Blanks) {
		if mostRows(d, k.fits) {
			return d
		}
	}
	for _, d := range candidates {
		if mostRows(d, func(row *Row) bool { return lex.Filled(row.Fields) > 1 || k.known != nil }) {
			return d
		}
	}
	return lex.Blanks
}

// isSplitBy reports whether a row has a delimiter outside NetworkX's attributes. A tab at the end of a row that has others does not count.
func (row *Row) isSplitBy(d lex.Delimiter) bool {
	text := row.Text
	if d != '\t' { // Python prints no tab in a dictionary
		text, _, _ = bytes.Cut(text, []byte(networkXAttributes))
	}
	if bare := lex.Trim(text); bytes.ContainsAny(bare, " ,;") {
		text = bare
	}
	return d == lex.Blanks || bytes.IndexByte(text, byte(d)) >= 0
}
