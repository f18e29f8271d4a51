package work

import (
	"sort"
	"sync/atomic"
)

const (
	// Grain is a good chunk length for loops that do a few operations per element.
	Grain = 1 << 14
	// rowGrain is the number of rows plus entries in one chunk of Rows.
	rowGrain = 1 << 13
	// Beyond maxLanes, workers share lanes, which keeps a loop cheap to start.
	maxLanes = 16
)

// For calls body(worker, task) for each task in [0, tasks), on all threads, and
// returns when all are done. The body must not use h: allocate before the loop,
// or use [Tasks]. A panic in the body is raised again in the caller.
// Tasks start in their order.
func For(h Holder, tasks int, body func(worker, task int)) { h.space().run(tasks, 1, body) }

// Few is [For] on at most so many workers, for tasks that each need a table of
// the graph's size. The body's first argument is below workers.
func Few(h Holder, workers, tasks int, body func(worker, task int)) {
	if workers >= Threads(h) {
		For(h, tasks, body)
		return
	}
	For(h, workers, func(_, worker int) {
		for task := worker; task < tasks; task += workers {
			Check(h)
			body(worker, task)
		}
	})
}

// forNear is For with a lane for each worker. Successive loops over one array
// then give a worker about the same part, which its cache still holds.
func forNear(h Holder, tasks int, body func(worker, task int)) {
	h.space().run(tasks, min(tasks, Threads(h), maxLanes), body)
}

func (s *Space) run(tasks, lanes int, body func(worker, task int)) {
	switch {
	// While the enclosing loop has tasks left, no worker is idle.
	case s.threads <= 1 || tasks <= 1 || s.parent != nil && !s.parent.taken.Load():
		for task := range tasks {
			checkDone(s.done)
			body(0, task)
		}
	case s.recorder != nil:
		s.recorder.loop(s, tasks, lanes, false, body)
	default:
		s.workers().run(newJob(s, tasks, lanes, body))
	}
}

func (s *Space) workers() *pool {
	if s.pool == nil {
		s.pool = startPool(s.threads)
	}
	return s.pool
}

func Chunks(n, grain int) int { return (n + grain - 1) / grain }

// Range is [For] over [0, n) in chunks of grain elements. A chunk's number is lo/grain.
func Range(h Holder, n, grain int, body func(worker, lo, hi int)) {
	forNear(h, Chunks(n, grain), func(worker, chunk int) {
		body(worker, chunk*grain, min(n, (chunk+1)*grain))
	})
}

// Each is [Range] for a body that does a few operations on one element.
func Each(h Holder, n int, body func(i int32)) { Range(h, n, Grain, oneByOne(body)) }

func EachRow(h Holder, offsets []int64, body func(row int32)) { Rows(h, offsets, oneByOne(body)) }

func oneByOne(body func(int32)) func(worker, lo, hi int) {
	return func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			body(int32(i))
		}
	}
}

func RowChunks(offsets []int64) int {
	n := len(offsets) - 1
	if n <= 0 {
		return 0
	}
	return Chunks(int(offsets[n])+n, rowGrain)
}

// RowChunk returns the rows [lo, hi) of one chunk. It is empty after a very long row.
func RowChunk(offsets []int64, chunk int) (lo, hi int) {
	first := func(chunk int) int {
		return sort.Search(len(offsets)-1, func(v int) bool { return int(offsets[v])+v >= chunk*rowGrain })
	}
	return first(chunk), first(chunk + 1)
}

// Rows is [For] over the rows of a CSR table, in chunks of about equal length.
func Rows(h Holder, offsets []int64, body func(worker, lo, hi int)) {
	forNear(h, RowChunks(offsets), func(worker, chunk int) {
		if lo, hi := RowChunk(offsets, chunk); lo < hi {
			body(worker, lo, hi)
		}
	})
}

// Sum and SumRows add up what body returns for each chunk of [Range] and [Rows].
func Sum(h Holder, n, grain int, body func(worker, lo, hi int) int64) int64 {
	if n > 0 && n <= grain {
		return body(0, 0, n)
	}
	defer Mark(h).Release()
	sums := PerWorker[int64](h)
	Range(h, n, grain, func(worker, lo, hi int) { sums[worker].Value += body(worker, lo, hi) })
	return total(sums)
}

func SumRows(h Holder, offsets []int64, body func(worker, lo, hi int) int64) int64 {
	defer Mark(h).Release()
	sums := PerWorker[int64](h)
	Rows(h, offsets, func(worker, lo, hi int) { sums[worker].Value += body(worker, lo, hi) })
	return total(sums)
}

func total(sums []Padded[int64]) (sum int64) {
	for i := range sums {
		sum += sums[i].Value
	}
	return sum
}

// Padded keeps the state of one worker off the cache lines of the next.
type Padded[T any] struct {
	Value T
	_     [128]byte
}

// PerWorker returns a zero value for each worker, in scratch memory. T must hold no pointer.
func PerWorker[T comparable](h Holder) []Padded[T] {
	values := Records[Padded[T]](h, Threads(h))
	for i := range values {
		values[i].Value = *new(T)
	}
	return values
}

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

func Clone[T Plain](h Holder, s []T) []T {
	clone := Scratch[T](h, len(s))
	Copy(h, clone, s)
	return clone
}

func Filled[T Plain](h Holder, n int, value T) []T {
	s := Scratch[T](h, n)
	Fill(h, s, value)
	return s
}

// Identity returns the numbers below n, in scratch memory.
func Identity(h Holder, n int) []int32 {
	s := Scratch[int32](h, n)
	Iota(h, s)
	return s
}

func Inverse(h Holder, order []int32) []int32 {
	place := Scratch[int32](h, len(order))
	for i, x := range order {
		place[x] = int32(i)
	}
	return place
}

// Gather sets dst[i] = src[index[i]].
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
	if Threads(h) == 1 || len(s) < 4*Grain {
		return scan(s, 0)
	}
	starts := make([]T, Chunks(len(s), Grain))
	Range(h, len(s), Grain, func(_, lo, hi int) {
		var sum T
		for _, x := range s[lo:hi] {
			sum += x
		}
		starts[lo/Grain] = sum
	})
	total := scan(starts, 0)
	Range(h, len(s), Grain, func(_, lo, hi int) { scan(s[lo:hi], starts[lo/Grain]) })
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
