// Package adjacency turns lists of arcs into sorted rows without loops or repeats.
//
// It never compares to sort. A counting sort groups the arcs by tail; a second
// one by head gives the transpose, whose rows ascend; and if the first rows did
// not ascend, a third transposes back. Merging each row with its transposed row
// then gives the undirected graph. Each pass is linear and misses the cache at
// most twice per arc, and at most 16 bytes per unweighted arc are live at a time.
package adjacency

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const MaxArcs = math.MaxUint32 // [Sort] counts in 32 bits

// Rows is a CSR table. Weights may be nil.
type Rows struct {
	Offsets []int64
	Heads   []int32
	Weights []int64
}

func (r *Rows) row(v int) []int32 { return r.Heads[r.Offsets[v]:r.Offsets[v+1]] }

// Sorted holds arcs by tail and by head, in ascending rows without loops or repeats.
type Sorted struct {
	out, in   Rows
	symmetric bool // out and in are the same
	// The arcs that were dropped. A repeat's weight was added to the arc that stayed.
	Loops, Repeats int64
}

// Sort takes arcs as tail and head in [0, n). The result lives in pool, and Sort frees the arguments that do.
func Sort(h work.Holder, pool *offheap.Pool, n int, arcs [][2]int32, weights []int64) *Sorted {
	s := &Sorted{out: GroupInto(h, pool, newRows(pool, n, len(arcs), weights != nil), arcs, weights)}
	offheap.Free(pool, arcs)
	offheap.Free(pool, weights)
	if Ascending(h, &s.out) {
		s.out = s.distinct(h, pool, s.out)
		s.in = s.opposite(h, pool, s.out)
		return s
	}
	s.in = transpose(h, pool, s.out)
	offheap.Free(pool, s.out.Offsets)
	offheap.Free(pool, s.out.Heads)
	offheap.Free(pool, s.out.Weights)
	s.in = s.distinct(h, pool, s.in)
	s.out = s.opposite(h, pool, s.in)
	return s
}

// opposite returns the transpose of distinct, ascending rows. Many files list
// each edge in both directions, and then that is the rows themselves.
func (s *Sorted) opposite(h work.Holder, pool *offheap.Pool, r Rows) Rows {
	s.symmetric = r.Weights == nil && isSymmetric(h, &r)
	if s.symmetric {
		return r
	}
	return transpose(h, pool, r)
}

// isSymmetric tries a few arcs, which rules out nearly all directed graphs, and then the checksum.
func isSymmetric(h work.Holder, r *Rows) bool {
	n := len(r.Offsets) - 1
	for v := 0; v < n; v += 1 + n/64 {
		if row := r.row(v); len(row) > 0 && !slices.Contains(r.row(int(row[len(row)/2])), int32(v)) {
			return false
		}
	}
	for range 2 { // with two random keys, the chance of an error is negligible
		checkers := slices.Repeat([]Checker{{Key: rand.Uint64()}}, work.Threads(h))
		checksum := work.SumRows(h, r.Offsets, func(worker, lo, hi int) int64 {
			_, checksum := checkers[worker].Check(r, n, lo, hi)
			return int64(checksum)
		})
		if checksum != 0 {
			return false
		}
	}
	return true
}

// Directed returns the distinct arcs by tail, on the Go heap.
func (s *Sorted) Directed(h work.Holder) Rows { return clone(h, s.out) }

func clone(h work.Holder, r Rows) Rows {
	return Rows{onHeap(h, r.Offsets), onHeap(h, r.Heads), onHeap(h, r.Weights)}
}

func onHeap[T work.Plain](h work.Holder, s []T) []T {
	if s == nil {
		return nil
	}
	copied := work.Heap[T](h, len(s))
	work.Copy(h, copied, s)
	return copied
}

// Ascending allows repeats.
func Ascending(h work.Holder, r *Rows) bool {
	return work.SumRows(h, r.Offsets, func(_, lo, hi int) int64 {
		for v := lo; v < hi; v++ {
			if !slices.IsSorted(r.row(v)) {
				return 1
			}
		}
		return 0
	}) == 0
}

// WithoutLoops returns r itself if it has no loops, and else a copy on the Go heap. Rows may be in any order.
func WithoutLoops(h work.Holder, r Rows) Rows { return filter(h, r, 1) }

