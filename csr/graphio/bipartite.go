package graphio

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// sidePrefixes start the ids of a bipartite graph's sources and targets.
const sidePrefixes = "LR"

// splitSides makes two vertices of each that is both a source and a target. The
// sources come first. Beside the ends of the arcs, each side gets the vertices that lone reports.
func (l *arcList) splitSides(lone func(add func(v int32, side int))) error {
	plain := l.in.IDs
	var places [2][]int32 // of each vertex on each side
	var counts [2]int32
	places[0], places[1] = make([]int32, plain.count+1), make([]int32, plain.count+1)
	l.each(func(arcs [][2]int32, _ []weight) {
		work.For(l.ws, len(places), func(_, side int) {
			for _, arc := range arcs {
				places[side][arc[side]] = 1
			}
		})
	})
	lone(func(v int32, side int) { places[side][v] = 1 })
	var words wordList
	for side, place := range places {
		for v, present := range place {
			if present != 0 {
				words.text = plain.appendName(append(words.text, sidePrefixes[side]), int32(v))
				words.ends = append(words.ends, len(words.text))
			}
		}
		counts[side] = work.PrefixSum(l.ws, place)
	}
	if total := int64(counts[0]) + int64(counts[1]); total > csr.MaxVertices {
		return l.errorAt(0, "%s", tooManyVertices(total))
	}
	l.rewrite(func(arcs [][2]int32) {
		for i, arc := range arcs {
			arcs[i] = [2]int32{places[0][arc[0]], counts[0] + places[1][arc[1]]}
		}
	})
	l.in.IDs = namedBy(words, true)
	l.notef("the graph is bipartite: the ids of its sources or rows get the prefix L, and those of its targets or columns R")
	return nil
}

// buildMatrix is buildCounted for the entries of a matrix whose rows and columns count from first.
func (l *arcList) buildMatrix(rows, columns int64, first int32, line int64) error {
	n := max(rows, columns)
	if err := l.checkEvidence(n, line, 0); err != nil {
		return err
	}
	l.in.IDs = IDs{count: int(n), first: first}
	l.shift(first)
	if !l.Bipartite {
		return l.build()
	}
	var err error
	l.each(func(arcs [][2]int32, _ []weight) {
		for _, arc := range arcs {
			if err == nil && (int64(arc[0]) >= rows || int64(arc[1]) >= columns) {
				err = l.errorAt(line, "the matrix is %d by %d, but has an entry in row %d and column %d", rows, columns, arc[0]+first, arc[1]+first)
			}
		}
	})
	if err != nil {
		return err
	}
	err = l.splitSides(func(add func(int32, int)) {
		for side, count := range [2]int64{rows, columns} {
			for v := range int32(count) {
				add(v, side)
			}
		}
	})
	if err != nil {
		return err
	}
	return l.build()
}

// checkShape refuses a matrix that is no graph's.
func (r *reader) checkShape(rows, columns, line int64) error {
	switch n := max(rows, columns); {
	case rows != columns && !r.Bipartite:
		return r.errorAt(line, "the matrix is %d by %d, but that of a graph is square; --bipartite makes a vertex of each row and each column", rows, columns)
	case n == 0:
		return r.errorAt(line, "the header says that there are no vertices")
	case n > csr.MaxVertices:
		return r.errorAt(line, "%s", tooManyVertices(n))
	}
	return nil
}
