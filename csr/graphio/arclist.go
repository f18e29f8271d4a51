package graphio

import (
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/ondisk"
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
	entries
	notation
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
	return &arcList{reader: r, words: newWordTable(), entries: entries{weighted: r.WeightColumn != ""}, notation: notation{absolute: r.AbsoluteWeights}}
}

// add appends an entry of a format that may mix arcs with edges.
func (l *arcList) add(tail, head int32, w weight, directed bool) error {
	l.pinned = true
	at, err := l.extend(1)
	if err != nil {
		return err
	}
	work.Poll(l.ws, at) // one line may list them all
	if l.in.Directed = l.in.Directed || directed; !directed && l.keepsDirection() {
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
	if limit := freeVertices + verticesPerEntry*(int64(l.count())+evidence); n > limit {
		return l.errorAt(line, "the header says %d vertices, but the limit for a file with %s is %d", n, counted(l.count(), "edge"), limit)
	}
	return nil
}

// build makes the graph, once the arcs hold vertices.
func (l *arcList) build() error {
	in, entries := l.in, int64(l.count())
	weighted := l.weighted && entries > 0
	if err := l.scaleWeights(); err != nil {
		return err
	}
	sort := l.sortInMemory
	if l.spool != nil || l.overflows(l.count()) {
		sort = l.sortOnDisk
	}
	repeats, mirrored, err := sort(weighted, l.keepsDirection() && (in.Directed || in.Format == EdgeList))
	if err != nil {
		return err
	}
	switch in.Repeats = entries - in.Loops - in.Graph.M(); {
	case !weighted || in.Repeats == 0:
	case mirrored && repeats == 0:
		l.notef("every edge is listed in both directions with the same weight, which counts once")
	case mirrored:
		l.notef("the weights of repeated edges were added; both directions of every edge then agree, and count once")
	default:
		l.notef("the weights of repeated and opposite edges were added")
	}
	if in.Arcs != nil {
		in.Repeats = repeats
	}
	return nil
}

// sortInMemory sets the Graph, the Loops and if asked the Arcs. It returns the number of
// repeated arcs, and whether each weighs as much as an opposite one.
func (l *arcList) sortInMemory(weighted, keepArcs bool) (repeats int64, mirrored bool, err error) {
	in, weights := l.in, asWhole(l.weights)
	if in.Directed && len(l.undirected) > 0 {
		if in.Arcs, err = l.mixedArcs(weights); err != nil {
			return 0, false, l.errorAt(0, "%v", err)
		}
	}
	sorted := adjacency.Sort(l.ws, &l.pool, in.IDs.count, l.arcs, weights)
	l.arcs, l.weights, mirrored = nil, nil, weighted && sorted.Mirrored()
	rows := sorted.Undirected(l.ws, adjacency.Opposites(mirrored))
	in.Graph, in.Loops = &csr.Graph{Offsets: rows.Offsets, Adj: rows.Heads, EdgeWeights: rows.Weights}, sorted.Loops
	if keepArcs && in.Arcs == nil {
		in.Arcs = digraphOf(sorted.Directed(l.ws))
	}
	return sorted.Repeats, mirrored, nil
}

// sortOnDisk is sortInMemory for entries that overflow.
func (l *arcList) sortOnDisk(weighted, keepArcs bool) (repeats int64, mirrored bool, _ error) {
	const runsDone = 0.7 // of the reading
	l.flush(len(l.arcs))
	offheap.Free(&l.pool, l.arcs)
	offheap.Free(&l.pool, l.weights)
	l.arcs, l.weights = nil, nil
	sorter := ondisk.NewSorter(l.ws, l.in.IDs.count, weighted, l.Memory, l.TempDir)
	defer sorter.Close()
	work.Span(l.ws, l.textShare, runsDone, func() {
		l.each(func(arcs [][2]int32, weights []weight) {
			sorter.Add(arcs, asWhole(weights))
			work.Progress(l.ws, float64(sorter.Entries)/float64(1+l.spooled))
		})
	})
	_ = l.spool.Close()
	work.Span(l.ws, runsDone, 1, func() {
		mirrored = weighted && sorter.Unmirrored() == nil
		table, distinct := sorter.Table(adjacency.Opposites(mirrored), keepArcs)
		l.in.Graph, l.in.Loops, repeats = l.keepTable(table), sorter.Loops, sorter.Entries-sorter.Loops-distinct
	})
	return repeats, mirrored, nil
}

func digraphOf(r adjacency.Rows) *csr.Digraph {
	return &csr.Digraph{Offsets: r.Offsets, Heads: r.Heads, Weights: r.Weights}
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
