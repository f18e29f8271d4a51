package contiguous

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/unionfind"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// blocksAroundHubs returns a lower bound on the number of connected blocks of at
// most limit that cover g, and the vertices of highest degree that prove it.
//
// No more blocks hold a hub than there are hubs, and every other block lies in
// one of the parts into which g falls without them. That sees what
// [blocksAtKnots] cannot: vertices that hang on two or three hubs at once. It
// tries a falling series of hub counts below k, which is at most n.
func blocksAroundHubs(ws *csr.Workspace, g *csr.Graph, kind *partition.Kind, limit int64, k int) (blocks int64, hubs []int32) {
	defer work.Mark(ws).Release()
	order := byRisingDegree(ws, g)
	ps := parts{g: g, kind: kind, sets: unionfind.New(work.Scratch[int32](ws, g.N())),
		weight: work.Scratch[int64](ws, g.N()), present: work.Zeroed[bool](ws, g.N())}
	added, proof := 0, 0
	for count := k - 1; count > 0; count = count * 3 / 4 {
		for work.Check(ws); added < g.N()-count; added++ {
			work.Poll(ws, added)
			ps.add(order[added])
		}
		if needed := ps.blocksToCover(max(1, limit), count); needed >= blocks {
			blocks, proof = needed, count
		}
	}
	hubs = slices.Clone(order[g.N()-proof:])
	slices.Reverse(hubs)
	return blocks, hubs
}

// byRisingDegree returns the vertices in scratch memory.
func byRisingDegree(ws *csr.Workspace, g *csr.Graph) []int32 {
	order := work.Scratch[int32](ws, g.N())
	defer work.Mark(ws).Release()
	degrees := work.Scratch[int32](ws, g.N())
	for v := range degrees {
		degrees[v] = int32(g.Degree(int32(v)))
	}
	work.Bucket(ws, degrees, work.Scratch[int32](ws, int(slices.Max(degrees))+2), order)
	return order
}

// parts are the connected components of the vertices added so far.
type parts struct {
	g       *csr.Graph
	kind    *partition.Kind
	present []bool
	sets    unionfind.Sets
	weight  []int64 // of the part under each root
	roots   []int32 // a superset of them
}

func (ps *parts) add(v int32) {
	ps.present[v], ps.weight[v] = true, ps.kind.Weight(v)
	root := v
	for _, u := range ps.g.Neighbors(v) {
		if !ps.present[u] {
			continue
		}
		if other := ps.sets.Find(u); other != root {
			kept, joined := min(root, other), max(root, other)
			ps.sets[joined], root = kept, kept
			ps.weight[kept] += ps.weight[joined]
		}
	}
	if root == v {
		ps.roots = append(ps.roots, v)
	}
}

// blocksToCover returns the fewest blocks that can hold the graph's weight, if
// each of the hubs fills one and the others lie within the parts.
func (ps *parts) blocksToCover(limit int64, hubs int) int64 {
	ps.roots = slices.DeleteFunc(ps.roots, func(v int32) bool { return ps.sets[v] != v })
	full, remainders := int64(hubs), make([]int64, len(ps.roots))
	for i, root := range ps.roots {
		full += ps.weight[root] / limit
		remainders[i] = ps.weight[root] % limit
	}
	if full > ps.kind.Total/limit {
		return (ps.kind.Total + limit - 1) / limit
	}
	slices.Sort(remainders)
	blocks := full
	// No hub is above the limit, so the remainders make up for what is left.
	for left, i := ps.kind.Total-full*limit, len(remainders)-1; left > 0; i-- {
		left -= remainders[i]
		blocks++
	}
	return blocks
}
