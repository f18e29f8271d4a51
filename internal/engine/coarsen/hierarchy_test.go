package coarsen

import (
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

var testPlan = Plan{Clusterer: LabelPropagation{Rounds: 2}, Vertices: 60, Growth: 4, Shrink: 4, MaxShare: 0.05}

func TestEveryLevelScoresAPartitionAlike(t *testing.T) {
	for seed := range uint64(10) {
		ws, random := graphtest.Workspace(t, 2), rng.New(seed)
		g := graphtest.WithVertexWeights(graphtest.WithEdgeWeights(graphtest.Network(seed, 1500, 3), seed, 0, 9), seed, 0, 5)
		p := partition.Balanced(g, 3, 0)
		block := make([]int32, g.N())
		for v := range block {
			block[v] = int32(random.Intn(3))
			p.Home, p.Stay = append(p.Home, int32(random.Intn(2))-1), append(p.Stay, int64(random.Intn(4)))
			p.Fixed = append(p.Fixed, []int32{block[v], partition.Free}[min(1, random.Intn(9))])
		}
		levels, want := Build(ws, p, testPlan, block, seed), p.Score(ws, block)
		if len(levels) < 3 {
			t.Fatalf("seed %d: only %d levels", seed, len(levels))
		}
		for depth, coarse := range levels[1:] {
			fine := levels[depth]
			block = Restrict(ws, block, fine.Parent, coarse.Problem.Graph.N())
			if got := coarse.Problem.Score(ws, block); got != want {
				t.Errorf("seed %d: level %d scores %v, want %v", seed, depth+1, got, want)
			}
			fixed := make([]int32, fine.Problem.Graph.N())
			work.Gather(ws, fixed, coarse.Problem.Fixed, fine.Parent)
			if !slices.Equal(fixed, fine.Problem.Fixed) {
				t.Errorf("seed %d: level %d merges vertices that are fixed differently", seed, depth+1)
			}
			if heaviest := slices.Max(coarse.Problem.Graph.VertexWeights); heaviest > g.TotalVertexWeight()/20 {
				t.Errorf("seed %d: level %d has a vertex of weight %d", seed, depth+1, heaviest)
			}
		}
	}
}

func TestHubsAndIsolatedVerticesShrinkQuickly(t *testing.T) {
	for _, g := range []*csr.Graph{graphtest.Star(5000), graphtest.FromPairs(5000, nil)} {
		levels := Build(graphtest.Workspace(t, 1), partition.Balanced(g, 2, 0), testPlan, nil, 1)
		if n := levels[len(levels)-1].Problem.Graph.N(); len(levels) > 7 || n > testPlan.Vertices {
			t.Errorf("with %d edges, %d levels end at %d vertices", g.M(), len(levels), n)
		}
	}
}

func randomLabels(seed uint64, n, values int) []int32 {
	labels := make([]int32, n)
	for v := range labels {
		labels[v] = int32(rng.Below(rng.Hash(seed, v), values)) - 1
	}
	return labels
}

func TestOverlayNamesEachCombinationAfterItsFirstVertex(t *testing.T) {
	for seed, values := range []int{2, 30, 5000} {
		a, b := randomLabels(uint64(seed), 9000, values), randomLabels(^uint64(seed), 9000, values)
		first := map[[2]int32]int32{}
		for v, got := range Overlay(graphtest.Workspace(t, 5), a, nil, b) {
			pair := [2]int32{a[v], b[v]}
			if _, known := first[pair]; !known {
				first[pair] = int32(v)
			}
			if got != first[pair] {
				t.Fatalf("%d values: vertex %d has label %d, want %d", values, v, got, first[pair])
			}
		}
	}
}

func TestTwoHopMergesOnlyWhatItMay(t *testing.T) {
	const n = 40_000
	weights := graphtest.WithVertexWeights(graphtest.FromPairs(n, nil), 1, 0, 4).VertexWeights
	for seed, limit := range []int{0, 900, n} {
		merging := TwoHop{Favourite: randomLabels(1, n, 50), Groups: randomLabels(2, n, 3),
			Weights: weights, MaxWeight: 9}
		var results [2][]int32
		for i, threads := range []int{1, 6} {
			ws := graphtest.Workspace(t, threads)
			results[i] = make([]int32, n)
			work.Iota(ws, results[i])
			merging.Merge(ws, results[i], limit)
		}
		loads, merges := make([]int64, n), 0
		for v, u := range results[0] {
			loads[u] += weights[v]
			if int(u) == v {
				continue
			}
			merges++
			if merging.Favourite[v] == NotAlone || merging.Favourite[u] != merging.Favourite[v] || merging.Groups[u] != merging.Groups[v] ||
				loads[u] > 9 {
				t.Fatalf("case %d: %d may not join %d", seed, v, u)
			}
		}
		if merges > limit || merges < min(limit, n*2/5) || !slices.Equal(results[0], results[1]) {
			t.Errorf("case %d: %d merges for a limit of %d, or others on six threads", seed, merges, limit)
		}
	}
}
