// Cleave partitions graphs: it reads a graph file as it was downloaded, divides the vertices or
// edges into blocks, and writes the result under the file's own ids. "cleave help" lists its commands.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"slices"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/option"
	"github.com/cleave-graph/cleave/internal/base/outfile"
	"github.com/cleave-graph/cleave/internal/base/simd"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/pipeline"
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

func interruptible() context.Context {
	signal.Ignore(syscall.SIGPIPE) // a closed pipe is then an ordinary failed write
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		<-signals
		cancel(errInterrupted)
	}()
	return ctx
}

var commands = []command{
	partitionCommand, vertexcutCommand, quotientCommand, mincutCommand, separatorCommand, orderCommand,
	evalCommand, splitCommand, infoCommand, convertCommand, generateCommand,
	gpmetisCommand, mpmetisCommand, ndmetisCommand, hmetisCommand, runCommand, versionCommand,
}

// rootCommand has only the command that args start with, or else all.
// Making the flags of all would take a tenth of a small job's time.
func rootCommand(args ...string) *cobra.Command {
	root := &cobra.Command{
		Use:           "cleave",
		Short:         "Cleave divides a graph into balanced blocks with few edges between them",
		Example:       "  cleave partition web-NotreDame.txt.gz -k 16",
		SilenceErrors: true, SilenceUsage: true,
	}
	chosen := slices.IndexFunc(commands, func(c command) bool { return len(args) > 0 && c.name() == args[0] })
	for i, c := range commands {
		if chosen < 0 || i == chosen {
			root.AddCommand(c.build())
		}
	}
	return root
}

func execute(ctx context.Context, words []string, stdin io.Reader, stdout, stderr io.Writer) int {
	args := words[1:]
	if program := standsInFor(words[0]); program != "" {
		args = slices.Insert(args, 0, program)
	} else if slices.Equal(args, []string{"--version"}) {
		args = []string{"version"}
	}
	root, out := rootCommand(args...), &checkedWriter{Writer: stdout}
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(out)
	root.SetErr(stderr)
	refuseUnknownTopics(root, args)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil && out.err != nil {
		err = jobError{cannotWrite("to standard output", out.err)}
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

// refuseUnknownTopics makes errors of "help nonsense" and "completion nonsense", which cobra lets pass.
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
			cmd.RunE = failWith("completion needs a shell: bash, zsh, fish or powershell")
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
	w.err = cmp.Or(w.err, err)
	return n, err
}

const (
	statusFailed      = 1
	statusUsage       = 2
	statusInfeasible  = 3
	statusInterrupted = 130
)

// A jobError arose while a command ran. Every other error comes from the parser of the command line.
type jobError struct{ error }

func (e jobError) Unwrap() error { return e.error }

type usageError struct{ error }

var errInterrupted = errors.New("interrupted; no file was written")

// check ends the job unless err is nil. It and those below are for the goroutine of an action.
func check(err error) { work.Must(err) }

func must[T any](value T, err error) T {
	check(err)
	return value
}

// fail ends the job because of its input.
func fail(format string, args ...any) { check(fmt.Errorf(format, args...)) }

// refuse ends the job because of its command line.
func refuse(format string, args ...any) { check(usageError{fmt.Errorf(format, args...)}) }

func number(name, word string, least int) int {
	x, err := option.WholeNumber(word, least)
	if err != nil {
		refuse("%s is %q: %w", name, word, err)
	}
	return x
}

func printError(stderr io.Writer, err error) int {
	prefix := "cleave: "
	if errors.As(err, new(*graphio.FileError)) {
		prefix = "" // editors jump to a line that starts with FILE:LINE
	}
	fmt.Fprintf(stderr, "%s%v\n", prefix, err)
	switch {
	case errors.Is(err, errInterrupted):
		return statusInterrupted
	case errors.Is(err, pipeline.ErrInfeasible):
		return statusInfeasible
	case errors.Is(err, pipeline.ErrOptions), errors.Is(err, graphio.ErrOptions), errors.Is(err, outfile.ErrInput), errors.Is(err, outfile.ErrTwice),
		errors.As(err, new(usageError)), !errors.As(err, new(jobError)):
		return statusUsage
	}
	return statusFailed
}

// release is set by the linker in the archives of make dist.
var release string

type versionJob struct{}

var versionCommand = command{use: "version", short: "Print the version and the platform", action: new(versionJob), shared: "json"}

func (versionJob) run(j *job) {
	version, platform := cmp.Or(release, "(devel)"), runtime.GOOS+"/"+runtime.GOARCH
	if info, ok := debug.ReadBuildInfo(); ok {
		version = cmp.Or(release, info.Main.Version, version)
	}
	j.put("version", version, "go", runtime.Version(), "platform", platform, "simd", simd.Active.Name)
	j.row("cleave", "%s", version)
	j.row("built with", "%s for %s", runtime.Version(), platform)
	j.row("simd", "%s", simd.Active.Name)
}

var runCommand = command{
	use:     "run [--parmetis] -- PROGRAM [ARGUMENT...]",
	short:   "Run a program with Cleave in place of METIS and ParMETIS",
	example: "  cleave run -- gmsh piece.msh -part 16 -0\n  cleave run -- mpirun -n 4 ./solver",
	tune: func(cmd *cobra.Command) { // it is no job: signals and memory are its program's
		cmd.Flags().SetInterspersed(false)
		parmetis := cmd.Flags().Bool("parmetis", false, "preload libparmetis though no program on the command line links ParMETIS, as for Python")
		cmd.RunE = func(_ *cobra.Command, words []string) error {
			if len(words) == 0 {
				return errors.New("run needs a PROGRAM")
			}
			return jobError{runPreloaded(words, *parmetis)}
		}
	},
}
