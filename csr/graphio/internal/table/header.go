package table

// A text's first rows must tell its delimiter, title and header.

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
)

// A kind of table is told by its usual header, and by its ids where those are known.
type kind struct {
	isHeader func(Row) bool
	known    idTest // nil for a table of edges
	lone     bool   // a row may be one id alone
	blanks   bool   // are the delimiter, so that the words of a title pass for fields
}

type idTest = func(id []byte) bool

// oneColumn is the delimiter of a table whose lines are not split.
const oneColumn lex.Delimiter = 0

func (k kind) knows(id string) bool { return k.known != nil && k.known([]byte(id)) }

func (k kind) fits(row Row) bool {
	if k.known == nil {
		return lex.IsInteger(row.field(0)) && lex.IsInteger(row.field(1))
	}
	return k.knows(row.field(0)) || some(row.Fields[1:], lex.IsNumber)
}

func pastTitles(rows []Row) []Row { return rows[min(len(rows)/2, maxTitleRows):] }

// findDelimiter prefers one that gives a usual header, then one under which most rows fit, then one that most have.
func (k kind) findDelimiter(text []byte) lex.Delimiter {
	candidates := slices.DeleteFunc([]lex.Delimiter{'\t', ';', ',', '|'}, func(d lex.Delimiter) bool { return bytes.IndexByte(text, byte(d)) < 0 })
	for _, d := range candidates {
		first := Sample(text, d, 1)
		if len(first) > 0 && first[0].isSplitBy(d) && (d == '\t' || !first[0].isSplitBy('\t')) && k.isHeader(first[0]) {
			return d
		}
	}
	isOneID := func(line string) bool { return strings.ContainsAny(line, " ,;|") && k.knows(line) }
	if k.lone && some(cells(Sample(text, oneColumn, sampleRows), 0), isOneID) {
		return oneColumn
	}
	hashIDs := len(Sample(text, lex.Blanks, 2)) < 2
	mostRows := func(d lex.Delimiter, test func(Row) bool) bool {
		return mostly(pastTitles(sample(text, d, sampleRows, comments(d, hashIDs))), func(row Row) bool { return row.isSplitBy(d) && test(row) })
	}
	for _, d := range append(candidates, lex.Blanks) {
		if mostRows(d, k.fits) {
			return d
		}
	}
	for _, d := range candidates {
		if mostRows(d, func(row Row) bool { return lex.Filled(row.Fields) > 1 || k.known != nil }) {
			return d
		}
	}
	return lex.Blanks
}

// isSplitBy reports whether a row has a delimiter outside NetworkX's attributes. A tab at the end of a row that has others does not count.
func (row Row) isSplitBy(d lex.Delimiter) bool {
	text := row.Text
	if d != '\t' { // Python prints no tab in a dictionary
		text, _, _ = strings.Cut(text, " {'")
	}
	if bare := strings.TrimSpace(text); strings.ContainsAny(bare, " ,;") {
		text = bare
	}
	return d == lex.Blanks || strings.IndexByte(text, byte(d)) >= 0
}

func (t *Table) skipHeader(rows []Row, header *bool) {
	t.firstLine = t.Line
	if len(rows) == 0 {
		return
	}
	lineAt := (&source.Chunk[Row]{Text: t.Window, Line: t.Line}).Locator()
	for i := range rows {
		rows[i].line = lineAt(rows[i].start)
	}
	titles := t.findHeader(rows, header)
	if titles > 0 {
		t.Notef("skipped %s above the table, starting with %s", lex.Counted(titles, "line"), shown(rows[0].Text))
	}
	first := rows[titles]
	t.rows, t.firstLine = rows[titles+bit(t.hasHeader):], first.line
	for _, row := range t.rows {
		t.width = max(t.width, len(row.Fields))
	}
	t.Skip(first.start)
	if !t.hasHeader {
		return
	}
	t.Skip(len(first.Text))
	t.names = first.Fields
	if leavesIndexOut(first, t.rows) || numbersRows(first, t.rows) {
		t.names = append([]string{""}, t.names...)
	}
	if t.known == nil || !t.isHeader(first) { // usual names leave no doubt where the vertices are known
		t.Notef("%s is a header: %s", t.Place(first.line), shown(first.Text))
	}
}

