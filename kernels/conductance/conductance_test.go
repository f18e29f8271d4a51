package conductance

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/kernels/contrast"
	"github.com/cleave-graph/cleave/rmq"
)

func randomForest(ws *csr.Workspace, g *csr.Graph, seed uint64) []int32 {
	parent := make([]int32, g.N())
	contrast.SpanningForest(ws, g, make([]int32, len(g.Adj)), parent, seed)
	return parent
}

func rate(t *testing.T, ws *csr.Workspace, g *csr.Graph, parent []int32, structure rmq.Structure) (cuts, cond []float32) {
	cuts, cond = make([]float32, g.N()), make([]float32, len(g.Adj))
	opts := Options{RMQ: structure}
	if err := errors.Join(Fundamental(ws, g, parent, cuts, opts), Edges(ws, g, parent, cond, opts)); err != nil {
		t.Fatal(err)
	}
	return cuts, cond
}

// byCutting removes each forest edge and counts.
func byCutting(ws *csr.Workspace, g *csr.Graph, parent []int32) (cuts, cond []float32) {
	cuts, cond = slices.Repeat([]float32{1}, g.N()), slices.Repeat([]float32{2}, len(g.Adj))
	component := make([]int32, g.N())
	csr.Components(ws, g, component)
	for child := range int32(g.N()) {
		side := make([]int32, g.N())
		var volume [2]int64
		for v := range int32(g.N()) {
			for u := v; u >= 0 && side[v] == 0; u = parent[u] {
				if u == child {
					side[v] = 1
				}
			}
			if component[v] == component[child] {
				volume[side[v]] += g.WeightedDegree(v)
			}
		}
		if smaller := min(volume[0], volume[1]); smaller > 0 {
			cuts[child] = float32(float64(graphtest.Cut(g, side)) / float64(smaller))
		}
		for v := range int32(g.N()) {
			for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
				if side[v] != side[g.Adj[arc]] {
					cond[arc] = min(cond[arc], cuts[child])
				}
			}
		}
	}
	return cuts, cond
}

func TestAgainstCuttingEachEdge(t *testing.T) {
	ws := graphtest.Workspace(t, 2)
	graphs := []*csr.Graph{{}, graphtest.FromPairs(4, nil), graphtest.Star(600), graphtest.Grid(1, 40), graphtest.Grid(9, 11),
		graphtest.WithEdgeWeights(graphtest.Grid(4, 4), 1, 0, 0), graphtest.WithEdgeWeights(graphtest.Grid(3, 3), 1, 1<<55, 1<<56)}
	for seed := range uint64(8) {
		graphs = append(graphs, graphtest.Network(seed, 200, 6), graphtest.Random(seed, 90, 70),
			graphtest.WithEdgeWeights(graphtest.Random(seed, 60, 30*int(seed+1)), seed, 0, 4))
	}
	for i, g := range graphs {
		parent := randomForest(ws, g, uint64(i))
		wantCuts, wantCond := byCutting(ws, g, parent)
		for _, structure := range []rmq.Structure{rmq.Sparse, rmq.FischerHeun} {
			if cuts, cond := rate(t, ws, g, parent, structure); !slices.Equal(cuts, wantCuts) || !slices.Equal(cond, wantCond) {
				t.Fatalf("graph %d, structure %d: got %v and %v, want %v and %v", i, structure, cuts, cond, wantCuts, wantCond)
			}
		}
	}
}

func TestThreadsChangeNothing(t *testing.T) {
	g := graphtest.WithEdgeWeights(graphtest.Network(1, 12_000, 6), 1, 1, 9)
	one, three := graphtest.Workspace(t, 1), graphtest.Workspace(t, 3)
	cuts, cond := rate(t, one, g, randomForest(one, g, 1), rmq.Sparse)
	otherCuts, otherCond := rate(t, three, g, randomForest(three, g, 1), rmq.FischerHeun)
	if !slices.Equal(cuts, otherCuts) || !slices.Equal(cond, otherCond) {
		t.Error("the results differ")
	}
}

func TestBadArguments(t *testing.T) {
	ws, g := new(csr.Workspace), graphtest.Grid(1, 3)
	for want, parent := range map[string][]int32{
		"2 parents for 3 vertices":     {-1, 0},
		"vertex 1 is its own ancestor": {1, 2, 1},
		"parent of vertex 2 is 3":      {-1, 0, 3},
		"parent of vertex 0 is -2":     {-2, 0, 1},
		"joins two trees":              {-1, 0, -1},
	} {
		for _, err := range []error{Fundamental(ws, g, parent, make([]float32, 3), Options{}), Edges(ws, g, parent, make([]float32, 4), Options{})} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%v: got %v, want %q", parent, err, want)
			}
		}
	}
	parent, short := []int32{-1, 0, 1}, make([]float32, 2, 4)
	if Fundamental(ws, g, parent, short, Options{}) == nil || Edges(ws, g, parent, short, Options{}) == nil {
		t.Error("a short slice was written past its end")
	}
}

func ExampleFundamental() {
	// Two triangles, joined by the edge 2-3, and a spanning tree rooted at 0.
	g := &csr.Graph{
		Offsets: []int64{0, 2, 4, 7, 10, 12, 14},
		Adj:     []int32{1, 2, 0, 2, 0, 1, 3, 2, 4, 5, 3, 5, 3, 4},
	}
	parent, cuts := []int32{-1, 0, 0, 2, 3, 3}, make([]float32, g.N())
	ws := csr.NewWorkspace(0)
	defer ws.Close()
	if err := Fundamental(ws, g, parent, cuts, Options{}); err != nil {
		panic(err)
	}
	fmt.Printf("%.2f\n", cuts)
	// Output: [1.00 1.00 0.50 0.14 1.00 1.00]
}

func ExampleEdges() {
	// A path of four vertices, which is its own spanning tree.
	g := &csr.Graph{Offsets: []int64{0, 1, 3, 5, 6}, Adj: []int32{1, 0, 2, 1, 3, 2}}
	parent, cond := []int32{-1, 0, 1, 2}, make([]float32, len(g.Adj))
	if err := Edges(new(csr.Workspace), g, parent, cond, Options{}); err != nil {
		panic(err)
	}
	fmt.Printf("%.2f\n", cond)
	// Output: [1.00 1.00 0.33 0.33 1.00 1.00]
}
