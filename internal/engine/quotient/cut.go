package quotient

import (
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A Cut is a side, 0 or 1, for each vertex, with its score. The zero Score means no cut.
type Cut struct {
	Side []int32
	Score
}

// A Score holds the two terms of a quotient. The zero value is worse than any cut.
type Score struct {
	Cut   int64 // the weight of the edges between the sides
	Small int64 // the weight of the lighter side
}

// Quotient returns Cut/Small, rounded.
func (s Score) Quotient() float64 { return float64(s.Cut) / float64(s.Small) }

// Better reports whether s has a lower quotient than other, or the same with more balance. It compares exactly.
func (s Score) Better(other Score) bool {
	high, low := bits.Mul64(uint64(s.Cut), uint64(other.Small))
	otherHigh, otherLow := bits.Mul64(uint64(other.Cut), uint64(s.Small))
	return high < otherHigh || high == otherHigh && (low < otherLow || low == otherLow && s.Small > other.Small)
}

// score returns that of a cut of which either side has the given weight.
func (f *Finder) score(cut, weight int64) Score { return Score{cut, min(weight, f.total-weight)} }

// orient makes the lighter side 1, and returns the score.
func orient(ws *csr.Workspace, g *csr.Graph, side []int32) Score {
	loads := partition.Loads(ws, g.VertexWeights, side, 2)
	if loads[0] < loads[1] {
		flip(side)
	}
	return Score{partition.Cut(ws, g, side), slices.Min(loads)}
}

func flip(side []int32) {
	for v := range side {
		side[v] ^= 1
	}
}

func assign(side, vertices []int32, to int32) {
	for _, v := range vertices {
		side[v] = to
	}
}

// sweep yields the scores of the first i vertices of an order against the rest, for each i.
func (t *trial) sweep(order []int32) func(yield func(i int, score Score) bool) {
	return func(yield func(int, Score) bool) {
		defer work.Mark(t.ws).Release()
		cuts, weight := partition.PrefixCuts(t.ws, t.g, order), int64(0)
		for i := 0; i < len(order) && yield(i, t.score(cuts[i], weight)); i++ {
			weight += t.g.VertexWeight(order[i])
		}
	}
}

// bestPrefix returns the best valid cut of a sweep, or zeros.
func (t *trial) bestPrefix(order []int32) (length int, best Score) {
	for i, score := range t.sweep(order) {
		if score.Small >= t.MinSide && score.Better(best) {
			length, best = i, score
		}
	}
	return length, best
}

// minima returns the local minima of a sweep: the cuts that no other beats
// whose lighter side is at the same end and within about a third of their weight.
func (t *trial) minima(order []int32) (minima []Score) {
	// Windows grow by a tenth, and a minimum is the best of so many on each side.
	const beside = 3
	var windows []Score
	low, high := int64(1), int64(0)
	for _, score := range t.sweep(order) {
		if score.Small < low || score.Small > high {
			low, high = score.Small-score.Small/12, score.Small+score.Small/10
			windows = append(windows, score)
		} else if last := &windows[len(windows)-1]; score.Better(*last) {
			*last = score
		}
	}
	for i, score := range windows {
		near := windows[max(0, i-beside):min(len(windows), i+beside+1)]
		if !slices.ContainsFunc(near, func(other Score) bool { return other.Better(score) }) {
			minima = append(minima, score)
		}
	}
	return minima
}