// leavesIndexOut reports a header as pandas prints it: indented, with no name above the numbers of the rows.
func leavesIndexOut(header Row, rows []Row) bool {
	return header.Text[0] == ' ' && len(rows) > 0 && all(rows, func(row Row) bool { return len(row.Fields) == len(header.Fields)+1 && lex.IsDigit(row.Text[0]) })
}

// numbersRows reports a column without a name that counts from 0 or 1, as R writes it.
func numbersRows(header Row, rows []Row) bool {
	numbers := cells(rows, 0)
	return len(rows) > 0 && all(rows, hasLength(len(header.Fields)+1)) && (countsFrom(0, numbers) || countsFrom(1, numbers))
}

func countsFrom(first int, numbers []string) bool {
	for i, number := range numbers {
		if number != strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}

// numbersColumns reports the header 0,1,... that pandas gives to a table without names.
func numbersColumns(row Row) bool { return len(row.Fields) > 1 && countsFrom(0, row.Fields) }

// findHeader counts the rows of the title, and sets whether a header follows. It goes by the option,
// then by usual names, then by words above numbers, and last by the first row's spelling.
func (t *Table) findHeader(rows []Row, header *bool) (titles int) {
	wanted := header == nil || *header
	if at := t.usualHeader(rows, header != nil); wanted && at >= 0 {
		t.hasHeader = true
		return at
	}
	numeric := numericColumns(pastTitles(rows))
	namesNumbers := func(at int) bool { return wanted && t.namesNumbers(rows[at], rows[at+1:], numeric) }
	for ; titles < min(len(rows)-1, maxTitleRows+1); titles++ {
		first := rows[titles].field(0)
		isWord := len(rows[titles].values()) == 1 && first != "" && !lex.IsNumber(first)
		isTitle := isWord && !t.lone && len(rows[len(rows)-1].Fields) > 1
		if t.knows(first) || !isTitle && !namesNumbers(titles) {
			break
		}
	}
	first, rest := rows[titles], rows[titles+1:]
	if titles > 0 && wanted {
		// The last row above the data is a title too if it is prose, or one word above several columns.
		last := rows[titles-1]
		fits := len(last.Fields) == len(first.Fields) || last.Text[0] == '"' || leavesIndexOut(last, rows[titles:])
		if len(last.values()) > 1 {
			t.hasHeader = fits || !t.blanks || t.lone || header != nil
		} else {
			t.hasHeader = fits && extent(last.Fields) == len(last.Fields) && namesNumbers(titles-1)
		}
	}
	switch {
	case t.hasHeader:
		return titles - 1
	case header != nil:
		t.hasHeader = *header
	case t.knows(first.field(0)), len(rest) == 0 && t.blanks:
	case numbersColumns(first):
		hasIntegers := some(cells(rest, 0), lex.IsInteger) || some(cells(rest, 1), lex.IsInteger)
		t.hasHeader = leavesIndexOut(first, rest) || len(rest) > 0 && len(first.Fields) == len(rest[0].Fields) && !hasIntegers
	case t.readsLikeNames(first, rest):
		t.hasHeader, t.guessed = true, true
	}
	return titles
}

// usualHeader returns the row that has the usual names, or -1 if data comes first.
// Unless a header is certain, names that are spelled like the ids are ids.
func (t *Table) usualHeader(rows []Row, certain bool) int {
	for at, row := range rows[:min(len(rows), maxTitleRows+1)] {
		rest, values := rows[at+1:], row.values()
		if t.isHeader(row) && (certain && at == 0 || !resemblesIDs(row, slices.Concat(rows[:at], rest))) {
			return at
		}
		isEdge := len(values) > 1 && (all(values[:2], lex.IsInteger) || recurs(row, 0, rest) && recurs(row, 1, rest))
		if isEdge || t.knows(row.field(0)) {
			break
		}
	}
	return -1
}

func numericColumns(rows []Row) (numeric []bool) {
	for column := range min(len(rows[len(rows)-1].Fields), sampleRows) {
		values := cells(rows, column)
		numeric = append(numeric, countOf(values, lex.IsNumber) > countOf(values, isName))
	}
	return numeric
}

// isName reports text that is no number, and no way to write that there is none.
func isName(field string) bool {
	return field != "" && field[0] != '{' && !lex.IsNumber(field) && lex.ErrorCell(field) == "" && !among(`na <na> n/a nan null none inf \n ? -`, strings.ToLower(field))
}

// namesNumbers reports a row with words where the others have numbers, or with pandas's nameless index.
func (t *Table) namesNumbers(row Row, rest []Row, numeric []bool) bool {
	last := rest[len(rest)-1]
	if row.field(0) == "" && last.field(0) != "" && lex.Filled(row.Fields) == len(last.Fields)-1 {
		return !lex.IsNumber(row.Fields[1]) || row.Fields[1] == "0" && row.start == 0
	}
	isProse := t.blanks && len(row.Fields) != len(last.Fields) // which may have a year in it
	isPandas := row.field(0) == "0" && row.field(1) == "1"     // which may go on with names
	names := 0
	for column, field := range row.Fields {
		switch isNumeric := column < len(numeric) && numeric[column]; {
		case isNumeric && isName(field):
			names++
		case column >= 2:
		case isNumeric && lex.IsNumber(field) && !isProse && !isPandas, !isNumeric && recurs(row, column, rest):
			return false
		}
	}
	return names > 0 && !(isProse && lex.IsNumber(row.field(0)) && lex.IsNumber(row.field(1)))
}

// recurs reports whether a field is in the first two columns of a different row too.
func recurs(row Row, column int, rest []Row) bool {
	field := row.field(column)
	return field != "" && some(rest, func(other Row) bool {
		return (other.field(0) == field || other.field(1) == field) && !slices.Equal(other.Fields, row.Fields)
	})
}

// resemblesIDs reports whether a row such as "node1 node2" or "u v" is spelled like most others, and so is an edge.
func resemblesIDs(row Row, rest []Row) bool {
	id := row.field(0)
	stem, last := id[:max(0, len(id)-1)], id[max(0, len(id)-1):]
	isFirstOfTwo := among("0 1", last) && withoutNumber(id) == stem || among("a A", last) && len(stem) > 1 && strings.HasPrefix(row.field(1), stem)
	return mostly(cells(rest, 0), func(peer string) bool {
		switch {
		case len(id) == 1 && len(row.field(1)) == 1:
			return len(peer) == 1 && !lex.IsDigit(peer[0])
		case isFirstOfTwo:
			return strings.HasPrefix(peer, stem)
		}
		return strings.ContainsAny(id, digits) && strings.ContainsAny(peer, digits) && lex.LetterCase(peer) == lex.LetterCase(id)
	})
}

// readsLikeNames reports two first words that are not among the ids, and are words for columns,
// a pair such as payer and payee, or spelled unlike the ids.
func (t *Table) readsLikeNames(row Row, rest []Row) bool {
	if row.field(0) == "" || row.field(1) == "" || some(row.Fields, lex.IsNumber) || recurs(row, 0, rest) || recurs(row, 1, rest) || resemblesIDs(row, rest) {
		return false
	}
	isPair := func(row Row) bool {
		a, b := row.field(0), row.field(1)
		stem := min(len(a)-1, 4)
		return stem > 0 && len(b) > stem && a[:stem] == b[:stem]
	}
	if isPair(row) && !mostly(rest, isPair) && (len(rest) > 0 || len(row.Fields) > 2) {
		return true
	}
	words, unlike := 0, 0
	for column, name := range row.Fields[:2] {
		ids := cells(rest, column)
		isLetter := len(name) == 1 && len(ids) > 0 && all(ids, func(id string) bool { return len(id) != 1 })
		words += bit(isColumnWord(name) || isLetter)
		unlike += bit(all(ids, func(id string) bool { return lex.LetterCase(id) != lex.LetterCase(name) }))
	}
	return words == 2 || !t.blanks && (words > 0 || unlike == 2 && len(rest) > 3)
}

// The usual names of columns, the plainest first.
const (
	vertexNames = "id nodeid vertexid node vertex name"
	blockNames  = "block blockid partition partitionid part partid cluster clusterid community membership shard"
	netNames    = "net hyperedge edge set query basket cart order transaction txn invoice trip session request job clause"
	pinNames    = "vertex node cell pin record item product key object sku variable file"
	endNames    = "source/target from/to src/dst src/dest src/tgt src/trg source/destination source/dest origin/destination start/end head/tail " +
		"node1/node2 id1/id2 vertex1/vertex2 nodea/nodeb sender/receiver u/v follower/followee follower/followed citing/cited caller/callee sender/recipient"
)

const attributeNames = "time timestamp ts date day year layer type relation predicate interaction label count value score cost rating"

// People and things, as columns are called. Two columns that number a person and a thing, or two things, have ids of their own.
const (
	people = "user customer author actor person student reader member employee patient player buyer seller sender recipient receiver account"
	things = "item movie film book product song track artist paper article course tag group order basket hashtag category comic page post event " +
		"business store venue project disease drug gene protein term document doc word ad"
	// roles start the names of two things of one kind.
	roles = "parent child friend follow neighbo manager boss cit ref send recei recip buyer seller call rat pay win los orig dest source target from first second other"
)

const digits = "0123456789"

func withoutNumber(name string) string { return strings.TrimRight(name, digits) }

func among(words, word string) bool {
	return word != "" && strings.Contains(" "+words+" ", " "+word+" ")
}

func hasAny(name, words string, test func(name, word string) bool) bool {
	return some(strings.Fields(words), func(word string) bool { return test(name, word) })
}

// isColumnWord reports a name with a word in it that columns of ids often have.
func isColumnWord(name string) bool {
	const others = "name title label node vertex source target src dst from to left right parent child origin destination start end url character hero col column " +
		"winner loser predator prey host guest donor supplier client server lender borrower owner teacher mentor advisor friend follower partner " +
		"airport city country station company firm team species domain site email subject object"
	words := strings.FieldsFunc(strings.ToLower(name), func(c rune) bool { return c < 'a' || c > 'z' })
	return some(words, func(word string) bool {
		return word == "id" || among(people+" "+things+" "+others, strings.TrimSuffix(word, "id"))
	})
}

// columnAmong returns the column with the first of some names, which may take some endings, or -1.
func columnAmong(header []string, names string, endings ...string) int {
	for wanted := range strings.FieldsSeq(names) {
		for _, ending := range append(endings, "") {
			if column := slices.IndexFunc(header, func(name string) bool { return Simplified(name) == wanted+ending }); column >= 0 {
				return column
			}
		}
	}
	return -1
}

func columnNamed(names []string, wanted string) int {
	if exact := slices.Index(names, wanted); exact >= 0 {
		return exact
	}
	return slices.IndexFunc(names, func(name string) bool {
		untyped, _, _ := strings.Cut(name, ":") // as in cost:int
		return Simplified(name) == Simplified(wanted) || strings.EqualFold(untyped, wanted)
	})
}

func hasNameOf(row Row, columns ...string) bool {
	return some(columns, func(name string) bool {
		return name != "" && !lex.IsInteger(name) && columnNamed(row.Fields, name) >= 0
	})
}

func Simplified[T lex.Text](name T) string {
	return strings.Map(func(c rune) rune {
		if strings.ContainsRune(" _-.:#~\u00a0", c) {
			return -1
		}
		return c
	}, strings.ToLower(string(name)))
}

// idColumns returns the columns whose names are a usual pair, such as "Source" and "Target" or "node_1" and "node_2", or -1.
func idColumns(names []string) (tail, head int) {
	stems := make([]string, min(len(names), 64))
	for i := range stems {
		name, _, _ := strings.Cut(names[i], "_ID(") // Neo4j's :START_ID(Person)
		stems[i] = Simplified(name)
		for _, filler := range []string{"node", "vertex", "name", "id"} {
			if stem := strings.Replace(stems[i], filler, "", 1); len(stem) > 1 {
				stems[i] = stem
			}
		}
	}
	for pair := range strings.FieldsSeq(endNames) {
		source, target, _ := strings.Cut(pair, "/")
		tail, head = slices.Index(stems, source), slices.Index(stems, target)
		switch {
		case tail < 0 || head < 0:
		case strings.HasSuffix(source, "1") && slices.Contains(stems, withoutNumber(source)+"3"): // the corners of a face
		case among("start from", source) && min(tail, head) >= 2 && !strings.ContainsAny(names[tail], "~:"): // they may well be times
		default:
			return tail, head
		}
	}
	return -1, -1
}

// isIndexName reports the names of a column that numbers the rows, as pandas, R and databases give them.
func isIndexName(name string) bool {
	return Simplified(name) == "" || among("unnamed0 indexlevel0 index level0 edgeid rowid rownumber", Simplified(name))
}
