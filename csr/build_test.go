package csr_test

import (
	"errors"
	"maps"
	"reflect"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

type arcWeights map[[2]int32]int64

// arcsOf lists a table's arcs, with weight 0 if it has none. Its rows must ascend.
func arcsOf(t *testing.T, d *csr.Digraph) arcWeights {
	t.Helper()
	if err := d.Validate(); err != nil {
		t.Fatal(err)
	}
	arcs := arcWeights{}
	for v := range int32(d.N()) {
		for _, u := range d.Successors(v) {
			arcs[[2]int32{v, u}] = 0
			if d.Weights != nil {
				arcs[[2]int32{v, u}] = d.Weights[d.Find(v, u)]
			}
		}
	}
	return arcs
}

func bothWays(g *csr.Graph) *csr.Digraph {
	return &csr.Digraph{Offsets: g.Offsets, Heads: g.Adj, Weights: g.EdgeWeights}
}

func randomArcs(seed uint64, n, m int) [][2]int32 {
	random, arcs := rng.New(seed), make([][2]int32, m)
	for i := range arcs {
		arcs[i] = [2]int32{int32(random.Intn(n)), int32(random.Intn(1 + random.Intn(n)))}
	}
	return arcs
}

func TestBuildersAgainstMaps(t *testing.T) {
	ws := graphtest.Workspace(t, 3)
	for seed := range uint64(200) {
		n, m := 1+int(seed%23), int(seed%61)
		if seed < 4 {
			n, m = 700, 60_000 // several lanes and chunks
		}
		list := randomArcs(seed, n, m)
		for _, arc := range list[:m*int(seed>>2&1)] { // in both directions, or all but one
			list = append(list, [2]int32{arc[1], arc[0]})
		}
		list = list[min(len(list), int(seed>>3&1)):]
		if seed&1 != 0 {
			slices.SortFunc(list, func(a, b [2]int32) int { return slices.Compare(a[:], b[:]) })
		}
		var weights []int64
		forward, both, upward := arcWeights{}, arcWeights{}, arcWeights{}
		for i, arc := range list {
			var w int64
			if seed&2 != 0 {
				w = int64(i % 7)
				weights = append(weights, w)
			}
			if u, v := arc[0], arc[1]; u != v {
				forward[arc] += w
				both[arc] += w
				both[[2]int32{v, u}] += w
				upward[[2]int32{min(u, v), max(u, v)}] += w
			}
		}
		original := slices.Clone(list)
		g, errEdges := csr.FromEdges(ws, n, list, weights)
		d, errArcs := csr.FromArcs(ws, n, list, weights)
		if err := errors.Join(errEdges, errArcs, g.Validate(ws)); err != nil || !slices.Equal(list, original) {
			t.Fatalf("seed %d: the list changed, or %v", seed, err)
		}
		for name, c := range map[string]struct {
			got  *csr.Digraph
			want arcWeights
		}{
			"FromEdges": {bothWays(g), both}, "FromArcs": {d, forward},
			"Undirected": {bothWays(d.Undirected(ws)), both}, "Oriented": {g.Oriented(ws), upward},
		} {
			if c.got.N() != n || !maps.Equal(arcsOf(t, c.got), c.want) {
				t.Fatalf("seed %d: %s is wrong", seed, name)
			}
		}
	}
}

// Many threads sort a sparse list in two steps.
func TestBuildersGiveOneGraphOnAnyThreads(t *testing.T) {
	const n, m = 50_000, 120_000
	for _, weights := range [][]int64{nil, slices.Repeat([]int64{1, 5, 2}, m/3)} {
		want, err := csr.FromEdges(graphtest.Workspace(t, 1), n, randomArcs(1, n, m), weights)
		got, _ := csr.FromEdges(graphtest.Workspace(t, 16), n, randomArcs(1, n, m), weights)
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("16 threads build another graph than one, or: %v", err)
		}
	}
}

func TestBuildersRefuse(t *testing.T) {
	ws, edge := new(csr.Workspace), [][2]int32{{0, 1}}
	for i, c := range []struct {
		n       int
		edges   [][2]int32
		weights []int64
	}{
		{-1, nil, nil}, {1, edge, nil}, {2, [][2]int32{{-1, 0}}, nil}, {2, edge, []int64{}}, {2, edge, []int64{-1}}, {2, edge, []int64{1 << 61}},
	} {
		_, errEdges := csr.FromEdges(ws, c.n, c.edges, c.weights)
		_, errArcs := csr.FromArcs(ws, c.n, c.edges, c.weights)
		if !errors.Is(errEdges, csr.ErrMalformed) || !errors.Is(errArcs, csr.ErrMalformed) {
			t.Errorf("case %d: got %v and %v", i, errEdges, errArcs)
		}
	}
	for _, heads := range [][]int32{{2, 1}, {1, 1}, {0, 1}, {1, 3}} {
		if err := (&csr.Digraph{Offsets: []int64{0, 2, 2, 2}, Heads: heads}).Validate(); !errors.Is(err, csr.ErrMalformed) {
			t.Errorf("the row %v: got %v", heads, err)
		}
	}
}

// Any change to one arc of a valid graph must be noticed, in short and long rows of any order.
func TestValidateNoticesOneArc(t *testing.T) {
	ws := new(csr.Workspace)
	for seed := range uint64(400) {
		random, n := rng.New(seed), 3+int(seed%60)
		g, _ := csr.FromEdges(ws, n, append(randomArcs(seed, n, 8*n), [2]int32{0, 1}), nil)
		for v := 0; seed&1 != 0 && v < n; v++ {
			random.Shuffle(g.Neighbors(int32(v)))
		}
		if seed&2 != 0 {
			g.EdgeWeights = slices.Repeat([]int64{5}, len(g.Adj))
		}
		if err := g.Validate(ws); err != nil {
			t.Fatal(seed, err)
		}
		if arc := random.Intn(len(g.Adj)); g.EdgeWeights != nil {
			g.EdgeWeights[arc] += 1 << random.Intn(50)
		} else {
			g.Adj[arc] = (g.Adj[arc] + 1 + int32(random.Intn(n))) % int32(n+1)
		}
		if err := g.Validate(ws); !errors.Is(err, csr.ErrMalformed) {
			t.Fatal(seed, err)
		}
	}
}

func BenchmarkFromEdges(b *testing.B) {
	const n, m = 200_000, 2_000_000
	ws, edges := graphtest.Workspace(b, 0), randomArcs(1, n, m)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := csr.FromEdges(ws, n, edges, nil); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(m*float64(b.N)/b.Elapsed().Seconds(), "edges/s")
}

func TestOnlyTheVouchedGraphIsNotValidated(t *testing.T) {
	ws, g := new(csr.Workspace), &csr.Graph{Offsets: []int64{0, 1, 1}, Adj: []int32{1}}
	for _, vouched := range []*csr.Graph{g, new(*g)} {
		err := work.Run(work.Vouch(t.Context(), vouched), ws, nil, func() error { return g.Validate(ws) })
		if (err == nil) != (vouched == g) || g.Validate(ws) == nil {
			t.Errorf("got %v under a voucher for the graph itself: %t", err, vouched == g)
		}
	}
}
