//go:build cgo && linux

// The engine of libcleave serves the requests of cleave.h and of Python.
package main

/*
#include "../request.h"

static int report(const cleave_options *o, const char *phase, double fraction) { return o->progress(o->context, phase, fraction); }
*/
import "C"

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/cleave-graph/cleave/bindings/c/internal/caller"
	"github.com/cleave-graph/cleave/bindings/c/internal/guest"
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/option"
	"github.com/cleave-graph/cleave/internal/base/sysmem"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/pipeline"
)

func main() {}

//export cleaveRun
func cleaveRun(r *C.struct_request) C.int {
	status, err := guest.Serve(unsafe.Pointer(r), func() {
		j := &job{name: C.GoString(r.job), in: &graphio.Input{Graph: new(csr.Graph)}, ctx: context.Background()}
		defer j.close()
		if r.settings != nil {
			j.servePython(r)
		} else {
			j.serveC(r)
		}
	})
	switch { // only this engine links the readers
	case errors.Is(err, graphio.ErrOptions):
		return C.CLEAVE_ERROR_OPTIONS
	case errors.As(err, new(*graphio.FileError)):
		return C.CLEAVE_ERROR_GRAPH
	}
	return C.int(status)
}

// A job is a request while it runs. Its exported fields are options.
type job struct {
	Threads   int
	MaxMemory sysmem.Size

	name     string
	settings settings
	in       *graphio.Input
	block    []int32 // what is to be measured
	resident int64   // the memory that the process had at first
	handle   int
	ctx      context.Context
	progress func(pipeline.Progress)
}

func must[T any](value T, err error) T {
	work.Must(err)
	return value
}

var requireOption = caller.Require

func requireGraph(holds bool, format string, args ...any) {
	caller.Check(holds, csr.ErrMalformed, format, args...)
}

// cString returns text for the length of one call of C.
func cString(text string) *C.char { return (*C.char)(unsafe.Pointer(unsafe.StringData(text + "\x00"))) }

func (j *job) close() {
	if j.handle != 0 {
		return
	}
	j.in.Close()
	size := int64(j.in.Graph.N()) + 2*j.in.Graph.M()
	if j.in.Hypergraph != nil {
		size += int64(len(j.in.Hypergraph.Pins))
	}
	*j = job{}
	guest.GiveBack(size)
}

func (j *job) supervise(threads C.int64_t, watcher *C.cleave_options, body func()) {
	j.settings.take(j)
	requireOption(j.Threads >= 0 && j.Threads <= work.MaxThreads, "threads is %d, want 0 to %d", j.Threads, work.MaxThreads)
	j.Threads = cmp.Or(j.Threads, guest.ThreadCount(int(threads)))
	defer guest.UseThreads(j.Threads)()
	if watcher.progress == nil && j.MaxMemory == 0 {
		body()
	} else {
		j.watch(watcher, body)
	}
}

const (
	// reportPeriod bounds the time until a cancellation is noticed.
	reportPeriod = 25 * time.Millisecond
	// Between two looks at its memory a job grows by a few megabytes for each thread.
	memoryPeriod = 2 * time.Millisecond
)

// watch runs body on another goroutine, so that this one, on the caller's thread, can report
// and look at the memory at a steady rate. The engine's own reports may be seconds apart.
func (j *job) watch(watcher *C.cleave_options, body func()) {
	goesOn := func(p *pipeline.Progress) bool {
		return watcher.progress == nil || C.report(watcher, cString(p.Phase), C.double(p.Fraction)) == 0
	}
	var latest atomic.Pointer[pipeline.Progress]
	report := func() {
		if !goesOn(latest.Load()) {
			work.Must(fmt.Errorf("cancelled by the progress function: %w", context.Canceled))
		}
	}
	latest.Store(&pipeline.Progress{Phase: "start"})
	report()
	j.checkMemory()
	ctx, cancel := context.WithCancel(j.ctx)
	j.ctx, j.progress = ctx, func(p pipeline.Progress) { latest.Store(&p) }
	done, reports := make(chan error), time.Tick(reportPeriod)
	var looks <-chan time.Time
	if j.MaxMemory > 0 {
		looks = time.Tick(memoryPeriod)
	}
	go func() {
		done <- guest.Guarded(body)
		close(done)
	}()
	defer func() { <-done }()
	defer cancel()
	for {
		select {
		case err := <-done:
			work.Must(err)
			j.checkMemory()
			goesOn(&pipeline.Progress{Phase: "done", Fraction: 1}) // it is too late to cancel
			return
		case <-reports:
			report()
		case <-looks:
			j.checkMemory()
		}
	}
}

