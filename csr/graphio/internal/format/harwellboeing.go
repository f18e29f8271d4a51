package format

// Harwell-Boeing and Rutherford-Boeing files hold a sparse matrix by columns, in Fortran's fields of fixed width.
// The header has a title; the counts of the lines; the type and size; the fields' formats; and perhaps a line on right-hand sides.

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
)

const (
	// matrixType matches the third line. Its letters tell the values, the symmetry, and whether the matrix is assembled.
	matrixType = `(?i)^([rcipq][suhzr][ae])\s+(\d+)\s+(\d+)\s+(\d+)`
	// fortranFormat matches one such as (16I5) or (1P,4E20.12), with the fields on a line and their width.
	fortranFormat = `(?i)\((?:[^()]*P,? *)?(\d{0,3})\(?[IEDFG](\d{1,3})[^()]*\)`
)

func isHarwellBoeing(head []byte) bool {
	lines := bytes.SplitN(head[:min(len(head), source.PeekBytes)], lex.Newline, 5)
	return len(lines) == 5 && bytes.HasPrefix(lex.Trim(lines[3]), []byte("(")) && regexp.MustCompile(matrixType).Match(lex.Trim(lines[2]))
}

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
	list.CheckShape(size[0], size[1], 3)
	if len(lineCounts) > 4 && lineCounts[4] > 0 {
		r.NextLine()
	}
	r.readColumns(list, size[0], size[1], size[2], formats)
	r.noteUnusedValues(hasValues, true)
	list.BuildMatrix(size[0], size[1], 1, 3)
}

// readColumns reads where each column starts, the rows of the entries, and their values.
func (r *reader) readColumns(list *build.List, rows, columns, entries int64, formats [][]string) {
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
}

// readFields calls use for so many fields. They may touch each other, and some programs write them narrower than their format says.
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
