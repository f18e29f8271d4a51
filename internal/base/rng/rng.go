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

// New returns the stream of a seed.
func New(seed uint64) Stream { return Stream{seed: Hash(seed, 0)} }

// Uint64 returns the next 64 random bits.
func (s *Stream) Uint64() uint64 {
	s.drawn++
	return Hash(s.seed, s.drawn)
}

// Intn returns a number in [0, n).
func (s *Stream) Intn(n int) int { return Below(s.Uint64(), n) }

// Float64 returns a number in [0, 1).
func (s *Stream) Float64() float64 { return Unit(s.Uint64()) }

// Shuffle puts items in a random order.
func (s *Stream) Shuffle(items []int32) {
	for i := len(items) - 1; i > 0; i-- {
		j := s.Intn(i + 1)
		items[i], items[j] = items[j], items[i]
	}
}

// Permute fills order with a random permutation of its indices.
func (s *Stream) Permute(order []int32) {
	for i := range order {
		order[i] = int32(i)
	}
	s.Shuffle(order)
}
