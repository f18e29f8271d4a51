package graphio

// An edge list does not say how it is laid out, so its first rows must tell:
// which delimiter makes the most sense of them, where a title ends, whether a
// header follows, and which columns hold the ids. Whatever is not the plain
// reading becomes a note, and options override all of it.

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

const (
	sampleRows   = 100
	maxTitleRows = 12
	maxColumns   = 1 << 12 // that are looked at
)

// A sampleRow is one of the first rows that are not empty.
type sampleRow struct {
	text   []byte
	fields [][]byte
	start  int // in the window
}

func (row *sampleRow) field(column int) []byte {
	if column < len(row.fields) {
		return row.fields[column]
	}
	return nil
}

// A layout is the shape of a table's first rows. Its slices are copies.
type layout struct {
	names [][]byte    // from the header, or nil
	rows  []sampleRow // after the header
	width int
}

func (l *layout) hasValues(column int) bool {
	return slices.ContainsFunc(l.rows, func(row sampleRow) bool { return len(row.field(column)) > 0 })
}

func (l *layout) hasNumbers(column int) bool {
	return mostly(l.rows, func(row *sampleRow) bool { return isNumber(row.field(column)) })
}

func (l *layout) describe(column int) string {
	if column < len(l.names) && len(l.names[column]) > 0 {
		return fmt.Sprintf("%d (%s)", column+1, shown(l.names[column]))
	}
	return strconv.Itoa(column + 1)
}

func isNumber(field []byte) bool {
	return bytes.ContainsAny(field, "0123456789") && len(bytes.Trim(field, "0123456789+-.,eE")) == 0
}

// mostly reports whether over half of the rows pass a test.
func mostly(rows []sampleRow, test func(row *sampleRow) bool) bool {
	passed := 0
	for i := range rows {
		passed += bit(test(&rows[i]))
	}
	return 2*passed > len(rows)
}

// sample splits the first rows of a text. With hashIDs, it keeps those that only look like comments.
func (d delimiter) sample(text []byte, hashIDs bool) (rows []sampleRow) {
	for at, end := 0, 0; at < len(text) && len(rows) < sampleRows; at = end {
		end = d.recordEnd(text, at)
		row := text[at:end]
		if line := trim(row); isComment(line) && !(hashIDs && bytes.IndexByte(line, byte(d)) >= 0) {
			continue
		}
		if fields := d.split(nil, row, maxColumns); filled(fields) > 0 {
			rows = append(rows, sampleRow{row, fields, at})
		}
	}
	return rows
}

// findDelimiter prefers one that starts most rows with two integers, and then
// one that occurs in most rows. The later rows decide, which are past any title.
func findDelimiter(text []byte) delimiter {
	candidates := []delimiter{'\t', ';', ',', '|', blanks}
	best := blanks
	for _, d := range candidates {
		if d != blanks && bytes.IndexByte(text[:min(len(text), peekBytes)], byte(d)) < 0 {
			continue
		}
		if d == blanks && best == blanks {
			break
		}
		rows := d.sample(text, false)
		rows = rows[min(len(rows)/2, maxTitleRows):]
		if mostly(rows, func(row *sampleRow) bool {
			return isInteger(row.field(0)) && isInteger(row.field(1)) && (d == blanks || bytes.IndexByte(trim(row.text), byte(d)) >= 0)
		}) {
			return d
		}
		if best == blanks && mostly(rows, func(row *sampleRow) bool {
			attributes := bytes.Index(row.text, []byte(" {'")) // as NetworkX writes them
			return filled(row.fields) >= 2 && (attributes < 0 || bytes.IndexByte(row.text[:attributes], byte(d)) >= 0)
		}) {
			best = d
		}
	}
	return best
}

// findLayout sets the table's delimiter and columns, and consumes the rows above
// the first edge. The comment is the one before them.
func (t *table) findLayout(comment []byte) (*layout, error) {
	head, _ := t.firstLines()
	head = bytes.Clone(head)
	if t.delimiter = delimiter(t.Delimiter); t.delimiter == 0 {
		t.delimiter = findDelimiter(head)
	}
	rows := t.sample(head, false)
	if len(rows) == 0 {
		t.tail, t.head, t.weight = 0, 1, -1
		return &layout{}, nil
	}
	titles, hasHeader := t.findHeader(rows)
	l := &layout{rows: rows[titles+bit(hasHeader):]}
	for _, row := range l.rows {
		l.width = max(l.width, len(row.fields))
	}
	lineOf := func(row sampleRow) int64 { return t.line + int64(bytes.Count(head[:row.start], newline)) }
	line, start := lineOf(rows[titles]), rows[titles].start
	if titles > 0 {
		t.notef("skipped %s above the table, starting with %s", counted(titles, "line"), shown(trim(rows[0].text)))
	}
	if hasHeader {
		l.names, start = rows[titles].fields, start+len(rows[titles].text)
		l.alignRowNames()
		t.notef("line %d is a header: %s", line, shown(trim(rows[titles].text)))
	} else if names := t.split(nil, comment, maxColumns); len(names) == l.width {
		l.names = names
	} else if names := blanks.split(nil, comment, maxColumns); len(names) == l.width {
		l.names = names
	}
	if err := t.chooseColumns(l, line); err != nil {
		return nil, err
	}
	if hasHeader && t.Header == nil && max(t.tail, t.head) < len(l.names) && !isInteger(l.names[t.tail]) {
		t.header = [2][]byte{l.names[t.tail], l.names[t.head]}
	}
	if len(l.rows) > 0 && !mostly(l.rows, func(row *sampleRow) bool { return isInteger(row.field(t.tail)) }) {
		if bad, cause := t.checkTextRows(l, hasHeader); cause != "" {
			return nil, t.errorAt(lineOf(bad), "%s", cause)
		}
		t.hashIDs = t.delimiter != blanks
	}
	t.findDecimal(l)
	t.line += int64(bytes.Count(head[:start], newline))
	t.consume(start)
	return l, nil
}

