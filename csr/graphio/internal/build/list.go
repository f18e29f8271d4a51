package build

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/ondisk"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	TooManyEntries      = "there are more edges than the limit of 4294967295"
	EdgeWeightsTooLarge = "the edge weights add up to more than the limit of 2^60; scale them down"
)

func TooManyVertices(n int64) string {
	return fmt.Sprintf("%d vertices are more than the limit of %d", n, csr.MaxVertices)
}

// A List collects the entries of every format but METIS, and makes the graph of them.
type List struct {
	src *source.Source
	out *Result
	Options
	entries
	Notation
	// Declares is set for a format that declares each vertex, so that 1 and 01 are two.
	Declares bool
	// KeepsOrder makes Arcs of the entries as they are listed, even if the file is undirected.
	KeepsOrder bool
	// KeepsRows says that the table goes into shards as it is, so what becomes of its repeats is nothing to note.
	KeepsRows bool
	// Repairs says that the entries are the faulty rows of a graph: the larger direction of an edge counts, and Repeats are of arcs.
	Repairs bool
	// Dropped lists the entries that DropMissing has removed.
	Dropped []int
	// undirected lists the entries that lead both ways although others may not.
	undirected []int

	Highest int32 // among the codes
	Words   *lex.WordTable
	lines   []int64 // on which each word first occurs; only for a hypergraph, whose two sides are checked apart
	spellings
	declared []int32 // the codes of vertices that need no arc
	sides    []uint8 // in a bipartite graph, the side of each of those
}

// spellings sum up the words of a List.
type spellings struct {
	TextIDs, negatives  int // how many are not integers, and how many are below 0
	firstText, lastText located
	marks               []nullMark
}

func NewList(src *source.Source, o Options, out *Result, weighted bool) *List {
	o.Bipartite = o.Bipartite || o.MakesNets() // nets and vertices are its sides
	return &List{src: src, out: out, Options: o, Words: lex.NewWordTable(), entries: entries{Weighted: weighted}, Notation: Notation{Absolute: o.AbsoluteWeights}}
}

// DropWeights forgets the weights of a list that is in memory.
func (l *List) DropWeights() { l.Weights, l.Weighted = nil, false }

// Add appends an entry of a format that may mix arcs with edges.
func (l *List) Add(tail, head int32, w Weight, directed bool) error {
	l.Pinned = true
	at, err := l.Extend(1)
	if err != nil {
		return err
	}
	work.Poll(l.src.WS, at) // one line may list them all
	l.out.Directed = l.out.Directed || directed
	if !directed && l.KeepArcs {
		l.undirected = append(l.undirected, at)
	}
	l.Arcs[at] = [2]int32{tail, head}
	if l.Weights != nil {
		l.Weights[at] = w
	}
	return nil
}

// BuildCounted is build for a format whose header, on the given line, declares
// the vertices 1 to n. Evidence is the number of lines that describe a vertex.
func (l *List) BuildCounted(n, line, evidence int64) error {
	if err := l.CheckEvidence(n, line, evidence); err != nil {
		return err
	}
	l.out.IDs = CountedFromOne(int(n))
	l.shift(1)
	return l.Build()
}

// CheckEvidence refuses n vertices if the file is too small to bear them out.
func (l *List) CheckEvidence(n, line, evidence int64) error {
	if limit := source.FreeVertices + source.VerticesPerEntry*(int64(l.Count())+evidence); n > limit {
		return l.src.ErrorAt(line, "the header says %d vertices, but the limit for a file with %s is %d", n, lex.Counted(l.Count(), "edge"), limit)
	}
	return nil
}

// Build makes the graph, once the arcs hold vertices.
func (l *List) Build() error {
	out, entries := l.out, int64(l.Count())
	weighted := l.Weighted && entries > 0
	if err := l.scaleWeights(); err != nil {
		return err
	}
	sort := l.sortInMemory
	if l.spool != nil || l.Overflows(l.Count()) {
		sort = l.sortOnDisk
	}
	repeats, pairs, err := sort(weighted, l.KeepArcs && (out.Directed || l.KeepsOrder))
	if err != nil {
		return err
	}
	out.Repeats = entries - out.Loops - out.Graph.M()
	switch {
	case l.Repairs && pairs.Unequal > 0:
		l.src.Notef("where the two directions of an edge differ in weight, it has the larger")
	case !weighted || out.Repeats == 0 || l.KeepsRows || l.Repairs:
	case pairs.Mirrored():
		l.src.Notef("%d of the %d edges are listed in both directions with the same weight, so the larger direction of each edge counts once%s",
			pairs.Equal, out.Graph.M(), strings.Repeat("; repeats were added first", bit(repeats > 0)))
	default:
		l.src.Notef("the weights of repeated and opposite edges were added")
	}
	if out.Arcs != nil || l.Repairs {
		out.Repeats = repeats
	}
	return nil
}

