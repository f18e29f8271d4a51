package rounding

import (
	"math/bits"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/relax"
	"github.com/cleave-graph/cleave/internal/work"
	"github.com/cleave-graph/cleave/kernels/maxflow"
)

// Flow pins the vertices at each end of an order, pinned in weight or just over,
// to a side of their own, and writes a minimum cut between them to side. The
// body's ballast is always pinned. It returns the zero Score if the ends overlap.
func Flow(ws *csr.Workspace, b *relax.Body, order []int32, pinned int64, side []int32) Score {
	g := b.Whole
	first, last := 0, len(order)
	var front, back int64
	for ; first < last && (front < pinned || first < len(b.Front)); first++ {
		front += g.VertexWeight(order[first])
	}
	for ; first < last && (back < pinned || len(order)-last < len(b.Back)); last-- {
		back += g.VertexWeight(order[last-1])
	}
	if back < pinned {
		return Score{}
	}
	defer work.MarkAll(ws).Release()
	split(order, first, side)
	// In the graph's own order, the network keeps the graph's locality.
	free, middle := work.Zeroed[bool](ws, len(order)), work.Scratch[int32](ws, last-first)[:0]
	for _, v := range order[first:last] {
		free[v] = true
	}
	for v, isFree := range free {
		if isFree {
			middle = append(middle, int32(v))
		}
	}
	cuts := SolveRegion(ws, g, side, middle, Score{Small: 1})
	// Of the two extreme minimum cuts, take the more balanced.
	small := func(gained int64) int64 { return min(front+gained, b.Total()-front-gained) }
	cuts.Apply(side, small(cuts.Most) > small(cuts.Least))
	score, _ := Measure(ws, g, side)
	return score
}

// RegionCuts are the best ways to divide a region. They live in the workspace.
type RegionCuts struct {
	// Least and Most are the extremes of the weight that they give to side 1.
	Least, Most int64

	region  []int32
	network maxflow.Network
}

// SolveRegion finds the sides for the vertices of region that minimize
//
//	cut - price.Quotient() * (weight of side 1),
//
// while all other vertices keep theirs. It is exact unless price.Small times the
// total edge weight, or price.Cut times the region's weight, exceeds 2^59; the
// price is then rounded down.
func SolveRegion(ws *csr.Workspace, g *csr.Graph, side, region []int32, price Score) *RegionCuts {
	defer work.Mark(ws).Release()
	local := work.Zeroed[int32](ws, g.N()) // 1 + the place in region
	var arcs int
	var weight, volume int64
	for i, v := range region {
		local[v] = int32(i + 1)
		arcs, weight, volume = arcs+g.Degree(v), weight+g.VertexWeight(v), volume+g.WeightedDegree(v)
	}
	perEdge, perVertex := scale(price, volume, weight)
	cuts := &RegionCuts{region: region}
	f := &cuts.network
	f.Reset(ws, len(region), arcs/2)
	for i, v := range region {
		var outside [2]int64
		for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
			if u := g.Adj[arc]; local[u] == 0 {
				outside[side[u]] += g.EdgeWeight(arc)
			} else if v < u {
				capacity := perEdge * g.EdgeWeight(arc)
				f.AddEdge(int32(i), local[u]-1, capacity, capacity)
			}
		}
		f.AddTerminals(int32(i), perEdge*outside[1]+perVertex*g.VertexWeight(v), perEdge*outside[0])
	}
	f.Solve(maxflow.MaxCapacity)
	for _, i := range f.SourceSide() {
		cuts.Least += g.VertexWeight(region[i])
	}
	cuts.Most = weight
	for _, i := range f.SinkSide() {
		cuts.Most -= g.VertexWeight(region[i])
	}
	return cuts
}

// scale returns whole numbers in the ratio price.Small to price.Cut, or nearly,
// that keep the capacities of a region of the given volume and weight in range.
func scale(price Score, volume, weight int64) (perEdge, perVertex int64) {
	const room = maxflow.MaxCapacity / 2
	perEdge = max(1, min(price.Small, room/max(1, volume)))
	high, low := bits.Mul64(uint64(price.Cut), uint64(perEdge))
	scaled, _ := bits.Div64(high, low, uint64(price.Small))
	return perEdge, min(int64(scaled), room/max(1, weight))
}

// Apply writes the cut that gives side 1 the Most or else the Least.
func (c *RegionCuts) Apply(side []int32, most bool) {
	for i, v := range c.region {
		side[v] = 0
		if s := c.network.Side(int32(i)); s == maxflow.Source || most && s == maxflow.Either {
			side[v] = 1
		}
	}
}
