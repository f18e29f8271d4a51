// Package matching merges the ends of a heavy matching under an edge rating.
// Where stars leave many vertices single, [coarsen.Build] merges those.
package matching

import (
	"cmp"
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/radix"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/coarsen/rating"
)

// GPA is the global path algorithm of Maue and Sanders, "Engineering Algorithms for
// Approximate Weighted Matching". A nil Rating means expansion*2.
type GPA struct{ Rating rating.Rating }

// single is the mate of an unmatched vertex.
const single = -1

// Cluster labels each vertex with the lower of itself and its mate, in O(n + m) time beside the rating's.
func (m GPA) Cluster(ws *csr.Workspace, r coarsen.Request, cluster []int32) {
	defer work.Mark(ws).Release()
	g := r.Graph
	ratings := work.Scratch[float32](ws, len(g.Adj))
	rating.Arcs(ws, g, cmp.Or[rating.Rating](m.Rating, rating.Expansion{}), rng.Hash(r.Seed, 0), ratings)
	edges := sortEdges(ws, r, ratings)

	mate := work.Filled[int32](ws, g.N(), single)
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

// Non-negative floats sort like their bits, so the leading ones serve as a key.
// droppedBits leaves a rating 5 binary places, a precision of 3%.
const droppedBits = 18

// sortEdges lists the edges that may be contracted, by falling rating, in scratch memory.
func sortEdges(ws *csr.Workspace, r coarsen.Request, ratings []float32) radix.Ranking {
	g, keys := r.Graph, work.Scratch[int32](ws, len(ratings))
	work.EachRow(ws, g.Offsets, func(u int32) {
		for arc := g.Offsets[u]; arc < g.Offsets[u+1]; arc++ {
			keys[arc] = -1
			if v := g.Adj[arc]; r.Admits(u, v, g.VertexWeight(u)+g.VertexWeight(v)) {
				keys[arc] = int32(^math.Float32bits(ratings[arc]) >> droppedBits)
			}
		}
	})
	return radix.Rank(ws, radix.Edges(ws, g.Offsets, g.Adj, keys), rng.Hash(r.Seed, 1))
}

// The algorithm takes the edges by falling rating, and keeps those that leave paths and
// even cycles. That step is serial, but rejects most edges on one byte per end. Each path
// and cycle then gets its best matching by dynamic programming, in parallel.

// paths is a graph with at most two edges at each vertex.
type paths struct {
	degree []uint8
	// A vertex's edges are its slots 2v and 2v+1.
	neighbor []int32
	rating   []float32
	far      []int32 // the other end of a path, complemented if that has an odd number of edges
	taken    []bool  // the best matching of the path up to a vertex uses its last edge
}

// opened is the degree of the vertex at which a cycle is cut open.
const opened = 3

func matchPaths(ws *csr.Workspace, edges radix.Ranking, mate []int32) {
	defer work.Mark(ws).Release()
	n := len(mate)
	p := &paths{degree: work.Zeroed[uint8](ws, n), neighbor: work.Scratch[int32](ws, 2*n),
		rating: work.Scratch[float32](ws, 2*n), far: work.Identity(ws, n), taken: work.Scratch[bool](ws, n)}
	p.grow(ws, edges)
	work.Range(ws, n, work.Grain/16, func(_, lo, hi int) {
		for v := int32(lo); v < int32(hi); v++ {
			if p.degree[v] == 1 && v < farEnd(p.far[v]) {
				p.solve(v, 0, farEnd(p.far[v]))
				p.apply(v, farEnd(p.far[v]), 0, mate)
			} else if p.degree[v] == opened {
				p.matchCycle(v, mate)
			}
		}
	})
}

func farEnd(far int32) int32 { return far ^ far>>31 }

// grow adds the edges that join two paths or close an even cycle.
func (p *paths) grow(ws *csr.Workspace, edges radix.Ranking) {
	degree, far := p.degree, p.far
	for i, edge := range edges.Pairs {
		work.Poll(ws, i)
		u, v := edge.Ends()
		if degree[u]|degree[v] >= 2 || far[u] == v {
			continue
		}
		atU, atV, rating := 2*int(u)+int(degree[u]), 2*int(v)+int(degree[v]), math.Float32frombits(^edges.Key(i)<<droppedBits)
		p.neighbor[atU], p.neighbor[atV], p.rating[atU], p.rating[atV] = v, u, rating, rating
		degree[u]++
		degree[v]++
		if far[u] == ^v {
			degree[u] = opened
			continue
		}
		x, y, odd := farEnd(far[u]), farEnd(far[v]), ^(far[u]^far[v])>>31
		far[x], far[y] = y^odd, x^odd
	}
}

// onward returns the slot by which a walk that came from previous leaves v.
func (p *paths) onward(v, previous int32) int {
	if p.neighbor[2*int(v)] == previous {
		return 1
	}
	return 0
}

// solve walks from first, by the given slot, to last. It sets taken, and returns the best matching's weight.
func (p *paths) solve(first int32, slot int, last int32) float64 {
	var best, before float64 // up to the current vertex, and up to the one before
	for v := first; v != last; {
		at := 2*int(v) + slot
		next, with := p.neighbor[at], before+float64(p.rating[at])
		p.taken[next] = with >= best
		best, before = max(best, with), best
		v, slot = next, p.onward(next, v)
	}
	return best
}

// apply walks back, and matches the edges that solve chose.
func (p *paths) apply(first, last int32, slot int, mate []int32) {
	for v := last; v != first; {
		next := p.neighbor[2*int(v)+slot]
		if p.taken[v] && mate[v] == single {
			mate[v], mate[next] = next, v
		}
		v, slot = next, p.onward(next, v)
	}
}

// matchCycle uses that a matching lacks one of v's edges, and so lies on one of two paths from v.
func (p *paths) matchCycle(v int32, mate []int32) {
	left, right := p.neighbor[2*int(v)], p.neighbor[2*int(v)+1]
	last := left
	if p.solve(v, 0, right) > p.solve(v, 1, left) {
		p.solve(v, 0, right)
		last = right
	}
	p.apply(v, last, p.onward(last, v), mate)
}
