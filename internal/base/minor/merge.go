package minor

import (
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// lists holds, for some vertices, the arcs to clusters of lower rank.
type lists struct {
	listOf  []int64 // of each vertex: where its list starts
	heads   []int32 // of each list: its length, and then the ranks
	weights []int64 // beside the ranks; nil if all are 1
}

// listArcs makes the lists for the clusters from lo to hi-1, and for the sample if asked. It
// returns their total length. Workers claim room as they need it, so that few pages are touched.
func (c *contraction) listArcs(lo, hi int, withSample bool) int64 {
	need := func(lo, hi int) int64 { return c.volumes[hi] - c.volumes[lo] + int64(c.starts[hi]-c.starts[lo]) }
	entries := need(lo, hi)
	for rank := sampledRank; withSample && rank < len(c.byRank); rank += sampleStride {
		if x := int(c.byRank[rank]); x >= hi {
			entries += need(x, x+1)
		}
	}
	// A claim is given up with less room left than the row that opens the next.
	spare := min(entries/16, work.Grain)
	room := int(2*entries + int64(work.Threads(c.h))*spare)
	c.heads = work.Keep[int32](c.h, room)
	if c.fine.EdgeWeights != nil {
		c.weights = work.Keep[int64](c.h, room)
	}
	var claimed atomic.Int64
	claims := work.PerWorker[[2]int64](c.h)
	return stream.Sum(c.h, c.fine, func(g *stream.Graph, worker, first, last int) (listed int64) {
		at, end := claims[worker].Value[0], claims[worker].Value[1]
		for v := first; v < last; v++ {
			own := c.rank[v]
			if uint(int(c.cluster[v])-lo) >= uint(hi-lo) && (!withSample || own%sampleStride != sampledRank) {
				continue
			}
			from, to := g.Offsets[v], g.Offsets[v+1]
			if size := 1 + to - from; end-at < size {
				size = max(size, spare)
				end = claimed.Add(size)
				at = end - size
			}
			var length int64
			if g.EdgeWeights == nil {
				length = listHeads(c.heads[at+1:], g.Adj[from:to], c.rank, own)
			} else {
				length = listWeighted(c.heads[at+1:], c.weights[at+1:], g.Adj[from:to], g.EdgeWeights[from:to], c.rank, own)
			}
			c.listOf[v], c.heads[at] = at, int32(length)
			at, listed = at+1+length, listed+length
		}
		claims[worker].Value = [2]int64{at, end}
		return listed
	})
}

// listHeads writes the ranks of a row that are below own, and returns how many. It writes
// all and advances for some, which avoids a branch that no predictor could learn.
//
//go:noinline
func listHeads(heads, row, rank []int32, own int32) (length int64) {
	for _, u := range row {
		head := rank[u]
		heads[length] = head
		length += int64(uint32(head-own) >> 31)
	}
	return length
}

//go:noinline
func listWeighted(heads []int32, weights []int64, row []int32, rowWeights []int64, rank []int32, own int32) (length int64) {
	weights, rowWeights = weights[:len(heads)], rowWeights[:len(row)]
	for i, u := range row {
		head := rank[u]
		heads[length], weights[length] = head, rowWeights[i]
		length += int64(uint32(head-own) >> 31)
	}
	return length
}

// A merger is the memory with which one worker merges lists.
type merger struct {
	keys    []uint32 // a hash table of 1 + rank, which is empty between clusters
	sums    []int64  // beside the keys
	slots   []uint32 // those in use, in the order in which they were taken
	edges   []edge
	fetched int32 // keeps the compiler from dropping the loads that fetch ahead
}

// mergePiece returns the edges of one chunk of the clusters that pass the sieve. They are valid until m is used again.
func (c *contraction) mergePiece(m *merger, piece int) []edge {
	lo, hi := work.RowChunk(c.volumes, piece)
	var sum int32
	for _, v := range c.members[c.starts[lo]:c.starts[hi]] {
		sum += c.heads[c.listOf[v]] // in a loop of their own, many misses of the cache overlap
	}
	m.fetched, m.edges = sum, m.edges[:0]
	for x := lo; x < hi; x++ {
		c.merge(m, int32(x))
	}
	return c.pass(m.edges)
}

// merge appends the edges from cluster x to those of lower rank.
func (c *contraction) merge(m *merger, x int32) {
	if m.keys == nil {
		size := 2 << bits.Len(uint(c.mostHeads))
		m.keys, m.sums, m.slots = make([]uint32, size), make([]int64, size), make([]uint32, c.mostHeads+1)
	}
	count := m.add(&c.lists, c.members[c.starts[x]:c.starts[x+1]])
	first := len(m.edges)
	m.edges = slices.Grow(m.edges, count)[:first+count]
	edges, keys, sums := m.edges[first:], m.keys, m.sums
	for i, slot := range m.slots[:len(edges)] {
		edges[i] = edge{x, c.byRank[keys[slot]-1], sums[slot]}
		keys[slot], sums[slot] = 0, 0
	}
}

// add sums the lists of some vertices by their heads, and returns how many slots that takes.
func (m *merger) add(l *lists, vertices []int32) (count int) {
	keys, sums, slots, mask := m.keys, m.sums[:len(m.keys)], m.slots, uint32(len(m.keys)-1)
	for _, v := range vertices {
		first := l.listOf[v] + 1
		for i, head := range l.heads[first:][:l.heads[first-1]] {
			key, weight := uint32(head)+1, int64(1)
			if l.weights != nil {
				weight = l.weights[first+int64(i)]
			}
			slot := key & mask
			for uint64(keys[slot])*uint64(keys[slot]^key) != 0 { // neither free nor its own, in one branch
				slot = (slot + 0x9e3779b1) & mask
			}
			slots[count] = slot
			count += int((keys[slot] - 1) >> 31)
			keys[slot] = key
			sums[slot] += weight
		}
	}
	return count
}