// BuildVertices is Build for a graph whose edges are not needed. If asked, it keeps which vertices have some.
func (l *List) BuildVertices(markEnds bool) {
	l.out.Graph = &csr.Graph{Offsets: make([]int64, l.out.IDs.Count+1)}
	if !markEnds {
		return
	}
	l.out.isEnd = make([]bool, l.out.IDs.Count)
	l.Each(func(arcs [][2]int32, _ []Weight) {
		for _, arc := range arcs {
			l.out.isEnd[arc[0]], l.out.isEnd[arc[1]] = true, true
		}
	})
}

// sortInMemory sets the Graph, the Loops and if asked the Arcs. It returns the number of
// repeated arcs, and under weights how the directions of the edges compare.
func (l *List) sortInMemory(weighted, keepArcs bool) (repeats int64, pairs adjacency.Pairs, err error) {
	out, weights := l.out, asWhole(l.Weights)
	if out.Directed && len(l.undirected) > 0 && len(l.undirected) < len(l.Arcs) {
		if out.Arcs, err = l.mixedArcs(weights); err != nil {
			return 0, pairs, l.src.ErrorAt(0, "%v", err)
		}
	}
	sorted := adjacency.Sort(l.src.WS, &l.src.Pool, out.IDs.Count, l.Arcs, weights)
	l.Arcs, l.Weights = nil, nil
	if weighted {
		pairs = sorted.Pairs(l.src.WS)
	}
	rows := sorted.Undirected(l.src.WS, adjacency.Opposites(l.Repairs || pairs.Mirrored()))
	out.Graph, out.Loops = &csr.Graph{Offsets: rows.Offsets, Adj: rows.Heads, EdgeWeights: rows.Weights}, sorted.Loops
	if keepArcs && out.Arcs == nil {
		out.Arcs = DigraphOf(sorted.Directed(l.src.WS))
	}
	return sorted.Repeats, pairs, nil
}

// sortOnDisk is sortInMemory for entries that overflow.
func (l *List) sortOnDisk(weighted, keepArcs bool) (repeats int64, pairs adjacency.Pairs, _ error) {
	const runsDone = 0.7 // of the reading
	l.Flush(len(l.Arcs))
	offheap.Free(&l.src.Pool, l.Arcs)
	offheap.Free(&l.src.Pool, l.Weights)
	l.Arcs, l.Weights = nil, nil
	sorter := ondisk.NewSorter(l.src.WS, l.out.IDs.Count, weighted, l.Memory, l.TempDir)
	defer sorter.Close()
	work.Span(l.src.WS, l.src.TextShare, runsDone, func() {
		l.Each(func(arcs [][2]int32, weights []Weight) {
			sorter.Add(arcs, asWhole(weights))
			work.Progress(l.src.WS, float64(sorter.Entries)/float64(1+l.Spooled))
		})
	})
	_ = l.spool.Close()
	work.Span(l.src.WS, runsDone, 1, func() {
		if weighted {
			pairs = sorter.Pairs()
		}
		table, distinct := sorter.Table(adjacency.Opposites(l.Repairs || pairs.Mirrored()), keepArcs)
		table.Valid, l.out.Files = true, append(l.out.Files, table)
		l.out.SetTable(l.src.WS, table, keepArcs)
		l.out.Loops, repeats = sorter.Loops, sorter.Entries-sorter.Loops-distinct
	})
	return repeats, pairs, nil
}

func DigraphOf(r adjacency.Rows) *csr.Digraph {
	return &csr.Digraph{Offsets: r.Offsets, Heads: r.Heads, Weights: r.Weights}
}

// mixedArcs returns the arcs of a file that has undirected edges too, each of which makes two.
func (l *List) mixedArcs(weights []int64) (*csr.Digraph, error) {
	arcs, weights := slices.Clone(l.Arcs), slices.Clone(weights)
	for _, at := range l.undirected {
		arcs = append(arcs, [2]int32{arcs[at][1], arcs[at][0]})
		if weights != nil {
			weights = append(weights, weights[at])
		}
	}
	l.src.Notef("the file has both arcs and undirected edges; each of the latter makes two opposite arcs")
	return csr.FromArcs(l.src.WS, l.out.IDs.Count, arcs, weights)
}
