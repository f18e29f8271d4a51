// Package eigen finds the lowest eigenpairs of a large symmetric operator, by
// Knyazev's locally optimal block preconditioned conjugate gradient method.
//
// Its operations are exactly rounded and in a fixed order, so results are the same on any machine.
package eigen

import (
	"cmp"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/simd"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	// Width is the number of vectors in a block. Entry i of vector j is block[i*Width+j].
	Width  = simd.Wide
	square = Width * Width
	grain  = 1024 * Width // values in a chunk; six chunks fit the second-level cache
	// Every refreshPeriod iterations the iterate's product is computed anew, before rounding errors build up.
	refreshPeriod = 16
	// minIterations come before a small residual is believed. Where many eigenvalues are equal,
	// as in a star, a random start has one already: it has only 1/√n of any lower eigenvector.
	minIterations = 4
	// A combination of unit vectors counts as 0 below the squared length dependent. Rounding errors grow with its reciprocal.
	dependent = 1e-9
	// A value that has stalled moves by at most stillShare of itself.
	stillShare = 1e-4
)

type Operator interface {
	Apply(dst, src []float64)
	// Precondition applies a positive definite stand-in for the inverse. It may overwrite src.
	Precondition(dst, src []float64)
}

type Options struct {
	// Wanted is the number of pairs that must converge. The rest of the block speeds them up.
	Wanted int
	// A pair has converged if its residual is at most Relative*|value| + Absolute.
	Relative, Absolute float64
	// Noise is the change of a value that rounding accounts for.
	Noise         float64
	MaxIterations int
}

type Result struct {
	// Values are rising Rayleigh quotients. An eigenvalue lies within Residuals[j] = |Ax - λx| of each wanted one.
	Values, Residuals [Width]float64
	Iterations        int
	Converged         bool

	halfway float64 // Values[0] after half of the iterations allowed, or before a stall
}

// Floor estimates the lowest eigenvalue from below: the lowest value less its residual.
// One that has not converged may be nearer to another eigenvalue, so it also loses what it
// fell in the second half of the iterations. No more is to come if the error shrinks as fast
// as 1/k; that of a Krylov method from a random start shrinks as 1/k².
func (r Result) Floor() float64 {
	floor := r.Values[0] - r.Residuals[0]
	if !r.Converged {
		floor -= max(0, r.halfway-r.Values[0])
	}
	return floor
}

// stalled reports whether rounding has stopped the search, so that more iterations only amplify
// the errors. That happens where eigenvalues are tiny beside the norm, as on a path of a million vertices.
func (s *search) stalled(r, earlier Result) bool {
	for j, value := range r.Values[:s.Wanted] {
		if math.Abs(value-earlier.Values[j]) > min(s.Noise, stillShare*math.Abs(value)) {
			return false
		}
	}
	return earlier.Iterations > 0 && slices.Max(r.Residuals[:s.Wanted]) >= slices.Max(earlier.Residuals[:s.Wanted])
}

