package table

// Almost any table can be read as a list of edges, so it is read only if nothing speaks against that. A doubt is a refusal
// that shows the first edges and names the flags that confirm them. These come from the shape of the first rows.

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
)

const (
	asNeighbours = "--format adjlist reads a vertex and its neighbours from each row, and --hypergraph sets a net"
	wordsRemedy  = "put tabs or commas between ids that have spaces in them"
)

func columnFlags(tail, head int) string {
	return fmt.Sprintf("--source-column %d --target-column %d", tail+1, head+1)
}

func (e *Edges) asRead(flags string) string {
	var edges []string
	for _, row := range e.rows[:min(len(e.rows), 3)] {
		edges = append(edges, lex.Shown(row.field(e.tail))+" to "+lex.Shown(row.field(e.head)))
	}
	return fmt.Sprintf(". As read, the first %ss are %s; if that is right, say so with %s", e.Noun(), strings.Join(edges, ", "), flags)
}

func (e *Edges) doubtUnless(flags, cause, remedy string) {
	e.Fail(e.firstLine, "%s; %s%s", cause, remedy, e.asRead(flags))
}

func (e *Edges) doubt(cause, remedy string) {
	e.doubtUnless(columnFlags(e.tail, e.head), cause, remedy)
}

func (e *Edges) doubtColumn(column int, cause, remedy string) {
	e.doubt("column "+e.describe(column)+" "+cause, remedy)
}

// keepShape makes all rows of a text keep the length of the first, or stay within the header.
func (e *Edges) keepShape() {
	e.most = e.rows[0].width
	e.least = extent(e.rows[0].Fields[:e.most])
	if e.hasHeader {
		e.most = max(len(e.names), 2)
		for _, row := range e.rows {
			e.least = min(e.least, row.width)
		}
	}
	const asSets = "if each is a net, pass --hypergraph sets; "
	e.advice = asSets + "if each is a vertex and its neighbours, pass --format adjlist"
	switch blanks := e.byBlanks(); {
	case e.MakesNets():
		e.advice = asSets + "if it starts with the net's id, pass --format adjlist"
	case e.hasHeader && !blanks:
		e.advice = "the header names " + lex.Counted(len(e.names), "column") + ", so put quotes around a value that has the delimiter in it"
	case blanks && !e.hasIntegers(e.head):
		e.advice += ", and otherwise " + wordsRemedy
	case blanks && !e.profile(e.tail).isUnique():
		e.advice = asSets + "if this is a METIS file, pass --format metis or hmetis"
	}
	e.advice += e.asRead(columnFlags(e.tail, e.head))
}

func (e *Edges) checkFirstRows() {
	if e.flagged || e.konect != "" || len(e.rows) == 0 {
		return
	}
	e.checkKeys()
	if e.named {
		return
	}
	e.checkCount()
	e.checkTypes()
	if e.MakesNets() {
		e.checkArray()
		e.checkPins()
		return
	}
	sources, targets := e.profile(e.tail), e.profile(e.head)
	e.checkVertexTable(sources, targets)
	if !e.StringIDs {
		e.checkPunctuation(sources, targets)
		e.checkLists(sources)
		e.checkProse()
	}
	e.checkArray()
	e.checkPadding(sources, targets)
	columns := e.profiles()
	e.checkEnds(columns)
	e.checkThirdColumn(columns)
	e.checkAttributes(columns)
}

func (e *Edges) checkKeys() {
	const times = "year month day date dt ds hour week quarter time part partition bucket shard batch split block"
	for _, key := range cmp.Or(e.Folder, new(source.Folder)).Keys {
		isWeight := Simplified(key) == "weight" && !e.Unweighted && e.WeightColumn == ""
		if isWeight || !e.named && !among(times, Simplified(key)) {
			e.doubt(fmt.Sprintf("the column %.40q is only in the names of subfolders, which are not read", key), "if the edges need it, save the table without partitioning by it")
		}
	}
}

