// Package sbv implements Kim and Candan, "SBV-Cut: Vertex-cut based graph
// partitioning using structural balance vertices".
//
// The part with the most arcs is bisected until there are k. A bisection scores
// the vertices (scores.go), takes them as cut vertices from the highest score
// down, puts what precedes them upstream and what follows them downstream
// (strategies.go), and then gives every edge a side (place.go). With the
// optimistic and pessimistic strategies it takes O(m) time, where the paper
// needs all-pairs paths and an eigenvector.
//
// The paper assumes a connected graph. Here, if no component has more than two
// thirds of a part's arcs, whole components are dealt to the lighter side and
// nothing is cut. Otherwise the largest is cut and the others are dealt. A part
// that cannot be bisected is passed over for the next largest.
package sbv

import (
	"cmp"
	"errors"
	"fmt"
	"math/bits"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/maxheap"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/unionfind"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/vertexcut/replica"
)

// A Strategy says which vertices a cut vertex settles.
type Strategy int

// The strategies of sections 4.1 and 4.3.
const (
	Optimistic  Strategy = iota // all that reach it or that it reaches
	Pessimistic                 // those whose paths all pass through cut vertices
	Recomputed                  // as Optimistic, with new scores after each cut vertex
)

// A Config selects a variant of the method.
type Config struct {
	Strategy Strategy
	// CutCycles cuts every vertex on a cycle through a cut vertex (section
	// 4.2.1). Otherwise the cycle is broken between the sides (section 4.2.2).
	CutCycles bool
	// Seed selects the sample of sources and sinks on large graphs.
	Seed uint64
}

// A Split is one bisection. It divided block Block, whose downstream side became
// the next new block: 1 for the first split, 2 for the second, and so on.
type Split struct {
	Block int32
	// Arcs counts the arcs upstream and downstream.
	Arcs [2]int64
	// CutVertices counts the vertices with an arc on both sides.
	CutVertices int
	// Dominant is the first balance vertex, or -1 if only components were dealt.
	Dominant int32
}

func (s Split) lesser() int64 { return min(s.Arcs[0], s.Arcs[1]) }

var (
	errNoInterior = errors.New("every vertex of it is a source or a sink, and those are never cut")
	errAllCyclic  = errors.New("all its vertices lie on cycles through the balance vertex, and only the cycle strategy \"break\" divides those")
	errOneSided   = errors.New("its cut leaves one side without an edge, as sources and sinks are never cut")
)

// Once the divided parts add up to patience times the graph, lopsided splits are
// resisted. At k = 1000 they add up to 10 to 20 times a real graph.
const patience = 32

// Partition writes a block in [0, k) for each edge, and returns the k-1 splits.
// It needs 1 <= k <= g.M(). Its error says why there are fewer blocks.
func Partition(ws *csr.Workspace, g *replica.Edges, k int, c Config, block []int32) ([]Split, error) {
	defer work.Mark(ws).Release()
	s := &splitter{Config: c, whole: g, pinned: findExtremities(ws, g), number: work.Zeroed[int32](ws, g.N)}
	edges := work.Scratch[int32](ws, g.M())
	work.Iota(ws, edges)
	work.Fill(ws, block, 0)
	parts, queue := make([]part, k), maxheap.New(ws, work.Zeroed[int32](ws, k))
	enqueue := func(b int32, p part) {
		parts[b] = p
		queue.Set(b, p.arcs<<32-int64(b)) // of equal parts, the lowest block comes first
	}
	enqueue(0, part{edges, g.Arcs()})
	s.allowance = patience * parts[0].arcs
	var splits []Split
	var stuck error
	for len(splits)+1 < k {
		if queue.Empty() {
			return nil, fmt.Errorf("it made %d of %d parts, and %w", len(splits)+1, k, stuck)
		}
		divided, added := queue.Pop(), int32(len(splits)+1)
		p := parts[divided]
		s.Seed = rng.Hash(c.Seed, len(splits))
		split, upstreamEdges, err := s.bisect(ws, p.edges)
		s.allowance -= p.arcs
		if err != nil {
			if stuck == nil {
				stuck = fmt.Errorf("cannot divide the largest (%d arcs): %w", p.arcs, err)
			}
			continue
		}
		split.Block = divided
		splits = append(splits, split)
		for _, e := range p.edges[upstreamEdges:] {
			block[e] = added
		}
		enqueue(divided, part{p.edges[:upstreamEdges], split.Arcs[0]})
		enqueue(added, part{p.edges[upstreamEdges:], split.Arcs[1]})
		work.Progress(ws, float64(len(splits))/float64(k-1))
	}
	return splits, nil
}

// A part is the edges of one block.
type part struct {
	edges []int32
	arcs  int64
}

