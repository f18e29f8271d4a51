package pipeline_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/pipeline"
)

// twoTriangles returns two triangles that one edge joins.
func twoTriangles() *csr.Graph {
	g, _ := csr.FromEdges(new(csr.Workspace), 6, [][2]int32{{0, 1}, {1, 2}, {2, 0}, {3, 4}, {4, 5}, {5, 3}, {2, 3}}, nil)
	return g
}

func ExamplePartition() {
	result, err := pipeline.Partition(context.Background(), twoTriangles(), pipeline.Options{K: 2})
	if err != nil {
		panic(err)
	}
	fmt.Println("cut", result.Cut, "with blocks of at most", result.MaxBlock)
	// Output: cut 1 with blocks of at most 3
}

func ExampleEvaluate() {
	metrics, err := pipeline.Evaluate(context.Background(), twoTriangles(), []int32{0, 0, 1, 1, 1, 1}, pipeline.EvalOptions{})
	if err != nil {
		panic(err)
	}
	fmt.Println(metrics.Cut, metrics.Volume, metrics.Feasible)
	// Output: 2 3 false
}

func ExampleEngine() {
	engine := pipeline.NewEngine()
	defer engine.Close()
	for _, k := range []int{2, 3} {
		result, err := engine.Partition(context.Background(), twoTriangles(), pipeline.Options{K: k})
		if err != nil {
			panic(err)
		}
		fmt.Println(k, "blocks: cut", result.Cut)
	}
	// Output:
	// 2 blocks: cut 1
	// 3 blocks: cut 4
}

func partitioned(t *testing.T, g *csr.Graph, options pipeline.Options) *pipeline.Result {
	t.Helper()
	result, err := pipeline.Partition(t.Context(), g, options)
	if err != nil {
		t.Fatal(err)
	}
	if !result.Feasible || result.Cut != graphtest.Cut(g, result.Block) {
		t.Fatalf("feasible is %v and the cut %d, but a recount gives %d", result.Feasible, result.Cut, graphtest.Cut(g, result.Block))
	}
	return result
}

func TestSmallGraphsGetTheirOptimum(t *testing.T) {
	for seed := range uint64(40) {
		k := 2 + int(seed%2)
		g := graphtest.WithEdgeWeights(graphtest.Random(seed, 15-2*k, 20), seed, 0, 9)
		if seed%4 >= 2 {
			g = graphtest.WithVertexWeights(g, seed, 0, 3)
		}
		result := partitioned(t, g, pipeline.Options{K: k, Imbalance: new(float64(seed%5) / 4), Underload: new(1.0), Seed: seed})
		want := graphtest.LeastCut(g, k, func(block []int32) bool {
			var loads, counts [3]int64
			for v, b := range block {
				loads[b], counts[b] = loads[b]+g.VertexWeight(int32(v)), counts[b]+1
			}
			return slices.Max(loads[:k]) <= result.Limit && slices.Min(counts[:k]) > 0
		})
		if result.Cut != want {
			t.Errorf("seed %d: cut %d, want %d", seed, result.Cut, want)
		}
	}
}

func TestKnownCuts(t *testing.T) {
	weightless := graphtest.Grid(1, 12)
	weightless.VertexWeights = make([]int64, 12)
	for _, c := range []struct {
		name      string
		graph     *csr.Graph
		k         int
		imbalance float64
		cut       int64
	}{
		{"grid", graphtest.Grid(20, 20), 2, 0, 20},
		{"star", graphtest.Star(4001), 4, 0, 3000},
		{"isolated vertices", graphtest.FromPairs(5000, nil), 7, 0, 0},
		{"path with room to spare", graphtest.Grid(1, 600), 6, 1, 5},
		{"a block per vertex", graphtest.Grid(15, 15), 225, 0, 420},
		{"one block", graphtest.Grid(5, 5), 1, 0, 0},
		{"no weight", weightless, 3, 0, 2},
	} {
		if got := partitioned(t, c.graph, pipeline.Options{K: c.k, Imbalance: &c.imbalance}).Cut; got != c.cut {
			t.Errorf("%s: cut %d, want %d", c.name, got, c.cut)
		}
	}
}

