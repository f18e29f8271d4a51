// Bench races other partitioners and repeats the papers' experiments over a folder of graphs,
// and prints Markdown tables. "go run ./bench help" lists its commands.
package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"text/tabwriter"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"

	"github.com/cleave-graph/cleave/internal/base/work"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if err := rootCommand().ExecuteContext(ctx); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{Use: "bench", Short: "Measure Cleave over a folder of graphs", SilenceErrors: true, SilenceUsage: true}
	root.CompletionOptions.DisableDefaultCmd = true
	root.AddCommand(raceCommand(), spanCommand(), quotientCommand(), treeCommand(), coarseningCommand(), vertexcutCommand())
	return root
}

func check(err error) { work.Must(err) }

func must[T any](value T, err error) T {
	check(err)
	return value
}

// mean is NaN of no values.
func mean(values []float64) float64 { return floats.Sum(values) / float64(len(values)) }

func geometricMean(values []float64) float64 { return math.Exp(mean(mapped(values, math.Log))) }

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

type table [][]string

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
