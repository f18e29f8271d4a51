package table

// These doubts need all rows: only the graph's structure tells a header from an edge, or ratings and partitions from edges.

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
)

func (r *Rows) hasOther(row int, test func(u, v int32) bool) bool {
	for i, arc := range r.list.All {
		if i != row && test(arc[0], arc[1]) {
			return true
		}
	}
	return false
}

func (r *Rows) recurs(row int, code int32) bool {
	return r.hasOther(row, func(u, v int32) bool { return u == code || v == code })
}

// checkTop refuses a row that may be a header or an edge. Below a comment, only a usual header is expected.
func (e *Edges) checkTop() {
	isID := func(name string) bool { return e.list.Words.Find([]byte(name)) >= 0 }
	if e.Skipped > 0 && e.Folder == nil && !e.Lenient && e.header[0] != nil && all(e.Columns[:2], isID) {
		e.Fail(e.firstLine, "the header's names are ids too, so a row that repeats them may be an edge; --header yes --ids string reads it, and --lenient skips it")
	}
	var first [][2]int32
	for arcs := range e.list.Runs {
		first = slices.Clone(arcs[:min(len(arcs), 8)])
		break
	}
	switch {
	case e.Header != nil, len(e.rows) == 0, len(first) == 0:
	case e.guessed && some(e.names[:2], isID):
		e.doubtUnless("--header yes", "the first row looks like a header, but later rows have its words as ids", "--header no makes it an edge")
	case e.hasHeader:
	case e.countsRows():
		e.doubtHeader("may count the vertices and edges")
	case e.comment != nil, len(e.rows) < 2:
	case e.numbersItsColumns(first):
		e.doubtHeader(likePandas)
	case e.standsAlone(first[0]):
		e.doubtHeader("may be a header, as no other row has its ids")
	}
}

const likePandas = "may number the columns, as pandas does"

func (e *Edges) doubtHeader(cause string) {
	e.doubtUnless("--header no", "the first row "+cause, "--header yes skips it")
}

// countsRows reports a first row with the number of the others, and that of the vertices or more.
func (e *Edges) countsRows() bool {
	numbers, rest := lex.Counts(e.rows[0].Fields), int64(e.list.Count()-1)
	exceeds := func(most int64) bool { return e.hasOther(0, func(u, v int32) bool { return int64(max(u, v)) > most }) }
	fits := func(n, m int64) bool {
		return (m == rest || m == 2*rest || 2*m == rest) && !exceeds(n) && (m > n && exceeds(n/2) || m == rest && n > 3 && n <= 2*m && exceeds(n-2))
	}
	switch {
	case len(numbers) < 2 || rest < 3:
		return false
	case len(numbers) == 3 && numbers[0] == numbers[1]: // as a matrix's rows, columns and entries
		return fits(numbers[0], numbers[2])
	}
	return fits(numbers[0], numbers[1]) || fits(numbers[1], numbers[0])
}

// numbersItsColumns reports whether the first row may be the header 0,1 of pandas, and makes a difference. As an edge it
// starts a list that is sorted, or that numbers the vertices as they appear, and its vertices have further edges.
func (e *Edges) numbersItsColumns(arcs [][2]int32) bool {
	row, first := e.rows[0], arcs[0]
	isSwapped := !e.byBlanks() && slices.Equal(row.Fields, []string{"1", "0"})
	repeats := func(u, v int32) bool { return [2]int32{u, v} == first || [2]int32{v, u} == first && !e.list.Bipartite }
	if !numbersColumns(row) && !isSwapped || !e.list.Weighted && e.hasOther(0, repeats) {
		return false
	}
	bySource, byTarget, byAppearance, isPath, highest := true, true, true, true, int32(1)
	for i, arc := range arcs[1:] {
		u, v, last := arc[0], arc[1], arcs[i]
		bySource = bySource && (u > last[0] || u == last[0] && (v > 1 || u > 0))
		byTarget = byTarget && v >= last[1] && u < v
		byAppearance = byAppearance && uint32(max(u, v)) <= uint32(highest+2)
		isPath = isPath && u == last[1]
		highest = max(highest, u, v)
	}
	hasSpaces := e.byBlanks() && !strings.Contains(row.Text, "\t")
	switch {
	case e.recurs(0, 0):
		return !bySource && !byTarget && !byAppearance && !isPath && !hasSpaces
	case e.recurs(0, 1): // the ids may count from 1
		return e.list.Count() > 9 && !isPath && !hasSpaces
	}
	return !byAppearance
}

// standsAlone reports a first row of words that no other row has, and that are not spelled like the other ids.
func (e *Edges) standsAlone(arc [2]int32) bool {
	row := e.rows[0]
	return max(arc[0], arc[1]) < 0 && !some(row.Fields, lex.IsNumber) && !resemblesIDs(row, e.rows[1:]) && !e.recurs(0, arc[0]) && !e.recurs(0, arc[1])
}

// isTotal reports the words with which a table's last row sums up the others.
func isTotal(id []byte) bool {
	const words = "total,totals,grand total,overall,sum,all,summe,gesamt,gesamtergebnis,total général,totale,totaal,合计"
	return slices.Contains(strings.Split(words, ","), strings.ToLower(strings.Trim(string(id), " :*")))
}

func (r *Rows) checkTotal() {
	list := r.list
	if list.StringIDs || len(list.Arcs) == 0 || list.Count() < 3 {
		return
	}
	last := list.Arcs[len(list.Arcs)-1][0]
	if isTotal(list.Name(last)) && !r.recurs(list.Count()-1, last) {
		r.Fail(list.Line(last), "the last row, %s, may hold totals; remove it, or pass --ids string if it is an edge", lex.Shown(list.Name(last)))
	}
}

