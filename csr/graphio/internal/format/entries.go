package format

// Matrix Market and DIMACS files are a header with counts, and then a line for each entry.

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/table"
)

func isMatrixMarketBanner(line []byte) bool {
	return bytes.HasPrefix(line, []byte("%")) && lex.HasPrefixFold(lex.Trim(bytes.TrimLeft(line, "%")), "MatrixMarket")
}

// readMatrixMarket reads a square matrix as the graph with an edge for each entry off the diagonal.
func (r *reader) readMatrixMarket() {
	var banner string
	line, ok := r.NextLine()
	for ; ok && (len(line) == 0 || lex.IsComment(line)); line, ok = r.NextLine() {
		if banner == "" && isMatrixMarketBanner(line) {
			banner = strings.ToLower(string(line))
			if among(banner, "array") || among(banner, "vector") {
				r.FailHere("this is a dense array or a vector; a graph needs a matrix in coordinate form")
			}
		}
	}
	list, size, sizeLine := r.newList(), lex.Counts(bytes.Fields(line)), r.Line-1
	switch {
	case !ok:
		r.FailEmpty()
	case len(size) != 3:
		r.FailHere("want the numbers of rows, columns and entries, but found %s%s", lex.Shown(line), edgeListHint(r.Window))
	case list.Weighted && among(banner, "complex"):
		r.FailOption("--weight-column cannot use complex values")
	case banner == "":
		r.Notef("the file has no Matrix Market banner; it is read as a general matrix")
	}
	r.out.Directed = !among(banner, "symmetric") && !among(banner, "skew-symmetric") && !among(banner, "hermitian")
	list.CheckShape(size[0], size[1], sizeLine)
	rows := table.Counted(r.Source, list, max(size[0], size[1]), r.valueColumn(oneValue), false)
	rows.Read()
	r.checkEntries(int64(list.Count()), size[2], sizeLine)
	if rows.Extra && among(banner, "complex") {
		r.Notef("ignored the complex values")
	} else {
		r.noteUnusedValues(rows.Extra, rows.Signed)
	}
	list.BuildMatrix(size[0], size[1], 1, sizeLine)
}

// readDIMACS reads the files of the DIMACS challenges: "p KIND n m", and then
// "e u v" for an edge or "a u v length" for an arc.
func (r *reader) readDIMACS() {
	line := r.nextHeader()
	for line[0] == 'c' {
		line = r.nextHeader()
	}
	var size []int64
	words, problemLine := bytes.Fields(line), r.Line-1
	if len(words) >= 3 && len(words) <= 4 && string(words[0]) == "p" {
		size = lex.Counts(words[len(words)-2:])
	}
	if size == nil {
		r.FailHere(`want a problem line such as "p edge 12 31", but found %s%s`, lex.Shown(line), edgeListHint(r.Window))
	}
	kind, values := string(bytes.ToLower(words[1])), []string{oneValue}
	if kind == "cnf" || kind == "wcnf" {
		r.FailHere("this is a logical formula, not a graph")
	} else if kind == "min" { // the first value is a lower bound
		values = []string{"3", "4 capacity value weight", "5 cost"}
	}
	r.refuse(declaredFault(size[0]))
	r.out.Directed = among("sp max min asn", kind)
	list := r.newList()
	rows := table.Counted(r.Source, list, size[0], r.valueColumn(values...), true)
	rows.Read()
	// Some undirected files count each edge twice but list it once, and some do the opposite.
	if entries := int64(list.Count()); !r.out.Directed && entries > 0 && (2*entries == size[1] || entries == 2*size[1]) {
		r.Notef("line %d says %s, but the file lists %d", problemLine, lex.Counted(size[1], "edge"), entries)
	} else {
		r.checkEntries(entries, size[1], problemLine)
	}
	if rows.Skipped > 0 {
		r.Notef("ignored %s about vertices or parameters", lex.Counted(rows.Skipped, "line"))
	}
	if kind == "min" && rows.Extra && !r.asksForValues() {
		r.Notef("ignored the arcs' bounds and costs; --weight-column 4 reads their capacities as weights")
	} else {
		r.noteUnusedValues(rows.Extra, rows.Signed)
	}
	list.BuildCounted(size[0], problemLine, 0)
}

// checkEntries compares the rows that were read with the number on a header's line.
func (r *reader) checkEntries(entries, announced, line int64) {
	switch {
	case entries == announced:
	case r.o.Build.Lenient:
		r.Notef("line %d announces %d entries, but the file has %d", line, announced, entries)
	case entries < announced:
		r.FailHere("the file ends after %d of the %d entries that line %d announces; if it is complete, pass --lenient", entries, announced, line)
	default:
		r.Fail(line, "the header says %d entries, but the file has %d; correct it or pass --lenient", announced, entries)
	}
}

func (r *reader) asksForValues() bool {
	return r.o.Table.WeightColumn != "" || r.o.Build.AbsoluteWeights
}

// newList returns a list for entries whose values are weights if the options ask for them.
func (r *reader) newList() *build.List {
	return build.NewList(r.Source, r.o.Build, &r.out.Result, r.asksForValues())
}

// oneValue has the names for the only value of an entry.
const oneValue = "3 value weight"

// valueColumn returns the column of the weights, from 0, or else -1. It takes the names of those after the two ends.
func (r *reader) valueColumn(names ...string) int {
	if !r.asksForValues() {
		return -1
	}
	wanted := strings.ToLower(cmp.Or(r.o.Table.WeightColumn, "weight"))
	value := slices.IndexFunc(names, func(names string) bool { return among(names, wanted) })
	if value < 0 {
		r.FailOption("for this file, --weight-column is one of %s", strings.ReplaceAll(strings.Join(names, " "), " ", ", "))
	}
	return 2 + value
}

func (r *reader) noteUnusedValues(found, signed bool) {
	if found && !r.o.Build.MakesNets() && !r.asksForValues() {
		r.Notef("ignored the edges' values; %s reads them as weights", table.WeightFlags(2, signed))
	}
}

// vertex reads one of 1 to n on the last line.
func (r *reader) vertex(id []byte, n int64) int32 {
	v, cause := table.CountedID(id, n)
	r.refuse(cause)
	return v
}

// weight reads that of an entry on some line.
func (r *reader) weight(list *build.List, value []byte, isLoop bool, line int64) build.Weight {
	w, cause := list.EdgeWeight(value, isLoop)
	if cause != "" {
		r.Fail(line, "%s", cause)
	}
	return w
}
