// Package mincut finds the exact global minimum cut of a graph, by the method of
// Nagamochi, Ono and Ibaraki ("Implementing an efficient minimum capacity cut
// algorithm") with the reductions of VieCut (Henzinger, Noe and Schulz,
// "Shared-memory exact minimum cuts").
//
// The search keeps the lightest cut seen so far, of weight B. Each round merges
// vertices in such a way that a cut below B, if there is one, survives: the
// ends of edges whose CAPFOREST bound reaches B, and the pairs that pass a test
// of Padberg and Rinaldi. Every merged vertex, and every prefix of a scan, is a
// cut that may lower B. When one vertex is left, B is the minimum.
//
// A round takes linear time and merges at least one pair, so the worst case is
// O(nm). Networks and meshes need a few rounds. Regular graphs without a
// boundary would need nearly n, so a round that stalls is followed by a [sweep].
package mincut

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/unionfind"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/kernels/capforest"
)

// A round has stalled if it removes less than one vertex in stallShare.
const stallShare = 16

// Solve returns the weight of a minimum cut of g, which must be connected and
// have two vertices or more, and writes the side of each vertex, 0 or 1. The
// seed selects among equally light cuts.
func Solve(ws *csr.Workspace, g *csr.Graph, seed uint64, side []int32) int64 {
	defer work.MarkAll(ws).Release()
	s := newSearch(ws, g, seed, side)
	for s.open() {
		s.shrink()
		work.Progress(ws, 1-float64(s.g.M())/float64(g.M()+1))
	}
	return s.best
}

// A search is a contraction of the input that shrinks round by round.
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
		merged: work.Scratch[int32](ws, g.N()), side: side, best: math.MaxInt64, floor: 1, seed: seed}
	if len(g.EdgeWeights) > 0 {
		s.floor = slices.Min(g.EdgeWeights)
	}
	work.Iota(ws, s.merged)
	s.tryVertices()
	return s
}

// open reports whether a lighter cut may be left.
func (s *search) open() bool { return s.g.N() > 2 && s.best > s.floor }

// shrink runs a CAPFOREST round and the tests on what is left, and goes on with flows if those have stalled.
func (s *search) shrink() {
	before := s.g.N()
	s.round(s.mergeByScan)
	s.round(s.mergeByTests)
	if s.g.N() > before-before/stallShare {
		s.round(s.mergeByFlows)
	}
}

// round contracts the vertices to which group gives equal labels in [0, n),
// unless the search has ended.
func (s *search) round(group func(labels []int32)) {
	if !s.open() {
		return
	}
	// The first contraction stays in the workspace and the later ones overwrite
	// it, so that memory does not grow with the number of rounds.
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

// record makes some vertices of g one side of the best cut.
func (s *search) record(weight int64, vertices []int32) {
	defer work.Mark(s.ws).Release()
	inside := work.Zeroed[int32](s.ws, s.g.N())
	for _, v := range vertices {
		inside[v] = 1
	}
	s.best = weight
	work.Gather(s.ws, s.side, inside, s.merged)
}

// tryVertices sets the degrees, and tries the cut around each vertex.
func (s *search) tryVertices() {
	s.degrees = s.degrees[:s.g.N()]
	work.Rows(s.ws, s.g.Offsets, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			s.degrees[v] = s.g.WeightedDegree(int32(v))
		}
	})
	if lightest := firstMinimum(s.degrees); s.degrees[lightest] < s.best {
		s.record(s.degrees[lightest], []int32{lightest})
	}
}

// tryPrefixes tries the cut after each vertex of order but the last.
func (s *search) tryPrefixes(order []int32) {
	cuts := partition.PrefixCuts(s.ws, s.g, order)
	if count := 1 + firstMinimum(cuts[1:len(order)]); cuts[count] < s.best {
		s.record(cuts[count], order[:count])
	}
}

func firstMinimum(values []int64) int32 { return int32(slices.Index(values, slices.Min(values))) }

// mergeByScan labels groups that keep a cut below the best one, if there is any.
// The last vertex of a scan is attached by its whole degree, so it always merges.
func (s *search) mergeByScan(labels []int32) {
	g, sets := s.g, unionfind.New(labels)
	defer work.MarkAll(s.ws).Release()
	scan := capforest.Scan(s.ws, g, capforest.Options{Seed: s.seed, Cap: s.best})
	s.tryPrefixes(scan.Order)
	for i, bound := range scan.Bounds {
		work.Poll(s.ws, i)
		if bound >= s.best {
			sets.Union(scan.Tails[i], g.Adj[scan.Arcs[i]])
		}
	}
	sets.Flatten()
}
