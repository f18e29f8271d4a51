//go:build cgo && linux

// The engine is the part in Go of libcleave and libmetis, which carry it as a shared
// object; see src/loader.c. It takes the requests of request.h.
package main

// #include "request.h"
import "C"

import (
	"context"
	"errors"
	"fmt"
	"unsafe"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/csr/mesh"
	"github.com/cleave-graph/cleave/pipeline"
)

func main() {}

var errMemory = errors.New("out of memory")

// cleaveRun serves a request, or for nil only returns once the runtime has started.
//
//export cleaveRun
func cleaveRun(r *C.struct_request) C.int {
	if r == nil {
		return C.CLEAVE_OK
	}
	err := guarded(func() error {
		if r.metis != nil {
			return serveMETIS(r)
		}
		return serve(r)
	})
	if err == nil {
		return C.CLEAVE_OK
	}
	text := unsafe.Slice((*byte)(unsafe.Pointer(r.error)), C.ERROR_BYTES)
	text[copy(text[:len(text)-1], err.Error())] = 0
	return statusOf(err)
}

// guarded keeps a panic from the host. The workers pass theirs to the goroutine that waits for them.
func guarded(body func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v", cause)
		}
	}()
	return body()
}

func statusOf(err error) C.int {
	switch {
	case errors.Is(err, pipeline.ErrOptions), errors.Is(err, graphio.ErrOptions):
		return C.CLEAVE_ERROR_OPTIONS
	case errors.Is(err, csr.ErrMalformed), errors.As(err, new(*graphio.FileError)):
		return C.CLEAVE_ERROR_GRAPH
	case errors.Is(err, pipeline.ErrInfeasible):
		return C.CLEAVE_ERROR_INFEASIBLE
	case errors.Is(err, context.Canceled):
		return C.CLEAVE_ERROR_CANCELLED
	case errors.Is(err, errMemory), errors.Is(err, mesh.ErrTooDense):
		return C.CLEAVE_ERROR_MEMORY
	}
	return C.CLEAVE_ERROR_OTHER
}

func badOption(format string, args ...any) error {
	return fmt.Errorf("%w: %s", pipeline.ErrOptions, fmt.Sprintf(format, args...))
}

func malformed(format string, args ...any) error {
	return fmt.Errorf("%w: %s", csr.ErrMalformed, fmt.Sprintf(format, args...))
}

// view returns n elements of the caller's memory, or nil for NULL.
func view[T int32 | int64 | float64, From C.int32_t | C.int64_t | C.double](first *From, n int) []T {
	if first == nil {
		return nil
	}
	return unsafe.Slice((*T)(unsafe.Pointer(first)), n)
}
