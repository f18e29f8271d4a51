package simd

import (
	"math"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/rng"
)

// A bank hands out random slices of one buffer, with gaps between them, so that
// comparing buffers also finds writes out of bounds.
type bank[T float32 | float64] struct {
	random rng.Stream
	buffer []T
}

func (b *bank[T]) take(n int) []T {
	const gap = 17
	for range n + 2*gap {
		b.buffer = append(b.buffer, T(b.random.Intn(4))*T(b.random.Float64()-0.5))
	}
	return b.buffer[len(b.buffer)-gap-n:][:n:n]
}

// exercise runs every loop of a path and returns the bits of all its memory.
func exercise(p *Path, seed uint64) (bits []uint64) {
	random := rng.New(seed)
	n := 1 + random.Intn(40)
	offsets, adj := []int64{0}, []int32{}
	for range n {
		for range random.Intn(10) {
			adj = append(adj, int32(random.Intn(n)))
		}
		offsets = append(offsets, int64(len(adj)))
	}
	offsets = offsets[random.Intn(n+1):]
	rows, arcs, stride := len(offsets)-1, len(adj), Lanes*(1+random.Intn(3))
	s := bank[float32]{random, make([]float32, 0, 1<<14)}
	d := bank[float64]{random, make([]float64, 0, 1<<12)}

	x := s.take(n * stride)
	p.Gather(s.take(rows*stride), x, stride, offsets, adj)
	p.GatherWeighted(s.take(rows*stride), x, stride, offsets, adj, s.take(arcs))
	p.Distances(s.take(arcs-int(offsets[0])), s.take(rows*stride), x, stride, offsets, adj)
	p.Project(s.take(rows), x, stride, s.take(Lanes))
	p.Pull(s.take(rows*stride), x, stride, s.take(rows), s.take(rows), s.take(Lanes), s.take(rows), s.take(rows))
	padded := rows % 4 * TurnBlock
	p.Turn(s.take(padded), s.take(padded), s.take(padded), float32(random.Float64()), 1e-15)
	p.Move(x, s.take(rows*stride), stride, s.take(rows), s.take(rows), s.take(rows), s.take(rows), s.take(2*Lanes))
	p.Multiply(d.take(rows*Wide), d.take(n*Wide), offsets, adj, d.take(arcs))
	p.Cross(d.take(Wide*Wide), d.take(rows*Wide), d.take(rows*Wide))
	p.AddProduct(d.take(rows*Wide), d.take(rows*Wide), d.take(Wide*Wide))

	for _, value := range s.buffer {
		bits = append(bits, uint64(math.Float32bits(value)))
	}
	for _, value := range d.buffer {
		bits = append(bits, math.Float64bits(value))
	}
	return bits
}

func TestPathsMatchTheTwins(t *testing.T) {
	for _, path := range Paths()[1:] {
		t.Run(path.Name, func(t *testing.T) {
			for seed := range uint64(200) {
				if !slices.Equal(exercise(path, seed), exercise(&portable, seed)) {
					t.Fatalf("seed %d: the bits differ", seed)
				}
			}
		})
	}
}

// The digest ties the twins of one architecture to those of the others.
func TestTwinsAgreeAcrossArchitectures(t *testing.T) {
	var digest uint64
	for seed := range uint64(20) {
		for _, word := range exercise(&portable, seed) {
			digest = rng.Hash(digest, word)
		}
	}
	if want := uint64(0x8c9ea24ef2d0f75d); digest != want {
		t.Errorf("digest %#x, want %#x", digest, want)
	}
}

func TestChoose(t *testing.T) {
	widest := Paths()[len(Paths())-1]
	for name, want := range map[string]*Path{"": widest, "go": &portable, "GO": &portable, widest.Name: widest} {
		if got, err := choose(name); got != want || err != nil {
			t.Errorf("choose(%q) = %s, %v", name, got.Name, err)
		}
	}
	if got, err := choose("mmx"); got != widest || err == nil {
		t.Errorf("an unknown name gave %s, %v", got.Name, err)
	}
}
