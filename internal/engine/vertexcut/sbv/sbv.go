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
	s := &splitter{Config: c, whole: g, parts: make([]part, k), queue: maxheap.New(ws, work.Zeroed[int32](ws, k)),
		edges: work.Scratch[int32](ws, g.M()), arranged: work.Scratch[int32](ws, g.M())}
	s.pinned, s.sorted = findExtremities(ws, g)
	for range min(work.Threads(ws), k/2, 2+2*g.M()/g.N) { // so that they take about the memory of the graph
		s.numbers = append(s.numbers, work.Zeroed[int32](ws, g.N))
	}
	work.Iota(ws, s.edges)
	s.enqueue(0, part{0, g.M(), g.Arcs()})
	s.allowance = patience * s.parts[0].arcs
	var stuck error
	for guess := true; len(s.splits)+1 < k; {
		work.Progress(ws, float64(len(s.splits))/float64(k-1))
		if s.queue.Empty() {
			return nil, fmt.Errorf("it made %d of %d parts, and %w", len(s.splits)+1, k, stuck)
		}
		jobs := s.plan(guess)
		work.Tasks(ws, len(jobs), func(ws *csr.Workspace, i int) { s.bisect(ws, &jobs[i], s.numbers[i]) })
		for i := range jobs {
			j := &jobs[i]
			if j.turn != s.turn() || s.queue.Top() != j.split.Block {
				break
			}
			s.queue.Pop()
			s.allowance -= j.arcs
			if j.err == nil {
				s.commit(j)
			} else if stuck == nil {
				stuck = fmt.Errorf("cannot divide the largest (%d arcs): %w", j.arcs, j.err)
			}
			guess = lopsided*j.split.lesser() >= j.arcs
		}
	}
	for b, p := range s.parts {
		for _, e := range s.edges[p.lo:p.hi] {
			block[e] = int32(b)
		}
	}
	return s.splits, nil
}

// A part is the edges of one block: those from lo to hi-1 in the splitter's list.
type part struct {
	lo, hi int
	arcs   int64
}

// A turn is all that a bisection depends on besides its part.
type turn struct {
	number  int
	hurried bool
}

// A job is one bisection, with its outcome.
type job struct {
	part
	turn          turn
	split         Split
	upstreamEdges int
	err           error
}

type splitter struct {
	Config
	whole *replica.Edges
	// pinned marks the sources and sinks of the whole graph. Those of a part
	// are no balance vertices either, but may be cut to avoid a crossing edge.
	pinned []bool
	sorted bool

	edges, arranged []int32   // part by part; a job lists those of its two sides in the latter
	numbers         [][]int32 // zeros for Select, for each job that runs at once
	parts           []part
	queue           maxheap.Queue
	splits          []Split
	allowance       int64 // the arcs that may yet be divided before bisections are hurried
}

func (s *splitter) turn() turn { return turn{len(s.splits), s.allowance < 0} }

func (s *splitter) enqueue(b int32, p part) {
	s.parts[b] = p
	s.queue.Set(b, p.arcs<<32-int64(b)) // of equal parts, the lowest block comes first
}

// plan returns the next bisection and, as a guess, those of the parts that follow it and
// have over half its arcs. A guess counts only if its part then does come next, in the turn that
// was foreseen, so the threads have no effect on the result. After a lopsided split it seldom would.
func (s *splitter) plan(guess bool) (jobs []job) {
	for next := s.turn(); len(jobs) < len(s.numbers) && next.number+1 < len(s.parts) && !s.queue.Empty(); next.number++ {
		if len(jobs) > 0 && (!guess || 2*s.parts[s.queue.Top()].arcs <= jobs[0].arcs) {
			break
		}
		b := s.queue.Pop()
		jobs = append(jobs, job{part: s.parts[b], turn: next, split: Split{Block: b, Dominant: -1}})
	}
	for _, j := range jobs {
		s.enqueue(j.split.Block, j.part)
	}
	return jobs
}

