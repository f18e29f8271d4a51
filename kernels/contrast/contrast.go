// Package contrast measures how many shortest paths need an edge in both
// directions, and finds a spanning forest that avoids such edges. It follows
// section 5 of Glantz, Meyerhenke and Schulz, "Tree-based Coarsening and
// Partitioning of Complex Networks".
//
// One sentence there has low and high reversed; this is equation 5.2. Where the paper
// assumes a connected graph, every component gets a random root of its own.
//
// Graphs are not checked here; see [csr.Graph.Validate].
package contrast

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/radix"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/unionfind"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	// DefaultTrees is the number of trees that the paper recommends.
	DefaultTrees = 20
	// MaxTrees is the largest number of trees.
	MaxTrees = 1<<15 - 1
)

// Options steers [Count]. The zero value works.
type Options struct {
	// Trees is the number of random trees; 0 means DefaultTrees.
	Trees int
	// ShortestPaths gives an edge of weight w the length 1/w, since a heavy edge joins
	// its ends closely, or 2 if w is 0. Without edge weights it changes nothing.
	ShortestPaths bool
	// Seed selects the trees. The result does not depend on the thread count.
	Seed uint64
}

// Count writes the contrast of each arc of g to contrast:
//
//	γ(u,v) = min(n(u,v), n(v,u))
//
// where n(u,v) is the number of random trees in which u is the parent of v.
//
// Threads grow different trees, each in O(n + m) time, or O(m log n) for
// shortest paths. Count panics if opts.Trees is negative or above [MaxTrees], or
// if contrast does not have the length of g.Adj.
func Count(ws *csr.Workspace, g *csr.Graph, contrast []int32, opts Options) {
	ws = work.OrNew(ws)
	g = stream.Load(ws, g)
	if opts.Trees < 0 || opts.Trees > MaxTrees {
		panic(fmt.Sprintf("contrast: %d trees, want 0 to %d", opts.Trees, MaxTrees))
	}
	if len(contrast) != len(g.Adj) {
		panic(fmt.Sprintf("contrast: %d contrasts for %d arcs", len(contrast), len(g.Adj)))
	}
	defer work.Mark(ws).Release()
	trees, components := cmp.Or(opts.Trees, DefaultTrees), findComponents(ws, g)
	uses, opposite := work.Zeroed[int16](ws, len(g.Adj)), work.Scratch[int64](ws, len(g.Adj))
	var lock sync.Mutex // integers add up the same in any order
	work.Tasks(ws, 1+trees, func(own *csr.Workspace, task int) {
		if task == 0 {
			adjacency.Opposite(own, g.Offsets, g.Adj, opposite)
			return
		}
		arcs := growForest(own, g, components, opts.ShortestPaths, rng.Hash(opts.Seed, task-1))
		lock.Lock()
		defer lock.Unlock()
		for _, arc := range arcs {
			uses[arc]++
		}
	})
	work.Range(ws, len(uses), work.Grain, func(_, lo, hi int) {
		for arc := lo; arc < hi; arc++ {
			contrast[arc] = int32(min(uses[arc], uses[opposite[arc]]))
		}
	})
}

// components lists their vertices, in scratch memory.
type components struct{ starts, members []int32 }

func findComponents(ws *csr.Workspace, g *csr.Graph) (c components) {
	component := work.Scratch[int32](ws, g.N())
	c.starts, c.members = work.Buckets(ws, component, csr.Components(ws, g, component))
	return c
}

// growForest returns the arcs from parents to children, in scratch memory.
func growForest(ws *csr.Workspace, g *csr.Graph, c components, shortestPaths bool, seed uint64) []int64 {
	random, roots := rng.New(seed), work.Scratch[int32](ws, len(c.starts)-1)
	for i := range roots {
		members := c.members[c.starts[i]:c.starts[i+1]]
		roots[i] = members[random.Intn(len(members))]
	}
	if shortestPaths && g.EdgeWeights != nil {
		return growShortestPaths(ws, g, roots, random.Uint64())
	}
	return growBreadthFirst(ws, g, roots, random.Uint64())
}

// SpanningForest writes to parent a spanning forest of g with the least total
// contrast, which is given per arc as by [Count]; a root's parent is -1. Most
// contrasts are 0, and the seed breaks the ties. It is Kruskal's algorithm on a
// counting sort, and takes nearly linear time.
//
// It panics if a contrast is negative, or unless contrast
// has an element for each arc and parent one for each vertex.
func SpanningForest(ws *csr.Workspace, g *csr.Graph, contrast, parent []int32, seed uint64) {
	ws = work.OrNew(ws)
	g = stream.Load(ws, g)
	if len(contrast) != len(g.Adj) || len(parent) != g.N() {
		panic(fmt.Sprintf("contrast: %d contrasts and %d parents for %d arcs and %d vertices", len(contrast), len(parent), len(g.Adj), g.N()))
	}
	defer work.Mark(ws).Release()
	if slices.ContainsFunc(contrast, func(c int32) bool { return c < 0 }) {
		panic("contrast: a contrast is negative")
	}
	edges := radix.Rank(ws, radix.Edges(ws, g.Offsets, g.Adj, contrast), seed)

	// Instead of its list of tree neighbours, a vertex keeps their number and
	// their exclusive-or, which is the last one once the others are removed.
	degree := work.Zeroed[int32](ws, g.N())
	clear(parent)
	sets := unionfind.New(work.Scratch[int32](ws, g.N()))
	for i, edge := range edges.Pairs {
		work.Poll(ws, i)
		if u, v := edge.Ends(); sets[u] != sets[v] && sets.Union(u, v) {
			degree[u]++
			degree[v]++
			parent[u] ^= v
			parent[v] ^= u
		}
	}
	// Peeling the leaves makes that one the parent, and the last vertex of each tree its root.
	const peeled = -1
	for start := range int32(g.N()) {
		for v := start; v <= start && degree[v] == 1; v = parent[v] {
			degree[v] = peeled
			degree[parent[v]]--
			parent[parent[v]] ^= v
		}
	}
	for v, d := range degree {
		if d == 0 {
			parent[v] = -1
		}
	}
}
