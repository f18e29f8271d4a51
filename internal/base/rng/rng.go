// Package rng derives randomness from seeds, with integer arithmetic only, so
// that it is the same on every architecture and in every thread.
package rng

import "math/bits"

const golden = 0x9e3779b97f4a7c15

// Hash returns a well-mixed function of a seed and an index. Nest it to derive
// the seed of a level, a round or a try: Hash(Hash(seed, level), round).
func Hash[I ~int | ~int32 | ~int64 | ~uint32 | ~uint64](seed uint64, index I) uint64 {
	// The SplitMix64 finalizer (Steele, Lea and Flood).
	x := seed + (uint64(index)+1)*golden
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Below maps a hash to [0, n).
func Below(hash uint64, n int) int {
	high, _ := bits.Mul64(hash, uint64(n))
	return int(high)
}

// Unit maps a hash to [0, 1).
func Unit(hash uint64) float64 { return float64(float64(hash>>11) / (1 << 53)) }

// A Stream is a sequence of random numbers for serial code.
type Stream struct{ seed, drawn uint64 }

func New(seed uint64) Stream { return Stream{seed: Hash(seed, 0)} }

func (s *Stream) Uint64() uint64 {
	s.drawn++
	return Hash(s.seed, s.drawn)
}

func (s *Stream) Intn(n int) int { return Below(s.Uint64(), n) }

func (s *Stream) Float64() float64 { return Unit(s.Uint64()) }

func (s *Stream) Shuffle(items []int32) {
	for i := len(items) - 1; i > 0; i-- {
		j := s.Intn(i + 1)
		items[i], items[j] = items[j], items[i]
	}
}

func (s *Stream) Permute(order []int32) {
	for i := range order {
		order[i] = int32(i)
	}
	s.Shuffle(order)
}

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
