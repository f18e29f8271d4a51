package graphio

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"
)

func isMatrixMarketBanner(line []byte) bool {
	return bytes.HasPrefix(line, []byte("%")) && hasPrefixFold(trim(bytes.TrimLeft(line, "%")), "MatrixMarket")
}

// readMatrixMarket reads a square matrix as the graph with an edge for each entry off the diagonal.
func (r *reader) readMatrixMarket() error {
	var banner []string
	line, ok := r.nextLine()
	for ; ok && (len(line) == 0 || isComment(line)); line, ok = r.nextLine() {
		if banner == nil && isMatrixMarketBanner(line) {
			banner = strings.Fields(strings.ToLower(string(line)))
			if slices.Contains(banner, "array") || slices.Contains(banner, "vector") {
				return r.errorHere("this is a dense array or a vector; a graph needs a matrix in coordinate form")
			}
		}
	}
	if !ok {
		return r.noVertices()
	}
	size, sizeLine := parseCounts(bytes.Fields(line)), r.line-1
	switch {
	case len(size) != 3:
		return r.errorHere("want the numbers of rows, columns and entries, but found %s%s", shown(line), edgeListHint(r.window))
	case r.WeightColumn != "" && slices.Contains(banner, "complex"):
		return r.badOption("--weight-column cannot use complex values")
	case banner == nil:
		r.notef("the file has no Matrix Market banner; it is read as a general matrix")
	}
	if err := r.checkShape(size[0], size[1], sizeLine); err != nil {
		return err
	}
	r.in.Directed = !slices.ContainsFunc(banner, func(word string) bool { return strings.HasSuffix(word, "symmetric") || word == "hermitian" })
	if r.Bipartite && !r.in.Directed {
		return r.badOption("--bipartite does not apply to a symmetric matrix")
	}
	t, err := r.countedTable(max(size[0], size[1]), valueColumns())
	if err != nil {
		return err
	}
	if err := t.read(); err != nil {
		return err
	}
	if err := t.checkEntries(size[2], sizeLine); err != nil {
		return err
	}
	if t.extra && slices.Contains(banner, "complex") {
		r.notef("ignored the complex values")
	} else {
		r.noteUnusedValues(t.extra, t.signed)
	}
	return t.buildMatrix(size[0], size[1], 1, sizeLine)
}

// valueColumns lists the names for the one value of an entry.
func valueColumns() map[string]int { return map[string]int{"3": 2, "weight": 2, "value": 2} }

// countedTable returns a table for rows of two vertices from 1 to n, and perhaps values in the given columns.
func (r *reader) countedTable(n int64, columns map[string]int) (*table, error) {
	t := &table{arcList: r.newArcList(), delimiter: blanks, tail: 0, head: 1, weight: -1, vertices: n}
	if column, ok := columns[strings.ToLower(r.WeightColumn)]; ok {
		t.weight = column
	} else if r.WeightColumn != "" {
		return nil, r.badOption("for this file, --weight-column is one of %s", strings.Join(slices.Sorted(maps.Keys(columns)), ", "))
	}
	return t, nil
}

// checkEntries compares the rows that were read with the number on a header's line.
func (t *table) checkEntries(announced, line int64) error {
	switch entries := int64(t.count()); {
	case entries == announced:
	case t.Lenient:
		t.notef("line %d announces %d entries, but the file has %d", line, announced, entries)
	case entries < announced:
		return t.errorAt(t.line-1, "the file ends after %d of the %d entries that line %d announces; if it is complete, pass --lenient", entries, announced, line)
	default:
		return t.errorAt(line, "the header says %d entries, but the file has %d; correct it or pass --lenient", announced, entries)
	}
	return nil
}

func (r *reader) noteUnusedValues(found, signed bool) {
	if found && r.WeightColumn == "" {
		r.notef("ignored the edges' values; %s reads them as weights", weightFlags(2, signed))
	}
}

// weightFlags returns the flags that read weights from a column, which counts from 0.
func weightFlags(column int, signed bool) string {
	return fmt.Sprint("--weight-column ", column+1, strings.Repeat(" --absolute-weights", bit(signed)))
}
