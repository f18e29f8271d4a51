package capforest

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/prefetch"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// batch is the number of entries that are sifted together.
const batch = 64

// A bucketQueue keeps a first-in, first-out list of vertices for each
// attachment, all in one flat array. A vertex whose attachment rises is appended
// to its new bucket and stays in the old one, so nothing is ever unlinked. By
// the time the old entry comes up, the vertex has been visited, and a bit tells.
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
	cursors := func() []uint32 { return work.Scratch[uint32](ws, int(s.highest)+1) }
	b := bucketQueue{attachments: work.Scratch[int32](ws, g.N()), entries: work.Scratch[int32](ws, int(s.rises)),
		starts: cursors(), fronts: cursors(), sifted: cursors(), ends: cursors(), highest: s.highest}
	clear(b.attachments)
	clear(b.starts)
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

// sift drops the visited vertices from the next batch of bucket r, without a
// branch, and returns the others.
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
