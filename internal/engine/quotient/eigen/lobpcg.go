// Package eigen finds the lowest eigenpairs of a large symmetric operator, by
// Knyazev's locally optimal block preconditioned conjugate gradient method.
//
// It uses only exactly rounded operations in a fixed order, so its results are
// the same on every architecture and for any number of threads.
package eigen

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/simd"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	// Width is the number of vectors in a block. A block is stored by rows:
	// entry i of vector j is block[i*Width+j].
	Width  = simd.Wide
	square = Width * Width
	// grain is the number of values in a chunk of a block. Six chunks fit the second-level cache.
	grain = 1024 * Width
	// refreshPeriod is the number of iterations after which the product with the
	// iterate is computed anew, before rounding errors build up in it.
	refreshPeriod = 16
	// minIterations come before a small residual is believed. In a large operator
	// with many equal eigenvalues, as that of a star, a random start has one
	// already: it has only 1/√n of any lower eigenvector.
	minIterations = 4
	// dependent is the squared length below which a combination of unit vectors counts
	// as 0. Rounding errors of the eigenvalues grow with its reciprocal.
	dependent = 1e-9
	// stillShare is the most, as a share of itself, that a value may move and yet have stalled.
	stillShare = 1e-4
)

// An Operator is a symmetric matrix that acts on blocks.
type Operator interface {
	Apply(dst, src []float64)
	// Precondition applies a positive definite stand-in for the inverse. It may overwrite src.
	Precondition(dst, src []float64)
}

// Options steers [Lowest].
type Options struct {
	// Wanted is the number of pairs that must converge. The rest of the block speeds them up.
	Wanted int
	// A pair has converged if its residual is at most Relative*|value| + Absolute.
	Relative, Absolute float64
	// Noise is the change of a value that rounding accounts for. The search gives up
	// when no wanted value moves by more, and their residuals have stopped shrinking.
	Noise         float64
	MaxIterations int
}

// A Result describes the vectors that [Lowest] found.
type Result struct {
	// Values are their Rayleigh quotients, in rising order. An eigenvalue lies
	// within Residuals[j] = |Ax - λx| of each that is wanted.
	Values, Residuals [Width]float64
	Iterations        int
	Converged         bool

	halfway float64 // Values[0] after half of the iterations allowed, or before a stall
}

// Floor returns an estimate of the lowest eigenvalue from below: the lowest value
// less its residual. A value that has not converged may still be nearer to
// another eigenvalue, so it also loses what it fell in the second half of the
// iterations. As long as the error shrinks as fast as 1/k, no more is to come;
// that of a Krylov method from a random start shrinks as 1/k².
func (r Result) Floor() float64 {
	if r.Converged {
		return r.Values[0] - r.Residuals[0]
	}
	return r.Values[0] - r.Residuals[0] - max(0, r.halfway-r.Values[0])
}

// stalledSince reports whether rounding has kept the search from advancing. That
// happens where eigenvalues are tiny beside the operator's norm, as on a path of
// a million vertices, and further iterations then only amplify the errors.
func (r Result) stalledSince(earlier Result, options Options) bool {
	for j, value := range r.Values[:options.Wanted] {
		if math.Abs(value-earlier.Values[j]) > min(options.Noise, stillShare*math.Abs(value)) {
			return false
		}
	}
	return earlier.Iterations > 0 && slices.Max(r.Residuals[:options.Wanted]) >= slices.Max(earlier.Residuals[:options.Wanted])
}

// Lowest replaces the block x, which should be random, by orthonormal eigenvectors of the
// lowest eigenvalues. If the operator has fewer than Width rows, the vectors left over are 0.
func Lowest(ws *csr.Workspace, a Operator, x []float64, options Options) (r Result) {
	defer work.Mark(ws).Release()
	block := func() []float64 { return work.Zeroed[float64](ws, len(x)) }
	s := search{ws, [blocks][]float64{x, block(), block()}, [blocks][]float64{block(), block(), block()}, block()}
	a.Apply(s.product[iterate], x)
	for refreshed := r; ; r.Iterations++ {
		r.Values = s.rayleighRitz()
		if r.Iterations == options.MaxIterations/2 {
			r.halfway = r.Values[0]
		}
		last := r.Iterations == options.MaxIterations
		if last || r.Iterations%refreshPeriod == refreshPeriod-1 || s.converged(&r, options) {
			a.Apply(s.product[iterate], x)
			if s.converged(&r, options) || last {
				return r
			}
			if r.stalledSince(refreshed, options) {
				r.halfway = refreshed.Values[0]
				return r
			}
			refreshed = r
		}
		a.Precondition(s.basis[descent], s.spare)
		a.Apply(s.product[descent], s.basis[descent])
	}
}

