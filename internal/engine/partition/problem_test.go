package partition

import (
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
)

func TestLimitReadsTheImbalanceAsADecimal(t *testing.T) {
	for permille := range int64(1001) {
		for _, ideal := range []int64{0, 1, 33, 100, 1000, 34_567, 1_000_000_000} {
			if got, want := Limit(ideal, float64(permille)/1000), ideal+ideal*permille/1000; got != want {
				t.Fatalf("%d with %d permille has the limit %d, want %d", ideal, permille, got, want)
			}
		}
	}
}

func TestScoreAgreesWithCounting(t *testing.T) {
	ws := graphtest.Workspace(t, 2)
	for seed := range uint64(200) {
		const n, k = 12, 5
		random := rng.New(seed)
		g := graphtest.WithVertexWeights(graphtest.WithEdgeWeights(graphtest.Random(seed, n, 20), seed, 0, 9), seed, 0, 4)
		p := Balanced(g, k, float64(seed%3))
		p.Stay = slices.Repeat([]int64{7}, n)
		var block []int32
		var loads [k]int64
		var want Score
		for v := range n {
			block, p.Home = append(block, int32(random.Intn(k))), append(p.Home, int32(random.Intn(k+1)-1))
			loads[block[v]] += g.VertexWeights[v]
			if p.Home[v] != Free && p.Home[v] != block[v] {
				want.Cost += 7
			}
		}
		want.Cost += graphtest.Cut(g, block)
		for b, load := range loads {
			want.Overload += max(0, load-p.Limits[b])
			if !slices.Contains(block, int32(b)) {
				want.Overload++
			}
		}
		if got := p.Score(ws, block); got != want || p.Feasible(ws, block) != (want.Overload == 0) {
			t.Fatalf("seed %d: the score is %+v and feasible is %v, want %+v", seed, got, p.Feasible(ws, block), want)
		}
	}
}
