package simd

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomGaps(random *rand.Rand, count int) []int32 {
	values, value := make([]int32, count), int32(0)
	for i := range values {
		value += int32(random.Uint32()) >> random.IntN(32)
		values[i] = value
	}
	return values
}

func TestGapsHaveTheDocumentedCode(t *testing.T) {
	want := []byte{0b10_01_00_00, 0b11, 2, 1, 0, 1, 0, 0, 1, 0xff, 0xff, 0xff, 1}
	if got := AppendGaps(nil, []int32{11, 10, 138, 138 + 1<<15, 138 + 1<<15 - 1<<24}, 10); !bytes.Equal(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func TestEveryPathDecodesGaps(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for count := range 200 {
		want, previous, highest := randomGaps(random, count), random.Int32(), uint32(0)
		for _, value := range want {
			highest = max(highest, uint32(value))
		}
		code, after := AppendGaps(nil, want, previous), []byte("rest")[:count%5]
		for _, path := range Paths() {
			got := make([]int32, count)
			rest, most, ok := path.DecodeGaps(got, slices.Clip(slices.Concat(code, after)), previous)
			if !ok || !slices.Equal(got, want) || most != highest || !bytes.Equal(rest, after) {
				t.Fatalf("%s: got %v, %d, %q and %v, want %v, %d and %q", path.Name, got, most, rest, ok, want, highest, after)
			}
			for short := range code {
				if _, _, ok := path.DecodeGaps(got, code[:short], previous); ok {
					t.Fatalf("%s decodes %d values from %d of their %d bytes", path.Name, count, short, len(code))
				}
			}
		}
	}
}

func BenchmarkDecodeGaps(b *testing.B) {
	values := randomGaps(rand.New(rand.NewPCG(1, 2)), 1<<15)
	code := AppendGaps(nil, values, 0)
	for _, path := range Paths() {
		b.Run(path.Name, func(b *testing.B) {
			for b.Loop() {
				path.DecodeGaps(values, code, 0)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(values)), "ns/value")
		})
	}
}
