package rating

import (
	"math"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/rmq"
)

var everyRating = []Rating{Expansion{}, Algebraic{}, Conductance{}, Conductance{Trees: 3, ShortestPaths: true, RMQ: rmq.FischerHeun}}

func rate(ws *csr.Workspace, g *csr.Graph, by Rating) []float32 {
	ratings := make([]float32, len(g.Adj))
	Arcs(ws, g, by, 1, ratings)
	return ratings
}

func arcOf(g *csr.Graph, u, v int32) int64 {
	return g.Offsets[u] + int64(slices.Index(g.Neighbors(u), v))
}

func awkwardGraphs() []*csr.Graph {
	network := graphtest.Network(1, 300, 4)
	return []*csr.Graph{{}, graphtest.FromPairs(5, nil), graphtest.Star(50), graphtest.Random(1, 200, 150),
		graphtest.WithVertexWeights(graphtest.WithEdgeWeights(network, 1, 0, 5), 1, 0, 5),
		graphtest.WithEdgeWeights(network, 1, 0, 0),
		graphtest.WithEdgeWeights(graphtest.Grid(1, 2), 1, 1<<60, 1<<60),
		graphtest.WithVertexWeights(graphtest.Grid(2, 2), 1, 1<<57, 1<<58)}
}

func TestRatingsFollowTheFormula(t *testing.T) {
	ws := graphtest.Workspace(t, 2)
	for i, g := range awkwardGraphs() {
		for _, by := range everyRating {
			ratings, factors := rate(ws, g, by), make([]float32, len(g.Adj))
			by.Factors(ws, g, 1, factors)
			for u := range int32(g.N()) {
				for _, v := range g.Neighbors(u) {
					arc, ends := arcOf(g, u, v), float64(max(1, g.VertexWeight(u)))*float64(max(1, g.VertexWeight(v)))
					want := min(highest, float64(g.EdgeWeight(arc))*float64(factors[arc])/ends)
					if got := ratings[arc]; got != ratings[arcOf(g, v, u)] || !(math.Abs(float64(got)-want) <= want/1e6) {
						t.Fatalf("graph %d, %T: edge %d-%d is rated %g and %g, want %g", i, by, u, v, got, ratings[arcOf(g, v, u)], want)
					}
				}
			}
		}
	}
}

func TestABridgeIsRatedLowest(t *testing.T) {
	const side = 12
	pairs := [][2]int{{0, side}}
	for u := range side {
		for v := range u {
			pairs = append(pairs, [2]int{u, v}, [2]int{side + u, side + v})
		}
	}
	g := graphtest.FromPairs(2*side, pairs)
	for _, by := range everyRating[1:] {
		ratings := rate(graphtest.Workspace(t, 1), g, by)
		bridge := ratings[arcOf(g, 0, side)]
		slices.Sort(ratings)
		if bridge != ratings[0] || ratings[2] < 2*bridge {
			t.Errorf("%T rates the bridge %g, and the lowest arcs %g", by, bridge, ratings[:4])
		}
	}
}

// clustererFunc makes a function a Clusterer.
type clustererFunc func(r coarsen.Request)

func (f clustererFunc) Cluster(_ *csr.Workspace, r coarsen.Request, _ []int32) { f(r) }

func TestGuidedPassesAValidGraph(t *testing.T) {
	ws := graphtest.Workspace(t, 2)
	for i, g := range awkwardGraphs()[1:] {
		for _, by := range everyRating {
			Guided{clustererFunc(func(r coarsen.Request) {
				if err := r.Graph.Validate(ws); err != nil || r.Graph.M() != g.M() {
					t.Errorf("graph %d, %T: %d edges, error %v", i, by, r.Graph.M(), err)
				}
			}), by}.Cluster(ws, coarsen.Request{Graph: g}, nil)
		}
	}
}

func TestGuidedKeepsTheRatios(t *testing.T) {
	g := graphtest.Grid(1, 3)
	g.EdgeWeights, g.VertexWeights = []int64{1, 1, 4, 4}, []int64{1, 1, 2}
	var weights []int64
	Guided{clustererFunc(func(r coarsen.Request) { weights = slices.Clone(r.Graph.EdgeWeights) }), Expansion{}}.
		Cluster(graphtest.Workspace(t, 1), coarsen.Request{Graph: g}, nil)
	if weights[2] != 8*weights[0] {
		t.Errorf("weights %v, want the ratio 1 to 8", weights)
	}
}
