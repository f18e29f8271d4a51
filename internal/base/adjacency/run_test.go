package adjacency

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestRunsListTheCrossingArcs(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	degrees := []int{0, 0, 1, 2, 15, 16, 17, 40, runArcs - 1, runArcs, runArcs + 1, 3 * runArcs}
	var run Run
	for round := range 60 {
		n := 1 + random.IntN(600)
		offsets, heads, labels := []int64{0}, []int32{}, make([]int32, n)
		for v := range n {
			for range degrees[random.IntN(1+round%len(degrees))] {
				heads = append(heads, random.Int32N(int32(n)))
			}
			offsets, labels[v] = append(offsets, int64(len(heads))), random.Int32N(3)-1
		}
		lo := random.IntN(n)
		hi := lo + random.IntN(n-lo+1)
		var got, want [][2]int64
		for v := lo; v < hi; v++ {
			for arc := offsets[v]; arc < offsets[v+1]; arc++ {
				if labels[heads[arc]] != labels[v] {
					want = append(want, [2]int64{int64(v), arc})
				}
			}
		}
		for run.Reset(); run.Next(offsets, lo, hi); {
			for _, place := range Crossing(&run, heads, labels, new(Places)) {
				got = append(got, [2]int64{int64(run.Tail(place)), run.First + int64(place)})
			}
		}
		if !slices.Equal(got, want) {
			t.Fatalf("round %d: the %d arcs found are not the %d that cross", round, len(got), len(want))
		}
	}
}
