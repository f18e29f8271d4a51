package work

import "sort"

const (
	// Grain is a good chunk length for loops that do a few operations per element.
	Grain = 1 << 14
	// rowGrain is the number of rows plus entries in one chunk of Rows.
	rowGrain = 1 << 14
)

// For calls body(worker, task) for each task in [0, tasks), on all threads, and
// returns when all are done. The body must not use h: allocate before the loop,
// or use [Tasks]. A panic in the body is raised again in the caller.
// Tasks start in their order.
func For(h Holder, tasks int, body func(worker, task int)) { h.space().run(tasks, 1, body) }

// forNear is For with a lane for each worker. Successive loops over one array
// then give a worker about the same part, which its cache still holds.
func forNear(h Holder, tasks int, body func(worker, task int)) {
	h.space().run(tasks, min(tasks, Threads(h)), body)
}

func (s *Space) run(tasks, lanes int, body func(worker, task int)) {
	if s.threads <= 1 || tasks <= 1 {
		for task := range tasks {
			checkDone(s.done)
			body(0, task)
		}
		return
	}
	if s.pool == nil {
		s.pool = startPool(s.threads)
	}
	s.pool.run(newJob(s, tasks, lanes, body))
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

// SumRows adds up what body returns for each chunk of [Rows].
func SumRows(h Holder, offsets []int64, body func(worker, lo, hi int) int64) int64 {
	sums := make([]Padded[int64], Threads(h))
	Rows(h, offsets, func(worker, lo, hi int) { sums[worker].Value += body(worker, lo, hi) })
	var total int64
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

// Tasks runs independent pieces of work side by side. Each gets a workspace of
// its own, which is single-threaded unless there is only one task. Whatever a
// task allocates there is released when it returns, so it must write its result
// to memory of the caller.
func Tasks[W any, P interface {
	*W
	Holder
}](h P, tasks int, body func(own P, task int)) {
	s := h.space()
	if s.threads <= 1 || tasks <= 1 {
		report := s.report
		s.report = nil // as in the parallel case, only the caller reports progress
		defer func() { s.report = report }()
		For(h, tasks, func(_, task int) { runTask(h, task, body) })
		return
	}
	for len(s.serial) < s.threads {
		s.serial = append(s.serial, new(Space))
	}
	own := make([]W, s.threads)
	for worker := range own {
		sub := P(&own[worker]).space()
		if s.kept.pool != nil {
			MapMemory(s.serial[worker])
		}
		*sub = *s.serial[worker]
		sub.done, sub.labels, sub.pages = s.done, s.labels, s.adviser()
	}
	defer func() {
		for worker := range own {
			*s.serial[worker] = *P(&own[worker]).space()
		}
	}()
	For(h, tasks, func(worker, task int) { runTask(P(&own[worker]), task, body) })
}

func runTask[P Holder](h P, task int, body func(P, int)) {
	defer MarkAll(h).Release()
	body(h, task)
}
