package conductance

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/lca"
)

// batchSize range queries are answered together. Their buffers stay in the first-level cache.
const batchSize = 512

// chargeAncestors returns, in scratch memory, the weight of the edges whose lowest common ancestor
// has each rank, and whether all have one. Most meet near a root, so each worker has its own sums.
func chargeAncestors(ws *csr.Workspace, g *csr.Graph, t *trunk) (inside []int64, spanning bool) {
	const maxChargers = 16 // bounds the sums to 128 bytes per vertex
	chargers := make([]charger, max(1, min(work.Threads(ws), maxChargers, work.RowChunks(g.Offsets))))
	for i := range chargers {
		chargers[i].trunk, chargers[i].sums = t, work.Zeroed[int64](ws, len(t.parent)+1)
	}
	work.Few(ws, len(chargers), work.RowChunks(g.Offsets), func(worker, chunk int) {
		lo, hi := work.RowChunk(g.Offsets, chunk)
		chargers[worker].scan(g, int32(lo), int32(hi))
	})
	inside = chargers[0].sums[1:]
	work.Range(ws, len(inside), work.Grain, func(_, lo, hi int) {
		for i := 1; i < len(chargers); i++ {
			for r, sum := range chargers[i].sums[1+lo : 1+hi] {
				inside[lo+r] += sum
			}
		}
	})
	return inside, !slices.ContainsFunc(chargers, func(c charger) bool { return c.stray })
}

type charger struct {
	trunk *trunk
	sums  []int64              // for None, and then for each rank
	stray bool                 // whether an edge had no common ancestor
	size  int                  // of the batch
	tails [2 * batchSize]int32 // as ranks
	arcs  [2 * batchSize]int64
}

// scan charges each edge from its higher end.
func (c *charger) scan(g *csr.Graph, lo, hi int32) {
	for u := lo; u < hi; u++ {
		for first, end := g.Offsets[u], g.Offsets[u+1]; first < end; first += batchSize {
			c.collect(u, c.trunk.rank[u], first, g.Adj[first:min(end, first+batchSize)])
			if c.size >= batchSize {
				c.flush(g)
			}
		}
	}
	c.flush(g)
}

// collect writes every arc to the batch, and keeps those that lead below u, since a branch
// would be mispredicted. The mask spares a bounds check.
//
//go:noinline
func (c *charger) collect(u, rank int32, first int64, heads []int32) {
	size := c.size
	for i, v := range heads {
		at := size & (2*batchSize - 1)
		c.tails[at], c.arcs[at] = rank, first+int64(i)
		size += int(uint32(v-u) >> 31)
	}
	c.size = size
}

func (c *charger) flush(g *csr.Graph) {
	var heads [2 * batchSize]int32
	ancestors := heads[:c.size]
	for i, arc := range c.arcs[:c.size] {
		ancestors[i] = c.trunk.rank[g.Adj[arc]]
	}
	c.trunk.forest.QueryRanks(ancestors, ancestors, c.tails[:c.size])
	var union int32
	for i, ancestor := range ancestors {
		c.sums[ancestor+1] += g.EdgeWeight(c.arcs[i])
		union |= ancestor
	}
	c.stray, c.size = c.stray || union < 0, 0
}

// A trunk is a forest without its leaves, numbered in preorder. A leaf is no ancestor, and its
// cut has conductance 1, so it can count as part of its parent. Most vertices of a network's
// spanning tree are leaves, and without them far more queries stay in the cache.
type trunk struct {
	forest *lca.Forest
	rank   []int32 // of each vertex, or of its parent if it is a leaf
	vertex []int32 // at each rank
	parent []int32 // the rank above each rank, or None
}

// newTrunk takes memory from the workspace.
func newTrunk(ws *csr.Workspace, parent []int32, opts lca.Options) (*trunk, error) {
	n := len(parent)
	// These are indexed from None, by adding 1. A root is kept even without children.
	kept, number := work.Zeroed[uint8](ws, n+1), work.Scratch[int32](ws, n+1)
	for v, p := range parent {
		if p < lca.None || int(p) >= n {
			return nil, fault(parent, opts)
		}
		kept[p+1] = 1
		if p == lca.None {
			kept[v+1] = 1
		}
	}
	members, size := work.Scratch[int32](ws, n+1), int32(0)
	number[0] = lca.None
	for v, keep := range kept[1:] {
		members[size], number[v+1] = int32(v), size
		size += int32(keep)
	}
	above := work.Scratch[int32](ws, int(size))
	for i, v := range members[:size] {
		above[i] = number[parent[v]+1]
	}
	forest, err := lca.New(above, opts)
	if err != nil {
		return nil, fault(parent, opts)
	}

	t := &trunk{forest: forest, rank: work.Scratch[int32](ws, n), vertex: work.Scratch[int32](ws, int(size)), parent: work.Scratch[int32](ws, int(size))}
	rank := number // from here on
	for i, r := range forest.Ranks() {
		rank[members[i]+1], t.vertex[r] = r, members[i]
	}
	for i, r := range forest.Ranks() {
		t.parent[r] = rank[parent[members[i]]+1]
	}
	for v, p := range parent {
		// This is v if it is kept and else p, without a branch to mispredict.
		t.rank[v] = rank[p+(int32(v)-p)*int32(kept[v+1])+1]
	}
	return t, nil
}

// fault returns why parent is no forest, in its own vertex numbers.
func fault(parent []int32, opts lca.Options) error {
	_, err := lca.New(parent, opts)
	return err
}
