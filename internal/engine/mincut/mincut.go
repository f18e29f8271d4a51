// Package mincut finds the exact global minimum cut of a graph, by the method of
// Nagamochi, Ono and Ibaraki ("Implementing an efficient minimum capacity cut
// algorithm") with the reductions of VieCut (Henzinger, Noe and Schulz,
// "Shared-memory exact minimum cuts").
//
// The search keeps the lightest cut so far, of weight B. Each round merges vertices
// so that a cut below B, if there is one, survives: the ends of edges whose CAPFOREST
// bound reaches B, and the pairs that pass a test of Padberg and Rinaldi. Every merged
// vertex and every prefix of a scan may lower B. When one vertex is left, B is the minimum.
//
// A round takes linear time and merges a pair at least, so the worst case is O(nm).
// Networks and meshes need a few rounds. Regular graphs without a boundary would
// need nearly n, so a round that stalls is followed by a [sweep].
package mincut

import (
	"math"
	"slices"
	"sort"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/unionfind"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/kernels/capforest"
)

// Solve writes the sides, 0 or 1, of a minimum cut of g, and returns its weight.
// g must be connected and have two vertices or more. The seed breaks ties.
func Solve(ws *csr.Workspace, g *csr.Graph, seed uint64, side []int32) int64 {
	defer work.MarkAll(ws).Release()
	s := newSearch(ws, g, seed, side)
	for s.open() {
		s.shrink()
		work.Progress(ws, 1-float64(s.g.M())/float64(g.M()+1))
	}
	return s.best
}

type search struct {
	ws          *csr.Workspace
	g           *csr.Graph
	owned       bool    // g is not the input, and may be overwritten
	degrees     []int64 // the weighted degrees in g, none below best
	merged      []int32 // the vertex of g that holds each vertex of the input
	side        []int32 // of each vertex of the input, in the best cut
	best, floor int64   // that cut's weight, and the lightest edge's
	seed        uint64
}

func newSearch(ws *csr.Workspace, g *csr.Graph, seed uint64, side []int32) *search {
	s := &search{ws: ws, g: &csr.Graph{Offsets: g.Offsets, Adj: g.Adj, EdgeWeights: g.EdgeWeights}, degrees: work.Scratch[int64](ws, g.N()),
		merged: work.Identity(ws, g.N()), side: side, best: math.MaxInt64, floor: 1, seed: seed}
	if len(g.EdgeWeights) > 0 {
		s.floor = slices.Min(g.EdgeWeights)
	}
	s.tryVertices()
	return s
}

// open reports whether a lighter cut may be left.
func (s *search) open() bool { return s.g.N() > 2 && s.best > s.floor }

func (s *search) shrink() {
	const stallShare = 16 // a round that removes less than one vertex in so many has stalled
	before := s.g.N()
	s.round(s.mergeByScan)
	s.round(s.mergeByTests)
	if s.g.N() > before-before/stallShare {
		s.round(s.mergeByFlows)
	}
}

// round contracts the vertices to which group gives equal labels in [0, n).
func (s *search) round(group func(labels []int32)) {
	if !s.open() {
		return
	}
	// The first contraction stays in the workspace, and later ones overwrite it to save memory.
	mark := work.Mark(s.ws)
	if s.owned {
		mark = work.MarkAll(s.ws)
	}
	defer mark.Release()
	s.seed = rng.Hash(s.seed, 0)
	labels := work.Scratch[int32](s.ws, s.g.N())
	group(labels)
	groups := work.Compact(s.ws, labels)
	if groups == s.g.N() || !s.open() {
		return
	}
	coarse := csr.Contract(s.ws, s.g, labels, groups)
	if s.owned {
		coarse = &csr.Graph{Offsets: append(s.g.Offsets[:0], coarse.Offsets...),
			Adj: append(s.g.Adj[:0], coarse.Adj...), EdgeWeights: append(s.g.EdgeWeights[:0], coarse.EdgeWeights...)}
	}
	s.g, s.owned = coarse, true
	work.Gather(s.ws, s.merged, labels, s.merged)
	if s.g.N() > 1 {
		s.tryVertices()
	}
}

func (s *search) record(weight int64, vertices []int32) {
	defer work.Mark(s.ws).Release()
	inside := work.Zeroed[int32](s.ws, s.g.N())
	for _, v := range vertices {
		inside[v] = 1
	}
	s.best = weight
	work.Gather(s.ws, s.side, inside, s.merged)
}

func (s *search) tryVertices() {
	s.degrees = s.degrees[:s.g.N()]
	work.EachRow(s.ws, s.g.Offsets, func(v int32) { s.degrees[v] = s.g.WeightedDegree(v) })
	lightest := slices.Min(s.degrees)
	if lightest < s.best {
		s.record(lightest, []int32{int32(slices.Index(s.degrees, lightest))})
	}
}

// mergeByScan always merges the scan's last vertex, which is attached by its whole degree.
func (s *search) mergeByScan(labels []int32) {
	g, sets := s.g, unionfind.New(labels)
	defer work.MarkAll(s.ws).Release()
	scan := capforest.Scan(s.ws, g, capforest.Options{Seed: s.seed, Cap: s.best})
	cuts := partition.PrefixCuts(s.ws, g, scan.Order)[1:g.N()]
	if lightest := slices.Min(cuts); lightest < s.best {
		s.record(lightest, scan.Order[:1+slices.Index(cuts, lightest)])
	}
	for i, bound := range scan.Bounds {
		work.Poll(s.ws, i)
		if bound >= s.best {
			sets.Union(scan.Tails[i], g.Adj[scan.Arcs[i]])
		}
	}
	sets.Flatten()
}

