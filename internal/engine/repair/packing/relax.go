package packing

import (
	"cmp"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// coarseSlack is the share by which Relax raises the limits for vertices as heavy as a block.
const coarseSlack = 0.25

// Relax returns p with each vertex that is too heavy made just light enough to fill a block.
//
// With several kinds of weight, such a block takes little of the other kinds, and fitting those
// exactly would shred the graph. So the limits rise by what the other blocks must take over, or in step with the
// heaviest vertex of their kind if that is more. The latter never makes them worse than the worst overload.
func Relax(ws *csr.Workspace, p *partition.Problem) *partition.Problem {
	g, q := *p.Graph, *p
	weights, limits := p.Weights(), p.AllLimits()
	ratios, lone := make([]float64, len(weights)), []int32{}
	for c := range weights {
		most := slices.Max(limits[c])
		for v, weight := range weights[c] {
			ratios[c] = max(ratios[c], float64(weight)/float64(max(1, most)))
			if weight > most && !slices.Contains(lone, int32(v)) {
				lone = append(lone, int32(v))
			}
		}
	}
	worst, takeOver := slices.Max(ratios), 0.0
	for _, kind := range p.State(ws, make([]int32, p.N())).Kinds {
		rest := kind.Total
		for _, v := range lone {
			rest -= kind.Weight(v)
		}
		takeOver = max(takeOver, float64(rest)*kind.Share*float64(p.K())/float64(max(1, p.K()-len(lone))))
	}
	if takeOver > worst { // it is then better that the blocks of the heavy vertices take a part
		takeOver = worst + (takeOver-worst)/3
	}
	for c := range weights {
		if len(weights) > 1 && len(lone) > 0 {
			factor := max(takeOver, min(1+float64(coarseSlack*min(1, ratios[c])), worst))
			limits[c] = slices.Clone(limits[c])
			for b, limit := range limits[c] {
				limits[c][b] = max(limit, int64(min(factor*float64(limit), csr.MaxTotalWeight)))
			}
		}
		weights[c] = clip(weights[c], limits[c])
	}
	g.VertexWeights, g.ExtraWeights = weights[0], weights[1:]
	q.Graph, q.Limits, q.ExtraLimits = &g, limits[0], limits[1:]
	return &q
}

// clip lowers the heaviest weight to the highest limit, the second to the second, and so on while they are above.
func clip(weights, limits []int64) []int64 {
	limits = slices.Sorted(slices.Values(limits))
	var heavy []int
	for v, weight := range weights {
		if weight > limits[0] {
			heavy = append(heavy, v)
		}
	}
	slices.SortStableFunc(heavy, func(u, v int) int { return cmp.Compare(weights[v], weights[u]) })
	weights = slices.Clone(weights)
	for i, v := range heavy[:min(len(heavy), len(limits))] {
		limit := limits[len(limits)-1-i]
		if weights[v] <= limit {
			break
		}
		weights[v] = limit
	}
	return weights
}
