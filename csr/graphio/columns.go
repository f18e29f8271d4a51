package graphio

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
)

// chooseColumns sets the columns of the ids and the weight. The line is that of the header or the first row.
func (t *table) chooseColumns(l *layout, line int64) (err error) {
	for _, c := range []struct {
		column       *int
		flag, wanted string
	}{
		{&t.tail, "--source-column", t.SourceColumn}, {&t.head, "--target-column", t.TargetColumn}, {&t.weight, "--weight-column", t.WeightColumn},
	} {
		number, err := strconv.Atoi(c.wanted)
		switch {
		case c.wanted == "":
			*c.column = -1
		case err == nil && (number < 1 || number > maxColumns):
			return t.badOption("%s is %d, but columns count from 1 to %d", c.flag, number, maxColumns)
		case err == nil:
			*c.column = number - 1
		case l.names == nil:
			return t.errorAt(line, "no header has a column %q; give %s a number", c.wanted, c.flag)
		default:
			if *c.column = columnNamed(l.names, c.wanted); *c.column < 0 {
				return t.errorAt(line, "there is no column %q for %s, only %.200q", c.wanted, c.flag, bytes.Join(l.names, []byte(", ")))
			}
		}
	}
	if t.tail < 0 || t.head < 0 {
		t.guessIDColumns(l)
	}
	if t.tail == t.head || t.weight == t.tail || t.weight == t.head {
		return t.badOption("the source, the target and the weight need three different columns")
	}
	return nil
}

// guessIDColumns takes the columns with the usual names, or else the first ones
// that are neither empty nor a nameless index.
func (t *table) guessIDColumns(l *layout) {
	tail, head := idColumns(l.names)
	free := func(column int) bool { return column >= 0 && column != t.tail && column != t.head }
	next := func() (column int) {
		for !free(column) || column < l.width && (!l.hasValues(column) && l.width > 2 ||
			column == 0 && len(l.names) > 2 && (len(l.names[0]) == 0 || simplified(l.names[0]) == "unnamed0")) {
			column++
		}
		return column
	}
	if t.tail < 0 && !free(tail) {
		tail = next()
	}
	if t.tail < 0 {
		t.tail = tail
	}
	if t.head < 0 && !free(head) {
		head = next()
	}
	if t.head < 0 {
		t.head = head
	}
	if t.tail != 0 || t.head != 1 {
		t.notef("edges lead from column %s to column %s; --source-column and --target-column choose others", l.describe(t.tail), l.describe(t.head))
	}
}

// checkTextRows returns a row and the cause if rows with text ids do not look
// like a table. Any prose would pass for an edge list otherwise.
func (t *table) checkTextRows(l *layout, hasHeader bool) (bad sampleRow, cause string) {
	first := l.rows[0]
	if t.delimiter == blanks && t.Delimiter == 0 && !t.StringIDs {
		for _, row := range l.rows {
			odd := len(row.fields) != len(first.fields) || len(l.rows) == 1 && !hasHeader
			if third := row.field(2); odd && (len(third) > 0 && !isNumber(third) && third[0] != '{' && !isComment(third) || len(first.fields) > 3 && first.fields[2][0] != '{') {
				return row, fmt.Sprintf("%s does not look like an edge; put tabs or commas between ids with spaces in them, or pass --ids string to take the first two words", shown(trim(row.text)))
			}
		}
	}
	recurs := func(row sampleRow) bool {
		return slices.ContainsFunc(row.fields, func(id []byte) bool {
			return bytes.Equal(id, first.field(t.tail)) || bytes.Equal(id, first.field(t.head))
		})
	}
	if !hasHeader && t.Header == nil && !slices.ContainsFunc(l.rows[1:], recurs) {
		t.notef("the first row, %s, was read as an edge; --header yes skips it", shown(trim(first.text)))
	}
	return bad, ""
}

// findDecimal looks for weights that only one decimal mark explains. Failing
// that, semicolons between the columns speak for the comma.
func (t *table) findDecimal(l *layout) {
	if t.decimal = t.Decimal; t.decimal != 0 || t.weight < 0 {
		return
	}
	var commas bool
	for _, row := range l.rows {
		field := row.field(t.weight)
		at := bytes.LastIndexAny(field, ".,")
		if at < 0 {
			continue
		}
		if !isGrouped(field, field[at]) {
			t.decimal = field[at]
			break
		}
		commas = commas || field[at] == ','
	}
	if t.decimal == 0 && t.delimiter == ';' && commas {
		t.decimal = ','
	}
	if t.decimal == ',' {
		t.notef("weights are read with a decimal comma; --decimal point changes that")
	} else {
		t.decimal = 0
	}
}
