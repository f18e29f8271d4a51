package pipeline_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/generate"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/pipeline"
)

// checkShape compares each block's neighbours and pieces with their definitions.
func checkShape(t rapid.TB, g *csr.Graph, block []int32, m *pipeline.Metrics) {
	members := make([][]int32, len(m.Blocks))
	for v, b := range block {
		members[b] = append(members[b], int32(v))
	}
	most, all := 0, 0
	for b, got := range m.Blocks {
		touched, ws := map[int32]bool{int32(b): true}, new(csr.Workspace)
		for _, v := range members[b] {
			for _, u := range g.Neighbors(v) {
				touched[block[u]] = true
			}
		}
		pieces := csr.Components(ws, csr.Subgraph(ws, g, members[b]), make([]int32, len(members[b])))
		if got.Neighbors != len(touched)-1 || got.Pieces != pieces {
			t.Fatalf("block %d has %d neighbours and %d pieces, want %d and %d", b, got.Neighbors, got.Pieces, len(touched)-1, pieces)
		}
		most, all = max(most, got.Neighbors), all+pieces
	}
	if m.MaxNeighbors != most || m.Pieces != all {
		t.Fatalf("got at most %d neighbours and %d pieces, want %d and %d", m.MaxNeighbors, m.Pieces, most, all)
	}
}

func TestNeighborsAndPiecesOfRandomBlocks(t *testing.T) {
	const n = 20_000
	for _, k := range []int{1, 3, 200, 300} {
		g := graphtest.WithEdgeWeights(graphtest.Random(uint64(k), n, (2+k%4)*n), 1, k%2, 2) // an edge of weight 0 is a contact too
		block := make([]int32, n)
		for v := range block {
			block[v] = int32(rng.Hash(1, v) % uint64(k))
		}
		stored, _ := graphtest.Stored(g, 640)
		for _, input := range []*csr.Graph{g, stored} {
			m, err := pipeline.Evaluate(t.Context(), input, block, pipeline.EvalOptions{K: k, Threads: 3})
			if err != nil {
				t.Fatal(err)
			}
			checkShape(t, g, block, m)
		}
	}
}

func TestFewNeighborsKeepsTheConstraints(t *testing.T) {
	g, err := generate.Grid(graphtest.Workspace(t, 1), 17, 19, 23)
	if err != nil {
		t.Fatal(err)
	}
	g = graphtest.WithEdgeWeights(g, 1, 1, 9)
	for name, o := range map[string]pipeline.Options{
		"plain": {}, "contiguous": {Contiguous: true}, "floors": {Underload: new(0.05)}, "two weights": {Balance: pipeline.BalanceBoth},
	} {
		o.K, o.Preset, o.Imbalance = 60, pipeline.PresetFast, new(0.03)
		plain := partitioned(t, g, o)
		o.FewNeighbors = true
		few := partitioned(t, g, o)
		if few.MaxNeighbors >= plain.MaxNeighbors || float64(few.Cut) > 1.03*float64(plain.Cut) {
			t.Errorf("%s: %d neighbours and a cut of %d, from %d and %d", name, few.MaxNeighbors, few.Cut, plain.MaxNeighbors, plain.Cut)
		}
		if err := brokenPromise(g, o, few.Block); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}
