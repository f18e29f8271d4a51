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
	defer work.Mark(ws).Release()
	o.Clusterer.Cluster(ws, r, cluster)
	n, other := len(cluster), work.Scratch[int32](ws, len(cluster))
	for range o.Size - 1 {
		r.Seed = rng.Hash(r.Seed, 0)
		o.Clusterer.Cluster(ws, r, other)
		if intersect(ws, other, cluster) <= n-n/minShrink {
			work.Copy(ws, cluster, other)
		}
	}
}

// intersect relabels a so that vertices share a label only if they did in both
// a and b, and returns the number of labels. A label is its first vertex.
func intersect(ws *csr.Workspace, a, b []int32) (labels int) {
	defer work.Mark(ws).Release()
	n := len(a)
	starts, members := work.Scratch[int32](ws, n+1), work.Scratch[int32](ws, n)
	work.Bucket(ws, b, starts, members)
	// first[x] is the first vertex with label x of a in the current cluster of b.
	first := work.Scratch[int32](ws, n)
	work.Fill(ws, first, -1)
	for _, v := range members {
		if u := first[a[v]]; u < 0 || b[u] != b[v] {
			first[a[v]] = v
			labels++
		}
		a[v] = first[a[v]]
	}
	return labels
}
