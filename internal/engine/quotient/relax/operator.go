package relax

import (
	"math"

	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/simd"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/quotient/eigen"
)

// precision is the residual, as a share of the operator's norm, that rounding accounts for.
const precision = 1e-14

// An operator is the symmetric matrix
//
//	A = M^-1/2 (L - Diag(shift)) M^-1/2 + penalty uu',
//
// for a Laplacian L, positive masses M, and a unit vector u that the lowest eigenvectors are to avoid.
type operator struct {
	*grid
	diagonal          []float64 // of L - Diag(shift)
	root, inverseRoot []float64 // of the masses
	mass              float64   // their sum
	norm              float64   // no eigenvalue of the first term is further from 0
	penalty           float64
	u                 []float64 // a block whose other vectors are 0
	scaled            []float64 // a block of scratch memory
}

// newOperator returns the operator for the direction of avoid, in scratch memory. The caller sets its penalty.
func newOperator(l *grid, mass, shift, avoid func(v int) float64) *operator {
	n := l.g.N()
	floats := func(perVertex int) []float64 { return work.Zeroed[float64](l.ws, n*perVertex) }
	a := &operator{grid: l, diagonal: floats(1), root: floats(1), inverseRoot: floats(1), scaled: floats(eigen.Width), u: floats(eigen.Width)}
	for v := range n {
		a.diagonal[v], a.root[v], a.inverseRoot[v] = l.degree[v]-shift(v), math.Sqrt(mass(v)), 1/math.Sqrt(mass(v))
		a.norm = max(a.norm, (math.Abs(a.diagonal[v])+l.degree[v])/mass(v))
		a.mass += mass(v)
		rowAt(a.u, v)[0] = avoid(v)
	}
	for v, size := 0, length(a.u); v < n; v++ {
		rowAt(a.u, v)[0] /= size
	}
	return a
}

// along returns the components of x's vectors along u.
func (a *operator) along(x []float64) row {
	return row(eigen.Sum(a.ws, len(x), eigen.Width*eigen.Width, func(sums []float64, lo, hi int) {
		simd.Active.Cross(sums, a.u[lo:hi], x[lo:hi])
	}))
}

// addAlong adds factor*parts[j]*u to each vector j of x.
func (a *operator) addAlong(x []float64, parts row, factor float64) {
	var mix [eigen.Width * eigen.Width]float64
	addScaled((*row)(mix[:]), &parts, factor)
	work.Range(a.ws, len(x), work.Grain, func(_, lo, hi int) { simd.Active.AddProduct(x[lo:hi], a.u[lo:hi], mix[:]) })
}

// Apply implements [eigen.Operator].
func (a *operator) Apply(dst, src []float64) {
	scaleRows(a.ws, a.scaled, src, a.inverseRoot)
	a.neighbourSums(a.scaled, func(lo, hi int) {
		for v := lo; v < hi; v++ {
			to, sum, diagonal, factor := rowAt(dst, v), rowAt(a.sums, v), a.diagonal[v], a.inverseRoot[v]
			for j, own := range rowAt(a.scaled, v) {
				to[j] = factor * (float64(diagonal*own) - sum[j])
			}
		}
	})
	a.addAlong(dst, a.along(src), a.penalty)
}

// Precondition implements [eigen.Operator]. It ignores the shift, and along u all but the penalty.
func (a *operator) Precondition(dst, src []float64) {
	parts := a.along(src)
	a.addAlong(src, parts, -1)
	scaleRows(a.ws, src, src, a.root)
	a.solve(dst, src)
	scaleRows(a.ws, dst, dst, a.root)
	excess := a.along(dst)
	addScaled(&excess, &parts, -1/a.penalty)
	a.addAlong(dst, excess, -1)
}

// lowest returns the operator's lowest eigenvectors, in scratch memory.
func (a *operator) lowest(options eigen.Options, seed uint64) ([]float64, eigen.Result) {
	x := work.Scratch[float64](a.ws, len(a.u))
	for i := range x {
		x[i] = rng.Unit(rng.Hash(seed, i)) - 0.5
	}
	options.Noise = precision * a.norm
	options.Absolute = max(options.Absolute, options.Noise)
	return x, eigen.Lowest(a.ws, a, x, options)
}