func TestFringeIsPeeledOffADenseCore(t *testing.T) {
	// Any cut through the core costs far more than its 600 leaves.
	var pairs [][2]int
	core := graphtest.Random(1, 600, 9000)
	for v := range core.N() {
		pairs = append(pairs, [2]int{v, 600 + v})
		for _, u := range core.Neighbors(int32(v)) {
			pairs = append(pairs, [2]int{v, int(u)})
		}
	}
	if got := partitioned(t, graphtest.FromPairs(1200, pairs), pipeline.Options{Imbalance: new(0.0)}).Cut; got != 600 {
		t.Errorf("cut %d, want 600", got)
	}
}

func TestEffortNeverRaisesTheCut(t *testing.T) {
	g := graphtest.Network(3, 1500, 3)
	var cuts []int64
	for effort := range 4 {
		cuts = append(cuts, partitioned(t, g, pipeline.Options{K: 5, Preset: pipeline.PresetFast, Effort: effort}).Cut)
	}
	slices.Reverse(cuts)
	if !slices.IsSorted(cuts) || cuts[0] == cuts[3] {
		t.Errorf("the cuts from most effort to none are %v, want them to rise", cuts)
	}
}

func TestWarmStart(t *testing.T) {
	g := graphtest.Grid(40, 40)
	old := partitioned(t, g, pipeline.Options{K: 4})
	initial := slices.Clone(old.Block)
	for v := 0; v < len(initial); v += 37 {
		initial[v] = -1
	}
	if warm := partitioned(t, g, pipeline.Options{K: 4, Initial: initial, Seed: 9}); warm.Moved > 8 || warm.Cut > old.Cut {
		t.Errorf("with a few new vertices, %d moved and the cut went from %d to %d", warm.Moved, old.Cut, warm.Cut)
	}
	if grown := partitioned(t, g, pipeline.Options{K: 5, Initial: old.Block}); grown.Moved > g.N()/3 {
		t.Errorf("a fifth block moved %d of %d vertices", grown.Moved, g.N())
	}
	for v := range initial {
		initial[v] = int32(v % 4)
	}
	var moved []int
	for _, cost := range []float64{100, 1, 0} {
		moved = append(moved, partitioned(t, g, pipeline.Options{K: 4, Initial: initial, MoveCost: &cost}).Moved)
	}
	if moved[0] != 0 || moved[1] == 0 || moved[2] < moved[1] {
		t.Errorf("falling move costs moved %v vertices, want none and then ever more", moved)
	}
}

func TestProgressRisesToOne(t *testing.T) {
	var fractions []float64
	partitioned(t, graphtest.Network(1, 2000, 3), pipeline.Options{K: 4, Progress: func(p pipeline.Progress) {
		fractions = append(fractions, p.Fraction)
	}})
	if len(fractions) < 5 || !slices.IsSorted(fractions) || fractions[len(fractions)-1] != 1 {
		t.Errorf("the progress was %v", fractions)
	}
}

func TestPartitionRefuses(t *testing.T) {
	for _, c := range []struct {
		options pipeline.Options
		kind    error
		cause   string
	}{
		{pipeline.Options{K: -1}, pipeline.ErrOptions, "k is -1"},
		{pipeline.Options{K: 7}, pipeline.ErrInfeasible, "only 6 vertices"},
		{pipeline.Options{Imbalance: new(-0.1)}, pipeline.ErrOptions, "imbalance"},
		{pipeline.Options{Preset: "slow"}, pipeline.ErrOptions, "preset"},
		{pipeline.Options{Balance: "arcs"}, pipeline.ErrOptions, "balance"},
		{pipeline.Options{Effort: -1}, pipeline.ErrOptions, "effort"},
		{pipeline.Options{MoveCost: new(1.0)}, pipeline.ErrOptions, "needs an initial"},
		{pipeline.Options{Initial: make([]int32, 999)}, pipeline.ErrOptions, "999 initial blocks"},
		{pipeline.Options{Fixed: []int32{0, 0, 2, 0, 0, 0}}, pipeline.ErrOptions, "fixed block of vertex 2"},
		{pipeline.Options{Fixed: []int32{0, 0, 0, 0, -1, -1}}, pipeline.ErrInfeasible, "fixed"},
		{pipeline.Options{TargetWeights: [][]float64{{0.5}, {0.7}}}, pipeline.ErrOptions, "add up to 1.2"},
	} {
		if _, err := pipeline.Partition(t.Context(), twoTriangles(), c.options); !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("got %v, want %q naming %q", err, c.kind, c.cause)
		}
	}
}
