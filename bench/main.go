// Bench measures Cleave over a folder of graphs. It races other partitioners
// and repeats the experiments of the papers, and prints Markdown tables.
//
// Usage:
//
//	go run ./bench race FOLDER
//	go run ./bench help
//
// The package's Go benchmarks run with go test -bench . ./bench.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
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
	root := &cobra.Command{
		Use:               "bench",
		Short:             "Measure Cleave over a folder of graphs",
		SilenceErrors:     true,
		SilenceUsage:      true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
	}
	root.AddCommand(raceCommand(), stressCommand(), spanCommand(), quotientCommand(), treeCommand(), coarseningCommand(), vertexcutCommand())
	return root
}
