// Package maxheap is a priority queue of vertices for local searches.
package maxheap

import "github.com/cleave-graph/cleave/internal/base/work"

// A Queue is a binary max-heap of vertices whose keys can change.
type Queue struct {
	vertices []int32
	keys     []int64
	place    []int32 // 1 + each vertex's position, or 0
}

// New returns an empty queue in scratch memory. place has a zero for each
// vertex; queues that never hold the same vertex may share it.
func New(h work.Holder, place []int32) Queue { return NewBounded(h, place, len(place)) }

func NewBounded(h work.Holder, place []int32, length int) Queue {
	return Queue{work.Scratch[int32](h, length)[:0], work.Scratch[int64](h, length)[:0], place}
}

func (q *Queue) Key(v int32) (key int64, queued bool) {
	if q.place[v] == 0 {
		return 0, false
	}
	return q.keys[q.place[v]-1], true
}

func (q *Queue) Top() int32 { return q.vertices[0] }

func (q *Queue) TopKey() int64 { return q.keys[0] }

func (q *Queue) Empty() bool { return len(q.vertices) == 0 }

func (q *Queue) Clear() {
	for _, v := range q.vertices {
		q.place[v] = 0
	}
	q.vertices, q.keys = q.vertices[:0], q.keys[:0]
}

// Set inserts v or changes its key. Of equal keys the latest tends to come first.
func (q *Queue) Set(v int32, key int64) {
	at := int(q.place[v]) - 1
	if at < 0 {
		at = len(q.vertices)
		q.vertices, q.keys = q.vertices[:at+1], q.keys[:at+1]
	} else if key < q.keys[at] {
		q.sink(at, v, key)
		return
	}
	vertices, keys := q.vertices, q.keys
	for at > 0 {
		parent := (at - 1) / 2
		if keys[parent] > key {
			break
		}
		vertices[at], keys[at] = vertices[parent], keys[parent]
		q.place[vertices[at]] = int32(at + 1)
		at = parent
	}
	vertices[at], keys[at], q.place[v] = v, key, int32(at+1)
}

func (q *Queue) Pop() int32 {
	top, last := q.vertices[0], len(q.vertices)-1
	v, key := q.vertices[last], q.keys[last]
	q.vertices, q.keys = q.vertices[:last], q.keys[:last]
	if last > 0 {
		q.sink(0, v, key)
	}
	q.place[top] = 0
	return top
}

func (q *Queue) sink(at int, v int32, key int64) {
	vertices, keys := q.vertices, q.keys
	for child := 2*at + 1; child < len(keys); child = 2*at + 1 {
		if child+1 < len(keys) {
			child += int(uint64(keys[child]-keys[child+1]) >> 63)
		}
		if keys[child] <= key {
			break
		}
		vertices[at], keys[at] = vertices[child], keys[child]
		q.place[vertices[at]] = int32(at + 1)
		at = child
	}
	vertices[at], keys[at], q.place[v] = v, key, int32(at+1)
}
