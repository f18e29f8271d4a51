package noi

import (
	"cmp"
	"fmt"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/kernels/capforest"
)

var variants = []coarsen.Clusterer{
	Basic{}, Basic{LowDegreeShare: 0.1}, Sorted{Runs: 1}, Sorted{Runs: 4, LowDegreeShare: 1},
	Rated{Runs: 3, Then: Basic{}}, LowDegreeFirst{Share: 0.3, Then: Sorted{Runs: 1}},
}

func clusterWith(ws *csr.Workspace, c coarsen.Clusterer, r coarsen.Request) []int32 {
	labels := make([]int32, r.Graph.N())
	c.Cluster(ws, r, labels)
	return labels
}

func countLabels(labels []int32) int {
	return len(slices.Compact(slices.Sorted(slices.Values(labels))))
}

// randomGraph has no edge weights, small ones with zeros, or very large ones.
func randomGraph(seed uint64) *csr.Graph {
	n := 1 + int(seed%40)
	g := graphtest.Random(seed, n, n*int(seed%4))
	if high := []int{0, 5, 1 << 50}[seed%3]; high > 0 {
		g = graphtest.WithEdgeWeights(g, seed, 0, high)
	}
	return g
}

func TestClustersKeepTheirWeightAndGroup(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for seed := range uint64(200) {
		g := graphtest.WithVertexWeights(randomGraph(seed), seed, 0, 6)
		r := coarsen.Request{Graph: g, MaxWeight: int64(seed % 19), Seed: seed, Groups: make([]int32, g.N())}
		for v := range r.Groups {
			r.Groups[v] = int32(g.N() - 1 - rng.Below(rng.Hash(seed, v), min(3, g.N())))
		}
		for _, variant := range variants {
			weight, first := make([]int64, g.N()), map[int32]int{}
			for v, label := range clusterWith(ws, variant, r) {
				weight[label] += g.VertexWeights[v]
				if u, joins := first[label]; !joins {
					first[label] = v
				} else if weight[label] > r.MaxWeight || r.Groups[u] != r.Groups[v] {
					t.Fatalf("%#v, seed %d: %d may not join %d", variant, seed, v, u)
				}
			}
		}
	}
}

func TestRatingsSumTheBoundsOfBothArcs(t *testing.T) {
	for seed := range uint64(60) {
		g, runs := graphtest.WithEdgeWeights(randomGraph(seed), seed, 0, 9), 1+int(seed%4)
		q, want := make([]int64, len(g.Adj)), make([]int64, len(g.Adj))
		ws := graphtest.Workspace(t, 1+int(seed%3))
		for run := range runs {
			scan := capforest.Scan(ws, g, capforest.Options{Seed: rng.Hash(seed, run)})
			for i, arc := range scan.Arcs {
				q[arc] += scan.Bounds[i]
			}
		}
		for u := range int32(g.N()) {
			for arc := g.Offsets[u]; arc < g.Offsets[u+1]; arc++ {
				v := g.Adj[arc]
				want[arc] = q[arc] + q[g.Offsets[v]+int64(slices.Index(g.Neighbors(v), u))]
			}
		}
		if got := newScanner(ws, g, runs, seed).ratings(ws); !slices.Equal(got, want) {
			t.Fatalf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}

func TestEdgesComeByFallingRating(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for seed := range uint64(60) {
		g := randomGraph(seed)
		s := newScanner(ws, g, 1+int(seed%2), seed)
		ratings := s.ratings(ws)
		var got []int64
		for _, pair := range s.sortedEdges(ws) {
			u, v := pair.Ends()
			got = append(got, ratings[g.Offsets[u]+int64(slices.Index(g.Neighbors(u), v))])
		}
		if int64(len(got)) != g.M() || !slices.IsSortedFunc(got, func(a, b int64) int { return cmp.Compare(b, a) }) {
			t.Fatalf("seed %d: got ratings %v for %d edges", seed, got, g.M())
		}
	}
}

func TestABridgeBetweenCliquesSurvives(t *testing.T) {
	const size = 6
	pairs := [][2]int{{0, size}}
	for u := range size {
		for v := range u {
			pairs = append(pairs, [2]int{u, v}, [2]int{size + u, size + v})
		}
	}
	ws, g := graphtest.Workspace(t, 1), graphtest.FromPairs(2*size, pairs)
	for _, variant := range []coarsen.Clusterer{Basic{}, Sorted{Runs: 1}, Sorted{Runs: 10}} {
		for seed := range uint64(20) {
			labels := clusterWith(ws, variant, coarsen.Request{Graph: g, MaxWeight: size, MinClusters: size, Seed: seed})
			if labels[0] == labels[size] || countLabels(labels) == g.N() {
				t.Fatalf("%#v, seed %d: got %v", variant, seed, labels)
			}
		}
	}
}

func TestLowDegreesMergeFirst(t *testing.T) {
	// The corners of a grid have its four lowest degrees.
	ws, g := graphtest.Workspace(t, 1), graphtest.Grid(4, 4)
	c := newClusters(ws, coarsen.Request{Graph: g, MaxWeight: 16}, 0.25, make([]int32, 16))
	for _, corner := range []int32{0, 3, 12, 15} {
		joined := slices.ContainsFunc(g.Neighbors(corner), func(v int32) bool { return c.sets.Find(v) == c.sets.Find(corner) })
		if !joined || c.count != 12 {
			t.Errorf("corner %d joined a neighbour: %v; %d clusters, want 12", corner, joined, c.count)
		}
	}
}

func TestHubsAndIsolatedVerticesDoNotStall(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for _, g := range []*csr.Graph{graphtest.Star(4000), graphtest.FromPairs(4000, nil)} {
		for _, variant := range variants {
			plan := coarsen.Plan{Clusterer: variant, Vertices: 100, Growth: 4, Shrink: 4, MaxShare: 0.025}
			levels := coarsen.Build(ws, &partition.Problem{Graph: g, Constraints: partition.Constraints{Limits: []int64{4000, 4000}}}, plan, nil, 1)
			if n := levels[len(levels)-1].Problem.Graph.N(); len(levels) > 10 || n > 200 {
				t.Errorf("%#v takes %d levels to reach %d vertices, from %d edges", variant, len(levels), n, g.M())
			}
		}
	}
}

func TestSameClustersOnAnyThreads(t *testing.T) {
	r := coarsen.Request{Graph: graphtest.Network(1, 12000, 6), MaxWeight: 30, Seed: 5}
	one, three := graphtest.Workspace(t, 1), graphtest.Workspace(t, 3)
	for _, variant := range variants {
		if !slices.Equal(clusterWith(one, variant, r), clusterWith(three, variant, r)) {
			t.Errorf("%#v depends on the number of threads", variant)
		}
	}
}

func BenchmarkCluster(b *testing.B) {
	ws, g := graphtest.Workspace(b, 0), graphtest.Network(1, 200_000, 9)
	r, labels := coarsen.Request{Graph: g, MaxWeight: 100}, make([]int32, g.N())
	for _, variant := range []coarsen.Clusterer{Basic{}, Sorted{Runs: 1}, Sorted{Runs: 10}} {
		b.Run(fmt.Sprintf("%T%v", variant, variant), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				variant.Cluster(ws, r, labels)
			}
			b.ReportMetric(float64(g.M())*float64(b.N)/b.Elapsed().Seconds(), "edges/s")
		})
	}
}
