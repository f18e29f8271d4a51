package table

import (
	"bytes"
	"fmt"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// doubtColumns looks for two columns that are more like the ends of edges than the chosen ones.
func (d *doubts) doubtColumns(longer func() []Row) doubt {
	rows := d.rows
	chosen := columnPair{a: profileOf(rows, d.tail), b: profileOf(rows, d.head)}
	var columns []*profile // that may hold ids
	hasOthers := false
	for column := range min(d.width, profileColumns) {
		if p := profileOf(rows, column); column != d.weight && !p.times && !p.fractions {
			columns = append(columns, p)
			hasOthers = hasOthers || column != d.tail && column != d.head && len(p.values) > 2
		}
	}
	if hasOthers {
		rows = longer()
		work.For(d.src.WS, len(columns), func(_, i int) { columns[i] = profileOf(rows, columns[i].column) })
	}
	for _, p := range columns {
		if p.column == d.tail {
			chosen.a = p
		} else if p.column == d.head {
			chosen.b = p
		}
	}
	chosen.shared = chosen.a.shared(chosen.b)
	other := bestOtherPair(rows, columns, chosen)
	for _, suspect := range []*profile{chosen.a, chosen.b} {
		if reason := d.doubtColumn(rows, suspect, chosen, other); reason.cause != "" {
			return reason
		}
	}
	return doubt{}
}

// bestOtherPair returns the pair that fits and shares the most, or nil.
func bestOtherPair(rows []Row, columns []*profile, chosen columnPair) (best *columnPair) {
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

// isForest reports whether the edges between two columns close no cycle, not even a loop.
func isForest(rows []Row, tail, head int) bool {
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

// doubtColumn judges one of the chosen columns against the best other pair.
func (d *doubts) doubtColumn(rows []Row, suspect *profile, chosen columnPair, other *columnPair) doubt {
	column, apart := "column "+d.describe(suspect.column), 10*chosen.shared < chosen.fewest()
	var cause string
	switch distinct := len(suspect.values); {
	case suspect.times && apart && !d.ids.StringIDs:
		cause = column + " holds times"
	case suspect.fractions && apart && !d.ids.StringIDs && (d.width > 2 || chosen.a.isUnique() && len(rows) > 2):
		cause = column + " holds fractions"
	case other == nil, suspect.column == other.a.column, suspect.column == other.b.column:
	case suspect.counts:
		// In a table of children and parents, the count is an end, and the edges form a forest.
		isTree := isForest(rows, d.tail, d.head) && !(other.isDense() && other.loops == 0)
		if apart || !isTree && (other.loops == 0 || 10*other.shared >= 7*other.all()) {
			cause = column + " counts the rows"
		}
	case 2*distinct <= max(len(other.a.values), len(other.b.values)) && (suspect.words || suspect.runs > 2*distinct && 3*distinct <= chosen.most()) && (apart || other.isClear()),
		!apart && 20*distinct <= other.fewest() && other.isDense() && other.loops == 0: // sorted, as the layers of a multiplex network are
		cause = column + " has only " + lex.Counted(distinct, "value")
	case apart && !d.ids.Bipartite && !other.a.counts && !other.b.counts && (other.a.words || other.isDense() || other.isClear() && (suspect.isEpoch() || other.shared >= 10*(1+chosen.shared))):
		cause = "the chosen columns share few ids or none"
	}
	switch {
	case cause == "":
		return doubt{}
	case other == nil:
		return doubt{cause, "--source-column and --target-column choose others"}
	case d.delimiter == lex.Blanks && other.a.words && !d.hasHeader && d.width > 3 && profileOf(rows, 1).shared(profileOf(rows, 3)) > 0 &&
		profileOf(rows, 0).shared(profileOf(rows, 2)) > 0:
		return doubt{"the ids seem to have two words each", wordsRemedy}
	}
	cause += fmt.Sprintf(", while columns %s and %s share their ids", d.describe(other.a.column), d.describe(other.b.column))
	return doubt{cause, "pass " + columnFlags(other.a.column, other.b.column)}
}

// doubtSets looks for a third column of the same ids, as the faces of a mesh, sets of one size and lists of nearest neighbours have.
// Small weights are ids too by chance, but then some equal an end, or their range is another, or no pairs recur.
func (d *doubts) doubtSets(longer func() []Row) doubt {
	third := max(d.tail, d.head) + 1
	if third >= d.width || third == d.weight || d.hasNames() && len(d.nameOf(third)) > 1 || len(d.rows) < 4 {
		return doubt{}
	}
	rows := longer()
	a, b, c := profileOf(rows, d.tail), profileOf(rows, d.head), profileOf(rows, third)
	pairs, key := map[[2]string]int{}, func(u, v []byte) [2]string { return [2]string{min(string(u), string(v)), max(string(u), string(v))} }
	known, recurring := 0, 0
	for _, row := range rows {
		u, v, w := row.field(d.tail), row.field(d.head), row.field(third)
		if len(w) == 0 || bytes.Equal(w, u) || bytes.Equal(w, v) {
			return doubt{}
		}
		known += bit(a.values[string(w)] || b.values[string(w)])
		pairs[key(u, v)]++
		pairs[key(u, w)]++
		pairs[key(v, w)]++
	}
	for _, row := range rows {
		recurring += bit(pairs[key(row.field(d.tail), row.field(third))] > 1 && pairs[key(row.field(d.head), row.field(third))] > 1)
	}
	highest := max(a.highest, b.highest)
	sameRange := 20*c.highest >= 19*highest && 19*c.highest <= 20*highest
	switch {
	case len(a.values) < 3, c.counts, c.fractions, c.times, c.words != b.words, 2*len(c.values) < len(b.values):
	case 2*known > len(rows) && (c.words || 3*recurring >= len(rows) || sameRange && len(rows) >= 3*len(c.values) || sameRange && d.width > 3 && a.isUnique()), sameRange && highest >= 1000 && !a.counts && len(rows) > sampleRows:
		return doubt{"column " + d.describe(third) + " holds ids too", "if the rows are the elements of a mesh, put their number above them and pass --format mesh; " + asNeighbours}
	}
	return doubt{}
}
