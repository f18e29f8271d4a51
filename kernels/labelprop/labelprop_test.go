package labelprop

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
)

func run(t testing.TB, threads int, g *csr.Graph, options Options) (cluster []int32, count int) {
	cluster = make([]int32, g.N())
	return cluster, Cluster(graphtest.Workspace(t, threads), g, options, cluster)
}

func TestClustersKeepTheirLimitsForAnyThreadCount(t *testing.T) {
	for seed := range uint64(8) {
		n := 200 + 6000*int(seed%2) // the small ones are visited in turn, the large in batches
		g := graphtest.WithVertexWeights(graphtest.Network(seed, n, 4), seed, 0, 5)
		if seed >= 4 {
			g = graphtest.WithEdgeWeights(g, seed, 0, 1<<40)
		}
		options := Options{MaxWeight: 20, MinClusters: n / 3, Groups: make([]int32, n), Resolution: float64(seed % 3), Seed: seed}
		for v := range options.Groups {
			options.Groups[v] = int32(rng.Below(rng.Hash(seed, v), 2))
		}
		cluster, count := run(t, 1, g, options)
		weights, group := map[int32]int64{}, map[int32]int32{}
		for v, c := range cluster {
			if earlier, met := group[c]; met && earlier != options.Groups[v] {
				t.Fatalf("seed %d: cluster %d spans two groups", seed, c)
			}
			group[c] = options.Groups[v]
			weights[c] += g.VertexWeights[v]
			if weights[c] > options.MaxWeight {
				t.Fatalf("seed %d: cluster %d weighs %d", seed, c, weights[c])
			}
		}
		if count != len(weights) || count < options.MinClusters || count > 2*n/3 {
			t.Errorf("seed %d: reported %d clusters of %d vertices, found %d", seed, count, n, len(weights))
		}
		if again, _ := run(t, 5, g, options); !slices.Equal(cluster, again) {
			t.Errorf("seed %d: five threads give other clusters than one", seed)
		}
	}
}

// These graphs have so many wishes in a batch that threads share out the granting.
func TestSharedGrantingEqualsGrantingInTurn(t *testing.T) {
	for i, g := range []*csr.Graph{graphtest.Grid(200, 200), graphtest.Grid(1, 50_000), graphtest.Network(1, 40_000, 3), graphtest.Star(40_000)} {
		for _, options := range []Options{{MaxWeight: 5, Rounds: 3}, {MaxWeight: 200, Resolution: 1, CoreFirst: true, MinClusters: g.N() / 3}} {
			want, count := run(t, 1, g, options)
			got, again := run(t, 8, g, options)
			sizes := map[int32]int64{}
			for _, c := range got {
				sizes[c]++
			}
			if !slices.Equal(got, want) || count != again || count != len(sizes) || count < options.MinClusters ||
				slices.Max(slices.Collect(maps.Values(sizes))) > options.MaxWeight {
				t.Errorf("graph %d, %+v: %d and %d clusters, of %d counted; or they differ or are too heavy", i, options, count, again, len(sizes))
			}
		}
	}
}

func TestScheduleVisitsEachVertexOnceWindowByWindow(t *testing.T) {
	g := graphtest.Grid(3, 1<<leastWindowBits-5)
	p := propagation{graph: g, cluster: make([]int32, g.N())}
	visits := p.start(graphtest.Workspace(t, 3))
	var order []int32
	for _, w := range visits.windows {
		for _, batch := range w.batches {
			order = append(order, visits.order[batch[0]:batch[len(batch)-1]]...)
		}
	}
	if !slices.IsSortedFunc(order, func(u, v int32) int { return int(u>>leastWindowBits - v>>leastWindowBits) }) {
		t.Error("a window is visited before an earlier one is done")
	}
	slices.Sort(order)
	if len(order) != g.N() || len(slices.Compact(order)) != g.N() {
		t.Error("a vertex is missed or repeated")
	}
}

func TestEachVertexEndsInItsStrongestCluster(t *testing.T) {
	for seed := range uint64(20) {
		g := graphtest.WithEdgeWeights(graphtest.Random(seed, settledShare, 45), seed, 1, 9)
		cluster, _ := run(t, 1, g, Options{Rounds: 100, Seed: seed})
		for v := range int32(g.N()) {
			links := map[int32]int64{}
			for i, u := range g.Neighbors(v) {
				links[cluster[u]] += g.EdgeWeight(g.Offsets[v] + int64(i))
			}
			for c, weight := range links {
				if weight > links[cluster[v]] {
					t.Fatalf("seed %d: vertex %d has %d to cluster %d, but only %d to its own", seed, v, weight, c, links[cluster[v]])
				}
			}
		}
	}
}

func BenchmarkCluster(b *testing.B) {
	g := graphtest.Network(1, 200_000, 5)
	ws, cluster := graphtest.Workspace(b, 0), make([]int32, g.N())
	graphtest.Benchmark(b, "round", g, func() { Cluster(ws, g, Options{MaxWeight: 1000, Rounds: 1, Resolution: 1}, cluster) })
}

func ExampleCluster() {
	ws := csr.NewWorkspace(0)
	defer ws.Close()
	triangles := [][2]int32{{0, 1}, {1, 2}, {2, 0}, {3, 4}, {4, 5}, {5, 3}, {2, 3}}
	g, _ := csr.FromEdges(ws, 6, triangles, nil)
	cluster := make([]int32, g.N())
	count := Cluster(ws, g, Options{MaxWeight: 3, Resolution: 1}, cluster)
	fmt.Println(count, cluster[0] == cluster[2], cluster[2] == cluster[3])
	// Output: 2 true false
}
