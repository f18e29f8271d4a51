package generate

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/ondisk"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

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

// An edge takes up to edgeBytes while a graph is drawn in memory.
const edgeBytes = 32

// sampleOnDisk is sample for more edges than memory holds. Rounds of draws are
// sorted into the graph on the disk, until those that are still missing fit into memory.
func (s *Storage) sampleOnDisk(ws *csr.Workspace, d *drawer) (g *csr.Graph) {
	pool := work.NewPool(ws)
	defer pool.Close()
	defer work.Apart(ws)()
	done := false
	defer func() {
		if !done && g != nil {
			_ = g.Store.Close()
		}
	}()
	// join adds to g what a sorter gets.
	join := func(from, to float64, add func(*ondisk.Sorter)) {
		more := func() *ondisk.Table {
			sorter := ondisk.NewSorter(ws, d.n, false, s.Memory, s.TempDir)
			defer sorter.Close()
			work.Span(ws, from, (from+to)/2, func() { add(sorter) })
			var table *ondisk.Table
			work.Span(ws, (from+to)/2, to, func() { table, _ = sorter.Table(nil, false) })
			return table
		}()
		if g != nil {
			more = s.unite(ws, (*stream.Graph)(g), new(more.Graph()))
		}
		g, more.Valid = new(csr.Graph(more.Graph())), true
	}
	round, missing := 0, d.m
	for ; missing > s.Memory/edgeBytes; round, missing = round+1, d.m-g.M() {
		join(0, 0.8, func(sorter *ondisk.Sorter) {
			for first, batch := 0, ondisk.Batch(s.Memory); first < int(missing); first += batch {
				pairs := d.pairs(ws, &pool, round, first, min(int(missing)-first, batch))
				sorter.Add(pairs, nil)
				offheap.Free(&pool, pairs)
				work.Progress(ws, float64(first)/float64(missing))
			}
		})
	}
	if missing > 0 {
		further := d.complete(ws, &pool, round, missing, func(pairs [][2]int32) { voidEdges(ws, g, pairs) })
		work.Vacate(ws)
		join(0.8, 1, func(sorter *ondisk.Sorter) { sorter.Add(further, nil) })
	}
	done = true
	return g
}

// stepArcs are read at a time.
const stepArcs = 1 << 20

// unite returns the edges of two stored graphs with ascending rows, and closes those.
func (s *Storage) unite(ws *csr.Workspace, a, b *stream.Graph) *ondisk.Table {
	defer a.Store.Close()
	defer b.Store.Close()
	spool, offsets := ondisk.NewSpool(s.TempDir), work.Heap[int64](ws, len(a.Offsets))
	defer spool.Close()
	stream.InSteps(ws, a, stepArcs, func(part *stream.Graph, lo, hi int) {
		x, y := ondisk.Cut(ws, part, lo, hi), ondisk.Cut(ws, stream.Read(ws, b, lo, hi, nil), lo, hi)
		both := adjacency.Union(ws, adjacency.Rows{Offsets: x.Offsets, Heads: x.Heads}, adjacency.Rows{Offsets: y.Offsets, Heads: y.Heads})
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
