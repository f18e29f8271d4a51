// Package noi clusters a level by CAPFOREST ratings, in the four ways of
// Niedermüller ("Engineering NOI-based coarsening algorithms for multilevel
// graph partitioning"): [Basic], [Sorted] with one run or several, and [Rated].
//
// The code follows algorithms 2 and 4 to 8 of the thesis, not the listings of its
// appendix: an attachment grows whether or not its edge is contracted, and
// every merge respects the size constraint.
//
// It adds one step. The leaves of a hub whose cluster is full have nobody to
// merge with, so the thesis's hierarchies shrink by a few vertices a level.
// Here such vertices merge with each other; see [clusters.mergeStranded].
package noi

import (
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/radix"
	"github.com/cleave-graph/cleave/internal/rng"
	"github.com/cleave-graph/cleave/internal/work"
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
	defer work.Mark(ws).Release()
	g, c := r.Graph, newClusters(ws, r, cluster)
	c.mergeLowDegrees(b.LowDegreeShare)
	order, q := work.Scratch[int32](ws, g.N()), work.Zeroed[int64](ws, len(g.Adj))
	capforest.Scan(ws, g, capforest.Options{Seed: r.Seed}, order, q)
	// Merging does not steer the scan, so it can be replayed. A bound of 0 marks
	// the arcs that lead back.
	least := int64(1)
	if g.N() > 0 {
		least = max(least, slices.Min(weightedDegrees(ws, g)))
	}
	for i, u := range order {
		if i%work.Grain == 0 {
			work.Check(ws)
		}
		for arc := g.Offsets[u]; arc < g.Offsets[u+1]; arc++ {
			if q[arc] >= least {
				c.merge(u, g.Adj[arc])
			}
		}
	}
	c.finish()
}

// Sorted contracts edges by falling sum of their bounds over Runs scans. With
// one run it is Pre-Sort (algorithm 6), and with more Multi-Run (algorithm 7).
type Sorted struct {
	Runs           int
	LowDegreeShare float64 // as in Basic
}

// Cluster implements [coarsen.Clusterer].
func (s Sorted) Cluster(ws *csr.Workspace, r coarsen.Request, cluster []int32) {
	defer work.Mark(ws).Release()
	c := newClusters(ws, r, cluster)
	c.mergeLowDegrees(s.LowDegreeShare)
	c.mergePairs(byFallingRating(ws, r.Graph, rate(ws, r.Graph, s.Runs, r.Seed), r.Seed))
	c.finish()
}

// byFallingRating returns the edges of g, with ties in a random order, in scratch memory.
func byFallingRating(ws *csr.Workspace, g *csr.Graph, ratings []int64, seed uint64) []radix.Pair {
	if len(ratings) == 0 {
		return nil
	}
	highest, keys := slices.Max(ratings), work.Scratch[int32](ws, len(ratings))
	work.Range(ws, len(keys), work.Grain, func(_, lo, hi int) {
		for arc := lo; arc < hi; arc++ {
			keys[arc] = int32(highest - ratings[arc])
		}
	})
	// Ties get the bits that two counting passes have to spare.
	keyBits := bits.Len64(uint64(highest))
	return radix.Edges(ws, g, keys, keyBits, max(0, 2*radix.DigitBits-keyBits), rng.Hash(seed, -1)).Pairs
}

// Rated runs another clusterer with the sums of the bounds over Runs scans in
// place of the edge weights. Around label propagation it is SCLaP-NOI (algorithm 8).
type Rated struct {
	Runs int
	Then coarsen.Clusterer
}

// Cluster implements [coarsen.Clusterer].
func (s Rated) Cluster(ws *csr.Workspace, r coarsen.Request, cluster []int32) {
	defer work.Mark(ws).Release()
	rated := *r.Graph
	rated.EdgeWeights = rate(ws, r.Graph, s.Runs, r.Seed)
	r.Graph = &rated
	s.Then.Cluster(ws, r, cluster)
}
