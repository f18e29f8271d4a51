package comm

import (
	"slices"
	"sync"
)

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

// meet waits for all ranks, and returns what each has posted.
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
