package noi

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/radix"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
)

// LowDegreeFirst merges a Share of the vertices, lowest degree first, each with
// a random neighbour, and lets another clusterer work on the contracted graph.
type LowDegreeFirst struct {
	Share float64
	Then  coarsen.Clusterer
}

// Cluster implements [coarsen.Clusterer].
func (l LowDegreeFirst) Cluster(ws *csr.Workspace, r coarsen.Request, cluster []int32) {
	defer work.MarkAll(ws).Release()
	c := newClusters(ws, r, cluster)
	c.mergeLowDegrees(l.Share)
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

// mergeLowDegrees is algorithm 4. Its threshold is a share of the vertices that
// have an edge, by weighted degree, with ties broken at random.
func (c *clusters) mergeLowDegrees(share float64) {
	g := c.Graph
	if share*float64(g.N()) < 1 {
		return
	}
	defer work.Mark(c.ws).Release()
	random := rng.New(c.Seed)
	degrees, order := weightedDegrees(c.ws, g), work.Scratch[int32](c.ws, g.N())[:0]
	for v := range int32(g.N()) {
		if g.Degree(v) > 0 {
			order = append(order, v)
		}
	}
	random.Shuffle(order)
	list, seed := radix.NewList(c.ws, len(order)), random.Uint64()
	work.Range(c.ws, len(order), work.Grain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			v := order[i]
			// The bits of a float sort like its value, and fit a key where a degree may not.
			list.Keys[i] = math.Float32bits(float32(degrees[v]))
			list.Pairs[i] = radix.NewPair(v, g.Neighbors(v)[rng.Below(rng.Hash(seed, v), g.Degree(v))])
		}
	})
	c.mergePairs(radix.Sort(c.ws, list, 31).Pairs[:int(share*float64(len(order)))])
}
