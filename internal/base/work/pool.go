package work

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"runtime/pprof"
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
	body    func(worker, task int)
	lanes   []Padded[lane]
	done    <-chan struct{}
	labels  context.Context
	failure atomic.Pointer[failure]
	_       [64]byte
	pending atomic.Int64
}

// A lane is a run of tasks. Each worker starts in a lane of its own, and then
// helps in the others.
type lane struct {
	next atomic.Int64
	end  int64
}

func newJob(s *Space, tasks, lanes int, body func(worker, task int)) *job {
	j := &job{body: body, lanes: make([]Padded[lane], lanes), done: s.done, labels: s.labels}
	for i := range j.lanes {
		l := &j.lanes[i].Value
		l.next.Store(int64(i * tasks / lanes))
		l.end = int64((i + 1) * tasks / lanes)
	}
	j.pending.Store(int64(tasks))
	return j
}

// A failure carries a panic from the worker that raised it to the caller.
type failure struct {
	cancelled bool
	message   string
}

// A pool is a set of goroutines that join the caller, worker 0, in each job.
type pool struct {
	current atomic.Pointer[job]
	stopped atomic.Bool
	_       [128]byte
	parked  atomic.Int32
	lock    sync.Mutex
	changed *sync.Cond
	exited  sync.WaitGroup
}

func startPool(threads int) *pool {
	p := new(pool)
	p.changed = sync.NewCond(&p.lock)
	for worker := 1; worker < threads; worker++ {
		p.exited.Go(func() { p.serve(worker) })
	}
	return p
}

func (p *pool) stop() {
	p.stopped.Store(true)
	p.wake()
	p.exited.Wait()
}

func (p *pool) serve(worker int) {
	var last *job
	var labels context.Context
	for {
		p.await(func() bool { return p.current.Load() != last || p.stopped.Load() })
		if p.stopped.Load() {
			return
		}
		last = p.current.Load()
		if last.labels != labels && last.labels != nil {
			labels = last.labels
			pprof.SetGoroutineLabels(labels)
		}
		if last.drain(worker) {
			p.wake()
		}
	}
}

// run returns when every task of j is done, and then repeats the first panic of any.
func (p *pool) run(j *job) {
	p.current.Store(j)
	p.wake()
	j.drain(0)
	p.await(func() bool { return j.pending.Load() == 0 })
	if f := j.failure.Load(); f != nil {
		if f.cancelled {
			panic(cancellation{})
		}
		panic(f.message)
	}
}

// await spins briefly and then parks until ready reports true.
func (p *pool) await(ready func() bool) {
	// Under the race detector, polling would take most of the time.
	for round := 0; round < spinRounds && !raceDetector; round++ {
		for range spinLoads {
			if ready() {
				return
			}
		}
		if round%16 == 15 {
			runtime.Gosched() // there may be more workers than CPUs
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
	var taken int64
	for i := range j.lanes {
		l := &j.lanes[(worker+i)%len(j.lanes)].Value
		for l.next.Load() < l.end {
			if task := l.next.Add(1) - 1; task < l.end {
				if taken++; j.failure.Load() == nil {
					j.runTask(worker, int(task))
				}
			}
		}
	}
	return taken > 0 && j.pending.Add(-taken) == 0
}

func (j *job) runTask(worker, task int) {
	defer func() {
		if cause := recover(); cause != nil {
			f := new(failure)
			if _, f.cancelled = cause.(cancellation); !f.cancelled {
				f.message = fmt.Sprintf("%v\n\nin a worker:\n%s", cause, debug.Stack())
			}
			j.failure.CompareAndSwap(nil, f)
		}
	}()
	checkDone(j.done)
	j.body(worker, task)
}
