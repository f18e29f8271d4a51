// Package work supplies the threads, the memory and the cancellation behind
// csr.Workspace.
//
// Everything here is a function of a [Holder] rather than a method, so that the
// public type can embed a [Space] without exporting any of it.
//
// Results must not depend on the thread count. The loops therefore cut their
// work into chunks that depend on the input alone; the worker number that a
// loop body receives may select scratch memory and nothing else.
package work

import (
	"runtime"
	"sync"

	"github.com/cleave-graph/cleave/internal/base/offheap"
)

// A Space holds worker threads and two arenas. It serves one goroutine at a
// time. The zero value runs on one thread.
type Space struct {
	threads int
	pool    *pool // started by the first loop that needs it
	parent  *job  // the job of the task that this space serves, or nil
	nested  bool  // it serves a task
	arenas
	pages *offheap.Adviser // made on first use, and shared with the spaces of Tasks
	spare *spareArenas     // likewise
	running
}

// A Holder points to a Space or to a struct that embeds one.
type Holder interface{ space() *Space }

func (s *Space) space() *Space { return s }

// OrNew returns h, or for nil a new one with one thread, which need not be closed.
func OrNew[W any](h *W) *W {
	if h == nil {
		return new(W)
	}
	return h
}

func SpaceOf(h Holder) *Space { return h.space() }

func (s *Space) adviser() *offheap.Adviser {
	if s.pages == nil {
		s.pages = &offheap.Adviser{Threads: s.threads}
	}
	return s.pages
}

// MaxThreads bounds the thread count, because scratch memory grows with it.
const MaxThreads = 1024

// Threads returns the number of workers; loop bodies see worker numbers below it.
func Threads(h Holder) int { return max(1, h.space().threads) }

// SetThreads sets the number of workers. Below 1 it means one per usable CPU.
func SetThreads(h Holder, threads int) {
	if threads < 1 {
		threads = runtime.GOMAXPROCS(0)
	}
	Stop(h)
	h.space().threads, h.space().pages = min(threads, MaxThreads), nil
}

// Stop ends the worker goroutines and waits for them. A later loop starts new ones.
func Stop(h Holder) {
	if s := h.space(); s.pool != nil {
		s.pool.stop()
		s.pool = nil
	}
}

// Close stops the workers and lets go of all memory.
func Close(h Holder) {
	Stop(h)
	s := h.space()
	if s.spare != nil {
		for i := range s.spare.free {
			s.spare.free[i].unmap()
		}
	}
	s.unmap()
	*s = Space{threads: s.threads}
}

// MapMemory takes later arena memory from the system instead of the Go heap,
// where it would be cleared needlessly and would mislead the collector. It is
// only for a space whose memory nobody refers to after [Close]. The race
// detector sees only the heap, so under it this does nothing.
func MapMemory(h Holder) {
	if s := h.space(); s.kept.pool == nil && !raceDetector {
		s.mapMemory()
	}
}

// Apart gives h fresh arenas as [MapMemory] does, until the function that it returns
// unmaps them. It is for a step whose large scratch memory must not stay with the space.
func Apart(h Holder) (end func()) {
	s := h.space()
	own := s.arenas
	s.arenas = arenas{}
	MapMemory(h)
	return func() {
		s.unmap()
		s.arenas = own
	}
}

// Tasks runs independent pieces of work side by side. Each gets a workspace of
// its own, whose loops and tasks are joined by workers that have nothing else to
// do. Whatever a task allocates there is released when it returns, so it must
// write its result to memory of the caller. Only the caller reports progress.
func Tasks[W any, P interface {
	*W
	Holder
}](h P, tasks int, body func(own P, task int)) {
	s := h.space()
	if s.threads <= 1 || tasks <= 1 {
		report := s.report
		s.report = nil
		defer func() { s.report = report }()
		for task := range tasks {
			Check(h)
			runTask(h, task, body)
		}
		return
	}
	if s.spare == nil {
		s.spare = &spareArenas{mapped: s.kept.pool != nil, plainBytes: s.threads / 16 * offheap.HugeBytes}
	}
	// Twice a fair share of the threads evens out tasks of different lengths,
	// and bounds the scratch memory that they keep for each worker.
	inner := Space{threads: min(s.threads, Chunks(2*s.threads, min(tasks, s.threads))), pages: s.adviser(), spare: s.spare, nested: true,
		running: running{done: s.done, labels: s.labels, recorder: s.recorder}}
	start := func(worker, task int) {
		own := P(new(W))
		sub := own.space()
		*sub = inner
		if worker == 0 { // the caller, whose arenas would lie idle with the pages that they have touched
			sub.arenas = s.arenas
			defer func() { s.arenas = sub.arenas }()
		} else {
			sub.arenas = s.spare.take()
			defer func() { s.spare.give(sub.arenas) }()
		}
		if task == tasks-1 && sub.parent != nil {
			sub.parent.taken.Store(true)
		}
		runTask(own, task, body)
	}
	if !s.nested { // what the tasks have used must not add to a later peak
		const muchBytes = 24 << 20
		defer func() { s.shed(s.spare.free, muchBytes) }()
	}
	if s.recorder != nil {
		s.recorder.loop(s, tasks, 1, true, start)
		return
	}
	inner.pool, inner.parent = s.workers(), newJob(s, tasks, 1, start)
	s.pool.run(inner.parent)
}

func runTask[P Holder](h P, task int, body func(P, int)) {
	defer MarkAll(h).Release()
	body(h, task)
}

type spareArenas struct {
	mapped bool
	// plainBytes of each arena stay on ordinary pages. With many workers, a huge
	// page for each small task would add up.
	plainBytes int
	lock       sync.Mutex
	free       []arenas
}

func (s *spareArenas) take() (a arenas) {
	s.lock.Lock()
	defer s.lock.Unlock()
	if last := len(s.free) - 1; last >= 0 {
		a, s.free = s.free[last], s.free[:last]
		return a
	}
	a.kept.plainBytes, a.scratch.plainBytes = s.plainBytes, s.plainBytes
	if s.mapped {
		a.mapMemory()
	}
	return a
}

func (s *spareArenas) give(a arenas) {
	s.lock.Lock()
	defer s.lock.Unlock()
	s.free = append(s.free, a)
}
