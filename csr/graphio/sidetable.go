package graphio

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/internal/base/work"
)

// A sideTable is a file beside a graph, with a row for each vertex or edge: a
// partition, or the vertices' weights. It may be any table that an edge list may be.
type sideTable struct {
	*source
	*layout // whose rows start with any title and header, until skipAbove
	delimiter
	binary *columnTable // or nil for a text
	notes  []string

	emptyLine int64 // the first one that each has passed
}

func openSideTable(s *source) (t *sideTable, err error) {
	t = &sideTable{source: s}
	switch format := s.binaryFormat(); format {
	case NPZ:
		return nil, s.errorAt(0, "this is an archive of arrays; save the one that is meant as a .npy file")
	case Binary:
		return nil, s.errorAt(0, "this is a graph in the format %s, but a table is needed", format)
	case Parquet, NPY:
		if t.binary, err = s.openColumns(format); err == nil {
			t.layout, err = t.binary.sample(sampleRows)
		}
		return t, err
	}
	head, _ := s.firstLines()
	if head = bytes.Clone(head); bytes.HasPrefix(head, []byte("<?xml ")) {
		return nil, s.errorAt(1, "this is XML, but a table is needed")
	}
	t.delimiter = sideDelimiter(head)
	t.layout = &layout{rows: t.sample(head, false)}
	if t.delimiter != blanks && !slices.ContainsFunc(t.rows, func(row sampleRow) bool { return slices.ContainsFunc(row.fields, isNumber) }) {
		t.rows = t.sample(head, true) // every id may be a hashtag
	}
	t.skipAbove(0, false)
	return t, nil
}

// sideDelimiter prefers one that gives a usual header, and then the tab, which ids that hold other delimiters rely on. Most cells may be empty.
func sideDelimiter(head []byte) delimiter {
	mostlyHas := func(d delimiter) bool {
		return mostly(d.sample(head, true), func(row *sampleRow) bool {
			return bytes.IndexByte(trim(row.text), byte(d)) >= 0 || bytes.IndexByte(row.text, byte(d)) >= 0 && !bytes.ContainsAny(trim(row.text), " ,;")
		})
	}
	for _, d := range []delimiter{',', ';'} {
		if first := d.sampleUpTo(1, head, false); len(first) > 0 && len(first[0].fields) > 1 && bytes.IndexByte(first[0].text, '\t') < 0 &&
			(&layout{names: first[0].fields}).columnAmong(vertexNames+" "+blockNames) >= 0 {
			return d
		}
	}
	if mostlyHas('\t') {
		return '\t'
	}
	d := findDelimiter(head)
	for _, other := range []delimiter{';', ','} {
		if d == blanks && mostlyHas(other) && !mostly(blanks.sample(head, false), func(row *sampleRow) bool { return isInteger(row.field(len(row.fields)-1)) && len(row.fields) > 1 }) {
			return other
		}
	}
	return d
}

// skipAbove consumes so many of the first rows, of which the last may be the header.
func (t *sideTable) skipAbove(rows int, hasHeader bool) {
	if rows > 0 {
		last := t.rows[rows-1]
		for _, row := range t.rows[:rows] {
			line := t.line + int64(bytes.Count(t.window[:row.start], newline))
			t.notes = append(t.notes, fmt.Sprintf("%s: skipped %s, %s, as a header", t.name, t.place(line), shown(trim(row.text))))
		}
		t.line += int64(bytes.Count(t.window[:last.start+len(last.text)], newline))
		t.consume(last.start + len(last.text))
		if t.rows, t.hasHeader = t.rows[rows:], hasHeader; hasHeader {
			t.names = last.fields
			t.alignRowNames(false)
		}
	}
	t.width = len(t.names)
	for _, row := range t.rows {
		t.width = max(t.width, len(row.fields))
	}
}

// columnAmong returns the column with the first of some names that the header has, or -1.
func (l *layout) columnAmong(names string) int {
	for wanted := range strings.FieldsSeq(names) {
		if column := slices.IndexFunc(l.names, func(name []byte) bool { return simplified(name) == wanted }); column >= 0 {
			return column
		}
	}
	return -1
}

// The usual names for a column of ids, and for one of blocks.
const (
	vertexNames = "id nodeid vertexid node vertex name"
	blockNames  = "block blockid partition partitionid part partid cluster clusterid community membership shard"
)

// each calls use with the values of some columns, for every row. The row's line is then t.line-1.
// A line that starts like a comment is one unless isVertex accepts its first field.
func (t *sideTable) each(columns []int, isVertex func(id []byte) bool, use func(values [][]byte) error) error {
	values := make([][]byte, len(columns))
	if t.binary != nil {
		return t.eachTyped(columns, values, use)
	}
	var fields [][]byte
	for width := slices.Max(columns) + 1; ; {
		row, ok := t.nextRecord(t.delimiter)
		if !ok {
			return nil
		}
		fields = t.split(fields[:0], row, maxColumns)
		switch line := trim(row); {
		case filled(fields) == 0 && (len(columns) > 1 || string(line) != `""`):
			t.emptyLine = cmp.Or(t.emptyLine, t.line-1)
			continue
		case isComment(line) && (len(fields) < width || !isVertex(fields[0])):
			continue
		case len(fields) < width, !t.hasHeader && filled(fields[min(len(fields), t.width):]) > 0:
			return t.errorHere("the line has %s, but the others have %d", counted(len(fields), "column"), t.width)
		}
		for i, column := range columns {
			values[i] = fields[column]
		}
		if err := use(values); err != nil {
			return err
		}
	}
}

func (t *sideTable) eachTyped(columns []int, values [][]byte, use func(values [][]byte) error) error {
	if err := t.binary.checkUsable(t.layout, columns); err != nil {
		return err
	}
	texts, err := t.binary.texts(columns, t.binary.rows())
	for row := 0; err == nil && row < texts[0].len(); row++ {
		if t.line++; row%work.Grain == 0 {
			work.Check(t.ws)
		}
		for i := range texts {
			values[i] = texts[i].at(row)
		}
		err = use(values)
	}
	return err
}
