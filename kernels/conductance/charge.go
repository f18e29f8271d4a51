package conductance

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/work"
	"github.com/cleave-graph/cleave/lca"
)

// batchSize is the number of range queries that are collected before they are
// answered together. The buffers stay in the first-level cache.
const batchSize = 512

// chargeAncestors returns, in scratch memory, the weight of the edges of which
// each vertex is the lowest common ancestor, and whether all edges have one.
// Most edges meet near a root, so each worker has sums of its own.
func chargeAncestors(ws *csr.Workspace, g *csr.Graph, forest *lca.Forest) (inside []int64, spanning bool) {
	chargers := make([]charger, max(1, min(work.Threads(ws), maxChargers, work.RowChunks(g.Offsets))))
	for i := range chargers {
		chargers[i].forest, chargers[i].sums = forest, work.Zeroed[int64](ws, g.N()+1)
	}
	chunks := work.RowChunks(g.Offsets)
	work.For(ws, len(chargers), func(_, i int) {
		for chunk := i; chunk < chunks; chunk += len(chargers) {
			lo, hi := work.RowChunk(g.Offsets, chunk)
			chargers[i].scan(g, int32(lo), int32(hi))
		}
	})
	sums := chargers[0].sums
	spanning = true
	for i := range chargers {
		spanning = spanning && !chargers[i].stray
	}
	work.Range(ws, len(sums), work.Grain, func(_, lo, hi int) {
		for i := 1; i < len(chargers); i++ {
			for v, sum := range chargers[i].sums[lo:hi] {
				sums[lo+v] += sum
			}
		}
	})
	return sums[1:], spanning
}

// maxChargers bounds the memory of the sums to 128 bytes per vertex.
const maxChargers = 16

// A charger is the state of one worker.
type charger struct {
	forest  *lca.Forest
	sums    []int64 // for None, and then for each vertex
	stray   bool    // whether an edge had no common ancestor
	u, v    [batchSize]int32
	weights [batchSize]int64
}

// scan charges the edges from rows lo to hi-1 to lower-numbered vertices. It
// writes every arc and keeps those, because a branch would be mispredicted.
func (c *charger) scan(g *csr.Graph, lo, hi int32) {
	size := uint(0)
	for u := lo; u < hi; u++ {
		first := g.Offsets[u]
		for i, v := range g.Neighbors(u) {
			if size >= batchSize {
				c.flush(size)
				size = 0
			}
			c.u[size], c.v[size], c.weights[size] = u, v, g.EdgeWeight(first+int64(i))
			size += uint(uint32(v-u) >> 31)
		}
	}
	c.flush(size)
}

func (c *charger) flush(size uint) {
	ancestors, sums := c.u[:size], c.sums
	c.forest.QueryBatch(ancestors, ancestors, c.v[:size])
	var union int32
	for i, ancestor := range ancestors {
		sums[ancestor+1] += c.weights[i]
		union |= ancestor
	}
	c.stray = c.stray || union < 0
}
