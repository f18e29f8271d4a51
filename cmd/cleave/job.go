package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"sync/atomic"
	"time"

	"github.com/pkg/profile"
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

// A job is one run of a command. Its action claims the outputs, reads, solves and writes,
// and reports with put for --json and with row for the summary. A step that fails ends
// it; see check. Files and the report appear only once the action has returned.
type job struct {
	Format         graphio.Format  `flag:"format" group:"read" help:"read the format {NAME} (default recognized)"`
	Reading        graphio.Options `group:"read"`
	VertexWeights  []string        `flag:"vertex-weight" group:"read" help:"weigh the vertices by this {COLUMN} of --vertex-file; repeat it to balance several"`
	BalanceClasses string          `flag:"balance-classes" group:"read" help:"spread each value in this {COLUMN} of --vertex-file evenly"`
	Hypergraph     graphio.Model   `flag:"hypergraph" group:"read" takes:"sets|pairs|rows|columns|nodes" help:"read as nets a text's lines, a table's sources, a matrix's rows or columns, or a mesh's nodes"`

	Machine   string  `flag:"machine" group:"goal" help:"put the blocks on the processors of {M}: a hierarchy such as 4:8:2, torus:8x8, mesh:4x4x8, or a file of distances"`
	Distances []int64 `flag:"distances" group:"goal" help:"a {LIST} of the tiers' distances (default 1:10:100 and so on)"`
	Targets   string  `flag:"target-weights" group:"balance" help:"read the blocks' shares from {FILE}, in gpmetis's tpwgts format"`
	Fixed     string  `flag:"fixed" group:"balance" help:"keep vertices in the blocks that this partition {FILE} gives them"`
	Initial   string  `flag:"initial" group:"update" help:"start from this partition {FILE}, and move few vertices"`
	Edges     bool    `flag:"edges" help:"PARTITION has a block for each edge (default recognized, except in a pipe)"`

	JSON      bool        `flag:"json" group:"run" help:"print the result as JSON"`
	Quiet     bool        `flag:"quiet" short:"q" group:"run" help:"print no summary, notes or progress"`
	Threads   int         `flag:"threads" group:"run" most:"1024" help:"use {N} threads (default one per CPU); the result is the same"`
	Profile   string      `flag:"profile" group:"run" takes:"cpu|mem|trace" help:"write cpu.pprof, mem.pprof or trace.out"`
	MaxMemory sysmem.Size `flag:"max-memory" group:"run" help:"keep within {SIZE}, such as 512M or 8G (default on Linux: what the machine or container has)"`
	Seed      uint64      `flag:"seed" group:"run" help:"select result number {N}; the same seed gives the same bytes"`
	TempDir   string      `flag:"temp-dir" group:"run" help:"keep edges that do not fit into memory in {DIR} (default the system's)"`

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
	}
	j.protect(j.Reading.VertexFile, j.Machine, j.Targets, j.Fixed)
	if j.Profile == "" {
		check(j.supervise())
		return j.outputs.Commit(j.cmd.Context(), j.flush)
	}
	return j.runProfiled()
}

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
		case value == "":
			refuse("the value of --%s is empty", f.Name)
		case strings.HasPrefix(value, "--") && j.cmd.Flag(value[2:]) != nil:
			refuse("--%s needs a value before %s", f.Name, value)
		}
	})
	if err := simd.Check(); err != nil {
		refuse("%w", err)
	}
	if j.TempDir != "" && !modeOf(j.TempDir).IsDir() {
		_, err := os.Stat(j.TempDir)
		fail("--temp-dir %s: %w", j.TempDir, cmp.Or(files.Cause(err), errors.New("it is not a folder")))
	}
}

// supervise runs the action, but returns at once on a signal or when memory runs out.
// The action may be blocked on a pipe, and the process is about to end.
func (j *job) supervise() error {
	ctx, cancel := context.WithCancel(j.cmd.Context())
	defer cancel()
	j.ctx = ctx
	if !j.Quiet {
		j.bar.attach(j.cmd.ErrOrStderr())
		defer j.bar.close()
	}
	if j.MaxMemory > 0 { // the watch gets a processor of its own, or it would wait for busy workers
		hastenCollector(laterCollectionPercent)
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

func (j *job) await(done <-chan error) error {
	select {
	case err := <-done:
		return err
	case <-j.cmd.Context().Done():
		return errInterrupted
	}
}

func (j *job) solving() (done func()) {
	start := time.Now()
	return func() {
		j.solved = time.Since(start)
		j.bar.clear()
	}
}

// solve and measure time a function of the library.
func solve[Graph, Options, Result any](j *job, compute func(context.Context, Graph, Options) (Result, error), g Graph, o Options) Result {
	defer j.solving()()
	return must(compute(j.ctx, g, o))
}

func measure[Graph, Options, Result any](j *job, compute func(context.Context, Graph, []int32, Options) (Result, error), g Graph, block []int32, o Options) Result {
	defer j.solving()()
	return must(compute(j.ctx, g, block, o))
}

// runProfiled gives the profiler a hidden folder, since that writes its file in place and reports no errors.
func (j *job) runProfiled() error {
	name, modes := "cpu.pprof", []func(*profile.Profile){profile.CPUProfile}
	switch j.Profile {
	case "mem": // only the first sets a sampling rate
		name, modes = "mem.pprof", append(modes, profile.MemProfile, profile.MemProfileAllocs)
	case "trace":
		name, modes = "trace.out", append(modes, profile.TraceProfile)
	}
	inputs := j.inputs
	j.protect(j.Initial) // which only the partition may replace
	out := j.reserve(&output{name: name})
	j.inputs = inputs
	folder, err := os.MkdirTemp(".", outfile.HiddenPrefix)
	if err != nil {
		return cannotWrite(name, err)
	}
	defer os.RemoveAll(folder)
	running := profile.Start(append(modes, profile.ProfilePath(folder), profile.NoShutdownHook, profile.Quiet)...)
	err = j.supervise()
	runtime.GC() // a profile of memory ends at the last collection
	running.Stop()
	fill := func(w io.Writer) error {
		file, err := os.OpenFile(filepath.Join(folder, name), os.O_RDWR, 0)
		if err != nil {
			return err
		}
		defer file.Close()
		_, copyErr := io.Copy(w, file)
		_, err = file.Write([]byte{0}) // a file that cannot grow may have been cut short
		return cmp.Or(copyErr, err)
	}
	if !errors.Is(err, errInterrupted) {
		check(err)
		check(out.file.Write(fill))
		check(j.outputs.Commit(j.cmd.Context(), j.flush))
	} else if failure := writeAlone(name, fill); failure != nil {
		j.printNote(failure.Error())
		return err
	}
	j.printNote("the profile is in " + name)
	return err
}

// writeAlone saves the profile of an interrupted job, whose other files are discarded.
// A job that takes too long is the one worth profiling.
func writeAlone(name string, fill func(w io.Writer) error) (err error) {
	var set outfile.Set
	defer set.Discard()
	defer work.Catch(&err)
	check(must(set.Claim(name)).Write(fill))
	return set.Commit(context.Background(), func() error { return nil })
}
