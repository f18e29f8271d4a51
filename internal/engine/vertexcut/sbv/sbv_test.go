package sbv

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/vertexcut/replica"
)

var strategies = []Strategy{Optimistic, Pessimistic, Recomputed}

func edgesOf(t testing.TB, arcs [][2]int32) *replica.Edges {
	t.Helper()
	var n int32
	for _, arc := range arcs {
		n = max(n, arc[0]+1, arc[1]+1)
	}
	ws := new(csr.Workspace)
	d, err := csr.FromArcs(ws, int(n), arcs, nil)
	if err != nil {
		t.Fatal(err)
	}
	g, _ := replica.NewEdges(ws, d)
	return g
}

func randomArcs(random *rng.Stream, n, m int, acyclic bool) (arcs [][2]int32) {
	for len(arcs) < m {
		if u, v := int32(random.Intn(n)), int32(random.Intn(n)); u < v || u > v && !acyclic {
			arcs = append(arcs, [2]int32{u, v})
		}
	}
	return arcs
}

func path(n int32) (arcs [][2]int32) {
	for v := range n - 1 {
		arcs = append(arcs, [2]int32{v, v + 1})
	}
	return arcs
}

func cycle(n int32) [][2]int32 { return append(path(n), [2]int32{n - 1, 0}) }

// star has arcs from vertex 0 to out leaves, and from in leaves to it.
func star(in, out int32) (arcs [][2]int32) {
	for v := range out {
		arcs = append(arcs, [2]int32{0, 1 + v})
	}
	for v := range in {
		arcs = append(arcs, [2]int32{1 + out + v, 0})
	}
	return arcs
}

func mirrored(arcs [][2]int32) [][2]int32 {
	for _, arc := range arcs {
		arcs = append(arcs, [2]int32{arc[1], arc[0]})
	}
	return arcs
}

// checkedPartition undoes the splits from last to first, and compares each with its report.
func checkedPartition(t *testing.T, g *replica.Edges, k int, c Config) ([]Split, error) {
	t.Helper()
	ws, block := graphtest.Workspace(t, 1), make([]int32, g.M())
	splits, err := Partition(ws, g, k, c, block)
	if err != nil {
		return nil, err
	}
	if len(splits) != k-1 {
		t.Fatalf("%+v: %d splits for k = %d", c, len(splits), k)
	}
	pinned, _ := findExtremities(ws, g)
	for i, split := range slices.Backward(splits) {
		got, present := Split{Block: split.Block, Dominant: split.Dominant}, make([]side, g.N)
		for e, b := range block {
			if s := slices.Index([]int32{split.Block, int32(i + 1)}, b); s >= 0 {
				got.Arcs[s] += int64(g.Weights[e])
				present[g.Ends[2*e]] |= upstream << s
				present[g.Ends[2*e+1]] |= upstream << s
				block[e] = split.Block
			}
		}
		for v, s := range present {
			if s == both {
				got.CutVertices++
				if pinned[v] {
					t.Fatalf("%+v: split %d cuts the source or sink %d", c, i, v)
				}
			}
		}
		if got != split || min(got.Arcs[0], got.Arcs[1]) == 0 {
			t.Fatalf("%+v: split %d is %+v, reported as %+v", c, i, got, split)
		}
	}
	if slices.Min(block) != 0 || slices.Max(block) != 0 {
		t.Fatalf("%+v: an edge is in no block", c)
	}
	return splits, nil
}

