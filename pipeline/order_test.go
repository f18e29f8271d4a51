package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

func TestOrderReportsItsFactorAndTree(t *testing.T) {
	graphs := []*csr.Graph{{}, graphtest.Star(1), graphtest.Grid(25, 30), graphtest.Network(1, 900, 4), graphtest.Random(2, 400, 500)}
	for i, g := range graphs {
		r, err := Order(t.Context(), g, OrderOptions{Seed: uint64(i)})
		if err != nil {
			t.Fatal(err)
		}
		if m, err := EvaluateOrder(t.Context(), g, r.Position, EvalOrderOptions{}); err != nil || *m != r.OrderMetrics {
			t.Fatalf("graph %d: measured as %v, %v; reported as %v", i, m, err, r.OrderMetrics)
		}
		var node []int32
		children, lowest := make([]int, len(r.Tree)), make([]int32, len(r.Tree))
		for x, n := range r.Tree {
			if children[x] == 0 {
				lowest[x] = int32(x)
			}
			if int(n.First) != len(node) || n.Count < 1 || children[x] == 1 || n.Parent >= 0 && int(n.Parent) <= x {
				t.Fatalf("graph %d: node %d is %v, with %d children", i, x, n, children[x])
			}
			node = append(node, slices.Repeat([]int32{int32(x)}, int(n.Count))...)
			if n.Parent >= 0 {
				children[n.Parent]++
				if children[n.Parent] == 1 {
					lowest[n.Parent] = lowest[x]
				}
			}
		}
		for v := range int32(g.N()) {
			for _, u := range g.Neighbors(v) {
				low, high := node[r.Position[u]], node[r.Position[v]]
				above := low
				for above >= 0 && above < high {
					above = r.Tree[above].Parent
				}
				if low < high && (above != high || low < lowest[high]) {
					t.Fatalf("graph %d: an edge joins node %d to %d, which is not above it", i, low, high)
				}
			}
		}
	}
}

func TestOrderAndSeparatorRefuse(t *testing.T) {
	ctx, path := t.Context(), graphtest.Grid(1, 3)
	oneWay := &csr.Graph{Offsets: []int64{0, 1, 1}, Adj: []int32{1}}
	cancelled, cancel := context.WithCancel(ctx)
	defer cancel()
	order := func(_ *OrderResult, err error) error { return err }
	evaluate := func(position ...int32) error {
		_, err := EvaluateOrder(ctx, path, position, EvalOrderOptions{})
		return err
	}
	separate := func(_ *SeparatorResult, err error) error { return err }
	for i, c := range [][2]error{
		{order(Order(ctx, path, OrderOptions{Preset: "quick"})), ErrOptions},
		{order(Order(ctx, path, OrderOptions{Effort: -1})), ErrOptions},
		{order(Order(ctx, oneWay, OrderOptions{})), csr.ErrMalformed},
		{order(Order(cancelled, graphtest.Grid(40, 40), OrderOptions{Progress: func(Progress) { cancel() }})), context.Canceled},
		{order(Order(ctx, graphtest.WithVertexWeights(path, 0, 1<<30, 1<<30), OrderOptions{})), ErrOptions},
		{evaluate(0, 1), ErrOptions},
		{evaluate(0, 1, 1), ErrOptions},
		{evaluate(0, 1, 3), ErrOptions},
		{evaluate(0, 1, -1), ErrOptions},
		{separate(Separator(ctx, path, SeparatorOptions{Preset: "quick"})), ErrOptions},
		{separate(Separator(ctx, path, SeparatorOptions{Imbalance: new(-0.1)})), ErrOptions},
		{separate(Separator(ctx, oneWay, SeparatorOptions{})), csr.ErrMalformed},
		{separate(Separator(ctx, &csr.Graph{}, SeparatorOptions{})), ErrInfeasible},
		{separate(Separator(ctx, graphtest.Grid(1, 2), SeparatorOptions{})), ErrInfeasible},
	} {
		if !errors.Is(c[0], c[1]) {
			t.Errorf("case %d: got %v, want %v", i, c[0], c[1])
		}
	}
}

func TestSeparatorHoldsItsLimit(t *testing.T) {
	g := graphtest.WithVertexWeights(graphtest.Network(3, 800, 3), 3, 0, 50)
	half := (g.TotalVertexWeight() + 1) / 2
	for limit, imbalance := range map[int64]*float64{half: new(0.0), half * 6 / 5: nil, half * 3 / 2: new(0.5)} {
		r, err := Separator(t.Context(), g, SeparatorOptions{Imbalance: imbalance, Preset: PresetFast})
		if err != nil {
			t.Fatal(err)
		}
		var weights [3]int64
		for v, b := range r.Block {
			weights[b] += g.VertexWeights[v]
		}
		if r.Limit != limit || weights != r.Weights || max(weights[0], weights[1]) > limit {
			t.Errorf("the weights %v are reported as %v, and the limit %d as %d", weights, r.Weights, limit, r.Limit)
		}
	}
}

func ExampleOrder() {
	star, _ := csr.FromEdges(nil, 4, [][2]int32{{0, 1}, {0, 2}, {0, 3}}, nil)
	result, _ := Order(context.Background(), star, OrderOptions{})
	fmt.Println(result.Nonzeros, "nonzeros")
	// Output: 3 nonzeros
}

func ExampleEvaluateOrder() {
	star, _ := csr.FromEdges(nil, 4, [][2]int32{{0, 1}, {0, 2}, {0, 3}}, nil)
	centreFirst, _ := EvaluateOrder(context.Background(), star, []int32{0, 1, 2, 3}, EvalOrderOptions{})
	fmt.Println(centreFirst.Nonzeros, "nonzeros")
	// Output: 6 nonzeros
}

func ExampleSeparator() {
	path, _ := csr.FromEdges(nil, 5, [][2]int32{{0, 1}, {1, 2}, {2, 3}, {3, 4}}, nil)
	result, _ := Separator(context.Background(), path, SeparatorOptions{})
	fmt.Println(result.Vertices[2], "vertex parts the sides")
	// Output: 1 vertex parts the sides
}
