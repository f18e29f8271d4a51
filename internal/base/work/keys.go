package work

import (
	"encoding/binary"
	"iter"
	"math/bits"
)

// Buckets is [Bucket] into scratch memory, for keys below count.
func Buckets(h Holder, keys []int32, count int) (starts, order []int32) {
	starts, order = Scratch[int32](h, count+1), Scratch[int32](h, len(keys))
	Bucket(h, keys, starts, order)
	return starts, order[:starts[count]]
}

// Bucket sorts the indices of keys, which lie in [0, buckets), by key and then
// by index. It writes them to order, and the start of each bucket to starts,
// which has buckets+1 elements. An index with a negative key is left out.
func Bucket(h Holder, keys []int32, starts, order []int32) {
	defer Mark(h).Release()
	buckets := len(starts) - 1
	// Each slice of the keys has counters of its own. The outcome is the same
	// for any number of slices, so that may follow the thread count.
	slices := max(1, min(Threads(h), len(keys)/max(buckets, Grain/4)))
	if 4*slices <= min(Threads(h), len(keys)/Grain) {
		bucketByKey(h, keys, starts, order)
		return
	}
	grain := max(1, Chunks(len(keys), slices))
	stride := buckets + 32
	counts := Zeroed[int32](h, slices*stride)
	Range(h, len(keys), grain, func(_, lo, hi int) {
		count := counts[lo/grain*stride:][:buckets]
		for _, key := range keys[lo:hi] {
			if key >= 0 {
				count[key]++
			}
		}
	})
	Cursors(h, counts, slices, starts)
	Range(h, len(keys), grain, func(_, lo, hi int) {
		count := counts[lo/grain*stride:][:buckets]
		for i := lo; i < hi; i++ {
			if key := keys[i]; key >= 0 {
				order[starts[key]+count[key]] = int32(i)
				count[key]++
			}
		}
	})
}

// Cursors is the middle of a parallel counting sort. Counts has a table of equal length for each slice of the
// items. It turns each count into the slice's first place within the bucket, and writes the buckets' starts.
func Cursors[C int32 | uint32, S int32 | int64](h Holder, counts []C, slices int, starts []S) {
	buckets, stride := len(starts)-1, len(counts)/slices
	Range(h, buckets, max(16, Grain/slices), func(_, lo, hi int) {
		for bucket := lo; bucket < hi; bucket++ {
			var sum C
			for at := bucket; at < len(counts); at += stride {
				counts[at], sum = sum, sum+counts[at]
			}
			starts[bucket] = S(sum)
		}
	})
	starts[buckets] = PrefixSum(h, starts[:buckets])
}

// bucketByKey is Bucket for so many buckets that only a few slices could have counters.
func bucketByKey(h Holder, keys []int32, starts, order []int32) {
	Clear(h, starts)
	ByKey(h, keys, func(_ int, indices []int32) {
		for _, i := range indices {
			starts[keys[i]]++
		}
	})
	PrefixSum(h, starts)
	next := Scratch[int32](h, len(starts))
	Copy(h, next, starts)
	ByKey(h, keys, func(_ int, indices []int32) {
		for _, i := range indices {
			order[next[keys[i]]] = i
			next[keys[i]]++
		}
	})
}

// A Shard is the keys that one task owns.
type Shard struct{ mask, bits uint8 }

// NoTag is in no shard.
const NoTag = 0xff

// Tag returns the byte that decides a key's shard, or NoTag if the key is negative.
// Runs of 16 keys have one tag, so that workers share few cache lines.
func Tag(key int32) uint8 { return uint8(uint32(key>>4)*0x9e3779b1>>25) | uint8(key>>31) }

// Shards calls body in parallel, for as many shards as suit so many keys.
func Shards(h Holder, keys int, body func(worker int, s Shard)) {
	const leastKeys, mostShards = 128, 64
	shards := 1 << bits.Len(uint(max(1, min(Threads(h), keys/leastKeys, mostShards))-1))
	For(h, shards, func(worker, i int) { body(worker, Shard{0x80 | uint8(shards-1), uint8(i)}) })
}

// In yields the indices of the shard's tags, in rising order. It compares eight tags at
// once, so that all shards together take no longer to find theirs than one sort would.
func (s Shard) In(tags []uint8) iter.Seq[int] {
	return func(yield func(int) bool) {
		for first := 0; first < len(tags); first += 64 {
			for set := s.among(tags[first:]); set != 0; set &= set - 1 {
				if !yield(first + bits.TrailingZeros64(set)) {
					return
				}
			}
		}
	}
}

// among returns a bit for each of the first 64 tags.
func (s Shard) among(tags []uint8) (set uint64) {
	const ones, low = 0x0101010101010101, 0x7f7f7f7f7f7f7f7f
	var last [64]uint8
	count := min(64, len(tags))
	if count < 64 {
		copy(last[:], tags)
		tags = last[:]
	}
	for i := 0; i < 64; i += 8 {
		differ := binary.LittleEndian.Uint64(tags[i:])&(ones*uint64(s.mask)) ^ ones*uint64(s.bits)
		zero := ^(differ&low + low | differ | low) // the top bit of each byte that is 0
		set |= (zero >> 7) * 0x0102040810204080 >> 56 << i
	}
	return set & (1<<count - 1)
}

// ByKey visits the indices of the keys that are not negative, in parallel. One
// worker gets all indices of a key, in rising order, so it may change whatever
// belongs to that key without a lock. The outcome is that of a serial loop.
func ByKey(h Holder, keys []int32, visit func(worker int, indices []int32)) {
	const run = 256
	defer Mark(h).Release()
	tags, runs := Scratch[uint8](h, len(keys)), Scratch[int32](h, Threads(h)*run)
	Range(h, len(keys), Grain/2, func(_, lo, hi int) {
		for i, key := range keys[lo:hi] {
			tags[lo+i] = Tag(key)
		}
	})
	Shards(h, len(keys), func(worker int, s Shard) {
		indices := runs[worker*run:][:0]
		for i := range s.In(tags) {
			indices = append(indices, int32(i))
			if len(indices) == run {
				visit(worker, indices)
				indices = indices[:0]
			}
		}
		visit(worker, indices)
	})
}

// Select returns the indices of the keys that are not negative, in scratch memory.
func Select(h Holder, keys []int32) []int32 {
	return Filter(h, len(keys), func(lo, hi int, found []int32) (count int) {
		for i, key := range keys[lo:hi] {
			found[count] = int32(lo + i)
			count += int(1 + key>>31)
		}
		return count
	})
}

// Filter returns, in scratch memory and in order, what find lists for each chunk of [0, n).
// That gets room for an entry per element and says how many it has written. It
// must give the same answer twice.
func Filter(h Holder, n int, find func(lo, hi int, found []int32) int) []int32 {
	const grain = Grain / 4
	if n <= Grain {
		found := Scratch[int32](h, n)
		return found[:find(0, n, found)]
	}
	starts, buffers := Scratch[int32](h, Chunks(n, grain)), Scratch[int32](h, Threads(h)*grain)
	Range(h, n, grain, func(worker, lo, hi int) { starts[lo/grain] = int32(find(lo, hi, buffers[worker*grain:])) })
	all := Scratch[int32](h, int(PrefixSum(h, starts)))
	Range(h, n, grain, func(worker, lo, hi int) {
		found := buffers[worker*grain:]
		copy(all[starts[lo/grain]:], found[:find(lo, hi, found)])
	})
	return all
}
