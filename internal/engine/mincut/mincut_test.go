package mincut

import (
	"math"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// communities returns groups of vertices, each a ring with random chords, that
// a few edges join. Its minimum cut is often not around a single vertex.
func communities(seed uint64, groups, size, chords int) *csr.Graph {
	random := rng.New(seed)
	var pairs [][2]int
	for v := range groups * size {
		first := v - v%size
		pairs = append(pairs, [2]int{v, first + (v+1)%size})
		for range chords {
			pairs = append(pairs, [2]int{v, first + random.Intn(size)})
		}
	}
	for range groups * (1 + random.Intn(4)) {
		pairs = append(pairs, [2]int{random.Intn(groups * size), random.Intn(groups * size)})
	}
	return graphtest.FromPairs(groups*size, pairs)
}

// weigh gives most graphs weights: with many ties, with zeros, or very large.
func weigh(g *csr.Graph, seed uint64) *csr.Graph {
	ranges := [][2]int{{1, 2}, {0, 3}, {1, 20}, {1 << 45, 1 << 46}}
	if kind := rng.Below(rng.Hash(seed, 0), len(ranges)+2); kind < len(ranges) {
		return graphtest.WithEdgeWeights(g, seed, ranges[kind][0], ranges[kind][1])
	}
	return g
}

func smallGraph(seed uint64) *csr.Graph {
	if n := 2 + int(seed%9); seed%2 == 0 {
		return weigh(graphtest.Random(seed, n, n*int(1+seed%7)/2), seed)
	}
	return weigh(communities(seed, 2, 3+int(seed%3), int(seed%5)), seed)
}

func bruteForce(g *csr.Graph) int64 {
	best, side := int64(math.MaxInt64), make([]int32, g.N())
	for mask := int32(1); mask < 1<<(g.N()-1); mask++ {
		for v := range side {
			side[v] = mask >> v & 1
		}
		best = min(best, graphtest.Cut(g, side))
	}
	return best
}

func stoerWagner(g *csr.Graph) int64 {
	w, alive := make([][]int64, g.N()), make([]int, g.N())
	for u := range w {
		w[u], alive[u] = make([]int64, g.N()), u
		for arc := g.Offsets[u]; arc < g.Offsets[u+1]; arc++ {
			w[u][g.Adj[arc]] = g.EdgeWeight(arc)
		}
	}
	best := int64(math.MaxInt64)
	for ; len(alive) > 1; alive = alive[:len(alive)-1] {
		attachment := make([]int64, g.N())
		for i := range alive {
			for j := i + 1; j < len(alive); j++ {
				if attachment[alive[j]] > attachment[alive[i]] {
					alive[i], alive[j] = alive[j], alive[i]
				}
			}
			for _, v := range alive[i+1:] {
				attachment[v] += w[alive[i]][v]
			}
		}
		s, t := alive[len(alive)-2], alive[len(alive)-1]
		best = min(best, attachment[t])
		for _, v := range alive {
			w[s][v] += w[t][v]
			w[v][s] = w[s][v]
		}
	}
	return best
}

func checkSolve(t *testing.T, ws *csr.Workspace, g *csr.Graph, seed uint64, want int64) []int32 {
	t.Helper()
	side := make([]int32, g.N())
	got := int64(0)
	if SplitComponents(ws, g, side) == 1 {
		got = Solve(ws, g, seed, side)
	}
	if got != want || graphtest.Cut(g, side) != want || slices.Min(side) != 0 || slices.Max(side) != 1 {
		t.Fatalf("seed %d: reported %d for sides that cut %d, want %d", seed, got, graphtest.Cut(g, side), want)
	}
	return side
}

func TestAgainstBruteForce(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for seed := range uint64(600) {
		g := smallGraph(seed)
		checkSolve(t, ws, g, seed, bruteForce(g))
	}
}

func TestAgainstStoerWagner(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for seed := range uint64(200) {
		g := weigh(communities(seed, 1+int(seed%5), 5+int(seed%11), int(seed%7)), seed)
		checkSolve(t, ws, g, seed, stoerWagner(g))
	}
}

// The prefixes of a scan find most small cuts at once, which would hide a test
// that merges too much. So run the tests alone.
func TestPadbergRinaldiKeepsAMinimumCut(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for seed := range uint64(1500) {
		g := smallGraph(seed)
		s := newSearch(ws, g, seed, make([]int32, g.N()))
		s.floor = 0 // the graph may be disconnected
		s.round(s.mergeByTests)
		if got, want := min(s.best, stoerWagner(s.g)), stoerWagner(g); got != want {
			t.Fatalf("seed %d: the lightest cut left is %d, want %d", seed, got, want)
		}
		work.Reset(ws)
	}
}

func TestFlowsAloneFindAMinimumCut(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for seed := range uint64(400) {
		g := weigh(communities(seed, 1+int(seed%4), 3+int(seed%7), int(seed%5)), seed)
		s := newSearch(ws, g, seed, make([]int32, g.N()))
		s.floor = 0 // the graph may be disconnected
		for s.open() {
			s.round(s.mergeByFlows)
		}
		if want := stoerWagner(g); s.best != want || graphtest.Cut(g, s.side) != want {
			t.Fatalf("seed %d: reported %d for sides that cut %d, want %d", seed, s.best, graphtest.Cut(g, s.side), want)
		}
		work.Reset(ws)
	}
}

func TestATorusTakesFewRounds(t *testing.T) {
	const n = 3600
	for _, columns := range []int{2, 4, 60} {
		var pairs [][2]int
		for v := range n {
			pairs = append(pairs, [2]int{v, v - v%columns + (v+1)%columns}, [2]int{v, (v + columns) % n})
		}
		g := graphtest.FromPairs(n, pairs)
		s := newSearch(graphtest.Workspace(t, 1), g, 1, make([]int32, n))
		for round := 0; round < 4 && s.open(); round++ {
			s.shrink()
		}
		if s.open() || s.best != int64(g.Degree(0)) {
			t.Errorf("%d columns: %d vertices left, and a cut of %d", columns, s.g.N(), s.best)
		}
	}
}

// Every vertex has the same degree, and no sweep has the steps to take in all.
func TestADenseRegularGraphTakesFewRounds(t *testing.T) {
	const n, reach = 600, 40
	random, offsets := rng.New(1), make([]int32, n/2-1)
	random.Permute(offsets)
	var pairs [][2]int
	for v := range n {
		for _, offset := range offsets[:reach] {
			pairs = append(pairs, [2]int{v, (v + 1 + int(offset)) % n})
		}
	}
	s, rounds := newSearch(graphtest.Workspace(t, 1), graphtest.FromPairs(n, pairs), 1, make([]int32, n)), 0
	for ; s.open(); rounds++ {
		s.shrink()
	}
	if rounds > 6 || s.best != 2*reach {
		t.Errorf("a cut of %d after %d rounds", s.best, rounds)
	}
}

func TestLargeGraphsOnAnyThreads(t *testing.T) {
	// Two grids, which one edge joins at their centres.
	const rows, n = 80, 80 * 80
	pairs := [][2]int{{n/2 + rows/2, n + n/2 + rows/2}}
	grid := graphtest.Grid(rows, rows)
	for v := range n {
		for _, u := range grid.Neighbors(int32(v)) {
			pairs = append(pairs, [2]int{v, int(u)}, [2]int{n + v, n + int(u)})
		}
	}
	for _, g := range []*csr.Graph{graphtest.FromPairs(2*n, pairs), graphtest.Star(2 * n), graphtest.Grid(1, 2*n)} {
		if !slices.Equal(checkSolve(t, graphtest.Workspace(t, 1), g, 1, 1), checkSolve(t, graphtest.Workspace(t, 3), g, 1, 1)) {
			t.Error("the sides depend on the number of threads")
		}
	}
}

func TestCore(t *testing.T) {
	// A triangle, a path to a clique of four, and apart from them a ring of five.
	g := graphtest.FromPairs(14, [][2]int{{0, 1}, {1, 2}, {2, 0}, {2, 3}, {3, 4}, {4, 5}, {4, 6}, {4, 7}, {5, 6}, {5, 7}, {6, 7},
		{7, 8}, {9, 10}, {10, 11}, {11, 12}, {12, 13}, {13, 9}})
	ws := graphtest.Workspace(t, 1)
	for k, want := range map[int][]int32{1: {0, 1, 2, 3, 4, 5, 6, 7, 8}, 2: {0, 1, 2, 3, 4, 5, 6, 7}, 3: {4, 5, 6, 7}, 4: {}} {
		if got := Core(ws, g, k); !slices.Equal(got, want) {
			t.Errorf("the %d-core is %v, want %v", k, got, want)
		}
	}
	if got := Degeneracy(ws, g); got != 3 {
		t.Errorf("the degeneracy is %d, want 3", got)
	}
}
