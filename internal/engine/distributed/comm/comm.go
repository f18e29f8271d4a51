// Package comm is all that the distributed methods know of a network: a few
// collective steps. MPI provides them in libparmetis, and [Run] in one process.
package comm

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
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
	c.AllToAll(work.Bytes(send), sendBounds[:c.Size()], sendBounds[1:], work.Bytes(receive), inBytes[T](bounds))
}

// Expect returns the bounds of what a rank receives when all send by their sendBounds.
func Expect[I int | int64](c Comm, sendBounds []I) []I {
	counts, bounds := make([]I, c.Size()), make([]I, c.Size()+1)
	for r := range counts {
		counts[r] = sendBounds[r+1] - sendBounds[r]
	}
	Swap(c, counts, evenBounds(c, 1), bounds[1:], evenBounds(c, 1))
	for r := range counts {
		bounds[r+1] += bounds[r]
	}
	return bounds
}

// Bounds returns those of an array in which each rank has a count of its own.
func Bounds[I int | int64](c Comm, count I) []I { return Expect(c, evenBounds(c, count)) }

func evenBounds[I int | int64](c Comm, share I) []I {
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

func Gather[T any](c Comm, own ...T) []T {
	bounds, send := Bounds(c, len(own)), work.Bytes(own)
	all := slices.Grow([]T(nil), bounds[c.Size()])[:bounds[c.Size()]]
	c.AllToAll(send, make([]int, c.Size()), slices.Repeat([]int{len(send)}, c.Size()), work.Bytes(all), inBytes[T](bounds))
	return all
}

// Scan returns the sums of the values over the lower ranks and over all. Each rank adds up a range of them.
func Scan(c Comm, values ...int64) (before, total []int64) {
	width := work.Chunks(len(values), c.Size())
	bounds, before, total := evenBounds(c, width), make([]int64, width*c.Size()), slices.Clone(values)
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

// Agree raises the first error that any rank has on all, by [work.Must].
func Agree(c Comm, err error) {
	var text []byte
	if err != nil {
		text = fmt.Appendf(nil, "rank %d: %v\x00", c.Rank(), err)
	}
	if Reduce(c, Max, int64(len(text))) > 0 {
		first, _, _ := strings.Cut(string(Gather(c, text...)), "\x00")
		work.Must(errors.New(first))
	}
}

func inBytes[T any](bounds []int) []int {
	bounds = slices.Clone(bounds)
	for r := range bounds {
		bounds[r] *= int(unsafe.Sizeof(*new(T)))
	}
	return bounds
}

// Traffic counts the steps of a rank, and the bytes that reach it from others. An all-reduce counts its values once.
type Traffic struct{ Rounds, Bytes int64 }

// Run calls body on so many ranks, each a goroutine. It panics if their steps do not match, where MPI might hang.
func Run(ranks int, body func(Comm)) []Traffic {
	lines, traffic := make([]chan any, ranks), make([]Traffic, ranks)
	for rank := range lines {
		lines[rank] = make(chan any)
	}
	var running sync.WaitGroup
	for rank := range ranks {
		running.Go(func() {
			c := local{&traffic[rank], rank, lines}
			body(c)
			meet(c, "end")
		})
	}
	running.Wait()
	return traffic
}

type local struct {
	*Traffic
	rank  int
	lines []chan any // between each rank and the first
}

func meet[T any](c local, post T) []T {
	if c.rank > 0 {
		c.lines[c.rank] <- post
		return (<-c.lines[c.rank]).([]T)
	}
	posts := []T{post}
	for _, line := range c.lines[1:] {
		posts = append(posts, (<-line).(T))
	}
	for _, line := range c.lines[1:] {
		line <- posts
	}
	return posts
}

func (c local) Rank() int { return c.rank }
func (c local) Size() int { return len(c.lines) }

func (c local) AllToAll(send []byte, starts, ends []int, receive []byte, bounds []int) {
	for r, messageTo := range meet(c, func(r int) []byte { return send[starts[r]:ends[r]] }) {
		if len(messageTo(c.rank)) != bounds[r+1]-bounds[r] {
			panic("comm: a message has another length than its receiver expects")
		}
		copy(receive[bounds[r]:], messageTo(c.rank))
	}
	meet(c, true) // the senders may change their arrays from here on
	c.Rounds++
	c.Bytes += int64(len(receive) - (ends[c.rank] - starts[c.rank]))
}

func (c local) AllReduce(op Op, values []int64) {
	all := meet(c, slices.Clone(values))
	copy(values, all[0])
	for _, other := range all[1:] {
		for i, value := range other {
			values[i] = Apply(op, values[i], value)
		}
	}
	c.Rounds++
	c.Bytes += 8 * int64(len(values))
}

func (c local) Split(color int, body func(Comm)) {
	colors, own := meet(c, color), make(chan any)
	var lines []chan any
	for r, line := range meet(c, own) {
		if colors[r] == color {
			lines = append(lines, line)
		}
	}
	body(local{c.Traffic, slices.Index(lines, own), lines})
}
