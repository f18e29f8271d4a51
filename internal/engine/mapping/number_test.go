package mapping

import (
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
)

// numbered returns the numbers of g's vertices, which start in the given blocks, one in each.
func numbered(ws *csr.Workspace, g *csr.Graph, block []int32) []int32 {
	c := NewContacts(ws, g.N(), true)
	for v, b := range block {
		table, length := c.Rows(v % 3)
		for _, u := range g.Neighbors(int32(v)) {
			table[c.Group[b]*length+c.Group[block[u]]]++
		}
	}
	numbers := c.Numbers(ws, g, maxTries)
	result := make([]int32, len(block))
	for v, b := range block {
		result[v] = numbers[b]
	}
	return result
}

func cutBetween(g *csr.Graph, block []int32, size int32) int64 {
	part := make([]int32, len(block))
	for v, b := range block {
		part[v] = b / size
	}
	return graphtest.Cut(g, part)
}

func TestNumbersFindTheQuartersOfAGrid(t *testing.T) {
	ws, g := graphtest.Workspace(t, 3), graphtest.Grid(8, 8)
	for seed := range uint64(10) {
		block, random := make([]int32, g.N()), rng.New(seed)
		random.Permute(block)
		block = numbered(ws, g, block)
		if halves, quarters := cutBetween(g, block, 32), cutBetween(g, block, 16); halves != 8 || quarters != 16 {
			t.Errorf("seed %d: %d edges between halves and %d between quarters, want 8 and 16", seed, halves, quarters)
		}
	}
}

func TestNumbersAreAPermutation(t *testing.T) {
	ws := graphtest.Workspace(t, 3)
	for _, k := range []int{3, 5, 7, 100, 256, 257, 2000} {
		block, random := make([]int32, k), rng.New(uint64(k))
		random.Permute(block)
		numbers := numbered(ws, graphtest.Random(1, k, 3*k), block)
		slices.Sort(numbers)
		if numbers[0] != 0 || int(numbers[k-1]) != k-1 || len(slices.Compact(numbers)) != k {
			t.Errorf("the numbers of %d blocks are no permutation", k)
		}
	}
}
