package rounding

import (
	"math"
	"math/bits"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/kernels/maxflow"
)

// NoLimit is a number of passes that no flow exceeds.
const NoLimit = math.MaxInt

// RegionCuts are the best ways to divide a region. They live in the workspace.
type RegionCuts struct {
	// Least and Most are the extremes of the weight that they give to side 1.
	Least, Most int64
	// Flow is, at a price of 0, the weight of their cut edges that touch the region.
	Flow int64

	region  []int32
	network maxflow.Network
	one     maxflow.Side // the terminal that stands for side 1
}

// SolveRegion finds the sides for the vertices of region that minimize
//
//	cut - price.Quotient() * (weight of side 1),
//
// while all other vertices keep theirs. It is exact unless price.Small times the
// total edge weight, or price.Cut times the region's weight, exceeds 2^59; the
// price is then rounded down. It returns nil if the flow takes more than the
// given passes over the region.
func SolveRegion(ws *csr.Workspace, g *csr.Graph, side, region []int32, price Score, passes int) *RegionCuts {
	defer work.Mark(ws).Release()
	local := work.Scratch[int32](ws, g.N()) // the side of a vertex outside, or else 2 + its place in region
	copy(local, side)
	var arcs, longest int
	var weight, volume int64
	for i, v := range region {
		local[v] = int32(i + 2)
		arcs, weight, volume, longest = arcs+g.Degree(v), weight+g.VertexWeight(v), volume+g.WeightedDegree(v), max(longest, g.Degree(v))
	}
	perEdge, perVertex := scale(price, volume, weight)
	cuts := &RegionCuts{region: region}
	f := &cuts.network
	f.Reset(ws, len(region), arcs/2)
	pulls, lean := [2][]int64{work.Scratch[int64](ws, len(region)), work.Scratch[int64](ws, len(region))}, int64(0)
	later := work.Scratch[int32](ws, longest)
	for i, v := range region {
		work.Poll(ws, i)
		row, first := g.Neighbors(v), g.Offsets[v]
		toSide0, toSide1, count := classify(row, g.EdgeWeights, first, local, later, local[v])
		for _, j := range later[:count] {
			capacity := perEdge * g.EdgeWeight(first+int64(j))
			f.AddEdge(int32(i), local[row[j]]-2, capacity, capacity)
		}
		pulls[0][i], pulls[1][i] = perEdge*toSide0, perEdge*toSide1+perVertex*g.VertexWeight(v)
		lean += pulls[1][i] - pulls[0][i]
	}
	// Push-relabel takes up to ten times as long if most of the excess is stranded,
	// so the side that pulls less is the source.
	source := 1
	cuts.one = maxflow.Source
	if lean > 0 {
		source, cuts.one = 0, maxflow.Sink
	}
	for i := range region {
		f.AddTerminals(int32(i), pulls[source][i], pulls[1-source][i])
	}
	flow, solved := f.SolveWithin(passes)
	if !solved {
		return nil
	}
	cuts.Flow = flow
	cuts.Most = weight
	for i, v := range region {
		if s := f.Side(int32(i)); s == cuts.one {
			cuts.Least += g.VertexWeight(v)
		} else if s != maxflow.Either {
			cuts.Most -= g.VertexWeight(v)
		}
	}
	return cuts
}

// classify sums the weights of a row's arcs to either side, and lists those to places above own.
// Where a neighbour lies cannot be predicted, so the loop does not branch on it.
func classify(row []int32, weights []int64, first int64, local, later []int32, own int32) (toSide0, toSide1 int64, count int32) {
	for j, u := range row {
		place, weight := local[u], int64(1)
		if weights != nil {
			weight = weights[first+int64(j)]
		}
		toSide0 += weight & int64((place-1)>>31)
		toSide1 += weight & int64((place-2)>>31)
		later[count] = int32(j)
		count -= (own - place) >> 31
	}
	return toSide0, toSide1 - toSide0, count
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
		if s := c.network.Side(int32(i)); s == c.one || most && s == maxflow.Either {
			side[v] = 1
		}
	}
}