// Core returns, in the workspace, the ascending vertices of the largest component of g's k-core:
// what remains when vertices with fewer than k > 0 neighbours are removed until there is none.
func Core(ws *csr.Workspace, g *csr.Graph, k int) []int32 {
	defer work.Mark(ws).Release()
	degrees := peel(ws, g, k)
	// The searches list one component after the other. A listed vertex has degree -1.
	listed, largest := work.Scratch[int32](ws, g.N())[:0], []int32(nil)
	list := func(v int32) {
		if int(degrees[v]) >= k {
			degrees[v], listed = -1, append(listed, v)
		}
	}
	for root := range int32(g.N()) {
		first := len(listed)
		list(root)
		for i := first; i < len(listed); i++ {
			work.Poll(ws, i)
			for _, v := range g.Neighbors(listed[i]) {
				list(v)
			}
		}
		if len(listed)-first > len(largest) {
			largest = listed[first:]
		}
	}
	const chosen = -2
	for _, v := range largest {
		degrees[v] = chosen
	}
	vertices := work.Keep[int32](ws, len(largest))[:0]
	for v, degree := range degrees {
		if degree == chosen {
			vertices = append(vertices, int32(v))
		}
	}
	return vertices
}

// SplitComponents gives side 0 to the largest component and side 1 to the rest, and counts the components.
func SplitComponents(ws *csr.Workspace, g *csr.Graph, side []int32) int {
	defer work.Mark(ws).Release()
	sizes, largest := work.Zeroed[int32](ws, csr.Components(ws, g, side)), int32(0)
	for _, component := range side {
		sizes[component]++
		if sizes[component] > sizes[largest] {
			largest = component
		}
	}
	for v, component := range side {
		side[v] = min(1, component^largest)
	}
	return len(sizes)
}

// Degeneracy returns the largest k for which g's k-core is not empty.
func Degeneracy(ws *csr.Workspace, g *csr.Graph) int {
	return sort.Search(g.N(), func(k int) bool {
		defer work.Mark(ws).Release()
		return int(slices.Max(peel(ws, g, k+1))) <= k
	})
}

// peel returns, in scratch memory, the degrees in the k-core, and less than k outside it.
func peel(ws *csr.Workspace, g *csr.Graph, k int) []int32 {
	degrees, removed := work.Scratch[int32](ws, g.N()), work.Scratch[int32](ws, g.N())[:0]
	for v := range int32(g.N()) {
		degrees[v] = int32(g.Degree(v))
		if int(degrees[v]) < k {
			removed = append(removed, v)
		}
	}
	for i := 0; i < len(removed); i++ {
		work.Poll(ws, i)
		for _, u := range g.Neighbors(removed[i]) {
			degrees[u]--
			if int(degrees[u]) == k-1 {
				removed = append(removed, u)
			}
		}
	}
	return degrees
}

// mergeByTests applies those of Padberg and Rinaldi ("An efficient algorithm
// for the minimum capacity cut problem"). With d the weighted degree and B the
// best cut, which is at most every d, an edge {u,v} may be contracted if
//
//  1. w(u,v) >= B, or
//  2. 2w(u,v) >= d(u), or
//  3. 2(w(u,v) + w(u,x)) >= d(u) and 2(w(u,v) + w(v,x)) >= d(v) for some x, or
//  4. w(u,v) + the sum over all x of min(w(u,x), w(v,x)) >= B.
//
// After 1 and 4, no cut below B separates u from v. After 2 and 3 one may, but u, or in 3
// one end, can change sides at no cost. Such changes cannot undo each other if each vertex
// is bound by only one and they form no cycle. So test 2 may allow equality, and a ring collapses at once.
func (s *search) mergeByTests(labels []int32) {
	g, sets := s.g, unionfind.New(labels)
	bound := work.Zeroed[bool](s.ws, g.N())    // by test 2 or 3
	searched := work.Zeroed[bool](s.ws, g.N()) // for triangles, once for each row to keep the time linear
	toU := work.Zeroed[int64](s.ws, g.N())
	for u := range int32(g.N()) {
		work.Poll(s.ws, u)
		for v, weight := range g.Edges(u) {
			toU[v] = weight
		}
		for _, v := range g.Neighbors(u) {
			switch {
			case toU[v] >= s.best:
				sets.Union(u, v)
			case 2*toU[v] >= s.degrees[u] && !bound[u]:
				bound[u] = sets.Union(u, v)
			case !searched[v] && sets.Find(u) != sets.Find(v):
				searched[v] = true
				if third, fourth := s.testTriangles(u, v, toU); fourth {
					sets.Union(u, v)
				} else if third && !bound[u] && !bound[v] {
					sets.Union(u, v)
					bound[u], bound[v] = true, true
				}
			}
		}
		for _, v := range g.Neighbors(u) {
			toU[v] = 0
		}
	}
	sets.Flatten()
}

// testTriangles takes w(u,x) for each x. Both tests allow it to be 0.
func (s *search) testTriangles(u, v int32, toU []int64) (third, fourth bool) {
	uv, paths := toU[v], toU[v]
	for x, vx := range s.g.Edges(v) {
		ux := toU[x]
		paths += min(ux, vx)
		third = third || 2*(uv+vx) >= s.degrees[v] && 2*(uv+ux) >= s.degrees[u] && x != u
	}
	return third, paths >= s.best
}
