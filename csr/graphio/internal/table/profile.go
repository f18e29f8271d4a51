package table

// These doubts come from the values of the first rows: other columns may be more like ids than the chosen ones.

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/internal/base/unionfind"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	// profileRows are enough for two columns of ids to have some in common, in a graph of a million vertices.
	profileRows    = 4096
	profileColumns = 16
)

type profile struct {
	column int
	cells  []string
	values map[string]bool
	runs   int // of equal values
	// Values that are no integers count as 0.
	lowest, highest int64
	// These hold for most values.
	words, times, fractions bool
	counts                  bool // each value is one more than the last
}

func profileOf(rows []Row, column int) *profile {
	p := &profile{column: column, cells: cells(rows, column), values: map[string]bool{}, lowest: math.MaxInt64}
	var words, times, fractions, steps int
	last, previous := "", int64(0)
	for _, cell := range p.cells {
		number, _ := lex.Whole(cell)
		switch {
		case cell == "":
			continue
		case lex.IsInteger(cell):
			steps += bit(last != "" && number == previous+1)
		case isTime(cell):
			times++
		case lex.IsNumber(cell) && strings.Count(cell, ".")+strings.Count(cell, ",") == 1:
			fractions++
		default:
			words++
		}
		if cell != last {
			p.values[cell] = true
			p.runs++
		}
		last, previous = cell, number
		p.lowest, p.highest = min(p.lowest, number), max(p.highest, number)
	}
	p.words, p.times, p.fractions = 2*words > len(rows), 2*times > len(rows), 3*fractions > len(rows)
	p.counts = len(rows) > 3 && p.isUnique() && 2*steps > len(rows) // rows may have been filtered
	return p
}

// isTime reports a field that starts like 2021-03-05, 5/3/21, 05.03.2021 or 08:30.
func isTime(field string) bool {
	shape := []byte(field[:min(len(field), 11)])
	for i, c := range shape {
		if lex.IsDigit(c) {
			shape[i] = '0'
		}
	}
	const starts = "0000-00-00 0000/0 00-00-0000 00.00.0000 0/0/00 0/00/00 00/0/00 00/00/00 00:00:00."
	return len(shape) > 4 && shape[0] == '0' && (among("00:00 00:00:00", string(shape)) || hasAny(string(shape), starts, strings.HasPrefix))
}

func (p *profile) isUnique() bool   { return len(p.values) == len(p.cells) }
func (p *profile) mayHoldIDs() bool { return !p.times && !p.fractions }

// isEpoch reports whether the values may be the seconds, or thousandths and so on, of a time from 1990 to 2039.
func (p *profile) isEpoch() bool {
	seconds := p.highest
	for seconds > 1e11 {
		seconds /= 1000
	}
	return seconds > 6.4e8 && seconds < 2.2e9
}

func (p *profile) shared(q *profile) (count int) {
	for value := range p.values {
		count += bit(q.values[value])
	}
	return count
}

// A columnPair tells how much two columns resemble the ends of edges.
type columnPair struct {
	a, b          *profile
	shared, loops int
}

func pairOf(a, b *profile) columnPair {
	c := columnPair{a: a, b: b, shared: a.shared(b)}
	for i, cell := range a.cells {
		c.loops += bit(cell == b.cells[i])
	}
	return c
}

func (c columnPair) fewest() int  { return min(len(c.a.values), len(c.b.values)) }
func (c columnPair) most() int    { return max(len(c.a.values), len(c.b.values)) }
func (c columnPair) all() int     { return len(c.a.values) + len(c.b.values) - c.shared }
func (c columnPair) counts() bool { return c.a.counts || c.b.counts }

// rank is 0 for a column of ids beside small weights, or beside a copy of itself. It prefers
// pairs without a count, which shares numbers with any column.
func (c columnPair) rank() int {
	rows := len(c.a.cells)
	fits := c.shared >= 3 && 20*c.loops <= rows && 2*len(c.b.values) >= len(c.a.values)
	if c.a.words {
		fits = c.shared >= 2 && 2*c.loops < rows
	}
	return bit(fits) * (c.shared + profileRows*bit(!c.counts()))
}

