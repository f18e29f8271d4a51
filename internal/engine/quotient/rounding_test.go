package quotient

import (
	"math/bits"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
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

func trialOf(f *Finder) *trial {
	return &trial{Finder: f, ws: f.ws, passes: flowPasses, side: make([]int32, f.g.N()), offer: func(Score) {}}
}

func TestDivideAgainstAllDivisions(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for seed := range uint64(300) {
		g, random := smallGraph(seed), rng.New(seed)
		try, price := trialOf(NewFinder(ws, g, Options{})), Score{int64(random.Intn(9)), 1 + int64(random.Intn(5))}
		for v := range try.side {
			try.side[v] = int32(random.Intn(3))
		}
		region, side := try.labelled(free), slices.Clone(try.side)
		cutAndCost := func(mask uint) (cut, cost int64) {
			for i, v := range region {
				side[v] = int32(mask >> i & 1)
				cost -= int64(side[v]) * g.VertexWeight(v) * price.Cut
			}
			return graphtest.Cut(g, side), cost + graphtest.Cut(g, side)*price.Small
		}
		base, want := cutAndCost(0)
		for mask := range uint(1) << len(region) {
			_, cost := cutAndCost(mask)
			want = min(want, cost)
		}
		d, _ := try.divide(free, price, noLimit, func(_, _ int64) bool { return seed%3 == 0 })
		assign(side, d.vertices[0], 0)
		assign(side, d.vertices[1], 1)
		if cut := graphtest.Cut(g, side); cut != base+d.growth || cut != try.between(1, 0)+d.cut || cut*price.Small-d.weight*price.Cut != want {
			t.Fatalf("seed %d: %+v has the cut %d; want a cost of %d", seed, d, cut, want)
		}
	}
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
		try := trialOf(NewFinder(ws, g, Options{MinSide: 2}))
		var best, bestOfTwo Score
		for i, got := range try.sweep(order) {
			assign(side, order[:i], 1)
			want := slowScore(g, side)
			if got != want {
				t.Fatalf("seed %d, prefix %d: %v, want %v", seed, i, got, want)
			}
			if want.Better(best) {
				best = want
			}
			if want.Small >= 2 && want.Better(bestOfTwo) {
				bestOfTwo = want
			}
		}
		if _, got := try.bestPrefix(order); got != bestOfTwo || !slices.Contains(try.minima(order), best) {
			t.Fatalf("seed %d: best %v, want %v; minima %v, want %v among them", seed, got, bestOfTwo, try.minima(order), best)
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
		try := trialOf(NewFinder(ws, g, Options{}))
		try.side = side
		got := try.cutBetweenEnds(order, pinned)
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
		got := orient(ws, g, side)
		if side[0] != int32(start&1) {
			start ^= 1<<g.N() - 1
		}
		want := got
		for subset := start; subset > 0; subset = (subset - 1) & start {
			if score := slowScore(g, sidesOf(subset, g.N())); score.Better(want) {
				want = score
			}
		}
		try := trialOf(NewFinder(ws, g, Options{}))
		try.side, try.offer = side, func(step Score) {
			if !step.Better(got) || step != slowScore(g, side) {
				t.Fatalf("seed %d: step %v after %v", seed, step, got)
			}
			got = step
		}
		try.mqi(got, 1)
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
	try := trialOf(NewFinder(graphtest.Workspace(t, 1), g, Options{}))
	try.side = side
	try.mqi(slowScore(g, side), 1)
	if want := []int32{1, 1, 1, 0, 0, 0, 0, 0}; !slices.Equal(side, want) {
		t.Errorf("sides %v, want %v", side, want)
	}
}
