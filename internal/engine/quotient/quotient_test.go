package quotient

import (
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

// bruteForce returns the best score with sides of at least minSide.
func bruteForce(g *csr.Graph, minSide int64) (best Score) {
	side := make([]int32, g.N())
	for mask := range 1 << (g.N() - 1) {
		var weight int64
		for v := range side {
			side[v] = int32(mask >> v & 1)
			weight += int64(side[v]) * g.VertexWeight(int32(v))
		}
		if small := min(weight, g.TotalVertexWeight()-weight); small >= minSide {
			if score := (Score{Cut: graphtest.Cut(g, side), Small: small}); score.Better(best) {
				best = score
			}
		}
	}
	return best
}

func testGraph(seed uint64, n int) *csr.Graph {
	g := graphtest.Random(seed, n, 2*n)
	if seed%2 == 1 {
		g = graphtest.WithVertexWeights(graphtest.WithEdgeWeights(g, seed, 0, 9), seed, 1, 5)
	}
	return g
}

func TestAutoAgainstBruteForce(t *testing.T) {
	ws := graphtest.Workspace(t, 2)
	var misses int
	for seed := range uint64(60) {
		n := 4 + int(seed%14)
		if seed >= 36 {
			n = exhaustive + 1
		}
		g := testGraph(seed, n)
		minSide := max(1, g.TotalVertexWeight()*int64(seed%5)/10)
		got, want := NewFinder(ws, g, Options{MinSide: minSide, Rank: 8}).Find(Auto, 0), bruteForce(g, minSide)
		if measured := slowScore(g, got.Side); want.Small > 0 && (measured != got.Score || got.Small < minSide) {
			t.Fatalf("seed %d: claims %v and has %v, with sides of at least %d", seed, got.Score, measured, minSide)
		}
		if got.Cut*want.Small != want.Cut*got.Small {
			misses++
			if n <= exhaustive || misses > 3 {
				t.Errorf("seed %d: %v, want %v", seed, got.Score, want)
			}
		}
	}
}

func TestImproveOffersTrueScores(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for seed := range uint64(150) {
		g := testGraph(seed, 20+int(seed))
		f := NewFinder(ws, g, Options{MinSide: max(1, g.TotalVertexWeight()*int64(seed%6)/10), Rank: 4})
		try, best := trialOf(f), Score{}
		for v := range try.side {
			try.side[v] = int32(v % 2)
		}
		start := slowScore(g, try.side)
		try.e, try.offer = f.Embedding(Auto), func(score Score) {
			if measured := slowScore(g, try.side); measured != score {
				t.Fatalf("seed %d: offered %v as %v", seed, measured, score)
			}
			if score.Small >= f.MinSide && score.Better(best) {
				best = score
			}
		}
		try.improve(winnerBands[seed/2%2])
		if start.Small >= f.MinSide && !best.Better(start) {
			t.Errorf("seed %d: no gain on %v", seed, start)
		}
		ws.Reset()
	}
}

// A clique with tails of 1 to 12 vertices: the best side is made of the longest tails.
func TestAutoCollectsTentacles(t *testing.T) {
	const core = 60
	var pairs [][2]int
	for v := range core {
		for u := range v {
			pairs = append(pairs, [2]int{u, v})
		}
	}
	n := core
	for length := 1; length <= 12; length++ {
		for last, i := length, 0; i < length; i++ {
			pairs, last, n = append(pairs, [2]int{last, n}), n, n+1
		}
	}
	got := NewFinder(graphtest.Workspace(t, 2), graphtest.FromPairs(n, pairs), Options{MinSide: 46, Rank: 8}).Find(Auto, 0)
	if want := (Score{Cut: 5, Small: 12 + 11 + 10 + 9 + 8}); got.Score != want {
		t.Errorf("%v, want %v", got.Score, want)
	}
}

func TestABandIsNarrowedUntilItsFlowsEnd(t *testing.T) {
	const rows = 60
	ws, g := graphtest.Workspace(t, 1), graphtest.Grid(rows, rows)
	f := NewFinder(ws, g, Options{MinSide: rows * rows / 3, Rank: 8})
	// A comb, whose teeth are too many for single moves.
	try, least := trialOf(f), int64(g.N())
	side := try.side
	clear(side)
	for v := range side {
		if v/rows < rows/2-1+v%rows/4%2*2 {
			side[v] = 1
		}
	}
	try.e, try.offer = f.Embedding(Auto), func(score Score) {
		if score.Small >= f.MinSide {
			least = min(least, score.Cut)
		}
	}
	try.passes = func(vertices int) int {
		if vertices > g.N()/4 {
			return 0
		}
		return noLimit(vertices)
	}
	try.improve(winnerBands[0])
	if least != rows {
		t.Errorf("the least cut is %d", least)
	}
}
