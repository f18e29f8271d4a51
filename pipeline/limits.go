package pipeline

import (
	"cmp"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// limit states the problem. Its graph has g's edges, and the weights that are to be balanced.
func (t *task) limit(ws *csr.Workspace, g *csr.Graph) {
	weighted := *g
	switch t.Balance {
	case BalanceEdges:
		weighted.VertexWeights, weighted.ExtraWeights = t.degrees(ws, g), nil
	case BalanceBoth:
		weighted.ExtraWeights = append(slices.Clip(g.ExtraWeights), t.degrees(ws, g))
	}
	totals := totalWeights(ws, &weighted)
	if given := 1 + len(t.ExtraImbalances); given > 1 && given != len(totals) {
		refuse("there are %d imbalances, but the number of weights to balance is %d", given, len(totals))
	}
	for _, imbalance := range t.ExtraImbalances {
		if !(imbalance >= 0) || math.IsInf(imbalance, 0) {
			refuse("imbalance is %v, want a finite number of at least 0", imbalance)
		}
	}
	if t.TargetWeights != nil {
		t.checkTargets(len(totals))
	}
	limits := t.bounds(len(totals), func(kind, block int) int64 {
		return partition.Limit(t.ideal(totals[kind], block, kind), t.imbalanceOf(kind))
	})
	t.problem = &partition.Problem{Graph: &weighted, Constraints: partition.Constraints{Limits: limits[0], ExtraLimits: limits[1:]}}
	if t.Underload != nil {
		t.problem.Floors = t.floors(totals, func(int, int) float64 { return *t.Underload })
	}
}

// bounds returns a table by kind of weight and block.
func (t *task) bounds(kinds int, bound func(kind, block int) int64) [][]int64 {
	table := make([][]int64, kinds)
	for kind := range table {
		table[kind] = make([]int64, t.K)
		for block := range t.K {
			table[kind][block] = bound(kind, block)
		}
	}
	return table
}

func totalWeights(ws *csr.Workspace, g *csr.Graph) []int64 {
	totals := []int64{g.TotalVertexWeight()}
	for _, weights := range g.ExtraWeights {
		totals = append(totals, partition.Total(ws, weights))
	}
	return totals
}

func (t *task) imbalanceOf(kind int) float64 {
	if kind > 0 && len(t.ExtraImbalances) > 0 {
		return t.ExtraImbalances[kind-1]
	}
	return *cmp.Or(t.Imbalance, new(DefaultImbalance))
}

// floors returns floor((1 - underload) * share * total) for each kind and block,
// where underload and share are read as the decimal numbers that the user wrote.
func (t *task) floors(totals []int64, underload func(kind, block int) float64) [][]int64 {
	return t.bounds(len(totals), func(kind, block int) int64 {
		total := totals[kind]
		ideal, most := float64(total)/float64(t.K), total/int64(t.K)
		if t.TargetWeights != nil {
			ideal, most = float64(t.share(block, kind)*float64(total)), t.ideal(total, block, kind)
		}
		return min(most, int64(ideal*(max(0, 1-underload(kind, block))+0x1p-50)))
	})
}

// ideal returns ceil(share * total).
func (t *task) ideal(total int64, block, kind int) int64 {
	if t.TargetWeights == nil {
		return (total + int64(t.K) - 1) / int64(t.K)
	}
	return partition.Ideal(total, t.share(block, kind))
}

func (t *task) share(block, kind int) float64 {
	return t.TargetWeights[block][min(kind, len(t.TargetWeights[block])-1)]
}

func (t *task) checkTargets(kinds int) {
	const tolerance = 1e-3
	if len(t.TargetWeights) != t.K {
		refuse("there are target weights for %d blocks, but k is %d", len(t.TargetWeights), t.K)
	}
	for block, shares := range t.TargetWeights {
		if len(shares) != 1 && len(shares) != kinds {
			refuse("block %d has %d target weights, want 1 or one for each of %d kinds of weight", block, len(shares), kinds)
		}
	}
	for kind := range kinds {
		var sum float64
		for block := range t.K {
			share := t.share(block, kind)
			if !(share >= 0 && share <= 1) {
				refuse("block %d has target weight %v, want 0 to 1", block, share)
			}
			sum += share
		}
		if math.Abs(sum-1) > tolerance {
			refuse("the target weights add up to %.6g, want 1", sum)
		}
	}
}

func (t *task) degrees(ws *csr.Workspace, g *csr.Graph) []int64 {
	degree := work.Keep[int64](ws, g.N())
	work.Each(ws, g.N(), func(v int32) { degree[v] = int64(g.Degree(v)) })
	if t.nets != nil {
		for _, v := range t.nets.Pins {
			degree[v]++
		}
	}
	return degree
}
