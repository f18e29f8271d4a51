// Package coarsen builds the hierarchy of ever smaller graphs that the
// multilevel engine works on. A [Clusterer] chooses what to merge on each level.
package coarsen

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/kernels/labelprop"
)

type Request struct {
	Graph *csr.Graph
	// MaxWeight is the most first weight that a cluster of several vertices may have.
	MaxWeight int64
	// MinClusters is the number of clusters at which merging should stop. It is
	// a wish: more levels give refinement more chances.
	MinClusters int
	// Groups, unless nil, allows only vertices of one group to merge. It keeps
	// cut edges, communities and fixed vertices apart.
	Groups []int32
	// Depth is 0 on the input graph and counts up.
	Depth int
	Seed  uint64
}

// A Clusterer decides which vertices of a level become one. It is a key of the
// cache, so it must be a value that == compares.
type Clusterer interface {
	// Cluster writes a label in [0, n) for each vertex; vertices with equal
	// labels are merged. It leaves the workspace's memory as it found it, and
	// may be called from several goroutines, each with its own workspace.
	Cluster(ws *csr.Workspace, r Request, cluster []int32)
}

// LabelPropagation clusters by size-constrained label propagation. It follows
// the graph's edge weights, so ratings can be passed in their place.
type LabelPropagation struct {
	// Rounds is the most rounds per level; 0 means the kernel's standard.
	Rounds int
	// Resolution is the weight of the modularity term, which keeps clusters
	// inside communities; 0 gives plain label propagation.
	Resolution float64
	// Loyalty and CoreFirst are those of the kernel.
	Loyalty   float64
	CoreFirst bool
}

func (l LabelPropagation) Cluster(ws *csr.Workspace, r Request, cluster []int32) {
	labelprop.Cluster(ws, r.Graph, labelprop.Options{
		MaxWeight: max(1, r.MaxWeight), MinClusters: r.MinClusters, Groups: r.Groups, Seed: r.Seed,
		Rounds: l.Rounds, Resolution: l.Resolution, Loyalty: l.Loyalty, CoreFirst: l.CoreFirst,
	}, cluster)
}