func (s *splitter) commit(j *job) {
	copy(s.edges[j.lo:j.hi], s.arranged[j.lo:])
	s.splits = append(s.splits, j.split)
	s.enqueue(j.split.Block, part{j.lo, j.lo + j.upstreamEdges, j.split.Arcs[0]})
	s.enqueue(int32(len(s.splits)), part{j.lo + j.upstreamEdges, j.hi, j.split.Arcs[1]})
}

// findExtremities marks the vertices that no arc enters or no arc leaves. It also reports
// whether the edges are sorted: they ascend, and so do their tails, as in an undirected
// file. Then no part has a cycle, and each lists its edges in topological order.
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

// bisect does a job. number is zeros for Select.
func (s *splitter) bisect(ws *csr.Workspace, j *job, number []int32) {
	edges := s.edges[j.lo:j.hi]
	g, vertices := s.whole.Select(ws, edges, number)
	component := findComponents(ws, g)
	roots, arcs := rankComponents(ws, g, component)

	sides := work.Zeroed[side](ws, g.M())
	if largest := roots[0]; 3*arcs[largest] > 2*j.arcs {
		member := work.Scratch[bool](ws, g.N)
		for v, root := range component {
			member[v] = root == largest
		}
		err := s.cutComponent(ws, j, g, vertices, number, member, sides)
		if err == nil {
			roots = roots[1:]
		} else if len(roots) == 1 {
			j.err = err
			return
		}
	}
	dealt := work.Zeroed[side](ws, g.N)
	for _, root := range roots {
		dealt[root] = lighter(j.split.Arcs)
		j.split.Arcs[dealt[root]-upstream] += arcs[root]
	}
	arranged, others, count := s.arranged[j.lo:j.hi], work.Scratch[int32](ws, g.M()), 0
	for i, e := range edges {
		work.Poll(ws, i)
		arranged[count], others[i-count] = e, e
		count += oneIf(dealt[component[g.Ends[2*i]]]|sides[i] == upstream)
	}
	copy(arranged[count:], others)
	j.upstreamEdges = count
}

// oneIf compiles to code without a branch.
func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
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

// cutComponent writes the sides of the edges of one component of a part, whose
// vertices have the given names in the whole graph, and sets the job's split.
func (s *splitter) cutComponent(ws *csr.Workspace, j *job, part *replica.Edges, names, number []int32, member []bool, sides []side) error {
	defer work.Mark(ws).Release()
	edges := work.Filter(ws, part.M(), func(lo, hi int, found []int32) (count int) {
		for e := lo; e < hi; e++ {
			found[count] = int32(e)
			count += oneIf(member[part.Ends[2*e]])
		}
		return count
	})
	if len(edges) < part.M() {
		part, names = restrict(ws, part, names, edges, member)
	}
	b := &bisection{
		Edges: part, Config: s.Config, hurried: j.turn.hurried, sorted: s.sorted,
		sides: work.Zeroed[side](ws, part.N), pinned: work.Scratch[bool](ws, part.N),
	}
	b.Seed = rng.Hash(s.Seed, j.turn.number)
	work.Gather(ws, b.pinned, s.pinned, names)
	split, placed, err := b.divide(ws, number)
	if err != nil {
		return err
	}
	for i, e := range edges {
		sides[e] = placed[i]
	}
	j.split = Split{j.split.Block, split.Arcs, split.CutVertices, names[split.Dominant]}
	return nil
}

// restrict returns the graph of a component's edges and its names, in scratch memory.
// It gives what Select would, but all threads can share it.
func restrict(ws *csr.Workspace, g *replica.Edges, names, edges []int32, member []bool) (*replica.Edges, []int32) {
	part := &replica.Edges{Ends: work.Scratch[int32](ws, 2*len(edges)), Weights: work.Scratch[uint8](ws, len(edges))}
	number, kept := work.Scratch[int32](ws, g.N), work.Scratch[int32](ws, g.N)
	for v, name := range names {
		number[v], kept[part.N] = int32(part.N), name
		part.N += oneIf(member[v])
	}
	work.Range(ws, len(edges), work.Grain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			e := edges[i]
			part.Weights[i], part.Ends[2*i], part.Ends[2*i+1] = g.Weights[e], number[g.Ends[2*e]], number[g.Ends[2*e+1]]
		}
	})
	return part, kept[:part.N]
}
