package capforest

import (
	"unsafe"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/work"
)

// A bucketQueue keeps a first-in, first-out ring of vertices for each
// attachment. The rings' heads follow the vertices in one flat array, and a
// vertex that is not queued is a ring of its own, so that moving a vertex has
// no special cases.
type bucketQueue struct {
	links   []link
	heads   int32 // links[heads+r] heads the ring of attachment r
	top     int32 // all rings above are empty
	highest int64
}

type link struct{ attachment, prev, next int32 }

func newBucketQueue(ws *csr.Workspace, n int, highest int64) bucketQueue {
	count := n + int(highest) + 1
	words := work.Scratch[int32](ws, count*int(unsafe.Sizeof(link{})/4))
	links := unsafe.Slice((*link)(unsafe.Pointer(&words[0])), count)
	for i := range links {
		links[i] = link{prev: int32(i), next: int32(i)}
	}
	return bucketQueue{links: links, heads: int32(n), highest: highest}
}

// pop removes the oldest vertex of the highest ring.
func (b *bucketQueue) pop() int32 {
	for links := b.links; b.top > 0; b.top-- {
		head := b.heads + b.top
		if v := links[head].next; v != head {
			next := links[v].next
			links[head].next, links[next].prev = next, head
			return v
		}
	}
	return none
}

// lookAhead prefetches for the vertices that wait next in the top ring. Most
// vertices are visited late, from long rings, in just that order.
func (b *bucketQueue) lookAhead(g *csr.Graph, q []int64) {
	first := b.links[b.heads+b.top].next
	second := b.links[first].next
	if third := b.links[second].next; max(first, second, third) < b.heads {
		prefetchRow(g, q, second, third)
	}
}

// raise scans the arcs of r at the given positions.
func (b *bucketQueue) raise(r *row, positions []int32) {
	links, heads, top, highest := b.links, b.heads, b.top, b.highest
	adj, q := r.adj, r.q[:len(r.adj)] // one bounds check serves both
	for _, i := range positions {
		v := adj[i]
		own := &links[v]
		attachment := int32(min(int64(own.attachment)+r.weight(i), highest))
		q[i] += int64(attachment)
		if attachment == own.attachment {
			continue
		}
		prev, next := own.prev, own.next
		links[prev].next, links[next].prev = next, prev
		head := &links[heads+attachment]
		last := head.prev
		own.attachment, own.prev, own.next = attachment, last, heads+attachment
		links[last].next, head.prev = v, v
		top = max(top, attachment)
	}
	b.top = top
}
