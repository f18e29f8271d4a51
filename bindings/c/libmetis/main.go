//go:build cgo && linux

// The engine of libmetis hands a call, which may be one of thousands, to package dropin.
package main

// #include "../request.h"
import "C"

import (
	"runtime/debug"
	"sync"
	"unsafe"

	"github.com/cleave-graph/cleave/bindings/c/internal/dropin"
	"github.com/cleave-graph/cleave/bindings/c/internal/guest"
	"github.com/cleave-graph/cleave/pipeline"
)

// A call of up to smallSize gains next to nothing from threads, and a third of its time from the memory of a spare engine.
const smallSize = 1 << 17

var spare = make(chan *pipeline.Engine, 8)

// The heap may reach 12 MB between collections in place of 4, which saves small calls 5% of their time.
// From the first large call on, memory counts for more.
var paceSmall, paceLarge = sync.OnceFunc(func() { debug.SetGCPercent(300) }), sync.OnceFunc(func() { debug.SetGCPercent(100) })

func main() {}

//export cleaveRun
func cleaveRun(r *C.struct_request) C.int {
	status, _ := guest.Serve(unsafe.Pointer(r), func() {
		c := dropin.New(guest.CallOf(unsafe.Pointer(r)), int(r.call.abi.version), bool(r.call.abi.assumed), pipeline.Preset(C.GoString(r.call.preset)))
		r.call.verbose = C.bool(c.Verbose)
		copy(unsafe.Slice((*byte)(unsafe.Pointer(&r.call.remark)), len(r.call.remark)-1), c.Remark())
		serve(c)
	})
	return C.int(status)
}

func serve(c *dropin.Call) {
	paceSmall()
	if c.Size >= guest.LargeSize {
		paceLarge()
	}
	var pool, keep chan *pipeline.Engine // keep stays nil after a fault
	if c.Size <= smallSize {
		pool, c.Threads = spare, 1
	}
	defer guest.UseThreads(c.Threads)()
	defer guest.GiveBack(c.Size)
	var e *pipeline.Engine
	select {
	case e = <-pool:
	default:
		e = pipeline.NewEngine()
	}
	defer func() {
		select {
		case keep <- e:
		default:
			e.Close()
		}
	}()
	c.Serve(e)
	keep = pool
}
