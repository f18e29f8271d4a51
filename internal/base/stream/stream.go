// Package stream brings the rows of a graph into memory a part at a time.
//
// A part is a graph with the vertices and vertex weights of the whole, in which only
// the rows that were asked for may be read. A graph in memory is its own part.
// A failure of the store abandons the computation; see [work.Must].
package stream

import (
	"slices"
	"sort"
	"sync"
	"sync/atomic"

	"github.com/cleave-graph/cleave/internal/base/work"
)

type Store = interface {
	Windows() []int32
	Read(window int, heads []int32, weights []int64) error
	TotalWeight() int64
	Close() error
}

// KnownValid reports whether a graph's store knows that it has valid rows for the offsets, which saves a pass.
func KnownValid(s Store, offsets []int64) bool {
	checked, is := s.(interface{ ValidWith(offsets []int64) bool })
	return is && checked.ValidWith(offsets)
}

// Graph has the fields of csr.Graph, which lies above this package.
type Graph = struct {
	Offsets       []int64
	Adj           []int32
	EdgeWeights   []int64
	VertexWeights []int64
	ExtraWeights  [][]int64
	Sizes         []int64
	Store         Store
}

type Arcs = struct {
	Offsets []int64
	Heads   []int32
	Weights []int64
	Store   Store
}

// RowsOf returns arcs as the rows of a G, which is then no valid graph.
func RowsOf[G ~Graph, D ~Arcs](d *D) *G {
	arcs := Arcs(*d)
	return new(G(Graph{Offsets: arcs.Offsets, Adj: arcs.Heads, EdgeWeights: arcs.Weights, Store: arcs.Store}))
}

const (
	// A graph of up to SmallArcs arcs is not worth taking in parts.
	SmallArcs = 1 << 23
	// A part may have roomPerVertex arcs for each vertex of the graph. So that the
	// passes over a dense graph stay few, it may have one in mostParts too.
	roomPerVertex, mostParts = 4, 16
	// A part of a plain pass has leastStep to mostStep arcs, which the cache still holds when they are used.
	leastStep, mostStep = 1 << 19, 1 << 22
	// windowArcs bounds the arcs and vertices of a store's window, unless that is one row.
	windowArcs = 1 << 15
)

// Room returns how many arcs a part of a graph should have at most. Results may
// depend on it, so it depends on the graph's size alone.
func Room(offsets []int64) int64 {
	n := len(offsets) - 1
	return max(SmallArcs/2, roomPerVertex*int64(n), offsets[n]/mostParts)
}

// End returns where a run of rows from lo ends, if it has at most so many arcs or else one row.
func End(offsets []int64, lo int, arcs int64) int {
	return lo + 1 + sort.Search(len(offsets)-2-lo, func(i int) bool { return offsets[lo+2+i]-offsets[lo] > arcs })
}

// CutWindows returns the first row of each window of a store, and then the number of rows.
func CutWindows(offsets []int64) []int32 {
	windows := []int32{0}
	for lo := 0; lo < len(offsets)-1; windows = append(windows, int32(lo)) {
		lo = min(End(offsets, lo, windowArcs), lo+windowArcs)
	}
	return windows
}

// Each is a pass over g: it calls visit in order, for parts with the rows from lo to hi-1.
// Each lo is a multiple of 64. Scratch memory that visit takes is released with the part.
func Each[G ~Graph](h work.Holder, g *G, visit func(part *G, lo, hi int)) {
	if whole := Graph(*g); whole.Store == nil {
		defer work.Mark(h).Release()
		visit(g, 0, max(0, len(whole.Offsets)-1))
	} else {
		InSteps(h, g, min(max(leastStep, len(whole.Offsets)/8), mostStep), visit)
	}
}

// InSteps is [Each] with parts of about so many arcs or vertices, wherever the rows lie.
func InSteps[G ~Graph](h work.Holder, g *G, step int, visit func(part *G, lo, hi int)) {
	offsets := Graph(*g).Offsets
	for lo, n := 0, len(offsets)-1; lo < n; {
		hi, mark := min(n, (min(End(offsets, lo, int64(step)), lo+step)+63)&^63), work.Mark(h)
		visit(Read(h, g, lo, hi, nil), lo, hi)
		mark.Release()
		lo = hi
	}
}

