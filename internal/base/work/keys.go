package work

import "math/bits"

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
	Range(h, buckets, max(16, Grain/slices), func(_, lo, hi int) {
		for key := lo; key < hi; key++ {
			var sum int32
			for at := key; at < len(counts); at += stride {
				counts[at], sum = sum, sum+counts[at]
			}
			starts[key] = sum
		}
	})
	starts[buckets] = PrefixSum(h, starts[:buckets])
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

const (
	// A task of ByKey has at least about keyGrain keys.
	keyGrain  = 128
	maxShards = 128
)

// ByKey visits the indices of the keys that are not negative, in parallel. One
// worker gets all indices of a key, in rising order, so it may change whatever
// belongs to that key without a lock. The outcome is that of a serial loop.
func ByKey(h Holder, keys []int32, visit func(worker int, indices []int32)) {
	defer Mark(h).Release()
	slices := max(1, min(2*Threads(h), len(keys)/keyGrain, maxShards))
	if Threads(h) == 1 {
		slices = 1
	}
	shardBits := bits.Len(uint(slices)) - 1
	slices = min(slices, 1+len(keys)>>(shardBits+4)) // so that the runs of indices are not too short
	shards, grain := 1<<shardBits, max(1, Chunks(len(keys), slices))
	// Runs of 16 keys go to one shard, so that workers share few cache lines.
	// Negative keys get a shard of their own, which nobody visits.
	shardOf := func(key int32) uint8 {
		return uint8(uint64(uint32(key>>4)*0x9e3779b1)<<(shardBits&63)>>32) | uint8(key>>31)
	}
	order, ends := Scratch[int32](h, len(keys)), Scratch[int32](h, Chunks(len(keys), grain)*shards)
	Range(h, len(keys), grain, func(_, lo, hi int) {
		var next [256]int32
		for _, key := range keys[lo:hi] {
			next[shardOf(key)]++
		}
		next[255] = scan(next[:shards], int32(lo))
		for i, key := range keys[lo:hi] {
			at := &next[shardOf(key)]
			order[*at] = int32(lo + i)
			*at++
		}
		copy(ends[lo/grain*shards:], next[:shards])
	})
	For(h, shards, func(worker, shard int) {
		for at := shard; at < len(ends); at += shards {
			start := int32(at >> shardBits * grain)
			if shard > 0 {
				start = ends[at-1]
			}
			visit(worker, order[start:ends[at]])
		}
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