// alignRowNames makes room in the header for the row numbers that R writes without a name.
func (l *layout) alignRowNames() {
	for i, row := range l.rows {
		if len(row.fields) != len(l.names)+1 || !bytes.HasPrefix(row.text, fmt.Appendf(nil, `"%d"`, i+1)) {
			return
		}
	}
	l.names = slices.Insert(slices.Clone(l.names), 0, nil)
}

// findHeader returns how many rows are a title, and whether a header follows them.
func (t *table) findHeader(rows []sampleRow) (titles int, hasHeader bool) {
	top := rows[:min(len(rows), maxTitleRows+1)]
	forbidden := t.Header != nil && !*t.Header
	if at := slices.IndexFunc(top, t.namesColumns); at >= 0 && !forbidden && !slices.ContainsFunc(top[:at], startsWithIntegers) {
		return at, true
	}
	// Above rows of integers, all that has none is title or header.
	if at := slices.IndexFunc(top, startsWithIntegers); at > 0 && !t.StringIDs && !forbidden &&
		mostly(rows[at:], func(row *sampleRow) bool { return startsWithIntegers(*row) }) {
		above := rows[at-1]
		switch values := leadingValues(above); {
		case len(values) < 2:
			if !slices.ContainsFunc(top[:at], func(row sampleRow) bool { return isInteger(trim(row.text)) }) || t.Header != nil {
				return at - bit(t.Header != nil), t.Header != nil
			}
		case !isInteger(values[0]) && !isInteger(values[1]):
			if t.delimiter == blanks && len(values) != filled(rows[at].fields) && t.Header == nil {
				return at, false
			}
			return at - 1, true
		}
	}
	for titles < len(top)-1 && filled(rows[titles].fields) < 2 && !isInteger(leadingValues(rows[titles])[0]) {
		titles++
	}
	if filled(rows[titles].fields) < 2 {
		titles = 0 // there is no table, which the first row will show
	}
	if t.Header != nil {
		return titles, *t.Header
	}
	// A name over a column of numbers, or the nameless index column of pandas, gives a header away.
	first, rest := rows[titles], rows[titles+1:]
	for column, name := range first.fields {
		numbers := len(rest) > 0 && !slices.ContainsFunc(rest, func(row sampleRow) bool { return !isNumber(row.field(column)) })
		if numbers && (column >= 2 && len(name) > 0 && !isNumber(name) && !isNumber(first.field(0)) && !isNumber(first.field(1)) ||
			column == 0 && len(name) == 0 && filled(first.fields) >= 2) {
			return titles, true
		}
	}
	return titles, false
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

func columnNamed(names [][]byte, wanted string) int {
	if exact := slices.IndexFunc(names, func(name []byte) bool { return string(name) == wanted }); exact >= 0 {
		return exact
	}
	return slices.IndexFunc(names, func(name []byte) bool { return simplified(name) == simplified([]byte(wanted)) })
}

// simplified drops case and the characters that join words.
func simplified(name []byte) string {
	return strings.Map(func(c rune) rune {
		if strings.ContainsRune(" _-.:#\u00a0", c) {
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
		stems[i] = simplified(names[i])
		for _, filler := range []string{"node", "vertex", "name", "id"} {
			if stem := strings.Replace(stems[i], filler, "", 1); len(stem) > 1 {
				stems[i] = stem
			}
		}
	}
	for _, pair := range [][2]string{
		{"source", "target"}, {"from", "to"}, {"src", "dst"}, {"src", "dest"}, {"src", "tgt"}, {"src", "trg"},
		{"source", "destination"}, {"source", "dest"}, {"origin", "destination"}, {"start", "end"}, {"head", "tail"},
		{"node1", "node2"}, {"id1", "id2"}, {"vertex1", "vertex2"}, {"nodea", "nodeb"}, {"sender", "receiver"},
	} {
		if tail, head = slices.Index(stems, pair[0]), slices.Index(stems, pair[1]); tail >= 0 && head >= 0 {
			// Further columns called start and end, or from and to, may well be times.
			if timely := pair[0] == "start" || pair[0] == "from"; !timely || min(tail, head) < 2 {
				return tail, head
			}
		}
	}
	return -1, -1
}
