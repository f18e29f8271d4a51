package work

import "sync/atomic"

// Fill sets every element of s to value, in parallel.
func Fill[T Plain](h Holder, s []T, value T) {
	Range(h, len(s), Grain, func(_, lo, hi int) {
		part := s[lo:hi]
		for i := range part {
			part[i] = value
		}
	})
}

func Clear[T comparable](h Holder, s []T) {
	if len(s) <= 2*Grain {
		clear(s)
	} else {
		Range(h, len(s), Grain, func(_, lo, hi int) { clear(s[lo:hi]) })
	}
}

// Iota sets s[i] = i, in parallel.
func Iota(h Holder, s []int32) {
	Range(h, len(s), Grain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			s[i] = int32(i)
		}
	})
}

func Copy[T Plain](h Holder, dst, src []T) {
	Range(h, len(src), Grain, func(_, lo, hi int) { copy(dst[lo:hi], src[lo:hi]) })
}

// Gather sets dst[i] = src[index[i]], in parallel.
func Gather[T Plain](h Holder, dst, src []T, index []int32) {
	Range(h, len(index), Grain, func(_, lo, hi int) {
		part := dst[lo:hi]
		for i, at := range index[lo:hi] {
			part[i] = src[at]
		}
	})
}

// AllBelow reports whether all values lie in [0, bound).
func AllBelow(h Holder, values []int32, bound int) bool {
	return Sum(h, len(values), Grain, func(_, lo, hi int) (outside int64) {
		for _, value := range values[lo:hi] {
			if uint32(value) >= uint32(bound) {
				outside++
			}
		}
		return outside
	}) == 0
}

// Agree stores a value where other workers may store the same. Loading is much
// cheaper than storing, so only the first of them pays.
func Agree(place *int32, value int32) {
	if atomic.LoadInt32(place) != value {
		atomic.StoreInt32(place, value)
	}
}

// PrefixSum replaces each element of s by the sum of those before it, and
// returns the total.
func PrefixSum[T int32 | int64](h Holder, s []T) T {
	const grain = Grain
	if Threads(h) == 1 || len(s) < 4*grain {
		return scan(s, 0)
	}
	starts := make([]T, Chunks(len(s), grain))
	Range(h, len(s), grain, func(_, lo, hi int) {
		var sum T
		for _, x := range s[lo:hi] {
			sum += x
		}
		starts[lo/grain] = sum
	})
	total := scan(starts, 0)
	Range(h, len(s), grain, func(_, lo, hi int) { scan(s[lo:hi], starts[lo/grain]) })
	return total
}

func scan[T int32 | int64](s []T, sum T) T {
	for i, x := range s {
		s[i] = sum
		sum += x
	}
	return sum
}

// Compact renumbers labels, which lie in [0, len(labels)), to 0, 1, 2, ... in
// their present order, and returns how many different ones there are.
func Compact(h Holder, labels []int32) int {
	defer Mark(h).Release()
	rank := Zeroed[int32](h, len(labels))
	Range(h, len(labels), Grain, func(_, lo, hi int) {
		for _, label := range labels[lo:hi] {
			Agree(&rank[label], 1)
		}
	})
	return Renumber(h, labels, rank)
}

// Renumber is [Compact] for a caller who has a table, which it overwrites, that is above 0 for just the labels in use.
func Renumber(h Holder, labels, used []int32) int {
	Range(h, len(used), Grain, func(_, lo, hi int) {
		for i, count := range used[lo:hi] {
			used[lo+i] = min(count, 1)
		}
	})
	count := PrefixSum(h, used)
	Gather(h, labels, used, labels)
	return int(count)
}