func (e *Edges) checkCount() {
	if first := e.rows[0].Fields; e.hasHeader || len(first) > 1 || !lex.IsInteger(first[0]) || e.width < 2 {
		return
	}
	if e.width > 2 && e.profile(0).isUnique() && !mostly(e.rows, hasLength(e.width)) {
		e.doubt("the rows differ in length", asNeighbours)
	}
	e.doubt("the first row is one number", "if it counts the vertices, --header yes skips it, and if it counts the elements of a mesh, pass --format mesh")
}

func (e *Edges) checkTypes() {
	if weights := columnNamed(e.names, "weight"); weights == e.tail || weights == e.head {
		e.doubtColumn(weights, "is named like weights", "an edge needs two other columns")
	}
	for column := range e.width {
		if e.typed.kind(column) == lists {
			e.doubtColumn(column, "holds lists", "if they are neighbours, give each a row of its own, as explode does")
		}
	}
	if e.typed != nil && e.typed.files[0].isSquare {
		e.doubt("an array of 3 by 3 can be read either way", "transpose it if its columns are the edges")
	}
}

// hasNames is false for a header that only numbers the columns, as item1, item2 and item3 do.
func (t *Table) hasNames() bool {
	return t.hasHeader && !some(t.names, lex.IsInteger) && !(len(t.names) > 2 && withoutNumber(t.names[1]) == withoutNumber(t.names[2]))
}

func (e *Edges) checkArray() {
	const fewRows = 4
	if len(e.rows) >= 3 && e.width >= 3 && e.isMatrix() {
		e.doubt("this looks like an adjacency matrix, which is not one of the formats", "save it as a sparse matrix, in a .mtx or .npz file")
	}
	values := e.rows[0].values()
	areEven := len(e.rows[0].Text) >= source.PeekBytes || all(e.rows, func(row Row) bool { return len(row.Fields) >= e.width-1 })
	if len(e.rows) > fewRows || e.hasNames() || len(values) < max(5, 2*len(e.rows)) || !areEven {
		return
	}
	areIntegers := all(values[1:len(values)-1], lex.IsInteger) // the row may have a name, or be cut short
	areWords := !some(values, lex.IsNumber) && (len(e.rows) > 1 || e.width == maxColumns)
	if areIntegers || areWords {
		e.doubt("there are few rows, and long ones, as if one held the sources and the next the targets", "save the array transposed, or as a .npy file")
	}
}

// isMatrix reports rows that are named as the columns are, that equal the columns, or that make a square of numbers.
func (t *Table) isMatrix() bool {
	n := len(t.rows)
	isLabelled := len(t.names) > n && slices.Equal(t.cells(0), t.names[1:n+1])
	isSymmetric := n > 3
	for i, row := range t.rows {
		isSymmetric = isSymmetric && len(row.Fields) >= n && slices.Equal(row.Fields[:n], t.cells(i))
	}
	isBit := func(value string) bool {
		number, ok := lex.Whole(value)
		return ok && number >= -1 && number <= 1
	}
	areBits, areNumbers := t.width > 3, t.width > 7 && !t.hasNames()
	for _, row := range t.rows {
		values := row.values()[min(1, len(row.values())):] // after the row's name
		areBits = areBits && len(values) >= t.width-2 && all(values, isBit)
		areNumbers = areNumbers && len(row.Fields) == t.width && !some(values, isName)
	}
	isSquare := t.width == n || t.width == n+1 || t.width > sampleRows
	return isLabelled || isSymmetric || isSquare && (areBits || areNumbers)
}

func (e *Edges) checkVertexTable(ids, others *profile) {
	describes := among(blockNames+" label class type x lat lon latitude longitude", Simplified(e.nameOf(e.head))) ||
		others.isUnique() && ids.shared(others) == 0 && len(e.rows) > 8
	if describes && ids.isUnique() && among(vertexNames, Simplified(e.nameOf(e.tail))) {
		e.doubt("this looks like a table of the vertices", "name the file of the edges, and give this one as --vertex-file")
	}
}

