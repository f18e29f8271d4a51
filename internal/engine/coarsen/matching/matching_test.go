package matching

import (
	"math"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/coarsen/rating"
)

// heaviestMatching tries all matchings of the vertices from u on that avoid used.
func heaviestMatching(g *csr.Graph, u int32, used uint) int64 {
	if int(u) == g.N() {
		return 0
	}
	best := heaviestMatching(g, u+1, used)
	for i, v := range g.Neighbors(u) {
		if v > u && used&(1<<u|1<<v) == 0 {
			best = max(best, g.EdgeWeight(g.Offsets[u]+int64(i))+heaviestMatching(g, u+1, used|1<<v))
		}
	}
	return best
}

// pathMatching returns the weight of what matchPaths finds, with the edge weights as ratings.
func pathMatching(t *testing.T, ws *csr.Workspace, g *csr.Graph, seed uint64) (weight int64) {
	defer work.Mark(ws).Release()
	ratings, mate := make([]float32, len(g.Adj)), slices.Repeat([]int32{single}, g.N())
	rating.Expansion{}.Factors(ws, g, 0, ratings)
	matchPaths(ws, sortEdges(ws, coarsen.Request{Graph: g, MaxWeight: 2, Seed: seed}, ratings), mate)
	for u, v := range mate {
		if v == single {
			continue
		}
		at := slices.Index(g.Neighbors(int32(u)), v)
		if at < 0 || mate[v] != int32(u) {
			t.Fatalf("%v is no matching", mate)
		}
		weight += g.EdgeWeight(g.Offsets[u] + int64(at))
	}
	return weight / 2
}

func TestPathsAndEvenCyclesAreMatchedOptimally(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for seed := range uint64(400) {
		random := rng.New(seed)
		order := make([]int32, 2+random.Intn(13))
		random.Permute(order)
		var pairs [][2]int
		for i := 1; i < len(order); i++ {
			pairs = append(pairs, [2]int{int(order[i-1]), int(order[i])})
		}
		if len(order)%2 == 0 && seed%3 > 0 {
			pairs = append(pairs, [2]int{int(order[0]), int(order[len(order)-1])})
		}
		g := graphtest.WithEdgeWeights(graphtest.FromPairs(len(order), pairs), seed, 0, 30)
		if got, want := pathMatching(t, ws, g, seed), heaviestMatching(g, 0, 0); got != want {
			t.Fatalf("seed %d: weight %d, want %d", seed, got, want)
		}
	}
}

func TestAtLeastHalfTheOptimum(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for seed := range uint64(300) {
		g := graphtest.WithEdgeWeights(graphtest.Random(seed, 12, 5+int(seed%30)), seed, 1, 30)
		if got, best := pathMatching(t, ws, g, seed), heaviestMatching(g, 0, 0); 2*got < best {
			t.Fatalf("seed %d: weight %d, and the best is %d", seed, got, best)
		}
	}
}

// clusters runs m, checks what the request forbids, and returns the labels and their number.
func clusters(t *testing.T, ws *csr.Workspace, m GPA, r coarsen.Request) ([]int32, int) {
	t.Helper()
	cluster, size, count := make([]int32, r.Graph.N()), make([]int, r.Graph.N()), 0
	m.Cluster(ws, r, cluster)
	for v, label := range cluster {
		size[label]++
		if int(label) == v {
			count++
		} else if size[label] != 2 || r.Graph.VertexWeight(label)+r.Graph.VertexWeight(int32(v)) > r.MaxWeight ||
			r.Groups != nil && r.Groups[label] != r.Groups[v] {
			t.Fatalf("%d must not join %d", v, label)
		}
	}
	if count < min(r.MinClusters, r.Graph.N()) {
		t.Fatalf("%d clusters, want at least %d", count, r.MinClusters)
	}
	return cluster, count
}

var everyRating = []rating.Rating{nil, rating.Algebraic{}, rating.Conductance{Trees: 3}}

func TestRequestsAreHonoured(t *testing.T) {
	ws := graphtest.Workspace(t, 2)
	for seed := range uint64(120) {
		g := []*csr.Graph{graphtest.Network(seed, 150, 2), graphtest.Random(seed, 90, 60), graphtest.Grid(7, 9), graphtest.Star(40), {}}[seed%5]
		g = graphtest.WithVertexWeights(graphtest.WithEdgeWeights(g, seed, 0, 1<<(seed%50)), seed, 0, 6)
		r := coarsen.Request{Graph: g, MaxWeight: int64(seed % 13), MinClusters: int(seed%7) * 12, Seed: seed}
		if seed%4 == 0 {
			r.Groups = make([]int32, g.N())
			for v := range r.Groups {
				r.Groups[v] = int32(rng.Below(rng.Hash(seed, v), 3))
			}
		}
		cluster, count := clusters(t, ws, GPA{Rating: everyRating[int(seed)%len(everyRating)]}, r)
		size := make([]int, g.N())
		for _, label := range cluster {
			size[label]++
		}
		for u := range int32(g.N()) {
			for _, v := range g.Neighbors(u) {
				if count > r.MinClusters && size[cluster[u]]+size[cluster[v]] == 2 && mayMerge(&r, u, v) {
					t.Fatalf("seed %d: edge %d-%d is left over", seed, u, v)
				}
			}
		}
	}
}

func TestAPathHalves(t *testing.T) {
	if _, count := clusters(t, graphtest.Workspace(t, 1), GPA{}, coarsen.Request{Graph: graphtest.Grid(1, 1000), MaxWeight: 2}); count != 500 {
		t.Errorf("%d clusters, want 500", count)
	}
}

func TestThreadsChangeNothing(t *testing.T) {
	r := coarsen.Request{Graph: graphtest.WithEdgeWeights(graphtest.Network(1, 30_000, 5), 1, 1, 9), MaxWeight: 2, Seed: 5}
	for _, by := range everyRating {
		one, _ := clusters(t, graphtest.Workspace(t, 1), GPA{Rating: by}, r)
		three, _ := clusters(t, graphtest.Workspace(t, 3), GPA{Rating: by}, r)
		if !slices.Equal(one, three) {
			t.Errorf("%T: the clusters differ", by)
		}
	}
}

func BenchmarkCluster(b *testing.B) {
	ws := graphtest.Workspace(b, 0)
	mesh := graphtest.Grid(500, 500)
	for _, c := range []struct {
		name string
		g    *csr.Graph
	}{
		{"mesh", mesh},
		{"weighted-mesh", graphtest.WithVertexWeights(graphtest.WithEdgeWeights(mesh, 1, 1, 4), 1, 1, 4)},
		{"network", graphtest.Network(1, 150_000, 8)},
	} {
		r, cluster := coarsen.Request{Graph: c.g, MaxWeight: math.MaxInt32}, make([]int32, c.g.N())
		graphtest.Benchmark(b, "graph="+c.name, c.g, func() { GPA{}.Cluster(ws, r, cluster) })
	}
}

func mayMerge(r *coarsen.Request, u, v int32) bool {
	return r.Graph.VertexWeight(u)+r.Graph.VertexWeight(v) <= r.MaxWeight && (r.Groups == nil || r.Groups[u] == r.Groups[v])
}
