package adjacency_test

import (
	"testing"

	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
)

func TestOppositeArcsInRowsOfAnyOrder(t *testing.T) {
	for seed := range uint64(50) {
		g, random := graphtest.Random(seed, 1+int(seed), 4*int(seed)), rng.New(seed)
		for v := range int32(g.N()) {
			random.Shuffle(g.Neighbors(v))
		}
		opposite := make([]int64, len(g.Adj))
		adjacency.Opposite(graphtest.Workspace(t, 1), g.Offsets, g.Adj, opposite)
		for v := range int32(g.N()) {
			for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
				if u, back := g.Adj[arc], opposite[arc]; g.Adj[back] != v || back < g.Offsets[u] || back >= g.Offsets[u+1] {
					t.Fatalf("seed %d: arc %d is not the one from %d to %d", seed, back, u, v)
				}
			}
		}
	}
}
