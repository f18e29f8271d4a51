package build

import (
	"slices"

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
	Spooled int // the entries of those
}

// An entryRun is some entries in the spool.
type entryRun struct {
	arcs, weights int64 // their places
	count         int
}

// An entry takes up to entryBytes while a graph is built in memory, and three times that with a weight.
const entryBytes = 24

func (l *List) Count() int { return l.Spooled + len(l.Arcs) }

// Overflows reports whether so many entries in all must go to the disk.
func (l *List) Overflows(count int) bool {
	return !l.Pinned && l.Spills(int64(entryBytes*(1+2*bit(l.Weighted))), int64(count))
}

// Extend adds room for more arcs, and returns the position of the first. It may spool all earlier ones.
func (l *List) Extend(count int) (at int, err error) {
	if count > 0 && l.Overflows(l.Count()+count) && len(l.Arcs)+count > ondisk.Batch(l.Memory) {
		l.Flush(len(l.Arcs))
	}
	return len(l.Arcs), l.Grow(count)
}

func (l *List) Grow(count int) error {
	total := len(l.Arcs) + count
	if int64(total) > adjacency.MaxArcs {
		return l.src.ErrorAt(0, TooManyEntries)
	}
	if total > cap(l.Arcs) || l.Weighted && total > cap(l.Weights) || total>>20 > len(l.Arcs)>>20 {
		if err := l.reserve(total); err != nil {
			return err
		}
	}
	l.Arcs = l.Arcs[:total]
	if l.Weighted {
		l.Weights = l.Weights[:total]
	}
	return nil
}

// reserve makes room for so many entries, and for those that the rest of the file will probably add.
func (l *List) reserve(total int) error {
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
		if err := l.Admit(0, int64(expected)); err != nil {
			return err
		}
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
	return nil
}

// Flush moves the first entries that are in memory to the spool.
func (l *List) Flush(count int) {
	if count == 0 {
		return
	}
	arcs, weights, first := l.Arcs, l.Weights, l.spool == nil
	if first {
		l.spool = ondisk.NewTemp(l.TempDir)
		l.src.OnClose(func() { _ = l.spool.Close() })
		l.BeginSpill(l.src)
	}
	for lo, batch := 0, ondisk.Batch(l.Memory); lo < count; lo += batch {
		hi := min(count, lo+batch)
		l.runs = append(l.runs, entryRun{ondisk.Append(l.spool, arcs[lo:hi]), ondisk.Append(l.spool, part(weights, lo, hi)), hi - lo})
	}
	l.Spooled += count
	if first { // the arrays are larger than they need be from now on
		l.Arcs, l.Weights = slices.Clone(arcs[count:]), slices.Clone(part(weights, count, len(weights)))
		offheap.Free(&l.src.Pool, arcs)
		offheap.Free(&l.src.Pool, weights)
	} else {
		l.Arcs, l.Weights = append(arcs[:0], arcs[count:]...), append(weights[:0], part(weights, count, len(weights))...)
	}
}

// part returns some of the weights, which may be nil.
func part(weights []Weight, lo, hi int) []Weight {
	if len(weights) == 0 {
		return nil
	}
	return weights[lo:hi]
}

// Each calls visit for runs of all entries, in their order.
func (l *List) Each(visit func(arcs [][2]int32, weights []Weight)) {
	l.visitRuns(func(_ *entryRun, arcs [][2]int32, weights []Weight) { visit(arcs, weights) })
	visit(l.Arcs, l.Weights)
}

// update is each for a visit that changes a run, and returns how many of its first entries stay.
func (l *List) update(visit func(arcs [][2]int32, weights []Weight) (kept int)) {
	l.visitRuns(func(run *entryRun, arcs [][2]int32, weights []Weight) {
		run.count = visit(arcs, weights)
		l.Spooled -= len(arcs) - run.count
		ondisk.Put(l.spool, run.arcs, arcs[:run.count])
		ondisk.Put(l.spool, run.weights, part(weights, 0, run.count))
	})
	kept := visit(l.Arcs, l.Weights)
	l.Arcs, l.Weights = l.Arcs[:kept], part(l.Weights, 0, kept)
}

func (l *List) visitRuns(visit func(run *entryRun, arcs [][2]int32, weights []Weight)) {
	if l.spool == nil {
		return
	}
	batch := ondisk.Batch(l.Memory)
	arcs, weights := offheap.Make[[2]int32](&l.src.Pool, batch), offheap.Make[Weight](&l.src.Pool, batch*bit(l.Weighted))
	defer offheap.Free(&l.src.Pool, arcs)
	defer offheap.Free(&l.src.Pool, weights)
	for i := range l.runs {
		run := &l.runs[i]
		work.Check(l.src.WS)
		ondisk.Get(l.spool, run.arcs, arcs[:run.count])
		ondisk.Get(l.spool, run.weights, part(weights, 0, run.count))
		visit(run, arcs[:run.count], part(weights, 0, run.count))
	}
}

// Any reports whether an entry after the first so many passes a test.
func (l *List) Any(skip int, test func(arc [2]int32) bool) (found bool) {
	l.Each(func(arcs [][2]int32, _ []Weight) {
		found = found || slices.ContainsFunc(arcs[min(skip, len(arcs)):], test)
		skip = max(0, skip-len(arcs))
	})
	return found
}

// First returns a copy of up to so many of the first entries.
func (l *List) First(count int) [][2]int32 {
	if len(l.runs) == 0 {
		return slices.Clone(l.Arcs[:min(count, len(l.Arcs))])
	}
	arcs := make([][2]int32, min(count, l.runs[0].count))
	ondisk.Get(l.spool, l.runs[0].arcs, arcs)
	return arcs
}
