package relax

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/quotient/eigen"
)

const (
	// SpectralRank is the number of eigenvectors in a spectral embedding.
	SpectralRank = 3
	// spectralTolerance is the residual at which an eigenvector has converged,
	// as a share of its eigenvalue. The eigenvalue then has about six digits.
	spectralTolerance = 1e-3
	// maxIterations keeps the work linear where the lowest eigenvalues crowd
	// together, as on a wheel. Most graphs need about 20.
	maxIterations = 600
)

// Spectral embeds a body by the three lowest non-trivial eigenvectors of
// Lx = λMx, where L is its Laplacian. M holds the vertex weights or, if
// normalized is set, the weighted degrees, as in the normalized cut of Shi and
// Malik. Each vector is scaled to a weighted mean square of 1, and is 0 outside
// the body, which makes it an eigenvector of the whole graph. A body of fewer
// than four vertices has fewer vectors; the others are 0.
//
// A multigrid cycle preconditions the iterations, so that their number hardly
// grows with the diameter of a mesh.
func Spectral(ws *csr.Workspace, b *Body, normalized bool, seed uint64) *Embedding {
	e := newEmbedding(ws, b, SpectralRank)
	clear(e.X)
	e.Eigenvalues, e.Converged = []float64{}, true
	if b.Graph.N() == 1 {
		return e
	}
	defer work.MarkAll(ws).Release()
	l := newGrid(ws, b.Graph, seed)
	mass := func(v int) float64 { return l.degree[v] }
	if !normalized {
		mass, _ = positiveMass(b)
	}
	a, x, result := fiedler(l, mass, SpectralRank, maxIterations, seed)
	e.Eigenvalues = result.Values[:min(SpectralRank, b.Graph.N()-1)]
	e.Iterations, e.Converged = result.Iterations, result.Converged
	var total float64
	for v := range a.root {
		total += mass(v)
	}
	for j, value := range e.Eigenvalues {
		e.Residual = max(e.Residual, result.Residuals[j]/max(value, precision*a.norm))
		for v, factor := range a.inverseRoot {
			e.X[v*len(e.Pole)+j] = float32(rowAt(x, v)[j] * factor * math.Sqrt(total))
		}
	}
	return e
}

// fiedler finds the lowest non-trivial eigenvectors of M^-1/2 L M^-1/2, in scratch memory.
func fiedler(l *grid, mass func(v int) float64, wanted, iterations int, seed uint64) (*operator, []float64, eigen.Result) {
	a := newOperator(l, mass, func(int) float64 { return 0 }, func(v int) float64 { return math.Sqrt(mass(v)) })
	a.exclude()
	x, result := a.lowest(eigen.Options{Wanted: wanted, Relative: spectralTolerance, MaxIterations: iterations}, seed)
	return a, x, result
}

// positiveMass returns the vertex weights of a body, with a small weight in
// place of 0, and the sum of those small weights.
func positiveMass(b *Body) (mass func(v int) float64, added float64) {
	const small = 1.0 / 1024
	for _, weight := range b.Graph.VertexWeights {
		if weight == 0 {
			added += small
		}
	}
	return func(v int) float64 { return max(small, float64(b.Graph.VertexWeight(int32(v)))) }, added
}
