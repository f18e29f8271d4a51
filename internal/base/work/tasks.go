package work

import (
	"sync"

	"github.com/cleave-graph/cleave/internal/base/offheap"
)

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
	defer s.shedSpare()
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

// spareArenas are the arenas of tasks, between two uses.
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
