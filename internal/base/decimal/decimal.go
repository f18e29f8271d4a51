// Package decimal makes real weights whole, by a power of ten.
package decimal

import (
	"iter"
	"math"
	"strconv"
)

const (
	// EdgeTotal is the largest total of scaled edge weights: every sum of them is then exact in a float64.
	EdgeTotal = 1 << 53
	// VertexTotal is that of scaled vertex weights. It suits METIS's 32 bits too.
	VertexTotal = 1 << 30
)

// Scale returns the least power of ten that makes all weights whole, or else
// the largest with which their total stays within room.
func Scale(weights iter.Seq[float64], total, room float64) (scale float64, exact bool) {
	most := 300
	for total*math.Pow10(most) > room {
		most--
	}
	digits := min(0, most)
	scale = math.Pow10(digits)
	for x := range weights {
		for ; !nearlyWhole(float64(x * scale)); scale = math.Pow10(digits) {
			digits++
			if digits > most {
				return scale, false
			}
		}
	}
	return scale, digits >= 0
}

// nearlyWhole allows for the rounding of a decimal fraction and of its product with the scale.
func nearlyWhole(x float64) bool { return math.Abs(x-math.Round(x)) <= x/(1<<51) }

// Whole returns the scaled weight, which is 0 only if x is.
func Whole(x, scale float64) int64 {
	if x == 0 {
		return 0
	}
	return max(1, int64(math.Round(float64(x*scale))))
}

// Widen returns the shortest decimal that rounds to x, so that a float32's 0.1 is a tenth.
func Widen(x float32) float64 {
	var text [32]byte
	wide, _ := strconv.ParseFloat(string(strconv.AppendFloat(text[:0], float64(x), 'g', -1, 32)), 64)
	return wide
}
