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

// A Holder is a pointer to a Space or to a struct that embeds one.
type Holder interface{ space() *Space }

func (s *Space) space() *Space { return s }

// OrNew returns h, or for nil a new one with one thread, which need not be closed.
func OrNew[W any](h *W) *W {
	if h == nil {
		return new(W)
	}
	return h
}

// SpaceOf returns the space that h holds, for [Tasks].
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
