package rating

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/kernels/conductance"
	"github.com/cleave-graph/cleave/kernels/contrast"
	"github.com/cleave-graph/cleave/rmq"
)

// Conductance is ex_cond. It rates an edge low if it lies in a fundamental cut
// of low conductance, on the spanning forest with the least contrast.
type Conductance struct {
	// Trees is the number of random trees behind the contrast; 0 means 20.
	Trees int
	// ShortestPaths makes these trees heed the edge weights.
	ShortestPaths bool
	RMQ           rmq.Structure
}

// Factors writes Cond of each arc.
func (c Conductance) Factors(ws *csr.Workspace, g *csr.Graph, seed uint64, factors []float32) {
	defer work.Mark(ws).Release()
	parent := work.Scratch[int32](ws, g.N())
	c.spanningForest(ws, g, seed, parent)
	if err := conductance.Edges(ws, g, parent, factors, conductance.Options{RMQ: c.RMQ}); err != nil {
		panic("rating: the forest does not span the graph: " + err.Error())
	}
}

func (c Conductance) spanningForest(ws *csr.Workspace, g *csr.Graph, seed uint64, parent []int32) {
	defer work.Mark(ws).Release()
	contrasts := work.Scratch[int32](ws, len(g.Adj))
	contrast.Count(ws, g, contrasts, contrast.Options{Trees: c.Trees, ShortestPaths: c.ShortestPaths, Seed: rng.Hash(seed, 0)})
	contrast.SpanningForest(ws, g, contrasts, parent, rng.Hash(seed, 1))
}