// Lowest replaces the block x, which should be random, by orthonormal eigenvectors of the
// lowest eigenvalues. If the operator has fewer than Width rows, the vectors left over are 0.
func Lowest(ws *csr.Workspace, a Operator, x []float64, options Options) (r Result) {
	defer work.Mark(ws).Release()
	block := func() []float64 { return work.Zeroed[float64](ws, len(x)) }
	s := search{options, ws, [blocks][]float64{x, block(), block()}, [blocks][]float64{block(), block(), block()}, block()}
	a.Apply(s.product[iterate], x)
	for refreshed := r; ; r.Iterations++ {
		r.Values = s.rayleighRitz()
		if r.Iterations == options.MaxIterations/2 {
			r.halfway = r.Values[0]
		}
		last := r.Iterations == options.MaxIterations
		if last || r.Iterations%refreshPeriod == refreshPeriod-1 || s.converged(&r) {
			a.Apply(s.product[iterate], x)
			if s.converged(&r) || last {
				return r
			}
			if s.stalled(r, refreshed) {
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
	Options
	ws             *csr.Workspace
	basis, product [blocks][]float64
	spare          []float64
}

// Sum adds up, in a fixed order, so many values over the chunks of a block of the given length.
func Sum(ws *csr.Workspace, length, values int, body func(sums []float64, lo, hi int)) []float64 {
	defer work.Mark(ws).Release()
	parts := work.Zeroed[float64](ws, values*work.Chunks(length, grain))
	work.Range(ws, length, grain, func(_, lo, hi int) { body(parts[lo/grain*values:][:values], lo, hi) })
	sums := make([]float64, values)
	for i, part := range parts {
		sums[i%values] += part
	}
	return sums
}

// converged writes Ax - λx to the spare block, and judges r by its vectors' lengths.
func (s *search) converged(r *Result) bool {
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
	for j, value := range r.Values[:s.Wanted] {
		r.Residuals[j] = math.Sqrt(squares[j*Width+j])
		r.Converged = r.Converged && r.Residuals[j] <= float64(s.Relative*math.Abs(value))+s.Absolute
	}
	return r.Converged
}

// gram returns the dot products of the basis with right, which must be symmetric.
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

// orthonormal returns, as rows, the coefficients of an orthonormal basis for vectors with these dot products.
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

// rayleighRitz moves the iterate to the best block in the basis's span, and returns its Rayleigh quotients.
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

type matrix [][]float64

func newMatrix(rows, columns int) matrix {
	m := make(matrix, rows)
	for i := range m {
		m[i] = make([]float64, columns)
	}
	return m
}

func (m matrix) times(other matrix) matrix {
	product := newMatrix(len(m), len(other))
	for i, row := range m {
		for j, column := range other {
			for k, value := range row {
				product[i][j] += float64(value * column[k])
			}
		}
	}
	return product
}

// decompose returns the eigenvalues of a symmetric matrix in rising order, and
// their eigenvectors as rows, by cyclic Jacobi rotations. It overwrites a.
func decompose(a matrix) (values []float64, vectors matrix) {
	const maxSweeps = 60 // about 8 are needed
	n := len(a)
	vectors = newMatrix(n, n+1)
	for i := range n {
		vectors[i][i] = 1
		for j := range i {
			a[i][j] = a[j][i]
		}
	}
	for sweep, rotated := 0, true; rotated && sweep < maxSweeps; sweep++ {
		rotated = false
		for p := range n {
			for q := p + 1; q < n; q++ {
				if math.Abs(a[p][q]) > 0x1p-56*math.Sqrt(math.Abs(a[p][p]*a[q][q])) {
					annihilate(a, vectors, p, q)
					rotated = true
				}
			}
		}
	}
	// Each vector carries its value through the sort.
	for i := range vectors {
		vectors[i][n] = a[i][i]
	}
	slices.SortStableFunc(vectors, func(x, y []float64) int { return cmp.Compare(x[n], y[n]) })
	for i, vector := range vectors {
		values, vectors[i] = append(values, vector[n]), vector[:n]
	}
	return values, vectors
}

// annihilate rotates coordinates p and q so that a[p][q] becomes 0.
func annihilate(a, vectors matrix, p, q int) {
	cotangent := (a[q][q] - a[p][p]) / float64(2*a[p][q])
	tangent := math.Copysign(1/(math.Abs(cotangent)+math.Sqrt(float64(cotangent*cotangent)+1)), cotangent)
	cos := 1 / math.Sqrt(float64(tangent*tangent)+1)
	sin := float64(tangent * cos)
	rotate := func(x, y *float64) {
		*x, *y = float64(cos**x)-float64(sin**y), float64(sin**x)+float64(cos**y)
	}
	for k := range a {
		rotate(&a[p][k], &a[q][k])
		rotate(&vectors[p][k], &vectors[q][k])
	}
	for k := range a {
		rotate(&a[k][p], &a[k][q])
	}
	a[p][q], a[q][p] = 0, 0
}
