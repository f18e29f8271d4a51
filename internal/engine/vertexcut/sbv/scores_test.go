package sbv

import (
	"math"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/vertexcut/replica"
)

const unreachable = 1 << 20

// allPairs is the method of Floyd and Warshall.
func allPairs(g *replica.Edges) [][]int {
	distance := make([][]int, g.N)
	for v := range distance {
		distance[v] = slices.Repeat([]int{unreachable}, g.N)
		distance[v][v] = 0
	}
	for end, v := range g.Ends {
		if end&1 == 0 || g.Weights[end>>1] == 2 {
			distance[v][g.Ends[end^1]] = 1
		}
	}
	for via := range g.N {
		for _, row := range distance {
			for v := range row {
				row[v] = min(row[v], row[via]+distance[via][v])
			}
		}
	}
	return distance
}

// meanDistance averages over the roots that reach v, or that v reaches.
func meanDistance(distance [][]int, roots []int32, v int, d direction) float64 {
	var sum, count float64
	for _, root := range roots {
		x := distance[root][v]
		if d == backward {
			x = distance[v][root]
		}
		if x < unreachable {
			sum, count = sum+float64(x), count+1
		}
	}
	return sum / count
}

func TestMeansAndTerminalsMatchAllPairs(t *testing.T) {
	ws, random := graphtest.Workspace(t, 2), rng.New(1)
	for round := range 120 {
		n := 4 + random.Intn(30)
		if round < 2 {
			n = 400 // more sources than one search carries
		}
		g := withoutIsolated(ws, edgesOf(t, randomArcs(&random, n, n+random.Intn(n/2), round%2 == 0)))
		distance, l := allPairs(g), survey(ws, g, false, 0)
		for d, roots := range l.findTerminals(ws) {
			for v := range g.N {
				if got, want := l.means[d][v], meanDistance(distance, roots, v, direction(d)); got != want {
					t.Fatalf("round %d: mean %d of vertex %d is %v, want %v", round, d, v, got, want)
				}
			}
			for _, root := range roots {
				if l.means[d][root] != 0 {
					t.Fatalf("round %d: terminal %d lies behind another", round, root)
				}
			}
		}
		for u := range g.N {
			for v := range u {
				if mutual := max(distance[u][v], distance[v][u]) < unreachable; mutual != (l.strong[u] == l.strong[v] && l.strong[v] != noCycle) {
					t.Fatalf("round %d: the strong components of %d and %d are wrong", round, u, v)
				}
			}
		}
	}
}

func TestScoresMatchPowerIteration(t *testing.T) {
	ws, random := graphtest.Workspace(t, 1), rng.New(2)
	for round := range 20 {
		// The path keeps the walk from depending on steps through a source or sink.
		const n = 20
		g := edgesOf(t, append(randomArcs(&random, n, 40, true), path(n)...))
		distance, bias := allPairs(g), make([]float64, n)
		for v := range n {
			from, to := float64(distance[0][v]), float64(distance[v][n-1])
			bias[v] = max(terminalBias, min(from, to)/max(from, to))
		}
		rows, want := newGraph(ws, g), slices.Repeat([]float64{1.0 / n}, n)
		for range 2000 {
			next := make([]float64, n)
			for v := range int32(n) {
				next[v] += want[v] / 2 // the lazy walk
				for _, u := range rows.around(v) {
					var sum float64
					for _, h := range rows.around(v) {
						sum += bias[h] / bias[u] // Eq. 10
					}
					next[u] += want[v] / 2 / sum
				}
			}
			want = next
		}
		got := make([]float64, n)
		Scores(ws, g, 0, got)
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
			t.Fatalf("round %d: got %v, want %v", round, got, want)
		}
	}
}

func TestSampledMeansReachEveryVertex(t *testing.T) {
	// So many paths of three arcs that almost none has a sampled source.
	var arcs [][2]int32
	for v := range int32(40000) {
		if v%4 != 3 {
			arcs = append(arcs, [2]int32{v, v + 1})
		}
	}
	l := survey(graphtest.Workspace(t, 2), edgesOf(t, arcs), false, 1)
	if l.work != 2*int64(len(arcs)) {
		t.Errorf("searched %d edges, want one search each way", l.work)
	}
	for v := range l.n {
		if from, to := l.means[forward][v], l.means[backward][v]; from != float64(v%4) || to != 3-from {
			t.Fatalf("vertex %d is %v from the sources and %v from the sinks", v, from, to)
		}
	}
}

func withoutIsolated(ws *csr.Workspace, g *replica.Edges) *replica.Edges {
	edges := make([]int32, g.M())
	work.Iota(ws, edges)
	g, _ = g.Select(ws, edges, make([]int32, g.N))
	return g
}
