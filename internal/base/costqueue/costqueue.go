// Package costqueue is a binary heap of vertices for searches that leave stale
// entries in it. Package maxheap serves those that change keys in place.
package costqueue

// A Queue hands out vertices in the order of rising cost, and then of rising
// number. A vertex may be in it several times. The zero value is empty.
type Queue []queued

type queued struct {
	cost float64
	v    int32
}

func (x queued) before(y queued) bool { return x.cost < y.cost || x.cost == y.cost && x.v < y.v }

func (q *Queue) Push(v int32, cost float64) {
	heap := append(*q, queued{cost, v})
	for i := len(heap) - 1; i > 0 && heap[i].before(heap[(i-1)/2]); i = (i - 1) / 2 {
		heap[i], heap[(i-1)/2] = heap[(i-1)/2], heap[i]
	}
	*q = heap
}

// Pop removes the cheapest vertex from a queue that is not empty.
func (q *Queue) Pop() (v int32, cost float64) {
	heap := *q
	top, last := heap[0], len(heap)-1
	heap[0] = heap[last]
	for i, child := 0, 1; child < last; i, child = child, 2*child+1 {
		if child+1 < last && heap[child+1].before(heap[child]) {
			child++
		}
		if !heap[child].before(heap[i]) {
			break
		}
		heap[i], heap[child] = heap[child], heap[i]
	}
	*q = heap[:last]
	return top.v, top.cost
}
