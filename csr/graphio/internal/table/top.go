package table

import (
	"bytes"
	"slices"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
)

// checkTop refuses a text whose first row may be a header or an edge, once all rows are read.
// A table below a comment has no header of an unusual kind.
func (d *doubts) checkTop(list *build.List, commented bool) error {
	if d.o.Header != nil || len(d.rows) == 0 || list.Count() == 0 {
		return nil
	}
	if d.guessed && (list.Words.Find(d.names[0]) >= 0 || list.Words.Find(d.names[1]) >= 0) {
		return d.refuse(doubt{"the first row looks like a header, but later rows have its words as ids", "--header no makes it an edge"}, "--header yes")
	}
	var cause string
	switch {
	case d.hasHeader:
	case d.countsRows(list):
		cause = "the first row may count the vertices and edges"
	case commented:
	case d.numbersItsColumns(list):
		cause = "the first row may number the columns, as pandas does"
	case d.standsAlone(list):
		cause = "the first row may be a header, as no other row has its ids"
	}
	if cause == "" {
		return nil
	}
	return d.refuse(doubt{cause, "--header yes skips it"}, "--header no")
}

// countsRows reports a first row with the number of the others, and that of the vertices or more.
func (d *doubts) countsRows(list *build.List) bool {
	numbers, rest := lex.Counts(d.rows[0].Fields), int64(list.Count()-1)
	if len(numbers) < 2 || rest < 3 {
		return false
	}
	pairs := [][2]int64{{numbers[0], numbers[1]}, {numbers[1], numbers[0]}}
	if len(numbers) == 3 && numbers[0] == numbers[1] { // as a matrix's rows, columns and entries
		pairs = [][2]int64{{numbers[0], numbers[2]}}
	}
	exceeds := func(most int64) bool {
		return list.Any(1, func(arc [2]int32) bool { return int64(max(arc[0], arc[1])) > most })
	}
	for _, pair := range pairs {
		n, m := pair[0], pair[1]
		if (m == rest || m == 2*rest || 2*m == rest) && !exceeds(n) && (m > n && exceeds(n/2) || m == rest && exceeds(n-2) && n > 3 && n <= 2*m) {
			return true
		}
	}
	return false
}

// numbersItsColumns reports whether the first row may be the header 0,1 of pandas, and makes a difference. As an edge it
// starts a list that is sorted, or that numbers the vertices as they appear, and its vertices have further edges.
func (d *doubts) numbersItsColumns(list *build.List) bool {
	row := &d.rows[0]
	swapped := d.delimiter != lex.Blanks && len(row.Fields) == 2 && string(row.Fields[0]) == "1" && string(row.Fields[1]) == "0"
	if len(d.rows) < 2 || !startsWithZeroAndOne(row) && !swapped || len(row.Fields) > 2 && !numbersColumns(row) {
		return false
	}
	arcs := list.First(8)
	has := func(v int32) bool { return list.Any(1, func(arc [2]int32) bool { return arc[0] == v || arc[1] == v }) }
	first := arcs[0]
	if !list.Weighted && list.Any(1, func(arc [2]int32) bool { return arc == first || arc == [2]int32{first[1], first[0]} && !list.Bipartite }) {
		return false
	}
	bySource, byTarget, byAppearance, isPath, highest := true, true, true, true, int32(1)
	for i := 1; i < len(arcs); i++ {
		bySource = bySource && (arcs[i][0] > arcs[i-1][0] || arcs[i][0] == arcs[i-1][0] && (arcs[i][1] > 1 || arcs[i][0] > 0))
		byTarget = byTarget && arcs[i][1] >= arcs[i-1][1] && arcs[i][0] < arcs[i][1]
		byAppearance = byAppearance && uint32(max(arcs[i][0], arcs[i][1])) <= uint32(highest+2)
		isPath = isPath && arcs[i][0] == arcs[i-1][1]
		highest = max(highest, arcs[i][0], arcs[i][1])
	}
	switch hasSpaces := d.delimiter == lex.Blanks && !bytes.Contains(row.Text, []byte("\t")); {
	case has(0):
		return !bySource && !byTarget && !byAppearance && !isPath && !hasSpaces
	case has(1): // the ids may count from 1
		return list.Count() > 9 && !isPath && !hasSpaces
	}
	return !byAppearance
}

// standsAlone reports a first row of words that no other row has, and that are not spelled like the other ids.
func (d *doubts) standsAlone(list *build.List) bool {
	row, first := &d.rows[0], list.First(1)[0]
	if len(d.rows) < 2 || max(first[0], first[1]) >= 0 || slices.ContainsFunc(row.Fields, lex.IsNumber) || resemblesIDs(row, d.rows[1:]) {
		return false
	}
	return !list.Any(1, func(arc [2]int32) bool { return slices.Contains(first[:], arc[0]) || slices.Contains(first[:], arc[1]) })
}
