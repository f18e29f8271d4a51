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
	a, wanted := laplacian(newGrid(ws, b.Graph, seed), normalized), min(SpectralRank, b.Graph.N()-1)
	x, result := a.lowest(eigen.Options{Wanted: wanted, Relative: spectralTolerance, MaxIterations: maxIterations}, seed)
	e.Eigenvalues, e.Iterations, e.Converged = result.Values[:wanted], result.Iterations, result.Converged
	for j, value := range e.Eigenvalues {
		e.Residual = max(e.Residual, result.Residuals[j]/max(value, precision*a.norm))
		for v, factor := range a.inverseRoot {
			e.X[v*len(e.Pole)+j] = float32(rowAt(x, v)[j] * factor * math.Sqrt(a.mass))
		}
	}
	return e
}

// laplacian returns M^-1/2 L M^-1/2, with the trivial eigenvalue lifted above all others. A small mass stands in for 0.
func laplacian(l *grid, normalized bool) *operator {
	mass := func(v int) float64 { return max(1.0/1024, float64(l.g.VertexWeight(int32(v)))) }
	if normalized {
		mass = func(v int) float64 { return l.degree[v] }
	}
	a := newOperator(l, mass, func(int) float64 { return 0 }, func(v int) float64 { return math.Sqrt(mass(v)) })
	a.penalty = 2 * a.norm
	return a
}
