package table

// A text does not say how it is laid out, so its first rows must tell the delimiter, the title and the header.

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
)

// A kind of table is told by its usual header, and by its ids where those are known.
type kind struct {
	isHeader func(row Row) bool
	known    func(id []byte) bool // nil for a table of edges
	lone     bool                 // a row may be one id alone
	blanks   bool                 // are the delimiter, so that the words of a title pass for fields
}

// oneColumn is the delimiter of a table whose lines are not split.
const oneColumn lex.Delimiter = 0

func (k kind) knows(id string) bool { return k.known != nil && k.known([]byte(id)) }

// fits reports whether a row, as it is split, is plainly one of this kind.
func (k kind) fits(row Row) bool {
	if k.known == nil {
		return lex.IsInteger(row.field(0)) && lex.IsInteger(row.field(1))
	}
	return k.knows(row.field(0)) || some(row.Fields[1:], lex.IsNumber)
}

func pastTitles(rows []Row) []Row { return rows[min(len(rows)/2, maxTitleRows):] }

// findDelimiter prefers one that gives a usual header, then one under which most rows fit, and then one that most rows have.
func (k kind) findDelimiter(text []byte) lex.Delimiter {
	candidates := slices.DeleteFunc([]lex.Delimiter{'\t', ';', ',', '|'}, func(d lex.Delimiter) bool { return bytes.IndexByte(text, byte(d)) < 0 })
	for _, d := range candidates {
		first := Sample(text, d, 1)
		if len(first) > 0 && first[0].isSplitBy(d) && (d == '\t' || !first[0].isSplitBy('\t')) && k.isHeader(first[0]) {
			return d
		}
	}
	isOneID := func(line string) bool { return strings.ContainsAny(line, " ,;|") && k.knows(line) }
	if k.lone && some(cells(Sample(text, oneColumn, sampleRows), 0), isOneID) {
		return oneColumn
	}
	hashIDs := len(Sample(text, lex.Blanks, 2)) < 2
	mostRows := func(d lex.Delimiter, test func(row Row) bool) bool {
		return mostly(pastTitles(sample(text, d, sampleRows, comments(d, hashIDs))), func(row Row) bool { return row.isSplitBy(d) && test(row) })
	}
	for _, d := range append(candidates, lex.Blanks) {
		if mostRows(d, k.fits) {
			return d
		}
	}
	for _, d := range candidates {
		if mostRows(d, func(row Row) bool { return lex.Filled(row.Fields) > 1 || k.known != nil }) {
			return d
		}
	}
	return lex.Blanks
}

// isSplitBy reports whether a row has a delimiter outside NetworkX's attributes. A tab at the end of a row that has others does not count.
func (row Row) isSplitBy(d lex.Delimiter) bool {
	text := row.Text
	if d != '\t' { // Python prints no tab in a dictionary
		text, _, _ = strings.Cut(text, " {'")
	}
	if bare := strings.TrimSpace(text); strings.ContainsAny(bare, " ,;") {
		text = bare
	}
	return d == lex.Blanks || strings.IndexByte(text, byte(d)) >= 0
}

// skipHeader consumes the title and the header among the rows with which the source's window starts.
func (t *Table) skipHeader(rows []Row, header *bool, k kind) {
	t.firstLine = t.src.Line
	if len(rows) == 0 {
		return
	}
	lineAt := (&source.Chunk[Row]{Text: t.src.Window, Line: t.src.Line}).Locator()
	for i := range rows {
		rows[i].line = lineAt(rows[i].start)
	}
	titles := t.findHeader(rows, header, k)
	if titles > 0 {
		t.src.Notef("skipped %s above the table, starting with %s", lex.Counted(titles, "line"), rows[0].shown())
	}
	first := rows[titles]
	t.rows, t.firstLine = rows[titles+bit(t.hasHeader):], first.line
	for _, row := range t.rows {
		t.width = max(t.width, len(row.Fields))
	}
	t.src.Skip(first.start)
	if !t.hasHeader {
		return
	}
	t.src.Skip(len(first.Text))
	t.names = first.Fields
	if leavesIndexOut(first, t.rows) || numbersRows(first, t.rows) {
		t.names = append([]string{""}, t.names...)
	}
	if k.known == nil || !k.isHeader(first) { // usual names leave no doubt where the vertices are known
		t.src.Notef("%s is a header: %s", t.src.Place(first.line), first.shown())
	}
}

