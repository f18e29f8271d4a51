package format

// Matrix Market, Harwell-Boeing and DIMACS files are a header with counts, and then the entries.

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/table"
)

func isMatrixMarketBanner(line []byte) bool {
	return bytes.HasPrefix(line, []byte("%")) && lex.HasPrefixFold(lex.Trim(bytes.TrimLeft(line, "%")), "MatrixMarket")
}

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

// readDIMACS reads "p KIND n m", and then "e u v" for an edge or "a u v length" for an arc.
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
	r.refuse(problemLine, declaredFault(size[0]))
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

func (r *reader) newList() *build.List {
	return build.NewList(r.Source, r.o.Build, &r.out.Result, r.asksForValues())
}

const oneValue = "3 value weight" // its names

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

func (r *reader) vertex(id []byte, n int64) int32 {
	v, cause := table.CountedID(id, n)
	r.refuse(r.Line-1, cause)
	return v
}

func (r *reader) weight(list *build.List, value []byte, isLoop bool, line int64) build.Weight {
	w, cause := list.EdgeWeight(value, isLoop)
	r.refuse(line, cause)
	return w
}

const (
	// matrixType matches the third line. Its letters tell the values, the symmetry, and whether the matrix is assembled.
	matrixType = `(?i)^([rcipq][suhzr][ae])\s+(\d+)\s+(\d+)\s+(\d+)`
	// fortranFormat matches one such as (16I5) or (1P,4E20.12), with the fields on a line and their width.
	fortranFormat = `(?i)\((?:[^()]*P,? *)?(\d{0,3})\(?[IEDFG](\d{1,3})[^()]*\)`
)

func isHarwellBoeing(head []byte) bool {
	lines := bytes.SplitN(peek(head), lex.Newline, 5)
	return len(lines) == 5 && bytes.HasPrefix(lex.Trim(lines[3]), []byte("(")) && regexp.MustCompile(matrixType).Match(lex.Trim(lines[2]))
}

// readHarwellBoeing reads a matrix by columns, in Fortran's fields of fixed width. The header has a title; the counts
// of the lines; the type and size; the fields' formats; and perhaps a line on right-hand sides.
func (r *reader) readHarwellBoeing() {
	r.NextLine()
	line, _ := r.NextLine()
	lineCounts := lex.Counts(bytes.Fields(line))
	line, _ = r.NextLine()
	about := regexp.MustCompile(matrixType).FindSubmatch(line)
	if len(lineCounts) < 4 || about == nil || lex.Counts(about[2:]) == nil {
		r.FailHere("want the counts of the lines, and then a type such as RSA with the numbers of rows, columns and entries")
	}
	kind, size := strings.ToLower(string(about[1])), lex.Counts(about[2:])
	rows, columns, entries := size[0], size[1], size[2]
	line, _ = r.NextLine()
	formats := regexp.MustCompile(fortranFormat).FindAllStringSubmatch(string(line), 3)
	list, hasValues := r.newList(), kind[0] == 'r' || kind[0] == 'i'
	r.out.Directed = kind[1] == 'u' || kind[1] == 'r'
	r.valueColumn(oneValue)
	switch {
	case kind[2] == 'e':
		r.Fail(3, "the matrix is given as finite elements; assemble it first")
	case list.Weighted && !hasValues:
		r.FailOption("the matrix has no values that can be weights")
	case len(formats) < 2+bit(list.Weighted):
		r.FailHere("want Fortran's formats, such as (16I5), but found %s", lex.Shown(line))
	}
	list.CheckShape(rows, columns, 3)
	if len(lineCounts) > 4 && lineCounts[4] > 0 {
		r.NextLine()
	}
	var starts []int64
	r.readFields(formats[0], columns+1, func(i int64, field []byte) {
		start, _ := lex.Count(field)
		if i == 0 && start != 1 || i > 0 && start < starts[i-1] || i == columns && start != entries+1 {
			r.FailHere("the starts of the columns do not ascend from 1 to the number of entries plus 1: one is %s", lex.Shown(field))
		}
		starts = append(starts, start)
	})
	var column int32
	r.readFields(formats[1], entries, func(i int64, field []byte) {
		for starts[column] <= i+1 {
			column++
		}
		list.Add(r.vertex(field, rows), column, 1, r.out.Directed)
	})
	if list.Weighted {
		r.readFields(formats[2], entries, func(i int64, field []byte) {
			list.Weights[i] = r.weight(list, field, list.Arcs[i][0] == list.Arcs[i][1], r.Line-1)
		})
	}
	r.noteUnusedValues(hasValues, true)
	list.BuildMatrix(rows, columns, 1, 3)
}

// Fields may touch each other, and some programs write them narrower than their format says.
func (r *reader) readFields(format []string, count int64, use func(i int64, field []byte)) {
	perLine, _ := strconv.Atoi(format[1])
	width, _ := strconv.Atoi(format[2])
	for i := int64(0); i < count; {
		line, ok := r.NextRawLine()
		if !ok {
			r.FailHere("the file ends before all the numbers that its header announces; is it complete?")
		}
		fields, wanted := bytes.Fields(line), int(min(int64(max(1, perLine)), count-i))
		if len(fields) != wanted {
			fields = slices.Collect(slices.Chunk(bytes.TrimRight(line, " \r\n"), max(1, width)))
		}
		if len(fields) < wanted {
			r.FailHere("want %s in the format %s, but the line is %s", lex.Counted(wanted, "number"), format[0], lex.Shown(lex.Trim(line)))
		}
		for _, field := range fields[:wanted] {
			use(i, lex.Trim(field))
			i++
		}
	}
}