// checkMemory bounds the growth of the process since the first look.
func (j *job) checkMemory() {
	if j.MaxMemory > 0 {
		resident := must(sysmem.Resident())
		j.resident = cmp.Or(j.resident, resident)
		added := sysmem.Size(resident - j.resident)
		caller.Check(added <= j.MaxMemory, caller.ErrMemory, "the call had taken %s, and --max-memory is %s", &added, &j.MaxMemory)
	}
}

// A setting is an option or an array by name. Text has the syntax of the flag; other values are taken as they are.
type setting struct {
	name  string
	value any
}

// settings are what is left of a request's. A job takes those that it uses, so any that remains would have been ignored.
type settings []setting

// take moves settings into the fields of the same name in a struct. A field of the type []any collects them.
func (s *settings) take(target any) {
	for _, o := range option.Of(target) {
		*s = slices.DeleteFunc(*s, func(given setting) bool {
			if !o.IsNamed(given.name) {
				return false
			}
			if list, ok := o.Value.Addr().Interface().(*[]any); ok {
				*list = append(*list, given.value)
			} else if text, ok := given.value.(string); ok {
				err := o.Set(text)
				requireOption(err == nil, "%s is %s: %v", given.name, text, err)
			} else {
				err := o.Assign(given.value)
				requireOption(err == nil, "%s: %v", given.name, err)
			}
			return true
		})
	}
}

func (s *settings) takeAll(target any) {
	s.take(target)
	for _, left := range *s {
		requireOption(false, "%s does not apply to this function, or needs another option", left.name)
	}
}

func (j *job) run() any {
	switch j.name {
	case "partition", "partition_hypergraph":
		return j.partition()
	case "evaluate", "evaluate_hypergraph":
		return j.evaluate()
	case "order":
		return solve(j, pipeline.Order, j.in.Graph)
	case "evaluate_order":
		return measure(j, pipeline.EvaluateOrder, j.in.Graph)
	case "separator":
		return solve(j, pipeline.Separator, j.in.Graph)
	case "vertex_cut":
		return solve(j, pipeline.VertexCut, j.digraph())
	case "evaluate_edges":
		return measure(j, pipeline.EvaluateEdges, j.digraph())
	case "edge_owners":
		return struct{ Owner []int32 }{must(pipeline.Split(j.ctx, j.digraph(), j.block, pipeline.SplitOptions{ByArcs: true})).Owner}
	case "quotient_cut":
		return solve(j, pipeline.QuotientCut, j.in.Graph)
	}
	return solve(j, pipeline.MinCut, j.in.Graph)
}

// optionsOf returns a struct of options with the rest of the settings, and with what the job knows itself.
func optionsOf[Options any](j *job, o Options) Options {
	fields := reflect.ValueOf(&o).Elem()
	fields.FieldByName("Threads").SetInt(int64(j.Threads))
	if progress := fields.FieldByName("Progress"); progress.IsValid() {
		progress.Set(reflect.ValueOf(j.progress))
	}
	j.settings.takeAll(&o)
	return o
}

func solve[Graph, Options, Result any](j *job, compute func(context.Context, Graph, Options) (Result, error), g Graph) Result {
	return must(compute(j.ctx, g, optionsOf(j, *new(Options))))
}

func measure[Graph, Options, Result any](j *job, compute func(context.Context, Graph, []int32, Options) (Result, error), g Graph) Result {
	return must(compute(j.ctx, g, j.block, optionsOf(j, *new(Options))))
}

