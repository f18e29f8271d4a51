package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// geometricMean returns the geometric mean of positive values, and NaN of none.
func geometricMean(values []float64) float64 {
	var sum float64
	for _, x := range values {
		sum += math.Log(x)
	}
	return math.Exp(sum / float64(len(values)))
}

// median returns the middle of one or more values.
func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// decimals formats x with so many digits after the point, and NaN as a dash.
func decimals(x float64, digits int) string {
	if math.IsNaN(x) {
		return "-"
	}
	return strconv.FormatFloat(x, 'f', digits, 64)
}

// A table is printed in Markdown, with its first column on the left and the
// others on the right.
type table struct{ rows [][]string }

func newTable(header ...string) *table { return &table{[][]string{header}} }

// add appends a row. A float64 gets three decimals, NaN being a dash; other
// cells are printed as by fmt.Sprint.
func (t *table) add(cells ...any) {
	row := make([]string, len(t.rows[0]))
	for i, cell := range cells {
		switch x, isFloat := cell.(float64); {
		case isFloat && math.IsNaN(x):
			row[i] = "-"
		case isFloat:
			row[i] = fmt.Sprintf("%.3f", x)
		default:
			row[i] = fmt.Sprint(cell)
		}
	}
	t.rows = append(t.rows, row)
}

// print writes the table and an empty line.
func (t *table) print(w io.Writer) {
	widths, rule := make([]int, len(t.rows[0])), make([]string, len(t.rows[0]))
	for i := range widths {
		widths[i] = 3
		for _, row := range t.rows {
			widths[i] = max(widths[i], utf8.RuneCountInString(row[i]))
		}
		rule[i] = strings.Repeat("-", widths[i]-1) + ":"
	}
	rule[0] = strings.Repeat("-", widths[0])
	for _, row := range slices.Insert(slices.Clone(t.rows), 1, rule) {
		fmt.Fprintf(w, "| %-*s |", widths[0], row[0])
		for i := 1; i < len(row); i++ {
			fmt.Fprintf(w, " %*s |", widths[i], row[i])
		}
		fmt.Fprintln(w)
	}
	fmt.Fprintln(w)
}
