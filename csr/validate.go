package csr

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// ErrMalformed is wrapped by every error that reports a graph which breaks the
// rules of [Graph].
var ErrMalformed = errors.New("malformed graph")

func malformed(format string, args ...any) error {
	return fmt.Errorf("csr: %w: %s", ErrMalformed, fmt.Sprintf(format, args...))
}

// Validate checks the rules of [Graph] in one parallel pass. Symmetry is
// checked by a checksum, which an accidental fault will not pass.
func (g *Graph) Validate(ws *Workspace) (err error) {
	ws = work.OrNew(ws)
	if g == nil {
		return malformed("it is nil")
	}
	if err := g.validateShape(ws); err != nil {
		return err
	}
	err = errors.Join(validateVertexWeights(g.N(), g.VertexWeights, g.ExtraWeights), validateColumn("Sizes", g.Sizes, g.N(), MaxTotalWeight))
	if err != nil {
		return err
	}
	if work.Vouched(ws, g) || stream.KnownValid(g.Store, g.Offsets) {
		return nil
	}
	defer work.Catch(&err)
	var checksum uint64
	var total int64
	checkers := slices.Repeat([]adjacency.Checker{{Key: 0x243f6a8885a308d3}}, work.Threads(ws))
	stream.Each(ws, g, func(part *Graph, first, end int) {
		work.Must(validateColumn("EdgeWeights", part.EdgeWeights, len(part.Adj), 2*MaxTotalWeight-total))
		if g.Store != nil {
			total += sum(part.EdgeWeights)
		}
		offsets := part.Offsets[first:min(end+1, len(part.Offsets))]
		faults, checksums := make([]error, work.RowChunks(offsets)), make([]uint64, work.RowChunks(offsets))
		work.For(ws, len(faults), func(worker, chunk int) {
			lo, hi := work.RowChunk(offsets, chunk)
			checksums[chunk], faults[chunk] = part.validateRows(first+lo, first+hi, &checkers[worker])
		})
		for chunk, err := range faults {
			work.Must(err)
			checksum += checksums[chunk]
		}
	})
	switch {
	case checksum != 0:
		return malformed("an arc has no opposite arc of the same weight")
	case g.Store != nil && g.EdgeWeights != nil && total != 2*g.Store.TotalWeight():
		return malformed("the edge weights do not add up to the store's total")
	}
	return nil
}

func (g *Graph) validateShape(ws *Workspace) error {
	n := g.N()
	switch {
	case n > MaxVertices:
		return malformed("%d vertices are more than %d", n, MaxVertices)
	case g.Store != nil && (len(g.Adj)+len(g.EdgeWeights) > 0 || !windowsCover(g.Store.Windows(), n)):
		return malformed("a Store takes the place of the rows, and its windows must ascend from 0 to the number of vertices")
	case len(g.Offsets) == 0 && len(g.Adj) == 0:
	case len(g.Offsets) == 0 || g.Offsets[0] != 0 || g.Offsets[n] != int64(len(g.Adj)) && g.Store == nil:
		return malformed("Offsets must run from 0 to len(Adj)")
	case !ascend(ws, g.Offsets):
		return malformed("Offsets must not decrease")
	}
	return nil
}

func windowsCover(windows []int32, n int) bool {
	return len(windows) > 1 && windows[0] == 0 && int(windows[len(windows)-1]) == n && n > 0 && slices.IsSorted(windows)
}

func ascend(ws *Workspace, offsets []int64) bool {
	return work.Sum(ws, len(offsets)-1, work.Grain, func(_, lo, hi int) int64 {
		if slices.IsSorted(offsets[lo : hi+1]) {
			return 0
		}
		return 1
	}) == 0
}

func validateVertexWeights(n int, first []int64, extra [][]int64) error {
	err := validateColumn("VertexWeights", first, n, MaxTotalWeight)
	for i, column := range extra {
		name := fmt.Sprintf("ExtraWeights[%d]", i)
		if column == nil {
			return malformed("%s is nil", name)
		}
		err = errors.Join(err, validateColumn(name, column, n, MaxTotalWeight))
	}
	return err
}

func validateColumn(name string, weights []int64, length int, room int64) error {
	if weights != nil && len(weights) != length {
		return malformed("%s has %d entries, want %d", name, len(weights), length)
	}
	for i, w := range weights {
		if w < 0 {
			return malformed("%s[%d] is negative", name, i)
		}
		room -= w
		if room < 0 {
			return malformed("%s add up to more than 2^60", name)
		}
	}
	return nil
}

// validateRows returns the rows' share of a checksum that is 0 for a symmetric graph.
func (g *Graph) validateRows(lo, hi int, checker *adjacency.Checker) (checksum uint64, err error) {
	v, checksum := checker.Check(&adjacency.Rows{Offsets: g.Offsets, Heads: g.Adj, Weights: g.EdgeWeights}, g.N(), lo, hi)
	if v == hi {
		return checksum, nil
	}
	for _, u := range g.Neighbors(int32(v)) {
		if u < 0 || int(u) >= g.N() || int(u) == v {
			return 0, malformed("vertex %d lists %d, which is not another vertex", v, u)
		}
	}
	return 0, malformed("vertex %d lists a neighbour twice", v)
}
