package conductance

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// batchSize is the number of range queries that are collected before they are
// answered together. The buffers stay in the first-level cache.
const batchSize = 512

// chargeAncestors returns, in scratch memory, the weight of the edges of which
// each rank is the lowest common ancestor, and whether all edges have one.
// Most edges meet near a root, so each worker has sums of its own.
func chargeAncestors(ws *csr.Workspace, g *csr.Graph, t *trunk) (inside []int64, spanning bool) {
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

// maxChargers bounds the memory of the sums to 128 bytes per vertex.
const maxChargers = 16

// A charger is the state of one worker.
type charger struct {
	trunk *trunk
	sums  []int64              // for None, and then for each rank
	stray bool                 // whether an edge had no common ancestor
	size  int                  // of the batch
	tails [2 * batchSize]int32 // as ranks
	arcs  [2 * batchSize]int64
}

// scan charges the edges from rows lo to hi-1 to lower-numbered vertices.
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

// collect adds the arcs that lead below u to the batch. It writes every arc and
// keeps those, because a branch would be mispredicted. The mask spares a bounds check.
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