func TestShapes(t *testing.T) {
	pairs := [][2]int32{{0, 1}, {2, 3}, {4, 5}, {6, 7}}
	for _, test := range []struct {
		name      string
		arcs      [][2]int32
		k         int
		cutCycles bool
		first     *Split
		err       error
	}{
		{name: "path", arcs: path(9), k: 8, first: &Split{Arcs: [2]int64{4, 4}, CutVertices: 1, Dominant: 4}},
		{name: "long path", arcs: path(50_001), k: 2, first: &Split{Arcs: [2]int64{25000, 25000}, CutVertices: 1, Dominant: 25000}},
		{name: "cycle", arcs: cycle(40), k: 40},
		{name: "cycle, cut whole", arcs: cycle(40), k: 2, cutCycles: true, err: errAllCyclic},
		{name: "two-way path", arcs: mirrored(path(9)), k: 4, first: &Split{Arcs: [2]int64{8, 8}, CutVertices: 1, Dominant: 4}},
		{name: "star", arcs: star(3, 5), k: 2, first: &Split{Arcs: [2]int64{3, 5}, CutVertices: 1, Dominant: 0}},
		{name: "star, too often", arcs: star(3, 5), k: 3, err: errNoInterior},
		{name: "out-star", arcs: star(0, 5), k: 2, err: errNoInterior},
		{name: "two-way star", arcs: mirrored(star(0, 9)), k: 4},
		{name: "triangle", arcs: [][2]int32{{0, 1}, {1, 2}, {0, 2}}, k: 2, err: errOneSided},
		{name: "components", arcs: pairs, k: 4, first: &Split{Arcs: [2]int64{2, 2}, Dominant: -1}},
		{name: "out-star and an arc", arcs: append(star(0, 9), [2]int32{20, 21}), k: 2, first: &Split{Arcs: [2]int64{9, 1}, Dominant: -1}},
		{name: "cycle with handles, cut whole", arcs: append(cycle(4), [2]int32{4, 0}, [2]int32{2, 5}), k: 2, cutCycles: true},
	} {
		for _, strategy := range strategies {
			splits, err := checkedPartition(t, edgesOf(t, test.arcs), test.k, Config{Strategy: strategy, CutCycles: test.cutCycles})
			if !errors.Is(err, test.err) || err == nil && test.first != nil && splits[0] != *test.first {
				t.Errorf("%s, strategy %d: got %+v and %v, want %+v and %v", test.name, strategy, splits, err, test.first, test.err)
			}
		}
	}
}

// The time for k parts is the sum of the sizes of the parts that are divided.
func TestSymmetricGraphsAreHalvedNotPeeled(t *testing.T) {
	const n, k, depth = 600, 128, 7
	var windmill, twoHubs, complete [][2]int32
	for v := int32(2); v < n; v += 2 {
		windmill = append(windmill, [2]int32{0, v}, [2]int32{0, v + 1}, [2]int32{v, v + 1})
		twoHubs = append(twoHubs, [2]int32{0, v}, [2]int32{1, v})
		for u := int32(0); u < v && v < 200; u += 2 {
			complete = append(complete, [2]int32{u, v})
		}
	}
	for name, arcs := range map[string][][2]int32{
		"cycle": cycle(n), "two-way path": mirrored(path(n)), "two-way star": mirrored(star(0, n)),
		"star with a long leg": mirrored(append(star(0, n), [2]int32{n, n + 1})),
		"windmill":             mirrored(windmill), "two hubs": mirrored(twoHubs), "complete DAG": complete, "clique": mirrored(complete),
	} {
		for _, strategy := range strategies {
			splits, err := checkedPartition(t, edgesOf(t, arcs), k, Config{Strategy: strategy})
			var divided int64
			for _, split := range splits {
				divided += split.Arcs[0] + split.Arcs[1]
			}
			if err != nil || divided > (patience+2*depth)*int64(len(arcs)) {
				t.Errorf("%s, strategy %d: divided %d arcs in all, of %d: %v", name, strategy, divided, len(arcs), err)
			}
		}
	}
}

