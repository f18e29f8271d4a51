package table

import (
	"slices"
	"sync/atomic"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
)

// An Array is a column in a caller's memory. Its fields are those of graphio.Array.
type Array struct {
	Name     string
	Integers []int64
	Reals    []float64
	Texts    []string
	Codes    []int32
	Kind     string
}

// cells returns the values of an array with so many rows.
func (a *Array) cells(rows int) (c *cells, ok bool) {
	c = &cells{kind: unusable, count: rows, width: 8, stride: 8}
	switch {
	case a.Kind == "lists":
		c.kind = lists
	case a.Kind != "":
	case a.Reals != nil:
		c.kind, c.count, c.data = floating, len(a.Reals), bytesOf(a.Reals)
	case a.Texts != nil || a.Codes != nil:
		c.kind, c.count = textual, len(a.Texts)
		for _, text := range a.Texts {
			c.words.Append([]byte(text))
		}
	default:
		c.kind, c.count, c.data = signed, len(a.Integers), bytesOf(a.Integers)
	}
	if a.Codes == nil || c.kind != textual {
		return c, c.count == rows
	}
	c.codes = make([]atomic.Int32, c.count)
	return c, len(a.Codes) == rows && !slices.ContainsFunc(a.Codes, func(code int32) bool { return code < -1 || int(code) >= c.count })
}

// OpenArrays looks at a table in memory. The source only names it.
func OpenArrays(src *source.Source, rows int, arrays []Array) (*Table, error) {
	file := &typedFile{rows: int64(rows), names: [][]byte{}}
	var columns []vector
	for _, a := range arrays {
		c, ok := a.cells(rows)
		if !ok {
			return nil, src.BadOption("column %q does not have a value for each of the %s", a.Name, lex.Counted(rows, "row"))
		}
		file.names, file.kinds = append(file.names, []byte(a.Name)), append(file.kinds, c.kind)
		columns = append(columns, vector{cells: c, rows: rows})
		if c.codes != nil {
			columns[len(columns)-1].index = a.Codes
		}
	}
	file.runs = func(column int) []*run {
		return evenRuns(rows, func(row, count int) vector {
			v := columns[column]
			v.cut(row)
			return v.cut(count)
		})
	}
	return (&typedTable{src: src, format: "table", files: []*typedFile{file}}).open()
}

// arrayRunRows is how many rows of an array are converted at a time.
const arrayRunRows = 1 << 15

// evenRuns cuts a column that can be read from any row.
func evenRuns(rows int, load func(row, count int) vector) (runs []*run) {
	for row := 0; row < rows; row += arrayRunRows {
		count := min(arrayRunRows, rows-row)
		runs = append(runs, &run{row: int64(row), end: int64(row + count), next: func() (vector, error) { return load(row, count), nil }})
	}
	return runs
}
