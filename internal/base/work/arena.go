package work

import (
	"slices"
	"unsafe"

	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/sysmem"
)

// Plain lists the element types that arenas hold. They have no pointers, so
// the collector never scans an arena.
type Plain = offheap.Plain

const (
	lineBytes = 64 // allocations are aligned to it, for SIMD and against false sharing
	// The first slab has ordinary pages: a small graph would not repay a huge one.
	firstSlabBytes  = 256 << 10
	mappedSlabBytes = 128 << 20
)

// An arena is a stack of memory, spread over slabs that it keeps for reuse.
type arena struct {
	slabs []slab
	top   position
	pool  *offheap.Pool // the source of slabs; nil for the Go heap
	// plainBytes at the start of the first large slab are not offered huge pages.
	plainBytes int
}

// arenas are the two of a space: for results, and for scratch memory.
type arenas struct{ kept, scratch arena }

func (a *arenas) mapMemory() {
	a.kept.pool = offheap.NewPool()
	a.scratch.pool = a.kept.pool
}

func (a *arenas) unmap() {
	if a.kept.pool != nil {
		a.kept.pool.Close()
	}
}

type slab struct {
	memory  []byte
	touched int // the most bytes that have been in use
	advised int // the length of the part that has been offered huge pages
}

type position struct{ slab, used int }

func (a *arena) take(owner *Space, bytes int) unsafe.Pointer {
	bytes = roundUp(bytes, lineBytes)
	for a.top.slab < len(a.slabs) && bytes > len(a.slabs[a.top.slab].memory)-a.top.used {
		a.top = position{slab: a.top.slab + 1}
	}
	if a.top.slab == len(a.slabs) {
		fresh := slab{memory: a.newSlab(bytes)}
		if len(a.slabs) <= 1 {
			fresh.advised = a.plainBytes
		}
		a.slabs = append(a.slabs, fresh)
	}
	s := &a.slabs[a.top.slab]
	a.top.used += bytes
	s.touched = max(s.touched, a.top.used)
	if a.top.used > s.advised {
		end := min(len(s.memory), roundUp(a.top.used, offheap.HugeBytes))
		owner.adviser().Advise(s.memory[s.advised:end])
		s.advised = end
	}
	return unsafe.Pointer(&s.memory[a.top.used-bytes])
}

// newSlab returns room for at least the given bytes. Slabs are generous, since
// pages that nobody touches cost nothing, unless the address space is limited.
func (a *arena) newSlab(bytes int) []byte {
	if len(a.slabs) == 0 && bytes <= firstSlabBytes {
		return aligned(firstSlabBytes, lineBytes)
	}
	if a.pool != nil {
		size := max(mappedSlabBytes, bytes+min(31*bytes, 1<<30))
		if sysmem.Virtual().Bytes > 0 {
			size = max(mappedSlabBytes/16, bytes)
		}
		if memory := a.pool.Reserve(size); memory != nil {
			return memory
		}
	}
	// The runtime may clear all of a slab, so these are smaller.
	return aligned(max(offheap.HugeBytes<<min(len(a.slabs), 4), 2*bytes), offheap.HugeBytes)
}

func roundUp(n, unit int) int { return (n + unit - 1) &^ (unit - 1) }

func aligned(bytes, alignment int) []byte {
	raw := make([]byte, bytes+alignment)
	skip := int(-uintptr(unsafe.Pointer(&raw[0])) & uintptr(alignment-1))
	return raw[skip : skip+bytes]
}

func bytesOf[T any](n int) int { return n * int(unsafe.Sizeof(*new(T))) }

func carve[T comparable](owner *Space, a *arena, n int) []T {
	if n == 0 {
		return []T{}
	}
	return unsafe.Slice((*T)(a.take(owner, bytesOf[T](n))), n)
}

// Scratch returns n elements with arbitrary contents, valid until the enclosing
// [Mark] is released. A function that takes scratch memory starts with
//
//	defer work.Mark(ws).Release()
func Scratch[T Plain](h Holder, n int) []T { return Records[T](h, n) }

// Records is [Scratch] for structs, which must hold no pointer.
func Records[T comparable](h Holder, n int) []T { return carve[T](h.space(), &h.space().scratch, n) }

func Zeroed[T Plain](h Holder, n int) []T {
	s := Scratch[T](h, n)
	Clear(h, s)
	return s
}

// Keep returns n elements with arbitrary contents, for results that outlive the
// function's scratch memory, such as a coarse graph. They are valid until the
// enclosing [MarkAll] is released.
func Keep[T Plain](h Holder, n int) []T { return KeepRecords[T](h, n) }

// KeepRecords is [Keep] for structs, which must hold no pointer.
func KeepRecords[T comparable](h Holder, n int) []T { return carve[T](h.space(), &h.space().kept, n) }

// Trim shortens s, the latest result of [Keep], to n elements and frees the rest.
func Trim[T Plain](h Holder, s []T, n int) []T { return trim(&h.space().kept, s, n) }

func TrimRecords[T comparable](h Holder, s []T, n int) []T { return trim(&h.space().scratch, s, n) }

func trim[T any](a *arena, s []T, n int) []T {
	a.top.used -= roundUp(bytesOf[T](len(s)), lineBytes) - roundUp(bytesOf[T](n), lineBytes)
	return s[:n:n]
}

// Heap returns n zeroed elements of ordinary, garbage-collected memory, on huge
// pages if it is large. It is for results that go to the library's caller.
func Heap[T Plain](h Holder, n int) []T {
	s := make([]T, n)
	h.space().adviser().Advise(Bytes(s))
	return s
}

// Bytes returns the memory of values, which on every supported platform is little-endian.
func Bytes[T any](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), bytesOf[T](len(values)))
}

// A Marker frees what was taken after it was made.
type Marker struct{ scratch, kept mark }

type mark struct {
	arena *arena // or nil
	top   position
}

func (a *arena) mark() mark { return mark{a, a.top} }

// Mark is for [Scratch] memory, MarkKept for [Keep] memory, and MarkAll for both.
func Mark(h Holder) Marker     { return Marker{scratch: h.space().scratch.mark()} }
func MarkKept(h Holder) Marker { return Marker{kept: h.space().kept.mark()} }
func MarkAll(h Holder) Marker  { return Marker{h.space().scratch.mark(), h.space().kept.mark()} }

func (m Marker) Release() {
	for _, m := range [...]mark{m.scratch, m.kept} {
		if m.arena != nil {
			m.arena.top = m.top
		}
	}
}

// Reset frees everything, and keeps the memory for reuse.
func Reset(h Holder) { h.space().scratch.top, h.space().kept.top = position{}, position{} }

func NewPool(h Holder) offheap.Pool {
	return offheap.Pool{Pages: h.space().adviser(), Evict: func(pages []byte) { evictAll(h, pages) }}
}

// evictAll takes memory out of the process on many threads. Unmapping it would do that on one,
// so with few threads it does nothing.
func evictAll(h Holder, regions ...[]byte) (done bool) {
	const manyThreads = 4
	if Threads(h) < manyThreads {
		return false
	}
	var pieces [][]byte
	for _, region := range regions {
		pieces = slices.AppendSeq(pieces, slices.Chunk(region, offheap.HugeBytes))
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
				used = roundUp(a.top.used, pageBytes)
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
