package coarsen

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/kernels/labelprop"
)

// LabelPropagation clusters by size-constrained label propagation. It follows
// the graph's edge weights, so ratings can be passed in their place.
type LabelPropagation struct {
	// Rounds is the most rounds per level; 0 means the kernel's standard.
	Rounds int
	// Resolution is the weight of the modularity term, which keeps clusters
	// inside communities; 0 gives plain label propagation.
	Resolution float64
	// Loyalty is that of the kernel.
	Loyalty float64
}

// Cluster implements [Clusterer].
func (l LabelPropagation) Cluster(ws *csr.Workspace, r Request, cluster []int32) {
	labelprop.Cluster(ws, r.Graph, labelprop.Options{
		MaxWeight: max(1, r.MaxWeight), MinClusters: r.MinClusters, Groups: r.Groups, Seed: r.Seed,
		Rounds: l.Rounds, Resolution: l.Resolution, Loyalty: l.Loyalty,
	}, cluster)
}
