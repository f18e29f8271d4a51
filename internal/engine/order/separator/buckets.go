package separator

import (
	"math/bits"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A gainQueue keeps vertices in buckets by gain, the latest first. Unlike a heap
// it changes a gain without a branch, which is most of what vertex FM does.
type gainQueue struct {
	// links has the vertices, and from first on the head of each bucket's ring.
	links       []link
	first, zero int32 // the buckets of the least gain and of 0
	top         int32 // no higher bucket has a vertex
}

type link struct {
	gain           int64
	previous, next int32
}

// newGainQueue is for gains from -most to most. Call clear first.
func newGainQueue(ws *csr.Workspace, n int, most int64) gainQueue {
	reach := rank(most)
	return gainQueue{links: work.Records[link](ws, n+2*int(reach)+1), first: int32(n), zero: int32(n) + reach}
}

// rank numbers the gains by their sign and their five leading bits.
func rank(gain int64) int32 {
	sign := gain >> 63
	size := uint64((gain ^ sign) - sign)
	dropped := bits.Len64(size|16) - 5
	magnitude := int64(dropped<<4) + int64(size>>(dropped&63))
	return int32((magnitude ^ sign) - sign)
}

func (q *gainQueue) clear() {
	for head := q.first; int(head) < len(q.links); head++ {
		q.links[head] = link{0, head, head}
	}
	q.top = q.first
}

// push needs a vertex that is in no bucket.
func (q *gainQueue) push(v int32, gain int64) {
	links, head := q.links, q.zero+rank(gain)
	next := links[head].next
	links[v] = link{gain, head, next}
	links[head].next, links[next].previous = v, v
	q.top = max(q.top, head)
}

// raise adds to the gains of vertices that are queued or were popped, and queues them.
func (q *gainQueue) raise(vertices []int32, amount int64) {
	links, top := q.links, q.top
	for _, v := range vertices {
		x := &links[v]
		links[x.previous].next, links[x.next].previous = x.next, x.previous
		x.gain += amount
		head := q.zero + rank(x.gain)
		x.previous, x.next = head, links[head].next
		links[head].next, links[x.next].previous = v, v
		top = max(top, head)
	}
	q.top = top
}

// pop removes a vertex of the highest bucket, or returns -1.
func (q *gainQueue) pop() int32 {
	links := q.links
	for head := q.top; head >= q.first; head-- {
		if v := links[head].next; v != head {
			x := &links[v]
			links[x.previous].next, links[x.next].previous = x.next, x.previous
			x.previous, x.next = v, v
			q.top = head
			return v
		}
	}
	return -1
}
