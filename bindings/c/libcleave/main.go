//go:build cgo && linux

// The engine of libcleave serves the requests of cleave.h and of Python. A fault unwinds by work.Must.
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
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/cleave-graph/cleave/bindings/c/internal/caller"
	"github.com/cleave-graph/cleave/bindings/c/internal/guest"
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/sysmem"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/pipeline"
)

func main() {}

//export cleaveRun
func cleaveRun(r *C.struct_request) C.int {
	j := &job{in: &graphio.Input{Graph: new(csr.Graph)}, ctx: context.Background()}
	status, err := guest.Serve(unsafe.Pointer(r), func() error {
		defer j.close()
		j.name = C.GoString(r.job)
		if r.settings != nil {
			j.servePython(r)
		} else {
			j.serveC(r)
		}
		return nil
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

func requireOption(holds bool, format string, args ...any) {
	if !holds {
		work.Must(fmt.Errorf("%w: %s", pipeline.ErrOptions, fmt.Sprintf(format, args...)))
	}
}

func requireGraph(holds bool, format string, args ...any) {
	if !holds {
		work.Must(fmt.Errorf("%w: %s", csr.ErrMalformed, fmt.Sprintf(format, args...)))
	}
}

// cString returns text for the length of one call of C.
func cString(text string) *C.char { return (*C.char)(unsafe.Pointer(unsafe.StringData(text + "\x00"))) }

// close lets the graph go, unless a handle has it.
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

// supervise calls body within the job's bounds. The threads are those of a request.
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
	report := func(p *pipeline.Progress) error {
		if watcher.progress != nil && C.report(watcher, cString(p.Phase), C.double(p.Fraction)) != 0 {
			return fmt.Errorf("cancelled by the progress function: %w", context.Canceled)
		}
		return nil
	}
	var latest atomic.Pointer[pipeline.Progress]
	latest.Store(&pipeline.Progress{Phase: "start"})
	work.Must(cmp.Or(report(latest.Load()), j.checkMemory()))
	ctx, cancel := context.WithCancel(j.ctx)
	defer cancel()
	j.ctx, j.progress = ctx, func(p pipeline.Progress) { latest.Store(&p) }
	done, reports := make(chan error), time.Tick(reportPeriod)
	var looks <-chan time.Time
	if j.MaxMemory > 0 {
		looks = time.Tick(memoryPeriod)
	}
	go func() {
		done <- guest.Guarded(func() error {
			body()
			return nil
		})
	}()
	var err error
	for err == nil {
		select {
		case err := <-done:
			work.Must(cmp.Or(err, j.checkMemory()))
			_ = report(&pipeline.Progress{Phase: "done", Fraction: 1}) // it is too late to cancel
			return
		case <-reports:
			err = report(latest.Load())
		case <-looks:
			err = j.checkMemory()
		}
	}
	cancel()
	<-done
	work.Must(err)
}

// checkMemory fails if the process has grown by more than MaxMemory since the first look.
func (j *job) checkMemory() error {
	if j.MaxMemory == 0 {
		return nil
	}
	resident, err := sysmem.Resident()
	j.resident = cmp.Or(j.resident, resident)
	if added := sysmem.Size(resident - j.resident); err == nil && added > j.MaxMemory {
		return fmt.Errorf("%w: the call had taken %s, and --max-memory is %s", caller.ErrMemory, &added, &j.MaxMemory)
	}
	return err
}
