package graphio

import (
	"bytes"
	"fmt"

	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	// profileRows are enough for two columns of ids to have some in common, in a graph of a million vertices.
	profileRows    = 4096
	profileColumns = 16
)

// A profile sums up a column of a table's first rows.
type profile struct {
	column  int
	values  map[string]bool
	rows    int
	runs    int   // of equal values
	highest int64 // of the integers
	// These hold for most values.
	words, times, fractions bool
	counts                  bool // each value is one more than the last
}

func profileOf(rows []sampleRow, column int) *profile {
	p := &profile{column: column, values: map[string]bool{}, rows: len(rows)}
	var words, times, fractions, steps int
	var last []byte
	var previous int64
	for _, row := range rows {
		field := row.field(column)
		if len(field) == 0 {
			continue
		}
		if !bytes.Equal(field, last) {
			p.values[string(field)] = true
			p.runs++
		}
		digits, _, whole := integerSpelling(field)
		number, _ := parseCount(digits)
		switch {
		case whole:
			steps += bit(last != nil && number == previous+1)
		case isTime(field):
			times++
		case isNumber(field) && bytes.Count(field, []byte("."))+bytes.Count(field, []byte(",")) == 1:
			fractions++
		default:
			words++
		}
		last, previous, p.highest = field, number, max(p.highest, number)
	}
	p.words, p.times, p.fractions = 2*words > len(rows), 2*times > len(rows), 3*fractions > len(rows)
	p.counts = len(rows) > 3 && p.isUnique() && 2*steps > len(rows) // rows may have been filtered
	return p
}

// isTime reports a field that starts like 2021-03-05, 5/3/21, 05.03.2021 or 08:30.
func isTime(field []byte) bool {
	var shape []byte
	for _, c := range field[:min(len(field), 11)] {
		if isDigit(c) {
			c = '0'
		}
		shape = append(shape, c)
	}
	for _, start := range [...]string{"0000-00-00", "0000/0", "00-00-0000", "00.00.0000", "0/0/00", "0/00/00", "00/0/00", "00/00/00", "00:00:00.", "00:00"} {
		if rest, ok := bytes.CutPrefix(shape, []byte(start)); ok && (start != "00:00" || len(rest) == 0 || string(rest) == ":00") {
			return true
		}
	}
	return false
}

func (p *profile) isUnique() bool { return len(p.values) == p.rows }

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

// A columnPair is two columns, with how much they resemble the two ends of edges.
type columnPair struct {
	a, b          *profile
	shared, loops int
}

func (c *columnPair) fewest() int { return min(len(c.a.values), len(c.b.values)) }
func (c *columnPair) all() int    { return len(c.a.values) + len(c.b.values) - c.shared }

// rank prefers pairs without a count, which shares numbers with any column.
func (c *columnPair) rank() int { return c.shared + profileRows*bit(!c.a.counts && !c.b.counts) }

// fits is false for a column of ids beside small weights, or beside a copy of itself.
func (c *columnPair) fits() bool {
	if c.a.words {
		return c.shared >= 2 && 2*c.loops < c.a.rows
	}
	return c.shared >= 3 && 20*c.loops <= c.a.rows && 2*len(c.b.values) >= len(c.a.values)
}

// isDense reports whether the columns draw again and again on the same ids.
func (c *columnPair) isDense() bool {
	return 5*c.shared >= 2*c.all() && 4*c.a.rows >= 5*c.all() && c.fewest() >= 4
}

// isClear reports whether the shared values are no accident, as small numbers often are.
func (c *columnPair) isClear() bool {
	sameRange := min(c.a.highest, c.b.highest) > max(c.a.highest, c.b.highest)/2
	return c.a.words || c.isDense() || sameRange || 2*c.shared >= c.fewest()
}

// doubtColumns looks for two columns that are more like the ends of edges than the chosen ones.
func (t *table) doubtColumns(l *layout, more func(rows int) []sampleRow) doubt {
	if l.width < 3 {
		return doubt{}
	}
	rows := l.rows
	chosen := columnPair{a: profileOf(rows, t.tail), b: profileOf(rows, t.head)}
	var columns []*profile // that may hold ids
	hasOthers := false
	for column := range min(l.width, profileColumns) {
		if p := profileOf(rows, column); column != t.weight && !p.times && !p.fractions {
			columns = append(columns, p)
			hasOthers = hasOthers || column != t.tail && column != t.head && len(p.values) > 2
		}
	}
	if hasOthers {
		rows = more(profileRows)
		work.For(t.ws, len(columns), func(_, i int) { columns[i] = profileOf(rows, columns[i].column) })
	}
	for _, p := range columns {
		if p.column == t.tail {
			chosen.a = p
		} else if p.column == t.head {
			chosen.b = p
		}
	}
	chosen.shared = chosen.a.shared(chosen.b)
	other := bestOtherPair(rows, columns, chosen)
	for _, suspect := range []*profile{chosen.a, chosen.b} {
		if d := t.doubtColumn(l, rows, suspect, chosen, other); d.cause != "" {
			return d
		}
	}
	return doubt{}
}