func (j *job) digraph() *csr.Digraph {
	return &csr.Digraph{Offsets: j.in.Graph.Offsets, Heads: j.in.Graph.Adj}
}

func (j *job) nets() *csr.Hypergraph {
	h := j.in.Hypergraph
	h.VertexWeights, h.ExtraWeights = j.in.Graph.VertexWeights, j.in.Graph.ExtraWeights
	return h
}

// setNets sorts a copy of the caller's pins, as the command does those of a file.
func (j *job) setNets(n int, offsets []int64, pins []int32, weights []int64) {
	h := must(csr.NewHypergraph(nil, n, slices.Clone(offsets), slices.Clone(pins)))
	h.NetWeights = weights
	j.in.Graph, j.in.Hypergraph = &csr.Graph{Offsets: make([]int64, n+1)}, h
}

// takeBlocks takes the options that depend on each other for the number of blocks.
func (j *job) takeBlocks(defaultK int) (k int, machine *pipeline.Machine, targets [][]float64) {
	var b struct {
		K             int `flag:"blocks" takes:"count"`
		Machine       string
		Distances     []int64
		TargetWeights []float64
		TargetKinds   int
	}
	j.settings.take(&b)
	if b.Machine != "" {
		machine = must(pipeline.ParseMachine(b.Machine, b.Distances, func(name string) ([][]int64, error) { return graphio.ReadDistances(j.ctx, name) }))
	} else if b.Distances != nil {
		side := int(math.Sqrt(float64(len(b.Distances))))
		requireOption(side > 0 && side*side == len(b.Distances), "without a machine, distances must be a square table, but distance_count is %d", len(b.Distances))
		machine = must(pipeline.NewMachine(slices.Collect(slices.Chunk(b.Distances, side))))
	}
	if machine != nil {
		defaultK = machine.K()
	}
	k = cmp.Or(b.K, defaultK)
	if b.TargetWeights != nil || b.TargetKinds != 0 {
		requireOption(b.TargetWeights != nil && b.TargetKinds >= 0 && k >= 1 && k <= csr.MaxVertices, "target_weights needs k, and target_kinds numbers for each block")
		kinds := max(1, b.TargetKinds)
		targets = slices.Collect(slices.Chunk(unsafe.Slice(&b.TargetWeights[0], k*kinds), kinds))
	}
	return k, machine, targets
}

func (j *job) partition() *pipeline.Result {
	o := pipeline.Options{MoveWeights: j.in.MoveWeights}
	o.K, o.Machine, o.TargetWeights = j.takeBlocks(2)
	var limit struct{ MaxMoves option.MoveLimit }
	j.settings.take(&limit)
	o = optionsOf(j, o)
	err := limit.MaxMoves.Check(o.MoveWeights != nil)
	requireOption(err == nil, "%v", err)
	o.MaxMoves = limit.MaxMoves.Of(o.Initial, o.MoveWeights, j.in.MoveScale)
	if o.MoveCost != nil {
		if o.Objective != pipeline.ObjectiveMCV && o.Objective != pipeline.ObjectiveVolume {
			*o.MoveCost *= cmp.Or(j.in.WeightScale, 1)
		}
		*o.MoveCost /= cmp.Or(j.in.MoveScale, 1)
	}
	if j.in.Hypergraph != nil {
		return must(pipeline.PartitionHypergraph(j.ctx, j.nets(), o))
	}
	return must(pipeline.Partition(j.ctx, j.in.Graph, o))
}

func (j *job) evaluate() *pipeline.Metrics {
	var o pipeline.EvalOptions
	o.K, o.Machine, o.TargetWeights = j.takeBlocks(0)
	if j.in.Hypergraph != nil {
		return must(pipeline.EvaluateHypergraph(j.ctx, j.nets(), j.block, optionsOf(j, o)))
	}
	return must(pipeline.Evaluate(j.ctx, j.in.Graph, j.block, optionsOf(j, o)))
}