type splitter struct {
	Config
	whole *replica.Edges
	// pinned marks the sources and sinks of the whole graph. Those of a part
	// are no balance vertices either, but may be cut to avoid a crossing edge.
	pinned    []bool
	number    []int32 // zeros for Select
	allowance int64   // the arcs that may yet be divided before bisections are hurried
}

// findExtremities marks the vertices that no arc enters or no arc leaves.
func findExtremities(ws *csr.Workspace, g *replica.Edges) []bool {
	extreme := work.Scratch[bool](ws, g.N)
	defer work.Mark(ws).Release()
	directions := work.Zeroed[uint8](ws, g.N)
	for end, v := range g.Ends {
		work.Poll(ws, end)
		directions[v] |= 1 << (end & 1)
		if g.Weights[end>>1] == 2 {
			directions[v] = 3
		}
	}
	for v := range extreme {
		extreme[v] = directions[v] != 3
	}
	return extreme
}

// bisect reorders the edges of a part, and returns how many come upstream.
func (s *splitter) bisect(ws *csr.Workspace, edges []int32) (split Split, upstreamEdges int, err error) {
	defer work.Mark(ws).Release()
	g, vertices := s.whole.Select(ws, edges, s.number)
	component := findComponents(ws, g)
	roots, arcs := rankComponents(ws, g, component)

	split.Dominant = -1
	sides := work.Zeroed[side](ws, g.M())
	if largest := roots[0]; 3*arcs[largest] > 2*g.Arcs() {
		inLargest := func(e int) bool { return component[g.Ends[2*e]] == largest }
		switch cut, err := s.cutComponent(ws, g, vertices, inLargest, sides); {
		case err == nil:
			split, roots = cut, roots[1:]
		case len(roots) == 1:
			return split, 0, err
		}
	}
	dealt := work.Zeroed[side](ws, g.N)
	for _, root := range roots {
		dealt[root] = lighter(split.Arcs)
		split.Arcs[dealt[root]-upstream] += arcs[root]
	}
	others := work.Scratch[int32](ws, g.M())[:0]
	for i, e := range edges {
		work.Poll(ws, i)
		if cmp.Or(dealt[component[g.Ends[2*i]]], sides[i]) == upstream {
			edges[upstreamEdges] = e
			upstreamEdges++
		} else {
			others = append(others, e)
		}
	}
	copy(edges[upstreamEdges:], others)
	return split, upstreamEdges, nil
}

// findComponents returns a representative of each vertex's component.
func findComponents(ws *csr.Workspace, g *replica.Edges) []int32 {
	sets := unionfind.New(work.Scratch[int32](ws, g.N))
	for e := range g.M() {
		work.Poll(ws, e)
		sets.Union(g.Ends[2*e], g.Ends[2*e+1])
	}
	sets.Flatten()
	return sets
}

// rankComponents returns the representatives by falling number of arcs, and that
// number at the place of each, in scratch memory.
func rankComponents(ws *csr.Workspace, g *replica.Edges, component []int32) (roots []int32, arcs []int64) {
	arcs = work.Zeroed[int64](ws, g.N)
	for e, weight := range g.Weights {
		work.Poll(ws, e)
		arcs[component[g.Ends[2*e]]] += int64(weight)
	}
	return sortVertices(ws, g.N, bits.Len(uint(2*g.M())), func(v int32) (uint32, bool) {
		return uint32(2*int64(g.M()) - arcs[v]), arcs[v] > 0
	}), arcs
}

// cutComponent writes the sides of the edges in one component of a part, whose
// vertices have the given numbers in the whole graph.
func (s *splitter) cutComponent(ws *csr.Workspace, part *replica.Edges, names []int32, contains func(e int) bool, sides []side) (Split, error) {
	defer work.Mark(ws).Release()
	edges := work.Scratch[int32](ws, part.M())[:0]
	for e := range part.M() {
		work.Poll(ws, e)
		if contains(e) {
			edges = append(edges, int32(e))
		}
	}
	if len(edges) < part.M() {
		var vertices []int32
		part, vertices = part.Select(ws, edges, s.number)
		work.Gather(ws, vertices, names, vertices)
		names = vertices
	}
	b := &bisection{
		Edges: part, Config: s.Config, hurried: s.allowance < 0,
		sides: work.Zeroed[side](ws, part.N), pinned: work.Scratch[bool](ws, part.N),
	}
	work.Gather(ws, b.pinned, s.pinned, names)
	split, placed, err := b.divide(ws, s.number)
	if err != nil {
		return Split{}, err
	}
	for i, e := range edges {
		sides[e] = placed[i]
	}
	split.Dominant = names[split.Dominant]
	return split, nil
}
