package multilevel

import (
	"math"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

func TestEnumerationFindsTheBestOfAllAssignments(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for seed := range uint64(30) {
		const n, k, assignments = 6, 3, 729
		g := graphtest.WithVertexWeights(graphtest.WithEdgeWeights(graphtest.Random(seed, n, 10), seed, 0, 9), seed, 0, 9)
		p, block, want := partition.Balanced(g, k, 0.1), make([]int32, n), int64(math.MaxInt64)
		for code := range assignments {
			for v := range block {
				block[v], code = int32(code%k), code/k
			}
			if p.Feasible(ws, block) {
				want = min(want, graphtest.Cut(g, block))
			}
		}
		got := int64(math.MaxInt64)
		if enumerate(ws, p, math.MaxInt64, block); p.Feasible(ws, block) {
			got = graphtest.Cut(g, block)
		}
		if got != want {
			t.Errorf("seed %d: the cut is %d, want %d", seed, got, want)
		}
	}
}

func TestImproveRepairsAndThenNeverLoses(t *testing.T) {
	ws, g := graphtest.Workspace(t, 2), graphtest.Network(1, 2000, 3)
	p, block := partition.Balanced(g, 7, 0.03), make([]int32, g.N()) // six blocks are empty
	last := int64(math.MaxInt64)
	for seed := range uint64(6) {
		if Improve(ws, p, Fast(), seed, block); !p.Feasible(ws, block) {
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
	if rename(p, block); !slices.Equal(block, []int32{0, 0, 1, 1, 2, 2, 3, 3}) {
		t.Errorf("got %v", block)
	}
}

func TestShapes(t *testing.T) {
	var triangles [][2]int
	for v := range 900 - 31 {
		triangles = append(triangles, [2]int{v, v + 1}, [2]int{v, v + 30}, [2]int{v, v + 31})
	}
	for name, c := range map[string]struct {
		g    *csr.Graph
		want Shape
	}{
		"grid": {graphtest.Grid(30, 30), Lattice}, "triangles": {graphtest.FromPairs(900, triangles), Mesh}, "path": {graphtest.Grid(1, 900), Sparse},
		"network": {graphtest.Network(1, 900, 3), Network}, "star": {graphtest.Star(900), Network},
	} {
		if got := ShapeOf(graphtest.Workspace(t, 1), c.g); got != c.want {
			t.Errorf("%s has shape %d, want %d", name, got, c.want)
		}
	}
}
