package rating

import (
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
)

// Guided is a [coarsen.Clusterer] that shows another one the ratings in place
// of the edge weights.
type Guided struct {
	Clusterer coarsen.Clusterer
	// Rating is computed anew on each level.
	Rating Rating
}

// Cluster rates the level's edges and has them clustered.
func (c Guided) Cluster(ws *csr.Workspace, r coarsen.Request, cluster []int32) {
	defer work.Mark(ws).Release()
	rated := *r.Graph
	rated.EdgeWeights = work.Scratch[int64](ws, len(rated.Adj))
	if len(rated.Adj) > 0 {
		asWeights(ws, r.Graph, c.Rating, rng.Hash(r.Seed, -1), rated.EdgeWeights)
	}
	r.Graph = &rated
	c.Clusterer.Cluster(ws, r, cluster)
}

// asWeights scales the ratings to positive integers whose sum is a valid total weight.
func asWeights(ws *csr.Workspace, g *csr.Graph, by Rating, seed uint64, weights []int64) {
	defer work.Mark(ws).Release()
	ratings := work.Scratch[float32](ws, len(g.Adj))
	Arcs(ws, g, by, seed, ratings)
	var scale float64
	if best := slices.Max(ratings); best > 0 {
		scale = float64(int64(csr.MaxTotalWeight)>>max(20, bits.Len(uint(len(ratings))))) / float64(best)
	}
	work.Range(ws, len(ratings), 4*work.Grain, func(_, lo, hi int) {
		for arc := lo; arc < hi; arc++ {
			weights[arc] = max(1, int64(float64(ratings[arc])*scale))
		}
	})
}
