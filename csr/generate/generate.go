// Package generate makes synthetic graphs: power-law graphs with planted
// communities, R-MAT graphs and grids.
//
// A graph depends on its options alone, not on the number of threads or the
// architecture. It has ascending rows and lives on the Go heap, unless it has a [csr.Store].
package generate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/ondisk"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// ErrOptions is wrapped by the errors for options that describe no graph.
var ErrOptions = errors.New("generate: bad option")

func badOption(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrOptions, fmt.Sprintf(format, args...))
}

// Grid returns the grid with the given sides: a path for one, a mesh for two,
// and so on. The last coordinate changes fastest with the vertex number.
func Grid(ws *csr.Workspace, sides ...int) (*csr.Graph, error) {
	g, err := stream.Grid(work.OrNew(ws), sides)
	if err != nil {
		return nil, badOption("%v", err)
	}
	return (*csr.Graph)(g).Load(ws)
}

// A model maps random bits to the ends of an edge.
type model func(bits uint64) (u, v int32)

type drawer struct {
	ws     *csr.Workspace
	pool   offheap.Pool
	n      int
	m      int64
	seed   uint64
	model  model
	number []int32 // of each of the model's vertices, if those are shuffled
}

// newDrawer allows half of all pairs to be edges, beyond which drawing them at random gets slow.
func newDrawer(ws *csr.Workspace, n int, m int64, seed uint64) (*drawer, error) {
	switch most := min(int64(n)*int64(n-1)/4, adjacency.MaxArcs); {
	case m < 0:
		return nil, badOption("the number of edges is negative")
	case n < 3 || n > csr.MaxVertices:
		return nil, badOption("%d vertices, want 3 to %d", n, csr.MaxVertices)
	case m > most:
		return nil, badOption("%d edges are too many; the most for %d vertices is %d", m, n, most)
	}
	return &drawer{ws: work.OrNew(ws), n: n, m: m, seed: seed}, nil
}

// draw returns a graph of exactly m edges. It draws m pairs, and then again as
// many as were loops or repeats, until none is missing.
func (d *drawer) draw(model model, shuffle bool, s *Storage) (g *csr.Graph, err error) {
	d.model, d.pool = model, work.NewPool(d.ws)
	defer d.pool.Close()
	if shuffle {
		d.number = make([]int32, d.n)
		new(rng.New(^d.seed)).Permute(d.number)
	}
	if s != nil && s.Memory > 0 && d.m > s.Memory/edgeBytes {
		var report func(string, float64)
		if s.Progress != nil {
			report = func(_ string, fraction float64) { s.Progress(fraction) }
		}
		err = work.Run(context.Background(), d.ws, report, func() error {
			g = d.drawOnDisk(s)
			return nil
		})
		return g, err
	}
	sorted := func(pairs [][2]int32) adjacency.Rows {
		defer d.pool.Close()
		return adjacency.Sort(d.ws, &d.pool, d.n, pairs, nil).Undirected(d.ws, nil)
	}
	rows := sorted(d.pairs(0, 0, int(d.m)))
	rows = adjacency.Merge(d.ws, rows, sorted(d.missing(&csr.Graph{Offsets: rows.Offsets, Adj: rows.Heads}, 1)), nil, false)
	return &csr.Graph{Offsets: rows.Offsets, Adj: rows.Heads}, nil
}

// missing draws, from a round on, the edges that g lacks.
func (d *drawer) missing(g *csr.Graph, round int) [][2]int32 {
	count := int(d.m - g.M())
	further := make([][2]int32, 0, count)
	for ; len(further) < count; round++ {
		pairs := d.pairs(round, 0, count-len(further))
		slices.SortFunc(pairs, comparePairs)
		fresh := slices.Compact(pairs)
		voidEdges(d.ws, g, fresh)
		further = slices.Compact(merge(further, slices.DeleteFunc(fresh, func(p [2]int32) bool { return p[0] == p[1] })))
		offheap.Free(&d.pool, pairs)
	}
	return further
}

func (d *drawer) pairs(round, first, count int) [][2]int32 {
	pairs, seed, draw, number := offheap.Make[[2]int32](&d.pool, count), rng.Hash(d.seed, round), d.model, d.number
	const patientRounds = 50 // after which uniform draws replace a model that keeps repeating itself
	if round >= patientRounds {
		number, draw = nil, func(bits uint64) (u, v int32) {
			return int32(rng.Below(bits, d.n)), int32(rng.Below(rng.Hash(bits, 0), d.n))
		}
	}
	work.Range(d.ws, count, work.Grain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			pairs[i][0], pairs[i][1] = draw(rng.Hash(seed, first+i))
		}
		for i := lo; i < hi; i++ { // in a loop of its own, many misses of the cache overlap
			u, v := pairs[i][0], pairs[i][1]
			if number != nil {
				u, v = number[u], number[v]
			}
			pairs[i] = [2]int32{min(u, v), max(u, v)}
		}
	})
	return pairs
}

func comparePairs(a, b [2]int32) int {
	return cmp.Compare(int64(a[0])<<32|int64(a[1]), int64(b[0])<<32|int64(b[1]))
}

