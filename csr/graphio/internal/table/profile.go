package table

import (
	"bytes"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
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

func profileOf(rows []Row, column int) *profile {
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
		digits, _, whole := lex.Integer(field)
		number, _ := lex.Count(digits)
		switch {
		case whole:
			steps += bit(last != nil && number == previous+1)
		case isTime(field):
			times++
		case lex.IsNumber(field) && bytes.Count(field, []byte("."))+bytes.Count(field, []byte(",")) == 1:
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
		if lex.IsDigit(c) {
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
func (c *columnPair) most() int   { return max(len(c.a.values), len(c.b.values)) }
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
