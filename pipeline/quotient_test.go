package pipeline

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

var quotientMethods = []QuotientMethod{
	QuotientAuto, QuotientMultilevel, QuotientMultilevelMQI, QuotientSpectralSweep, QuotientSpectralFlow, QuotientSDPSweep, QuotientSDPFlow,
}

func ExampleQuotientCut() {
	// A triangle and a square, joined by one edge.
	g, _ := csr.FromEdges(new(csr.Workspace), 7, [][2]int32{{0, 1}, {1, 2}, {2, 0}, {2, 3}, {3, 4}, {4, 5}, {5, 6}, {6, 3}}, nil)
	result, err := QuotientCut(context.Background(), g, QuotientOptions{Bound: true})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(result.Block, result.Cut, result.SmallSide, result.Bound.Lower <= 1)
	// Output: [1 1 1 0 0 0 0] 1 3 true
}

func checkQuotient(t *testing.T, name string, g *csr.Graph, r *QuotientResult) {
	t.Helper()
	var loads [2]int64
	for v, side := range r.Block {
		loads[side] += g.VertexWeight(int32(v))
	}
	if r.Cut != graphtest.Cut(g, r.Block) || r.SmallSide != loads[1] || loads[1] > loads[0] || loads[1] < r.LeastSide {
		t.Errorf("%s: cut %d and side %d of at least %d, but the blocks have cut %d and weights %v", name, r.Cut, r.SmallSide, r.LeastSide, graphtest.Cut(g, r.Block), loads)
	}
}

func TestEveryQuotientMethodGivesAValidCut(t *testing.T) {
	heavy := graphtest.Grid(5, 9)
	heavy.EdgeWeights, heavy.VertexWeights = slices.Repeat([]int64{1 << 53}, len(heavy.Adj)), slices.Repeat([]int64{1 << 54}, heavy.N())
	for name, g := range map[string]*csr.Graph{
		"edge":         graphtest.Grid(1, 2),
		"no edges":     graphtest.FromPairs(50, nil),
		"star":         graphtest.Star(101),
		"path":         graphtest.Grid(1, 301),
		"network":      graphtest.Network(1, 400, 3),
		"components":   graphtest.Random(2, 300, 330),
		"weights":      graphtest.WithVertexWeights(graphtest.WithEdgeWeights(graphtest.Network(3, 200, 4), 1, 0, 1000), 2, 0, 9),
		"zero edges":   graphtest.WithEdgeWeights(graphtest.Grid(6, 6), 1, 0, 0),
		"huge weights": heavy,
	} {
		for _, method := range quotientMethods {
			for _, share := range []float64{0, 0.45} {
				r, err := QuotientCut(t.Context(), g, QuotientOptions{Method: method, MinSide: &share, Tries: 2, Bound: method == QuotientAuto})
				if err != nil {
					t.Errorf("%s, %s, %g: %v", name, method, share, err)
					continue
				}
				checkQuotient(t, fmt.Sprint(name, method, share), g, r)
				if r.Embedding != nil && !r.Embedding.Converged || r.Bound != nil && !(r.Bound.Converged && r.Bound.Lower <= float64(r.Bound.Cut)) {
					t.Errorf("%s, %s: embedding %+v, bound %+v", name, method, r.Embedding, r.Bound)
				}
			}
		}
	}
}

func TestQuotientCutIsTheSameOnAnyThreadsAndFromTheCache(t *testing.T) {
	g := graphtest.Network(5, 1200, 4)
	engine := NewEngine()
	defer engine.Close()
	options := QuotientOptions{Coordinates: true, Bound: true, Survey: true, Threads: 1}
	want, err := QuotientCut(t.Context(), g, options)
	if err != nil {
		t.Fatal(err)
	}
	for options.Threads = 2; options.Threads <= 3; options.Threads++ {
		if got, err := engine.QuotientCut(t.Context(), g, options); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%d threads: another result, or %v", options.Threads, err)
		}
	}
	if engine.cache.entries.Metrics.Hits() == 0 {
		t.Error("no embedding was reused")
	}
	if plain, _ := QuotientCut(t.Context(), g, QuotientOptions{}); !slices.Equal(plain.Block, want.Block) {
		t.Error("the extras changed the cut")
	}
	for _, method := range quotientMethods[1:] {
		below := func(c SurveyCut) bool {
			return c.Method == method && (c.SmallSide < want.LeastSide) != (method == QuotientMultilevel)
		}
		if !slices.ContainsFunc(want.Survey, below) {
			t.Errorf("the survey lacks the cuts of %s", method)
		}
	}
}

func TestQuotientCutRefuses(t *testing.T) {
	path := graphtest.Grid(1, 5)
	weighted := func(weights ...int64) *csr.Graph {
		g := graphtest.Grid(1, len(weights))
		g.VertexWeights = weights
		return g
	}
	for _, c := range []struct {
		g       *csr.Graph
		options QuotientOptions
		want    error
		text    string
	}{
		{path, QuotientOptions{Method: "guess"}, ErrOptions, "guess"},
		{path, QuotientOptions{MinSide: new(math.NaN())}, ErrOptions, "min-side"},
		{path, QuotientOptions{Tries: -1}, ErrOptions, "tries"},
		{path, QuotientOptions{Rank: 1}, ErrOptions, "rank"},
		{path, QuotientOptions{Rank: 4, Method: QuotientSpectralFlow}, ErrOptions, "rank"},
		{path, QuotientOptions{Normalized: true}, ErrOptions, "normalized"},
		{path, QuotientOptions{Coordinates: true, Method: QuotientMultilevel}, ErrOptions, "no embedding"},
		{path, QuotientOptions{MinSide: new(0.5)}, ErrInfeasible, "weight of 3"},
		{path, QuotientOptions{MinSide: new(0.7)}, ErrInfeasible, "weight of 4"},
		{graphtest.Star(1), QuotientOptions{}, ErrInfeasible, "two vertices"},
		{weighted(0, 0), QuotientOptions{}, ErrInfeasible, "weigh 0"},
		{weighted(1, 9, 1), QuotientOptions{}, ErrInfeasible, "one vertex has 9"},
		{weighted(4, 4, 4), QuotientOptions{MinSide: new(0.4)}, ErrInfeasible, "found no cut"},
		{&csr.Graph{Offsets: []int64{0, 1, 1}, Adj: []int32{7}}, QuotientOptions{}, csr.ErrMalformed, ""},
	} {
		if _, err := QuotientCut(t.Context(), c.g, c.options); !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.text) {
			t.Errorf("%+v: error %v, want %v about %q", c.options, err, c.want, c.text)
		}
	}
	if least := (QuotientOptions{MinSide: new(0.1)}).leastSide(30); least != 3 {
		t.Errorf("a tenth of 30 is %d", least)
	}
}

func TestQuotientCutStopsWhenCancelled(t *testing.T) {
	for _, phase := range []string{"embed", "refine", "bound", "survey"} {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := QuotientCut(ctx, graphtest.Network(1, 300, 3), QuotientOptions{Bound: true, Survey: true, Progress: func(p Progress) {
			if p.Phase == phase {
				cancel()
			}
		}})
		cancel()
		if !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled in %s: %v", phase, err)
		}
	}
}
