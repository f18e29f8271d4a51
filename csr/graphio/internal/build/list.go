package build

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/ondisk"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const EdgeWeightsTooLarge = "the edge weights add up to more than the limit of 2^60; scale them down"

func TooManyVertices(n int64) string {
	return fmt.Sprintf("%d vertices are more than the limit of %d", n, csr.MaxVertices)
}

func (l *List) checkVertices(n, line int64) {
	if n > csr.MaxVertices {
		l.Fail(line, "%s", TooManyVertices(n))
	}
}

// A List collects the entries of every format but METIS, and makes the graph of them.
type List struct {
	*source.Source
	out *Result
	Options
	Notation

	// The entries are in the file's order. Where memory is short, the earlier ones lie in the spool.
	Arcs    [][2]int32 // pairs of codes
	Weights []Weight   // nil unless weighted
	spool   *ondisk.Temp
	runs    []entryRun
	spooled int // the entries of those
	// Pinned entries stay in memory, since their reader goes back to them.
	Weighted, Pinned bool

	// Declares is set for a format that declares each vertex, so that 1 and 01 are two.
	Declares bool
	// KeepsOrder makes Arcs of the entries as they are listed, even if the file is undirected.
	KeepsOrder bool
	// With KeepsRows, the table goes into shards as it is, so its repeats need no note.
	KeepsRows bool
	// With Repairs, the entries are a graph's faulty rows: the larger direction of an edge counts, and Repeats are of arcs.
	Repairs bool
	// Dropped lists the entries that DropMissing has removed.
	Dropped []int
	// undirected lists the entries that lead both ways although others may not.
	undirected []int

	codes
	declared []int32 // the codes of vertices that need no arc
	sides    []uint8 // in a bipartite graph, the side of each of those
}

func NewList(src *source.Source, o Options, out *Result, weighted bool) *List {
	o.Bipartite = o.Bipartite || o.MakesNets() // nets and vertices are its sides
	return &List{Source: src, out: out, Options: o, codes: newCodes(), Weighted: weighted, Notation: Notation{Absolute: o.AbsoluteWeights}}
}

// DropWeights needs the list in memory.
func (l *List) DropWeights() { l.Weights, l.Weighted = nil, false }

// Add appends an entry of a format that may mix arcs with edges.
func (l *List) Add(tail, head int32, w Weight, directed bool) {
	l.Pinned = true
	at := l.Extend(1)
	work.Poll(l.WS, at) // one line may list them all
	l.out.Directed = l.out.Directed || directed
	if !directed && l.KeepArcs {
		l.undirected = append(l.undirected, at)
	}
	l.Arcs[at] = [2]int32{tail, head}
	if l.Weights != nil {
		l.Weights[at] = w
	}
}

// BuildCounted is Build for a format whose header, on the given line, declares
// the vertices 1 to n. Evidence is the number of lines that describe a vertex.
func (l *List) BuildCounted(n, line, evidence int64) {
	l.CheckEvidence(n, line, evidence)
	l.out.IDs = CountedFromOne(int(n))
	l.shift(1)
	l.Build()
}

func (l *List) CheckEvidence(n, line, evidence int64) {
	if limit := source.FreeVertices + source.VerticesPerEntry*(int64(l.Count())+evidence); n > limit {
		l.Fail(line, "the header says %d vertices, but the limit for a file with %s is %d", n, lex.Counted(l.Count(), "edge"), limit)
	}
}

func (l *List) CheckShape(rows, columns, line int64) {
	switch {
	case l.MakesNets() && (l.Hypergraph == Pairs || l.Weighted):
		l.FailOption("the nets of a matrix are those of --hypergraph rows or columns, and its values are not their weights")
	case rows != columns && !l.Bipartite:
		l.Fail(line, "the matrix is %d by %d, but that of a graph is square; --hypergraph rows or columns makes nets of those, and --bipartite a vertex of each row and each column", rows, columns)
	case l.Bipartite && !l.out.Directed && !l.MakesNets():
		l.FailOption("--bipartite does not apply to a symmetric matrix")
	case max(rows, columns) == 0, l.MakesNets() && min(rows, columns) == 0:
		l.Fail(line, "the header says that there are no vertices")
	}
	l.checkVertices(max(rows, columns), line)
}

