package graphio

// Almost any text can be read as an edge list. So unless a flag or a usual name has
// settled the columns, the first rows must pass for edges here. A file that is
// clearly something else is refused, and one that may be either is read with a warning.
// Nothing here changes how a file is read.

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

// A doubt is a reason why rows may not be the edges that they are read as.
type doubt struct {
	cause, remedy string
	certain       bool
}

// checkPlausible refuses the rows, or warns of them. It calls line for the one to
// blame, and if it needs a longer look, more for up to so many rows.
func (t *table) checkPlausible(l *layout, line func() int64, more func(rows int) []sampleRow) error {
	if l.settled || len(l.rows) == 0 {
		return nil
	}
	var worst doubt
	for _, check := range []func(*layout) doubt{
		t.doubtMatrix, t.doubtLongRows, t.doubtBrackets, t.doubtLists, t.doubtWords, t.doubtUneven,
		func(l *layout) doubt { return t.doubtColumns(l, more) }, t.doubtKinds,
	} {
		if d := check(l); d.certain || worst.cause == "" {
			if worst = d; d.certain {
				break
			}
		}
	}
	if worst.cause == "" {
		return nil
	}
	var edges []string
	for _, row := range l.rows[:min(len(l.rows), 3)] {
		edges = append(edges, shown(row.field(t.tail))+" to "+shown(row.field(t.head)))
	}
	message := fmt.Sprintf("%s; %s. As read, the first edges are %s; if that is right, say so with %s",
		worst.cause, worst.remedy, strings.Join(edges, ", "), columnFlags(t.tail, t.head))
	if worst.certain {
		return t.errorAt(line(), "%s", message)
	}
	t.warning = message
	t.notef("this may be another graph than the file means: %s", message)
	return nil
}

func columnFlags(tail, head int) string {
	return fmt.Sprintf("--source-column %d --target-column %d", tail+1, head+1)
}

const asNeighbours = "--format adjlist reads a vertex and its neighbours from each row"

// hasNames reports whether a header names the columns, rather than numbering them.
func (l *layout) hasNames() bool { return l.hasHeader && !slices.ContainsFunc(l.names, isInteger) }

