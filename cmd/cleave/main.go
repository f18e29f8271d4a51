// Cleave partitions graphs: it reads a graph file as it was downloaded, divides
// the vertices or edges into blocks, and writes the result under the file's own
// ids.
//
// Usage:
//
//	cleave partition web-NotreDame.txt.gz -k 16
//	cleave help [COMMAND]
//
// The exit status is 0 when the job is done, 1 for bad input or failed I/O,
// 2 for bad usage, 3 when no partition that meets the constraints was found,
// and 130 after an interruption.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/pipeline"
)

func main() {
	delayCollector()
	ctx := interruptible()
	os.Exit(execute(ctx, os.Args, os.Stdin, os.Stdout, os.Stderr))
}

// interruptible returns a context that ends at Ctrl-C or SIGTERM.
func interruptible() context.Context {
	signal.Ignore(syscall.SIGPIPE) // a closed pipe is then an ordinary failed write
	ctx, cancel := context.WithCancel(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		<-signals
		cancel()
	}()
	return ctx
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "cleave",
		Short: "Cleave divides a graph into balanced blocks with few edges between them",
		Example: `  cleave partition web-NotreDame.txt.gz -k 16
  cleave eval web-NotreDame.txt.gz web-NotreDame.txt.gz.part.16`,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(plainFlagError)
	root.AddCommand(
		partitionCommand(),

		vertexcutCommand(),
		quotientCommand(),
		mincutCommand(),
		evalCommand(),
		splitCommand(),

		gpmetisCommand(),

		infoCommand(),
		convertCommand(),
		generateCommand(),
		versionCommand(),
	)
	return root
}

// execute runs a command line, whose first word is the program's name, and
// returns the exit status.
func execute(ctx context.Context, words []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := rootCommand()
	if isGPMetis(words[0]) {
		words = slices.Insert(words, 1, "gpmetis")
	}
	if len(words) == 2 && words[1] == "--version" {
		words = []string{words[0], "version"}
	}
	root.SetArgs(words[1:])
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	status := exitStatus(err)
	prefix := "cleave: "
	if errors.As(err, new(*graphio.FileError)) {
		prefix = "" // editors jump to a line that starts with FILE:LINE
	}
	fmt.Fprintf(stderr, "%s%v\n", prefix, err)
	if status == statusUsage {
		fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
	}
	return status
}

const (
	statusFailed      = 1
	statusUsage       = 2
	statusInfeasible  = 3
	statusInterrupted = 130
)

// A jobError is an error that arose while a command ran. Every other error
// comes from the parser of the command line.
type jobError struct{ error }

func (e jobError) Unwrap() error { return e.error }

// A usageError reports flags or arguments that make no sense.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

var errInterrupted = errors.New("interrupted; nothing was written")

func exitStatus(err error) int {
	switch {
	case errors.Is(err, errInterrupted):
		return statusInterrupted
	case errors.Is(err, pipeline.ErrInfeasible):
		return statusInfeasible
	case errors.Is(err, pipeline.ErrOptions), errors.Is(err, graphio.ErrOptions),
		errors.As(err, new(usageError)), !errors.As(err, new(jobError)):
		return statusUsage
	}
	return statusFailed
}
