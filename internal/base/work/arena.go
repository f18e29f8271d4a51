package work

import (
	"unsafe"

	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/sysmem"
)

// Plain lists the element types that arenas hold. They have no pointers, so
// the collector never scans an arena.
type Plain interface {
	~bool | ~int8 | ~uint8 | ~int16 | ~uint16 | ~int32 | ~uint32 | ~int64 | ~uint64 | ~int | ~float32 | ~float64
}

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
	bytes = (bytes + lineBytes - 1) &^ (lineBytes - 1)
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
		end := min(len(s.memory), (a.top.used+offheap.HugeBytes-1)&^(offheap.HugeBytes-1))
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

func aligned(bytes, alignment int) []byte {
	raw := make([]byte, bytes+alignment)
	skip := int(-uintptr(unsafe.Pointer(&raw[0])) & uintptr(alignment-1))
	return raw[skip : skip+bytes]
}

func carve[T comparable](owner *Space, a *arena, n int) []T {
	if n == 0 {
		return []T{}
	}
	var element T
	return unsafe.Slice((*T)(a.take(owner, n*int(unsafe.Sizeof(element)))), n)
}

// Scratch returns n elements with arbitrary contents, valid until the enclosing
// [Mark] is released. A function that takes scratch memory starts with
//
//	defer work.Mark(ws).Release()
func Scratch[T Plain](h Holder, n int) []T { return carve[T](h.space(), &h.space().scratch, n) }

// Records is [Scratch] for structs, which must hold no pointer.
func Records[T comparable](h Holder, n int) []T { return carve[T](h.space(), &h.space().scratch, n) }

// Zeroed is [Scratch] with every element zero.
func Zeroed[T Plain](h Holder, n int) []T {
	s := Scratch[T](h, n)
	Clear(h, s)
	return s
}

// Keep returns n elements with arbitrary contents, for results that outlive the
// function's scratch memory, such as a coarse graph. They are valid until the
// enclosing [MarkAll] is released.
func Keep[T Plain](h Holder, n int) []T { return carve[T](h.space(), &h.space().kept, n) }

// KeepRecords is [Keep] for structs, which must hold no pointer.
func KeepRecords[T comparable](h Holder, n int) []T { return carve[T](h.space(), &h.space().kept, n) }

// Trim shortens s, the latest result of [Keep], to n elements and frees the rest.
func Trim[T Plain](h Holder, s []T, n int) []T { return trim(&h.space().kept, s, n) }

// TrimRecords is [Trim] for the latest scratch memory.
func TrimRecords[T comparable](h Holder, s []T, n int) []T { return trim(&h.space().scratch, s, n) }

func trim[T any](a *arena, s []T, n int) []T {
	var element T
	lines := func(n int) int { return (n*int(unsafe.Sizeof(element)) + lineBytes - 1) / lineBytes }
	a.top.used -= (lines(len(s)) - lines(n)) * lineBytes
	return s[:n:n]
}

// Heap returns n zeroed elements of ordinary, garbage-collected memory, on huge
// pages if it is large. It is for results that go to the library's caller.
func Heap[T Plain](h Holder, n int) []T {
	s := make([]T, n)
	var element T
	h.space().adviser().Advise(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), n*int(unsafe.Sizeof(element))))
	return s
}

type Marker struct {
	space             *Space
	scratch, kept     position
	ofScratch, ofKept bool
}

// Mark returns a marker that frees later [Scratch] memory.
func Mark(h Holder) Marker {
	s := h.space()
	return Marker{space: s, scratch: s.scratch.top, ofScratch: true}
}

// MarkAll returns a marker that frees later [Scratch] and [Keep] memory.
func MarkAll(h Holder) Marker {
	s := h.space()
	return Marker{s, s.scratch.top, s.kept.top, true, true}
}

// MarkKept returns a marker that frees later [Keep] memory.
func MarkKept(h Holder) Marker {
	s := h.space()
	return Marker{space: s, kept: s.kept.top, ofKept: true}
}

func (m Marker) Release() {
	if m.ofScratch {
		m.space.scratch.top = m.scratch
	}
	if m.ofKept {
		m.space.kept.top = m.kept
	}
}

// Reset frees everything, and keeps the memory for reuse.
func Reset(h Holder) { Marker{space: h.space(), ofScratch: true, ofKept: true}.Release() }
