package adjacency

import (
	"sort"

	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// stepArcs is the number of arcs that a lane handles between two checks for cancellation.
const stepArcs = 1 << 20

// A countingSort is stable and parallel: the arcs are cut into lanes, and each
// lane has a cursor of its own in every row. The outcome is the same for any
// number of lanes, so that may follow the thread count.
type countingSort struct {
	h       work.Holder
	n, arcs int
	lanes   int
	cursors []uint32 // n per lane: first counts, then positions
	result  Rows
}

func newCountingSort(h work.Holder, pool *offheap.Pool, n, arcs int, weighted bool) *countingSort {
	// The bound keeps the cursors smaller than the arcs.
	lanes := max(1, min(work.Threads(h), arcs/max(n, work.Grain)))
	c := &countingSort{h: h, n: n, arcs: arcs, lanes: lanes, cursors: offheap.Make[uint32](pool, lanes*n)}
	c.result = Rows{Offsets: offheap.Make[int64](pool, n+1), Heads: offheap.Make[int32](pool, arcs)}
	if weighted {
		c.result.Weights = offheap.Make[int64](pool, arcs)
	}
	return c
}

func (c *countingSort) laneLength() int { return work.Chunks(c.arcs, c.lanes) }

// pass calls body for ascending runs of each lane's arcs, with the lane's cursors.
func (c *countingSort) pass(body func(cursors []uint32, lo, hi int)) {
	length := c.laneLength()
	for done := 0; done < length; done += stepArcs {
		work.For(c.h, c.lanes, func(_, lane int) {
			lo, hi := lane*length+done, min(c.arcs, lane*length+min(length, done+stepArcs))
			if lo < hi {
				body(c.cursors[lane*c.n:][:c.n], lo, hi)
			}
		})
	}
}

// place turns the counts into offsets and positions.
func (c *countingSort) place() {
	offsets := c.result.Offsets
	work.Range(c.h, c.n, work.Grain, func(_, lo, hi int) {
		for lane := range c.lanes {
			for i, count := range c.cursors[lane*c.n+lo : lane*c.n+hi] {
				offsets[lo+i] += int64(count)
			}
		}
	})
	work.PrefixSum(c.h, offsets)
	work.Range(c.h, c.n, work.Grain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			next := uint32(offsets[v])
			for at := v; at < len(c.cursors); at += c.n {
				c.cursors[at], next = next, next+c.cursors[at]
			}
		}
	})
}

// group returns the arcs by tail, each row in the order of the list.
func group(h work.Holder, pool *offheap.Pool, n int, arcs [][2]int32, weights []int64) Rows {
	c := newCountingSort(h, pool, n, len(arcs), weights != nil)
	defer offheap.Free(pool, c.cursors)
	c.pass(func(counts []uint32, lo, hi int) {
		for _, arc := range arcs[lo:hi] {
			counts[arc[0]]++
		}
	})
	c.place()
	c.pass(func(cursors []uint32, lo, hi int) {
		heads, placed := c.result.Heads, c.result.Weights
		for i, arc := range arcs[lo:hi] {
			at := cursors[arc[0]]
			cursors[arc[0]] = at + 1
			heads[at] = arc[1]
			if placed != nil {
				placed[at] = weights[lo+i]
			}
		}
		// If the list is nearly in order, the rows then grow no faster than it shrinks.
		offheap.Discard(pool, arcs, lo-lo%c.laneLength(), hi)
	})
	return c.result
}

func transpose(h work.Holder, pool *offheap.Pool, r *Rows) Rows {
	n := max(0, len(r.Offsets)-1)
	c := newCountingSort(h, pool, n, len(r.Heads), r.Weights != nil)
	defer offheap.Free(pool, c.cursors)
	c.pass(func(counts []uint32, lo, hi int) {
		for _, u := range r.Heads[lo:hi] {
			counts[u]++
		}
	})
	c.place()
	c.pass(func(cursors []uint32, lo, hi int) {
		heads, placed := c.result.Heads, c.result.Weights
		v := sort.Search(n, func(v int) bool { return r.Offsets[v+1] > int64(lo) })
		for ; lo < hi; v++ {
			end := min(hi, int(r.Offsets[v+1]))
			for i, u := range r.Heads[lo:end] {
				at := cursors[u]
				cursors[u] = at + 1
				heads[at] = int32(v)
				if placed != nil {
					placed[at] = r.Weights[lo+i]
				}
			}
			lo = end
		}
	})
	return c.result
}
