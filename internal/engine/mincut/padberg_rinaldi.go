package mincut

import (
	"github.com/cleave-graph/cleave/internal/base/unionfind"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A tester applies the tests of Padberg and Rinaldi ("An efficient algorithm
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
type tester struct {
	*search
	sets     unionfind.Sets
	bound    []bool  // by test 2 or 3
	searched []bool  // for triangles, which is done once for each row to keep the time linear
	toCentre []int64 // w(u,x) for the current u
}

func (s *search) mergeByTests(labels []int32) {
	n := s.g.N()
	t := tester{search: s, sets: unionfind.New(labels), bound: work.Zeroed[bool](s.ws, n),
		searched: work.Zeroed[bool](s.ws, n), toCentre: work.Zeroed[int64](s.ws, n)}
	for u := range int32(n) {
		work.Poll(s.ws, u)
		t.testRow(u)
	}
	t.sets.Flatten()
}

func (t *tester) testRow(u int32) {
	g := t.g
	for arc := g.Offsets[u]; arc < g.Offsets[u+1]; arc++ {
		t.toCentre[g.Adj[arc]] = g.EdgeWeight(arc)
	}
	for _, v := range g.Neighbors(u) {
		switch w := t.toCentre[v]; {
		case w >= t.best:
			t.sets.Union(u, v)
		case 2*w >= t.degrees[u] && !t.bound[u]:
			t.bound[u] = t.sets.Union(u, v)
		case !t.searched[v] && t.sets.Find(u) != t.sets.Find(v):
			t.searched[v] = true
			t.testTriangles(u, v)
		}
	}
	for _, v := range g.Neighbors(u) {
		t.toCentre[v] = 0
	}
}

// testTriangles applies tests 3 and 4, which both allow w(u,x) = 0.
func (t *tester) testTriangles(u, v int32) {
	g, uv := t.g, t.toCentre[v]
	paths, heavyTriangle := uv, false
	for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
		x := g.Adj[arc]
		ux, vx := t.toCentre[x], g.EdgeWeight(arc)
		paths += min(ux, vx)
		if 2*(uv+vx) >= t.degrees[v] && 2*(uv+ux) >= t.degrees[u] && x != u {
			heavyTriangle = true
		}
	}
	if paths >= t.best {
		t.sets.Union(u, v)
	} else if heavyTriangle && !t.bound[u] && !t.bound[v] {
		t.sets.Union(u, v)
		t.bound[u], t.bound[v] = true, true
	}
}
