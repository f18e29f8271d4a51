package relax

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/radix"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/simd"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/kernels/embed"
)

// An Embedding places the vertices of a body in space. It lives in the workspace.
type Embedding struct {
	Body *Body
	// Points has a vector for each vertex of Body.Graph.
	embed.Points
	// Pole is the place of the body's front; its back is opposite.
	Pole []float32

	// Objective is that of SDP-2, and Eigenvalues are those of the spectral method.
	Objective   float64
	Eigenvalues []float64
	// Residual is, for SDP-2, the share of the objective that the last sweep
	// gained. For eigenvectors it is the largest |Lx - λx|/λ.
	Residual float64
	// Iterations counts those on the finest level.
	Iterations int
	Converged  bool
}

func newEmbedding(ws *csr.Workspace, b *Body, rank int) *Embedding {
	stride := embed.Stride(rank)
	return &Embedding{Body: b, Pole: make([]float32, stride),
		Points: embed.Points{Rank: rank, X: work.Keep[float32](ws, stride*b.Graph.N()), Force: make([]float64, stride)}}
}

// Coordinates returns Rank values for each vertex of the whole graph, on the heap.
func (e *Embedding) Coordinates() []float32 {
	b, stride := e.Body, len(e.Pole)
	coordinates := make([]float32, b.n()*e.Rank)
	of := func(v int32) []float32 { return coordinates[int(v)*e.Rank:][:e.Rank] }
	for i, v := range b.Vertices {
		copy(of(v), e.X[i*stride:])
	}
	for _, v := range b.Front {
		copy(of(v), e.Pole)
	}
	for _, v := range b.Back {
		for k := range e.Rank {
			of(v)[k] -= e.Pole[k]
		}
	}
	return coordinates
}

// Direction returns a random direction, in which the front lies behind the back.
func (e *Embedding) Direction(seed uint64) []float32 {
	random, direction := rng.New(seed), make([]float32, len(e.Pole))
	var along float32
	for k := range e.Rank {
		// A sum of uniform numbers is close enough to normal, and needs no logarithm.
		for range 12 {
			direction[k] += float32(random.Float64() - 0.5)
		}
		along += float32(direction[k] * e.Pole[k])
	}
	if along > 0 {
		for k := range direction {
			direction[k] = -direction[k]
		}
	}
	return direction
}

// Across returns the direction from the centre of side 1 of a cut of the whole
// graph to that of side 0, counting the vertices of the body.
func (e *Embedding) Across(side []int32) []float32 {
	stride := len(e.Pole)
	sums, counts := make([]float64, 2*stride), [2]float64{}
	for i, v := range e.Body.Vertices {
		counts[side[v]]++
		sum := sums[int(side[v])*stride:][:stride]
		for k, value := range e.X[i*stride:][:stride] {
			sum[k] += float64(value)
		}
	}
	direction := make([]float32, stride)
	for k := range direction {
		direction[k] = float32(sums[k]/max(1, counts[0]) - sums[stride+k]/max(1, counts[1]))
	}
	return direction
}

// Order lists the vertices of the whole graph, in scratch memory: the front, the body
// as a hyperplane that moves in the given direction meets it, and the back.
func (e *Embedding) Order(ws *csr.Workspace, direction []float32) []int32 {
	b, stride := e.Body, len(e.Pole)
	order := append(work.Scratch[int32](ws, b.n())[:0], b.Front...)
	defer work.Mark(ws).Release()
	heights, list := work.Zeroed[float32](ws, len(b.Vertices)), radix.NewList(ws, len(b.Vertices))
	// Unit vectors are spread so evenly that 22 bits of their heights serve, which saves a pass of
	// the sort. Eigenvectors need all 32.
	keyBits, scale := 22, float32(0.99*(1<<21)/(length(direction)+1e-15))
	if e.Eigenvalues != nil {
		keyBits = 32
	}
	work.Range(ws, len(heights), work.Grain, func(_, lo, hi int) {
		for lane := 0; lane < stride; lane += simd.Lanes {
			simd.Active.Project(heights[lo:hi], e.X[lo*stride+lane:], stride, direction[lane:])
		}
		for i := lo; i < hi; i++ {
			key := uint32(1<<21 + int32(heights[i]*scale))
			if keyBits == 32 { // keys order as the floats do: a negative one has all bits flipped, any other its sign
				bits := math.Float32bits(heights[i])
				key = bits ^ (uint32(int32(bits)>>31) | 1<<31)
			}
			list.Keys[i], list.Pairs[i] = key, radix.Pair(b.Vertices[i])
		}
	})
	for _, v := range radix.Sort(ws, list, keyBits).Pairs {
		order = append(order, int32(v))
	}
	return append(order, b.Back...)
}

func length[T float32 | float64](vector []T) float64 {
	var square float64
	for _, value := range vector {
		square += float64(float64(value) * float64(value))
	}
	return math.Sqrt(square)
}
