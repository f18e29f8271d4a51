package ondisk

import (
	"math/bits"

	"github.com/cleave-graph/cleave/internal/base/radix"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Sorter turns any number of arcs into ascending rows without loops or repeats.
//
// Each arc gives a record for the row of either end. As many records as memory holds
// are sorted by their rows, and written as a run. The merge then takes short ranges
// of rows side by side: each collects its records from all runs and sorts them in the cache.
type Sorter struct {
	h        work.Holder
	n        int
	weighted bool
	memory   int64
	folder   string
	temp     *Temp
	runs     []run
	unmap    func()
	// Entries counts the arcs that were added, and Loops those among them that were dropped.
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

// NewSorter returns one for arcs among n vertices, with about so many bytes of memory, and its files in a folder.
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
