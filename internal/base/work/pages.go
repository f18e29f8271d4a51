package work

import (
	"slices"

	"github.com/cleave-graph/cleave/internal/base/offheap"
)

// NewPool returns a pool of temporary arrays for the threads of h.
func NewPool(h Holder) offheap.Pool {
	return offheap.Pool{Pages: h.space().adviser(), Evict: func(pages []byte) { evictAll(h, pages) }}
}

// evictAll takes memory out of the process on many threads. Unmapping it would do that on one,
// so with few threads it does nothing.
func evictAll(h Holder, regions ...[]byte) (done bool) {
	const manyThreads, pieceBytes = 4, offheap.HugeBytes
	if Threads(h) < manyThreads {
		return false
	}
	var pieces [][]byte
	for _, region := range regions {
		pieces = slices.AppendSeq(pieces, slices.Chunk(region, pieceBytes))
	}
	s := h.space()
	cancelled := s.done
	s.done = nil // memory is also freed after a cancellation
	defer func() { s.done = cancelled }()
	For(h, len(pieces), func(_, i int) { offheap.Evict(pieces[i]) })
	return true
}

// Shed gives back the pages of the arenas ahead of [Close], while the workers still
// run. Nothing in them may be used afterwards.
func Shed(h Holder) {
	s := h.space()
	all := []arenas{s.arenas}
	if s.spare != nil {
		all = append(all, s.spare.free...)
	}
	s.shed(all, 0)
}

// AvoidHugePages is for a computation that calls [Vacate], and would have to clear
// whole huge pages again. It holds until the threads are next set.
func AvoidHugePages(h Holder) { h.space().adviser().Pause() }

// Vacate gives back the pages of released memory, if they are many. A recursion
// calls it before it forks, or each task would add to what its parent has touched.
func Vacate(h Holder) {
	const manyBytes, pageBytes = 512 << 10, 64 << 10 // the largest size of ordinary pages
	const sharedBytes = 8 << 20                      // threads share the work of so many
	for _, a := range [2]*arena{&h.space().kept, &h.space().scratch} {
		for i := a.top.slab; a.pool != nil && i < len(a.slabs); i++ {
			s, used := &a.slabs[i], 0
			if i == a.top.slab {
				used = (a.top.used + pageBytes - 1) &^ (pageBytes - 1)
			}
			if s.touched-used >= manyBytes && a.pool.Holds(s.memory) {
				if pages := s.memory[used:s.touched]; len(pages) < sharedBytes || !evictAll(h, pages) {
					offheap.Evict(pages)
				}
				s.touched = used
			}
		}
	}
}

// shedSpare keeps what tasks have used from adding to a later peak, if that is much.
func (s *Space) shedSpare() {
	const muchBytes = 24 << 20
	if !s.nested {
		s.shed(s.spare.free, muchBytes)
	}
}

// shed gives back the pages of some arenas, if they are more than so many bytes.
func (s *Space) shed(all []arenas, least int) {
	var regions [][]byte
	var touched []*int
	for _, a := range all {
		for _, slabs := range [][]slab{a.kept.slabs, a.scratch.slabs} {
			for i, slab := range slabs {
				if a.kept.pool != nil && a.kept.pool.Holds(slab.memory) {
					regions, touched, least = append(regions, slab.memory[:slab.touched]), append(touched, &slabs[i].touched), least-slab.touched
				}
			}
		}
	}
	if least < 0 && evictAll(s, regions...) {
		for _, bytes := range touched {
			*bytes = 0
		}
	}
}
