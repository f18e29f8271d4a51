package work

import (
	"context"
	"fmt"
	"path"
	"reflect"
	"runtime"
	"strings"
	"time"
)

// A Trace is what one thread of control did: serial code, and parallel loops.
type Trace struct {
	Loops []Loop
	// After is the time of the serial code after the last loop.
	After time.Duration
}

type Loop struct {
	Site string // of the call
	// Before is the time of the serial code since the last loop.
	Before time.Duration
	// Seats is the most workers that may take part. They start in so many Lanes.
	Seats, Lanes int
	// Nesting marks a loop of [Tasks], whose tasks may have loops of their own.
	Nesting bool
	Tasks   []Trace
}

// A Recorder runs the tasks of every loop one by one, on the caller's goroutine,
// and notes the time of each. That lets a machine with few cores predict one
// with many.
type Recorder struct {
	clock   func() time.Duration
	mark    time.Duration
	reading time.Duration // the least that one reading of the clock takes
	whole   Trace
	current *Trace
	sites   map[[siteDepth]uintptr]string
}

type recorderKey struct{}

// Record returns a context under which [Run] records its loops from now on.
func Record(ctx context.Context, clock func() time.Duration) (context.Context, *Recorder) {
	r := &Recorder{clock: clock, mark: clock(), sites: map[[siteDepth]uintptr]string{}}
	least := r.lap()
	for range 100 {
		least = min(least, r.lap())
	}
	r.current, r.reading = &r.whole, least
	return context.WithValue(ctx, recorderKey{}, r), r
}

func (r *Recorder) Finish() Trace {
	r.whole.After = r.lap()
	return r.whole
}

func (r *Recorder) lap() time.Duration {
	before := r.mark
	r.mark = r.clock()
	return max(0, r.mark-before-r.reading)
}

func (r *Recorder) loop(s *Space, tasks, lanes int, nesting bool, body func(worker, task int)) {
	outer := r.current
	loop := Loop{Before: r.lap(), Site: r.site(), Seats: s.threads, Lanes: lanes, Nesting: nesting, Tasks: make([]Trace, tasks)}
	r.lap()
	for task := range loop.Tasks {
		checkDone(s.done)
		r.current = &loop.Tasks[task]
		body(0, task)
		r.current.After = r.lap()
	}
	r.current, outer.Loops = outer, append(outer.Loops, loop)
	r.lap()
}

const siteDepth = 8

// site names the nearest caller outside this package.
func (r *Recorder) site() string {
	var calls [siteDepth]uintptr
	runtime.Callers(2, calls[:])
	for frames := runtime.CallersFrames(calls[:]); r.sites[calls] == ""; {
		frame, more := frames.Next()
		if !more || !strings.HasPrefix(frame.Function, reflect.TypeFor[Recorder]().PkgPath()+".") {
			folder, file := path.Split(frame.File)
			r.sites[calls] = fmt.Sprintf("%s/%s:%d", path.Base(folder), file, frame.Line)
		}
	}
	return r.sites[calls]
}
