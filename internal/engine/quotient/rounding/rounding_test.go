package rounding

import (
	"math/bits"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/engine/quotient/relax"
)

// smallGraph returns one of up to 11 vertices, half of the time with weights.
func smallGraph(seed uint64) *csr.Graph {
	n := 2 + int(seed%10)
	g := graphtest.Random(seed, n, n+int(seed%23))
	if seed%2 == 1 {
		g = graphtest.WithVertexWeights(graphtest.WithEdgeWeights(g, seed, 0, 9), seed, 1, 5)
	}
	return g
}

func sidesOf(mask uint, n int) []int32 {
	side := make([]int32, n)
	for v := range side {
		side[v] = int32(mask >> v & 1)
	}
	return side
}

func slowScore(g *csr.Graph, side []int32) Score {
	var loads [2]int64
	for v, s := range side {
		loads[s] += g.VertexWeight(int32(v))
	}
	return Score{graphtest.Cut(g, side), min(loads[0], loads[1])}
}

func TestBetterIsExact(t *testing.T) {
	a, b := Score{1<<59 + 1, 1 << 59}, Score{1<<59 + 2, 1<<59 + 1}
	if a.Better(b) || !b.Better(a) || a.Better(a) || !a.Better(Score{}) || (Score{}).Better(a) {
		t.Error("wrong order")
	}
}

func TestSweepScoresEveryPrefix(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for seed := range uint64(200) {
		g, random := smallGraph(seed), rng.New(seed)
		order, side := make([]int32, g.N()), make([]int32, g.N())
		random.Permute(order)
		sweep := NewSweep(ws, g, order)
		var best, bestOfTwo Score
		for i := range g.N() + 1 {
			sweep.Split(i, side)
			want := slowScore(g, side)
			if sweep.Score(i) != want {
				t.Fatalf("seed %d, prefix %d: %v, want %v", seed, i, sweep.Score(i), want)
			}
			if want.Better(best) {
				best = want
			}
			if want.Small >= 2 && want.Better(bestOfTwo) {
				bestOfTwo = want
			}
		}
		if got := sweep.Score(sweep.Best(2)); got != bestOfTwo || !slices.Contains(sweep.Minima(), best) {
			t.Fatalf("seed %d: best %v, want %v; minima %v, want %v among them", seed, got, bestOfTwo, sweep.Minima(), best)
		}
	}
}

func TestFlowFindsTheMinimumCutBetweenTheEnds(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for seed := range uint64(100) {
		const n, pinned = 10, 2
		g, random := graphtest.WithEdgeWeights(graphtest.Network(seed, n, 3), seed, 1, 9), rng.New(seed)
		order, side := make([]int32, n), make([]int32, n)
		random.Permute(order)
		got := Flow(ws, relax.FindBody(ws, g), order, pinned, side)
		want := int64(1 << 30)
		for mask := range uint(1 << n) {
			if s := sidesOf(mask, n); s[order[0]]+s[order[1]] == 2 && s[order[n-1]]+s[order[n-2]] == 0 {
				want = min(want, graphtest.Cut(g, s))
			}
		}
		if got.Cut != want || got != slowScore(g, side) || got.Small < pinned {
			t.Fatalf("seed %d: %v, want a cut of %d", seed, got, want)
		}
	}
}

func TestMQIFindsTheBestSubset(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for seed := range uint64(400) {
		g := smallGraph(seed)
		start := 1 + uint(rng.Below(rng.Hash(seed, 1), 1<<g.N()-2))
		side := sidesOf(start, g.N())
		got, lighter := Measure(ws, g, side)
		if lighter == 0 {
			start ^= 1<<g.N() - 1
		}
		want := got
		for subset := start; subset > 0; subset = (subset - 1) & start {
			if score := slowScore(g, sidesOf(subset, g.N())); score.Better(want) {
				want = score
			}
		}
		MQI(ws, g, side, func(step Score) bool {
			if !step.Better(got) || step != slowScore(g, side) {
				t.Fatalf("seed %d: step %v after %v", seed, step, got)
			}
			got = step
			return true
		})
		if got.Cut*want.Small != want.Cut*got.Small || got != slowScore(g, side) {
			t.Fatalf("seed %d: %v of %d vertices ended at %v, want %v", seed, start, bits.OnesCount(start), got, want)
		}
	}
}

func TestMQISurvivesHugeWeights(t *testing.T) {
	g := graphtest.Grid(1, 8)
	g.EdgeWeights = slices.Repeat([]int64{1 << 57}, len(g.Adj))
	g.VertexWeights = slices.Repeat([]int64{1 << 56}, g.N())
	side := []int32{1, 1, 1, 0, 0, 1, 0, 0}
	MQI(graphtest.Workspace(t, 1), g, side, func(Score) bool { return true })
	if want := []int32{1, 1, 1, 0, 0, 0, 0, 0}; !slices.Equal(side, want) {
		t.Errorf("sides %v, want %v", side, want)
	}
}