func Rows[G ~Graph](h work.Holder, g *G, body func(part *G, worker, lo, hi int)) {
	Each(h, g, func(part *G, first, end int) {
		if offsets := Graph(*part).Offsets; first < end {
			work.Rows(h, offsets[first:end+1], func(worker, lo, hi int) { body(part, worker, first+lo, first+hi) })
		}
	})
}

func Sum[G ~Graph](h work.Holder, g *G, body func(part *G, worker, lo, hi int) int64) int64 {
	var total atomic.Int64
	Rows(h, g, func(part *G, worker, lo, hi int) { total.Add(body(part, worker, lo, hi)) })
	return total.Load()
}

func Row[G ~Graph](g *G, v int32) []int32 {
	lo, hi := Graph(*g).Offsets[v], Graph(*g).Offsets[v+1]
	if Graph(*g).Store == nil {
		return Graph(*g).Adj[lo:hi]
	}
	whole := Graph(*g)
	b, base := readWindow(&whole, rangeOf(whole.Store.Windows(), int(v)))
	defer buffers.Put(b)
	return slices.Clone(b.Adj[lo-base : hi-base])
}

// Ends returns the tails and heads of the arcs from first to end-1, and any weights, in scratch memory.
func Ends[G ~Graph](h work.Holder, g *G, first, end int) (ends [][2]int32, weights []int64) {
	offsets := Graph(*g).Offsets
	lo, hi := rangeOf(offsets, first), rangeOf(offsets, end-1)+1
	part := Graph(*Read(h, g, lo, hi, nil))
	at := part.Offsets[lo] + int64(first) - offsets[lo]
	ends, heads := work.Records[[2]int32](h, end-first), part.Adj[at:]
	work.Rows(h, offsets[lo:hi+1], func(_, from, to int) {
		for v := lo + from; v < lo+to; v++ {
			for i := max(first, int(offsets[v])) - first; i < min(end, int(offsets[v+1]))-first; i++ {
				ends[i] = [2]int32{int32(v), heads[i]}
			}
		}
	})
	if part.EdgeWeights != nil {
		weights = part.EdgeWeights[at:][:end-first]
	}
	return ends, weights
}

// Load returns g with all rows in memory: g itself, or a graph on the Go heap.
func Load[G ~Graph](h work.Holder, g *G) *G {
	if Graph(*g).Store == nil {
		return g
	}
	whole := Graph(*g)
	loaded, arcs := whole, int(whole.Offsets[len(whole.Offsets)-1])
	loaded.Store, loaded.Adj = nil, work.Heap[int32](h, arcs)
	if whole.EdgeWeights != nil {
		loaded.EdgeWeights = work.Heap[int64](h, arcs)
	}
	windows := whole.Store.Windows()
	work.For(h, len(windows)-1, func(_, w int) { readInto(&loaded, whole.Offsets[windows[w]], &whole, w) })
	return new(G(loaded))
}

// Groups calls visit in order, for parts with the rows of the groups from lo to hi-1.
// Arcs has the prefix sums of the groups' degrees. A group that has none there may be left out.
func Groups[G ~Graph](h work.Holder, g *G, group []int32, arcs []int64, visit func(part *G, lo, hi int)) {
	whole := Graph(*g)
	if whole.Store == nil {
		visit(g, 0, len(arcs)-1)
		return
	}
	for lo := 0; lo < len(arcs)-1; {
		hi, mark := End(arcs, lo, Room(whole.Offsets)), work.Mark(h)
		wanted := work.Scratch[uint64](h, work.Chunks(len(group), 64))
		work.Range(h, len(group), work.Grain, func(_, first, end int) {
			clear(wanted[first/64 : work.Chunks(end, 64)])
			for v := first; v < end; v++ {
				if x := int(group[v]); uint(x-lo) < uint(hi-lo) && arcs[x] < arcs[x+1] {
					wanted[v/64] |= 1 << (v % 64)
				}
			}
		})
		visit(Read(h, g, 0, len(group), wanted), lo, hi)
		mark.Release()
		lo = hi
	}
}

