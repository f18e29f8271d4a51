package table

// A text does not say how it is laid out, so its first rows must tell: which delimiter
// makes the most sense of them, where a title ends, and whether a header follows.

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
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
	has := func(row *Row, d lex.Delimiter) bool {
		return d == lex.Blanks || bytes.IndexByte(bytes.TrimRight(row.Text, " \r\n"), byte(d)) >= 0
	}
	hashIDs := len(Sample(text, lex.Blanks, 2)) < 2
	candidates := slices.DeleteFunc([]lex.Delimiter{'\t', ';', ',', '|'}, func(d lex.Delimiter) bool { return bytes.IndexByte(text, byte(d)) < 0 })
	for _, d := range candidates {
		if first := Sample(text, d, 1); len(first) > 0 && lex.Filled(first[0].Fields) > 1 && has(&first[0], d) && (d == '\t' || !has(&first[0], '\t')) && k.isHeader(&first[0]) {
			return d
		}
	}
	isOneID := func(line Row) bool { return bytes.ContainsAny(line.field(0), " ,;|") && k.knows(line.field(0)) }
	if k.lone && slices.ContainsFunc(Sample(text, oneColumn, sampleRows), isOneID) {
		return oneColumn
	}
	for _, d := range append(candidates, lex.Blanks) {
		if mostly(pastTitles(sample(text, d, sampleRows, hashIDs)), func(row *Row) bool {
			return has(row, d) && k.fits(row) && (d != '\t' || lex.Filled(row.Fields) > 1 || !bytes.ContainsAny(lex.Trim(row.Text), " ,;"))
		}) {
			return d
		}
	}
	for _, d := range candidates {
		if mostly(pastTitles(sample(text, d, sampleRows, hashIDs)), func(row *Row) bool {
			ids, _, _ := bytes.Cut(row.Text, []byte(networkXAttributes))
			return bytes.IndexByte(ids, byte(d)) >= 0 && (lex.Filled(row.Fields) > 1 || k.known != nil && d != '\t')
		}) {
			return d
		}
	}
	return lex.Blanks
}

// findHeader returns how many rows are a title, and sets whether a header follows them.
func (t *Table) findHeader(rows []Row, header *bool, k kind) (titles int) {
	top, last := rows[:min(len(rows), maxTitleRows+1)], &rows[len(rows)-1]
	if header == nil || *header {
		for at := range top {
			if k.isHeader(&top[at]) && (header != nil && at == 0 || !resemblesIDs(&top[at], slices.Concat(rows[:at], rows[at+1:]))) {
				t.hasHeader = true
				return at
			}
			if values := top[at].values(); len(values) > 1 && lex.IsInteger(values[0]) && lex.IsInteger(values[1]) || k.knows(top[at].field(0)) ||
				len(values) > 1 && recurs(&top[at], 0, rows[at+1:]) && recurs(&top[at], 1, rows[at+1:]) {
				break
			}
		}
	}
	numeric := numericColumns(pastTitles(rows))
	above := 0 // the rows that are no data
	for ; above < min(len(top), len(rows)-1); above++ {
		row := &top[above]
		isLone := len(row.values()) == 1 && len(row.field(0)) > 0
		if isLone && (k.lone && !t.namesNumbers(row, rows[above+1:], numeric) || lex.IsNumber(row.field(0))) || k.knows(row.field(0)) {
			break
		}
		if !(isLone && len(last.Fields) > 1) && (header != nil && !*header || !t.namesNumbers(row, rows[above+1:], numeric)) {
			break
		}
	}
	if above > 0 && (header == nil || *header) {
		// Words with spaces between them are a header only if there is one for each column.
		row := &top[above-1]
		fits := len(row.Fields) == len(rows[above].Fields) || row.Text[0] == '"' || leavesIndexOut(*row, rows[above:]) || k.lone
		if len(row.values()) > 1 && (t.delimiter != lex.Blanks || fits || header != nil) || fits && t.namesNumbers(row, rows[above:], numeric) && len(row.Fields[len(row.Fields)-1]) > 0 {
			t.hasHeader = true
			return above - 1
		}
	}
	switch first, rest := &rows[above], rows[above+1:]; {
	case header != nil:
		t.hasHeader = *header
	case numbersColumns(first):
		t.hasHeader = leavesIndexOut(*first, rest) || len(rest) > 0 && len(first.Fields) == len(rest[0].Fields) && !k.knows(first.field(0)) &&
			!slices.ContainsFunc(rest, func(row Row) bool { return lex.IsInteger(row.field(0)) || lex.IsInteger(row.field(1)) })
	case !k.knows(first.field(0)):
		t.hasHeader = t.readsLikeNames(first, rest)
		t.guessed = t.hasHeader
	}
	return above
}

// numericColumns tells for each column whether most of its values are numbers.
func numericColumns(rows []Row) []bool {
	numeric := make([]bool, min(len(rows[len(rows)-1].Fields), sampleRows))
	for column := range numeric {
		surplus := 0
		for _, row := range rows {
			field := row.field(column)
			surplus += bit(lex.IsNumber(field)) - bit(isName(field))
		}
		numeric[column] = surplus > 0
	}
	return numeric
}

