// Package matching coarsens a graph by merging pairs of vertices: the ends of a
// heavy matching under an edge rating. Where stars leave many vertices single, [coarsen.Build] merges those.
package matching

import (
	"cmp"
	"math"
	"slices"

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
	g := r.Graph
	ratings := work.Scratch[float32](ws, len(g.Adj))
	rating.Arcs(ws, g, cmp.Or[rating.Rating](m.Rating, rating.Expansion{}), rng.Hash(r.Seed, 0), ratings)
	edges := sortEdges(ws, r, ratings)

	mate := work.Scratch[int32](ws, g.N())
	work.Fill(ws, mate, single)
	matchPaths(ws, edges, mate)
	// The best edges that are left make the matching maximal, and the best pairs merge.
	work.Iota(ws, cluster)
	wanted := g.N() - r.MinClusters
	for i := 0; i < len(edges.Pairs) && wanted > 0; i++ {
		work.Poll(ws, i)
		if u, v := edges.Pairs[i].Ends(); mate[u] == v || mate[u]&mate[v] == single {
			mate[u], mate[v], cluster[v] = v, u, u
			wanted--
		}
	}
}

// The bits of non-negative floats are ordered like the floats, so their leading bits serve as
// the key of a counting sort. droppedBits leaves a rating 5 binary places, a precision of 3%.
const droppedBits = 18

func keyOf(rated float32) int32   { return int32(^math.Float32bits(rated) >> droppedBits) }
func ratingOf(key uint32) float32 { return math.Float32frombits(^key << droppedBits) }

// sortEdges lists the edges that may be contracted, by falling rating, in scratch memory.
func sortEdges(ws *csr.Workspace, r coarsen.Request, ratings []float32) radix.Ranking {
	g, keys := r.Graph, work.Scratch[int32](ws, len(ratings))
	restricted := r.Groups != nil || r.MaxWeight < 2 || slices.ContainsFunc(g.VertexWeights, func(weight int64) bool { return 2*weight > r.MaxWeight })
	work.Rows(ws, g.Offsets, func(_, lo, hi int) {
		for arc := g.Offsets[lo]; arc < g.Offsets[hi]; arc++ {
			keys[arc] = keyOf(ratings[arc])
		}
		for u := int32(lo); restricted && u < int32(hi); u++ {
			for i, v := range g.Neighbors(u) {
				if !mayMerge(&r, u, v) {
					keys[g.Offsets[u]+int64(i)] = -1
				}
			}
		}
	})
	return radix.Rank(ws, radix.Edges(ws, g.Offsets, g.Adj, keys), rng.Hash(r.Seed, 1))
}

// mayMerge reports whether the request allows u and v to form a cluster.
func mayMerge(r *coarsen.Request, u, v int32) bool {
	return r.Graph.VertexWeight(u)+r.Graph.VertexWeight(v) <= r.MaxWeight && (r.Groups == nil || r.Groups[u] == r.Groups[v])
}