// Read returns a part, in scratch memory, with the rows from lo to hi-1. Unless
// wanted is nil, only those whose bit it has are needed.
func Read[G ~Graph](h work.Holder, g *G, lo, hi int, wanted []uint64) *G {
	if Graph(*g).Store == nil {
		return g
	}
	whole := Graph(*g)
	windows := whole.Store.Windows()
	first := rangeOf(windows, lo)
	starts := make([]int64, rangeOf(windows, hi-1)+2-first)
	rowsOf := func(i int) (int, int) { return max(lo, int(windows[first+i])), min(hi, int(windows[first+i+1])) }
	part := whole
	part.Store = nil
	if n := len(whole.Offsets); 2*(hi-lo) > n {
		part.Offsets = work.Scratch[int64](h, n)
	} else { // the entry of lo lies in the middle, so that all parts touch the same few pages
		part.Offsets = work.Scratch[int64](h, 2*n)[n-lo:][:n]
	}
	work.For(h, len(starts)-1, func(_, i int) {
		from, to := rowsOf(i)
		starts[i] = placeRows(part.Offsets, whole.Offsets, from, to, wanted)
	})
	arcs := work.PrefixSum(h, starts)
	part.Offsets[hi], part.Adj = arcs, work.Scratch[int32](h, int(arcs))
	if whole.EdgeWeights != nil {
		part.EdgeWeights = work.Scratch[int64](h, int(arcs))
	}
	work.For(h, len(starts)-1, func(_, i int) {
		from, to := rowsOf(i)
		for v := from; v < to; v++ {
			part.Offsets[v] += starts[i]
		}
		if count := starts[i+1] - starts[i]; count == arcsIn(&whole, first+i) && count > 0 {
			readInto(&part, starts[i], &whole, first+i)
		} else if count > 0 {
			copyRows(&part, &whole, first+i, from, to, wanted)
		}
	})
	return new(G(part))
}

// rangeOf returns the row that has an arc, or the window that has a vertex.
func rangeOf[T int32 | int64](starts []T, item int) int {
	next, _ := slices.BinarySearch(starts, T(item+1))
	return next - 1
}

// placeRows writes where the wanted rows start if they follow each other from 0, and returns their arcs.
func placeRows(places, offsets []int64, lo, hi int, wanted []uint64) (arcs int64) {
	for v := lo; v < hi; v++ {
		degree := offsets[v+1] - offsets[v]
		if wanted != nil {
			degree &= -int64(wanted[v/64] >> (v % 64) & 1)
		}
		places[v], arcs = arcs, arcs+degree
	}
	return arcs
}

// copyRows fills the wanted rows of a part from a window of the whole.
func copyRows(part, whole *Graph, window, lo, hi int, wanted []uint64) {
	b, base := readWindow(whole, window)
	defer buffers.Put(b)
	for v := lo; v < hi; v++ {
		if wanted == nil || wanted[v/64]>>(v%64)&1 != 0 {
			from, to := whole.Offsets[v]-base, whole.Offsets[v+1]-base
			copy(part.Adj[part.Offsets[v]:], b.Adj[from:to])
			if part.EdgeWeights != nil {
				copy(part.EdgeWeights[part.Offsets[v]:], b.EdgeWeights[from:to])
			}
		}
	}
}

func arcsIn(g *Graph, window int) int64 {
	windows := g.Store.Windows()
	return g.Offsets[windows[window+1]] - g.Offsets[windows[window]]
}

// readInto puts a window of the whole at a place among the arcs of a part.
func readInto(part *Graph, at int64, whole *Graph, window int) {
	var weights []int64
	end := at + arcsIn(whole, window)
	if whole.EdgeWeights != nil {
		weights = part.EdgeWeights[at:end]
	}
	work.Must(whole.Store.Read(window, part.Adj[at:end], weights))
}

var buffers = sync.Pool{New: func() any { return new(Graph) }}

// readWindow returns one of the buffers with the arcs of a window, and the number of the first.
func readWindow(g *Graph, window int) (b *Graph, base int64) {
	b, arcs := buffers.Get().(*Graph), int(arcsIn(g, window))
	b.Adj = slices.Grow(b.Adj[:0], arcs)[:arcs]
	if g.EdgeWeights != nil {
		b.EdgeWeights = slices.Grow(b.EdgeWeights[:0], arcs+1)[:arcs]
	}
	readInto(b, 0, g, window)
	return b, g.Offsets[g.Store.Windows()[window]]
}