// bestOtherPair returns the pair that fits and shares the most, or nil.
func bestOtherPair(rows []sampleRow, columns []*profile, chosen columnPair) (best *columnPair) {
	for i, b := range columns {
		for _, a := range columns[:i] {
			pair := columnPair{a: a, b: b, shared: a.shared(b)}
			if a.column == chosen.a.column && b.column == chosen.b.column || (a.counts || b.counts) && chosen.shared > 0 {
				continue
			}
			for _, row := range rows {
				pair.loops += bit(bytes.Equal(row.field(a.column), row.field(b.column)))
			}
			if pair.fits() && (best == nil || pair.rank() > best.rank()) {
				best = &pair
			}
		}
	}
	return best
}

// doubtColumn judges one of the chosen columns against the best other pair.
func (t *table) doubtColumn(l *layout, rows []sampleRow, suspect *profile, chosen columnPair, other *columnPair) doubt {
	column, apart := "column "+l.describe(suspect.column), 10*chosen.shared < chosen.fewest()
	var d doubt
	switch distinct := len(suspect.values); {
	case suspect.times && apart:
		d = doubt{cause: column + " holds times", certain: other != nil}
	case suspect.fractions && apart:
		d = doubt{cause: column + " holds fractions", certain: other != nil}
	case other == nil, suspect.column == other.a.column, suspect.column == other.b.column:
	case suspect.counts:
		// In a table of children and parents, the count is an end, and the edges form a forest.
		noTree := !isForest(rows, t.tail, t.head) && (other.loops == 0 || 10*other.shared >= 7*other.all())
		d = doubt{cause: column + " counts the rows", certain: other.isClear() && (apart || noTree)}
	case 2*distinct <= max(len(other.a.values), len(other.b.values)) && (suspect.words || suspect.runs > 2*distinct) && (apart || other.isClear()):
		d = doubt{cause: fmt.Sprintf("%s has only %s", column, counted(distinct, "value")), certain: apart && other.isClear()}
	case !apart && 20*distinct <= other.fewest() && other.isDense() && other.loops == 0: // sorted, as the layers of a multiplex network are
		d = doubt{cause: fmt.Sprintf("%s has only %s", column, counted(distinct, "value"))}
	case apart && (other.a.words || other.isDense() || other.isClear() && (suspect.isEpoch() || other.shared >= 10*(1+chosen.shared))):
		namesRows := suspect.isUnique() && (suspect.words || other.a.words)
		d = doubt{cause: "the chosen columns share few ids or none", certain: other.isDense() && !other.a.words || namesRows || suspect.isEpoch()}
	}
	switch {
	case d.cause == "":
	case other == nil:
		d.remedy = "--source-column and --target-column choose others"
	case t.delimiter == blanks && other.a.words && !l.hasHeader && l.width > 3 && profileOf(rows, 1).shared(profileOf(rows, 3)) > 0 &&
		profileOf(rows, 0).shared(profileOf(rows, 2)) > 0:
		d = doubt{"the ids seem to have two words each", wordsRemedy, true}
	default:
		d.cause += fmt.Sprintf(", while columns %s and %s share their ids", l.describe(other.a.column), l.describe(other.b.column))
		d.remedy = "pass " + columnFlags(other.a.column, other.b.column)
		d.certain = d.certain && !t.Bipartite
	}
	return d
}

// isForest reports whether the edges between two columns close no cycle, not even a loop.
func isForest(rows []sampleRow, tail, head int) bool {
	parents := map[string]string{}
	root := func(id string) string {
		for parent, ok := parents[id]; ok; parent, ok = parents[id] {
			if grandparent, ok := parents[parent]; ok {
				parents[id] = grandparent
			}
			id = parent
		}
		return id
	}
	for _, row := range rows {
		u, v := root(string(row.field(tail))), root(string(row.field(head)))
		if u == v {
			return false
		}
		parents[u] = v
	}
	return true
}
