package contrast

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/treetest"
	"github.com/cleave-graph/cleave/internal/base/unionfind"
)

func testGraphs() []*csr.Graph {
	graphs := []*csr.Graph{graphtest.Star(20), graphtest.Grid(1, 30), graphtest.Grid(6, 7), graphtest.FromPairs(3, nil), {}}
	for seed := range uint64(6) {
		graphs = append(graphs, graphtest.Network(seed, 80, 4), graphtest.Random(seed, 60, 50),
			graphtest.WithEdgeWeights(graphtest.Random(seed, 70, 40*int(seed+1)), seed, 0, 6))
	}
	return graphs
}

func arcOf(g *csr.Graph, u, v int32) int64 {
	return g.Offsets[u] + int64(slices.Index(g.Neighbors(u), v))
}

// grownParents grows one forest and reads it from its arcs.
func grownParents(t *testing.T, g *csr.Graph, shortestPaths bool, seed uint64) []int32 {
	defer shared.Reset()
	parent := slices.Repeat([]int32{-1}, g.N())
	for _, arc := range growForest(shared, g, findComponents(shared, g), shortestPaths, seed) {
		if parent[g.Adj[arc]] >= 0 {
			t.Fatalf("%d has two parents", g.Adj[arc])
		}
		after, _ := slices.BinarySearch(g.Offsets, arc+1)
		parent[g.Adj[arc]] = int32(after - 1)
	}
	return parent
}

var shared = new(csr.Workspace)

// checkSpanning fails unless parent is a forest of g's edges with one tree per component.
func checkSpanning(t *testing.T, g *csr.Graph, parent []int32) {
	sets, trees := unionfind.New(make([]int32, g.N())), g.N()
	for v, p := range parent {
		if p >= 0 {
			trees--
			if !slices.Contains(g.Neighbors(p), int32(v)) || !sets.Union(int32(v), p) {
				t.Fatalf("%d-%d is no edge, or closes a cycle", v, p)
			}
		}
	}
	if want := csr.Components(shared, g, make([]int32, g.N())); trees != want {
		t.Fatalf("%d trees for %d components", trees, want)
	}
}

func TestTreesHoldShortestPaths(t *testing.T) {
	for i, g := range testGraphs() {
		if g.M() > 0 {
			checkShortest(t, g, false, uint64(i))
			checkShortest(t, g, true, uint64(i))
		}
	}
}

func checkShortest(t *testing.T, g *csr.Graph, weighted bool, seed uint64) {
	parent := grownParents(t, g, weighted, seed)
	checkSpanning(t, g, parent)
	length := func(u, v int32) float64 {
		if !weighted {
			return 1
		}
		return 1 / max(0.5, float64(g.EdgeWeight(arcOf(g, u, v))))
	}
	depth := make([]float64, g.N())
	for v := range depth {
		for u := int32(v); parent[u] >= 0; u = parent[u] {
			depth[v] += length(u, parent[u])
		}
	}
	for v := range int32(g.N()) {
		for _, u := range g.Neighbors(v) {
			if math.Abs(depth[u]-depth[v]) > length(u, v)+1e-6 {
				t.Fatalf("edge %d-%d is a shortcut", v, u)
			}
		}
	}
}

// Dropping vertices from the queue must not change who becomes whose parent.
func TestKeepParentsKeepsTheFirstNeighbourOfEachUnseenVertex(t *testing.T) {
	for seed := range uint64(100) {
		g, random := graphtest.Random(seed, 60, 10*int(seed%20)), rng.New(seed)
		order, unseen := make([]int32, g.N()), make([]uint8, g.N())
		random.Permute(order)
		waiting := order[:30]
		for _, v := range order[40:] {
			unseen[v] = 1
		}
		left := slices.Clone(unseen)
		want := slices.DeleteFunc(slices.Clone(waiting), func(v int32) bool { return discover(g.Neighbors(v), left, make([]child, g.N()), v) == 0 })
		if got := waiting[:keepParents(shared, g, unseen, waiting)]; !slices.Equal(got, want) {
			t.Fatalf("seed %d: kept %v, want %v", seed, got, want)
		}
	}
}