// checkIDs needs the ids numbered.
func (e *Edges) checkIDs() {
	const twoKinds = "--hypergraph pairs makes nets of the first, and --bipartite keeps their ids apart"
	tails, heads := e.hasIntegers(e.tail), e.hasIntegers(e.head)
	if e.list.HasStrayWords() && tails != heads && e.width <= profileColumns {
		e.doubtUnless("--ids string", "one column holds words and the other numbers", twoKinds)
	}
	e.list.CheckWords()
	switch {
	case e.flagged, e.named, e.list.Bipartite, !heads:
	case tails && nameTwoKinds(e.nameOf(e.tail), e.nameOf(e.head)) && e.sidesOverlap():
		e.doubt(fmt.Sprintf("columns %s and %s may number different things", e.describe(e.tail), e.describe(e.head)), twoKinds)
	case e.konect != "", e.hasNames():
	case e.width == 2 && e.profile(e.tail).isUnique() && e.isPartition():
		e.doubt("each vertex has one row, with one of a few small numbers, as in a partition", "name the file of the edges first, or give this one as --vertex-file")
	case tails && areRatings(e.profile(max(e.tail, e.head)+1)) && e.hasTwoNumberings():
		e.doubt("the rows look like ratings, whose users and items are numbered apart", twoKinds)
	}
}

// nameTwoKinds reports the names of two columns such as userId and movieId.
func nameTwoKinds(source, target string) bool {
	kind := func(name string) (noun string, isID bool) {
		noun, isID = strings.CutSuffix(withoutNumber(Simplified(name)), "id")
		return strings.TrimSuffix(noun, "s"), isID
	}
	a, aIsID := kind(source)
	b, bIsID := kind(target)
	switch {
	case strings.Contains(a, b), strings.Contains(b, a), among(people, a) && among(people, b):
		return false
	case among(people+" "+things, a) && among(people+" "+things, b):
		return true
	}
	return aIsID && bIsID && min(len(a), len(b)) > 1 && !hasAny(a, roles, strings.HasPrefix) && !hasAny(b, roles, strings.HasPrefix)
}

func (e *Edges) sidesOverlap() bool {
	sides := make([]uint8, e.Out.IDs.Count)
	for _, arc := range e.list.All {
		sides[arc[0]] |= 1
		sides[arc[1]] |= 2
	}
	return slices.Contains(sides, 3)
}

// isPartition reports distinct sources, and targets that are few and count from 0 or 1. So do the children and
// parents of a tree that is numbered level by level, which passes unless its parents have as many children as blocks do.
func (e *Edges) isPartition() bool {
	const leastMembers, mostChildren = 3, 12
	ids := &e.Out.IDs
	parents, isTarget := slices.Repeat([]int32{-1}, ids.Count), make([]bool, ids.Count)
	var targets []int32
	for _, arc := range e.list.All {
		if parents[arc[0]] >= 0 {
			return false
		}
		parents[arc[0]] = arc[1]
		if !isTarget[arc[1]] {
			targets, isTarget[arc[1]] = append(targets, arc[1]), true
		}
	}
	isBlock := func(v int32) bool {
		number, ok := lex.Whole(ids.Name(v))
		return ok && number >= 0 && number <= int64(2*len(targets))
	}
	isTree := countOf(targets, func(v int32) bool { return parents[v] < 0 }) <= 1 && all(targets, func(v int32) bool { return parents[v] < v })
	members := e.list.Count() / max(1, len(targets))
	return len(targets) > 1 && members >= leastMembers && (!isTree || members >= mostChildren) && all(targets, isBlock)
}

// areRatings reports several of the marks from 0 to 5 or 10, whole or in halves.
func areRatings(marks *profile) bool {
	return len(marks.values) > 2 && all(marks.cells, func(mark string) bool {
		x, err := strconv.ParseFloat(mark, 64)
		return mark == "" || err == nil && x >= 0 && x <= 10 && 2*x == math.Trunc(2*x)
	})
}

// hasTwoNumberings reports whether one column's ids go well beyond the other's, and the ids that both have are unrelated.
// In a graph with such ends, the arcs among those would lead one way, as citations do, or have opposite arcs more often than by chance.
func (e *Edges) hasTwoNumberings() bool {
	const corner, leastBeyond = 1 << 11, 8
	var highest [2]int32
	for _, arc := range e.list.All {
		highest = [2]int32{max(highest[0], arc[0]), max(highest[1], arc[1])}
	}
	shared := min(highest[0], highest[1]) + 1
	if 10*int64(shared) > 9*int64(e.Out.IDs.Count) {
		return false
	}
	var up, down, loops, mutual int
	inCorner := map[[2]int32]bool{}
	for _, arc := range e.list.All {
		u, v := arc[0], arc[1]
		if max(u, v) < shared {
			up, down, loops = up+bit(u < v), down+bit(u > v), loops+bit(u == v)
		}
		if max(u, v) < min(shared, corner) && len(inCorner) < 1<<18 {
			inCorner[arc] = true
		}
	}
	for arc := range inCorner {
		mutual += bit(arc[0] != arc[1] && inCorner[[2]int32{arc[1], arc[0]}])
	}
	side, arcs := float64(min(shared, corner)), float64(len(inCorner))
	byChance := arcs / (side * side)
	beyond, leadBothWays := e.list.Count()-up-down-loops, min(up, down)+loops > (up+down)/50
	return beyond >= leastBeyond && leadBothWays && float64(mutual) <= 2+float64(arcs*(byChance+byChance+0.1))
}

// allSingle reports several nets with one pin each, as a wrong delimiter or column gives.
func (e *Edges) allSingle() bool {
	h := e.Out.Hypergraph
	for net := range int32(h.M()) {
		if len(h.Net(net)) != 1 {
			return false
		}
	}
	return h.M() > 2
}