// isDense reports whether the columns draw again and again on the same ids.
func (c columnPair) isDense() bool {
	return 5*c.shared >= 2*c.all() && 4*len(c.a.cells) >= 5*c.all() && c.fewest() >= 4
}

// isClear reports whether the shared values are no accident, as small numbers often are.
func (c columnPair) isClear() bool {
	sameRange := min(c.a.highest, c.b.highest) > max(c.a.highest, c.b.highest)/2
	return c.a.words || c.isDense() || sameRange || 2*c.shared >= c.fewest()
}

// isForest takes a loop for a cycle.
func (c columnPair) isForest() bool {
	ids, trees := lex.NewWordTable(), unionfind.New(make([]int32, 2*len(c.a.cells)))
	for i, source := range c.a.cells {
		if !trees.Union(ids.Add([]byte(source)), ids.Add([]byte(c.b.cells[i]))) {
			return false
		}
	}
	return true
}

// profiles takes a longer look if some columns are not used.
func (e *Edges) profiles() []*profile {
	rows := e.rows
	if e.width > 2+bit(e.weight >= 0) && len(rows) >= sampleRows-maxTitleRows {
		rows = e.longerSample()
	}
	columns := make([]*profile, max(min(e.width, profileColumns), e.tail+2, e.head+2))
	work.For(e.WS, len(columns), func(_, i int) { columns[i] = profileOf(rows, i) })
	return columns
}

func (e *Edges) longerSample() (rows []Row) {
	if e.typed == nil {
		return sample(e.WholeLines(128*profileRows), e.delimiter, profileRows, comments(e.delimiter, e.hashIDs))
	}
	rows = e.rows
	defer work.Catch(new(error)) // a fault comes up again, or is in a column that is not needed
	return e.typed.sample(profileRows)
}

func (e *Edges) checkEnds(columns []*profile) {
	chosen, other, best := pairOf(columns[e.tail], columns[e.head]), columnPair{}, 0
	candidates := slices.DeleteFunc(slices.Clone(columns), func(p *profile) bool { return p.column == e.weight || !p.mayHoldIDs() })
	for i, b := range candidates {
		for _, a := range candidates[:i] {
			pair := pairOf(a, b)
			if pair.rank() > best && pair != chosen && !(pair.counts() && chosen.shared > 0) {
				other, best = pair, pair.rank()
			}
		}
	}
	cause := cmp.Or(e.suspect(chosen.a, chosen, other), e.suspect(chosen.b, chosen, other))
	switch {
	case cause == "":
	case best == 0:
		e.doubt(cause, chooseOthers)
	case e.byBlanks() && other.a.words && !e.hasHeader && e.width > 3 && columns[0].shared(columns[2]) > 0 && columns[1].shared(columns[3]) > 0:
		e.doubt("the ids seem to have two words each", wordsRemedy)
	default:
		a, b := other.a.column, other.b.column
		e.doubt(fmt.Sprintf("%s, while columns %s and %s share their ids", cause, e.describe(a), e.describe(b)), "pass "+columnFlags(a, b))
	}
}

// suspect returns what speaks against one of the chosen columns. The best other pair may be empty.
func (e *Edges) suspect(p *profile, chosen, other columnPair) (cause string) {
	column, distinct := "column "+e.describe(p.column), len(p.values)
	apart := 10*chosen.shared < chosen.fewest()
	switch {
	case apart && !e.StringIDs && p.times:
		return column + " holds times"
	case apart && !e.StringIDs && p.fractions && (e.width > 2 || chosen.a.isUnique() && len(e.rows) > 2):
		return column + " holds fractions"
	case other.a == nil, p == other.a, p == other.b:
		return ""
	}
	isGraph := other.isDense() && other.loops == 0
	// In a table of children and parents, the count is an end, and the edges form a forest.
	isIndex := p.counts && (apart || isGraph || (other.loops == 0 || 10*other.shared >= 7*other.all()) && !chosen.isForest())
	isLabel := 2*distinct <= other.most() && (p.words || p.runs > 2*distinct && 3*distinct <= chosen.most()) && (apart || other.isClear())
	isLayer := !apart && isGraph && 20*distinct <= other.fewest() // sorted, as in a multiplex network
	isBetter := other.a.words || other.isDense() || other.isClear() && (p.isEpoch() || other.shared >= 10*(1+chosen.shared))
	switch {
	case isIndex:
		return column + " counts the rows"
	case p.counts:
	case isLabel, isLayer:
		return column + " has only " + lex.Counted(distinct, "value")
	case apart && isBetter && !other.counts() && !e.Bipartite:
		return "the chosen columns share few ids or none"
	}
	return ""
}

