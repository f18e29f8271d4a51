// Package sbv implements Kim and Candan, "SBV-Cut: Vertex-cut based graph
// partitioning using structural balance vertices".
//
// An optimistic or pessimistic bisection takes O(m) time, where the paper needs all-pairs paths and an eigenvector.
// docs/vertex-cuts.md describes the method, and the rules that are added where the paper is silent.
package sbv

import (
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

type Strategy int

// The strategies of sections 4.1 and 4.3 differ in the vertices that a cut vertex settles.
const (
	Optimistic  Strategy = iota // all that reach it or that it reaches
	Pessimistic                 // those whose paths all pass through cut vertices
	Recomputed                  // as Optimistic, with new scores after each cut vertex
)

type Config struct {
	Strategy Strategy
	// CutCycles cuts every vertex on a cycle through a cut vertex (section
	// 4.2.1). Otherwise the cycle is broken between the sides (section 4.2.2).
	CutCycles bool
	Seed      uint64 // for the sample of sources and sinks on large graphs
}

// A Split is one bisection of Block. The downstream side of the i-th becomes block i, counting from 1.
type Split struct {
	Block       int32
	Arcs        [2]int64 // upstream and downstream
	CutVertices int      // with an arc on both sides
	Dominant    int32    // the first balance vertex, or -1 if only components were dealt
}

func (s Split) lesser() int64 { return min(s.Arcs[0], s.Arcs[1]) }

var (
	errNoInterior = errors.New("every vertex of it is a source or a sink, and those are never cut")
	errAllCyclic  = errors.New(`all its vertices lie on cycles through the balance vertex, and only the cycle strategy "break" divides those`)
	errOneSided   = errors.New("its cut leaves one side without an edge, as sources and sinks are never cut")
)

// Once the divided parts add up to patience times the graph, bisections are hurried. k = 1000 takes 10 to 20 on real graphs.
const patience = 32

// Partition gives each edge one of 1 <= k <= g.M() blocks, or says why there are fewer.
func Partition(ws *csr.Workspace, g *replica.Edges, k int, c Config, block []int32) ([]Split, error) {
	defer work.Mark(ws).Release()
	s := &splitter{Config: c, whole: g, parts: make([]part, k), queue: maxheap.New(ws, work.Zeroed[int32](ws, k)),
		edges: work.Identity(ws, g.M()), arranged: work.Scratch[int32](ws, g.M())}
	s.pinned, s.sorted = findExtremities(ws, g)
	for range min(work.Threads(ws), k/2, 2+2*g.M()/g.N) { // so that they take about the memory of the graph
		s.zeros = append(s.zeros, work.Zeroed[int32](ws, g.N))
	}
	s.enqueue(0, part{hi: g.M(), arcs: g.Arcs()})
	s.allowance = patience * s.parts[0].arcs
	var splits []Split
	var stuck error
	for len(splits)+1 < k {
		work.Progress(ws, float64(len(splits))/float64(k-1))
		if s.queue.Empty() {
			return nil, fmt.Errorf("it made %d of %d parts, and %w", len(splits)+1, k, stuck)
		}
		if next := (turn{len(splits) + 1, s.allowance < 0}); s.parts[s.queue.Top()].turn != next {
			s.bisectLargest(ws, next)
		}
		b := s.queue.Pop()
		p := s.parts[b]
		s.allowance -= p.arcs
		if p.err == nil {
			p.split.Block = b
			splits = append(splits, p.split)
			copy(s.edges[p.lo:p.hi], s.arranged[p.lo:])
			s.enqueue(b, part{lo: p.lo, hi: p.middle, arcs: p.split.Arcs[0]})
			s.enqueue(int32(len(splits)), part{lo: p.middle, hi: p.hi, arcs: p.split.Arcs[1]})
		} else if stuck == nil {
			stuck = fmt.Errorf("cannot divide the largest (%d arcs): %w", p.arcs, p.err)
		}
	}
	for b, p := range s.parts {
		for _, e := range s.edges[p.lo:p.hi] {
			block[e] = int32(b)
		}
	}
	return splits, nil
}

// A turn is all that a bisection depends on besides its part: the new block, and whether lopsided splits are tried again.
type turn struct {
	block   int
	hurried bool
}

// A part is the edges of one block: those from lo to hi-1 in the splitter's list.
type part struct {
	lo, hi int
	arcs   int64

	// Its bisection in some turn has the downstream edges from middle on.
	turn
	split  Split
	middle int
	err    error
}

type splitter struct {
	Config
	whole *replica.Edges
	// pinned marks the sources and sinks of the whole graph. Those of a part
	// are no balance vertices either, but may be cut to avoid a crossing edge.
	pinned []bool
	sorted bool

	edges, arranged []int32   // part by part; a bisection lists those of its two sides in the latter
	zeros           [][]int32 // for Select, in each bisection that runs at once
	parts           []part
	queue           maxheap.Queue
	allowance       int64 // the arcs that may yet be divided before bisections are hurried
}

func (s *splitter) enqueue(b int32, p part) {
	s.parts[b] = p
	s.queue.Set(b, p.arcs<<32-int64(b)) // of equal parts, the lowest block comes first
}

// bisectLargest bisects the largest part and, as a guess, those that follow it and have over half its arcs.
// A guess counts only if its part comes in the turn that was foreseen, so the threads have no effect on the result.
func (s *splitter) bisectLargest(ws *csr.Workspace, next turn) {
	blocks := []int32{s.queue.Pop()}
	for len(blocks) < min(len(s.parts)-next.block, len(s.zeros)) && !s.queue.Empty() && 2*s.parts[s.queue.Top()].arcs > s.parts[blocks[0]].arcs {
		blocks = append(blocks, s.queue.Pop())
	}
	for i, b := range blocks {
		s.parts[b].turn = turn{next.block + i, next.hurried}
		s.enqueue(b, s.parts[b])
	}
	work.Tasks(ws, len(blocks), func(ws *csr.Workspace, i int) { s.bisect(ws, &s.parts[blocks[i]], s.zeros[i]) })
}

// findExtremities marks the vertices that no arc enters or no arc leaves. It also reports
// whether the edges are sorted: they ascend, and so do their tails, as in an undirected file. Then no part has a cycle.
func findExtremities(ws *csr.Workspace, g *replica.Edges) (extreme []bool, sorted bool) {
	extreme = work.Scratch[bool](ws, g.N)
	defer work.Mark(ws).Release()
	directions, sorted := work.Zeroed[uint8](ws, g.N), true
	for e, weight := range g.Weights {
		work.Poll(ws, e)
		tail, head, mutual := g.Ends[2*e], g.Ends[2*e+1], 3*(weight-1)
		directions[tail] |= 1 | mutual
		directions[head] |= 2 | mutual
		sorted = sorted && mutual == 0 && tail < head && tail >= g.Ends[max(0, 2*e-2)]
	}
	for v := range extreme {
		extreme[v] = directions[v] != 3
	}
	return extreme, sorted
}

// bisect cuts the largest component if that has over two thirds of the arcs, and deals the others to the lighter side.
func (s *splitter) bisect(ws *csr.Workspace, p *part, zeros []int32) {
	p.split, p.err = Split{Dominant: -1}, nil
	edges := s.edges[p.lo:p.hi]
	g, names := s.whole.Select(ws, edges, zeros)
	component, arcs := findComponents(ws, g), work.Zeroed[int64](ws, g.N)
	componentOf := work.Scratch[int32](ws, g.M())
	for e, weight := range g.Weights {
		work.Poll(ws, e)
		componentOf[e] = component[g.Ends[2*e]]
		arcs[componentOf[e]] += int64(weight)
	}
	roots := sortVertices(ws, g.N, bits.Len64(uint64(p.arcs)), func(v int32) (uint32, bool) { return uint32(p.arcs - arcs[v]), arcs[v] > 0 })

	placed, dealt := []side(nil), work.Zeroed[side](ws, g.N)
	if largest := roots[0]; 3*arcs[largest] > 2*p.arcs {
		if len(roots) > 1 {
			chosen, count := work.Scratch[int32](ws, len(edges)), 0
			for i, e := range edges {
				chosen[count] = e
				count += oneIf(componentOf[i] == largest)
			}
			g, names = s.whole.Select(ws, chosen[:count], zeros)
		}
		b := bisection{Edges: g, Config: s.Config, hurried: p.hurried, sorted: s.sorted, zeros: zeros,
			pinned: work.Scratch[bool](ws, g.N), sides: work.Zeroed[side](ws, g.N)}
		b.Seed = rng.Hash(s.Seed, p.block-1)
		work.Gather(ws, b.pinned, s.pinned, names)
		split, sides, err := b.divide(ws)
		if err == nil {
			split.Dominant = names[split.Dominant]
			p.split, placed, roots = split, sides, roots[1:]
		} else if len(roots) == 1 {
			p.err = err
			return
		}
	}
	for _, root := range roots {
		lighter := oneIf(p.split.Arcs[1] < p.split.Arcs[0])
		dealt[root] = upstream << lighter
		p.split.Arcs[lighter] += arcs[root]
	}
	arranged, others, count := s.arranged[p.lo:p.hi], work.Scratch[int32](ws, len(edges)), 0
	for i, e := range edges {
		work.Poll(ws, i)
		to := dealt[componentOf[i]]
		if to == undecided {
			to, placed = placed[0], placed[1:]
		}
		arranged[count], others[i-count] = e, e
		count += oneIf(to == upstream)
	}
	copy(arranged[count:], others)
	p.middle = p.lo + count
}

// oneIf compiles to code without a branch.
func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

func findComponents(ws *csr.Workspace, g *replica.Edges) []int32 {
	sets := unionfind.New(work.Scratch[int32](ws, g.N))
	for e := range g.M() {
		work.Poll(ws, e)
		sets.Union(g.Ends[2*e], g.Ends[2*e+1])
	}
	sets.Flatten()
	return sets
}
