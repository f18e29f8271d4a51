package partition

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// blendTotal is what each kind of weight adds up to in a blend.
const blendTotal = 1 << 40

// Blend returns g with a single weight per vertex, in which all kinds count
// alike, for steps that can mind only one. The result is g itself or lives in
// the workspace.
func Blend(ws *csr.Workspace, g *csr.Graph) *csr.Graph {
	if len(g.ExtraWeights) == 0 {
		return g
	}
	blend := *g
	blend.VertexWeights, blend.ExtraWeights = work.Keep[int64](ws, g.N()), nil
	units := []float64{blendTotal / float64(max(1, g.TotalVertexWeight()))}
	for _, weights := range g.ExtraWeights {
		units = append(units, blendTotal/float64(max(1, Total(ws, weights))))
	}
	work.Range(ws, g.N(), work.Grain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			blend.VertexWeights[v] = int64(units[0] * float64(g.VertexWeight(int32(v))))
			for c, weights := range g.ExtraWeights {
				blend.VertexWeights[v] += int64(units[c+1] * float64(weights[v]))
			}
		}
	})
	return &blend
}
