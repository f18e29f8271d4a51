package table

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
)

type Options struct {
	SourceColumn, TargetColumn, WeightColumn string
	Unweighted, KeepColumns                  bool
	Header                                   *bool
	Delimiter, Decimal                       byte
}

type Build = build.Options

// Edges reads a table with a row for each edge, in any format. Of a hypergraph, the source is a net and the target one of its vertices.
type Edges struct {
	Options
	Build
	Vertices *Vertices
	Out      *build.Result
	// KeepEnds, unless nil, gets the vertices of the rows in order, or -1 for one that was dropped.
	KeepEnds func(ends [][2]int32)
	// Columns has the names of the chosen source, target and weight, where they have one.
	Columns [3]string
	Layout  *Layout

	Rows
	preamble
	// The ends are beyond doubt if a flag, their usual names or a banner has chosen them.
	flagged, named bool
}

func (e *Edges) start(t *Table) {
	e.Rows = Rows{Table: t, head: 1, weight: -1, most: maxColumns, hashRows: e.hashRows}
	e.Out.Directed = true
}

func (e *Edges) newList() {
	weighted := e.weight >= 0 || e.attribute != nil
	if e.AbsoluteWeights && !weighted {
		e.FailOption("--absolute-weights needs --weight-column")
	}
	if e.MakesNets() && e.Hypergraph != build.Pairs {
		e.FailOption("--hypergraph %s needs a sparse matrix, but this is a table; --hypergraph pairs reads a net and a vertex from each row", e.Hypergraph)
	}
	// With a name such as :END_ID(Book), Neo4j declares a set of ids.
	_, sources, _ := strings.Cut(e.nameOf(e.tail), "_ID(")
	_, targets, _ := strings.Cut(e.nameOf(e.head), "_ID(")
	e.Bipartite = e.Bipartite || sources != targets
	e.list = build.NewList(e.Source, e.Build, e.Out, weighted)
}

func (e *Edges) ReadText(src *source.Source) {
	e.readPreamble(src)
	e.start(openText(src, e.Options, kind{isHeader: e.isHeader}))
	if len(e.rows) == 0 && e.Vertices == nil {
		src.FailEmpty()
	}
	e.heedComments()
	e.findAttribute()
	e.chooseColumns()
	if e.dynamic && e.WeightColumn != "" {
		e.FailOption("--weight-column does not apply to a dynamic network, whose third column adds and removes edges")
	} else if e.dynamic {
		e.weight = 2
	}
	e.newList()
	e.prepareRows()
	e.checkFirstRows()
	if e.KeepColumns && !e.dynamic {
		e.Layout = e.edgeLayout()
	}
	e.Read()
	e.readHashRows(e.parseFields)
	e.checkEdges()
	e.checkTop()
	e.checkTotal()
	switch {
	case e.dynamic:
		e.replayEvents()
	case e.Signed && e.weighting == "unweighted" && !e.Lenient:
		src.Fail(1, "some rows have -1, which removes an edge from a dynamic network; if so, write dynamic for unweighted in this line, or else pass --lenient")
	case e.Layout != nil:
		e.Layout.text.hashRows = e.hashRows
	default:
		e.noteIgnored()
	}
	e.finish()
	e.checkNodes()
}

func (e *Edges) findAttribute() {
	key := cmp.Or(e.WeightColumn, "weight")
	if e.Unweighted || lex.IsInteger(key) || columnNamed(e.names, key) >= 0 || all(e.rows, func(row Row) bool { return row.attributes == nil }) {
		return
	}
	e.refusesWeights = e.WeightColumn == "" && all(e.rows, func(row Row) bool { return attributeIn(row.attributes, []byte(key)) == nil })
	if !e.refusesWeights {
		e.attribute = []byte(key)
		e.Notef("the attribute %q holds the edges' weights; --unweighted ignores it", key)
	}
}

func (e *Edges) prepareRows() {
	e.list.KeepsOrder, e.list.Pinned, e.list.Decimal = true, e.dynamic, e.Decimal
	if e.Decimal == 0 && e.weight >= 0 {
		e.list.Decimal = e.findDecimal(e.weight)
	}
	if e.Decimal == 0 && e.list.Decimal == ',' {
		e.Notef("weights are read with a decimal comma; --decimal point changes that")
	}
	literal := e.Header != nil && e.StringIDs && e.Folder == nil
	if e.hasHeader && !literal && max(e.tail, e.head) < len(e.names) && !lex.IsInteger(e.names[e.tail]) {
		e.header = [2][]byte{[]byte(e.names[e.tail]), []byte(e.names[e.head])}
	}
	if len(e.rows) == 0 {
		return
	}
	e.hashIDs = !e.hasIntegers(e.tail) && (!e.byBlanks() || lex.IsComment([]byte(e.rows[0].Text)))
	if !e.flagged && e.konect == "" {
		e.keepShape()
	}
}

func (e *Edges) finish() {
	if e.Skipped > 0 {
		e.Notef("skipped %s among the %ss", lex.Counted(e.Skipped, "comment or header line"), e.Noun())
	}
	textIsQuoted := mostly(e.rows, func(row Row) bool { return strings.Contains(row.Text, `"`+row.field(e.tail)+`"`) })
	e.list.DropMissing(textIsQuoted)
	if e.MakesNets() {
		isText := func(column int) bool { return e.StringIDs || e.typed.kind(column) == textual }
		e.list.NumberPins(isText(e.tail) && e.Hypergraph == build.Pairs, isText(e.head), e.Vertices.Number)
		e.keepEnds()
		e.list.BuildNets()
		if !e.flagged && e.allSingle() {
			e.doubt("no net has two pins", "give each vertex of a net a row of its own, as explode does")
		}
		return
	}
	e.Vertices.Number(e.list)
	e.checkIDs()
	e.list.SplitSides()
	e.keepEnds()
	if e.Layout != nil && e.RowsOnly {
		e.list.BuildVertices(e.Vertices != nil)
	} else {
		e.list.Build()
	}
}

