package adjacency

import (
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	stepArcs   = 1 << 20 // of a lane, between two checks for cancellation
	bucketBits = 10      // keeps the cache lines that a lane writes to within a core's own cache
)

// A countingSort is stable and parallel: the arcs are cut into lanes, and each
// lane has a cursor of its own in every bucket. With few threads a bucket is a
// row. With many, the cursors would outgrow the arcs, so a bucket is a run of
// rows and is then sorted by itself. The outcome is the same either way.
type countingSort struct {
	Rows           // the result
	h              work.Holder
	lanes, buckets int
	shift          uint     // a bucket has 2^shift rows
	cursors        []uint32 // for each lane and bucket: first counts, then positions
	starts         []int64  // of the buckets
	rows           []uint16 // of the arcs, within their buckets; nil if shift is 0
}

func newRows(pool *offheap.Pool, n, arcs int, weighted bool) Rows {
	r := Rows{Offsets: offheap.Make[int64](pool, n+1), Heads: offheap.Make[int32](pool, arcs)}
	if weighted {
		r.Weights = offheap.Make[int64](pool, arcs)
	}
	return r
}

// run sorts with a pass that counts the arcs of each bucket, and one that moves them to the cursors.
func (c *countingSort) run(count, scatter func(cursors []uint32, lo, hi int)) Rows {
	pool := work.NewPool(c.h)
	defer pool.Close()
	n, arcs := len(c.Offsets)-1, len(c.Heads)
	c.buckets, c.starts, c.lanes = n, c.Offsets, max(1, min(work.Threads(c.h), arcs/work.Grain))
	if c.lanes > max(2, arcs/max(n, 1)/2) && n>>bucketBits > 0 {
		c.shift = uint(min(16, bits.Len(uint(n))-bucketBits))
		c.buckets, c.lanes = work.Chunks(n, 1<<c.shift), min(4*c.lanes, arcs/work.Grain)
		c.starts, c.rows = make([]int64, c.buckets+1), offheap.Make[uint16](&pool, arcs)
	}
	c.cursors = offheap.Make[uint32](&pool, c.lanes*c.buckets)
	c.pass(count)
	work.Cursors(c.h, c.cursors, c.lanes, c.starts)
	work.For(c.h, c.lanes, func(_, lane int) {
		for bucket, start := range c.starts[:c.buckets] {
			c.cursors[lane*c.buckets+bucket] += uint32(start)
		}
	})
	c.pass(scatter)
	if c.shift > 0 {
		c.sortBuckets()
	}
	return c.Rows
}

func (c *countingSort) laneLength() int { return work.Chunks(len(c.Heads), c.lanes) }

func (c *countingSort) pass(body func(cursors []uint32, lo, hi int)) {
	length := c.laneLength()
	for done := 0; done < length; done += stepArcs {
		work.For(c.h, c.lanes, func(_, lane int) {
			lo, hi := lane*length+done, min(len(c.Heads), lane*length+min(length, done+stepArcs))
			if lo < hi {
				body(c.cursors[lane*c.buckets:][:c.buckets], lo, hi)
			}
		})
	}
}

func (c *countingSort) sortBuckets() {
	n, spare := len(c.Offsets)-1, make([]work.Padded[Rows], work.Threads(c.h))
	work.For(c.h, c.buckets, func(worker, bucket int) {
		lo, hi, mask := c.starts[bucket], c.starts[bucket+1], uint16(1<<c.shift-1)
		rows, offsets := c.rows[lo:hi], c.Offsets[bucket<<c.shift:min(n, (bucket+1)<<c.shift)]
		own := &spare[worker].Value
		own.Heads = append(own.Heads[:0], c.Heads[lo:hi]...)
		if c.Weights != nil {
			own.Weights = append(own.Weights[:0], c.Weights[lo:hi]...)
		}
		clear(offsets)
		for _, row := range rows {
			offsets[row&mask]++
		}
		for i := range offsets { // each row's end, which falls to its start as the row fills
			lo += offsets[i]
			offsets[i] = lo
		}
		for i := len(rows) - 1; i >= 0; i-- {
			at := &offsets[rows[i]&mask]
			*at--
			c.Heads[*at] = own.Heads[i]
			if c.Weights != nil {
				c.Weights[*at] = own.Weights[i]
			}
		}
	})
	c.Offsets[n] = int64(len(c.Heads))
}

