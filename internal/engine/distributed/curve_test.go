package distributed

import (
	"math"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/engine/distributed/comm"
)

func divideByCurve(coordinates []float64, dimensions, k, ranks int) []int32 {
	block := make([]int32, len(coordinates)/dimensions)
	comm.Run(ranks, func(c comm.Comm) {
		low, high := len(block)*c.Rank()/ranks, len(block)*(c.Rank()+1)/ranks
		copy(block[low:high], Curve(c, coordinates[low*dimensions:high*dimensions], dimensions, k))
	})
	return block
}

func TestBlocksAreEvenOnAnyRanks(t *testing.T) {
	for seed := range uint64(60) {
		random := rng.New(seed)
		dimensions, k, n := 1+random.Intn(3), 1+random.Intn(12), random.Intn(200)
		scale := []float64{0, 1, math.SmallestNonzeroFloat64, math.MaxFloat64 / 4}[seed%4]
		coordinates := make([]float64, n*dimensions)
		for i := range coordinates {
			coordinates[i] = scale * float64(random.Intn(9)-4)
		}
		block, sizes := divideByCurve(coordinates, dimensions, k, 2+random.Intn(5)), make([]int, k)
		for _, b := range block {
			sizes[b]++
		}
		if slices.Max(sizes)-slices.Min(sizes) > 1 {
			t.Errorf("seed %d: the sizes are %v", seed, sizes)
		}
		if !slices.Equal(block, divideByCurve(coordinates, dimensions, k, 1)) {
			t.Errorf("seed %d: one rank finds other blocks", seed)
		}
	}
}

func TestGridIsCutIntoBoxes(t *testing.T) {
	const rows, columns = 20, 20
	var coordinates []float64
	for v := range rows * columns {
		coordinates = append(coordinates, float64(v%columns)-100, float64(v/columns)-3)
	}
	if cut := graphtest.Cut(graphtest.Grid(rows, columns), divideByCurve(coordinates, 2, 8, 3)); cut != 3*rows+columns {
		t.Errorf("the cut is %d, want %d", cut, 3*rows+columns)
	}
}
