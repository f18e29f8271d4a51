package pipeline_test

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/pipeline"
)

func ExampleMinCut() {
	// Two triangles that the edge 2-3 joins.
	g := &csr.Graph{Offsets: []int64{0, 2, 4, 7, 10, 12, 14}, Adj: []int32{1, 2, 0, 2, 0, 1, 3, 2, 4, 5, 3, 5, 3, 4}}
	result, err := pipeline.MinCut(context.Background(), g, pipeline.MinCutOptions{})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println("cut", result.Cut, "between sides of", result.Sides)
	// Output: cut 1 between sides of [3 3]
}

func TestMinCutOfCoresAndComponents(t *testing.T) {
	// A leaf on a triangle, a bridge to a ring of four, and an isolated vertex.
	g := graphtest.FromPairs(9, [][2]int{{0, 1}, {1, 2}, {2, 3}, {3, 1}, {3, 4}, {4, 5}, {5, 6}, {6, 7}, {7, 4}})
	for core, want := range map[int]pipeline.MinCutResult{
		0: {Block: []int32{0, 0, 0, 0, 0, 0, 0, 0, 1}, Cut: 0, Sides: [2]int{8, 1}, Edges: 9, Components: 2},
		2: {Block: []int32{-1, 1, 1, 1, 0, 0, 0, 0, -1}, Cut: 1, Sides: [2]int{4, 3}, Edges: 8, Components: 1},
	} {
		got, err := pipeline.MinCut(t.Context(), g, pipeline.MinCutOptions{Core: core})
		if err != nil || !reflect.DeepEqual(*got, want) {
			t.Errorf("core %d: got %+v, %v; want %+v", core, got, err, want)
		}
	}
}

func TestMinCutErrors(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	grid := graphtest.Grid(3, 3)
	for name, test := range map[string]struct {
		ctx  context.Context
		g    *csr.Graph
		core int
		want error
	}{
		"negative core": {t.Context(), grid, -1, pipeline.ErrOptions},
		"empty core":    {t.Context(), grid, 3, pipeline.ErrInfeasible},
		"one vertex":    {t.Context(), graphtest.Star(1), 0, pipeline.ErrInfeasible},
		"no graph":      {t.Context(), nil, 0, csr.ErrMalformed},
		"cancelled":     {cancelled, grid, 0, context.Canceled},
	} {
		if _, err := pipeline.MinCut(test.ctx, test.g, pipeline.MinCutOptions{Core: test.core}); !errors.Is(err, test.want) {
			t.Errorf("%s: got %v, want %v", name, err, test.want)
		}
	}
}
