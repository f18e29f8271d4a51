//go:build cgo && linux

// Package guest has what all engines need in a host's process: errors in place of panics, and threads
// as the calls ask for them. An engine is a shared object that exports cleaveRun; see src/run.c.
package guest

/*
#include <stdlib.h>
#include "../../request.h"

// C.malloc would end the process if it failed.
static void *allocate(size_t bytes) { return malloc(bytes); }
*/
import "C"

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"
	"unsafe"

	"github.com/cleave-graph/cleave/bindings/c/internal/caller"
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/mesh"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/pipeline"
)

// Serve runs body, leaves its fault in the struct request, and returns the cleave_status.
// The loader sends a nil request to wait until the runtime has started.
func Serve(request unsafe.Pointer, body func()) (status int, err error) {
	if request != nil {
		err = Guarded(body)
	}
	if err != nil {
		text := unsafe.Slice((*byte)(unsafe.Pointer((*C.struct_request)(request).error)), C.ERROR_BYTES)
		text[copy(text[:len(text)-1], err.Error())] = 0
	}
	return statusOf(err), err
}

func statusOf(err error) int {
	switch {
	case err == nil:
		return C.CLEAVE_OK
	case errors.Is(err, pipeline.ErrOptions):
		return C.CLEAVE_ERROR_OPTIONS
	case errors.Is(err, csr.ErrMalformed):
		return C.CLEAVE_ERROR_GRAPH
	case errors.Is(err, pipeline.ErrInfeasible):
		return C.CLEAVE_ERROR_INFEASIBLE
	case errors.Is(err, context.Canceled):
		return C.CLEAVE_ERROR_CANCELLED
	case errors.Is(err, caller.ErrMemory), errors.Is(err, mesh.ErrTooDense):
		return C.CLEAVE_ERROR_MEMORY
	}
	return C.CLEAVE_ERROR_OTHER
}

// Guarded keeps a panic from the host. The workers pass theirs to the goroutine that waits for them.
func Guarded(body func()) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v", cause)
		}
	}()
	return work.Try(body)
}

func CallOf(request unsafe.Pointer) *caller.Call {
	r := (*C.struct_request)(request)
	arguments, next := make(map[string]unsafe.Pointer, 14), 0 // enough for METIS, whose calls may take microseconds
	for name := range strings.SplitSeq(C.GoString(r.call.names), ",") {
		arguments[strings.TrimLeft(name, " &")] = unsafe.Slice(r.call.arguments, next+1)[next]
		next++
	}
	return &caller.Call{
		Function: C.GoString(r.job), Arguments: arguments, Threads: ThreadCount(int(r.threads)),
		WideIndices: r.call.abi.index_bytes == 8, WideReals: r.call.abi.real_bytes == 8,
		Allocate: func(bytes int) unsafe.Pointer { return C.allocate(C.size_t(bytes)) },
		Free:     func(memory unsafe.Pointer) { C.free(memory) },
	}
}

// cpus is what the affinity and the control group allowed at the start. The runtime
// gets only as many as the calls ask for, or its collector would use them all.
var cpus = runtime.GOMAXPROCS(1)

var threads struct {
	sync.Mutex
	busy, most int
}

// UseThreads counts those of a call until done.
func UseThreads(count int) (done func()) {
	threads.Lock()
	defer threads.Unlock()
	threads.busy += count
	if min(threads.busy, cpus) > threads.most {
		threads.most = min(threads.busy, cpus)
		runtime.GOMAXPROCS(threads.most)
	}
	return func() { UseThreads(-count) }
}

// ThreadCount decodes that of a request, which is negative if it is only a bound.
func ThreadCount(asked int) int {
	if asked < 0 {
		return min(-asked, cpus)
	}
	return asked
}

// After a call on LargeSize vertices and arcs, the host may well need the memory.
const LargeSize = 1 << 23

func GiveBack(size int64) {
	if size >= LargeSize {
		debug.FreeOSMemory()
	}
}
