package edgepart

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/maxheap"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/vertexcut/replica"
)

type incidence struct {
	*replica.Edges
	starts, ends []int32
	used         int // the vertices with an edge
}

// newIncidence takes scratch memory.
func newIncidence(ws *csr.Workspace, edges *replica.Edges) *incidence {
	g := &incidence{Edges: edges}
	g.starts, g.ends = work.Buckets(ws, g.Ends, g.N)
	for v := range int32(g.N) {
		g.used += min(1, len(g.at(v)))
	}
	return g
}

func (g *incidence) at(v int32) []int32 { return g.ends[g.starts[v]:g.starts[v+1]] }

// The cut edges at a hub share the cost of its replicas, so an edge weighs 1 + sharedCost/degree, by its end of higher degree.
const sharedCost = 16

// followOwners lets the end of lower degree own each edge, so that hubs are replicated, and partitions
// the vertices by the weight that they own. It reports whether the overload is small, and so cheap to repair.
func (p problem) followOwners(ws *csr.Workspace, block []int32) (balanced bool) {
	defer work.MarkAll(ws).Release()
	g := &csr.Graph{Offsets: work.Scratch[int64](ws, p.N+1), Adj: work.Scratch[int32](ws, len(p.ends)),
		EdgeWeights: work.Scratch[int64](ws, len(p.ends)), VertexWeights: work.Zeroed[int64](ws, p.N)}
	for v, start := range p.starts {
		g.Offsets[v] = int64(start)
	}
	work.EachRow(ws, g.Offsets, func(v int32) {
		for i, end := range p.at(v) {
			u, arc := p.Ends[end^1], int(p.starts[v])+i
			own, other := len(p.at(v)), len(p.at(u))
			g.Adj[arc], g.EdgeWeights[arc] = u, int64(1+sharedCost/int32(max(own, other)))
			if own+int(end&1) <= other { // the tail wins a tie
				block[end>>1] = v
				g.VertexWeights[v] += int64(p.Weights[end>>1])
			}
		}
	})
	owners := partition.New(g, slices.Repeat([]int64{p.limit}, p.k)...)
	ofOwner := work.Scratch[int32](ws, p.N)
	_ = multilevel.Partition(ws, owners, multilevel.Fast.For(ws, owners), p.seed, ofOwner) // it may end with an overload
	work.Gather(ws, block, ofOwner, block)
	return owners.State(ws, ofOwner).Overload() <= int64(p.M()/100)
}

// A vertex that joins the boundary is not scanned if its row would fill scanBlocks blocks, nor once the block has
// read scanTotal times its size. Otherwise each block would read all edges of a star, or of a complete bipartite graph.
const scanBlocks, scanTotal = 8, 256

// expand is the neighbour expansion of Zhang, Wei, Liu, Tang and Li, "Graph Edge Partitioning via
// Neighborhood Heuristic". One block after another grows from a seed: the boundary vertex with the fewest
// free edges brings in its neighbours, and every free edge between two boundary vertices joins the block.
func (p problem) expand(ws *csr.Workspace, block []int32) {
	defer work.Mark(ws).Release()
	work.Phase(ws, "expand")
	work.Fill(ws, block, partition.Free)
	// A vertex has taken so many edges, among them all before its cursor, and was last on the boundary of block last-1.
	taken, cursor, last := work.Zeroed[int32](ws, p.N), work.Zeroed[int32](ws, p.N), work.Zeroed[int32](ws, p.N)
	seeds, boundary := work.Scratch[int32](ws, p.N), maxheap.New(ws, work.Zeroed[int32](ws, p.N))
	random := rng.New(p.seed)
	random.Permute(seeds)
	free := func(v int32) int64 { return int64(len(p.at(v))) - int64(taken[v]) }
	left, clock := p.Arcs(), int64(0)
	queue := func(v int32) { // first in, first out among equals
		clock++
		boundary.Set(v, -free(v)<<32-clock)
	}
	for b := range int32(p.k) {
		share := int64(work.Chunks(int(left), p.k-int(b)))
		goal, scanLeft := left-share, scanTotal*share
		take := func(end int32) {
			block[end>>1] = b
			left -= int64(p.Weights[end>>1])
			taken[p.Ends[end]]++
			taken[p.Ends[end^1]]++
		}
		join := func(v int32) {
			work.Check(ws)
			row := p.at(v)[cursor[v]:]
			if last[v] != b+1 && free(v) <= scanBlocks*share && scanLeft > 0 {
				scanLeft -= int64(len(row))
				for _, end := range row {
					if block[end>>1] == partition.Free && last[p.Ends[end^1]] == b+1 && left > goal {
						take(end)
						queue(p.Ends[end^1])
					}
				}
			}
			last[v] = b + 1
			queue(v)
		}
		for left > goal {
			if boundary.Empty() {
				for free(seeds[0]) == 0 {
					seeds = seeds[1:]
				}
				join(seeds[0])
			}
			for v := boundary.Pop(); free(v) > 0 && left > goal; cursor[v]++ {
				if end := p.at(v)[cursor[v]]; block[end>>1] == partition.Free {
					take(end)
					join(p.Ends[end^1])
				}
			}
		}
		boundary.Clear()
	}
}
