package table

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
)

// usualEnds returns the columns with the usual names for the source and the target, or for the net and the vertex. Either may be -1.
func (e *Edges) usualEnds(names []string) (tail, head int) {
	tail, head = idColumns(names)
	if tail < 0 && e.Build.MakesNets() {
		return pinColumns(names)
	}
	return tail, head
}

// isHeader reports a row with those names, or with one that a flag gives.
func (e *Edges) isHeader(row Row) bool {
	tail, head := e.usualEnds(row.Fields)
	return min(tail, head) >= 0 || lex.Filled(row.Fields) >= 2 && hasNameOf(row, e.SourceColumn, e.TargetColumn, e.WeightColumn)
}

// numberOf returns the column that a flag's value stands for, or -1 for "".
func (t *Table) numberOf(flag, wanted string) int {
	number, err := strconv.Atoi(wanted)
	switch {
	case wanted == "":
		return -1
	case err == nil && (number < 1 || number > maxColumns):
		t.src.FailOption("%s is %d, but columns count from 1 to %d", flag, number, maxColumns)
	case err == nil:
		return number - 1
	case t.names == nil:
		t.src.Fail(t.firstLine, "no header has a column %q; give %s a number", wanted, flag)
	case columnNamed(t.names, wanted) < 0:
		t.src.Fail(t.firstLine, "there is no column %q for %s, only %.200q", wanted, flag, strings.Join(t.names, ", "))
	}
	return columnNamed(t.names, wanted)
}

func (e *Edges) chooseColumns() {
	e.tail, e.head = e.numberOf("--source-column", e.SourceColumn), e.numberOf("--target-column", e.TargetColumn)
	e.weight, e.flagged = -1, max(e.tail, e.head) >= 0
	if e.attribute == nil {
		e.weight = e.numberOf("--weight-column", e.WeightColumn)
	}
	if min(e.tail, e.head) < 0 {
		e.guessEnds()
	}
	if e.tail == e.head || e.weight == e.tail || e.weight == e.head {
		e.src.FailOption("the source, the target and the weight need three different columns")
	}
	if named := columnNamed(e.names, "weight"); named >= 0 && !e.uses(named) && e.weight < 0 && !e.Unweighted {
		e.weight = named
		e.src.Notef("column %s holds the edges' weights; --unweighted ignores it", e.describe(named))
	}
	e.Columns = [3]string{e.nameOf(e.tail), e.nameOf(e.head), e.nameOf(e.weight)}
}

func (r *Rows) uses(column int) bool {
	return column == r.tail || column == r.head || column == r.weight
}

func (e *Edges) guessEnds() {
	tail, head := e.usualEnds(e.names)
	e.named = min(tail, head) >= 0
	if e.tail < 0 && e.mayBeEnd(tail) {
		e.tail = tail
	}
	if e.head < 0 && e.mayBeEnd(head) {
		e.head = head
	}
	for _, end := range []*int{&e.tail, &e.head} {
		for column := 0; *end < 0; column++ {
			if e.mayBeEnd(column) {
				*end = column
			}
		}
	}
	const others = "; --source-column and --target-column choose others"
	if e.Build.MakesNets() {
		e.src.Notef("the nets are in column %s and the vertices in column %s"+others, e.describe(e.tail), e.describe(e.head))
	} else if e.tail != 0 || e.head != 1 {
		e.src.Notef("edges lead from column %s to column %s"+others, e.describe(e.tail), e.describe(e.head))
	}
}

// mayBeEnd is false for a column that is taken. If there are others, it is so for one that is empty, an index, arrows or weights too.
func (e *Edges) mayBeEnd(column int) bool {
	name := Simplified(e.nameOf(column))
	switch {
	case column < 0, column == e.tail, column == e.head, column == e.weight && !lex.IsInteger(e.WeightColumn):
		return false
	case column >= e.width, e.width <= 2:
		return true
	case e.typed.kind(column) >= unusable, name == "weight":
		return false
	case name == "" && (!e.hasValues(column) || column == 1 && mostly(cells(e.rows, 1), isArrow)):
		return false
	}
	isIndex := len(e.names) > 2 && isIndexName(name) && (column == 0 || name != "")
	after := e.width - column - 1 - bit(columnNamed(e.names, "weight") >= 0)
	return !isIndex || after < 2
}

func isArrow(field string) bool {
	return len(field) > 1 && len(field) < 5 && strings.Trim(field, "<-=>") == ""
}

// findDecimal looks for weights that only one decimal mark explains. Failing that, semicolons between the columns speak for the comma.
func (t *Table) findDecimal(column int) (mark byte) {
	var doubtful Row // with a weight such as 1,234
	for _, row := range t.rows {
		field := row.field(column)
		at := strings.LastIndexAny(field, ".,")
		if at >= 0 && !lex.IsGrouped(field, field[at]) {
			return field[at]
		} else if at >= 0 && t.delimiter == ';' {
			doubtful, mark = row, field[at]
		}
	}
	if mark == '.' && some(cells(t.rows, column), func(weight string) bool { return lex.IsInteger(weight) && !strings.Contains(weight, ".") }) {
		t.src.Fail(doubtful.line, "%s", build.UnclearDecimal(doubtful.field(column)))
	}
	return mark
}

func (e *Edges) noteIgnored() {
	const most = 6
	var ignored []string
	candidate, best := -1, 0
	for column := range e.width {
		if e.uses(column) || !e.hasValues(column) {
			continue
		}
		ignored = append(ignored, e.describe(column))
		if promise := e.weightPromise(column); promise > best {
			candidate, best = column, promise
		}
	}
	if len(ignored) == 0 {
		return
	}
	if len(ignored) > most {
		ignored = append(ignored[:most], fmt.Sprintf("and %d more", len(ignored)-most))
	}
	note := fmt.Sprintf("ignored column%s %s", strings.Repeat("s", bit(len(ignored) > 1)), strings.Join(ignored, ", "))
	if candidate >= 0 && e.weight < 0 && !e.Build.MakesNets() {
		signed := e.Signed && candidate == max(e.tail, e.head)+1 || some(cells(e.rows, candidate), lex.IsNegative)
		note += "; " + WeightFlags(candidate, signed) + " reads edge weights from there"
	}
	e.src.Notef("%s", note)
}

// weightPromise is 2 for a column that is named like weights, 1 for other amounts, and 0 for one with gaps, words, times or the numbers of the edges.
func (t *Table) weightPromise(column int) int {
	if column >= profileColumns || !all(cells(t.rows, column), lex.IsNumber) {
		return 0
	}
	untyped, _, _ := strings.Cut(t.nameOf(column), ":")
	switch p, name := profileOf(t.rows, column), Simplified(untyped); {
	case p.times, p.words, strings.HasSuffix(name, "id"):
		return 0
	case hasAny(name, "weight cost count amount value capacity", strings.Contains):
		return 2
	case hasAny(name, "stamp date year index", strings.Contains), name == "key", t.hasHeader && isIndexName(name), p.isEpoch(), p.counts && column < 2:
		return 0
	}
	return 1
}

// WeightFlags returns the flags that read weights from a column, which counts from 0.
func WeightFlags(column int, signed bool) string {
	return fmt.Sprint("--weight-column ", column+1, strings.Repeat(" --absolute-weights", bit(signed)))
}
