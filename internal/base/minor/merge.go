package minor

import (
	"math"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/prefetch"
	"github.com/cleave-graph/cleave/internal/base/rng"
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

const (
	// A list of up to stride words is copied as that many, since the end of a loop over it would be mispredicted.
	stride      = 8
	listedRows  = 64      // a worker needs room for the lists of so many at a time
	joinedWords = 1 << 12 // lists are joined until they have so many
)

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
		wanted := func(v int) bool {
			return all || uint(int(c.cluster[v])-lo) < uint(hi-lo) || withSample && c.rank[v]%sampleStride == sampledRank
		}
		var run adjacency.Run
		for from, to := first, first; from < last; from = max(to, from+1) {
			for to = from; to < min(last, from+listedRows) && wanted(to); {
				to++
			}
			if to == from {
				continue
			}
			if size := int64(to-from) + c.arcWords*(g.Offsets[to]-g.Offsets[from]); end-at < size {
				size = max(size, spare)
				end = claimed.Add(size)
				at = end - size
			}
			arcs := c.listRows(g, &run, from, to, at)
			at += int64(to-from) + c.arcWords*arcs
			listed += arcs
		}
		claims[worker].Value = [2]int64{at, end}
		return listed
	})
}

// listRows writes the lists of the vertices from lo to hi-1, from the word at on, and returns how many arcs they have.
func (c *contraction) listRows(g *stream.Graph, run *adjacency.Run, lo, hi int, at int64) (arcs int64) {
	upTo := c.listOf[lo:hi] // at first, the arcs of all lists up to each one that is not empty
	clear(upTo)
	run.Reset()
	for run.Next(g.Offsets, lo, hi) {
		prefetch.Gather(c.rank, g.Adj[run.First:run.End])
		words, ends := c.words[at+int64(int(run.Base)-lo)+1:], c.listOf[run.Base:]
		if g.EdgeWeights == nil {
			arcs = listHeads(words, ends, arcs, run, g.Adj[run.First:run.End], c.rank)
		} else {
			arcs = listWeighted(words, ends, arcs, run, g.Adj[run.First:run.End], g.EdgeWeights[run.First:run.End], c.rank)
		}
	}
	var before int64
	for i := range upTo {
		length := max(0, upTo[i]-before)
		upTo[i], c.words[at] = at&(-length>>63), int32(length)
		at, before = at+1+c.arcWords*length, before+length
	}
	return arcs
}

// listHeads continues the lists with those ranks of a run's heads that are below their tails'. It writes
// all and advances for some, which avoids a branch that no predictor could learn. The loops
// over arcs are not inlined, so that they have the registers to themselves.
//
//go:noinline
func listHeads(words []int32, ends []int64, arcs int64, run *adjacency.Run, heads, rank []int32) int64 {
	own, ends := rank[run.Base:], ends[:len(rank)-int(run.Base)]
	for i, tail := range run.Tails[:len(heads)] {
		head := rank[heads[i]]
		words[arcs+int64(tail)] = head
		arcs += int64(uint32(head-own[tail]) >> 31)
		ends[tail] = arcs
	}
	return arcs
}

//go:noinline
func listWeighted(words []int32, ends []int64, arcs int64, run *adjacency.Run, heads []int32, weights []int64, rank []int32) int64 {
	own, ends, weights := rank[run.Base:], ends[:len(rank)-int(run.Base)], weights[:len(heads)]
	for i, tail := range run.Tails[:len(heads)] {
		head, arc := rank[heads[i]], words[3*arcs+int64(tail):][:3]
		arc[0], arc[1], arc[2] = head, int32(weights[i]), int32(weights[i]>>32)
		arcs += int64(uint32(head-own[tail]) >> 31)
		ends[tail] = arcs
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
	prefetch.Gather(l.listOf, vertices)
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

// A Thinning drops the lightest edges of a coarse graph. The zero value drops none.
type Thinning struct {
	// MaxEdges, unless 0, is about the most edges that stay.
	MaxEdges int64
	// Seed chooses among edges of about equal weight.
	Seed uint64
	// FineWeight, unless 0, is the total weight of the fine edges. Each cluster then keeps a few of its
	// edges at random, whatever they weigh. Else a small one would lose all, and seem free to go anywhere.
	FineWeight int64
}

const (
	// The sample has the clusters with rank % sampleStride == sampledRank.
	sampleStride, sampledRank = 32, 16
	// A cluster keeps up to ownEdges edges by chance, as long as those of all are under ownShare of the edges.
	ownEdges, ownShare = 3, 0.7
	// Weights are graded by their logarithm, with gradeBits bits after the point.
	gradeBits, grades = 4, 64 << gradeBits
)

// A sieve passes the edges whose priority is at least its threshold.
type sieve struct {
	Thinning
	threshold uint64
	odds      []uint8 // unless nil, cluster x keeps an edge with the chance weight / 2^odds[x]
}

func (s *sieve) priority(e edge) uint64 {
	hash := rng.Hash(s.Seed, uint64(e.tail)<<32|uint64(e.head))
	grade := uint64(math.Float32bits(float32(e.weight+1))-math.Float32bits(1)) >> (23 - gradeBits)
	if s.odds != nil && int64(hash>>32>>(32-min(s.odds[e.tail], s.odds[e.head]))) < e.weight {
		grade = grades - 1
	}
	return grade<<32 | hash&math.MaxUint32
}

func (s *sieve) pass(edges []edge) []edge {
	if s.threshold == 0 {
		return edges
	}
	count := 0
	for _, e := range edges {
		edges[count] = e
		count += int((s.threshold - 1 - s.priority(e)) >> 63)
	}
	return edges[:count]
}

func (c *contraction) calibrate() {
	defer work.Mark(c.h).Release()
	counts := work.PerWorker[[grades]int32](c.h)
	work.Range(c.h, (len(c.byRank)+sampleStride-1-sampledRank)/sampleStride, 8, func(worker, lo, hi int) {
		m := c.mergerOf(worker)
		m.edges = m.edges[:0]
		for i := lo; i < hi; i++ {
			x := int(c.byRank[i*sampleStride+sampledRank])
			c.merge(m, x, x+1)
		}
		for _, e := range m.edges {
			counts[worker].Value[c.priority(e)>>32]++
		}
	})
	room := float64(c.MaxEdges) / sampleStride
	for grade := grades - 1; grade >= 0; grade-- {
		var count float64
		for i := range counts {
			count += float64(counts[i].Value[grade])
		}
		if count > room {
			c.threshold = uint64(grade+1)<<32 - uint64(room/count*(1<<32))
			return
		}
		room -= count
	}
}

// setOdds gives each cluster its chance of keeping an edge, by the weight that its edges are likely to have.
func (c *contraction) setOdds() {
	clusters := len(c.byRank)
	c.odds = temporary[uint8](c, clusters)
	own := min(ownEdges, ownShare*float64(c.MaxEdges)/float64(clusters))
	scale := 2 * float64(c.FineWeight) / float64(c.volumes[clusters]) / own
	work.Range(c.h, clusters, work.Grain, func(_, lo, hi int) {
		for x := lo; x < hi; x++ {
			c.odds[x] = uint8(bits.Len32(uint32(min(float64(c.volumes[x+1]-c.volumes[x])*scale, math.MaxUint32))))
		}
	})
}
