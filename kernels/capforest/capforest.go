// Package capforest bounds the connectivity of every edge of a graph from
// below, in one pass, by the CAPFOREST scan of Nagamochi and Ibaraki
// ("Computing edge-connectivity in multigraphs and capacitated graphs").
//
// The scan always visits the vertex u that is most strongly attached to those
// visited before. For each edge e = {u,v} to an unvisited vertex it adds the
// edge's weight to v's attachment r(v), and sets q(e) = r(v). No cut that
// separates u from v weighs less than q(e).
//
// Each row is read in two passes. The first lists the unvisited neighbours
// without a branch, since that test is a coin toss. The second updates the
// queue, and having no branch to mispredict, overlaps its cache misses: one
// load per edge, and stores that nothing waits for.
package capforest

import (
	"math"
	"unsafe"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/rng"
	"github.com/cleave-graph/cleave/internal/work"
)

const (
	// bucketsPerArc bounds the buckets that a scan may step over, per arc and
	// vertex of the graph. Beyond that a heap is the faster queue.
	bucketsPerArc = 4
	// checkEvery is the number of arcs and vertices between two looks at cancellation.
	checkEvery = 1 << 18
)

// Options steers [Scan]. The zero value works.
type Options struct {
	// Seed selects the first vertex. The bounds depend on it; all are valid.
	Seed uint64
	// Cap, if positive, stops attachments and bounds from growing beyond it.
	// That is enough to find edges which no cut below Cap can hold, and faster.
	Cap int64
}

// Scan visits all vertices of g, and writes them to order as it goes. It adds
// q(e) to q[a], where a is the arc of e that leaves the end visited first, and
// leaves the opposite arc alone. So pass zeros for the bounds of one scan, or
// the same slice again for the sum of several.
//
// order needs g.N() entries and q needs len(g.Adj); Scan panics otherwise. It
// runs on one thread, and allocates nothing once the workspace is warm. It takes
// O(n + m) time on a bucket queue, or, where the weights are too large for
// buckets, O(n + m log n) on a binary heap.
func Scan(ws *csr.Workspace, g *csr.Graph, options Options, order []int32, q []int64) {
	if len(order) != g.N() || len(q) != len(g.Adj) {
		panic("capforest: order needs an entry for each vertex, and q one for each arc")
	}
	shape := measure(g, options.Cap)
	scan(ws, g, shape, !shape.suitsBuckets(g), options.Seed, order, q)
}

// A shape holds what decides the size and kind of the queue.
type shape struct {
	longestRow int
	highest    int64 // no attachment grows beyond it
	rises      int64 // nor does the sum of all attachments
}

func measure(g *csr.Graph, limit int64) (s shape) {
	if limit <= 0 {
		limit = math.MaxInt64
	}
	for v := range int32(g.N()) {
		degree := min(g.WeightedDegree(v), limit)
		s.longestRow, s.highest = max(s.longestRow, g.Degree(v)), max(s.highest, degree)
		s.rises += degree
	}
	return s
}

// suitsBuckets reports whether stepping over empty buckets stays linear: the
// top of the queue falls no further than the attachments rise.
func (s shape) suitsBuckets(g *csr.Graph) bool {
	n := int64(g.N())
	return s.rises <= bucketsPerArc*(int64(len(g.Adj))+n) && n+s.highest < math.MaxInt32
}

func scan(ws *csr.Workspace, g *csr.Graph, s shape, onHeap bool, seed uint64, order []int32, q []int64) {
	defer work.Mark(ws).Release()
	// Two concrete queues and a flag: behind an interface they would be allocated.
	var heap heapQueue
	var buckets bucketQueue
	if onHeap {
		heap = newHeapQueue(ws, g.N(), s.highest)
	} else {
		buckets = newBucketQueue(ws, g.N(), s.highest)
	}
	visited := bitset(work.Scratch[uint32](ws, (g.N()+31)/32))
	clear(visited)
	open := work.Scratch[int32](ws, s.longestRow)
	start, unchecked := int32(rng.Below(rng.Hash(seed, 0), g.N())), 0
	for i := range order {
		var u int32
		if onHeap {
			u = heap.pop()
			heap.lookAhead(g, q)
		} else {
			u = buckets.pop()
			buckets.lookAhead(g, q)
		}
		if u == none {
			for visited.bit(start) != 0 {
				start = (start + 1) % int32(len(order))
			}
			u = start
		}
		order[i] = u
		visited.set(u)
		lo, hi := g.Offsets[u], g.Offsets[u+1]
		r := row{adj: g.Adj[lo:hi], q: q[lo:hi]}
		if g.EdgeWeights != nil {
			r.weights = g.EdgeWeights[lo:hi]
		}
		if onHeap {
			heap.raise(&r, listUnvisited(r.adj, visited, open))
		} else {
			buckets.raise(&r, listUnvisited(r.adj, visited, open))
		}
		if unchecked += len(r.adj) + 1; unchecked > checkEvery {
			unchecked = 0
			work.Check(ws)
		}
	}
}

// none is what an empty queue pops. Vertices without attachment are not queued.
const none = -1

// A row holds the arcs of the vertex being visited.
type row struct {
	adj        []int32
	weights, q []int64
}

func (r *row) weight(i int32) int64 {
	if r.weights == nil {
		return 1
	}
	return r.weights[i]
}

// A bitset marks vertices. It is read for every arc, and bytes would not stay in the cache.
type bitset []uint32

func (b bitset) bit(v int32) uint32 { return b[v>>5] >> (v & 31) & 1 }
func (b bitset) set(v int32)        { b[v>>5] |= 1 << (v & 31) }

// prefetchRow starts to load v's row, and the offset of the vertex after it.
func prefetchRow(g *csr.Graph, q []int64, v, after int32) {
	first, last := g.Offsets[v], g.Offsets[v+1]-1
	prefetch(unsafe.Pointer(&g.Adj[first]), unsafe.Pointer(&g.Adj[last]),
		unsafe.Pointer(&q[first]), unsafe.Pointer(&q[last]), unsafe.Pointer(&g.Offsets[after]))
}

// listUnvisited returns the positions in adj of the unvisited vertices, in open.
func listUnvisited(adj []int32, visited bitset, open []int32) []int32 {
	count := 0
	for i, v := range adj {
		open[count] = int32(i)
		count += int(visited.bit(v) ^ 1)
	}
	return open[:count]
}
