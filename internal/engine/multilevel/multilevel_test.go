package multilevel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

func TestImproveRepairsAndThenNeverLoses(t *testing.T) {
	ws, g := graphtest.Workspace(t, 2), graphtest.Network(1, 2000, 3)
	p, block := partition.Balanced(g, 7, 0.03), make([]int32, g.N()) // six blocks are empty
	last := int64(math.MaxInt64)
	for seed := range uint64(6) {
		Improve(ws, p, Fast.For(ws, p), seed, block)
		if !p.Feasible(ws, block) {
			t.Fatalf("cycle %d leaves the partition infeasible", seed)
		}
		cut := graphtest.Cut(g, block)
		if cut > last {
			t.Fatalf("cycle %d raises the cut from %d to %d", seed, last, cut)
		}
		last = cut
	}
}

func TestRenameUndoesAPermutationOfTheBlocks(t *testing.T) {
	p := partition.Balanced(graphtest.Grid(1, 8), 4, 0)
	p.Home = []int32{0, 0, 1, 1, partition.Free, partition.Free, 3, 3}
	block := []int32{2, 2, 3, 3, 0, 0, 1, 1}
	rename(&p.Constraints, block)
	if !slices.Equal(block, []int32{0, 0, 1, 1, 2, 2, 3, 3}) {
		t.Errorf("got %v", block)
	}
	p.Floors, block = [][]int64{{2, 1, 1, 1}}, []int32{2, 2, 3, 3, 0, 0, 1, 1}
	rename(&p.Constraints, block)
	if block[0] != 2 {
		t.Errorf("blocks with unequal floors are renamed: %v", block)
	}
}

func TestShapes(t *testing.T) {
	var triangles [][2]int
	for v := range 900 - 31 {
		triangles = append(triangles, [2]int{v, v + 1}, [2]int{v, v + 30}, [2]int{v, v + 31})
	}
	grid := graphtest.Grid(10, 10)
	flawed := [][2]int{{0, 11}, {98, 89}}
	for v := range int32(grid.N()) {
		for _, u := range grid.Neighbors(v) {
			if u < v {
				flawed = append(flawed, [2]int{int(u), int(v)})
			}
		}
	}
	if pairShare(graphtest.FromPairs(100, flawed), joined) == 0 {
		t.Error("the sample has no triangle")
	}
	var cliques [][2]int // of ten vertices, each of which has one edge to another clique
	for v := range 2000 {
		cliques = append(cliques, [2]int{v, rng.Below(rng.Hash(0, v), 2000)})
		for u := v - v%10; u < v; u++ {
			cliques = append(cliques, [2]int{u, v})
		}
	}
	for name, c := range map[string]struct {
		g    *csr.Graph
		want Shape
	}{
		"communities": {graphtest.FromPairs(2000, cliques), Network},
		"grid":        {graphtest.Grid(30, 30), Lattice}, "triangles": {graphtest.FromPairs(900, triangles), Mesh}, "path": {graphtest.Grid(1, 900), Sparse},
		"network": {graphtest.Network(1, 900, 3), Network}, "a few diagonals": {graphtest.FromPairs(100, flawed), Lattice}, "star": {graphtest.Star(900), Network},
	} {
		if got := Measure(graphtest.Workspace(t, 1), c.g, 2, 1).Shape; got != c.want {
			t.Errorf("%s has shape %d, want %d", name, got, c.want)
		}
	}
}

func TestBinaryTreesAreBisectedAlongFewEdges(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for n, want := range map[int]int64{16383: 1, 12500: 2, 18750: 2} {
		var pairs [][2]int
		for v := 1; v < n; v++ {
			pairs = append(pairs, [2]int{v, (v - 1) / 2})
		}
		p, block := partition.Balanced(graphtest.FromPairs(n, pairs), 2, 0.03), make([]int32, n)
		err := Partition(ws, p, Fast.For(ws, p), 0, block)
		if cut := graphtest.Cut(p.Graph, block); err != nil || cut != want {
			t.Errorf("%d vertices: the cut is %d (%v), want %d", n, cut, err, want)
		}
	}
}

func TestAWarmStartThatCanGainNothingCoarsensNothing(t *testing.T) {
	ws, g := graphtest.Workspace(t, 1), graphtest.Grid(40, 40)
	for _, c := range []struct {
		stay  int64
		moves *int64
	}{{4, nil}, {0, new(int64(0))}} {
		p, block := partition.Balanced(g, 4, 0.03), make([]int32, g.N())
		p.Home, p.Stay = slices.Repeat([]int32{0, 1, 2, 3}, g.N()/4), slices.Repeat([]int64{c.stay}, g.N())
		config := Default.For(ws, p)
		config.Styles, config.MaxMoves, config.Tries = nil, c.moves, 3 // coarsening would panic
		if err := Partition(ws, p, config, 0, block); err != nil || !slices.Equal(block, p.Home) {
			t.Errorf("%+v: vertices have moved (%v)", c, err)
		}
	}
}

// withPaths returns a grid of the given side, beside paths of the given length, in shuffled order.
func withPaths(side, paths, length int) *csr.Graph {
	n, grid := side*side+paths*length, graphtest.Grid(side, side)
	name := rand.New(rand.NewPCG(1, 2)).Perm(n)
	var pairs [][2]int
	for v := range n {
		if v < grid.N() {
			for _, u := range grid.Neighbors(int32(v)) {
				if int(u) < v {
					pairs = append(pairs, [2]int{name[u], name[v]})
				}
			}
		} else if (v-grid.N())%length > 0 {
			pairs = append(pairs, [2]int{name[v-1], name[v]})
		}
	}
	return graphtest.FromPairs(n, pairs)
}

func TestSmallComponentsStayWhole(t *testing.T) {
	ws := graphtest.Workspace(t, 2)
	for _, c := range []struct{ side, paths, length, k int }{
		{0, 2000, 2, 100}, {0, 200, 20, 100}, {0, 400, 50, 100}, // they fill the blocks exactly
		{60, 30000, 2, 16}, {60, 3000, 20, 16}, // the grid is too large to be dealt
	} {
		g := withPaths(c.side, c.paths, c.length)
		p, block := partition.Balanced(g, c.k, 0.03), make([]int32, g.N())
		for seed := range uint64(3) {
			if err := Partition(ws, p, Fast.For(ws, p), seed, block); err != nil {
				t.Fatal(err)
			}
			component := make([]int32, g.N())
			size := partition.Loads(ws, nil, component, csr.Components(ws, g, component))
			for v := range int32(g.N()) {
				if size[component[v]] == int64(c.length) && slices.ContainsFunc(g.Neighbors(v), func(u int32) bool { return block[u] != block[v] }) {
					t.Errorf("%+v, seed %d: the path of vertex %d is cut", c, seed, v)
					break
				}
			}
		}
	}
}
