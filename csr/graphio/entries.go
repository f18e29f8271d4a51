package graphio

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
	arcs    [][2]int32 // pairs of codes; see numbering.go
	weights []weight   // nil unless weighted
	// pinned entries stay in memory, since their reader goes back to them.
	weighted, pinned bool

	spool   *ondisk.Temp
	runs    []entryRun
	spooled int // the entries of those
}

// An entryRun is some entries in the spool.
type entryRun struct {
	arcs, weights int64 // their places
	count         int
}

// An entry takes up to entryBytes while a graph is built in memory, and three times that with a weight.
const entryBytes = 24

func (l *arcList) count() int { return l.spooled + len(l.arcs) }

// overflows reports whether so many entries in all must go to the disk.
func (l *arcList) overflows(count int) bool {
	return !l.pinned && l.spills(int64(entryBytes*(1+2*bit(l.weighted))), int64(count))
}

// extend adds room for more arcs, and returns the position of the first. It may spool all earlier ones.
func (l *arcList) extend(count int) (at int, err error) {
	if count > 0 && l.overflows(l.count()+count) && len(l.arcs)+count > ondisk.Batch(l.Memory) {
		l.flush(len(l.arcs))
	}
	return len(l.arcs), l.grow(count)
}

func (l *arcList) grow(count int) error {
	total := len(l.arcs) + count
	if int64(total) > adjacency.MaxArcs {
		return l.errorAt(0, tooManyEntries)
	}
	if total > cap(l.arcs) || l.weighted && total > cap(l.weights) || total>>20 > len(l.arcs)>>20 {
		if err := l.reserve(total); err != nil {
			return err
		}
	}
	l.arcs = l.arcs[:total]
	if l.weighted {
		l.weights = l.weights[:total]
	}
	return nil
}

// reserve makes room for so many entries, and for those that the rest of the file will probably add.
func (l *arcList) reserve(total int) error {
	expected, capacity := total, 4*total // pages cost nothing until they are touched
	done, all := l.consumed()
	if all > 0 && done > 0 && !l.typed {
		scaled := float64(total) * min(float64(all)/float64(done), 1<<20)
		if expected = max(total, int(0.75*scaled)); l.size > 0 { // early lines may be shorter
			capacity = max(int(1.25*scaled), total+total/4)
		}
	}
	if !l.Stream && total >= 1<<20 && (all > 0 || l.typed) {
		if err := l.admit(0, int64(expected)); err != nil {
			return err
		}
	}
	if l.spool != nil {
		capacity = max(total, ondisk.Batch(l.Memory)) * 5 / 4
	} else if l.overflows(capacity) {
		capacity = max(total+total/4, int(l.Memory/entryBytes))
	}
	l.arcs = offheap.Extend(&l.pool, l.arcs, total, capacity)
	if l.weighted {
		l.weights = offheap.Extend(&l.pool, l.weights, total, capacity)
	}
	return nil
}

// flush moves the first entries that are in memory to the spool.
func (l *arcList) flush(count int) {
	if count == 0 {
		return
	}
	arcs, weights, first := l.arcs, l.weights, l.spool == nil
	if first {
		l.spool = ondisk.NewTemp(l.TempDir)
		l.closers = append(l.closers, func() { _ = l.spool.Close() })
		l.beginSpill()
	}
	for lo, batch := 0, ondisk.Batch(l.Memory); lo < count; lo += batch {
		hi := min(count, lo+batch)
		l.runs = append(l.runs, entryRun{ondisk.Append(l.spool, arcs[lo:hi]), ondisk.Append(l.spool, part(weights, lo, hi)), hi - lo})
	}
	l.spooled += count
	if first { // the arrays are larger than they need be from now on
		l.arcs, l.weights = slices.Clone(arcs[count:]), slices.Clone(part(weights, count, len(weights)))
		offheap.Free(&l.pool, arcs)
		offheap.Free(&l.pool, weights)
	} else {
		l.arcs, l.weights = append(arcs[:0], arcs[count:]...), append(weights[:0], part(weights, count, len(weights))...)
	}
}

// part returns some of the weights, which may be nil.
func part(weights []weight, lo, hi int) []weight {
	if len(weights) == 0 {
		return nil
	}
	return weights[lo:hi]
}

// each calls visit for runs of all entries, in their order.
func (l *arcList) each(visit func(arcs [][2]int32, weights []weight)) {
	l.visitRuns(func(_ *entryRun, arcs [][2]int32, weights []weight) { visit(arcs, weights) })
	visit(l.arcs, l.weights)
}

// update is each for a visit that changes a run, and returns how many of its first entries stay.
func (l *arcList) update(visit func(arcs [][2]int32, weights []weight) (kept int)) {
	l.visitRuns(func(run *entryRun, arcs [][2]int32, weights []weight) {
		run.count = visit(arcs, weights)
		l.spooled -= len(arcs) - run.count
		ondisk.Put(l.spool, run.arcs, arcs[:run.count])
		ondisk.Put(l.spool, run.weights, part(weights, 0, run.count))
	})
	kept := visit(l.arcs, l.weights)
	l.arcs, l.weights = l.arcs[:kept], part(l.weights, 0, kept)
}

func (l *arcList) visitRuns(visit func(run *entryRun, arcs [][2]int32, weights []weight)) {
	if l.spool == nil {
		return
	}
	batch := ondisk.Batch(l.Memory)
	arcs, weights := offheap.Make[[2]int32](&l.pool, batch), offheap.Make[weight](&l.pool, batch*bit(l.weighted))
	defer offheap.Free(&l.pool, arcs)
	defer offheap.Free(&l.pool, weights)
	for i := range l.runs {
		run := &l.runs[i]
		work.Check(l.ws)
		ondisk.Get(l.spool, run.arcs, arcs[:run.count])
		ondisk.Get(l.spool, run.weights, part(weights, 0, run.count))
		visit(run, arcs[:run.count], part(weights, 0, run.count))
	}
}

// arcAt returns an entry, which should be one of the first.
func (l *arcList) arcAt(at int) [2]int32 {
	for _, run := range l.runs {
		if at < run.count {
			arc := make([][2]int32, 1)
			ondisk.Get(l.spool, run.arcs+8*int64(at), arc)
			return arc[0]
		}
		at -= run.count
	}
	return l.arcs[at]
}

// laterArc reports whether an entry after the first passes a test.
func (l *arcList) laterArc(test func(arc [2]int32) bool) (found bool) {
	skip := 1
	l.each(func(arcs [][2]int32, _ []weight) {
		found, skip = found || slices.ContainsFunc(arcs[min(skip, len(arcs)):], test), 0
	})
	return found
}

// dropFirst puts the last entry in place of the first. They have no weights.
func (l *arcList) dropFirst() {
	last := len(l.arcs) - 1
	if l.spool != nil {
		ondisk.Put(l.spool, l.runs[0].arcs, l.arcs[last:])
	} else {
		l.arcs[0] = l.arcs[last]
	}
	l.arcs = l.arcs[:last]
}
