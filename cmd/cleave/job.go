package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"runtime/debug"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/files"
	"github.com/cleave-graph/cleave/internal/base/outfile"
	"github.com/cleave-graph/cleave/internal/base/simd"
	"github.com/cleave-graph/cleave/internal/base/sysmem"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A job is one run of a command. Its action goes like this:
//
//	out := j.claimMain(0) // before the long work
//	in := j.read()
//	result := solve(j, pipeline.MinCut, in.Graph, options)
//	j.writeBlocks(out, in, result.Block)
//	j.put("cut", result.Cut)       // for --json
//	j.row("cut", "%d", result.Cut) // for the summary
//	j.end()
//
// A step that fails ends the action; see check. Files and the report are held
// back until the action returns. After an error or a signal, neither appears.
type job struct {
	Format         graphio.Format  `flag:"format" group:"read" help:"read the graph in the format {NAME} (default recognized from the file)"`
	Reading        graphio.Options `group:"read"`
	VertexWeights  []string        `flag:"vertex-weight" group:"read" help:"weigh the vertices by this {COLUMN} of --vertex-file; repeat it to balance several"`
	BalanceClasses string          `flag:"balance-classes" group:"read" help:"spread each value in this {COLUMN} of --vertex-file evenly"`
	Hypergraph     graphio.Model   `flag:"hypergraph" group:"read" takes:"sets|pairs|rows|columns|nodes" help:"read as nets a text's lines, a table's sources, a matrix's rows or columns, or a mesh's nodes"`

	JSON      bool        `flag:"json" group:"run" help:"print the result as JSON"`
	Quiet     bool        `flag:"quiet" short:"q" group:"run" help:"print no summary, notes or progress"`
	Threads   int         `flag:"threads" group:"run" most:"1024" help:"use {N} threads (default one per CPU); the result is the same"`
	Profile   string      `flag:"profile" group:"run" takes:"cpu|mem|trace" help:"write cpu.pprof, mem.pprof or trace.out in the current folder"`
	MaxMemory sysmem.Size `flag:"max-memory" group:"run" help:"keep within {SIZE}, such as 512M or 8G, or else refuse or end the job (default on Linux: the machine's or container's)"`
	Seed      uint64      `flag:"seed" group:"run" help:"select result number {N}; the same seed gives the same bytes"`
	TempDir   string      `flag:"temp-dir" group:"run" help:"keep edges that do not fit into memory in the folder {DIR} (default the system's, such as $TMPDIR)"`

	Output string `flag:"output" short:"o" group:"output" help:"write to {FILE} (default GRAPHSUFFIX in the current folder)"`
	To     string `flag:"to" group:"output" help:"the format for a name that does not tell (default text with tabs)"`
	RawIDs bool   `flag:"raw-ids" group:"output" help:"in CSV, put no apostrophe before an id that a spreadsheet would run"`

	command
	report
	cmd  *cobra.Command
	args []string
	ctx  context.Context // ends at a signal
	ws   *csr.Workspace  // for writing
	bar  progressBar

	in           *graphio.Input // after read
	graphName    string
	skipTrailing bool                  // as METIS's programs do
	inputs       []fs.FileInfo         // which no output may replace
	hindrance    atomic.Pointer[error] // why the edges cannot stay on the disk, if other options would allow it

	outputs    outfile.Set
	mainFormat graphio.Format
	usesStdin  bool // for a partition file
	usesStdout bool // for an output
}

func (j *job) execute(_ *cobra.Command, args []string) error {
	j.args, j.start = args, time.Now()
	if err := j.run(); err != nil {
		return jobError{err}
	}
	return nil
}

func (j *job) run() (err error) {
	defer j.outputs.Discard()
	defer work.Catch(&err)
	j.checkFlags()
	if j.cmd.Flag("format") != nil { // the operands are files
		j.protect(j.args...)
		j.protect(j.flagValue("vertex-file"), j.flagValue("fixed"), j.flagValue("target-weights"), j.flagValue("machine"))
	}
	if j.Profile == "" {
		check(j.supervise())
		return j.outputs.Commit(j.cmd.Context(), j.flush)
	}
	return j.runProfiled()
}

