// Package comm is all that the distributed methods know of a network: a few
// collective steps. MPI provides them in libparmetis, and [Run] in one process.
package comm

import (
	"errors"
	"slices"
	"strings"
	"unsafe"

	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Comm is one rank's end of a group. All ranks take the same steps in the same order,
// each from one goroutine. No step keeps a slice, and any of them may be empty.
//
// A list of bounds has Size()+1 entries: rank r's share of b is b[bounds[r]:bounds[r+1]].
type Comm interface {
	Rank() int
	Size() int
	// AllToAll sends rank r send[starts[r]:ends[r]], and fills its share of receive with what it sends.
	AllToAll(send []byte, starts, ends []int, receive []byte, bounds []int)
	// AllReduce replaces each value by the sum or the largest of all ranks' values.
	AllReduce(op Op, values []int64)
	// Split calls body with the group of the ranks that name the same color, in their present order.
	Split(color int, body func(Comm))
}

type Op int

const (
	Sum Op = iota
	Max
)

func Apply[T int32 | int64](op Op, a, b T) T {
	if op == Max {
		return max(a, b)
	}
	return a + b
}

func Reduce(c Comm, op Op, value int64) int64 {
	values := []int64{value}
	c.AllReduce(op, values)
	return values[0]
}

// Swap is AllToAll for elements without pointers, with bounds that count them.
func Swap[T any](c Comm, send []T, sendBounds []int, receive []T, bounds []int) {
	sendBounds = inBytes[T](sendBounds)
	c.AllToAll(bytesOf(send), sendBounds[:c.Size()], sendBounds[1:], bytesOf(receive), inBytes[T](bounds))
}

// Expect returns the bounds of what a rank receives when all send by their sendBounds.
func Expect[I int | int64](c Comm, sendBounds []I) []I {
	counts, bounds := make([]I, c.Size()), make([]I, c.Size()+1)
	for r := range counts {
		counts[r] = sendBounds[r+1] - sendBounds[r]
	}
	Swap(c, counts, even(c, 1), bounds[1:], even(c, 1))
	for r := range counts {
		bounds[r+1] += bounds[r]
	}
	return bounds
}

// Bounds returns those of an array in which each rank has a count of its own.
func Bounds[I int | int64](c Comm, count I) []I { return Expect(c, even(c, count)) }

// even returns the bounds of equal shares.
func even[I int | int64](c Comm, share I) []I {
	bounds := make([]I, c.Size()+1)
	for r := range bounds {
		bounds[r] = I(r) * share
	}
	return bounds
}

// Deliver sends a list to each rank, and returns in scratch memory what arrives.
func Deliver[T comparable](h work.Holder, c Comm, lists [][]T) (received []T, sendBounds, bounds []int) {
	sendBounds = make([]int, c.Size()+1)
	for r, list := range lists {
		sendBounds[r+1] = sendBounds[r] + len(list)
	}
	bounds = Expect(c, sendBounds)
	received = work.Records[T](h, bounds[c.Size()])
	defer work.Mark(h).Release()
	send := work.Records[T](h, sendBounds[c.Size()])
	for r, list := range lists {
		copy(send[sendBounds[r]:], list)
	}
	Swap(c, send, sendBounds, received, bounds)
	return received, sendBounds, bounds
}

// Gather returns the elements of all ranks, or nil if there are none.
func Gather[T any](c Comm, own ...T) []T {
	bounds, send := Bounds(c, len(own)), bytesOf(own)
	all := slices.Grow([]T(nil), bounds[c.Size()])[:bounds[c.Size()]]
	c.AllToAll(send, make([]int, c.Size()), slices.Repeat([]int{len(send)}, c.Size()), bytesOf(all), inBytes[T](bounds))
	return all
}

// Scan returns the sums of the values over the lower ranks and over all. Each rank adds up a range of them.
func Scan(c Comm, values ...int64) (before, total []int64) {
	width := work.Chunks(len(values), c.Size())
	bounds, before, total := even(c, width), make([]int64, width*c.Size()), slices.Clone(values)
	copy(before, values)
	sums := make([]int64, width+len(before))
	Swap(c, before, bounds, sums[width:], bounds)
	for i := range before {
		sums[width+i] += sums[i]
	}
	Swap(c, sums[:len(before)], bounds, before, bounds)
	c.AllReduce(Sum, total)
	return before[:len(values)], total
}

// Agree abandons the computation on all ranks if one has an error, with the text of the first; see [work.Must].
func Agree(c Comm, err error) {
	var text []byte
	if err != nil {
		text = []byte(err.Error() + "\x00")
	}
	if Reduce(c, Max, int64(len(text))) > 0 {
		first, _, _ := strings.Cut(string(Gather(c, text...)), "\x00")
		work.Must(errors.New(first))
	}
}

func bytesOf[T any](s []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(s[0])))
}

func inBytes[T any](bounds []int) []int {
	bounds = slices.Clone(bounds)
	for r := range bounds {
		bounds[r] *= int(unsafe.Sizeof(*new(T)))
	}
	return bounds
}