func TestRandomGraphs(t *testing.T) {
	random, failures := rng.New(3), 0
	const rounds = 600
	for round := range rounds {
		n := 20 + random.Intn(30)
		g := edgesOf(t, randomArcs(&random, n, n+random.Intn(2*n), round%2 == 0))
		c := Config{Strategy: strategies[round%3], CutCycles: round%5 == 0}
		if _, err := checkedPartition(t, g, 2+random.Intn(4), c); err != nil && !c.CutCycles {
			failures++
		}
	}
	if failures > rounds/100 {
		t.Errorf("%d of %d graphs were not divided", failures, rounds)
	}
}

// TestStrategiesMatchTheirDefinitions repeats the choice of cut vertices on
// acyclic graphs, with reachability and the paper's Figure 15 spelled out.
func TestStrategiesMatchTheirDefinitions(t *testing.T) {
	ws, random := graphtest.Workspace(t, 1), rng.New(4)
	for round := range 200 {
		g := withoutIsolated(ws, edgesOf(t, randomArcs(&random, 20, 40, true)))
		l, want, strategy := survey(ws, g, false, 0), make([]side, g.N), strategies[round%2]
		var spread func(v int32, d direction)
		spread = func(v int32, d direction) {
			for _, u := range l.next(v, d) {
				waits := slices.ContainsFunc(l.next(u, d.opposite()), func(w int32) bool { return want[w] == undecided })
				if want[u] == undecided && (strategy == Optimistic || !waits) {
					want[u] = d.side()
					spread(u, d)
				}
			}
		}
		for _, v := range l.candidates(ws) {
			if want[v] == undecided {
				want[v] = both
				spread(v, backward)
				spread(v, forward)
			}
		}
		b := &bisection{Edges: g, Config: Config{Strategy: strategy}, sides: make([]side, g.N)}
		if _, err := b.chooseCut(ws, l); err != nil || !slices.Equal(b.sides, want) {
			t.Fatalf("round %d: got %v and %v, want %v", round, b.sides, err, want)
		}
	}
}

// The shortcuts for sorted edges, and bisections that run at once, must change nothing.
func TestShortcutsKeepTheResult(t *testing.T) {
	alone, shared := graphtest.Workspace(t, 1), graphtest.Workspace(t, 4)
	for seed := range uint64(20) {
		random := rng.New(seed)
		g := edgesOf(t, randomArcs(&random, 200, 400, true))
		edges := make([]int32, g.M())
		work.Iota(alone, edges)
		g, _ = g.Select(alone, edges, make([]int32, g.N)) // drops the isolated vertices

		if !slices.Equal(survey(alone, g, true, 0).scores, survey(alone, g, false, 0).scores) {
			t.Errorf("seed %d: the scores differ", seed)
		}
		for d, roots := range survey(alone, g, true, 0).findTerminals(alone) {
			got, want := survey(alone, g, true, 0).nearest(alone, roots, direction(d)), newGraph(alone, g).nearest(alone, roots, direction(d))
			if !slices.Equal(got, want) {
				t.Errorf("seed %d: distances %v, want %v", seed, got, want)
			}
		}
		c, got, want := Config{Strategy: Strategy(seed % 3)}, make([]int32, g.M()), make([]int32, g.M())
		wantSplits, err := Partition(alone, g, 12, c, want)
		gotSplits, _ := Partition(shared, g, 12, c, got)
		if err != nil || !slices.Equal(got, want) || !slices.Equal(gotSplits, wantSplits) {
			t.Errorf("seed %d: four threads split %v, and one %v (%v)", seed, gotSplits, wantSplits, err)
		}
	}
}

func BenchmarkPartition(b *testing.B) {
	ws, random := graphtest.Workspace(b, 0), rng.New(1)
	g := edgesOf(b, randomArcs(&random, 100_000, 500_000, false))
	block := make([]int32, g.M())
	for _, strategy := range strategies {
		b.Run(fmt.Sprint("strategy=", strategy), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Partition(ws, g, 16, Config{Strategy: strategy}, block); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(g.M())*float64(b.N)/b.Elapsed().Seconds(), "edges/s")
		})
	}
}
