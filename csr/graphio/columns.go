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
		case l.names == nil && len(l.rows) > 0 && bytes.Contains(l.rows[0].text, []byte(networkXAttributes)):
			return t.errorAt(line, "the attributes in braces cannot be read; NetworkX's write_weighted_edgelist puts the weights in column 3")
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
// that are not empty, a nameless index or arrows.
func (t *table) guessIDColumns(l *layout) {
	tail, head := idColumns(l.names)
	_, notNumbered := strconv.Atoi(t.WeightColumn)
	unsuitable := func(column int) bool {
		var name string
		if column >= 0 && column < len(l.names) {
			name = simplified(l.names[column])
		}
		return column < 0 || column == t.tail || column == t.head || column == t.weight && notNumbered != nil ||
			name == "weight" && l.width > 2 ||
			name == "" && column == 1 && l.width > 2 && mostly(l.rows, func(row *sampleRow) bool { return isArrow(row.field(column)) }) ||
			name == "" && column < l.width && l.width > 2 && !l.hasValues(column) ||
			column == 0 && len(l.names) > 2 && (name == "" || name == "unnamed0")
	}
	for _, c := range []struct {
		column *int
		guess  int
	}{{&t.tail, tail}, {&t.head, head}} {
		if *c.column >= 0 {
			continue
		}
		if unsuitable(c.guess) {
			for c.guess = 0; unsuitable(c.guess); {
				c.guess++
			}
		}
		*c.column = c.guess
	}
	if t.tail != 0 || t.head != 1 {
		t.notef("edges lead from column %s to column %s; --source-column and --target-column choose others", l.describe(t.tail), l.describe(t.head))
	}
}

func isArrow(field []byte) bool {
	return len(field) > 1 && len(field) < 5 && len(bytes.Trim(field, "<-=>")) == 0
}

// checkTextRows returns a row and the cause if rows with text ids do not look
// like a table. Any prose would pass for an edge list otherwise.
func (t *table) checkTextRows(l *layout) (bad sampleRow, cause string) {
	first := l.rows[0]
	if !t.StringIDs && t.tail == 0 && len(l.rows) > 1 && mostly(l.rows, startsWithPunctuation) {
		return first, fmt.Sprintf("%s looks like a tuple or a list of neighbours; write two bare ids on each line, "+
			"or pass --ids string if %s is an id", shown(trim(first.text)), shown(first.field(0)))
	}
	if t.delimiter == blanks && t.Delimiter == 0 && !t.StringIDs {
		for _, row := range l.rows {
			odd := len(row.fields) != len(first.fields) || len(l.rows) == 1 && !l.hasHeader
			if odd && (hasThirdWord(row) || hasThirdWord(first)) {
				return row, fmt.Sprintf("%s does not look like an edge; put tabs or commas between ids with spaces in them, "+
					"or pass --ids string to take the first two words", shown(trim(row.text)))
			}
		}
	}
	return bad, ""
}

// startsWithPunctuation reports rows such as "(0, 1)" and "0: 1 2", whose first field is a number and a piece of syntax.
func startsWithPunctuation(row *sampleRow) bool {
	first := row.field(0)
	bare := bytes.TrimRight(bytes.TrimLeft(first, "(["), ":")
	return len(bare) < len(first) && isInteger(bare)
}

// hasThirdWord reports a third field that is neither a number, a comment nor the attributes of NetworkX.
func hasThirdWord(row sampleRow) bool {
	third := row.field(2)
	return len(third) > 0 && !isNumber(third) && third[0] != '{' && !isComment(third)
}

// checkNumberRows returns the cause if the rows look like another way to write a graph.
func (t *table) checkNumberRows(l *layout) (cause string) {
	if t.SourceColumn != "" || t.TargetColumn != "" || len(l.rows) < 3 || l.width < 3 {
		return ""
	}
	const remedy = "; if it is a list of edges, pass --source-column 1 --target-column 2"
	const matrix = "this looks like an adjacency matrix, which is not one of the formats" + remedy
	if l.labelsBothAxes() || l.isSymmetric() {
		return matrix
	}
	widths, binary := map[int]bool{}, true
	for _, row := range l.rows {
		values := leadingValues(row)
		if slices.ContainsFunc(values[1:], func(value []byte) bool { return !isInteger(value) }) {
			return ""
		}
		widths[len(values)] = true
		binary = binary && !slices.ContainsFunc(values[1:], func(value []byte) bool {
			digits, _, _ := integerSpelling(value)
			return len(digits) > 1 || digits[0] > '1'
		})
	}
	switch square := l.width-len(l.rows) <= 1 && l.width >= len(l.rows) || l.width > sampleRows; {
	case len(widths) == 1 && binary && square && l.width > 3:
		return matrix
	case len(widths) > 3 && t.delimiter == blanks:
		return "the rows differ in length, like lists of neighbours; if this is a METIS file, pass --format metis" + remedy
	}
	return ""
}

// labelsBothAxes reports whether the first column repeats the header.
func (l *layout) labelsBothAxes() bool {
	for i, row := range l.rows {
		if i+1 >= len(l.names) || !bytes.Equal(row.field(0), l.names[i+1]) {
			return false
		}
	}
	return true
}

// isSymmetric reports whether the rows start a square of more than three that equals its transpose.
func (l *layout) isSymmetric() bool {
	for i, row := range l.rows {
		for j, earlier := range l.rows[:i] {
			if len(row.fields) < len(l.rows) || !bytes.Equal(row.field(j), earlier.field(i)) {
				return false
			}
		}
	}
	return len(l.rows) > 3
}

// findDecimal looks for weights that only one decimal mark explains. Failing
// that, semicolons between the columns speak for the comma.
func (t *table) findDecimal(l *layout) {
	if t.decimal = t.Decimal; t.decimal != 0 || t.weight < 0 {
		return
	}
	var doubtful []byte // such as 1,234
	for _, row := range l.rows {
		field := row.field(t.weight)
		if at := bytes.LastIndexAny(field, ".,"); at >= 0 && !isGrouped(field, field[at]) {
			t.decimal = field[at]
			break
		} else if at >= 0 {
			doubtful = field
		}
	}
	if t.decimal == 0 && t.delimiter == ';' && bytes.IndexByte(doubtful, ',') >= 0 {
		t.decimal = ','
	}
	if t.decimal == ',' {
		t.notef("weights are read with a decimal comma; --decimal point changes that")
	} else if t.decimal == 0 && t.delimiter == ';' && doubtful != nil {
		t.notef("weights such as %s are read with a decimal point; --decimal comma changes that", shown(doubtful))
	}
}
