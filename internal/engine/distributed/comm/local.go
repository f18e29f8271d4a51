package comm

import (
	"slices"
	"sync"
)

// Traffic counts the steps of a rank, and the bytes that reach it from others. An all-reduce counts its values once.
type Traffic struct{ Rounds, Bytes int64 }

// Run calls body on so many ranks, each a goroutine, and returns their traffic.
// It panics if their steps do not match, where MPI might hang.
func Run(ranks int, body func(Comm)) []Traffic {
	g, traffic := &group{ranks: ranks}, make([]Traffic, ranks)
	var running sync.WaitGroup
	for rank := range ranks {
		running.Go(func() {
			c := local{g, rank, &traffic[rank]}
			body(c)
			meet(c, "end")
		})
	}
	running.Wait()
	return traffic
}

type group struct {
	ranks   int
	mutex   sync.Mutex
	arrived int
	posts   any
	all     *sync.WaitGroup
}

type local struct {
	*group
	rank    int
	traffic *Traffic
}

// meet waits for all ranks, and returns what each has posted.
func meet[T any](c local, post T) []T {
	c.mutex.Lock()
	if c.arrived%c.ranks == 0 {
		c.posts, c.all = make([]T, c.ranks), new(sync.WaitGroup)
		c.all.Add(c.ranks)
	}
	c.arrived++
	posts, all := c.posts.([]T), c.all
	c.mutex.Unlock()
	posts[c.rank] = post
	all.Done()
	all.Wait()
	return posts
}

func (c local) Rank() int { return c.rank }
func (c local) Size() int { return c.ranks }

func (c local) AllToAll(send []byte, starts, ends []int, receive []byte, bounds []int) {
	for rank, messageTo := range meet(c, func(rank int) []byte { return send[starts[rank]:ends[rank]] }) {
		message := messageTo(c.rank)
		copy(receive[bounds[rank]:], message)
		if len(message) != bounds[rank+1]-bounds[rank] {
			panic("comm: a message has another length than its receiver expects")
		}
	}
	meet(c, true) // the senders may change their arrays from here on
	c.traffic.Rounds++
	c.traffic.Bytes += int64(len(receive) - (ends[c.rank] - starts[c.rank]))
}

func (c local) AllReduce(op Op, values []int64) {
	for rank, other := range meet(c, slices.Clone(values)) {
		for i := 0; i < len(other) && rank != c.rank; i++ {
			values[i] = op.Of(values[i], other[i])
		}
	}
	c.traffic.Rounds++
	c.traffic.Bytes += 8 * int64(len(values))
}

func (c local) Split(color int, body func(Comm)) {
	var members []int
	for rank, other := range meet(c, color) {
		if other == color {
			members = append(members, rank)
		}
	}
	body(local{meet(c, &group{ranks: len(members)})[members[0]], slices.Index(members, c.rank), c.traffic})
}
