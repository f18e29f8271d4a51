package generate

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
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
	// join returns g with what add gives a sorter.
	join := func(from, to float64, add func(*ondisk.Sorter)) {
		sorter := ondisk.NewSorter(ws, d.n, false, s.Memory, s.TempDir)
		defer sorter.Close()
		if g != nil {
			sorter.AddRows((*stream.Graph)(g), func(u, v int32) bool { return u < v })
			_ = g.Store.Close()
		}
		work.Span(ws, from, (from+to)/2, func() { add(sorter) })
		work.Span(ws, (from+to)/2, to, func() {
			table, _ := sorter.Table(nil, false)
			g, table.Valid = new(csr.Graph(table.Graph())), true
		})
	}
	round, missing := 0, d.m
	for ; missing > s.Memory/edgeBytes; round, missing = round+1, d.m-g.M() {
		join(0, 0.5, func(sorter *ondisk.Sorter) {
			for first, batch := 0, ondisk.Batch(s.Memory); first < int(missing); first += batch {
				pairs := d.pairs(ws, &pool, round, first, min(int(missing)-first, batch))
				sorter.Add(pairs, nil)
				offheap.Free(&pool, pairs)
				work.Progress(ws, float64(first)/float64(missing))
			}
		})
	}
	if missing > 0 {
		unmap := work.Apart(ws)
		further := d.complete(ws, &pool, round, missing, func(pairs [][2]int32) { voidEdges(ws, g, pairs) })
		unmap()
		join(0.5, 1, func(sorter *ondisk.Sorter) { sorter.Add(further, nil) })
	}
	return g
}

// voidEdges turns those of some ascending pairs into loops that are edges of g, whose rows ascend.
func voidEdges(ws *csr.Workspace, g *csr.Graph, pairs [][2]int32) {
	defer work.Mark(ws).Release()
	const partArcs = 1 << 22
	wanted := work.Zeroed[uint64](ws, work.Chunks(g.N(), 64))
	for len(pairs) > 0 {
		lo, count, mark := int(pairs[0][0]), 0, work.Mark(ws)
		hi := stream.End(g.Offsets, lo, partArcs)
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
