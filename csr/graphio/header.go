package graphio

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
)

// findHeader returns how many rows are a title, and whether a header follows them.
func (t *table) findHeader(rows []sampleRow) (titles int, hasHeader bool) {
	top := rows[:min(len(rows), maxTitleRows+1)]
	if t.Header == nil && len(rows) > 1 && numbersColumns(rows[0]) && len(rows[0].fields) == len(rows[1].fields) &&
		!slices.ContainsFunc(rows[1:], func(row sampleRow) bool { return isInteger(row.field(0)) || isInteger(row.field(1)) }) {
		return 0, true
	}
	if t.Header == nil && numbersColumns(rows[0]) && leavesIndexOut(rows[0], rows[1:]) {
		return 0, true
	}
	if t.Header == nil || *t.Header {
		if at := slices.IndexFunc(top, t.namesColumns); at >= 0 && !slices.ContainsFunc(top[:at], startsWithIntegers) &&
			(t.Header != nil && at == 0 || !namesResembleIDs(rows[at], rows)) {
			return at, true
		}
		if at := t.firstOfIntegers(rows); at > 0 {
			// Words with spaces between them are a header only if there is one for each column.
			names := len(leadingValues(rows[at-1]))
			hasHeader = t.Header != nil || names >= 2 && (t.delimiter != blanks || names == filled(rows[at].fields) || rows[at-1].text[0] == '"')
			return at - bit(hasHeader), hasHeader
		}
	}
	titles = max(0, slices.IndexFunc(top, func(row sampleRow) bool {
		return len(row.fields) >= 2 && len(row.fields[0]) == 0 || filled(row.fields) >= 2 || isInteger(row.fields[0])
	}))
	if t.Header != nil {
		return titles, *t.Header
	}
	return titles, isAboveNumbers(rows[titles], rows[titles+1:])
}

// numbersColumns reports the header 0,1,... that pandas gives to a table without names.
func numbersColumns(row sampleRow) bool {
	for i, name := range row.fields {
		if string(name) != strconv.Itoa(i) {
			return false
		}
	}
	return len(row.fields) > 1
}

// leavesIndexOut reports a header as pandas prints it: indented, with no name above the numbers of the rows.
func leavesIndexOut(header sampleRow, rows []sampleRow) bool {
	return header.text[0] == ' ' && len(rows) > 0 && !slices.ContainsFunc(rows, func(row sampleRow) bool {
		return len(row.fields) != len(header.fields)+1 || !isDigit(row.text[0])
	})
}

// startsWithZeroAndOne reports the header 0,1 of pandas, which may go on with names.
func startsWithZeroAndOne(row sampleRow) bool {
	return string(row.field(0)) == "0" && string(row.field(1)) == "1"
}

// firstOfIntegers returns the first row with an integer id if most rows have
// two, or else -1. All above it is title or header.
func (t *table) firstOfIntegers(rows []sampleRow) int {
	last := rows[len(rows)-1]
	at := slices.IndexFunc(rows[:min(len(rows), maxTitleRows+1)], func(row sampleRow) bool {
		values := leadingValues(row)
		if t.delimiter == blanks && len(values) > 1 && len(values) != len(last.fields) {
			return startsWithIntegers(row) // a title may have a year in it
		}
		return slices.ContainsFunc(values[:min(2, len(values))], isInteger)
	})
	if at < 0 || !mostly(rows[at:], func(row *sampleRow) bool { return startsWithIntegers(*row) }) {
		return -1
	}
	return at
}

// isAboveNumbers reports whether a row has a name over a column of numbers, or the
// nameless index column of pandas. Either gives a header away.
func isAboveNumbers(first sampleRow, rest []sampleRow) bool {
	for column, name := range first.fields {
		isName := column >= 2 && len(name) > 0 && !isNumber(name) && !isMissing(name) &&
			(!isNumber(first.field(0)) && !isNumber(first.field(1)) || startsWithZeroAndOne(first))
		isIndex := column == 0 && len(name) == 0 && filled(first.fields) >= 2
		if (isName || isIndex) && len(rest) > 0 && !slices.ContainsFunc(rest, func(row sampleRow) bool { return !isNumber(row.field(column)) }) {
			return true
		}
	}
	return false
}

