// Package radix sorts pairs of vertices by integer keys, in parallel and in linear time.
package radix

import (
	"math/bits"

	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// digitBits is the most key bits that one counting pass sorts by. With more,
// the buckets' current cache lines would not fit the second-level cache.
const digitBits = 11

type Pair uint64

func NewPair(u, v int32) Pair { return Pair(u)<<32 | Pair(uint32(v)) }

func (p Pair) Ends() (u, v int32) { return int32(p >> 32), int32(p) }

type List struct {
	Keys  []uint32
	Pairs []Pair
}

// NewList returns a list of n arbitrary entries in scratch memory.
func NewList(ws work.Holder, n int) List {
	return List{work.Scratch[uint32](ws, n), work.Scratch[Pair](ws, n)}
}

// Edges lists, in scratch memory, the edges of a graph with the keys of their arcs
// from the lower to the higher end. It leaves out edges with a negative key.
func Edges(ws work.Holder, offsets []int64, adj, keys []int32) List {
	chunks := work.RowChunks(offsets)
	starts := work.Scratch[int64](ws, chunks+1)
	work.For(ws, chunks, func(_, chunk int) {
		lo, hi := work.RowChunk(offsets, chunk)
		var count int64
		for u := int32(lo); u < int32(hi); u++ {
			rowKeys := keys[offsets[u]:offsets[u+1]]
			for i, v := range adj[offsets[u]:offsets[u+1]] {
				count += wanted(u, v, rowKeys[i])
			}
		}
		starts[chunk] = count
	})
	starts[chunks] = work.PrefixSum(ws, starts[:chunks])
	list := NewList(ws, int(starts[chunks]))
	work.For(ws, chunks, func(_, chunk int) {
		lo, _ := work.RowChunk(offsets, chunk)
		at, end := starts[chunk], starts[chunk+1]
		for u := int32(lo); at < end; u++ {
			// Every arc is written and only the wanted ones are kept, to avoid a branch.
			for arc := offsets[u]; arc < offsets[u+1] && at < end; arc++ {
				list.Keys[at], list.Pairs[at] = uint32(keys[arc]), NewPair(u, adj[arc])
				at += wanted(u, adj[arc], keys[arc])
			}
		}
	})
	return list
}

// wanted returns 1 if u < v and key >= 0, and else 0.
func wanted(u, v, key int32) int64 { return int64(uint32((u-v)&^key) >> 31) }

// A Ranking is a list by rising key, with equal keys in a random order.
type Ranking struct {
	List
	lowest  uint32
	tieBits int
}

func (r *Ranking) Key(i int) uint32 { return r.lowest + r.Keys[i]>>r.tieBits }

// Rank is [Sort] for any keys, with ties broken by the bits that the last pass has to spare: at least 3, within 32 in all.
func Rank(ws work.Holder, list List, seed uint64) Ranking {
	lowest, highest := ^uint32(0), uint32(0)
	for _, key := range list.Keys {
		lowest, highest = min(lowest, key), max(highest, key)
	}
	keyBits := bits.Len32(highest - lowest)
	tieBits := min(32, work.Chunks(keyBits+3, digitBits)*digitBits) - keyBits
	work.Range(ws, len(list.Keys), work.Grain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			list.Keys[i] = (list.Keys[i]-lowest)<<tieBits | uint32(rng.Hash(seed, i))&(1<<tieBits-1)
		}
	})
	return Ranking{Sort(ws, list, keyBits+tieBits), lowest, tieBits}
}

// Sort returns the entries of list by rising key, keeping the order of equal
// ones. Keys must be below 2^keyBits. The result is list itself or scratch
// memory; list is overwritten in either case.
func Sort(ws work.Holder, list List, keyBits int) List {
	if len(list.Keys) < 2 || keyBits == 0 {
		return list
	}
	spare := NewList(ws, len(list.Keys))
	width := work.Chunks(keyBits, work.Chunks(keyBits, digitBits))
	for shift := 0; shift < keyBits; shift += width {
		distribute(ws, spare, list, uint(shift), 1<<width)
		list, spare = spare, list
	}
	return list
}

// distribute is a counting sort by one digit. Being stable, it gives the same
// result for any number of slices, so that may follow the thread count.
func distribute(ws work.Holder, to, from List, shift uint, buckets int) {
	defer work.Mark(ws).Release()
	n, mask := len(from.Keys), uint32(buckets-1)
	grain := max(4*work.Grain, work.Chunks(n, work.Threads(ws)))
	places := work.Zeroed[int](ws, work.Chunks(n, grain)*buckets)
	work.Range(ws, n, grain, func(_, lo, hi int) {
		count := places[lo/grain*buckets:][:buckets]
		for _, key := range from.Keys[lo:hi] {
			count[key>>(shift&31)&mask]++
		}
	})
	sum := 0
	for digit := range buckets {
		for at := digit; at < len(places); at += buckets {
			places[at], sum = sum, sum+places[at]
		}
	}
	work.Range(ws, n, grain, func(_, lo, hi int) {
		place, pairs := places[lo/grain*buckets:][:buckets], from.Pairs[lo:hi]
		for i, key := range from.Keys[lo:hi] {
			at := &place[key>>(shift&31)&mask]
			to.Keys[*at], to.Pairs[*at] = key, pairs[i]
			*at++
		}
	})
}
