package work

import "sort"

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
	done := h.space().done
	if workers >= Threads(h) {
		For(h, tasks, body)
		return
	}
	For(h, workers, func(_, worker int) {
		for task := worker; task < tasks; task += workers {
			checkDone(done)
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

// Chunks returns the number of chunks into which [Range] cuts n elements.
func Chunks(n, grain int) int { return (n + grain - 1) / grain }

// Range is [For] over [0, n) in chunks of grain elements. A chunk's number is lo/grain.
func Range(h Holder, n, grain int, body func(worker, lo, hi int)) {
	forNear(h, Chunks(n, grain), func(worker, chunk int) {
		body(worker, chunk*grain, min(n, (chunk+1)*grain))
	})
}

// RowChunks returns the number of chunks into which [Rows] cuts a table.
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

// Sum adds up what body returns for each chunk of [Range].
func Sum(h Holder, n, grain int, body func(worker, lo, hi int) int64) int64 {
	if n > 0 && n <= grain {
		return body(0, 0, n)
	}
	defer Mark(h).Release()
	sums := workerSums(PerWorker[int64](h))
	Range(h, n, grain, func(worker, lo, hi int) { sums[worker].Value += body(worker, lo, hi) })
	return sums.total()
}

// SumRows adds up what body returns for each chunk of [Rows].
func SumRows(h Holder, offsets []int64, body func(worker, lo, hi int) int64) int64 {
	defer Mark(h).Release()
	sums := workerSums(PerWorker[int64](h))
	Rows(h, offsets, func(worker, lo, hi int) { sums[worker].Value += body(worker, lo, hi) })
	return sums.total()
}

type workerSums []Padded[int64]

func (sums workerSums) total() (total int64) {
	for i := range sums {
		total += sums[i].Value
	}
	return total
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
