package graphio

import (
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	tooManyEntries      = "there are more edges than the limit of 4294967295"
	edgeWeightsTooLarge = "the edge weights add up to more than the limit of 2^60; scale them down"
)

func tooManyVertices(n int64) string {
	return fmt.Sprintf("%d vertices are more than the limit of %d", n, csr.MaxVertices)
}

func (s *source) noVertices() error {
	if s.taken == 0 && len(s.window) == 0 {
		return s.errorAt(0, "the file is empty")
	}
	return s.errorAt(0, "the file has no vertices")
}

// An arcList collects the entries of every format but METIS, and makes the graph of them.
type arcList struct {
	*reader
	arcs    [][2]int32 // pairs of codes; see numbering.go
	weights []weight   // nil unless weighted
	notation
	weighted bool
	// undirected lists the entries that lead both ways although others may not.
	undirected []int

	declared    []int32 // the codes of vertices that need no arc
	sides       []uint8 // in a bipartite graph, the side of each of those
	highest     int32   // among the codes
	words       *wordTable
	headerWords int        // how many of the first words are no ids after all
	textIDs     int        // how many words are not integers
	firstTexts  [3]located // the first of those
	marks       []nullMark
}

// A located word has the line on which it first occurs.
type located struct {
	word int32
	line int64
}

func (r *reader) newArcList() *arcList {
	return &arcList{reader: r, words: newWordTable(), weighted: r.WeightColumn != "", notation: notation{absolute: r.AbsoluteWeights}}
}

// extend adds room for more arcs, and returns the position of the first.
func (l *arcList) extend(count int) (at int, err error) {
	at = len(l.arcs)
	total := at + count
	if int64(total) > adjacency.MaxArcs {
		return 0, l.errorAt(0, tooManyEntries)
	}
	capacity := 4 * total // pages cost nothing until they are touched
	if l.size > 0 && l.taken > 0 {
		capacity = int(float64(total) * min(1.25*float64(l.size)/float64(l.taken), 1<<20))
		capacity = max(capacity, total+total/4)
	}
	l.arcs = offheap.Extend(&l.pool, l.arcs, total, capacity)
	if l.weighted {
		l.weights = offheap.Extend(&l.pool, l.weights, total, capacity)
	}
	return at, nil
}

// add appends an entry of a format that may mix arcs with edges.
func (l *arcList) add(tail, head int32, w weight, directed bool) error {
	at, err := l.extend(1)
	if err != nil {
		return err
	}
	if at%work.Grain == 0 { // one line may list them all
		work.Check(l.ws)
	}
	if l.in.Directed = l.in.Directed || directed; !directed && l.KeepArcs {
		l.undirected = append(l.undirected, at)
	}
	l.arcs[at] = [2]int32{tail, head}
	if l.weights != nil {
		l.weights[at] = w
	}
	return nil
}

// checkDeclared returns why a header cannot have the given number of vertices, or nil.
func (s *source) checkDeclared(n int64) error {
	switch {
	case n == 0:
		return s.errorHere("the header says that there are no vertices")
	case n > csr.MaxVertices:
		return s.errorHere("%s", tooManyVertices(n))
	}
	return nil
}

// buildCounted is build for a format whose header, on the given line, declares
// the vertices 1 to n. Evidence is the number of lines that describe a vertex.
func (l *arcList) buildCounted(n, line, evidence int64) error {
	if err := l.checkEvidence(n, line, evidence); err != nil {
		return err
	}
	l.in.IDs = countedFromOne(int(n))
	l.shift(1)
	return l.build()
}

func (l *arcList) checkEvidence(n, line, evidence int64) error {
	if limit := freeVertices + verticesPerEntry*(int64(len(l.arcs))+evidence); n > limit {
		return l.errorAt(line, "the header says %d vertices, but the limit for a file with %s is %d", n, counted(len(l.arcs), "edge"), limit)
	}
	return nil
}

// build makes the graph, once the arcs hold vertices.
func (l *arcList) build() error {
	in, entries := l.in, int64(len(l.arcs))
	weights, err := l.wholeWeights()
	if err != nil {
		return err
	}
	if in.Directed && len(l.undirected) > 0 {
		if in.Arcs, err = l.mixedArcs(weights); err != nil {
			return l.errorAt(0, "%v", err)
		}
	}
	sorted := adjacency.Sort(l.ws, &l.pool, in.IDs.count, l.arcs, weights)
	l.arcs, l.weights = nil, nil
	combine, mirrored := adjacency.Sum, weights != nil && sorted.Mirrored()
	if mirrored {
		combine = func(a, _ int64) int64 { return a }
	}
	rows := sorted.Undirected(l.ws, combine)
	in.Graph = &csr.Graph{Offsets: rows.Offsets, Adj: rows.Heads, EdgeWeights: rows.Weights}
	in.Loops, in.Repeats = sorted.Loops, entries-sorted.Loops-in.Graph.M()
	switch {
	case weights == nil || in.Repeats == 0:
	case mirrored && sorted.Repeats == 0:
		l.notef("every edge is listed in both directions with the same weight, which counts once")
	case mirrored:
		l.notef("the weights of repeated edges were added; both directions of every edge then agree, and count once")
	default:
		l.notef("the weights of repeated and opposite edges were added")
	}
	if in.Arcs != nil {
		in.Repeats = sorted.Repeats
	} else if l.KeepArcs && (in.Directed || in.Format == EdgeList) {
		arcs := csr.Digraph(sorted.Directed(l.ws))
		in.Arcs, in.Repeats = &arcs, sorted.Repeats
	}
	return nil
}

// mixedArcs returns the arcs of a file that has undirected edges too, each of which makes two.
func (l *arcList) mixedArcs(weights []int64) (*csr.Digraph, error) {
	arcs, weights := slices.Clone(l.arcs), slices.Clone(weights)
	for _, at := range l.undirected {
		if arcs = append(arcs, [2]int32{arcs[at][1], arcs[at][0]}); weights != nil {
			weights = append(weights, weights[at])
		}
	}
	l.notef("the file has both arcs and undirected edges; each of the latter makes two opposite arcs")
	return csr.FromArcs(l.ws, l.in.IDs.count, arcs, weights)
}
