package rng

import "math/bits"

const (
	// NoiseBits is the number of random bits that index [Gumbel].
	NoiseBits = 10
	// NoiseOne is the fixed-point value of 1 in [Gumbel] and [Log].
	NoiseOne = 1 << 16
)

// Gumbel holds evenly spaced quantiles of the standard Gumbel distribution, in
// ascending order and in units of 1/NoiseOne. Adding T times a random entry to
// each of several scores and taking the largest draws one of them with a
// probability proportional to exp(score/T), with no exponential to compute.
// It is never written after start-up.
var Gumbel = func() (table [1 << NoiseBits]int32) {
	for i := range table {
		minusLog := Log(2<<NoiseBits) - Log(uint64(2*i+1))
		table[i] = int32(Log(NoiseOne) - Log(uint64(minusLog)))
	}
	return table
}()

// Log returns the natural logarithm of x > 0 in units of 1/NoiseOne.
func Log(x uint64) int64 {
	const ln2 = 2977044472 // in units of 2^-32
	whole := bits.Len64(x) - 1
	mantissa := x << (63 - whole) >> 32 // in [1, 2), in units of 2^-31
	log2 := int64(whole)
	for range 20 { // squaring doubles the logarithm, which brings up its next bit
		mantissa = mantissa * mantissa >> 31
		bit := mantissa >> 32
		mantissa >>= bit
		log2 = log2<<1 | int64(bit)
	}
	return log2 * ln2 >> 36
}

// Logistic returns a draw from the logistic distribution, by the low 2·NoiseBits bits of a hash, in units of 1/NoiseOne.
func Logistic(hash uint64) int32 {
	const mask = 1<<NoiseBits - 1
	return Gumbel[hash&mask] - Gumbel[hash>>NoiseBits&mask]
}
