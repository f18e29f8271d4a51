package coarsen

import (
	"math/rand/v2"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/work"
)

func TestBricksMakeASmallerLatticeInAnyOrder(t *testing.T) {
	const side, n = 12, 12 * 12 * 12
	ws := graphtest.Workspace(t, 1)
	for seed := range uint64(4) {
		name := rand.New(rand.NewPCG(seed, 0)).Perm(n)
		var pairs [][2]int
		for v := range n {
			for step := 1; step < n; step *= side {
				if v/step%side > 0 && seed == 0 {
					pairs = append(pairs, [2]int{v, v - step})
				} else if v/step%side > 0 {
					pairs = append(pairs, [2]int{name[v], name[v-step]})
				}
			}
		}
		g, cluster := graphtest.FromPairs(n, pairs), make([]int32, n)
		Bricks{}.Cluster(ws, Request{Graph: g, MaxWeight: 27}, cluster)
		coarse := csr.Contract(ws, g, cluster, work.Compact(ws, cluster))
		// The first brick may be three wide, but each axis still has six of them.
		if coarse.N() != 6*6*6 || coarse.M() != 3*5*6*6 {
			t.Errorf("seed %d: %d bricks with %d edges, want a lattice of side 6", seed, coarse.N(), coarse.M())
		}
	}
}