// merge appends b to a and keeps the order. It works from the back, so that it needs no second array.
func merge(a, b [][2]int32) [][2]int32 {
	i := len(a) - 1
	a = append(a, b...)
	for j := len(b) - 1; j >= 0; {
		if i >= 0 && comparePairs(a[i], b[j]) > 0 {
			a[i+j+1] = a[i]
			i--
		} else {
			a[i+j+1] = b[j]
			j--
		}
	}
	return a
}

// Storage lets a random graph be larger than memory. It does not change the graph.
type Storage struct {
	// Memory, unless 0, is the bytes that the edges may take. If that is too little, the graph
	// has its rows in a [csr.Store], which is a temporary file and must be closed.
	Memory int64
	// TempDir is the folder for that; "" means the system's.
	TempDir string
	// Progress, unless nil, is called with the fraction of that work that is done.
	Progress func(fraction float64)
}

const (
	edgeBytes = 32      // are taken at most by an edge that is drawn in memory
	stepArcs  = 1 << 20 // are read at a time
)

// drawOnDisk sorts rounds of draws into a graph on the disk, until the edges that are still missing fit into memory.
func (d *drawer) drawOnDisk(s *Storage) (g *csr.Graph) {
	ws, done := d.ws, false
	defer work.Apart(ws)()
	defer func() {
		if !done && g != nil {
			_ = g.Store.Close()
		}
	}()
	// join adds to g what a sorter gets.
	join := func(from, to float64, add func(*ondisk.Sorter)) {
		more := func() (table *ondisk.Table) {
			sorter := ondisk.NewSorter(ws, d.n, false, s.Memory, s.TempDir)
			defer sorter.Close()
			work.Span(ws, from, (from+to)/2, func() { add(sorter) })
			work.Span(ws, (from+to)/2, to, func() { table, _ = sorter.Table(nil, false) })
			return table
		}()
		if g != nil {
			more = s.unite(ws, g, new(csr.Graph(more.Graph())))
		}
		g, more.Valid = new(csr.Graph(more.Graph())), true
	}
	round, missing := 0, d.m
	for ; missing > s.Memory/edgeBytes; round, missing = round+1, d.m-g.M() {
		join(0, 0.8, func(sorter *ondisk.Sorter) {
			for first, batch := 0, ondisk.Batch(s.Memory); first < int(missing); first += batch {
				pairs := d.pairs(round, first, min(int(missing)-first, batch))
				sorter.Add(pairs, nil)
				offheap.Free(&d.pool, pairs)
				work.Progress(ws, float64(first)/float64(missing))
			}
		})
	}
	if missing > 0 {
		further := d.missing(g, round)
		work.Vacate(ws)
		join(0.8, 1, func(sorter *ondisk.Sorter) { sorter.Add(further, nil) })
	}
	done = true
	return g
}

// unite returns the edges of two stored graphs with ascending rows, and closes those.
func (s *Storage) unite(ws *csr.Workspace, a, b *csr.Graph) *ondisk.Table {
	defer a.Store.Close()
	defer b.Store.Close()
	spool, offsets := ondisk.NewSpool(s.TempDir), work.Heap[int64](ws, len(a.Offsets))
	defer spool.Close()
	stream.InSteps(ws, a, stepArcs, func(x *csr.Graph, lo, hi int) {
		rows := func(part *csr.Graph) adjacency.Rows {
			return adjacency.Rows{Offsets: part.Offsets[lo : hi+1], Heads: part.Adj}
		}
		both := adjacency.Merge(ws, rows(x), rows(stream.Read(ws, b, lo, hi, nil)), nil, true)
		spool.Append(ws, &ondisk.Rows{First: lo, Offsets: both.Offsets, Heads: both.Heads})
		for i, offset := range both.Offsets[1:] {
			offsets[lo+1+i] = offsets[lo] + offset
		}
	})
	return spool.Table(offsets, false, false)
}

// voidEdges turns those of some ascending pairs into loops that are edges of g, whose rows ascend.
func voidEdges(ws *csr.Workspace, g *csr.Graph, pairs [][2]int32) {
	defer work.Mark(ws).Release()
	wanted := work.Zeroed[uint64](ws, work.Chunks(g.N(), 64))
	for len(pairs) > 0 {
		lo, count, mark := int(pairs[0][0]), 0, work.Mark(ws)
		hi := stream.End(g.Offsets, lo, stepArcs)
		for ; count < len(pairs) && int(pairs[count][0]) < hi; count++ {
			wanted[pairs[count][0]/64] |= 1 << (pairs[count][0] % 64)
		}
		part := stream.Read(ws, g, lo, hi, wanted)
		work.Range(ws, count, work.Grain/16, func(_, from, to int) {
			for i := from; i < to; i++ {
				if _, found := slices.BinarySearch(part.Neighbors(pairs[i][0]), pairs[i][1]); found {
					pairs[i][1] = pairs[i][0]
				}
			}
		})
		mark.Release()
		pairs = pairs[count:]
	}
}
