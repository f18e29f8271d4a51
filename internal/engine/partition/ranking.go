package partition

import (
	"cmp"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Components lists the connected components of a graph, the heaviest first.
type Components struct {
	ranked, starts, members []int32
	weights                 []int64
}

// RankComponents returns those of g, in scratch memory.
func RankComponents(ws *csr.Workspace, g *csr.Graph) Components {
	component := work.Scratch[int32](ws, g.N())
	count := csr.Components(ws, g, component)
	c := Components{work.Scratch[int32](ws, count), work.Scratch[int32](ws, count+1), work.Scratch[int32](ws, g.N()), Loads(ws, g.VertexWeights, component, count)}
	work.Bucket(ws, component, c.starts, c.members)
	work.Iota(ws, c.ranked)
	slices.SortFunc(c.ranked, func(a, b int32) int { return cmp.Or(cmp.Compare(c.weights[b], c.weights[a]), cmp.Compare(a, b)) })
	return c
}

func (c Components) Count() int { return len(c.ranked) }

// At returns the vertices of the i-th, in ascending order, and their weight.
func (c Components) At(i int) (vertices []int32, weight int64) {
	x := c.ranked[i]
	return c.members[c.starts[x]:c.starts[x+1]], c.weights[x]
}

// PrefixCuts returns, in scratch memory, the cut around the first i vertices of an order, for i from 0 to n.
func PrefixCuts(ws *csr.Workspace, g *csr.Graph, order []int32) []int64 {
	cuts := work.Zeroed[int64](ws, g.N()+1)
	defer work.Mark(ws).Release()
	place := work.Scratch[int32](ws, g.N())
	for i, v := range order {
		place[v] = int32(i)
	}
	// A vertex adds its edges to later vertices and removes those to earlier ones.
	work.Rows(ws, g.Offsets, func(_, lo, hi int) {
		for v := int32(lo); v < int32(hi); v++ {
			var change int64
			own, first := place[v], g.Offsets[v]
			for i, u := range g.Neighbors(v) {
				change += g.EdgeWeight(first+int64(i)) * int64((place[u]-own)>>31|1)
			}
			cuts[own] = change
		}
	})
	work.PrefixSum(ws, cuts)
	return cuts
}
