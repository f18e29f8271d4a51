// Package partition states a partitioning task in the form that all phases of
// the engine share, and holds what their refiners share: the blocks with their
// loads and limits, and the prices of room.
package partition

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/stream"
)

// Free marks a vertex that is not fixed, or has no home block.
const Free = -1

// A Problem asks for a block in [0, K()) for each vertex of Graph.
type Problem struct {
	Graph *csr.Graph
	// Limits is the most first weight that each block may hold. The blocks'
	// ideal weights are in proportion to it.
	Limits []int64
	// ExtraLimits[c][b] is the most of Graph.ExtraWeights[c] that block b may hold.
	ExtraLimits [][]int64
	// Floors[c][b] is the least that block b may hold of each kind of weight, the
	// first one first. It may be nil.
	Floors [][]int64
	// Fixed is the block that each vertex must have, or Free. It may be nil.
	Fixed []int32
	// Home is the block that each vertex had before, or Free; Stay is what it
	// costs, in units of the objective, to put it elsewhere. Both may be nil.
	Home []int32
	Stay []int64
	// MoveWeights is what each vertex of the input counts in [Problem.Moves]. Nil means 1.
	MoveWeights []int64
}

// Balanced returns the problem of cutting g into k blocks of equal first weight.
func Balanced(g *csr.Graph, k int, imbalance float64) *Problem {
	ideal := (g.TotalVertexWeight() + int64(k) - 1) / int64(k)
	limits := make([]int64, k)
	for b := range limits {
		limits[b] = Limit(ideal, imbalance)
	}
	return &Problem{Graph: g, Limits: limits}
}

// Limit returns floor((1 + imbalance) * ideal), where the imbalance is read as
// the decimal number that the user wrote: 0.03 of 100 is 3, not 2.999.
func Limit(ideal int64, imbalance float64) int64 {
	slack := float64(float64(imbalance*float64(ideal)) * (1 + 0x1p-50))
	return ideal + int64(min(math.Floor(slack), csr.MaxTotalWeight))
}

// K returns the number of blocks.
func (p *Problem) K() int { return len(p.Limits) }

// IsFixed reports whether v must stay in its block.
func (p *Problem) IsFixed(v int32) bool { return p.Fixed != nil && p.Fixed[v] != Free }

// Interchangeable reports whether a valid partition stays valid however its blocks are numbered.
func (p *Problem) Interchangeable() bool {
	uneven := func(bounds []int64) bool { return slices.Min(bounds) != slices.Max(bounds) }
	return p.Fixed == nil && !uneven(p.Limits) && !slices.ContainsFunc(slices.Concat(p.ExtraLimits, p.Floors), uneven)
}

// Cut returns the weight of the edges between different blocks.
func Cut(ws *csr.Workspace, g *csr.Graph, block []int32) int64 {
	return stream.Sum(ws, g, func(g *csr.Graph, _, lo, hi int) (cut int64) {
		for v := int32(lo); v < int32(hi); v++ {
			outside, _ := OutsideWeight(g, block, v)
			cut += outside
		}
		return cut
	}) / 2
}

// OutsideWeight returns the weight of v's cut edges and of all its edges.
func OutsideWeight[Label uint8 | int32](g *csr.Graph, block []Label, v int32) (outside, degree int64) {
	return adjacency.Outside(g.Adj, g.EdgeWeights, g.Offsets[v], g.Offsets[v+1], block, block[v])
}
