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
)

const (
	sampleRows   = 100
	maxTitleRows = 12
	maxColumns   = 1 << 12 // that are looked at
)

// networkXAttributes starts what NetworkX writes after the ids of an edge.
const networkXAttributes = " {'"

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
	names     [][]byte    // from the header, or nil
	rows      []sampleRow // after the header
	hasHeader bool
	width     int
	culprit   int    // the start of a row that is no edge, if one stands out
	settled   bool   // a flag, a banner or usual names have chosen the columns
	unusable  []bool // in a binary table, the columns whose type is no id's
}

func (l *layout) hasValues(column int) bool {
	return slices.ContainsFunc(l.rows, func(row sampleRow) bool { return len(row.field(column)) > 0 })
}

func (l *layout) hasIntegers(column int) bool {
	return mostly(l.rows, func(row *sampleRow) bool { return isInteger(row.field(column)) })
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
func (d delimiter) sample(text []byte, hashIDs bool) []sampleRow {
	return d.sampleUpTo(sampleRows, text, hashIDs)
}

func (d delimiter) sampleUpTo(most int, text []byte, hashIDs bool) (rows []sampleRow) {
	for at, end := 0, 0; at < len(text) && len(rows) < most; at = end {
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

// findDelimiter prefers one that gives a usual header or starts most rows with two
// integers, and then one that occurs in most rows. The later rows decide, which
// are past any title.
func findDelimiter(text []byte) delimiter {
	candidates := []delimiter{'\t', ';', ',', '|', blanks}
	for _, d := range candidates[:len(candidates)-1] {
		if first := d.sampleUpTo(1, text, false); len(first) > 0 && bytes.IndexByte(trim(first[0].text), byte(d)) >= 0 {
			if tail, _ := idColumns(first[0].fields); tail >= 0 {
				return d
			}
		}
	}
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
			attributes := bytes.Index(row.text, []byte(networkXAttributes))
			return filled(row.fields) >= 2 && (attributes < 0 || bytes.IndexByte(row.text[:attributes], byte(d)) >= 0)
		}) {
			best = d
		}
	}
	return best
}

// findLayout sets the table's delimiter and columns, and consumes the rows above
// the first edge.
func (t *table) findLayout(above preamble) (*layout, error) {
	head, _ := t.firstLines()
	if head = bytes.Clone(head); len(head) == 0 {
		return nil, t.noVertices()
	}
	if t.delimiter = delimiter(t.Delimiter); t.delimiter == 0 {
		t.delimiter = findDelimiter(head)
	}
	rows := t.sample(head, false)
	if len(rows) == 0 {
		return &layout{}, t.chooseColumns(&layout{}, t.line)
	}
	titles, hasHeader := t.findHeader(rows)
	if hasHeader && titles == len(rows)-1 && t.delimiter != blanks {
		rows = append(rows, t.sampleAfter(head, rows[titles])...) // every id may be a hashtag
	}
	l := &layout{rows: rows[titles+bit(hasHeader):], hasHeader: hasHeader, settled: above.konect != ""}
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
		l.alignRowNames(leavesIndexOut(rows[titles], l.rows))
		t.notef("%s is a header: %s", t.place(line), shown(trim(rows[titles].text)))
	} else {
		l.names = t.namesIn(above.last, l.width)
	}
	if first := rows[titles]; !hasHeader && len(first.fields) == 1 && isInteger(first.fields[0]) && l.width > 1 {
		remedy := "if that counts the vertices, --header yes skips it, and if it counts the elements of a mesh, pass --format mesh"
		if d := (&table{arcList: t.arcList, head: 1, weight: -1}).doubtUneven(l); d.certain {
			remedy = d.remedy
		}
		return nil, t.errorAt(line, "want two ids, but the line is %s; %s", shown(first.fields[0]), remedy)
	}
	if err := t.chooseColumns(l, line); err != nil {
		return nil, err
	}
	if hasHeader && t.Header == nil && max(t.tail, t.head) < len(l.names) && !isInteger(l.names[t.tail]) {
		t.header = [2][]byte{l.names[t.tail], l.names[t.head]}
	}
	t.hashIDs = len(l.rows) > 0 && !l.hasIntegers(t.tail) && t.delimiter != blanks
	t.findDecimal(l)
	top := rows[titles].start
	blamed := func() int64 { return line + int64(bytes.Count(head[top:max(top, l.culprit)], newline)) }
	t.line += int64(bytes.Count(head[:start], newline))
	t.consume(start)
	return l, t.checkPlausible(l, blamed, func(rows int) []sampleRow {
		if len(l.rows) < sampleRows-maxTitleRows {
			return l.rows
		}
		return t.sampleUpTo(rows, t.wholeLines(128*rows), t.hashIDs)
	})
}

// sampleAfter returns the rows after one, with those that only look like comments.
func (t *table) sampleAfter(text []byte, row sampleRow) []sampleRow {
	return slices.DeleteFunc(t.sample(text, true), func(r sampleRow) bool { return r.start <= row.start })
}

// namesIn returns the words of a comment if they can be the names of so many columns.
func (t *table) namesIn(comment []byte, columns int) [][]byte {
	for _, d := range []delimiter{t.delimiter, blanks} {
		if names := d.split(nil, comment, maxColumns); len(names) == columns && !slices.ContainsFunc(names, isNumber) {
			return names
		}
	}
	return nil
}

// alignRowNames makes room in the header for the row numbers that R and pandas write without a name.
func (l *layout) alignRowNames(indented bool) {
	for i, row := range l.rows {
		if len(row.fields) != len(l.names)+1 || !indented && !bytes.HasPrefix(row.text, fmt.Appendf(nil, `"%d"`, i+1)) {
			return
		}
	}
	l.names = slices.Insert(slices.Clone(l.names), 0, nil)
}
