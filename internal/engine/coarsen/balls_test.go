package coarsen

import (
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

func TestBallsAreConnectedAndKeepTheirLimits(t *testing.T) {
	for seed := range uint64(6) {
		g := graphtest.WithVertexWeights(graphtest.Grid(20, 10+1000*int(seed%2)), seed, 0, 3) // one window, or several of two widths
		r := Request{Graph: g, MaxWeight: 9, Seed: seed}
		if seed >= 4 {
			r.Groups = randomLabels(seed, g.N(), 2)
		}
		ball, again := make([]int32, g.N()), make([]int32, g.N())
		Balls{Size: 5}.Cluster(graphtest.Workspace(t, 1), r, ball)
		Balls{Size: 5}.Cluster(graphtest.Workspace(t, 4), r, again)
		if !slices.Equal(ball, again) {
			t.Errorf("seed %d: four threads give other balls than one", seed)
		}
		seen, met := make([]bool, g.N()), map[int32]bool{}
		var weigh func(v int32) int64
		weigh = func(v int32) (weight int64) {
			seen[v] = true
			for _, u := range g.Neighbors(v) {
				if !seen[u] && ball[u] == ball[v] && (r.Groups == nil || r.Groups[u] == r.Groups[v]) {
					weight += weigh(u)
				}
			}
			return weight + g.VertexWeight(v)
		}
		for v := range int32(g.N()) {
			if seen[v] {
				continue
			}
			if weight := weigh(v); met[ball[v]] || weight > r.MaxWeight {
				t.Fatalf("seed %d: ball %d is in pieces, spans two groups, or is too heavy at %d", seed, ball[v], weight)
			}
			met[ball[v]] = true
		}
		if 2*len(met) > g.N() {
			t.Errorf("seed %d: %d vertices are still %d balls", seed, g.N(), len(met))
		}
	}
}
