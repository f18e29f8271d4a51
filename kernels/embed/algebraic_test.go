package embed

import (
	"math"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
)

// slowCoordinates follows the definition, in float64.
func slowCoordinates(g *csr.Graph, seed uint64) [][]float64 {
	x := make([][]float64, g.N())
	for v := range x {
		start := make([]float32, 8)
		randomVector(start, 8, rng.Hash(seed, v))
		for _, value := range start {
			x[v] = append(x[v], float64(value))
		}
	}
	for range smoothingSteps {
		next := make([][]float64, g.N())
		for v := range int32(g.N()) {
			next[v] = slices.Clone(x[v])
			for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
				share := float64(g.EdgeWeight(arc)) / float64(max(1, g.WeightedDegree(v))) / 2
				for i := range next[v] {
					next[v][i] += share * (x[g.Adj[arc]][i] - x[v][i])
				}
			}
		}
		x = next
	}
	return x
}

func TestAlgebraicDistancesFollowTheDefinition(t *testing.T) {
	ws := graphtest.Workspace(t, 3)
	for seed := range uint64(30) {
		n := 1 + int(seed*seed*seed)/4
		g := graphtest.Random(seed, n, 2*n)
		if seed%2 == 1 {
			g = graphtest.WithEdgeWeights(g, seed, 0, 5)
		}
		got := make([]float32, len(g.Adj))
		AlgebraicDistances(ws, g, seed, got)
		x := slowCoordinates(g, seed)
		for v := range x {
			for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
				var want float64
				for i, value := range x[g.Adj[arc]] {
					want = math.Hypot(want, value-x[v][i])
				}
				if math.Abs(float64(got[arc])-want) > 1e-5 {
					t.Fatalf("seed %d, arc %d: distance %g, want %g", seed, arc, got[arc], want)
				}
			}
		}
	}
}

func BenchmarkAlgebraicDistances(b *testing.B) {
	ws, g := graphtest.Workspace(b, 1), graphtest.Network(1, 100_000, 9)
	distances := make([]float32, len(g.Adj))
	b.ReportAllocs()
	for b.Loop() {
		AlgebraicDistances(ws, g, 0, distances)
	}
	b.ReportMetric(float64(g.M())*float64(b.N)/b.Elapsed().Seconds(), "edges/s")
}