func TestCountAgainstTheTrees(t *testing.T) {
	ws := graphtest.Workspace(t, 3)
	for i, g := range append(testGraphs(), graphtest.Network(1, 2500, 3)) {
		opts := Options{Trees: []int{0, 1, 35}[i/3%3], ShortestPaths: i%2 == 0, Seed: uint64(i)}
		got, uses := slices.Repeat([]int32{-7}, len(g.Adj)), map[[2]int32]int32{}
		Count(ws, g, got, opts)
		for tree := 0; tree < cmp.Or(opts.Trees, DefaultTrees) && g.M() > 0; tree++ {
			for v, p := range grownParents(t, g, opts.ShortestPaths, rng.Hash(opts.Seed, tree)) {
				uses[[2]int32{p, int32(v)}]++
			}
		}
		for v := range int32(g.N()) {
			for _, u := range g.Neighbors(v) {
				if want := min(uses[[2]int32{u, v}], uses[[2]int32{v, u}]); got[arcOf(g, v, u)] != want {
					t.Fatalf("graph %d: edge %d-%d has contrast %d, want %d", i, v, u, got[arcOf(g, v, u)], want)
				}
			}
		}
	}
}

// On a 4-cycle, a tree uses a given arc if it is rooted at its tail, and half
// the time if it is rooted at the tail's other neighbour: 3/8 in all.
func TestRootsAndOrderAreRandom(t *testing.T) {
	const trees = 4000
	g := graphtest.WithEdgeWeights(graphtest.Grid(2, 2), 1, 3, 3)
	for _, shortestPaths := range []bool{false, true} {
		contrast := make([]int32, len(g.Adj))
		Count(shared, g, contrast, Options{Trees: trees, ShortestPaths: shortestPaths})
		if slices.Min(contrast) < trees*3/8-120 || slices.Max(contrast) > trees*3/8+120 {
			t.Errorf("contrasts %v, want about %d", contrast, trees*3/8)
		}
	}
}

func TestSpanningForestIsMinimal(t *testing.T) {
	ws := graphtest.Workspace(t, 2)
	for i, g := range testGraphs() {
		highest := []int{0, 3, MaxTrees}[i%3]
		weights := graphtest.WithEdgeWeights(g, 1, 0, highest).EdgeWeights
		contrast, parent := make([]int32, len(weights)), make([]int32, g.N())
		var edges [][3]int32
		for v := range int32(g.N()) {
			for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
				contrast[arc] = int32(weights[arc])
				edges = append(edges, [3]int32{contrast[arc], v, g.Adj[arc]})
			}
		}
		SpanningForest(ws, g, contrast, parent, uint64(i))
		checkSpanning(t, g, parent)

		slices.SortFunc(edges, func(a, b [3]int32) int { return cmp.Compare(a[0], b[0]) })
		sets, excess := unionfind.New(make([]int32, g.N())), int32(0)
		for _, edge := range edges {
			if sets.Union(edge[1], edge[2]) {
				excess -= edge[0]
			}
		}
		for v, p := range parent {
			if p >= 0 {
				excess += contrast[arcOf(g, p, int32(v))]
			}
		}
		if excess != 0 {
			t.Errorf("graph %d: the forest is %d above the minimum", i, excess)
		}
	}
}

func TestBadArgumentsPanic(t *testing.T) {
	g := graphtest.Grid(1, 2)
	for name, call := range map[string]func(){
		"negative trees":    func() { Count(shared, g, make([]int32, 2), Options{Trees: -1}) },
		"too many trees":    func() { Count(shared, g, make([]int32, 2), Options{Trees: MaxTrees + 1}) },
		"short result":      func() { Count(shared, g, make([]int32, 1, 2), Options{}) },
		"short parents":     func() { SpanningForest(shared, g, make([]int32, 2), make([]int32, 1, 2), 0) },
		"negative contrast": func() { SpanningForest(shared, g, []int32{-1, -1}, make([]int32, 2), 0) },
	} {
		if !treetest.Panics(call) {
			t.Errorf("%s: no panic", name)
		}
	}
}

func ExampleCount() {
	// Two triangles, joined by the edge 2-3.
	g := &csr.Graph{
		Offsets: []int64{0, 2, 4, 7, 10, 12, 14},
		Adj:     []int32{1, 2, 0, 2, 0, 1, 3, 2, 4, 5, 3, 5, 3, 4},
	}
	ws := csr.NewWorkspace(0)
	defer ws.Close()
	contrast := make([]int32, len(g.Adj))
	Count(ws, g, contrast, Options{Trees: 100})
	fmt.Println("the highest contrast leads to", g.Adj[slices.Index(contrast, slices.Max(contrast))])
	// Output: the highest contrast leads to 3
}

func ExampleSpanningForest() {
	// A triangle whose edge 0-2 has the highest contrast.
	g := &csr.Graph{Offsets: []int64{0, 2, 4, 6}, Adj: []int32{1, 2, 0, 2, 0, 1}}
	contrast, parent := []int32{0, 7, 0, 1, 7, 1}, make([]int32, g.N())
	SpanningForest(new(csr.Workspace), g, contrast, parent, 0)
	fmt.Println(parent)
	// Output: [1 2 -1]
}
