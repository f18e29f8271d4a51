package rng

import (
	"math"
	"testing"
)

func TestHashIsSplitMix64(t *testing.T) {
	if got := Hash(0, 0); got != 0xe220a8397b1dcdaf {
		t.Errorf("Hash(0, 0) = %#x, want the first output of SplitMix64", got)
	}
}

func TestTablesAgainstFloatingPoint(t *testing.T) {
	for x := uint64(1); x < 1<<62; x = 3*x + 1 {
		if got, want := float64(Log(x))/NoiseOne, math.Log(float64(x)); math.Abs(got-want) > 1e-4 {
			t.Errorf("Log(%d) = %v, want %v", x, got, want)
		}
	}
	for i, entry := range Gumbel {
		want := -math.Log(-math.Log((float64(i) + 0.5) / float64(len(Gumbel))))
		if got := float64(entry) / NoiseOne; math.Abs(got-want) > 0.05 {
			t.Errorf("Gumbel[%d] = %v, want %v", i, got, want)
		}
	}
}

func TestShuffleIsUniform(t *testing.T) {
	random, counts := New(1), map[[3]int32]int{}
	for range 6000 {
		var order [3]int32
		random.Permute(order[:])
		counts[order]++
	}
	for order, count := range counts {
		if len(counts) != 6 || count < 880 || count > 1120 {
			t.Errorf("%v came up %d times among %d orders, want about 1000 among 6", order, count, len(counts))
		}
	}
}
