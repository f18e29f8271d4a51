package rounding

import (
	"math"
	"math/bits"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/kernels/maxflow"
)

const (
	// NoLimit is a number of passes that no flow exceeds.
	NoLimit = math.MaxInt
)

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
// price is then rounded down. It returns nil if the flow takes more than the
// given passes over the region.
func SolveRegion(ws *csr.Workspace, g *csr.Graph, side, region []int32, price Score, passes int) *RegionCuts {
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
		work.Poll(ws, i)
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
	if _, solved := f.SolveWithin(passes); !solved {
		return nil
	}
	cuts.Most = weight
	for i, v := range region {
		switch f.Side(int32(i)) {
		case maxflow.Source:
			cuts.Least += g.VertexWeight(v)
		case maxflow.Sink:
			cuts.Most -= g.VertexWeight(v)
		}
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
