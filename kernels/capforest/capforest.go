// Package capforest bounds the connectivity of every edge from below, by the CAPFOREST scan of
// Nagamochi and Ibaraki ("Computing edge-connectivity in multigraphs and capacitated graphs").
//
// The scan always visits the vertex u that is most strongly attached to the visited ones. Each
// edge e = {u,v} to an unvisited vertex adds its weight to v's attachment, which becomes q(e).
// No cut between u and v weighs less than q(e).
//
// Each row is read twice. The first pass lists the unvisited neighbours without a branch,
// since that test is a coin toss, and so the second can overlap its cache misses. Bounds are
// written in scan order, so the only misses are the row and one attachment per edge.
package capforest

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/maxheap"
	"github.com/cleave-graph/cleave/internal/base/prefetch"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Options steers [Scan]. The zero value works.
type Options struct {
	// Seed selects the first vertex. The bounds depend on it; all are valid.
	Seed uint64
	// Cap, if positive, limits the bounds. That is faster, and still finds the edges in no cut below Cap.
	Cap int64
}

// A Result lists every vertex and every edge once, in the order of the scan.
type Result struct {
	// Order holds the vertices.
	Order []int32
	// The i-th edge leaves Tails[i], the end that was visited first, by the arc
	// with the index Arcs[i] in the graph's Adj. Its q(e) is Bounds[i].
	Tails        []int32
	Arcs, Bounds []int64
}

// Scan visits all vertices of g, which must pass [csr.Graph.Validate]. The result lives in the workspace.
//
// It runs on one thread, and allocates nothing once the workspace is warm. It takes O(n + m) time
// on buckets, or O(n + m log n) on a binary heap where the weights are too large for those.
func Scan(ws *csr.Workspace, g *csr.Graph, options Options) Result {
	ws = work.OrNew(ws)
	g = stream.Load(ws, g)
	shape := measure(g, options.Cap)
	return scan(ws, g, shape, !shape.suitsBuckets(g), options.Seed)
}

// A shape decides the size and kind of the queue.
type shape struct {
	highest int64 // no attachment grows beyond it
	rises   int64 // nor does the sum of all attachments
}

func measure(g *csr.Graph, limit int64) (s shape) {
	if limit <= 0 {
		limit = math.MaxInt64
	}
	for v := range int32(g.N()) {
		degree := min(g.WeightedDegree(v), limit)
		s.highest = max(s.highest, degree)
		s.rises += degree
	}
	return s
}

// suitsBuckets uses that the top of the queue falls no further than the attachments rise.
func (s shape) suitsBuckets(g *csr.Graph) bool {
	const steps = 4 // for each arc and vertex; beyond that a heap is faster
	return s.rises <= steps*int64(len(g.Adj)+g.N()) && s.rises < math.MaxUint32-batch && s.highest < math.MaxInt32
}

func scan(ws *csr.Workspace, g *csr.Graph, s shape, onHeap bool, seed uint64) Result {
	n, m := g.N(), int(g.M())
	order, tails, bounds := work.Keep[int32](ws, n), work.Keep[int32](ws, m), work.Keep[int64](ws, m)
	arcs := work.Keep[int64](ws, m+1) // listUnvisited writes one too many
	defer work.Mark(ws).Release()
	// Two concrete queues and a flag: behind an interface they would be allocated.
	var heap maxheap.Queue
	var buckets bucketQueue
	if onHeap {
		heap = maxheap.New(ws, work.Zeroed[int32](ws, n))
	} else {
		buckets = newBucketQueue(ws, g, s)
	}
	visited := bitset(work.Zeroed[uint32](ws, (n+31)/32))
	start, scanned := int32(rng.Below(rng.Hash(seed, 0), n)), 0
	for i := range order {
		u := int32(none)
		if !onHeap {
			u = buckets.pop(g, visited)
		} else if !heap.Empty() {
			u = heap.Pop()
		}
		if u == none {
			for visited.bit(start) != 0 {
				start = (start + 1) % int32(n)
			}
			u = start
		}
		order[i] = u
		visited.set(u)
		open := listUnvisited(g, u, visited, arcs[scanned:])
		if onHeap {
			for j, arc := range open {
				old, queued := heap.Key(g.Adj[arc])
				bound := min(old+g.EdgeWeight(arc), s.highest)
				tails[scanned+j], bounds[scanned+j] = u, bound
				if bound > old || !queued {
					heap.Set(g.Adj[arc], bound)
				}
			}
		} else {
			buckets.raise(g, u, open, tails[scanned:], bounds[scanned:])
		}
		scanned += len(open)
		work.Poll(ws, i)
	}
	return Result{order, tails, arcs[:m], bounds}
}

