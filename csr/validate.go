package csr

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// ErrMalformed is wrapped by every error that reports a graph which breaks the
// rules of [Graph].
var ErrMalformed = errors.New("malformed graph")

func malformed(cause string) error { return fmt.Errorf("csr: %w: %s", ErrMalformed, cause) }

// Validate checks the rules of [Graph] in one parallel pass. Symmetry is
// checked by a checksum, which an accidental fault will not pass.
func (g *Graph) Validate(ws *Workspace) error {
	ws = ws.OrNew()
	if g == nil {
		return malformed("it is nil")
	}
	if err := g.validateShape(ws); err != nil {
		return err
	}
	if err := g.validateWeights(); err != nil {
		return err
	}
	faults := make([]error, work.RowChunks(g.Offsets))
	checksums := make([]uint64, len(faults))
	checkers := slices.Repeat([]adjacency.Checker{{Key: 0x243f6a8885a308d3}}, work.Threads(ws))
	work.For(ws, len(faults), func(worker, chunk int) {
		lo, hi := work.RowChunk(g.Offsets, chunk)
		checksums[chunk], faults[chunk] = g.validateRows(lo, hi, &checkers[worker])
	})
	var checksum uint64
	for chunk, err := range faults {
		if err != nil {
			return err
		}
		checksum += checksums[chunk]
	}
	if checksum != 0 {
		return malformed("an arc has no opposite arc of the same weight")
	}
	return nil
}

func (g *Graph) validateShape(ws *Workspace) error {
	n := g.N()
	switch {
	case n > MaxVertices:
		return malformed(fmt.Sprintf("%d vertices are more than %d", n, MaxVertices))
	case len(g.Offsets) == 0 && len(g.Adj) == 0:
	case len(g.Offsets) == 0 || g.Offsets[0] != 0 || g.Offsets[n] != int64(len(g.Adj)):
		return malformed("Offsets must run from 0 to len(Adj)")
	case work.Sum(ws, n, work.Grain, g.descents) > 0:
		return malformed("Offsets must not decrease")
	}
	return nil
}

func (g *Graph) descents(_, lo, hi int) int64 {
	if slices.IsSorted(g.Offsets[lo : hi+1]) {
		return 0
	}
	return 1
}

func (g *Graph) validateWeights() error {
	err := errors.Join(
		validateColumn("EdgeWeights", g.EdgeWeights, len(g.Adj), 2*MaxTotalWeight),
		validateColumn("VertexWeights", g.VertexWeights, g.N(), MaxTotalWeight),
		validateColumn("Sizes", g.Sizes, g.N(), MaxTotalWeight))
	for i, column := range g.ExtraWeights {
		name := fmt.Sprintf("ExtraWeights[%d]", i)
		if column == nil {
			return malformed(name + " is nil")
		}
		err = errors.Join(err, validateColumn(name, column, g.N(), MaxTotalWeight))
	}
	return err
}

func validateColumn(name string, weights []int64, length int, room int64) error {
	if weights != nil && len(weights) != length {
		return malformed(fmt.Sprintf("%s has %d entries, want %d", name, len(weights), length))
	}
	for i, w := range weights {
		if w < 0 {
			return malformed(fmt.Sprintf("%s[%d] is negative", name, i))
		}
		if room -= w; room < 0 {
			return malformed(name + " add up to more than 2^60")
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
			return 0, malformed(fmt.Sprintf("vertex %d lists %d, which is not another vertex", v, u))
		}
	}
	return 0, malformed(fmt.Sprintf("vertex %d lists a neighbour twice", v))
}