// isMissing reports the usual ways to write that there is no number.
func isMissing(field []byte) bool {
	return field[0] == '#' || slices.Contains([]string{"", "na", "n/a", "nan", "null", "none", "inf", "?"}, simplified(field))
}

// leadingValues returns a row's fields from the first that is not empty.
func leadingValues(row sampleRow) [][]byte {
	values := row.fields
	for len(values) > 0 && len(values[0]) == 0 {
		values = values[1:]
	}
	for len(values) > 0 && len(values[len(values)-1]) == 0 {
		values = values[:len(values)-1]
	}
	return values
}

func startsWithIntegers(row sampleRow) bool {
	values := leadingValues(row)
	return len(values) >= 2 && isInteger(values[0]) && isInteger(values[1])
}

// namesColumns reports whether a row has the usual names of id columns, or those that the options give.
func (t *table) namesColumns(row sampleRow) bool {
	for _, wanted := range []string{t.SourceColumn, t.TargetColumn, t.WeightColumn} {
		if _, err := strconv.Atoi(wanted); err != nil && wanted != "" && filled(row.fields) >= 2 && columnNamed(row.fields, wanted) >= 0 {
			return true
		}
	}
	tail, _ := idColumns(row.fields)
	return tail >= 0
}

// namesResembleIDs reports whether a row such as "node1 node2" or "u v" is like most others, and so an edge.
func namesResembleIDs(names sampleRow, rows []sampleRow) bool {
	tail, _ := idColumns(names.fields)
	if tail < 0 {
		return false
	}
	name := names.fields[tail]
	stem, last := name[:len(name)-1], name[len(name)-1]
	if len(stem) > 0 && last != '1' && last|0x20 != 'a' {
		return false // such as "source"
	}
	return mostly(rows, func(row *sampleRow) bool {
		id := row.field(tail)
		return !bytes.Equal(row.text, names.text) && bytes.HasPrefix(id, stem) && (len(stem) > 0 || len(id) == 1 && !isDigit(id[0]))
	})
}

func columnNamed(names [][]byte, wanted string) int {
	if exact := slices.IndexFunc(names, func(name []byte) bool { return string(name) == wanted }); exact >= 0 {
		return exact
	}
	return slices.IndexFunc(names, func(name []byte) bool {
		untyped, _, _ := bytes.Cut(name, []byte(":")) // as in cost:int
		return simplified(name) == simplified([]byte(wanted)) || string(untyped) == wanted
	})
}

// simplified drops case and the characters that join words.
func simplified(name []byte) string {
	return strings.Map(func(c rune) rune {
		if strings.ContainsRune(" _-.:#~\u00a0", c) {
			return -1
		}
		return c
	}, strings.ToLower(string(name)))
}

// idColumns returns the columns whose names are a usual pair, such as "Source"
// and "Target" or "node_1" and "node_2", or -1.
func idColumns(names [][]byte) (tail, head int) {
	stems := make([]string, min(len(names), 64))
	for i := range stems {
		name, _, _ := bytes.Cut(names[i], []byte("_ID(")) // Neo4j's :START_ID(Person)
		stems[i] = simplified(name)
		for _, filler := range []string{"node", "vertex", "name", "id"} {
			if stem := strings.Replace(stems[i], filler, "", 1); len(stem) > 1 {
				stems[i] = stem
			}
		}
	}
	for _, pair := range [][2]string{
		{"source", "target"}, {"from", "to"}, {"src", "dst"}, {"src", "dest"}, {"src", "tgt"}, {"src", "trg"},
		{"source", "destination"}, {"source", "dest"}, {"origin", "destination"}, {"start", "end"}, {"head", "tail"},
		{"node1", "node2"}, {"id1", "id2"}, {"vertex1", "vertex2"}, {"nodea", "nodeb"}, {"sender", "receiver"}, {"u", "v"},
	} {
		if tail, head = slices.Index(stems, pair[0]), slices.Index(stems, pair[1]); tail >= 0 && head >= 0 {
			// Further columns called start and end, or from and to, may well be times.
			if timely := pair[0] == "start" || pair[0] == "from"; !timely || min(tail, head) < 2 || bytes.ContainsAny(names[tail], "~:") {
				return tail, head
			}
		}
	}
	return -1, -1
}

