package gonumgraph_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/gonumgraph"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

func ExampleConvert() {
	g := simple.NewUndirectedGraph()
	g.SetEdge(g.NewEdge(simple.Node(700), simple.Node(-5)))
	g.SetEdge(g.NewEdge(simple.Node(700), simple.Node(12)))

	ws := csr.NewWorkspace(0)
	defer ws.Close()
	flat, err := gonumgraph.Convert(ws, g, gonumgraph.Options{})
	if err != nil {
		panic(err)
	}
	// flat.Graph is ready for pipeline.Partition, whose Block[v] is the block of node flat.IDs[v].
	fmt.Println(flat.IDs, flat.Graph.M())
	// Output: [-5 12 700] 2
}

type builder interface {
	graph.Weighted
	graph.WeightedBuilder
}

func TestConvertKeepsEveryWeight(t *testing.T) {
	ws := graphtest.Workspace(t, 2)
	for seed := range uint64(30) {
		random, directed := rand.New(rand.NewPCG(seed, 0)), seed%2 == 0
		var g builder = simple.NewWeightedUndirectedGraph(0, 0)
		if directed {
			g = simple.NewWeightedDirectedGraph(0, 0)
		}
		unit := []float64{1, 1e-9, 1e30}[seed%3]
		g.AddNode(simple.Node(math.MinInt64))
		for range 60 {
			if u, v := 1000*random.Int64N(15), 1000*random.Int64N(15); u != v {
				g.SetWeightedEdge(g.NewWeightedEdge(simple.Node(u), simple.Node(v), unit*float64(1+random.IntN(9))))
			}
		}
		flat, err := gonumgraph.Convert(ws, g, gonumgraph.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if err := flat.Graph.Validate(ws); err != nil || flat.Graph.N() != g.Nodes().Len() || (flat.WeightScale == 1) != (unit == 1) {
			t.Fatalf("seed %d: %d vertices, scale %g, error %v", seed, flat.Graph.N(), flat.WeightScale, err)
		}
		for v, from := range flat.IDs {
			for u, to := range flat.IDs {
				want, _ := g.Weight(from, to)
				if back, _ := g.Weight(to, from); directed {
					want += back
				}
				var got float64
				if i := slices.Index(flat.Graph.Neighbors(int32(v)), int32(u)); i >= 0 {
					got = float64(flat.Graph.EdgeWeight(flat.Graph.Offsets[v]+int64(i))) / flat.WeightScale
				}
				if math.Abs(got-want) > 1e-9*want {
					t.Fatalf("seed %d: the edge %d-%d weighs %g, want %g", seed, from, to, got, want)
				}
			}
		}
	}
}

func TestConvertRefusesBadWeights(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for _, w := range []float64{-1, math.NaN(), math.Inf(1)} {
		g := simple.NewWeightedUndirectedGraph(0, 0)
		g.SetWeightedEdge(g.NewWeightedEdge(simple.Node(0), simple.Node(1), w))
		if _, err := gonumgraph.Convert(ws, g, gonumgraph.Options{}); err == nil {
			t.Errorf("the weight %g was accepted", w)
		}
		if flat, err := gonumgraph.Convert(ws, g, gonumgraph.Options{Unweighted: true}); err != nil || flat.Graph.TotalEdgeWeight() != 1 {
			t.Errorf("the weight %g was not ignored: %v", w, err)
		}
	}
}
