package matching

import (
	"math"
	"math/bits"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/radix"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
)

// The bits of non-negative floats are ordered like the floats, so their leading
// bits serve as the key of a counting sort.
const (
	// droppedBits leaves a rating 5 binary places, a precision of 3%.
	droppedBits = 18
	// minTieBits is the least randomness in the order of equally rated edges.
	minTieBits = 3
)

// sortedEdges lists the edges that may be contracted, by falling rating.
type sortedEdges struct {
	radix.List
	best    uint32 // the leading bits of the highest rating
	tieBits int
}

// rating returns the rounded rating of the edge with the given key.
func (e *sortedEdges) rating(key uint32) float32 {
	return math.Float32frombits((e.best - key>>e.tieBits) << droppedBits)
}

// sortEdges returns its result in scratch memory.
func sortEdges(ws *csr.Workspace, r coarsen.Request, ratings []float32) *sortedEdges {
	g := r.Graph
	worst, best := keyRange(ws, ratings)
	keys := work.Scratch[int32](ws, len(ratings))
	restricted := r.Groups != nil || 2*heaviest(g) > r.MaxWeight
	work.Rows(ws, g.Offsets, func(_, lo, hi int) {
		first, end := g.Offsets[lo], g.Offsets[hi]
		part := keys[first:end]
		for i, rated := range ratings[first:end] {
			part[i] = int32(best - math.Float32bits(rated)>>droppedBits)
		}
		for u := int32(lo); restricted && u < int32(hi); u++ {
			for i, v := range g.Neighbors(u) {
				if !mayMerge(&r, u, v) {
					keys[g.Offsets[u]+int64(i)] = -1
				}
			}
		}
	})
	keyBits := bits.Len32(best - worst)
	// Ties get the bits that the sort's last pass has to spare.
	tieBits := work.Chunks(keyBits+minTieBits, radix.DigitBits)*radix.DigitBits - keyBits
	return &sortedEdges{radix.Edges(ws, g.Offsets, g.Adj, keys, keyBits, tieBits, rng.Hash(r.Seed, 1)), best, tieBits}
}

// keyRange returns the leading bits of the lowest and of the highest rating.
func keyRange(ws *csr.Workspace, ratings []float32) (worst, best uint32) {
	const grain = 4 * work.Grain
	ranges := work.Scratch[uint32](ws, 2*work.Chunks(len(ratings), grain))
	work.Range(ws, len(ratings), grain, func(_, lo, hi int) {
		low, high := uint32(math.MaxUint32), uint32(0)
		for _, rated := range ratings[lo:hi] {
			low, high = min(low, math.Float32bits(rated)), max(high, math.Float32bits(rated))
		}
		ranges[lo/grain*2], ranges[lo/grain*2+1] = low, high
	})
	worst = math.MaxUint32
	for _, x := range ranges {
		worst, best = min(worst, x), max(best, x)
	}
	return min(worst, best) >> droppedBits, best >> droppedBits
}

func heaviest(g *csr.Graph) int64 {
	most := int64(1)
	for _, weight := range g.VertexWeights {
		most = max(most, weight)
	}
	return most
}
