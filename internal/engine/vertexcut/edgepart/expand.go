package edgepart

// Neighbour expansion, after Zhang, Wei, Liu, Tang and Li, "Graph Edge
// Partitioning via Neighborhood Heuristic". A block grows from a seed: the
// boundary vertex with the fewest free edges brings in its neighbours, and
// every free edge between two boundary vertices joins the block.

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	unassigned = -1
	// Vertices with at least this many free edges share the queue's last bucket.
	expandBuckets = 1 << 10
	// A vertex that joins the boundary is not scanned if its row would fill
	// this many blocks. Otherwise a star would cost its size once per block.
	maxScanBlocks = 8
	// Nor is it scanned once the block has read this many times its own size. In
	// a complete bipartite graph, every block would read all edges.
	maxScanTotal = 256
)

type expansion struct {
	*incidence
	ws       *csr.Workspace
	block    []int32
	rows     []int32 // a copy of ends, from which assigned edges drop out
	rowEnd   []int32
	free     []int32 // the number of unassigned edges at each vertex
	boundary []int32 // 1 + the last block whose boundary held the vertex
	seeds    []int32

	// The queue keeps outdated entries, and skips them when they come up.
	buckets [expandBuckets][]int32
	lowest  int

	current  int32
	room     int64
	maxScan  int
	scanLeft int64
}

// expand fills one block after another. The blocks are about equally heavy.
func expand(ws *csr.Workspace, g *incidence, k int, seed uint64, block []int32) {
	defer work.Mark(ws).Release()
	x := &expansion{
		incidence: g, ws: ws, block: block,
		rows:     work.Scratch[int32](ws, len(g.ends)),
		rowEnd:   work.Scratch[int32](ws, g.N),
		free:     work.Scratch[int32](ws, g.N),
		boundary: work.Zeroed[int32](ws, g.N),
		seeds:    work.Scratch[int32](ws, g.N),
	}
	work.Fill(ws, block, unassigned)
	work.Copy(ws, x.rows, g.ends)
	copy(x.rowEnd, g.starts[1:])
	for v := range x.free {
		x.free[v] = g.starts[v+1] - g.starts[v]
	}
	random := rng.New(seed)
	random.Permute(x.seeds)

	left := g.Arcs()
	for b := range k {
		share := (left + int64(k-b) - 1) / int64(k-b)
		x.current, x.room, x.maxScan = int32(b), share, maxScanBlocks*int(share)
		x.scanLeft = maxScanTotal * share
		x.fill()
		left -= share - x.room
	}
}

func (x *expansion) fill() {
	for x.room > 0 {
		if v, found := x.pop(); found {
			x.bringNeighbors(v)
			continue
		}
		for x.free[x.seeds[0]] == 0 {
			x.seeds = x.seeds[1:]
		}
		x.join(x.seeds[0])
	}
	for ; x.lowest < expandBuckets; x.lowest++ {
		x.buckets[x.lowest] = x.buckets[x.lowest][:0]
	}
}

func (x *expansion) push(v int32) {
	if x.free[v] > 0 {
		key := min(int(x.free[v]), expandBuckets-1)
		x.buckets[key] = append(x.buckets[key], v)
		x.lowest = min(x.lowest, key)
	}
}

func (x *expansion) pop() (v int32, found bool) {
	for ; x.lowest < expandBuckets; x.lowest++ {
		for bucket := &x.buckets[x.lowest]; len(*bucket) > 0; {
			v, *bucket = (*bucket)[0], (*bucket)[1:]
			if x.free[v] > 0 {
				return v, true
			}
		}
	}
	return 0, false
}

// bringNeighbors claims v's free edges, as far as there is room.
func (x *expansion) bringNeighbors(v int32) {
	for x.rowEnd[v] > x.starts[v] && x.room > 0 {
		x.rowEnd[v]--
		end := x.rows[x.rowEnd[v]]
		if x.block[end>>1] != unassigned {
			continue
		}
		x.claim(end)
		if u := x.Ends[end^1]; x.boundary[u] != x.current+1 {
			x.join(u)
		} else {
			x.push(u)
		}
	}
}

// join adds v to the boundary, and claims its edges to the boundary.
func (x *expansion) join(v int32) {
	work.Check(x.ws)
	x.boundary[v] = x.current + 1
	if row := x.rows[x.starts[v]:x.rowEnd[v]]; len(row) <= x.maxScan && x.scanLeft > 0 {
		x.scanLeft -= int64(len(row))
		kept := row[:0]
		for _, end := range row {
			if x.block[end>>1] != unassigned {
				continue
			}
			if u := x.Ends[end^1]; x.boundary[u] == x.current+1 && x.room > 0 {
				x.claim(end)
				x.push(u)
			} else {
				kept = append(kept, end)
			}
		}
		x.rowEnd[v] = x.starts[v] + int32(len(kept))
	}
	x.push(v)
}

func (x *expansion) claim(end int32) {
	x.block[end>>1] = x.current
	x.room -= int64(x.Weights[end>>1])
	x.free[x.Ends[end]]--
	x.free[x.Ends[end^1]]--
}
