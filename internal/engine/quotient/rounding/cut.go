// Package rounding turns embeddings into cuts, and improves cuts by flows. It
// has the two roundings of Lang, "Finding good nearly balanced cuts in power law
// graphs", and the MQI of Lang and Rao.
//
// A cut is a side, 0 or 1, for each vertex.
package rounding

import (
	"math/bits"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A Score holds the two terms of a quotient. The zero value is worse than any cut.
type Score struct {
	Cut   int64 // the weight of the edges between the sides
	Small int64 // the weight of the lighter side
}

// Measure returns the score of a cut, and which side is the lighter.
func Measure(ws *csr.Workspace, g *csr.Graph, side []int32) (Score, int32) {
	loads := partition.Loads(ws, g.VertexWeights, side, 2)
	lighter := int32(1)
	if loads[0] < loads[1] {
		lighter = 0
	}
	return Score{partition.Cut(ws, g, side), loads[lighter]}, lighter
}

// Orient makes the lighter side 1, and returns the score.
func Orient(ws *csr.Workspace, g *csr.Graph, side []int32) Score {
	score, lighter := Measure(ws, g, side)
	for v := range side {
		side[v] ^= 1 - lighter
	}
	return score
}

// Quotient returns Cut/Small, rounded.
func (s Score) Quotient() float64 { return float64(s.Cut) / float64(s.Small) }

// Better reports whether s has a lower quotient than other, or the same with
// more balance. It compares exactly.
func (s Score) Better(other Score) bool {
	high, low := bits.Mul64(uint64(s.Cut), uint64(other.Small))
	otherHigh, otherLow := bits.Mul64(uint64(other.Cut), uint64(s.Small))
	switch {
	case high != otherHigh:
		return high < otherHigh
	case low != otherLow:
		return low < otherLow
	}
	return s.Small > other.Small
}