func (t *table) doubtMatrix(l *layout) doubt {
	if len(l.rows) < 3 || l.width < 3 {
		return doubt{}
	}
	square := l.width-len(l.rows) <= 1 && l.width >= len(l.rows) || l.width > sampleRows
	binary := !slices.ContainsFunc(l.rows, func(row sampleRow) bool {
		values := leadingValues(row)
		return len(values) != len(leadingValues(l.rows[0])) || len(values) == 0 || slices.ContainsFunc(values[1:], func(value []byte) bool {
			digits, _, ok := integerSpelling(value)
			return !ok || len(digits) > 1 || digits[0] > '1'
		})
	})
	if l.labelsBothAxes() || l.isSymmetric() || binary && square && l.width > 3 {
		return doubt{"this looks like an adjacency matrix, which is not one of the formats", "save it as a sparse matrix, in a .mtx or .npz file", true}
	}
	return doubt{}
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

// doubtLongRows looks for a row of sources above one of targets, perhaps with their numbers and weights.
func (t *table) doubtLongRows(l *layout) doubt {
	const fewRows, longRow = 4, 8
	values := leadingValues(l.rows[0])
	if len(l.rows) > fewRows || l.hasNames() || len(values) < max(4, 2*len(l.rows)) ||
		slices.ContainsFunc(l.rows, func(row sampleRow) bool { return len(row.fields) < l.width-1 && len(l.rows[0].text) < peekBytes }) {
		return doubt{}
	}
	numbers := !slices.ContainsFunc(values[1:len(values)-1], func(value []byte) bool { return !isInteger(value) }) // the row may have a name, or be cut short
	if !numbers && (slices.ContainsFunc(values, isNumber) || len(l.rows) == 1 && l.width < maxColumns) {
		return doubt{}
	}
	return doubt{"there are few rows, and long ones, as if one held the sources and the next the targets",
		"save the array transposed, or as a .npy file", len(values) >= longRow}
}

func (t *table) doubtBrackets(l *layout) doubt {
	opens := func(row *sampleRow) bool {
		id := row.field(t.tail)
		return bytes.Count(id, []byte("("))+bytes.Count(id, []byte("[")) > bytes.Count(id, []byte(")"))+bytes.Count(id, []byte("]"))
	}
	switch first := shown(trim(l.rows[0].text)); {
	case t.StringIDs || len(l.rows) < 2:
	case 3*len(slices.DeleteFunc(slices.Clone(l.rows), func(row sampleRow) bool { return !bytes.HasPrefix(row.field(t.head), []byte("{")) })) > len(l.rows) &&
		!bytes.HasPrefix(l.rows[0].field(t.tail), []byte("{")):
		return doubt{"column " + l.describe(t.head) + " holds attributes or sets in braces", "save one edge on each line, as NetworkX's write_edgelist does", true}
	case mostly(l.rows, func(row *sampleRow) bool {
		return endsStatement(row.field(t.head)) && !endsStatement(row.field(t.tail))
	}):
		return doubt{"the targets end in a semicolon or comma, and the sources do not", "remove it from each line", true}
	case mostly(l.rows, opens):
		return doubt{first + " looks like a tuple", "write two bare ids on each line, without brackets", true}
	case mostly(l.rows, func(row *sampleRow) bool {
		return vertexBeforeColon(row.text) > 0 && bytes.IndexByte(row.field(0), ':') >= 0
	}):
		return doubt{first + " looks like a list of neighbours", asNeighbours, true}
	}
	return doubt{}
}

// endsStatement reports one id and a mark after it. A list with a mark after each id is for doubtLists.
func endsStatement(id []byte) bool { return len(id) > 1 && bytes.IndexAny(id, ";,") == len(id)-1 }

// doubtLists looks for targets that are lists of ids. Ids that are pairs, such as the points of a grid, stand on both sides.
func (t *table) doubtLists(l *layout) doubt {
	separators := `,;|[]{}()'"`
	if !slices.ContainsFunc(l.rows, func(row sampleRow) bool { return bytes.IndexByte(row.field(t.tail), ' ') >= 0 }) {
		separators += " "
	}
	items := func(field []byte) [][]byte {
		list := bytes.FieldsFunc(field, func(c rune) bool { return strings.ContainsRune(separators, c) })
		for i := range list {
			list[i] = trim(list[i])
		}
		return list
	}
	mayBeList := func(row sampleRow) bool { return bytes.ContainsAny(row.field(t.head), ",;| [") }
	if t.StringIDs || !slices.ContainsFunc(l.rows, mayBeList) {
		return doubt{}
	}
	sources, lists := profileOf(l.rows, t.tail), 0
	for _, row := range l.rows {
		targets := row.field(t.head)
		if !mayBeList(row) || isGrouped(targets, ',') || sources.values[string(targets)] || len(items(row.field(t.tail))) > 1 && !sources.isUnique() {
			continue
		}
		list := items(targets)
		isSource := func(id []byte) bool { return sources.values[string(id)] }
		allNumbers := isInteger(row.field(t.tail)) && !slices.ContainsFunc(list, func(id []byte) bool { return !isInteger(id) })
		isList := targets[0] == '[' || len(list) > 1 && (sources.isUnique() || !slices.ContainsFunc(list, func(id []byte) bool { return !isSource(id) }))
		lists += bit(isList && (allNumbers || slices.ContainsFunc(list, isSource)) || bytes.HasPrefix(targets, []byte("['")))
	}
	if 4*lists < len(l.rows) {
		return doubt{}
	}
	return doubt{"column " + l.describe(t.head) + " holds lists of ids", asNeighbours, true}
}

const wordsRemedy = "put tabs or commas between ids that have spaces in them"

// doubtWords looks for prose, and for ids of several words, between blanks.
func (t *table) doubtWords(l *layout) doubt {
	if t.delimiter != blanks || t.Delimiter != 0 || t.StringIDs || l.hasIntegers(t.tail) {
		return doubt{}
	}
	first := l.rows[0]
	for _, row := range l.rows {
		attributes := slices.IndexFunc(row.fields, func(field []byte) bool { return bytes.HasPrefix(field, []byte("{")) })
		odd := len(row.fields) != len(first.fields) || len(l.rows) == 1 && !l.hasHeader
		if attributes > 2 && !isArrow(row.fields[1]) || odd && (hasThirdWord(row) || hasThirdWord(first)) {
			if d := t.doubtUneven(l); d.certain && attributes < 0 {
				return d
			}
			l.culprit = row.start
			return doubt{shown(trim(row.text)) + " does not look like an edge", wordsRemedy, true}
		}
	}
	return doubt{}
}

// hasThirdWord reports a third field that is neither a number, a comment nor the attributes of NetworkX.
func hasThirdWord(row sampleRow) bool {
	third := row.field(2)
	return len(third) > 0 && !isNumber(third) && third[0] != '{' && !isComment(third)
}

// doubtUneven looks for rows that go on with further ids, as lists of neighbours do.
func (t *table) doubtUneven(l *layout) doubt {
	if l.width < 3 || len(l.rows) < 2 || t.weight >= 0 {
		return doubt{}
	}
	sources, targets := profileOf(l.rows, t.tail), profileOf(l.rows, t.head)
	widths := map[int]bool{}
	var further, known, integers, alike int // values after the ids
	for _, row := range l.rows {
		values := leadingValues(row)
		if widths[len(values)] = true; filled(values) < len(values) {
			return doubt{} // a list has no gaps
		}
		for _, value := range row.fields[min(len(row.fields), max(t.tail, t.head)+1):] {
			further += bit(len(value) > 0)
			known += bit(sources.values[string(value)] || targets.values[string(value)])
			integers += bit(isInteger(value))
			alike += bit(len(value) > 0 && letterCase(value) == letterCase(row.field(t.tail)))
		}
	}
	numbers, named := integers == further && l.hasIntegers(t.head), l.hasNames() && len(l.names) >= l.width
	uneven := doubt{"the rows differ in length, like lists of neighbours", asNeighbours, !named}
	switch {
	case numbers && len(widths) > 3 && t.delimiter == blanks && !sources.isUnique():
		return doubt{uneven.cause, "if this is a METIS file, pass --format metis", true}
	case !sources.isUnique() || further == 0:
	case len(widths) > 2 && (numbers || integers == 0 && 20*known >= further || 10*alike >= 9*further), len(widths) == 2 && integers == 0 && 2*known > further:
		return uneven
	case len(widths) == 2 && numbers && 2*known > further:
		uneven.certain = uneven.certain && !widths[2] && l.width > 4 // else the last column may be an optional weight or time
		return uneven
	case l.width > 3 && len(l.rows) > 3 && 10*known >= 9*further && 2*len(profileOf(l.rows, l.width-1).values) > len(targets.values):
		return doubt{"each row has a new vertex and several others", asNeighbours, false}
	}
	return doubt{}
}

// doubtKinds looks for columns such as userId and movieId, whose numbers overlap by chance.
func (t *table) doubtKinds(l *layout) doubt {
	if t.Bipartite || !l.hasHeader || max(t.tail, t.head) >= len(l.names) || !l.hasIntegers(t.tail) || !l.hasIntegers(t.head) {
		return doubt{}
	}
	kind := func(column int) string {
		name, isID := strings.CutSuffix(simplified(l.names[column]), "id")
		if !isID && !slices.Contains([]string{"user", "item", "movie", "product", "customer"}, name) {
			return ""
		}
		return strings.TrimRight(name, "0123456789")
	}
	roles := []string{"parent", "child", "friend", "follow", "neighbo", "manager", "cit"} // among things of one kind
	source, target := kind(t.tail), kind(t.head)
	if source == "" || target == "" || strings.Contains(source, target) || strings.Contains(target, source) ||
		slices.ContainsFunc(roles, func(role string) bool { return strings.Contains(source+target, role) }) {
		return doubt{}
	}
	return doubt{fmt.Sprintf("columns %s and %s may number different things", l.describe(t.tail), l.describe(t.head)), "--bipartite keeps their ids apart", false}
}
