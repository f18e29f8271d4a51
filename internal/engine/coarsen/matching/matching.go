// Package matching coarsens a graph by merging pairs of vertices: the ends of a
// heavy matching under an edge rating. Where stars leave many vertices single, [coarsen.Build] merges those.
package matching

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/radix"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/coarsen/rating"
)

// GPA is a [coarsen.Clusterer] by the global path algorithm of Maue and Sanders,
// "Engineering Algorithms for Approximate Weighted Matching". The zero value
// rates edges by expansion*2.
type GPA struct {
	// Rating is computed anew on each level.
	Rating rating.Rating
}

// single is the mate of an unmatched vertex.
const single = -1

// Cluster labels each vertex with the lower of itself and its mate, in O(n + m)
// time beside the rating's.
func (m GPA) Cluster(ws *csr.Workspace, r coarsen.Request, cluster []int32) {
	defer work.Mark(ws).Release()
	g, by := r.Graph, m.Rating
	if by == nil {
		by = rating.Expansion{}
	}
	ratings := work.Scratch[float32](ws, len(g.Adj))
	rating.Arcs(ws, g, by, rng.Hash(r.Seed, 0), ratings)
	edges := sortEdges(ws, r, ratings)

	mate := work.Scratch[int32](ws, g.N())
	work.Fill(ws, mate, single)
	matchPaths(ws, edges, mate)
	pairs := complete(ws, edges.Pairs, mate)
	wanted := max(0, g.N()-r.MinClusters)
	if pairs > wanted {
		keepBest(edges.Pairs, mate, wanted)
	}
	work.Range(ws, g.N(), work.Grain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			cluster[v] = int32(min(uint32(v), uint32(mate[v]))) // single is the highest
		}
	})
}

// complete makes the matching maximal with the best edges that are left, and
// returns its size.
func complete(ws *csr.Workspace, edges []radix.Pair, mate []int32) (pairs int) {
	for lo := 0; lo < len(edges); lo += checkEvery {
		work.Check(ws)
		for _, edge := range edges[lo:min(len(edges), lo+checkEvery)] {
			if u, v := edge.Ends(); mate[u]&mate[v] == single {
				mate[u], mate[v] = v, u
			}
		}
	}
	for _, v := range mate {
		pairs += int(^uint32(v) >> 31)
	}
	return pairs / 2
}

// checkEvery is the number of edges between two checks for cancellation.
const checkEvery = 1 << 18

// keepBest undoes all pairs but the wanted number with the best ratings.
func keepBest(edges []radix.Pair, mate []int32, wanted int) {
	for _, edge := range edges {
		if u, v := edge.Ends(); mate[u] == v {
			wanted--
			if wanted < 0 {
				mate[u], mate[v] = single, single
			}
		}
	}
}

// mayMerge reports whether the request allows u and v to form a cluster.
func mayMerge(r *coarsen.Request, u, v int32) bool {
	return r.Graph.VertexWeight(u)+r.Graph.VertexWeight(v) <= r.MaxWeight && (r.Groups == nil || r.Groups[u] == r.Groups[v])
}
