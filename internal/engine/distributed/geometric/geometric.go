// Package geometric divides points that lie on several ranks along a Z curve. No point leaves its rank:
// the ranks find the ends of the blocks bit by bit, by adding up how many points lie before a guess.
package geometric

import (
	"math"
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/internal/engine/distributed/comm"
)

// Partition returns a block below k for each of a rank's points, which have a row of finite
// coordinates each. The blocks' sizes differ by at most one.
func Partition(c comm.Comm, coordinates []float64, dimensions, k int) []int32 {
	const keyBits = 62
	starts := comm.Bounds(c, len(coordinates)/dimensions)
	n, first := starts[c.Size()], starts[c.Rank()]
	// For each axis, the largest x/2 and the largest -x/2. Halves can be added without overflow.
	extremes := slices.Repeat([]float64{-math.MaxFloat64 / 2}, 2*dimensions)
	for i, x := range coordinates {
		pair := extremes[i%dimensions*2:]
		pair[0], pair[1] = max(pair[0], x/2), max(pair[1], -x/2)
	}
	for i, x := range comm.Gather(c, extremes...) {
		extremes[i%len(extremes)] = max(extremes[i%len(extremes)], x)
	}
	side := math.SmallestNonzeroFloat64
	for pair := range slices.Chunk(extremes, 2) {
		side = max(side, pair[0]+pair[1])
	}
	// A key takes a bit from each axis in turn, and ends with the point's id, which breaks ties.
	keys := make([]uint64, len(coordinates)/dimensions)
	for i, x := range coordinates {
		axis := i % dimensions
		place := min(uint64((float64(x/2)+extremes[2*axis+1])/side*(1<<keyBits)), 1<<keyBits-1)
		for from, to := keyBits-1, keyBits-1-axis; to >= bits.Len(uint(n)); from, to = from-1, to-dimensions {
			keys[i/dimensions] |= place >> from & 1 << to
		}
		keys[i/dimensions] |= uint64(first + i/dimensions)
	}
	sorted := slices.Sorted(slices.Values(keys))
	ends, counts := make([]uint64, k-1), make([]int64, k-1)
	for bit := uint64(1) << (keyBits - 1); bit > 0; bit /= 2 {
		for b, end := range ends {
			before, _ := slices.BinarySearch(sorted, end|bit)
			counts[b] = int64(before)
		}
		c.AllReduce(comm.Sum, counts)
		for b, count := range counts {
			if count <= int64(n*(b+1)/k) {
				ends[b] |= bit
			}
		}
	}
	block := make([]int32, len(keys))
	for v, key := range keys {
		b, _ := slices.BinarySearch(ends, key+1)
		block[v] = int32(b)
	}
	return block
}