// checkPunctuation looks for the marks of a program that prints its edges.
func (e *Edges) checkPunctuation(sources, targets *profile) {
	opensBrace := func(id string) bool { return strings.HasPrefix(id, "{") }
	opensTuple := func(id string) bool {
		return strings.Count(id, "(")+strings.Count(id, "[") > strings.Count(id, ")")+strings.Count(id, "]")
	}
	endsStatement := func(id string) bool { return len(id) > 1 && strings.IndexAny(id, ";,") == len(id)-1 }
	hasColon := func(row Row) bool {
		return vertexBeforeColon([]byte(row.Text)) > 0 && strings.Contains(row.field(0), ":")
	}
	switch {
	case len(e.rows) < 2:
	case 3*countOf(targets.cells, opensBrace) > len(e.rows) && !opensBrace(sources.cells[0]):
		e.doubtColumn(e.head, "holds attributes or sets in braces", "save one edge on each line, as NetworkX's write_edgelist does")
	case mostly(targets.cells, endsStatement) && !mostly(sources.cells, endsStatement):
		e.doubt("the targets end in a semicolon or comma, and the sources do not", "remove it from each line")
	case mostly(sources.cells, opensTuple):
		e.doubt(shown(e.rows[0].Text)+" looks like a tuple", "write two bare ids on each line, without brackets")
	case mostly(e.rows, hasColon):
		e.doubt(shown(e.rows[0].Text)+" looks like a list of neighbours", asNeighbours)
	}
}

// checkLists allows for ids that are pairs, such as the points of a grid, which stand on both sides.
func (e *Edges) checkLists(sources *profile) {
	separators := `,;|[]{}()'"`
	if !strings.Contains(strings.Join(sources.cells, ""), " ") {
		separators += " "
	}
	items := func(field string) []string {
		return strings.FieldsFunc(field, func(c rune) bool { return strings.ContainsRune(separators, c) })
	}
	isSource := func(id string) bool { return sources.values[strings.TrimSpace(id)] }
	hasList := func(row Row) bool {
		source, target := row.field(e.tail), row.field(e.head)
		if !strings.ContainsAny(target, ",;| [") || lex.IsGrouped(target, ',') || isSource(target) || len(items(source)) > 1 && !sources.isUnique() {
			return false
		}
		list := items(target)
		isList := target[0] == '[' || len(list) > 1 && (sources.isUnique() || all(list, isSource))
		areIDs := some(list, isSource) || lex.IsInteger(source) && all(list, lex.IsInteger)
		return isList && areIDs || strings.HasPrefix(target, "['")
	}
	if 4*countOf(e.rows, hasList) >= len(e.rows) {
		e.doubtColumn(e.head, "holds lists of ids", asNeighbours)
	}
}

func (e *Edges) checkProse() {
	if !e.byBlanks() || e.Delimiter != 0 || e.hasIntegers(e.tail) {
		return
	}
	for _, row := range e.rows {
		if row.width > 2 && !isArrow(row.Fields[1]) && (row.attributes != nil || len(e.rows) == 1 && !e.hasHeader && isName(row.Fields[2])) {
			e.doubt(shown(row.Text)+" does not look like an edge", wordsRemedy)
		}
	}
}

// checkPadding looks for lists of uneven length that empty cells have made equal.
func (e *Edges) checkPadding(sources, targets *profile) {
	widths := map[int]bool{}
	var further, known, alike int // values after the ids
	for _, row := range e.rows {
		values, target, end := row.values(), row.field(e.head), extent(row.Fields)
		if lex.Filled(values) < len(values) || len(row.Fields) != e.width {
			return // a list has no gaps
		}
		widths[len(values)] = true
		for _, value := range row.Fields[min(end, max(e.tail, e.head)+1):end] {
			further++
			known += bit(sources.values[value] || targets.values[value])
			alike += bit(lex.LetterCase(value) == lex.LetterCase(target) && lex.IsInteger(value) == lex.IsInteger(target))
		}
	}
	areKnown, areAlike := 2*known > further, len(widths) > 2 && 10*alike >= 9*further
	if len(widths) > 1 && e.weight < 0 && (areKnown && targets.words || areAlike && (areKnown || !e.hasNames())) {
		e.doubt("the rows differ in length", asNeighbours)
	}
}
