package rating

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/kernels/embed"
)

// Algebraic is ex_alg of Safro, Sanders and Schulz. It rates an edge low if
// random values, smoothed along the edges, still differ across it.
type Algebraic struct{}

// minDistance keeps the factor finite between twins, whose values become equal.
const minDistance = 1e-4

// Factors writes each arc's weight over its algebraic distance.
func (Algebraic) Factors(ws *csr.Workspace, g *csr.Graph, seed uint64, factors []float32) {
	embed.AlgebraicDistances(ws, g, embed.AlgebraicOptions{Seed: seed}, factors)
	work.Range(ws, len(g.Adj), 4*work.Grain, func(_, lo, hi int) {
		for arc := lo; arc < hi; arc++ {
			factors[arc] = float32(g.EdgeWeight(int64(arc))) / (minDistance + factors[arc])
		}
	})
}
