package ondisk

import (
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/radix"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Sorter turns any number of arcs into ascending rows without loops or repeats. Each arc gives a
// record for the row of either end. Runs of records are sorted by their rows, and then merged in ranges of rows.
type Sorter struct {
	h        work.Holder
	n        int
	weighted bool
	memory   int64
	folder   string
	temp     *Temp
	runs     []run
	unmap    func()
	// Entries counts the arcs that were added, Loops included.
	Entries, Loops int64
}

// A record is its row, then in 31 bits the other end, and last 1 if the arc leads to the row.
type record = uint64

type run struct {
	records, weights int64 // their places in the file
	count            int
	marks            []int32 // the row of every markStep'th record
}

const (
	markStep = 256
	// The bytes that a record takes while its run is sorted, and in the merge.
	runBytes, mergeBytes = 32, 96
	// The bounds on the records of a run, and of a range.
	leastRun, mostRun, leastRange, mostRange = 1 << 10, 1 << 25, 1 << 10, 1 << 17
)

// NewSorter takes about so many bytes of memory.
func NewSorter(h work.Holder, n int, weighted bool, memory int64, folder string) *Sorter {
	return &Sorter{h: h, n: n, weighted: weighted, memory: memory, folder: folder, temp: NewTemp(folder), unmap: work.Apart(h)}
}

// Close removes the runs, and frees all that has been taken from the arenas since NewSorter.
func (s *Sorter) Close() {
	s.unmap()
	_ = s.temp.Close()
}

// Batch returns how many arcs one run holds, if the caller has 16 bytes of the memory for each.
func Batch(memory int64) int { return int(min(max(memory/(runBytes+8), leastRun), mostRun) / 2) }

// Add takes arcs, at best a [Batch] of them. Weights is nil unless the sorter is weighted.
func (s *Sorter) Add(arcs [][2]int32, weights []int64) {
	for at, batch := 0, Batch(s.memory); at < len(arcs); at += batch {
		s.addRun(arcs[at:min(len(arcs), at+batch)], weights[min(len(weights), at):])
	}
}

func (s *Sorter) addRun(arcs [][2]int32, weights []int64) {
	defer work.Mark(s.h).Release()
	list := radix.NewList(s.h, 2*len(arcs))
	loops := work.Sum(s.h, len(arcs), work.Grain, func(_, lo, hi int) (loops int64) {
		for i := lo; i < hi; i++ {
			u, v := arcs[i][0], arcs[i][1]
			list.Pairs[2*i], list.Pairs[2*i+1] = radix.NewPair(int32(i), v<<1), radix.NewPair(int32(i), u<<1|1)
			if u == v {
				u, v, loops = int32(s.n), int32(s.n), loops+1 // beyond all rows
			}
			list.Keys[2*i], list.Keys[2*i+1] = uint32(u), uint32(v)
		}
		return loops
	})
	s.Entries, s.Loops = s.Entries+int64(len(arcs)), s.Loops+loops
	list = radix.Sort(s.h, list, bits.Len(uint(s.n)))
	r := run{count: 2 * (len(arcs) - int(loops))}
	var sortedWeights []int64
	if s.weighted {
		sortedWeights = work.Scratch[int64](s.h, r.count)
	}
	work.Range(s.h, r.count, work.Grain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			arc, other := list.Pairs[i].Ends()
			list.Pairs[i] = radix.NewPair(int32(list.Keys[i]), other)
			if s.weighted {
				sortedWeights[i] = weights[arc]
			}
		}
	})
	r.marks = make([]int32, work.Chunks(r.count, markStep))
	for i := range r.marks {
		r.marks[i] = int32(list.Keys[i*markStep])
	}
	r.records, r.weights = Append(s.temp, list.Pairs[:r.count]), Append(s.temp, sortedWeights)
	s.runs = append(s.runs, r)
}

// span returns the records of the run among which are those of the rows lo to hi-1.
func (r *run) span(lo, hi int) (from, to int) {
	first, _ := slices.BinarySearch(r.marks, int32(lo))
	last, _ := slices.BinarySearch(r.marks, int32(hi))
	return max(0, first-1) * markStep, min(r.count, last*markStep)
}

type rowRange struct {
	Rows
	in      []int64 // as Out, for the arcs from the heads
	records []record
	sums    []int64 // the records' weights
}

// merge calls visit for ranges of rows, a wave of them side by side, and then after.
// A range's slot is its place in the wave.
func (s *Sorter) merge(visit func(slot int, r *rowRange), after func()) {
	var marks []int32
	for _, r := range s.runs {
		marks = append(marks, r.marks...)
	}
	slices.Sort(marks)
	// Each run is read up to a step beyond a range, so many runs need long ranges.
	records := max(len(s.runs)*markStep, int(min(max(s.memory/mergeBytes/int64(s.slots()), leastRange), mostRange)))
	ranges := make([]rowRange, min(s.slots(), 1+int(s.memory/mergeBytes)/records))
	for lo := 0; lo < s.n; {
		bounds := []int{lo}
		for ; lo < s.n && len(bounds) <= len(ranges); bounds = append(bounds, lo) {
			next, _ := slices.BinarySearch(marks, int32(lo))
			next += records / markStep
			end := min(s.n, lo+records)
			if next < len(marks) {
				end = min(end, max(lo+1, int(marks[next])))
			}
			lo = end
		}
		work.Tasks(work.SpaceOf(s.h), len(bounds)-1, func(own *work.Space, slot int) {
			s.collect(own, &ranges[slot], bounds[slot], bounds[slot+1])
			visit(slot, &ranges[slot])
		})
		after()
		work.Progress(s.h, float64(lo)/float64(s.n))
	}
}

