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
	unit := blendTotal / float64(max(1, g.TotalVertexWeight()))
	for v := range blend.VertexWeights {
		blend.VertexWeights[v] = int64(unit * float64(g.VertexWeight(int32(v))))
	}
	for _, weights := range g.ExtraWeights {
		unit := blendTotal / float64(max(1, Total(weights)))
		for v, weight := range weights {
			blend.VertexWeights[v] += int64(unit * float64(weight))
		}
	}
	return &blend
}
