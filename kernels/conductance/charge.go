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
func chargeAncestors(ws *csr.Workspace, g *csr.Graph, forest *lca.Forest) (inside []int64, spanning bool) {
	const maxChargers = 16 // bounds the sums to 128 bytes per vertex
	chargers := make([]charger, max(1, min(work.Threads(ws), maxChargers, work.RowChunks(g.Offsets))))
	for i := range chargers {
		chargers[i].Forest, chargers[i].sums = forest, work.Zeroed[int64](ws, g.N()+1)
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
	*lca.Forest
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
			c.collect(u, c.Ranks()[u], first, g.Adj[first:min(end, first+batchSize)])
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
	ancestors, rank := heads[:c.size], c.Ranks()
	for i, arc := range c.arcs[:c.size] {
		ancestors[i] = rank[g.Adj[arc]]
	}
	c.QueryRanks(ancestors, ancestors, c.tails[:c.size])
	var union int32
	for i, ancestor := range ancestors {
		c.sums[ancestor+1] += g.EdgeWeight(c.arcs[i])
		union |= ancestor
	}
	c.stray, c.size = c.stray || union < 0, 0
}