func (s *Sorter) slots() int { return 4 * work.Threads(s.h) }

func (s *Sorter) collect(h work.Holder, r *rowRange, lo, hi int) {
	r.First, r.records, r.sums = lo, r.records[:0], r.sums[:0]
	crowded := 4 * mostRange
	for _, run := range s.runs {
		from, to := run.span(lo, hi)
		have := len(r.records)
		read := slices.Grow(r.records, to-from)[:have+to-from]
		Get(s.temp, run.records+8*int64(from), read[have:])
		first, _ := slices.BinarySearch(read[have:], record(lo)<<32)
		last, _ := slices.BinarySearch(read[have:], record(hi)<<32)
		r.records = append(read[:have], read[have+first:have+last]...)
		if s.weighted {
			r.sums = slices.Grow(r.sums, last-first)[:len(r.records)]
			Get(s.temp, run.weights+8*int64(from+first), r.sums[have:])
		}
		if len(r.records) > crowded { // perhaps by repeats
			s.sortDistinct(h, r, hi)
			crowded = max(crowded, 2*len(r.records))
		}
	}
	s.sortDistinct(h, r, hi)
	room := len(r.records) + 1
	r.Offsets = append(r.Offsets[:0], make([]int64, hi-lo+1)...)
	heads, out, in := slices.Grow(r.Heads[:0], room)[:room], slices.Grow(r.Out[:0], room)[:room], slices.Grow(r.in[:0], room)[:room]
	count, previous := 0, ^record(0)
	for i, x := range r.records {
		if x>>1 != previous>>1 {
			heads[count], out[count], in[count] = int32(uint32(x)>>1), NoArc, NoArc
			r.Offsets[int(x>>32)-lo+1]++
			count++
		}
		weight := int64(1)
		previous = x
		if s.weighted {
			weight = r.sums[i]
		}
		leaves := int64(x&1) - 1 // a mask, since no predictor could learn the directions
		out[count-1], in[count-1] = out[count-1]&(weight|^leaves), weight|leaves
	}
	for v := range hi - lo {
		r.Offsets[v+1] += r.Offsets[v]
	}
	r.Heads, r.Out, r.in = heads[:count], out[:count], in[:count]
}

// sortDistinct sorts the records of rows before hi, and adds up equal ones.
func (s *Sorter) sortDistinct(h work.Holder, r *rowRange, hi int) {
	defer work.Mark(h).Release()
	list := radix.NewList(h, len(r.records))
	for i, x := range r.records {
		list.Keys[i], list.Pairs[i] = uint32(x), radix.NewPair(int32(i), int32(int(x>>32)-r.First))
	}
	list = radix.Sort(h, list, bits.Len(uint(2*s.n-1)))
	for i, pair := range list.Pairs {
		at, row := pair.Ends()
		list.Keys[i], list.Pairs[i] = uint32(row), radix.NewPair(at, int32(list.Keys[i]))
	}
	list = radix.Sort(h, list, bits.Len(uint(hi-1-r.First)))
	weights := work.Scratch[int64](h, len(r.sums))
	copy(weights, r.sums)
	clear(r.sums)
	count := 0
	for i, pair := range list.Pairs {
		at, other := pair.Ends()
		x := record(int(list.Keys[i])+r.First)<<32 | record(uint32(other))
		if count == 0 || r.records[count-1] != x {
			r.records[count] = x
			count++
		}
		if s.weighted {
			r.sums[count-1] += weights[at]
		}
	}
	r.records, r.sums = r.records[:count], r.sums[:min(count, len(r.sums))]
}

func (s *Sorter) Pairs() adjacency.Pairs {
	var equal, unequal, single atomic.Int64 // arcs, of which each edge has two
	s.merge(func(_ int, r *rowRange) {
		var same, other int64
		for arc, out := range r.Out {
			if in := r.in[arc]; out == in {
				same++
			} else if out != NoArc && in != NoArc {
				other++
			}
		}
		equal.Add(same)
		unequal.Add(other)
		single.Add(int64(len(r.Out)) - same - other)
	}, func() {})
	return adjacency.Pairs{Equal: equal.Load() / 2, Unequal: unequal.Load() / 2, Single: single.Load() / 2}
}

// Table returns the undirected graph in a temporary file, and the number of distinct arcs. Combine
// gives the weight of an edge that has arcs in both directions. A directed table keeps the arcs too.
func (s *Sorter) Table(combine func(a, b int64) int64, directed bool) (t *Table, arcs int64) {
	work.Vacate(s.h)
	var distinct atomic.Int64
	spool, offsets := NewSpool(s.folder), work.Heap[int64](s.h, s.n+1)
	defer spool.Close()
	spool.pieces = make([]piece, s.slots())
	s.merge(func(slot int, r *rowRange) {
		rows, count := r.Rows, int64(0)
		for v := range len(r.Offsets) - 1 {
			offsets[r.First+v] = r.Offsets[v+1] - r.Offsets[v]
		}
		for _, out := range r.Out {
			count += 1 + out>>63
		}
		distinct.Add(count)
		if s.weighted {
			for arc, out := range r.Out {
				if out == NoArc || r.in[arc] == NoArc {
					r.in[arc] = max(out, r.in[arc])
				} else {
					r.in[arc] = combine(out, r.in[arc])
				}
			}
			rows.Weights = r.in
		}
		if !directed {
			rows.Out = nil
		}
		windows := stream.CutWindows(r.Offsets)
		for i := range len(windows) - 1 {
			spool.pieces[slot].add(&rows, int(windows[i]), int(windows[i+1]))
		}
	}, spool.flush)
	work.PrefixSum(s.h, offsets)
	return spool.Table(offsets, s.weighted, directed), distinct.Load()
}