// BuildMatrix is BuildCounted for a matrix whose rows and columns count from first.
func (l *List) BuildMatrix(rows, columns int64, first int32, line int64) {
	l.CheckEvidence(max(rows, columns), line, 0)
	l.out.IDs = IDs{Count: int(max(rows, columns)), First: first}
	l.shift(first)
	if !l.Bipartite {
		l.Build()
		return
	}
	for _, arc := range l.All {
		if int64(arc[0]) >= rows || int64(arc[1]) >= columns {
			l.Fail(line, "the matrix is %d by %d, but has an entry in row %d and column %d", rows, columns, arc[0]+first, arc[1]+first)
		}
	}
	if l.MakesNets() {
		l.buildMatrixNets(rows, columns, first)
		return
	}
	for side, count := range [2]int64{rows, columns} {
		for v := range int32(count) {
			l.Declare(v, side)
		}
	}
	l.SplitSides()
	l.Build()
}

// Build makes the graph, once the arcs hold vertices.
func (l *List) Build() {
	out, entries := l.out, int64(l.Count())
	weighted := l.Weighted && entries > 0
	l.scaleWeights()
	sort := l.sortInMemory
	if l.spool != nil || l.Overflows(l.Count()) {
		sort = l.sortOnDisk
	}
	repeats, pairs := sort(weighted, l.KeepArcs && (out.Directed || l.KeepsOrder))
	out.Repeats = entries - out.Loops - out.Graph.M()
	switch {
	case l.Repairs && pairs.Unequal > 0:
		l.Notef("where the two directions of an edge differ in weight, it has the larger")
	case !weighted || out.Repeats == 0 || l.KeepsRows || l.Repairs:
	case pairs.Mirrored():
		l.Notef("%d of the %d edges are listed in both directions with the same weight, so the larger direction of each edge counts once%s",
			pairs.Equal, out.Graph.M(), strings.Repeat("; repeats were added first", bit(repeats > 0)))
	default:
		l.Notef("the weights of repeated and opposite edges were added")
	}
	if out.Arcs != nil || l.Repairs {
		out.Repeats = repeats
	}
}

// BuildVertices is Build for a graph whose edges are not needed. If asked, it keeps which vertices have some.
func (l *List) BuildVertices(markEnds bool) {
	l.out.Graph = &csr.Graph{Offsets: make([]int64, l.out.IDs.Count+1)}
	if !markEnds {
		return
	}
	l.out.isEnd = make([]bool, l.out.IDs.Count)
	for _, arc := range l.All {
		l.out.isEnd[arc[0]], l.out.isEnd[arc[1]] = true, true
	}
}

// sortInMemory sets the Graph, the Loops and if asked the Arcs. It counts the repeated arcs, and compares the weights of opposite ones.
func (l *List) sortInMemory(weighted, keepArcs bool) (repeats int64, pairs adjacency.Pairs) {
	out, weights := l.out, asWhole(l.Weights)
	if out.Directed && len(l.undirected) > 0 && len(l.undirected) < len(l.Arcs) {
		out.Arcs = l.mixedArcs(weights)
	}
	sorted := adjacency.Sort(l.WS, &l.Pool, out.IDs.Count, l.Arcs, weights)
	l.Arcs, l.Weights = nil, nil
	if weighted {
		pairs = sorted.Pairs(l.WS)
	}
	rows := sorted.Undirected(l.WS, adjacency.Opposites(l.Repairs || pairs.Mirrored()))
	out.Graph, out.Loops = &csr.Graph{Offsets: rows.Offsets, Adj: rows.Heads, EdgeWeights: rows.Weights}, sorted.Loops
	if keepArcs && out.Arcs == nil {
		rows = sorted.Directed(l.WS)
		out.Arcs = &csr.Digraph{Offsets: rows.Offsets, Heads: rows.Heads, Weights: rows.Weights}
	}
	return sorted.Repeats, pairs
}

