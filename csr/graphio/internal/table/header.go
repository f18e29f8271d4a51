package table

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
)

// findHeader returns how many rows are a title, and sets whether a header follows them. It goes by
// the option if that is given, by usual names, by words above numbers, and last by the spelling of the first row.
func (t *Table) findHeader(rows []Row, header *bool, k kind) (titles int) {
	wanted := header == nil || *header
	if at := usualHeader(rows, k, header != nil); wanted && at >= 0 {
		t.hasHeader = true
		return at
	}
	numeric := numericColumns(pastTitles(rows))
	above := t.rowsAbove(rows, k, numeric, wanted)
	if above > 0 && wanted && t.canBeHeader(&rows[above-1], rows[above:], numeric, header != nil || k.lone) {
		t.hasHeader = true
		return above - 1
	}
	switch first, rest := &rows[above], rows[above+1:]; {
	case header != nil:
		t.hasHeader = *header
	case k.knows(first.field(0)):
	case numbersColumns(first):
		hasIntegers := slices.ContainsFunc(rest, func(row Row) bool { return lex.IsInteger(row.field(0)) || lex.IsInteger(row.field(1)) })
		t.hasHeader = leavesIndexOut(*first, rest) || len(rest) > 0 && len(first.Fields) == len(rest[0].Fields) && !hasIntegers
	default:
		t.guessed = t.readsLikeNames(first, rest)
		t.hasHeader = t.guessed
	}
	return above
}

// usualHeader returns the row that has a kind's usual names, or -1 if data comes first.
// Unless a header is certain, names that are spelled like the ids are ids.
func usualHeader(rows []Row, k kind, certain bool) int {
	for at := range min(len(rows), maxTitleRows+1) {
		row, rest := &rows[at], rows[at+1:]
		if k.isHeader(row) && (certain && at == 0 || !resemblesIDs(row, slices.Concat(rows[:at], rest))) {
			return at
		}
		values := row.values()
		isEdge := len(values) > 1 && (lex.IsInteger(values[0]) && lex.IsInteger(values[1]) || recurs(row, 0, rest) && recurs(row, 1, rest))
		if isEdge || k.knows(row.field(0)) {
			break
		}
	}
	return -1
}

// rowsAbove counts the first rows that are no data: those with one word where the table has several columns,
// and if a header is wanted, those with words above numbers.
func (t *Table) rowsAbove(rows []Row, k kind, numeric []bool, wanted bool) (above int) {
	for ; above < min(len(rows)-1, maxTitleRows+1); above++ {
		row := &rows[above]
		isWord := len(row.values()) == 1 && len(row.field(0)) > 0 && !lex.IsNumber(row.field(0))
		isTitle := isWord && !k.lone && len(rows[len(rows)-1].Fields) > 1
		if k.knows(row.field(0)) || !isTitle && !(wanted && t.namesNumbers(row, rows[above+1:], numeric)) {
			break
		}
	}
	return above
}

// canBeHeader tells the last row above the data from a title. Words with spaces between
// them are a header only if there is one for each column, or if any width will do.
func (t *Table) canBeHeader(row *Row, data []Row, numeric []bool, anyWidth bool) bool {
	fits := len(row.Fields) == len(data[0].Fields) || row.Text[0] == '"' || leavesIndexOut(*row, data)
	if len(row.values()) > 1 {
		return t.delimiter != lex.Blanks || fits || anyWidth
	}
	return fits && extent(row.Fields) == len(row.Fields) && t.namesNumbers(row, data, numeric)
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
	if lex.Filled(row.Fields[:min(2, len(row.Fields))]) < 2 || slices.ContainsFunc(row.Fields, lex.IsNumber) ||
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
		isLetter := len(name) == 1 && len(rest) > 0 && !slices.ContainsFunc(rest, func(other Row) bool { return len(other.field(column)) == 1 })
		words += bit(isColumnWord(name) || isLetter)
		unlike += bit(!slices.ContainsFunc(rest, func(other Row) bool { return build.LetterCase(other.field(column)) == build.LetterCase(name) }))
	}
	return words == 2 && (len(rest) > 0 || t.delimiter != lex.Blanks) || t.delimiter != lex.Blanks && (words == 1 || unlike == 2 && len(rest) > 3) || isPair(row) && !mostly(rest, isPair) && (len(rest) > 0 || t.delimiter != lex.Blanks && len(row.Fields) > 2)
}
