package build

import (
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/ondisk"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// entries are the arcs of a file, in its order. Where memory is short, the earlier
// ones lie in a temporary file.
type entries struct {
	Arcs    [][2]int32 // pairs of codes
	Weights []Weight   // nil unless weighted
	// Pinned entries stay in memory, since their reader goes back to them.
	Weighted, Pinned bool

	spool   *ondisk.Temp
	runs    []entryRun
	spooled int // the entries of those
}

type entryRun struct {
	arcs, weights int64 // their places
	count         int
}

// An entry takes up to entryBytes while a graph is built in memory, and three times that with a weight.
const entryBytes = 24

func (l *List) Count() int { return l.spooled + len(l.Arcs) }

// Overflows reports whether so many entries in all must go to the disk.
func (l *List) Overflows(count int) bool {
	return !l.Pinned && l.Spills(int64(entryBytes*(1+2*bit(l.Weighted))), int64(count))
}

// Extend adds room for more arcs, and returns the position of the first. It may spool all earlier ones.
func (l *List) Extend(count int) (at int) {
	if count > 0 && l.Overflows(l.Count()+count) && len(l.Arcs)+count > ondisk.Batch(l.Memory) {
		l.flush()
	}
	at = len(l.Arcs)
	total := at + count
	if int64(total) > adjacency.MaxArcs {
		l.src.Fail(0, TooManyEntries)
	}
	if total > cap(l.Arcs) || l.Weighted && total > cap(l.Weights) || total>>20 > at>>20 {
		l.reserve(total)
	}
	l.Arcs = l.Arcs[:total]
	if l.Weighted {
		l.Weights = l.Weights[:total]
	}
	return at
}

// reserve makes room for so many entries, and for those that the rest of the file will probably add.
func (l *List) reserve(total int) {
	expected, capacity := total, 4*total // pages cost nothing until they are touched
	done, all := l.src.Consumed()
	if all > 0 && done > 0 && !l.src.Typed {
		scaled := float64(total) * min(float64(all)/float64(done), 1<<20)
		expected = max(total, int(0.75*scaled))
		if l.src.Size > 0 { // early lines may be shorter
			capacity = max(int(1.25*scaled), total+total/4)
		}
	}
	if !l.Stream && total >= 1<<20 && (all > 0 || l.src.Typed) {
		work.Must(l.Admit(0, int64(expected)))
	}
	if l.spool != nil {
		capacity = max(total, ondisk.Batch(l.Memory)) * 5 / 4
	} else if l.Overflows(capacity) {
		capacity = max(total+total/4, int(l.Memory/entryBytes))
	}
	l.Arcs = offheap.Extend(&l.src.Pool, l.Arcs, total, capacity)
	if l.Weighted {
		l.Weights = offheap.Extend(&l.src.Pool, l.Weights, total, capacity)
	}
}

func (l *List) flush() {
	if l.spool == nil {
		l.spool = ondisk.NewTemp(l.TempDir)
		l.src.OnClose(func() { _ = l.spool.Close() })
		l.BeginSpill(l.src)
		defer l.free() // the arrays are larger than they need be from now on
	}
	for lo, batch := 0, ondisk.Batch(l.Memory); lo < len(l.Arcs); lo += batch {
		hi := min(len(l.Arcs), lo+batch)
		l.runs = append(l.runs, entryRun{ondisk.Append(l.spool, l.Arcs[lo:hi]), ondisk.Append(l.spool, part(l.Weights, lo, hi)), hi - lo})
	}
	l.spooled += len(l.Arcs)
	l.Arcs, l.Weights = l.Arcs[:0], l.Weights[:0]
}

func (l *List) free() {
	offheap.Free(&l.src.Pool, l.Arcs)
	offheap.Free(&l.src.Pool, l.Weights)
	l.Arcs, l.Weights = nil, nil
}

// part returns some of the weights, which may be nil.
func part(weights []Weight, lo, hi int) []Weight {
	if len(weights) == 0 {
		return nil
	}
	return weights[lo:hi]
}

// Runs yields all entries in their order: each run of the spool, and then those in memory.
func (l *List) Runs(yield func(arcs [][2]int32, weights []Weight) bool) {
	if l.spool != nil {
		batch := ondisk.Batch(l.Memory)
		arcs, weights := offheap.Make[[2]int32](&l.src.Pool, batch), offheap.Make[Weight](&l.src.Pool, batch*bit(l.Weighted))
		defer offheap.Free(&l.src.Pool, arcs)
		defer offheap.Free(&l.src.Pool, weights)
		for _, run := range l.runs {
			work.Check(l.src.WS)
			ondisk.Get(l.spool, run.arcs, arcs[:run.count])
			ondisk.Get(l.spool, run.weights, part(weights, 0, run.count))
			if !yield(arcs[:run.count], part(weights, 0, run.count)) {
				return
			}
		}
	}
	yield(l.Arcs, l.Weights)
}

func (l *List) All(yield func(i int, arc [2]int32) bool) {
	first := 0
	for arcs := range l.Runs {
		for i, arc := range arcs {
			if !yield(first+i, arc) {
				return
			}
		}
		first += len(arcs)
	}
}

// update calls change for each run, and drops as many of its last entries as that returns.
func (l *List) update(change func(arcs [][2]int32, weights []Weight) (dropped int)) {
	runs := l.runs
	for arcs, weights := range l.Runs {
		dropped := change(arcs, weights)
		arcs, weights = arcs[:len(arcs)-dropped], part(weights, 0, len(weights)-dropped)
		if len(runs) == 0 {
			l.Arcs, l.Weights = arcs, weights
			return
		}
		ondisk.Put(l.spool, runs[0].arcs, arcs)
		ondisk.Put(l.spool, runs[0].weights, weights)
		runs[0].count -= dropped
		l.spooled -= dropped
		runs = runs[1:]
	}
}

// rewrite changes all arcs in place, in parallel.
func (l *List) rewrite(change func(arcs [][2]int32)) {
	l.update(func(arcs [][2]int32, _ []Weight) (dropped int) {
		work.Range(l.src.WS, len(arcs), work.Grain, func(_, lo, hi int) { change(arcs[lo:hi]) })
		return 0
	})
}
