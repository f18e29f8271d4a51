package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"text/tabwriter"
)

// mean is NaN of no values, and so is geometricMean.
func mean(values []float64) (sum float64) {
	for _, x := range values {
		sum += x
	}
	return sum / float64(len(values))
}

func geometricMean(values []float64) (sum float64) {
	for _, x := range values {
		sum += math.Log(x)
	}
	return math.Exp(sum / float64(len(values)))
}

// number formats x with three decimals, or else about four digits, and NaN as a dash.
func number(x float64) string {
	switch {
	case math.IsNaN(x):
		return "-"
	case x >= 1000:
		return fmt.Sprintf("%.0f", x)
	case x >= 10 || x > 0 && x < 0.1:
		return fmt.Sprintf("%.4g", x)
	}
	return fmt.Sprintf("%.3f", x)
}

// A table has its header as the first row.
type table [][]string

// print writes it in Markdown, below a title.
func (t table) print(out io.Writer, title string) {
	fmt.Fprintf(out, "%s\n\n", title)
	w, rule := tabwriter.NewWriter(out, 0, 0, 1, ' ', 0), slices.Repeat([]string{"--:"}, len(t[0]))
	rule[0] = "---"
	for _, row := range slices.Insert(t, 1, rule) {
		fmt.Fprintf(w, "| %s\t|\n", strings.Join(row, "\t| "))
	}
	fmt.Fprintln(w)
	w.Flush()
}
