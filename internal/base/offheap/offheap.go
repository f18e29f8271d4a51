// Package offheap supplies large temporary arrays that go back to the operating
// system the moment they are freed, and maps files.
//
// Reading a graph needs several times the memory of the result for a short
// while. On the Go heap or in an arena, that memory would stay resident through
// the computation that follows. Where the system has no mmap, the Go heap
// serves all the same.
package offheap

import (
	"runtime"
	"unsafe"

	"github.com/cleave-graph/cleave/internal/base/hugepage"
)

// Plain lists the element types. None holds a pointer.
type Plain interface {
	~byte | ~uint16 | ~int32 | ~uint32 | ~int64 | ~uint64 | ~[2]int32
}

const (
	// Below minBytes, two system calls cost more than the memory is worth.
	minBytes = 512 << 10
)

// A Pool remembers its arrays, so that Close frees all that are left. It serves
// one goroutine at a time. The zero value is ready to use.
type Pool struct {
	// Pages, unless nil, puts the arrays on huge pages.
	Pages *hugepage.Adviser
	// Evict, unless nil, is called with each array that is about to be unmapped.
	Evict    func(pages []byte)
	mappings map[unsafe.Pointer][]byte
}

// Make returns n zeroed elements. Pages that nobody touches cost nothing.
func Make[T Plain](p *Pool, n int) []T {
	var element T
	bytes := n * int(unsafe.Sizeof(element))
	if bytes < minBytes {
		return make([]T, n)
	}
	memory := p.Reserve(bytes)
	if memory == nil {
		return make([]T, n)
	}
	if p.Pages != nil {
		p.Pages.Advise(memory[:(bytes+hugepage.Bytes-1)&^(hugepage.Bytes-1)])
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&memory[0])), n)
}

// Reserve returns at least so many zeroed bytes, starting at a huge page, or nil
// if the system has none outside the heap.
func (p *Pool) Reserve(bytes int) []byte {
	mapping, usable := reserve(bytes)
	if mapping == nil {
		return nil
	}
	if p.mappings == nil {
		p.mappings = map[unsafe.Pointer][]byte{}
	}
	p.mappings[unsafe.Pointer(&usable[0])] = mapping
	return usable
}

// NewPool returns a pool that closes itself once it is unreachable.
func NewPool() *Pool {
	p := &Pool{mappings: map[unsafe.Pointer][]byte{}}
	runtime.AddCleanup(p, unmapAll, p.mappings)
	return p
}

// Extend returns s lengthened to n elements, of which the new ones are zero. If
// they do not fit, it moves s to an array of the given capacity and frees the original.
func Extend[T Plain](p *Pool, s []T, n, capacity int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	longer := Make[T](p, max(n, capacity))
	copy(longer, s)
	Free(p, s)
	return longer[:n]
}

// Free gives back an array of the pool, and ignores any other slice.
func Free[T Plain](p *Pool, s []T) {
	start := unsafe.Pointer(unsafe.SliceData(s))
	if mapping, ok := p.mappings[start]; ok {
		delete(p.mappings, start)
		if p.Evict != nil {
			p.Evict(mapping)
		}
		Unmap(mapping)
	}
}

// Discard gives back the memory of s[lo:hi], which must not be read again, if s
// is an array of the pool. Goroutines may call it at the same time.
func Discard[T Plain](p *Pool, s []T, lo, hi int) {
	start := unsafe.Pointer(unsafe.SliceData(s))
	if _, ok := p.mappings[start]; ok {
		size := int(unsafe.Sizeof(s[0]))
		if from, to := (lo*size+hugepage.Bytes-1)&^(hugepage.Bytes-1), hi*size&^(hugepage.Bytes-1); from < to {
			Evict(unsafe.Slice((*byte)(start), to)[from:])
		}
	}
}

// Close frees every array of the pool.
func (p *Pool) Close() {
	for start := range p.mappings {
		Free(p, unsafe.Slice((*byte)(start), 1))
	}
}

// Holds reports whether memory is a result of Reserve.
func (p *Pool) Holds(memory []byte) bool {
	return p.mappings[unsafe.Pointer(unsafe.SliceData(memory))] != nil
}

func unmapAll(mappings map[unsafe.Pointer][]byte) {
	for _, mapping := range mappings {
		Unmap(mapping)
	}
	clear(mappings)
}
