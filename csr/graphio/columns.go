package graphio

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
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
	l.settled = l.settled || t.tail >= 0 || t.head >= 0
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
	l.settled = l.settled || tail >= 0
	_, notNumbered := strconv.Atoi(t.WeightColumn)
	unsuitable := func(column int) bool {
		var name string
		if column >= 0 && column < len(l.names) {
			name = simplified(l.names[column])
		}
		return column < 0 || column == t.tail || column == t.head || column == t.weight && notNumbered != nil ||
			name == "weight" && l.width > 2 || column < len(l.unusable) && l.unusable[column] ||
			name == "" && column == 1 && l.width > 2 && mostly(l.rows, func(row *sampleRow) bool { return isArrow(row.field(column)) }) ||
			name == "" && column < l.width && l.width > 2 && !l.hasValues(column) ||
			column == 0 && len(l.names) > 2 && isIndexName(name)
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

// isIndexName reports the simplified names that pandas and R give to the numbers of the rows.
func isIndexName(name string) bool { return name == "" || name == "unnamed0" || name == "indexlevel0" }

// idSpace returns the Book in a name such as :END_ID(Book), with which Neo4j declares a set of ids.
func (l *layout) idSpace(column int) string {
	if column >= len(l.names) {
		return ""
	}
	_, space, _ := bytes.Cut(l.names[column], []byte("_ID("))
	return string(space)
}

func isArrow(field []byte) bool {
	return len(field) > 1 && len(field) < 5 && len(bytes.Trim(field, "<-=>")) == 0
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

// noteIgnored names the columns that were not used, and one that may hold weights.
func (t *table) noteIgnored(l *layout) {
	var ignored []string
	candidate := -1
	for column := range l.width {
		if !slices.Contains([]int{t.tail, t.head, t.weight}, column) && l.hasValues(column) {
			ignored = append(ignored, l.describe(column))
			if t.weight < 0 && column < profileColumns && l.weightPromise(column) > l.weightPromise(candidate) {
				candidate = column
			}
		}
	}
	const most = 6
	if len(ignored) > most {
		ignored = append(ignored[:most], fmt.Sprintf("and %d more", len(ignored)-most))
	}
	plural := strings.Repeat("s", bit(len(ignored) > 1))
	switch {
	case candidate >= 0:
		signed := t.signed && candidate == max(t.tail, t.head)+1 ||
			slices.ContainsFunc(l.rows, func(row sampleRow) bool { return isNegative(row.field(candidate)) })
		t.notef("ignored column%s %s; %s reads edge weights from there", plural, strings.Join(ignored, ", "), weightFlags(candidate, signed))
	case len(ignored) > 0:
		t.notef("ignored column%s %s", plural, strings.Join(ignored, ", "))
	case t.extra:
		t.notef("ignored the further columns that some rows have")
	}
}

// weightPromise is 2 for a column that is named like weights, 1 for other
// amounts, and 0 for one with gaps, words, times or the numbers of the edges.
func (l *layout) weightPromise(column int) int {
	if column < 0 || slices.ContainsFunc(l.rows, func(row sampleRow) bool { return !isNumber(row.field(column)) }) {
		return 0
	}
	var name string
	if column < len(l.names) {
		name, _, _ = strings.Cut(strings.ToLower(string(l.names[column])), ":")
	}
	has := func(words ...string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(name, word) })
	}
	switch p, plain := profileOf(l.rows, column), simplified([]byte(name)); {
	case p.times || p.words:
	case has("weight", "cost", "count", "amount", "value", "capacity") && !strings.HasSuffix(plain, "id"):
		return 2
	case has("stamp", "date", "year", "index"), strings.HasSuffix(plain, "id"), plain == "key", l.hasHeader && isIndexName(plain):
	case p.isEpoch(), p.counts && column < 2:
	default:
		return 1
	}
	return 0
}
