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
	listOf []int64 // of each vertex: where its list starts
	// A list has the number of its arcs, and then arcWords for each: the
	// rank of its head and, if there are three, the halves of its weight.
	words    []int32
	arcWords int64
}

// A list of up to stride words is copied as that many, since the end of a loop over it would be mispredicted.
const stride = 8

// Lists are joined until they have so many words.
const joinedWords = 1 << 12

// listArcs makes the lists for the clusters from lo to hi-1, and for the sample if asked. It
// returns how many arcs they have. Workers claim room as they need it, so that few pages are touched.
func (c *contraction) listArcs(lo, hi int, withSample bool) int64 {
	need := func(lo, hi int) int64 {
		return c.arcWords*(c.volumes[hi]-c.volumes[lo]) + int64(c.starts[hi]-c.starts[lo])
	}
	entries := need(lo, hi)
	for rank := sampledRank; withSample && rank < len(c.byRank); rank += sampleStride {
		if x := int(c.byRank[rank]); x >= hi {
			entries += need(x, x+1)
		}
	}
	// A claim is given up with less room left than the row that opens the next.
	spare := min(entries/16, work.Grain)
	c.words = work.Keep[int32](c.h, int(2*entries+int64(work.Threads(c.h))*spare)+1+stride)
	var claimed atomic.Int64
	claimed.Store(1)
	c.words[0] = 0 // the empty list
	all := hi-lo == len(c.byRank)
	claims := work.PerWorker[[2]int64](c.h)
	return stream.Sum(c.h, c.fine, func(g *stream.Graph, worker, first, last int) (listed int64) {
		at, end := claims[worker].Value[0], claims[worker].Value[1]
		for v := first; v < last; v++ {
			if !all && uint(int(c.cluster[v])-lo) >= uint(hi-lo) && (!withSample || c.rank[v]%sampleStride != sampledRank) {
				continue
			}
			from, to := g.Offsets[v], g.Offsets[v+1]
			if size := 1 + c.arcWords*(to-from); end-at < size {
				size = max(size, spare)
				end = claimed.Add(size)
				at = end - size
			}
			var length int64
			if g.EdgeWeights == nil {
				length = listHeads(c.words[at+1:], g.Adj[from:to], c.rank, c.rank[v])
			} else {
				length = listWeighted(c.words[at+1:], g.Adj[from:to], g.EdgeWeights[from:to], c.rank, c.rank[v])
			}
			filled := -length >> 63
			c.listOf[v], c.words[at] = at&filled, int32(length)
			at += (1 + c.arcWords*length) & filled
			listed += length
		}
		claims[worker].Value = [2]int64{at, end}
		return listed
	})
}

// listHeads writes the ranks of a row that are below own, and returns how many. It writes
// all and advances for some, which avoids a branch that no predictor could learn. The loops
// over arcs are not inlined, so that they have the registers to themselves.
//
//go:noinline
func listHeads(words, row, rank []int32, own int32) (arcs int64) {
	for _, u := range row {
		head := rank[u]
		words[arcs] = head
		arcs += int64(uint32(head-own) >> 31)
	}
	return arcs
}

//go:noinline
func listWeighted(words, row []int32, weights []int64, rank []int32, own int32) (arcs int64) {
	weights = weights[:len(row)]
	for i, u := range row {
		head, arc := rank[u], words[3*arcs:][:3]
		arc[0], arc[1], arc[2] = head, int32(weights[i]), int32(weights[i]>>32)
		arcs += int64(uint32(head-own) >> 31)
	}
	return arcs
}

// A merger is the memory with which one worker merges lists.
type merger struct {
	table  []slot   // by the low bits of the rank; empty between clusters
	taken  []uint32 // the slots in use, in the order in which they were taken
	joined []int32  // the lists of some vertices
	ends   [256]int // of those lists
	edges  []edge
	ready  bool // the table has been cleared
}

type slot struct {
	key    uint32 // 1 + the rank, or 0
	weight int64
}

