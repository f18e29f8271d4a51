// Package comm is all that the distributed methods know of a network: a few
// collective steps. MPI provides them in libparmetis, and [Run] in one process.
package comm

import (
	"errors"
	"slices"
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

// An Op combines the values of all ranks.
type Op int

// These are the operations of AllReduce.
const (
	Sum Op = iota
	Max
)

// Of combines two values.
func (op Op) Of(a, b int64) int64 {
	if op == Max {
		return max(a, b)
	}
	return a + b
}

// Reduce is AllReduce for one value.
func Reduce(c Comm, op Op, value int64) int64 {
	values := []int64{value}
	c.AllReduce(op, values)
	return values[0]
}

// Swap is AllToAll for elements without pointers, with bounds that count them.
func Swap[T comparable](c Comm, send []T, sendBounds []int, receive []T, receiveBounds []int) {
	sendBounds = byteBounds[T](sendBounds)
	c.AllToAll(bytesOf(send), sendBounds[:c.Size()], sendBounds[1:], bytesOf(receive), byteBounds[T](receiveBounds))
}

// Expect returns the bounds of what a rank receives when all send by their sendBounds.
func Expect(c Comm, sendBounds []int) []int {
	each, counts := make([]int, c.Size()+1), make([]int, c.Size())
	for r := range counts {
		each[r+1], counts[r] = r+1, sendBounds[r+1]-sendBounds[r]
	}
	bounds := make([]int, c.Size()+1)
	Swap(c, counts, each, bounds[1:], each)
	for r := range counts {
		bounds[r+1] += bounds[r]
	}
	return bounds
}

// Deliver sends a list to each rank, and returns in scratch memory what arrives.
func Deliver[T comparable](h work.Holder, c Comm, lists [][]T) (received []T, bounds []int) {
	sendBounds := make([]int, c.Size()+1)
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
	return received, bounds
}

// Bounds returns those of an array in which each rank has count elements.
func Bounds(c Comm, count int) []int {
	own := make([]int, c.Size()+1)
	for r := range own {
		own[r] = r * count
	}
	return Expect(c, own)
}

// Gather returns the elements of all ranks.
func Gather[T comparable](c Comm, own []T) []T {
	bounds := Bounds(c, len(own))
	all := make([]T, bounds[c.Size()])
	c.AllToAll(bytesOf(own), make([]int, c.Size()), slices.Repeat([]int{len(bytesOf(own))}, c.Size()), bytesOf(all), byteBounds[T](bounds))
	return all
}

// Agree returns the text of the first error that any rank has.
func Agree(c Comm, err error) error {
	var urgency int64
	if err != nil {
		urgency = int64(c.Size() - c.Rank())
	}
	first := Reduce(c, Max, urgency)
	if first == 0 {
		return nil
	}
	var text []byte
	if urgency == first {
		text = []byte(err.Error())
	}
	return errors.New(string(Gather(c, text)))
}

func bytesOf[T comparable](s []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(s[0])))
}

func byteBounds[T comparable](bounds []int) []int {
	scaled := slices.Clone(bounds)
	for r := range scaled {
		scaled[r] *= int(unsafe.Sizeof(*new(T)))
	}
	return scaled
}