// leavesIndexOut reports a header as pandas prints it: indented, with no name above the numbers of the rows.
func leavesIndexOut(header Row, rows []Row) bool {
	return header.Text[0] == ' ' && len(rows) > 0 && all(rows, func(row Row) bool { return len(row.Fields) == len(header.Fields)+1 && lex.IsDigit(row.Text[0]) })
}

// numbersRows reports a column without a name that counts from 0 or 1, as R writes it.
func numbersRows(header Row, rows []Row) bool {
	numbers := cells(rows, 0)
	return len(rows) > 0 && all(rows, func(row Row) bool { return len(row.Fields) == len(header.Fields)+1 }) && (countsFrom(0, numbers) || countsFrom(1, numbers))
}

func countsFrom(first int, numbers []string) bool {
	for i, number := range numbers {
		if number != strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}

// numbersColumns reports the header 0,1,... that pandas gives to a table without names.
func numbersColumns(row Row) bool { return len(row.Fields) > 1 && countsFrom(0, row.Fields) }

// findHeader returns how many rows are a title, and sets whether a header follows them. It goes by
// the option if that is given, by usual names, by words above numbers, and last by the spelling of the first row.
func (t *Table) findHeader(rows []Row, header *bool, k kind) (titles int) {
	wanted := header == nil || *header
	if at := k.usualHeader(rows, header != nil); wanted && at >= 0 {
		t.hasHeader = true
		return at
	}
	numeric := numericColumns(pastTitles(rows))
	namesNumbers := func(at int) bool { return wanted && k.namesNumbers(rows[at], rows[at+1:], numeric) }
	for ; titles < min(len(rows)-1, maxTitleRows+1); titles++ {
		first := rows[titles].field(0)
		isWord := len(rows[titles].values()) == 1 && first != "" && !lex.IsNumber(first)
		isTitle := isWord && !k.lone && len(rows[len(rows)-1].Fields) > 1
		if k.knows(first) || !isTitle && !namesNumbers(titles) {
			break
		}
	}
	first, rest := rows[titles], rows[titles+1:]
	if titles > 0 && wanted {
		// The last row above the data is a title too if it is prose, or one word above several columns.
		last := rows[titles-1]
		fits := len(last.Fields) == len(first.Fields) || last.Text[0] == '"' || leavesIndexOut(last, rows[titles:])
		if len(last.values()) > 1 {
			t.hasHeader = fits || !k.blanks || k.lone || header != nil
		} else {
			t.hasHeader = fits && extent(last.Fields) == len(last.Fields) && namesNumbers(titles-1)
		}
	}
	switch {
	case t.hasHeader:
		return titles - 1
	case header != nil:
		t.hasHeader = *header
	case k.knows(first.field(0)), len(rest) == 0 && k.blanks:
	case numbersColumns(first):
		hasIntegers := some(cells(rest, 0), lex.IsInteger) || some(cells(rest, 1), lex.IsInteger)
		t.hasHeader = leavesIndexOut(first, rest) || len(rest) > 0 && len(first.Fields) == len(rest[0].Fields) && !hasIntegers
	case k.readsLikeNames(first, rest):
		t.hasHeader, t.guessed = true, true
	}
	return titles
}

// usualHeader returns the row that has the usual names, or -1 if data comes first.
// Unless a header is certain, names that are spelled like the ids are ids.
func (k kind) usualHeader(rows []Row, certain bool) int {
	for at, row := range rows[:min(len(rows), maxTitleRows+1)] {
		rest, values := rows[at+1:], row.values()
		if k.isHeader(row) && (certain && at == 0 || !resemblesIDs(row, slices.Concat(rows[:at], rest))) {
			return at
		}
		isEdge := len(values) > 1 && (all(values[:2], lex.IsInteger) || recurs(row, 0, rest) && recurs(row, 1, rest))
		if isEdge || k.knows(row.field(0)) {
			break
		}
	}
	return -1
}

func numericColumns(rows []Row) (numeric []bool) {
	for column := range min(len(rows[len(rows)-1].Fields), sampleRows) {
		values := cells(rows, column)
		numeric = append(numeric, countOf(values, lex.IsNumber) > countOf(values, isName))
	}
	return numeric
}

// isName reports text that is no number, and no way to write that there is none.
func isName(field string) bool {
	return field != "" && field[0] != '{' && !lex.IsNumber(field) && lex.ErrorCell(field) == "" && !among(`na <na> n/a nan null none inf \n ? -`, strings.ToLower(field))
}

// namesNumbers reports whether a row has words where the others have numbers, or pandas's nameless index. Either gives a title or a header away.
func (k kind) namesNumbers(row Row, rest []Row, numeric []bool) bool {
	last := rest[len(rest)-1]
	if row.field(0) == "" && last.field(0) != "" && lex.Filled(row.Fields) == len(last.Fields)-1 {
		return !lex.IsNumber(row.Fields[1]) || row.Fields[1] == "0" && row.start == 0
	}
	isProse := k.blanks && len(row.Fields) != len(last.Fields) // which may have a year in it
	isPandas := row.field(0) == "0" && row.field(1) == "1"     // which may go on with names
	names := 0
	for column, field := range row.Fields {
		switch isNumeric := column < len(numeric) && numeric[column]; {
		case isNumeric && isName(field):
			names++
		case column >= 2:
		case isNumeric && lex.IsNumber(field) && !isProse && !isPandas, !isNumeric && recurs(row, column, rest):
			return false
		}
	}
	return names > 0 && !(isProse && lex.IsNumber(row.field(0)) && lex.IsNumber(row.field(1)))
}

// recurs reports whether a field of a row is in the first columns of a different row too.
func recurs(row Row, column int, rest []Row) bool {
	field := row.field(column)
	return field != "" && some(rest, func(other Row) bool {
		return (other.field(0) == field || other.field(1) == field) && !slices.Equal(other.Fields, row.Fields)
	})
}

// resemblesIDs reports whether a row such as "node1 node2" or "u v" is spelled like most others, and so is an edge.
func resemblesIDs(row Row, rest []Row) bool {
	id := row.field(0)
	stem, last := id[:max(0, len(id)-1)], id[max(0, len(id)-1):]
	isFirstOfTwo := among("0 1", last) && withoutNumber(id) == stem || among("a A", last) && len(stem) > 1 && strings.HasPrefix(row.field(1), stem)
	return mostly(cells(rest, 0), func(peer string) bool {
		switch {
		case len(id) == 1 && len(row.field(1)) == 1:
			return len(peer) == 1 && !lex.IsDigit(peer[0])
		case isFirstOfTwo:
			return strings.HasPrefix(peer, stem)
		}
		return strings.ContainsAny(id, digits) && strings.ContainsAny(peer, digits) && lex.LetterCase(peer) == lex.LetterCase(id)
	})
}

// readsLikeNames reports whether a row of words above others is a header: its first two are not
// among the ids, and are words for columns, or a pair such as payer and payee, or are spelled unlike the ids.
func (k kind) readsLikeNames(row Row, rest []Row) bool {
	if row.field(0) == "" || row.field(1) == "" || some(row.Fields, lex.IsNumber) || recurs(row, 0, rest) || recurs(row, 1, rest) || resemblesIDs(row, rest) {
		return false
	}
	isPair := func(row Row) bool {
		a, b := row.field(0), row.field(1)
		stem := min(len(a)-1, 4)
		return stem > 0 && len(b) > stem && a[:stem] == b[:stem]
	}
	isOnlyPair := isPair(row) && !mostly(rest, isPair) && (len(rest) > 0 || len(row.Fields) > 2)
	words, unlike := 0, 0
	for column, name := range row.Fields[:2] {
		ids := cells(rest, column)
		isLetter := len(name) == 1 && len(ids) > 0 && all(ids, func(id string) bool { return len(id) != 1 })
		words += bit(isColumnWord(name) || isLetter)
		unlike += bit(all(ids, func(id string) bool { return lex.LetterCase(id) != lex.LetterCase(name) }))
	}
	if k.blanks {
		return isOnlyPair || words == 2
	}
	return isOnlyPair || words > 0 || unlike == 2 && len(rest) > 3
}
