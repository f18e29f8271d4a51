package ensemble

import (
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
)

// dice deals the vertices to random clusters, and remembers each deal.
type dice struct {
	clusters int
	deals    [][]int32
}

func (d *dice) Cluster(_ *csr.Workspace, r coarsen.Request, cluster []int32) {
	for v := range cluster {
		cluster[v] = int32(rng.Below(rng.Hash(r.Seed, v), d.clusters))
	}
	d.deals = append(d.deals, slices.Clone(cluster))
}

func overlay(t *testing.T, d *dice) []int32 {
	cluster := make([]int32, 100)
	Overlay{Clusterer: d, Size: 3}.Cluster(graphtest.Workspace(t, 2), coarsen.Request{Graph: graphtest.Star(100)}, cluster)
	if len(d.deals) != 3 || slices.Equal(d.deals[0], d.deals[1]) || slices.Equal(d.deals[1], d.deals[2]) {
		t.Fatalf("want three different clusterings, got %v", d.deals)
	}
	return cluster
}

func TestOverlayJoinsWhatAllClusteringsJoin(t *testing.T) {
	d := &dice{clusters: 3}
	cluster := overlay(t, d)
	for u := range cluster {
		for v := range u {
			apart := slices.ContainsFunc(d.deals, func(deal []int32) bool { return deal[u] != deal[v] })
			if got := cluster[u] != cluster[v]; got != apart {
				t.Fatalf("%d and %d are apart: %v, want %v", u, v, got, apart)
			}
		}
	}
}

func TestDisagreementDoesNotStallCoarsening(t *testing.T) {
	d := &dice{clusters: 40}
	if !slices.Equal(overlay(t, d), d.deals[0]) {
		t.Error("want the first clustering alone")
	}
}
