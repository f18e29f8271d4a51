package quotient

import (
	"math"
	"math/bits"

	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/kernels/maxflow"
)

// free is the side of a vertex that a flow is to decide.
const free = 2

func noLimit(int) int { return math.MaxInt }

type division struct {
	vertices [2][]int32 // by side, in scratch memory
	weight   int64      // of those on side 1
	cut      int64      // the weight of the cut edges that touch the region
	growth   int64      // of the cut, against that with the whole region on side 0
}

// divide finds the sides for the vertices with the given label that minimize
//
//	cut - price.Quotient() * (weight of side 1),
//
// while all others keep theirs. The best divisions may give side 1 any weight from least to most,
// and takeMost chooses one of those two. It fails if the flow needs more passes than allowed.
func (t *trial) divide(label int32, price Score, passes func(vertices int) int, takeMost func(least, most int64) bool) (d division, solved bool) {
	g, region := t.g, t.labelled(label)
	d.vertices = [2][]int32{region[:0], work.Scratch[int32](t.ws, len(region))[:0]}
	defer work.MarkAll(t.ws).Release()
	place, degrees := work.Clone(t.ws, t.side), work.Scratch[int32](t.ws, len(region))
	var weight, volume int64
	for i, v := range region {
		place[v], degrees[i] = int32(free+i), int32(g.Degree(v))
		weight += g.VertexWeight(v)
		volume += g.WeightedDegree(v)
	}
	perEdge, perVertex := scale(price, volume, weight)
	network := maxflow.New(t.ws, degrees)
	one, toOne := t.connect(network, region, place, perEdge, perVertex)
	flow, solved := network.Solve(passes(len(region)))
	if !solved {
		return d, false
	}
	var weights, sideOf [3]int64
	for i, v := range region {
		weights[network.Side(int32(i))] += g.VertexWeight(v)
	}
	sideOf[one] = 1
	if takeMost(weights[one], weights[one]+weights[maxflow.Either]) {
		sideOf[maxflow.Either] = 1
	}
	for i, v := range region {
		side := sideOf[network.Side(int32(i))]
		d.vertices[side] = append(d.vertices[side], v)
		d.weight += side * g.VertexWeight(v)
	}
	// The flow pays for the cut edges, and for the vertices that side 1 does not get.
	d.cut = (flow - perVertex*(weight-d.weight)) / perEdge
	d.growth = d.cut - toOne
	return d, true
}

// connect adds a region's edges and terminals. It returns the terminal of side 1, and the weight
// of the edges to that side. place has the side of each vertex outside, and free+i for region[i].
func (t *trial) connect(network *maxflow.Network, region, place []int32, perEdge, perVertex int64) (one maxflow.Side, toOne int64) {
	g, later := t.g, work.Scratch[int32](t.ws, len(place))
	pulls, lean := work.Records[[2]int64](t.ws, len(region)), int64(0)
	for i, v := range region {
		work.Poll(t.ws, i)
		row, first := g.Neighbors(v), g.Offsets[v]
		toSide0, toSide1, count := classify(row, g.EdgeWeights, first, place, later, place[v])
		for _, j := range later[:count] {
			capacity := perEdge * g.EdgeWeight(first+int64(j))
			network.AddEdge(int32(i), place[row[j]]-free, capacity, capacity)
		}
		pulls[i] = [2]int64{perEdge * toSide0, perEdge*toSide1 + perVertex*g.VertexWeight(v)}
		toOne += toSide1
		lean += pulls[i][1] - pulls[i][0]
	}
	// Push-relabel takes up to ten times as long if most of the excess is stranded, so the side that pulls less is the source.
	source, one := 1, maxflow.Source
	if lean > 0 {
		source, one = 0, maxflow.Sink
	}
	for i := range pulls {
		network.AddTerminals(int32(i), pulls[i][source], pulls[i][1-source])
	}
	return one, toOne
}

// classify sums a row's weights to either side, and lists its arcs to places above own, without a branch to mispredict.
func classify(row []int32, weights []int64, first int64, place, later []int32, own int32) (toSide0, toSide1 int64, count int32) {
	for j, u := range row {
		at, weight := place[u], int64(1)
		if weights != nil {
			weight = weights[first+int64(j)]
		}
		toSide0 += weight & int64((at-1)>>31)
		toSide1 += weight & int64((at-2)>>31)
		later[count] = int32(j)
		count -= (own - at) >> 31
	}
	return toSide0, toSide1 - toSide0, count
}

// scale returns whole numbers in the ratio of the price, which it rounds down where capacities would overflow.
func scale(price Score, volume, weight int64) (perEdge, perVertex int64) {
	const room = maxflow.MaxCapacity / 2
	perEdge = max(1, min(price.Small, room/max(1, volume)))
	high, low := bits.Mul64(uint64(price.Cut), uint64(perEdge))
	scaled, _ := bits.Div64(high, low, uint64(price.Small))
	return perEdge, min(int64(scaled), room/max(1, weight))
}

// labelled lists the vertices with a label, in scratch memory and without a branch.
func (t *trial) labelled(label int32) []int32 {
	vertices, count := work.Scratch[int32](t.ws, len(t.side)), int32(0)
	for v, s := range t.side {
		vertices[count] = int32(v)
		count -= (s ^ label - 1) >> 31
	}
	return vertices[:count]
}

// between returns the weight of the edges between two labels. It reads the rows of the first.
func (t *trial) between(label, other int32) (weight int64) {
	defer work.Mark(t.ws).Release()
	for i, v := range t.labelled(label) {
		work.Poll(t.ws, i)
		elsewhere, degree := adjacency.Outside(t.g.Adj, t.g.EdgeWeights, t.g.Offsets[v], t.g.Offsets[v+1], t.side, other)
		weight += degree - elsewhere
	}
	return weight
}
