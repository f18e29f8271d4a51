package relax

import (
	"math"

	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/simd"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/quotient/eigen"
)

// A square is a matrix that combines the vectors of a block, stored by rows.
type square = [eigen.Width * eigen.Width]float64

// An operator is the symmetric matrix
//
//	A = M^-1/2 (L - Diag(shift)) M^-1/2,
//
// for a Laplacian L and positive masses M, changed so that its lowest
// eigenvectors avoid a unit vector u: by [operator.exclude] or [operator.penalize].
type operator struct {
	*grid
	diagonal          []float64 // of L - Diag(shift)
	root, inverseRoot []float64 // of the masses
	norm              float64   // no eigenvalue of A is further from 0
	scaled            []float64 // a block of scratch memory

	// The change is U K U', where the block U holds u and Au.
	frame   []float64
	change  square
	inverse float64 // the reciprocal of what the change makes of u'Au, roughly
}

// newOperator returns the operator for the direction of avoid, in scratch memory.
func newOperator(l *grid, mass, shift, avoid func(v int) float64) *operator {
	n := l.g.N()
	floats := func(perVertex int) []float64 { return work.Zeroed[float64](l.ws, n*perVertex) }
	a := &operator{grid: l, diagonal: floats(1), root: floats(1), inverseRoot: floats(1), scaled: floats(eigen.Width), frame: floats(eigen.Width)}
	var total float64
	for v := range n {
		a.diagonal[v], a.root[v], a.inverseRoot[v] = l.degree[v]-shift(v), math.Sqrt(mass(v)), 1/math.Sqrt(mass(v))
		a.norm = max(a.norm, (math.Abs(a.diagonal[v])+l.degree[v])/mass(v))
		total += float64(avoid(v) * avoid(v))
	}
	for v := range n {
		rowAt(a.frame, v)[0] = avoid(v) / math.Sqrt(total)
	}
	return a
}

// exclude confines the operator to the space orthogonal to u, and gives u itself
// an eigenvalue above all others. It returns u'Au and the length of the rest of Au.
func (a *operator) exclude() (along, across float64) {
	defer work.Mark(a.ws).Release()
	product := work.Scratch[float64](a.ws, len(a.frame))
	a.Apply(product, a.frame)
	for v := range a.root {
		rowAt(a.frame, v)[1] = rowAt(product, v)[0]
	}
	along = a.overlap(a.frame)[1]
	for v := range a.root {
		rest := rowAt(a.frame, v)[1] - float64(along*rowAt(a.frame, v)[0])
		across += float64(rest * rest)
	}
	top := float64(2 * a.norm)
	a.change[0], a.change[1], a.change[eigen.Width], a.inverse = along+top, -1, -1, 1/top
	return along, math.Sqrt(across)
}

// penalize adds weight*uu' to the operator.
func (a *operator) penalize(weight float64) { a.change[0], a.inverse = weight, 1/weight }

// overlap returns U'x.
func (a *operator) overlap(x []float64) []float64 {
	return eigen.Sum(a.ws, len(x), len(a.change), func(sums []float64, lo, hi int) {
		simd.Active.Cross(sums, a.frame[lo:hi], x[lo:hi])
	})
}

// addFrame adds U times a matrix to x.
func (a *operator) addFrame(x []float64, mix square) {
	work.Range(a.ws, len(x), work.Grain, func(_, lo, hi int) { simd.Active.AddProduct(x[lo:hi], a.frame[lo:hi], mix[:]) })
}

// setPart gives the vectors of x the given components along u, and returns those that they had.
func (a *operator) setPart(x []float64, want row) row {
	had := row(a.overlap(x))
	var mix square
	for j := range had {
		mix[j] = want[j] - had[j]
	}
	a.addFrame(x, mix)
	return had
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
	var mix square
	simd.Active.AddProduct(mix[:], a.change[:], a.overlap(src))
	a.addFrame(dst, mix)
}

// Precondition implements [eigen.Operator]. It ignores the shift.
func (a *operator) Precondition(dst, src []float64) {
	part := a.setPart(src, row{})
	scaleRows(a.ws, src, src, a.root)
	a.solve(dst, src)
	scaleRows(a.ws, dst, dst, a.root)
	for j := range part {
		part[j] *= a.inverse
	}
	a.setPart(dst, part)
}

// lowest returns the operator's lowest eigenvectors, in scratch memory.
func (a *operator) lowest(options eigen.Options, seed uint64) ([]float64, eigen.Result) {
	x := work.Scratch[float64](a.ws, len(a.frame))
	work.Range(a.ws, len(x), work.Grain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			x[i] = rng.Unit(rng.Hash(seed, i)) - 0.5
		}
	})
	a.setPart(x, row{})
	options.Noise = precision * a.norm
	options.Absolute = max(options.Absolute, options.Noise)
	return x, eigen.Lowest(a.ws, a, x, options)
}

// precision is the residual, as a share of the operator's norm, that rounding accounts for.
const precision = 1e-14