// isName reports text that is no number, and no way to write that there is none.
func isName(field []byte) bool {
	return len(field) > 0 && !lex.IsNumber(field) && lex.ErrorCellLength(field) == 0 && !lex.IsNullMark(field) && field[0] != '{' &&
		!slices.Contains([]string{"na", "n/a", "nan", "null", "none", "inf", "?", "-"}, strings.ToLower(string(field)))
}

// namesNumbers reports whether a row has words where the others have numbers, or pandas's nameless index. Either gives a title or a header away.
func (t *Table) namesNumbers(row *Row, rest []Row, numeric []bool) bool {
	last := &rest[len(rest)-1]
	if len(row.field(0)) == 0 && len(last.field(0)) > 0 && lex.Filled(row.Fields) == len(last.Fields)-1 {
		return !lex.IsNumber(row.Fields[1]) || string(row.Fields[1]) == "0" && row.Start == 0
	}
	isProse := t.delimiter == lex.Blanks && len(row.Fields) != len(last.Fields) // which may have a year in it
	names := 0
	for column, field := range row.Fields {
		switch isNumeric := column < len(numeric) && numeric[column]; {
		case isNumeric && isName(field):
			names++
		case isNumeric && lex.IsNumber(field) && column < 2 && !isProse && !startsWithZeroAndOne(row):
			return false
		case !isNumeric && column < 2 && recurs(row, column, rest):
			return false
		}
	}
	return names > 0 && (!isProse || !lex.IsNumber(row.field(0)) || !lex.IsNumber(row.field(1)))
}

// recurs reports whether a field of a row is in the first columns of a different row too.
func recurs(row *Row, column int, rest []Row) bool {
	field := row.field(column)
	return len(field) > 0 && slices.ContainsFunc(rest, func(other Row) bool {
		return (bytes.Equal(other.field(0), field) || bytes.Equal(other.field(1), field)) && !bytes.Equal(lex.Trim(other.Text), lex.Trim(row.Text))
	})
}

// numbersColumns reports the header 0,1,... that pandas gives to a table without names.
func numbersColumns(row *Row) bool {
	for i, name := range row.Fields {
		if string(name) != strconv.Itoa(i) {
			return false
		}
	}
	return len(row.Fields) > 1
}

// startsWithZeroAndOne reports the header 0,1 of pandas, which may go on with names.
func startsWithZeroAndOne(row *Row) bool {
	return string(row.field(0)) == "0" && string(row.field(1)) == "1"
}

// leavesIndexOut reports a header as pandas prints it: indented, with no name above the numbers of the rows.
func leavesIndexOut(header Row, rows []Row) bool {
	return header.Text[0] == ' ' && len(rows) > 0 && !slices.ContainsFunc(rows, func(row Row) bool {
		return len(row.Fields) != len(header.Fields)+1 || !lex.IsDigit(row.Text[0])
	})
}

// resemblesIDs reports whether a row such as "node1 node2" or "u v" is spelled like most others, and so is an edge.
func resemblesIDs(row *Row, rest []Row) bool {
	id := row.field(0)
	stem := bytes.TrimRight(id, "0123456789")
	counts := len(stem) < len(id) && len(id)-len(stem) == 1 && id[len(stem)] < '2' // as the first of two names does
	return len(rest) > 0 && mostly(rest, func(other *Row) bool {
		switch peer := other.field(0); {
		case len(id) == 1 && len(row.field(1)) == 1:
			return len(peer) == 1 && !lex.IsDigit(peer[0])
		case counts, len(id) > 2 && id[len(id)-1]|0x20 == 'a' && bytes.HasPrefix(row.field(1), id[:len(id)-1]):
			return bytes.HasPrefix(peer, id[:len(id)-1])
		default:
			return bytes.ContainsAny(id, "0123456789") && bytes.ContainsAny(peer, "0123456789") && build.LetterCase(peer) == build.LetterCase(id)
		}
	})
}

// readsLikeNames reports whether a row of words above others is a header: its first two are not
// among the ids, and are words for columns, or a pair such as payer and payee, or are spelled unlike the ids.
func (t *Table) readsLikeNames(row *Row, rest []Row) bool {
	if len(rest) == 0 || lex.Filled(row.Fields[:min(2, len(row.Fields))]) < 2 || slices.ContainsFunc(row.Fields, lex.IsNumber) ||
		recurs(row, 0, rest) || recurs(row, 1, rest) || resemblesIDs(row, rest) {
		return false
	}
	isPair := func(row *Row) bool {
		a, b := row.field(0), row.field(1)
		stem := max(1, min(len(a)-1, 4))
		return len(a) > 1 && len(b) > stem && bytes.Equal(a[:stem], b[:stem])
	}
	words, unlike := 0, 0
	for column, name := range row.Fields[:2] {
		words += bit(isColumnWord(name))
		unlike += bit(!slices.ContainsFunc(rest, func(other Row) bool { return build.LetterCase(other.field(column)) == build.LetterCase(name) }))
	}
	return words == 2 || t.delimiter != lex.Blanks && (words == 1 || unlike == 2 && len(rest) > 3) || isPair(row) && !mostly(rest, isPair)
}
