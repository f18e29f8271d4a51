package separator

// The clusters of a network have so many neighbours that a separator of a coarse
// level says little about the graph. Edge cuts do not suffer from that, so a network
// also gets separators that cover the edges of a small cut.

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// meanPrice is the price of a vertex of the mean weight, in units of edge weight.
const meanPrice = 256

// cover replaces best by any better separator of that kind.
func (x search) cover(ws *csr.Workspace, best *state, seed uint64) {
	defer work.MarkAll(ws).Release()
	g := &csr.Graph{Offsets: best.offsets, Adj: best.adj, VertexWeights: best.load, EdgeWeights: work.Scratch[int64](ws, len(best.adj))}
	// A vertex covers all its edges at once, so an edge uv costs min(w(u)/d(u), w(v)/d(v)).
	price, unit := work.Scratch[float32](ws, g.N()), meanPrice*float64(g.N())/float64(max(1, x.weight))
	for v, weight := range best.weight {
		price[v] = float32(unit * float64(weight) / float64(1+g.Degree(int32(v))))
	}
	for v := range g.N() {
		for e := g.Offsets[v]; e < g.Offsets[v+1]; e++ {
			g.EdgeWeights[e] = 1 + int64(min(price[v], price[g.Adj[e]]))
		}
	}
	s, block, limit := newState(ws, best.level), work.Scratch[int32](ws, g.N()), x.Limit
	for try := range x.Covers {
		problem := partition.Problem{Graph: g, Constraints: partition.Constraints{Limits: []int64{limit, limit}}}
		if multilevel.Partition(ws, &problem, multilevel.Fast.For(ws, &problem), rng.Hash(seed, try), block) != nil {
			return // the weights allow no bisection
		}
		for v, side := range block {
			s.side[v] = uint8(side)
		}
		for v := range int32(g.N()) {
			for _, u := range g.Neighbors(v) {
				if s.side[u]+s.side[v] == 1 && price[v] <= price[u] {
					s.side[v] = Middle
				}
			}
		}
		s.recount()
		mark := work.Mark(ws)
		r := x.newRefiner(ws, g.N())
		r.fm(&s)
		r.flowsAt(&s, 0)
		mark.Release()
		x.keepBetter(best, &s)
		// The separator has taken load from the heavier side, so the next cut may be less even.
		// About two thirds of what that side is given stay there.
		limit = min(limit+max(0, x.Limit-max(s.loads[0], s.loads[1]))*3/2, x.weight)
	}
}
