package work

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"runtime/pprof"
	"slices"
	"sync"
	"sync/atomic"
)

// spinRounds times spinLoads is under a millisecond of polling. That outlasts
// the serial step between two parallel ones, where waking a parked thread can
// cost as much.
const spinRounds, spinLoads = 800, 500

// A job is one parallel loop. It ends when its tasks are done, not when all
// workers have seen it, so a worker that the system has descheduled delays nobody.
type job struct {
	body func(worker, task int)
	// parent is the job of Tasks in one of whose tasks this one runs, or nil.
	parent *job
	// seats is the most workers that may take part. In a job with a parent they
	// are numbered as they come.
	seats   int
	lanes   []lane
	done    <-chan struct{}
	labels  context.Context
	failure atomic.Pointer[any] // the first panic of a task
	taken   atomic.Bool         // every task has been started
	_       [64]byte
	guests  atomic.Int32
	pending atomic.Int64
}

// A lane is a run of tasks. Each worker starts in a lane of its own, and then
// helps in the others.
type lane struct {
	next atomic.Int64
	end  int64
	_    [48]byte // the rest of its cache line
}

func newJob(s *Space, tasks, lanes int, body func(worker, task int)) *job {
	j := &job{body: body, parent: s.parent, seats: s.threads, lanes: make([]lane, lanes), done: s.done, labels: s.labels}
	for i := range j.lanes {
		l := &j.lanes[i]
		l.next.Store(int64(i * tasks / lanes))
		l.end = int64((i + 1) * tasks / lanes)
	}
	j.pending.Store(int64(tasks))
	return j
}

// within reports whether j runs inside a task of outer. Every job is within nil.
func (j *job) within(outer *job) bool {
	for j = j.parent; j != outer; j = j.parent {
		if j == nil {
			return false
		}
	}
	return true
}

// A pool is a set of goroutines that join the owner of a job, its worker 0.
type pool struct {
	open    atomic.Pointer[[]*job] // the jobs that may have tasks left; replaced as a whole
	stopped atomic.Bool
	spin    int // the rounds of polling before a worker parks
	_       [128]byte
	parked  atomic.Int32
	lock    sync.Mutex
	changed sync.Cond
	exited  sync.WaitGroup
}

func startPool(threads int) *pool {
	p := new(pool)
	// Polling would take most of the time under the race detector, or from workers that have no CPU.
	if !raceDetector && threads <= runtime.GOMAXPROCS(0) {
		p.spin = spinRounds
	}
	p.changed.L = &p.lock
	p.open.Store(new([]*job))
	for worker := 1; worker < threads; worker++ {
		p.exited.Go(func() { p.help(worker, nil, p.stopped.Load) })
	}
	return p
}

func (p *pool) stop() {
	p.stopped.Store(true)
	p.wake()
	p.exited.Wait()
}

// help works on the jobs within outer until finished reports true.
func (p *pool) help(worker int, outer *job, finished func() bool) {
	var seen *[]*job
	var labels context.Context
	for {
		p.await(func() bool { return p.open.Load() != seen || finished() })
		if finished() {
			return
		}
		seen = p.open.Load()
		for _, j := range *seen {
			if j.taken.Load() || !j.within(outer) {
				continue
			}
			seat := worker
			if j.parent != nil {
				seat = int(j.guests.Add(1))
				if seat >= j.seats {
					continue
				}
			}
			if j.labels != labels && j.labels != nil {
				labels = j.labels
				pprof.SetGoroutineLabels(labels)
			}
			if j.drain(seat) {
				p.wake()
			}
		}
	}
}

// run returns when every task of j is done, and then repeats the first panic of
// any. While it waits, it helps with the loops inside those tasks.
func (p *pool) run(j *job) {
	for published := false; !published; {
		before := p.open.Load()
		open := slices.DeleteFunc(append(slices.Clip(*before), j), func(other *job) bool { return other.taken.Load() })
		published = p.open.CompareAndSwap(before, &open)
	}
	p.wake()
	j.drain(0)
	p.help(0, j, func() bool { return j.pending.Load() == 0 })
	if cause := j.failure.Load(); cause != nil {
		panic(*cause)
	}
}

func (p *pool) await(ready func() bool) {
	for round := range p.spin {
		for range spinLoads {
			if ready() {
				return
			}
		}
		if round%16 == 15 {
			runtime.Gosched() // other goroutines may need the CPU
		}
	}
	p.lock.Lock()
	p.parked.Add(1)
	for !ready() {
		p.changed.Wait()
	}
	p.parked.Add(-1)
	p.lock.Unlock()
}

func (p *pool) wake() {
	if p.parked.Load() > 0 {
		p.lock.Lock()
		p.changed.Broadcast()
		p.lock.Unlock()
	}
}

// drain runs tasks until none is left, and reports whether it finished the job.
func (j *job) drain(worker int) bool {
	var started int64
	for i := 0; i < len(j.lanes) && !j.taken.Load(); i++ {
		l := &j.lanes[(worker+i)%len(j.lanes)]
		for l.next.Load() < l.end {
			if task := l.next.Add(1) - 1; task < l.end {
				started++
				if j.failure.Load() == nil {
					j.runTask(worker, int(task))
				}
			}
		}
	}
	if !j.taken.Load() {
		j.taken.Store(true)
	}
	return started > 0 && j.pending.Add(-started) == 0
}

func (j *job) runTask(worker, task int) {
	defer func() {
		if cause := recover(); cause != nil {
			if _, abandoned := cause.(abandonment); !abandoned {
				cause = fmt.Sprintf("%v\n\nin a worker:\n%s", cause, debug.Stack())
			}
			j.failure.CompareAndSwap(nil, new(cause))
		}
	}()
	checkDone(j.done)
	j.body(worker, task)
}