// none is what an empty queue pops. Vertices without attachment are not queued.
const none = -1

// A bitset marks vertices. It is read for every arc, and bytes would not stay in the cache.
type bitset []uint32

func (b bitset) bit(v int32) uint32 { return b[v>>5] >> (v & 31) & 1 }
func (b bitset) set(v int32)        { b[v>>5] |= 1 << (v & 31) }

// Inlined into the scan, listUnvisited would run out of registers.
//
//go:noinline
func listUnvisited(g *csr.Graph, u int32, visited bitset, open []int64) []int64 {
	first, count := g.Offsets[u], 0
	for i, v := range g.Neighbors(u) {
		open[count] = first + int64(i)
		count += int(visited.bit(v) ^ 1)
	}
	return open[:count]
}

// batch entries are sifted together.
const batch = 64

// A bucketQueue has a first-in, first-out list of vertices for each attachment, all in one array.
// A vertex whose attachment rises joins its new bucket and stays in the old one, so nothing is
// unlinked. When the old entry comes up, the vertex has been visited.
type bucketQueue struct {
	attachments []int32
	entries     []int32
	// Bucket r has its room from starts[r] on, and holds entries[fronts[r]:ends[r]].
	// Those before sifted[r] have had their rows asked for.
	starts, fronts, sifted, ends []uint32
	top                          int32 // all buckets above are empty
	highest                      int64
}

func newBucketQueue(ws *csr.Workspace, g *csr.Graph, s shape) bucketQueue {
	cursors := func() []uint32 { return work.Zeroed[uint32](ws, int(s.highest)+1) }
	b := bucketQueue{attachments: work.Zeroed[int32](ws, g.N()), entries: work.Scratch[int32](ws, int(s.rises)),
		starts: cursors(), fronts: cursors(), sifted: cursors(), ends: cursors(), highest: s.highest}
	// Bucket r needs room for the vertices whose weighted degree is at least r.
	for v := range int32(g.N()) {
		b.starts[min(g.WeightedDegree(v), s.highest)]++
	}
	var room, start uint32
	for r := s.highest; r > 0; r-- {
		room += b.starts[r]
		b.starts[r], b.fronts[r], b.sifted[r], b.ends[r] = start, start, start, start
		start += room
	}
	return b
}

// pop removes the oldest unvisited vertex of the highest bucket.
func (b *bucketQueue) pop(g *csr.Graph, visited bitset) int32 {
	for b.top > 0 {
		r := b.top
		for at := b.fronts[r]; at < b.sifted[r]; at++ {
			if v := b.entries[at]; visited.bit(v) == 0 {
				b.fronts[r] = at + 1
				return v
			}
		}
		if b.sifted[r] < b.ends[r] {
			prefetch.Rows(g.Offsets, g.Adj, nil, b.sift(r, visited))
			continue
		}
		// An empty bucket starts over, in memory that is still in the cache.
		b.fronts[r], b.sifted[r], b.ends[r] = b.starts[r], b.starts[r], b.starts[r]
		b.top--
	}
	return none
}

// sift returns the unvisited vertices of bucket r's next batch, without a branch.
func (b *bucketQueue) sift(r int32, visited bitset) []int32 {
	next := b.entries[b.sifted[r]:min(b.sifted[r]+batch, b.ends[r])]
	first := len(next)
	for i := len(next) - 1; i >= 0; i-- {
		v := next[i]
		next[first-1] = v
		first -= int(visited.bit(v) ^ 1)
	}
	b.fronts[r] = b.sifted[r] + uint32(first)
	b.sifted[r] += uint32(len(next))
	return next[first:]
}

// raise scans arcs that leave u, and writes the tail and bound of each.
func (b *bucketQueue) raise(g *csr.Graph, u int32, arcs []int64, tails []int32, bounds []int64) {
	tails, bounds = tails[:len(arcs)], bounds[:len(arcs)] // to spare bounds checks
	// The loads come first, in a loop that is short enough for many to overlap.
	attachments, adj := b.attachments, g.Adj
	for i, arc := range arcs {
		tails[i], bounds[i] = u, int64(attachments[adj[arc]])
	}
	entries, ends, top := b.entries, b.ends, b.top
	for i, arc := range arcs {
		attachment := min(bounds[i]+g.EdgeWeight(arc), b.highest)
		if attachment == bounds[i] {
			continue
		}
		v := adj[arc]
		bounds[i], attachments[v] = attachment, int32(attachment)
		entries[ends[attachment]] = v
		ends[attachment]++
		top = max(top, int32(attachment))
	}
	b.top = top
}