func (l *List) sortOnDisk(weighted, keepArcs bool) (repeats int64, pairs adjacency.Pairs) {
	const runsDone = 0.7 // of the reading
	l.flush()
	l.free()
	sorter := ondisk.NewSorter(l.WS, l.out.IDs.Count, weighted, l.Memory, l.TempDir)
	defer sorter.Close()
	work.Span(l.WS, l.TextShare, runsDone, func() {
		for arcs, weights := range l.Runs {
			sorter.Add(arcs, asWhole(weights))
			work.Progress(l.WS, float64(sorter.Entries)/float64(1+l.spooled))
		}
	})
	_ = l.spool.Close()
	work.Span(l.WS, runsDone, 1, func() {
		if weighted {
			pairs = sorter.Pairs()
		}
		table, distinct := sorter.Table(adjacency.Opposites(l.Repairs || pairs.Mirrored()), keepArcs)
		table.Valid, l.out.Files = true, append(l.out.Files, table)
		l.out.SetTable(l.WS, table, keepArcs)
		l.out.Loops, repeats = sorter.Loops, sorter.Entries-sorter.Loops-distinct
	})
	return repeats, pairs
}

func (l *List) mixedArcs(weights []int64) *csr.Digraph {
	arcs, weights := slices.Clone(l.Arcs), slices.Clone(weights)
	for _, at := range l.undirected {
		arcs = append(arcs, [2]int32{arcs[at][1], arcs[at][0]})
		if weights != nil {
			weights = append(weights, weights[at])
		}
	}
	l.Notef("the file has both arcs and undirected edges; each of the latter makes two opposite arcs")
	mixed, err := csr.FromArcs(l.WS, l.out.IDs.Count, arcs, weights)
	if err != nil {
		l.Fail(0, "%v", err)
	}
	return mixed
}

type entryRun struct {
	arcs, weights int64 // their places
	count         int
}

// An entry takes up to entryBytes while a graph is built in memory, and thrice that with a weight.
const entryBytes = 24

func (l *List) Count() int { return l.spooled + len(l.Arcs) }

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
		l.Fail(0, "there are more edges than the limit of 4294967295")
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

// reserve also makes room for the entries that the rest of the file will probably add.
func (l *List) reserve(total int) {
	expected, capacity := total, 4*total // pages cost nothing until they are touched
	done, all := l.Consumed()
	if all > 0 && done > 0 && !l.Typed {
		scaled := float64(total) * min(float64(all)/float64(done), 1<<20)
		expected = max(total, int(0.75*scaled))
		if l.Size > 0 { // early lines may be shorter
			capacity = max(int(1.25*scaled), total+total/4)
		}
	}
	if !l.Stream && total >= 1<<20 && (all > 0 || l.Typed) {
		work.Must(l.Admit(0, int64(expected)))
	}
	if l.spool != nil {
		capacity = max(total, ondisk.Batch(l.Memory)) * 5 / 4
	} else if l.Overflows(capacity) {
		capacity = max(total+total/4, int(l.Memory/entryBytes))
	}
	l.Arcs = offheap.Extend(&l.Pool, l.Arcs, total, capacity)
	if l.Weighted {
		l.Weights = offheap.Extend(&l.Pool, l.Weights, total, capacity)
	}
}

func (l *List) flush() {
	if l.spool == nil {
		l.spool = ondisk.NewTemp(l.TempDir)
		l.OnClose(func() { _ = l.spool.Close() })
		l.BeginSpill(l.Source)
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
	offheap.Free(&l.Pool, l.Arcs)
	offheap.Free(&l.Pool, l.Weights)
	l.Arcs, l.Weights = nil, nil
}

func part(weights []Weight, lo, hi int) []Weight {
	if len(weights) == 0 {
		return nil
	}
	return weights[lo:hi]
}

// Runs yields the entries in order: each run of the spool, and then those in memory.
func (l *List) Runs(yield func(arcs [][2]int32, weights []Weight) bool) {
	if l.spool != nil {
		batch := ondisk.Batch(l.Memory)
		arcs, weights := offheap.Make[[2]int32](&l.Pool, batch), offheap.Make[Weight](&l.Pool, batch*bit(l.Weighted))
		defer offheap.Free(&l.Pool, arcs)
		defer offheap.Free(&l.Pool, weights)
		for _, run := range l.runs {
			work.Check(l.WS)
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

func (l *List) rewrite(change func(arcs [][2]int32)) {
	l.update(func(arcs [][2]int32, _ []Weight) (dropped int) {
		work.Range(l.WS, len(arcs), work.Grain, func(_, lo, hi int) { change(arcs[lo:hi]) })
		return 0
	})
}