// checkThirdColumn looks for one of the same ids, as the faces of a mesh, sets of one size and lists of nearest neighbours have.
// Small weights are ids too by chance, but then some equal an end, or their range is another, or no pairs recur.
func (e *Edges) checkThirdColumn(columns []*profile) {
	third := max(e.tail, e.head) + 1
	a, b, c, rows := columns[e.tail], columns[e.head], columns[third], len(columns[third].cells)
	isNamed := third == e.weight || e.hasNames() && len(e.nameOf(third)) > 1
	if isNamed || rows < 4 || len(a.values) < 3 || c.counts || !c.mayHoldIDs() || c.words != b.words || 2*len(c.values) < len(b.values) {
		return
	}
	side := func(u, v string) [2]string { return [2]string{min(u, v), max(u, v)} }
	sides, known, recurring := map[[2]string]int{}, 0, 0
	for i, w := range c.cells {
		u, v := a.cells[i], b.cells[i]
		if w == "" || w == u || w == v {
			return
		}
		known += bit(a.values[w] || b.values[w])
		sides[side(u, v)]++
		sides[side(u, w)]++
		sides[side(v, w)]++
	}
	for i, w := range c.cells {
		recurring += bit(sides[side(a.cells[i], w)] > 1 && sides[side(b.cells[i], w)] > 1)
	}
	highest := max(a.highest, b.highest)
	sameRange := 20*c.highest >= 19*highest && 19*c.highest <= 20*highest
	areSets := c.words || 3*recurring >= rows || sameRange && (rows >= 3*len(c.values) || e.width > 3 && a.isUnique())
	isLargeMesh := sameRange && highest >= 1000 && !a.counts && rows > sampleRows // whose first rows share few ids
	if 2*known > rows && areSets || isLargeMesh {
		e.doubtColumn(third, "holds ids too", "if the rows are the elements of a mesh, put their number above them and pass --format mesh; "+asNeighbours)
	}
}

// checkAttributes looks for an end that describes the edges, while an unused column may hold ids.
func (e *Edges) checkAttributes(columns []*profile) {
	isSpare := func(p *profile) bool { return !e.uses(p.column) && p.mayHoldIDs() && !p.isEpoch() && len(p.values) > 1 }
	if e.StringIDs || e.Bipartite || !some(columns, isSpare) {
		return
	}
	ends := []*profile{columns[e.tail], columns[e.head]}
	for i, p := range ends {
		if among(attributeNames, Simplified(e.nameOf(p.column))) {
			e.doubtColumn(p.column, "is not named like an end", chooseOthers)
		}
		if p.isEpoch() && p.lowest > p.highest/2 && len(p.values) > 1 && ends[1-i].highest < p.lowest/10 {
			e.doubtColumn(p.column, "may hold times", chooseOthers)
		}
	}
}

func (e *Edges) checkPins() {
	const remedy = "--source-column chooses the nets, and --target-column the vertices"
	for column := range min(e.width, profileColumns) {
		p := e.profile(column)
		mayHoldIDs := p.mayHoldIDs() && !(p.isEpoch() && e.width > 2)
		isAmount := e.hasHeader && e.weightPromise(column) == 2
		if (column == e.tail || column == e.head) && !mayHoldIDs && !e.StringIDs {
			e.doubtColumn(column, "holds times or fractions", remedy)
		}
		if !e.uses(column) && mayHoldIDs && !isAmount && len(p.values) > 1 && !p.counts {
			e.doubtColumn(column, "may hold ids too", remedy+"; a text with a net on each line takes --hypergraph sets")
		}
	}
}