// makeMergers gives one to each worker, in scratch memory: fresh pages of the heap would cost a small graph a tenth of its time.
// Buffers that prove too short grow on the heap.
func (c *contraction) makeMergers(arcs int) {
	c.mergers = make([]work.Padded[merger], work.Threads(c.h))
	for i := range c.mergers {
		c.mergers[i].Value = merger{
			table: work.Records[slot](c.h, 2<<bits.Len(uint(c.mostHeads))), taken: work.Records[uint32](c.h, c.mostHeads+1),
			joined: work.Scratch[int32](c.h, min(arcs, joinedWords)+stride), edges: work.Records[edge](c.h, min(arcs/2, 1<<12)),
		}
	}
}

// mergerOf clears a worker's table on first use.
func (c *contraction) mergerOf(worker int) *merger {
	m := &c.mergers[worker].Value
	if !m.ready {
		clear(m.table)
		m.ready = true
	}
	return m
}

// merge appends the edges from the clusters lo to hi-1 to those of lower rank.
func (c *contraction) merge(m *merger, lo, hi int) {
	taken := 0
	for x, first := lo, int(c.starts[lo]); first < int(c.starts[hi]); {
		end, done := first+m.join(&c.lists, c.members[first:c.starts[hi]]), 0
		for ; x < hi && int(c.starts[x]) < end; x++ {
			if last := min(end, int(c.starts[x+1])) - 1; last >= first && m.ends[last-first] > done {
				taken = m.add(taken, m.joined[done:m.ends[last-first]], c.arcWords)
				done = m.ends[last-first]
			}
			if int(c.starts[x+1]) > end {
				break
			}
			if taken > 0 {
				m.empty(taken, int32(x), c.byRank)
				taken = 0
			}
		}
		first = end
	}
}

// join copies the lists of the first few vertices, and returns for how many. In this loop many misses of the cache overlap.
func (m *merger) join(l *lists, vertices []int32) int {
	enough := min(joinedWords, cap(m.joined)-stride)
	joined, end := m.joined[:enough+stride], 0
	vertices = vertices[:min(len(vertices), len(m.ends))]
	for i, v := range vertices {
		list := l.words[l.listOf[v]:]
		length := int(l.arcWords) * int(list[0])
		if length <= stride {
			words := [stride]int32(list[1:])
			*(*[stride]int32)(joined[end:]) = words
		} else if end+length <= len(joined) {
			copy(joined[end:], list[1:][:length])
		} else {
			joined = append(joined[:end], list[1:][:length]...)
		}
		end += length
		m.ends[i] = end
		if end > enough {
			vertices = vertices[:i+1]
			break
		}
	}
	m.joined = joined
	return len(vertices)
}

// add sums some arcs by their heads, and returns how many slots are taken then.
//
//go:noinline
func (m *merger) add(taken int, words []int32, arcWords int64) int {
	table, order, mask := m.table, m.taken, uint32(len(m.table)-1)
	for i := 0; i < len(words); i++ {
		key, weight := uint32(words[i])+1, int64(1)
		if arcWords > 1 {
			weight = int64(uint32(words[i+1])) | int64(words[i+2])<<32
			i += 2
		}
		at := key & mask
		for uint64(table[at].key)*uint64(table[at].key^key) != 0 { // neither free nor its own, in one branch
			at = (at + 0x9e3779b1) & mask
		}
		s := &table[at]
		order[taken] = at
		taken += int((s.key - 1) >> 31)
		s.key, s.weight = key, s.weight+weight
	}
	return taken
}

// empty appends an edge for each slot that is taken.
//
//go:noinline
func (m *merger) empty(taken int, tail int32, byRank []int32) {
	first := len(m.edges)
	m.edges = slices.Grow(m.edges, taken)[:first+taken]
	edges := m.edges[first:]
	for i, at := range m.taken[:len(edges)] {
		s, e := &m.table[at], &edges[i]
		e.tail, e.head, e.weight = tail, byRank[s.key-1], s.weight
		*s = slot{}
	}
}