// The blocks that span the space of an iteration.
const (
	iterate  = iota
	descent  // the preconditioned residuals
	previous // the last step
	blocks
)

type search struct {
	ws             *csr.Workspace
	basis, product [blocks][]float64
	spare          []float64
}

// Sum adds up, in a fixed order, the given number of values that body adds to
// for each chunk [lo, hi) of a block of the given length.
func Sum(ws *csr.Workspace, length, values int, body func(sums []float64, lo, hi int)) []float64 {
	defer work.Mark(ws).Release()
	parts := work.Zeroed[float64](ws, values*work.Chunks(length, grain))
	work.Range(ws, length, grain, func(_, lo, hi int) { body(parts[lo/grain*values:][:values], lo, hi) })
	sums := make([]float64, values)
	for ; len(parts) > 0; parts = parts[values:] {
		for i := range sums {
			sums[i] += parts[i]
		}
	}
	return sums
}

// converged writes Ax - λx to the spare block, and judges r by its vectors' lengths.
func (s *search) converged(r *Result, options Options) bool {
	var shift [square]float64
	for j, value := range r.Values {
		shift[j*Width+j] = -value
	}
	squares := Sum(s.ws, len(s.spare), square, func(sums []float64, lo, hi int) {
		residual := s.spare[lo:hi]
		copy(residual, s.product[iterate][lo:hi])
		simd.Active.AddProduct(residual, s.basis[iterate][lo:hi], shift[:])
		simd.Active.Cross(sums, residual, residual)
	})
	r.Converged = r.Iterations >= minIterations
	for j, value := range r.Values[:options.Wanted] {
		r.Residuals[j] = math.Sqrt(squares[j*Width+j])
		r.Converged = r.Converged && r.Residuals[j] <= float64(options.Relative*math.Abs(value))+options.Absolute
	}
	return r.Converged
}

// gram returns the matrix of the dot products of the basis with right, which must be symmetric.
func (s *search) gram(right [blocks][]float64) matrix {
	sums := Sum(s.ws, len(s.spare), blocks*blocks*square, func(sums []float64, lo, hi int) {
		for a := range blocks {
			for b := a; b < blocks; b++ {
				simd.Active.Cross(sums[(a*blocks+b)*square:], s.basis[a][lo:hi], right[b][lo:hi])
			}
		}
	})
	m := newMatrix(blocks*Width, blocks*Width)
	for i := range m {
		for j := i; j < len(m); j++ {
			m[i][j] = sums[(i/Width*blocks+j/Width)*square+i%Width*Width+j%Width]
			m[j][i] = m[i][j]
		}
	}
	return m
}

// orthonormal returns, as rows, the coefficients of an orthonormal basis for
// vectors with the given dot products. It leaves out what is dependent.
func orthonormal(gram matrix) (rows matrix) {
	scale := make([]float64, len(gram))
	for i := range scale {
		if gram[i][i] > 0 {
			scale[i] = 1 / math.Sqrt(gram[i][i])
		}
	}
	for i, row := range gram {
		for j := range row {
			row[j] *= scale[i] * scale[j]
		}
	}
	values, vectors := decompose(gram)
	for i, vector := range vectors {
		if values[i] > dependent {
			for j := range vector {
				vector[j] *= scale[j] / math.Sqrt(values[i])
			}
			rows = append(rows, vector)
		}
	}
	return rows
}

// rayleighRitz moves the iterate to the best block that the basis spans, and
// returns its Rayleigh quotients.
func (s *search) rayleighRitz() (lowest [Width]float64) {
	frame := orthonormal(s.gram(s.basis))
	values, vectors := decompose(frame.times(frame.times(s.gram(s.product))))
	var mix [blocks][square]float64
	for j, vector := range vectors[:copy(lowest[:], values)] {
		for k, row := range frame {
			for i, value := range row {
				mix[i/Width][i%Width*Width+j] += float64(vector[k] * value)
			}
		}
	}
	work.Range(s.ws, len(s.spare), grain, func(_, lo, hi int) {
		next := s.spare[lo:hi]
		for _, b := range [...]*[blocks][]float64{&s.basis, &s.product} {
			clear(next)
			simd.Active.AddProduct(next, b[descent][lo:hi], mix[descent][:])
			simd.Active.AddProduct(next, b[previous][lo:hi], mix[previous][:])
			copy(b[previous][lo:hi], next)
			simd.Active.AddProduct(next, b[iterate][lo:hi], mix[iterate][:])
			copy(b[iterate][lo:hi], next)
		}
	})
	return lowest
}
