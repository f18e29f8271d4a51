// Package offheap supplies large temporary arrays that go back to the operating
// system the moment they are freed. It also maps files, and chooses huge pages.
//
// Reading a graph needs several times the memory of the result for a short
// while. On the Go heap or in an arena, that memory would stay resident through
// the computation that follows. Where the system has no mmap, the Go heap
// serves all the same.
package offheap

import (
	"math"
	"runtime"
	"sync/atomic"
	"unsafe"
)

// Plain types hold no pointer.
type Plain interface {
	~bool | ~int8 | ~uint8 | ~int16 | ~uint16 | ~int32 | ~uint32 | ~int64 | ~uint64 | ~int | ~float32 | ~float64 | ~[2]int32
}

const (
	HugeBytes = 2 << 20   // the size of a huge page
	minBytes  = 512 << 10 // for less, two system calls cost more than the memory is worth
)

func roundUp(bytes int) int { return (bytes + HugeBytes - 1) &^ (HugeBytes - 1) }

// A Pool remembers its arrays, so that Close frees all that are left. It serves
// one goroutine at a time. The zero value is ready to use.
type Pool struct {
	Pages    *Adviser           // unless nil, puts the arrays on huge pages
	Evict    func(pages []byte) // unless nil, gets each array that is about to be unmapped
	mappings map[unsafe.Pointer][]byte
}

// Make returns n zeroed elements. Pages that nobody touches cost nothing.
func Make[T Plain](p *Pool, n int) []T {
	var memory []byte
	bytes := n * int(unsafe.Sizeof(*new(T)))
	if bytes >= minBytes {
		memory = p.Reserve(bytes)
	}
	if memory == nil {
		return make([]T, n)
	}
	if p.Pages != nil {
		p.Pages.Advise(memory[:roundUp(bytes)])
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&memory[0])), n)
}

// Reserve returns at least so many zeroed bytes from the start of a huge page, or nil if the system refuses.
func (p *Pool) Reserve(bytes int) []byte {
	mapping := mapZeros(bytes + 2*HugeBytes)
	if mapping == nil {
		return nil
	}
	if p.mappings == nil {
		p.mappings = map[unsafe.Pointer][]byte{}
	}
	usable := mapping[toHugePage(mapping):]
	p.mappings[unsafe.Pointer(&usable[0])] = mapping
	return usable
}

func toHugePage(memory []byte) int {
	return int(-uintptr(unsafe.Pointer(unsafe.SliceData(memory))) & (HugeBytes - 1))
}

// NewPool returns a pool that closes itself once it is unreachable.
func NewPool() *Pool {
	p := &Pool{mappings: map[unsafe.Pointer][]byte{}}
	runtime.AddCleanup(p, (*Pool).Close, &Pool{mappings: p.mappings})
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
	size := int(unsafe.Sizeof(s[0]))
	if from, to := roundUp(lo*size), hi*size&^(HugeBytes-1); from < to && p.mappings[start] != nil {
		Evict(unsafe.Slice((*byte)(start), to)[from:])
	}
}

func (p *Pool) Close() {
	for start := range p.mappings {
		Free(p, unsafe.Slice((*byte)(start), 1))
	}
}

func (p *Pool) Holds(memory []byte) bool {
	return p.mappings[unsafe.Pointer(unsafe.SliceData(memory))] != nil
}

// An Adviser puts fresh memory on huge pages where that is faster. Goroutines may share one.
//
// The first touch of a huge page usually costs a tenth of what its 512 ordinary
// pages would. But a virtual machine that hands idle memory back to its host
// hands back whole huge pages, and fetching one can cost six times as much as
// ordinary pages, which stay. So the first touch is timed. Many threads share
// the faults of ordinary pages but all wait for one huge page, so on such a
// machine they use none.
type Adviser struct {
	Threads     int          // that will use the memory
	pausedUntil atomic.Int64 // in Unix nanoseconds
}

// Pause keeps all but very large arrays on ordinary pages from now on.
func (a *Adviser) Pause() { a.pausedUntil.Store(math.MaxInt64) }