// GroupInto puts the arcs, in their order, into a table with a row for each tail. It may erase arcs that come from pool.
func GroupInto(h work.Holder, pool *offheap.Pool, into Rows, arcs [][2]int32, weights []int64) Rows {
	c := &countingSort{h: h, Rows: into}
	return c.run(func(counts []uint32, lo, hi int) {
		shift := c.shift & 31
		for _, arc := range arcs[lo:hi] {
			counts[arc[0]>>shift]++
		}
	}, func(cursors []uint32, lo, hi int) {
		heads, placed, rows, shift := c.Heads, c.Weights, c.rows, c.shift&31
		for i, arc := range arcs[lo:hi] {
			at := cursors[arc[0]>>shift]
			cursors[arc[0]>>shift] = at + 1
			heads[at] = arc[1]
			if rows != nil {
				rows[at] = uint16(arc[0])
			}
			if placed != nil {
				placed[at] = weights[lo+i]
			}
		}
		// If the list is nearly in order, the rows then grow no faster than it shrinks.
		offheap.Discard(pool, arcs, lo-lo%c.laneLength(), hi)
	})
}

func transpose(h work.Holder, pool *offheap.Pool, r Rows) Rows {
	return TransposeInto(h, newRows(pool, max(0, len(r.Offsets)-1), len(r.Heads), r.Weights != nil), r)
}

// TransposeInto lists the rows of r that have each head, in ascending order. The table need not be
// square: into has an offset for each head and one more, and as many Heads and Weights as r.
func TransposeInto(h work.Holder, into, r Rows) Rows {
	c := &countingSort{h: h, Rows: into}
	return c.run(func(counts []uint32, lo, hi int) {
		shift := c.shift & 31
		for _, u := range r.Heads[lo:hi] {
			counts[u>>shift]++
		}
	}, func(cursors []uint32, lo, hi int) {
		heads, placed, rows, shift := c.Heads, c.Weights, c.rows, c.shift&31
		next, _ := slices.BinarySearch(r.Offsets, int64(lo)+1)
		for v := next - 1; lo < hi; v++ {
			end := min(hi, int(r.Offsets[v+1]))
			for i, u := range r.Heads[lo:end] {
				at := cursors[u>>shift]
				cursors[u>>shift] = at + 1
				heads[at] = int32(v)
				if rows != nil {
					rows[at] = uint16(u)
				}
				if placed != nil {
					placed[at] = r.Weights[lo+i]
				}
			}
			lo = end
		}
	})
}

// Opposite writes, for each arc of an undirected graph, the index of the arc back. Rows may be in any order.
func Opposite(h work.Holder, offsets []int64, heads []int32, opposite []int64) {
	defer work.Mark(h).Release()
	n := max(0, len(offsets)-1)
	// Each arc to a higher vertex leaves its tail and its place in its head's row, where a table by tail matches them up.
	filled, fromTail := work.Zeroed[int32](h, n), work.Scratch[int32](h, n)
	for v := range int32(n) {
		work.Poll(h, v)
		first := offsets[v]
		for _, note := range opposite[first:][:filled[v]] {
			fromTail[note>>32] = int32(note)
		}
		for i, u := range heads[first:offsets[v+1]] {
			if u > v {
				opposite[offsets[u]+int64(filled[u])] = int64(v)<<32 | int64(i)
				filled[u]++
			} else {
				back := offsets[u] + int64(fromTail[u])
				opposite[first+int64(i)], opposite[back] = back, first+int64(i)
			}
		}
	}
}