// Upward returns the arcs of an undirected graph that lead to a higher vertex, in ascending rows on the Go heap.
func Upward(h work.Holder, r Rows) Rows {
	pool := work.NewPool(h)
	defer pool.Close()
	return clone(h, transpose(h, &pool, filter(h, r, 1<<31))) // reversing the downward arcs sorts the rows
}

// filter keeps the arcs v→u with uint32(u-v) >= least.
func filter(h work.Holder, r Rows, least uint32) Rows {
	kept := Rows{Offsets: make([]int64, len(r.Offsets))}
	work.Rows(h, r.Offsets, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			length := 0
			for _, u := range r.row(v) {
				length += bit(uint32(u)-uint32(v) >= least)
			}
			kept.Offsets[v] = int64(length)
		}
	})
	arcs := int(work.PrefixSum(h, kept.Offsets))
	if arcs == len(r.Heads) {
		return r
	}
	kept.Heads = work.Heap[int32](h, arcs)
	if r.Weights != nil {
		kept.Weights = work.Heap[int64](h, arcs)
	}
	work.Rows(h, r.Offsets, func(_, lo, hi int) {
		end := kept.Offsets[lo]
		for v := lo; v < hi; v++ {
			for i, u := range r.row(v) {
				if uint32(u)-uint32(v) >= least {
					kept.Heads[end] = u
					if r.Weights != nil {
						kept.Weights[end] = r.Weights[r.Offsets[v]+int64(i)]
					}
					end++
				}
			}
		}
	})
	return kept
}

// distinct removes the loops and repeats from r, whose rows ascend, in place.
// Each chunk closes its own gaps, and then the chunks move up.
func (s *Sorted) distinct(h work.Holder, pool *offheap.Pool, r Rows) Rows {
	chunks := make([]struct{ start, end, loops int64 }, work.RowChunks(r.Offsets))
	offsets := offheap.Make[int64](pool, len(r.Offsets))
	work.For(h, len(chunks), func(_, i int) {
		lo, hi := work.RowChunk(r.Offsets, i)
		chunks[i].start = r.Offsets[lo]
		chunks[i].end, chunks[i].loops = r.compact(lo, hi, offsets)
	})
	var end int64
	for _, c := range chunks {
		if end < c.start {
			copy(r.Heads[end:], r.Heads[c.start:c.end])
			if r.Weights != nil {
				copy(r.Weights[end:], r.Weights[c.start:c.end])
			}
		}
		end += c.end - c.start
		s.Loops += c.loops
	}
	s.Repeats = int64(len(r.Heads)) - end - s.Loops
	work.PrefixSum(h, offsets)
	offheap.Free(pool, r.Offsets)
	return Rows{offsets, r.Heads[:end], r.Weights[:min(int(end), len(r.Weights))]}
}

// compact moves the distinct arcs of rows lo to hi-1 together, and notes each row's new length.
func (r *Rows) compact(lo, hi int, lengths []int64) (end, loops int64) {
	heads, weights, end := r.Heads, r.Weights, r.Offsets[lo]
	for v := lo; v < hi; v++ {
		start, previous := end, int32(-1)
		for arc, last := r.Offsets[v], r.Offsets[v+1]; arc < last; arc++ {
			switch u := heads[arc]; {
			case u == int32(v):
				loops++
			case u != previous:
				heads[end], previous = u, u
				if weights != nil {
					weights[end] = weights[arc]
				}
				end++
			case weights != nil:
				weights[end-1] += weights[arc]
			}
		}
		lengths[v] = end - start
	}
	return end, loops
}

// Sets sorts each row of a table and drops its repeats, in place. It returns the items that stay.
func Sets(h work.Holder, offsets []int64, items []int32) []int32 {
	repeats := work.SumRows(h, offsets, func(_, lo, hi int) (repeats int64) {
		for v := lo; v < hi; v++ {
			row := items[offsets[v]:offsets[v+1]]
			slices.Sort(row)
			for i := 1; i < len(row); i++ {
				repeats += int64(bit(row[i] == row[i-1]))
			}
		}
		return repeats
	})
	if repeats == 0 {
		return items
	}
	kept, n := items[:0], len(offsets)-1
	for v := range n {
		work.Poll(h, v)
		row := slices.Compact(items[offsets[v]:offsets[v+1]])
		offsets[v], kept = int64(len(kept)), append(kept, row...)
	}
	offsets[n] = int64(len(kept))
	return kept
}