func (e *Edges) keepEnds() {
	if e.Layout != nil {
		e.list.KeepsRows, e.KeepEnds = true, e.Layout.addEnds
	}
	if e.KeepEnds == nil {
		return
	}
	dropped, row := e.list.Dropped, 0
	for arcs := range e.list.Runs {
		for len(dropped) > 0 && dropped[0]-row <= len(arcs) {
			kept := dropped[0] - row
			e.KeepEnds(arcs[:kept])
			e.KeepEnds([][2]int32{{-1, -1}})
			arcs, dropped, row = arcs[kept:], dropped[1:], dropped[0]+1
		}
		e.KeepEnds(arcs)
		row += len(arcs)
	}
}

// usualEnds returns -1 for an end without a usual name.
func (e *Edges) usualEnds(names []string) (tail, head int) {
	tail, head = idColumns(names)
	if tail < 0 && e.MakesNets() {
		endings := []string{"id", "", "s", "no", "name"}
		return columnAmong(names, netNames, endings...), columnAmong(names, pinNames, endings...)
	}
	return tail, head
}

func (e *Edges) isHeader(row Row) bool {
	tail, head := e.usualEnds(row.Fields)
	return min(tail, head) >= 0 || lex.Filled(row.Fields) >= 2 && hasNameOf(row, e.SourceColumn, e.TargetColumn, e.WeightColumn)
}

// numberOf returns the column of a flag's value, or -1 for "".
func (t *Table) numberOf(flag, wanted string) int {
	number, err := strconv.Atoi(wanted)
	named := columnNamed(t.names, wanted)
	switch {
	case wanted == "":
		return -1
	case err == nil && (number < 1 || number > maxColumns):
		t.FailOption("%s is %d, but columns count from 1 to %d", flag, number, maxColumns)
	case err == nil:
		return number - 1
	case t.names == nil:
		t.Fail(t.firstLine, "no header has a column %q; give %s a number", wanted, flag)
	case named < 0:
		t.Fail(t.firstLine, "there is no column %q for %s, only %.200q", wanted, flag, strings.Join(t.names, ", "))
	}
	return named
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
		e.FailOption("the source, the target and the weight need three different columns")
	}
	if named := columnNamed(e.names, "weight"); named >= 0 && !e.uses(named) && e.weight < 0 && !e.Unweighted {
		e.weight = named
		e.Notef("column %s holds the edges' weights; --unweighted ignores it", e.describe(named))
	}
	e.Columns = [3]string{e.nameOf(e.tail), e.nameOf(e.head), e.nameOf(e.weight)}
}

func (r *Rows) uses(column int) bool {
	return column == r.tail || column == r.head || column == r.weight
}

const chooseOthers = "--source-column and --target-column choose others"

func (e *Edges) guessEnds() {
	tail, head := e.usualEnds(e.names)
	e.named = min(tail, head) >= 0
	choose := func(end *int, column int) {
		if *end < 0 && e.mayBeEnd(column) {
			*end = column
		}
	}
	choose(&e.tail, tail)
	choose(&e.head, head)
	for column := 0; min(e.tail, e.head) < 0; column++ {
		choose(&e.tail, column)
		choose(&e.head, column)
	}
	if e.MakesNets() {
		e.Notef("the nets are in column %s and the vertices in column %s; "+chooseOthers, e.describe(e.tail), e.describe(e.head))
	} else if e.tail != 0 || e.head != 1 {
		e.Notef("edges lead from column %s to column %s; "+chooseOthers, e.describe(e.tail), e.describe(e.head))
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
	case name == "" && (!e.hasValues(column) || column == 1 && mostly(e.cells(1), isArrow)):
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
	if mark == '.' && some(t.cells(column), func(weight string) bool { return lex.IsInteger(weight) && !strings.Contains(weight, ".") }) {
		t.Fail(doubtful.line, "%s", build.UnclearDecimal(doubtful.field(column)))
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
	note := strings.Join(ignored, ", ")
	if candidate >= 0 && e.weight < 0 && !e.MakesNets() {
		signed := e.Signed && candidate == max(e.tail, e.head)+1 || some(e.cells(candidate), lex.IsNegative)
		note += "; " + WeightFlags(candidate, signed) + " reads edge weights from there"
	}
	e.Notef("ignored column%s %s", textIf(len(ignored) > 1, "s"), note)
}

// weightPromise is 2 for a column named like weights, 1 for other amounts, and 0 for gaps, words, times or edge numbers.
func (t *Table) weightPromise(column int) int {
	if column >= profileColumns || !all(t.cells(column), lex.IsNumber) {
		return 0
	}
	untyped, _, _ := strings.Cut(t.nameOf(column), ":")
	switch p, name := t.profile(column), Simplified(untyped); {
	case p.times, p.words, strings.HasSuffix(name, "id"):
		return 0
	case hasAny(name, "weight cost count amount value capacity", strings.Contains):
		return 2
	case hasAny(name, "stamp date year index", strings.Contains), name == "key", t.hasHeader && isIndexName(name), p.isEpoch(), p.counts && column < 2:
		return 0
	}
	return 1
}

// WeightFlags takes a column from 0.
func WeightFlags(column int, signed bool) string {
	return fmt.Sprint("--weight-column ", column+1, textIf(signed, " --absolute-weights"))
}
