// Package ensemble overlays several clusterings of a level, as Meyerhenke,
// Sanders and Schulz do ("Partitioning complex networks via size-constrained
// clustering"). Two vertices merge only if every clustering joins them, so one
// clustering's mistake is seldom contracted.
package ensemble

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
)

// minShrink is the least share of the vertices, as 1/minShrink, that an overlay must remove.
const minShrink = 5

// Overlay clusters a level Size times with different seeds, and overlays the results.
//
// Clusterings may agree on almost nothing, on a mesh or among the leaves of a
// hub, and coarsening would stall. So a clustering is left out if the overlay
// with it would keep more than four fifths of the vertices.
type Overlay struct {
	Clusterer coarsen.Clusterer
	Size      int
}

// Cluster implements [coarsen.Clusterer].
func (o Overlay) Cluster(ws *csr.Workspace, r coarsen.Request, cluster []int32) {
	o.Clusterer.Cluster(ws, r, cluster)
	n := len(cluster)
	for range o.Size - 1 {
		mark, other := work.MarkAll(ws), work.Scratch[int32](ws, n)
		r.Seed = rng.Hash(r.Seed, 0)
		o.Clusterer.Cluster(ws, r, other)
		if both := coarsen.Overlay(ws, cluster, other); work.Compact(ws, both) <= n-n/minShrink {
			work.Copy(ws, cluster, both)
		}
		mark.Release()
	}
}
