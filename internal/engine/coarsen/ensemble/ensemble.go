// Package ensemble overlays clusterings, as Meyerhenke, Sanders and Schulz do ("Partitioning complex networks via
// size-constrained clustering"). Vertices merge only if every clustering joins them, so a mistake is seldom contracted.
package ensemble

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
)

// Overlay clusters a level Size times with different seeds. Clusterings may agree on almost nothing,
// on a mesh or among a hub's leaves, so one is left out if less than a fifth of the vertices would go.
type Overlay struct {
	Clusterer coarsen.Clusterer
	Size      int
}

func (o Overlay) Cluster(ws *csr.Workspace, r coarsen.Request, cluster []int32) {
	o.Clusterer.Cluster(ws, r, cluster)
	n := len(cluster)
	for range o.Size - 1 {
		mark, other := work.MarkAll(ws), work.Scratch[int32](ws, n)
		r.Seed = rng.Hash(r.Seed, 0)
		o.Clusterer.Cluster(ws, r, other)
		if both := coarsen.Overlay(ws, cluster, other); work.Compact(ws, both) <= n-n/5 {
			work.Copy(ws, cluster, both)
		}
		mark.Release()
	}
}
