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

// add appends a row, whose missing cells are empty.
func (t *table) add(cells ...string) {
	row := make([]string, len(t.rows[0]))
	copy(row, cells)
	t.rows = append(t.rows, row)
}

// addFigures appends a row of a name and figures with three decimals.
func (t *table) addFigures(name string, figures ...float64) {
	cells := []string{name}
	for _, figure := range figures {
		cells = append(cells, decimals(figure, 3))
	}
	t.add(cells...)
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
