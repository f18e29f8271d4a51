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

	"github.com/cleave-graph/cleave/internal/base/files"
)

func main() {
	delayCollector()
	ctx := context.Background()
	if len(os.Args) < 2 || os.Args[1] != "run" || standsInFor(os.Args[0]) != "" { // else signals and limits are its program's
		if status, ran := runConfined(); ran {
			os.Exit(status)
		}
		ctx = interruptible()
	}
	os.Exit(execute(ctx, os.Args, os.Stdin, os.Stdout, os.Stderr))
}

var interruptions = []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP}

// interruptible returns a context that ends at any of the interruptions.
func interruptible() context.Context {
	signal.Ignore(syscall.SIGPIPE) // a closed pipe is then an ordinary failed write
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	for _, s := range interruptions {
		if s != syscall.SIGHUP || !signal.Ignored(s) { // as it is under nohup
			signal.Notify(signals, s)
		}
	}
	go func() {
		<-signals
		cancel(errInterrupted)
	}()
	return ctx
}

var commands = []func() command{
	partitionCommand, vertexcutCommand, quotientCommand, mincutCommand, separatorCommand, orderCommand,
	evalCommand, splitCommand, infoCommand, convertCommand, generateCommand,
	gpmetisCommand, mpmetisCommand, ndmetisCommand, hmetisCommand, runCommand, versionCommand,
}

// rootCommand has only the named command, or all if there is none of that name.
// Making the flags of all would take a tenth of a small job's time.
func rootCommand(only string) *cobra.Command {
	root := &cobra.Command{
		Use:   "cleave",
		Short: "Cleave divides a graph into balanced blocks with few edges between them",
		Example: `  cleave partition web-NotreDame.txt.gz -k 16
  cleave eval web-NotreDame.txt.gz web-NotreDame.txt.gz.part.16`,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	chosen := commands
	if i := slices.IndexFunc(commands, func(c func() command) bool { return c().name() == only }); i >= 0 {
		chosen = commands[i : i+1]
	}
	for _, command := range chosen {
		root.AddCommand(command().build())
	}
	return root
}

// execute runs a command line, whose first word is the program's name, and
// returns the exit status.
func execute(ctx context.Context, words []string, stdin io.Reader, stdout, stderr io.Writer) int {
	if program := standsInFor(words[0]); program != "" {
		words = slices.Insert(words, 1, program)
	}
	if len(words) == 2 && words[1] == "--version" {
		words = []string{words[0], "version"}
	}
	var named string
	if len(words) > 1 {
		named = words[1]
	}
	root := rootCommand(named)
	root.SetArgs(words[1:])
	root.SetIn(stdin)
	out := &checkedWriter{Writer: stdout}
	root.SetOut(out)
	root.SetErr(stderr)
	refuseUnknownTopics(root, words[1:])
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil && out.err != nil {
		err = jobError{fmt.Errorf("cannot write to standard output: %w", files.Cause(out.err))}
	}
	if err == nil {
		return 0
	}
	status := printError(stderr, err)
	if status == statusUsage {
		fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
	}
	return status
}

// refuseUnknownTopics makes errors of "help nonsense" and "completion nonsense",
// after which cobra's own commands would succeed.
func refuseUnknownTopics(root *cobra.Command, args []string) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd(args...)
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Args = func(_ *cobra.Command, topic []string) error {
				_, _, err := root.Find(topic)
				return err
			}
		case "completion":
			cmd.RunE = func(*cobra.Command, []string) error {
				return errors.New("completion needs a shell: bash, zsh, fish or powershell")
			}
		}
	}
}

// A checkedWriter remembers a failure, which cobra drops when it prints help.
type checkedWriter struct {
	io.Writer
	err error
}

func (w *checkedWriter) Write(p []byte) (int, error) {
	n, err := w.Writer.Write(p)
	if err != nil {
		w.err = err
	}
	return n, err
}
