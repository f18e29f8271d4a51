//go:build cgo && linux

// The engine of libparmetis leaves its steps of communication to C.
package main

/*
#include "../request.h"

static int take(struct call *call, int comm, int step, int count, void *send, void *receive, void *bounds) {
    return call->take(comm, step, count, send, receive, bounds);
}
*/
import "C"

import (
	"errors"
	"slices"
	"unsafe"

	"github.com/cleave-graph/cleave/bindings/c/internal/guest"
	"github.com/cleave-graph/cleave/bindings/c/internal/parmetis"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/distributed/comm"
)

func main() {}

//export cleaveRun
func cleaveRun(r *C.struct_request) C.int {
	status, _ := guest.Serve(unsafe.Pointer(r), func() {
		r.call.begun = true
		c, ranks := guest.CallOf(unsafe.Pointer(r)), enter(r.call, r.call.comm)
		err := errors.New("the engine did not start on every rank")
		if comm.Reduce(ranks, comm.Sum, 0) == 0 {
			defer guest.UseThreads(c.Threads)()
			err = parmetis.Serve(c, ranks)
			guest.GiveBack(guest.LargeSize)
		}
		r.call.ended, r.call.verbose = true, C.bool(c.Verbose)
		work.Must(err)
	})
	return C.int(status)
}

// A group is a communicator of MPI. The goroutine of cleaveRun stays on the caller's thread, and so do its steps.
type group struct {
	call             *C.struct_call
	comm, rank, size C.int
}

func enter(call *C.struct_call, comm C.int) *group {
	g := &group{call: call, comm: comm}
	g.rank, g.size = g.take(C.RANK, 0, nil), g.take(C.SIZE, 0, nil)
	return g
}

func address[T any](s []T) unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(s)) }

func (g *group) take(step C.int, count int, values []int64) C.int {
	return C.take(g.call, g.comm, step, C.int(count), nil, address(values), nil)
}

func (g *group) Rank() int { return int(g.rank) }
func (g *group) Size() int { return int(g.size) }

func (g *group) AllToAll(send []byte, starts, ends []int, receive []byte, bounds []int) {
	C.take(g.call, g.comm, C.ALL_TO_ALL, g.size, address(send), address(receive), address(slices.Concat(starts, ends, bounds)))
}

func (g *group) AllReduce(op comm.Op, values []int64) {
	g.take([...]C.int{comm.Sum: C.SUM, comm.Max: C.MAX}[op], len(values), values)
}

func (g *group) Split(color int, body func(comm.Comm)) {
	part := enter(g.call, g.take(C.SPLIT, color, nil))
	body(part)
	part.take(C.LEAVE, 0, nil)
}
