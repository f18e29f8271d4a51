// Package noi clusters a level by CAPFOREST ratings, in the four ways of
// Niedermüller ("Engineering NOI-based coarsening algorithms for multilevel
// graph partitioning"): [Basic], [Sorted] with one run or several, and [Rated].
//
// The code follows algorithms 2 and 4 to 8 of the thesis, not the listings of its
// appendix: an attachment grows whether or not its edge is contracted, and
// every merge respects the size constraint.
//
// The leaves of a hub whose cluster is full have nobody to
// merge with, so the thesis's hierarchies shrink by a few vertices a level.
// Here [coarsen.Build] lets such vertices merge with each other.
package noi

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/kernels/capforest"
)

// Basic contracts edges in the order in which one scan meets them, if their
// bound q(e) reaches the least weighted degree (algorithm 5).
type Basic struct {
	// LowDegreeShare is the share of the vertices, lowest degree first, that
	// merge with a random neighbour beforehand.
	LowDegreeShare float64
}

// Cluster implements [coarsen.Clusterer].
func (b Basic) Cluster(ws *csr.Workspace, r coarsen.Request, cluster []int32) {
	defer work.MarkAll(ws).Release()
	g, c := r.Graph, newClusters(ws, r, b.LowDegreeShare, cluster)
	// Merging does not steer the scan, so it can follow it.
	scan, least := capforest.Scan(ws, g, capforest.Options{Seed: r.Seed}), int64(math.MaxInt64)
	for v := range int32(g.N()) {
		least = min(least, g.WeightedDegree(v))
	}
	for i, arc := range scan.Arcs {
		work.Poll(ws, i)
		if scan.Bounds[i] >= least {
			c.merge(scan.Tails[i], g.Adj[arc])
		}
	}
	c.sets.Flatten()
}

// Sorted contracts edges by falling sum of their bounds over Runs scans. With
// one run it is Pre-Sort (algorithm 6), and with more Multi-Run (algorithm 7).
type Sorted struct {
	Runs           int
	LowDegreeShare float64 // as in Basic
}

// Cluster implements [coarsen.Clusterer].
func (s Sorted) Cluster(ws *csr.Workspace, r coarsen.Request, cluster []int32) {
	defer work.MarkAll(ws).Release()
	c := newClusters(ws, r, s.LowDegreeShare, cluster)
	c.mergePairs(newScanner(ws, r.Graph, s.Runs, r.Seed).sortedEdges(ws))
	c.sets.Flatten()
}

// Rated runs another clusterer with the sums of the bounds over Runs scans in
// place of the edge weights. Around label propagation it is SCLaP-NOI (algorithm 8).
type Rated struct {
	Runs int
	Then coarsen.Clusterer
}

// Cluster implements [coarsen.Clusterer].
func (s Rated) Cluster(ws *csr.Workspace, r coarsen.Request, cluster []int32) {
	defer work.MarkAll(ws).Release()
	rated := *r.Graph
	rated.EdgeWeights = newScanner(ws, r.Graph, s.Runs, r.Seed).ratings(ws)
	r.Graph = &rated
	s.Then.Cluster(ws, r, cluster)
}

// LowDegreeFirst merges a Share of the vertices, lowest degree first, each with
// a random neighbour, and lets another clusterer work on the contracted graph.
type LowDegreeFirst struct {
	Share float64
	Then  coarsen.Clusterer
}

// Cluster implements [coarsen.Clusterer].
func (l LowDegreeFirst) Cluster(ws *csr.Workspace, r coarsen.Request, cluster []int32) {
	defer work.MarkAll(ws).Release()
	c := newClusters(ws, r, l.Share, cluster)
	if c.count == len(cluster) {
		l.Then.Cluster(ws, r, cluster)
		return
	}
	c.sets.Flatten()
	r.Graph = csr.Contract(ws, r.Graph, cluster, work.Compact(ws, cluster))
	r.Groups = coarsen.Restrict(ws, r.Groups, cluster, c.count)
	labels := work.Scratch[int32](ws, c.count)
	l.Then.Cluster(ws, r, labels)
	work.Gather(ws, cluster, labels, cluster)
}
