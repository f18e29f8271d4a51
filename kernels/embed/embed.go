// Package embed places the vertices of a graph in a space of few dimensions, so
// that neighbours lie close together: by smoothing random vectors, which gives
// algebraic distances, and by coordinate descent on a sphere, which solves the
// semidefinite relaxation of bisection at a low rank.
//
// The loops run in AVX2, AVX-512 or NEON where the CPU has them. Results are the
// same, bit for bit, on every path and for any number of threads. The assembly
// checks no bounds, so a graph must be valid, as its Validate method tells.
package embed

import (
	"github.com/cleave-graph/cleave/internal/base/simd"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Stride returns the number of float32 values that a vector of the given rank
// takes up: the rank, rounded up to whole SIMD registers. In a slice of vectors,
// that of v starts at v*Stride(rank), and the values beyond its rank are 0.
func Stride(rank int) int { return work.Chunks(rank, simd.Lanes) * simd.Lanes }

// rows is a graph in the form that the vector loops take.
type rows struct {
	offsets []int64
	adj     []int32
	weights []float32 // empty if all are 1
}

// gather writes the weighted sum of the neighbours' vectors to sums, for the
// rows from lo to hi.
func (r *rows) gather(path *simd.Path, sums, x []float32, stride, lo, hi int) {
	for lane := 0; lane < stride; lane += simd.Lanes {
		if len(r.weights) == 0 {
			path.Gather(sums[lane:], x[lane:], stride, r.offsets[lo:hi+1], r.adj)
		} else {
			path.GatherWeighted(sums[lane:], x[lane:], stride, r.offsets[lo:hi+1], r.adj, r.weights)
		}
	}
}