// reconsiderHeader looks at a first row of two words that no other row has, once
// all rows are read. In a table whose ids recur, and that no comment introduces,
// it is a header with unusual names far more often than an edge on its own.
func (t *table) reconsiderHeader(l *layout, uncommented bool) {
	first := [2]int32{^0, ^1}
	if len(l.rows) == 0 || t.arcAt(0) != first || isInteger(t.words.at(0)) || isInteger(t.words.at(1)) ||
		t.laterArc(func(arc [2]int32) bool { return uint32(^arc[0]) < 2 || uint32(^arc[1]) < 2 }) {
		return
	}
	row, last := shown(trim(l.rows[0].text)), t.count()-1
	if t.delimiter == blanks || !uncommented || t.weight >= 0 || t.textIDs < 3 || t.words.len()-2 > last ||
		slices.ContainsFunc(l.rows[0].fields, isNumber) {
		t.notef("the first row, %s, was read as an edge; --header yes skips it", row)
		return
	}
	t.dropFirst()
	t.headerWords, t.textIDs = 2, t.textIDs-2
	t.notef("the first row, %s, was taken for a header, as no other row has these ids; --header no makes it an edge", row)
}

// checkFirstRow looks at a first row of numbers that may not be an edge, once all rows are read.
func (t *table) checkFirstRow(l *layout, line int64, uncommented bool) error {
	first, rest := t.arcAt(0), t.count()-1
	for end, count := range first {
		if rest < 3 || int(count) != rest {
			continue
		}
		var highest int32
		t.laterArc(func(arc [2]int32) bool {
			highest = max(highest, arc[0], arc[1])
			return false
		})
		switch n := first[1-end]; {
		case highest != n && highest != n-1:
		case count > highest+1 && rest > 8 && !l.settled: // so that it is no vertex
			return t.errorAt(line, "the first row counts the vertices and edges; --header yes skips it, and --header no makes it an edge")
		default:
			t.notef("the first row was read as an edge, but may count the vertices and edges; --header yes skips it")
			return nil
		}
	}
	if uncommented && t.mayNumberColumns(l) {
		t.notef("%s", mayBeNumberedHeader)
	}
	return nil
}

const mayBeNumberedHeader = "the first row was read as an edge, but may number the columns, as pandas does; --header yes skips it, and --header no keeps it"

// mayNumberColumns reports whether the first row may be the header 0,1 of pandas, and makes a difference.
func (t *table) mayNumberColumns(l *layout) bool {
	if len(l.rows) < 2 || t.count() < 2 {
		return false
	}
	row, first, second := l.rows[0], t.arcAt(0), t.arcAt(1)
	swapped := t.delimiter != blanks && len(row.fields) == 2 && string(row.fields[0]) == "1" && string(row.fields[1]) == "0"
	switch {
	case !startsWithZeroAndOne(row) && !swapped, len(row.fields) > 2 && isNumber(row.fields[2]) && !numbersColumns(sampleRow{fields: row.fields[:3]}):
		return false
	case t.delimiter == blanks && len(row.fields) == 2 && !bytes.Contains(row.text, []byte("\t")) && (uint32(second[0]) < 2 || uint32(second[1]) < 2):
		// Most sorted lists between spaces start so, and few come from pandas. Those whose ids count from 1 stand out.
		return t.count() > 9 && !t.laterArc(func(arc [2]int32) bool { return arc[0] == 0 || arc[1] == 0 })
	}
	mirrored := [2]int32{first[1], first[0]}
	return t.weighted || !t.laterArc(func(arc [2]int32) bool { return arc == first || arc == mirrored && !t.Bipartite && !t.keepsDirection() })
}