// flagValue returns "" for a flag that the command does not have.
func (j *job) flagValue(name string) string {
	if flag := j.cmd.Flag(name); flag != nil {
		return flag.Value.String()
	}
	return ""
}

// refuseFlags ends the job with a reason if one of some flags is given.
func (j *job) refuseFlags(names, reason string) {
	for name := range strings.FieldsSeq(names) {
		if j.cmd.Flags().Changed(name) {
			refuse("--%s %s", name, reason)
		}
	}
}

// checkFlags refuses what can be refused without opening a file. A flag whose
// value was an unset shell variable would count as not given, or swallow the next flag.
func (j *job) checkFlags() {
	j.cmd.Flags().Visit(func(f *pflag.Flag) {
		switch value := f.Value.String(); {
		case f.Value.Type() != "string":
		case value == "":
			refuse("the value of --%s is empty", f.Name)
		case strings.HasPrefix(value, "--") && j.cmd.Flag(value[2:]) != nil:
			refuse("--%s needs a value before %s", f.Name, value)
		}
	})
	if err := simd.Check(); err != nil {
		refuse("%w", err)
	}
	if j.TempDir != "" && !isFolder(j.TempDir) {
		_, err := os.Stat(j.TempDir)
		fail("--temp-dir %s: %w", j.TempDir, cmp.Or(files.Cause(err), errors.New("it is not a folder")))
	}
}

// supervise runs the action, but returns at once on a signal or when memory runs out.
// It does not wait for the action to notice, which may be blocked on a pipe: the
// process is about to end.
func (j *job) supervise() error {
	ctx, cancel := context.WithCancel(j.cmd.Context())
	defer cancel()
	j.ctx = ctx
	if !j.Quiet {
		j.bar.attach(j.cmd.ErrOrStderr())
		defer j.bar.close()
	}
	if j.MaxMemory > 0 { // the watch gets a processor of its own, or it would wait for busy workers
		hastenCollector()
		j.Threads = cmp.Or(j.Threads, min(runtime.GOMAXPROCS(0), work.MaxThreads))
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(min(j.Threads, runtime.GOMAXPROCS(0)) + 1))
	}
	done := make(chan error, 2)
	go func() { done <- j.watchMemory(ctx) }()
	go func() { done <- j.act() }()
	err := j.await(done)
	if err == nil && j.MaxMemory > 0 { // a short job may end between two looks
		_, err = j.checkMemory(j.memoryLimit())
	}
	if ctx.Err() != nil {
		return errInterrupted
	}
	return err
}

func (j *job) act() (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v\n%s", cause, debug.Stack())
		}
		j.ws.Close()
		if j.in != nil {
			j.in.Close()
		}
	}()
	defer work.Catch(&err)
	j.ws = csr.NewWorkspace(j.Threads)
	j.action.run(j)
	j.finishReport()
	return nil
}

// await returns what arrives on done, unless a signal comes first.
func (j *job) await(done <-chan error) error {
	select {
	case err := <-done:
		return err
	case <-j.cmd.Context().Done():
		return errInterrupted
	}
}

// solving starts the clock of the computation. The function that it returns stops it.
func (j *job) solving() (done func()) {
	start := time.Now()
	return func() {
		j.solved = time.Since(start)
		j.bar.clear()
	}
}

// solve times a function of the library.
func solve[Graph, Options, Result any](j *job, compute func(context.Context, Graph, Options) (Result, error), g Graph, o Options) Result {
	defer j.solving()()
	return must(compute(j.ctx, g, o))
}

// measure is solve for a function that takes a partition too.
func measure[Graph, Options, Result any](j *job, compute func(context.Context, Graph, []int32, Options) (Result, error), g Graph, block []int32, o Options) Result {
	defer j.solving()()
	return must(compute(j.ctx, g, block, o))
}
