package csr

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/internal/work"
)

// ErrMalformed is wrapped by every error that reports a graph which breaks the
// rules of [Graph].
var ErrMalformed = errors.New("malformed graph")

func malformed(cause string) error { return fmt.Errorf("csr: %w: %s", ErrMalformed, cause) }

// Validate checks the rules of [Graph] in one parallel pass. Symmetry is
// checked by a 64-bit checksum, which an accidental fault will not pass.
func (g *Graph) Validate(ws *Workspace) error {
	if g == nil {
		return malformed("it is nil")
	}
	if err := g.validateShape(); err != nil {
		return err
	}
	if err := g.validateWeights(); err != nil {
		return err
	}
	faults := make([]error, work.RowChunks(g.Offsets))
	checksums := make([]uint64, len(faults))
	sorted := make([]work.Padded[[]int32], work.Threads(ws))
	work.For(ws, len(faults), func(worker, chunk int) {
		lo, hi := work.RowChunk(g.Offsets, chunk)
		checksums[chunk], faults[chunk] = g.validateRows(int32(lo), int32(hi), &sorted[worker].Value)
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

func (g *Graph) validateShape() error {
	n := g.N()
	switch {
	case n > MaxVertices:
		return malformed(fmt.Sprintf("%d vertices are more than %d", n, MaxVertices))
	case len(g.Offsets) == 0 && len(g.Adj) == 0:
	case len(g.Offsets) == 0 || g.Offsets[0] != 0 || g.Offsets[n] != int64(len(g.Adj)):
		return malformed("Offsets must run from 0 to len(Adj)")
	case !slices.IsSorted(g.Offsets):
		return malformed("Offsets must not decrease")
	}
	return nil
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

// validateRows returns the sum of a term per arc that changes its sign when the
// arc is reversed, so that a symmetric graph sums to 0.
func (g *Graph) validateRows(lo, hi int32, sorted *[]int32) (checksum uint64, err error) {
	n := uint32(g.N())
	for v := lo; v < hi; v++ {
		row, first := g.Neighbors(v), g.Offsets[v]
		own, previous, ascending := scramble(uint64(v)), int32(-1), true
		for i, u := range row {
			if uint32(u) >= n || u == v {
				return 0, malformed(fmt.Sprintf("vertex %d lists %d, which is not another vertex", v, u))
			}
			if u <= previous {
				ascending = false
			}
			previous = u
			other := scramble(uint64(u))
			checksum += (own - other) * (scramble(own+other+uint64(g.EdgeWeight(first+int64(i)))) | 1)
		}
		if !ascending && hasRepeat(row, sorted) {
			return 0, malformed(fmt.Sprintf("vertex %d lists a neighbour twice", v))
		}
	}
	return checksum, nil
}

func scramble(x uint64) uint64 {
	x = (x + 1) * 0x9e3779b97f4a7c15
	return x ^ x>>29
}

func hasRepeat(row []int32, sorted *[]int32) bool {
	if len(row) <= 24 { // comparing all pairs beats sorting
		for i, u := range row {
			if slices.Contains(row[:i], u) {
				return true
			}
		}
		return false
	}
	*sorted = append((*sorted)[:0], row...)
	slices.Sort(*sorted)
	return len(slices.Compact(*sorted)) < len(row)
}
