package separator

// Vertex FM after Ashcraft and Liu, "A Partition Improvement Algorithm for
// Generalized Nested Dissection". A move takes a vertex from the separator to
// one side, and pulls its neighbours on the other side into the separator. All
// moves of a pass go the same way, so gains only rise and no vertex comes back.

import (
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

type refiner struct {
	ws *csr.Workspace
	search
	queue gainQueue
	// moved and pulled list the vertices that have left and entered the separator in this pass.
	moved, pulled []int32
	near          []int32 // see scan
	barred        []uint8 // see Refine; usually nil
}

func (x search) newRefiner(ws *csr.Workspace, n int) refiner {
	return refiner{ws: ws, search: x, queue: newGainQueue(ws, n, x.weight),
		moved: work.Scratch[int32](ws, n), pulled: work.Scratch[int32](ws, n), near: work.Scratch[int32](ws, n)}
}

const (
	maxPasses = 10
	// Moving a flat separator by one layer gains only at the end, so a pass must be
	// patient: with 300 moves, orderings of solid meshes needed a tenth more operations.
	maxPatience = 3000
	// A hasty pass ends after hastyMoves in vain, if the separator outweighs hastyRise times the best cost.
	hastyMoves, hastyRise = 40, 1.05
)

// fm makes passes to both sides in turn, the lighter first, until one that follows another gains nothing.
func (r *refiner) fm(s *state) {
	to := lighter(&s.loads)
	for pass := range maxPasses {
		if !r.pass(s, to, min(maxPatience, r.Patience*len(s.members))) && pass > 0 {
			return
		}
		to ^= 1
	}
}

// pass moves the separator away from side to, until patience moves have brought
// nothing. It keeps the best state that it met, and reports whether that is a new one.
func (r *refiner) pass(s *state, to uint8, patience int) bool {
	work.Check(r.ws)
	from, side, weight, queue := to^1, s.side, s.weight, &r.queue
	queue.clear()
	for _, v := range s.members {
		gain, _ := r.scan(s, v, from)
		queue.push(v, gain)
	}
	moved, pulled := r.moved[:0], r.pulled[:0]
	now, best := s.sums, r.score(&s.sums)
	keepMoved, keepPulled := 0, 0
	for {
		vain := len(moved) - keepMoved
		if best.excess == 0 && (vain >= patience || r.Hasty && vain >= hastyMoves && float64(now.size) > hastyRise*best.cost) {
			break
		}
		work.Poll(r.ws, len(moved))
		v := queue.pop()
		if v < 0 {
			break
		}
		if now.loads[to]+s.load[v] > r.Limit || r.barred != nil && r.barred[v]>>to&1 != 0 {
			continue
		}
		side[v], moved = to, append(moved, v)
		now.loads[to] += s.load[v]
		now.loads[Middle] -= s.load[v]
		now.size -= weight[v]
		for _, u := range s.neighbors(v) {
			if side[u] != from {
				continue
			}
			side[u], pulled = Middle, append(pulled, u)
			now.loads[from] -= s.load[u]
			now.loads[Middle] += s.load[u]
			now.size += weight[u]
			gain, count := r.scan(s, u, from)
			queue.raise(r.near[:count], weight[u])
			queue.push(u, gain)
		}
		if r.costsMore(&now, best) {
			continue
		}
		if score := r.score(&now); score.less(best) {
			best, s.sums, keepMoved, keepPulled = score, now, len(moved), len(pulled)
		}
	}
	for _, v := range moved[keepMoved:] {
		side[v] = Middle
	}
	for _, v := range pulled[keepPulled:] {
		side[v] = from
	}
	s.members = slices.DeleteFunc(append(s.members, pulled[:keepPulled]...), func(v int32) bool { return side[v] != Middle })
	return keepMoved > 0
}

// scan returns the gain of moving v away from side from, and lists in r.near its neighbours in the separator.
func (r *refiner) scan(s *state, v int32, from uint8) (gain int64, count int) {
	side, near := s.side, r.near
	weight := s.weight[:len(side)]
	gain = weight[v]
	for _, u := range s.neighbors(v) {
		at := side[u]
		gain -= weight[u] & ((int64(at^from) - 1) >> 63) // all ones if at is from
		near[count] = u
		count += int(at / Middle)
	}
	return gain, count
}

// growInLayers grows side 0 breadth first, with the queue as the separator, and keeps
// the best state. It returns the last vertex that it reached.
func (r *refiner) growInLayers(s *state, root int32) int32 {
	side, queue := s.side, r.moved[:s.n()]
	var now sums
	for v := range side {
		side[v] = 1
		now.loads[1] += s.load[v]
	}
	best, bestHead, bestTail := worst, 0, 1
	tail, unseen := 0, root
	pull := func(u int32) {
		side[u], queue[tail] = Middle, u
		tail++
		now.loads[1] -= s.load[u]
		now.loads[Middle] += s.load[u]
		now.size += s.weight[u]
	}
	for head := range queue {
		if head == tail { // the next component
			for side[unseen] != 1 {
				unseen = (unseen + 1) % int32(len(side))
			}
			pull(unseen)
		}
		v := queue[head]
		now.loads[0] += s.load[v]
		now.loads[Middle] -= s.load[v]
		now.size -= s.weight[v]
		for _, u := range s.neighbors(v) {
			if side[u] == 1 {
				pull(u)
			}
		}
		if r.costsMore(&now, best) {
			continue
		}
		if score := r.score(&now); score.less(best) {
			best, bestHead, bestTail = score, head+1, tail
		}
	}
	for _, v := range queue[:bestHead] {
		side[v] = 0
	}
	for _, v := range queue[bestTail:] {
		side[v] = 1
	}
	s.recount()
	return queue[len(queue)-1]
}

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
