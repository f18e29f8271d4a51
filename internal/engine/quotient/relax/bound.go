package relax

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/quotient/eigen"
)

// A bisection is a vector x of 1s and -1s whose sum, weighted by the vertex
// weights c, is at most some δ from 0. Its cut is x'Lx/4.
//
// Lang takes the objective of SDP-2 as an approximate bound, but at a low rank
// it is none. A true one comes from the dual: for any y and μ ≥ 0, and u = c/|c|,
//
//	x'Lx = sum(y) + x'Ax - μ(u'x)², where A = L - Diag(y) + μuu'.
//
// Here x'Ax is at least n times the lowest eigenvalue of A, and |u'x| at most δ/|c|.
// The multipliers of an SDP solution make a good y.
//
// An iterative estimate of an eigenvalue is too high, so its residual is
// subtracted. That is safe if the iteration is nearest to the lowest eigenvalue,
// which is as good as certain from a random start, but is not proved: the bounds
// are numerical. An estimate that has not converged within the limit on iterations
// gives up more; see [eigen.Result.Floor].

const (
	// dualTolerance is the share of the SDP objective that the residual may cost.
	dualTolerance = 1e-3
	// A smaller objective, as that of a long path, counts as leastObjective. Cuts
	// are whole numbers, so its further digits are not worth hundreds of iterations.
	leastObjective = 0.01
	// margin is the share of a bound that is given up for rounding errors.
	margin = 1e-9
	// leastSlack is the least share of the weight that δ counts as in the choice of μ. It costs about that share of the bound.
	leastSlack = 1e-4
	// largeShift is the share of the degrees from which the multipliers make A so
	// unlike L that the multigrid for L no longer helps. Its smoother alone is then quicker.
	largeShift = 0.02
)

// Bounds are lower bounds on the cut of a bisection. They are at least 0.
type Bounds struct {
	Spectral, SDP float64
	// Converged tells that both eigenvalues reached their tolerance. The bound of
	// one that did not is weaker.
	Converged bool
}

// LowerBounds bounds the cut of every split whose sides differ in weight by no
// more than difference. e is an SDP embedding of the graph's body.
func LowerBounds(ws *csr.Workspace, e *Embedding, difference int64, seed uint64) Bounds {
	return lowerBounds(ws, e, difference, maxIterations, seed)
}

func lowerBounds(ws *csr.Workspace, e *Embedding, difference int64, iterations int, seed uint64) Bounds {
	b := e.Body
	// The other components can make up for their weight within the body.
	difference += b.FrontWeight + b.BackWeight
	if difference >= b.Weight || b.Graph.N() == 1 {
		return Bounds{Converged: true}
	}
	defer work.MarkAll(ws).Release()
	l := newGrid(ws, b.Graph, seed)
	spectral, first := spectralBound(l, float64(difference), iterations, seed)
	dual, second := dualBound(l, e, float64(difference), iterations, seed)
	return Bounds{Spectral: max(0, spectral*(1-margin)), SDP: max(0, dual*(1-margin)), Converged: first && second}
}

// spectralBound returns λ(W - δ²/W)/4, where W is the total weight.
func spectralBound(l *grid, slack float64, iterations int, seed uint64) (bound float64, converged bool) {
	defer work.Mark(l.ws).Release()
	a := laplacian(l, false)
	_, result := a.lowest(eigen.Options{Wanted: 1, Relative: spectralTolerance, MaxIterations: iterations}, seed)
	slack += a.mass - float64(l.g.TotalVertexWeight()) // the masses that stand in for 0
	return max(0, result.Floor()) * (a.mass - slack*slack/a.mass) / 4, result.Converged
}

// dualBound returns the bound from e's multipliers. The best μ is about the one whose penalty at δ equals the
// embedding's force. That counts as at least the objective per weight, so that u is lifted where there is none.
func dualBound(l *grid, e *Embedding, slack float64, iterations int, seed uint64) (bound float64, converged bool) {
	defer work.Mark(l.ws).Release()
	g, n, total, objective := l.g, float64(l.g.N()), float64(e.Body.Weight), max(leastObjective, e.Objective)
	weight := func(v int) float64 { return float64(g.VertexWeight(int32(v))) }
	y := multipliers(l.ws, e)
	var sum, squares float64
	for v, value := range y {
		sum, squares = sum+value, squares+float64(weight(v)*weight(v))
	}
	if sum > largeShift*2*float64(g.TotalEdgeWeight()) {
		l.coarser = nil
	}
	a := newOperator(l, func(int) float64 { return 1 }, func(v int) float64 { return y[v] }, weight)
	a.penalty = max(length(e.Force), objective/total) * squares / max(slack, leastSlack*total)
	_, result := a.lowest(eigen.Options{Wanted: 1, Absolute: dualTolerance * 4 * objective / n, MaxIterations: iterations}, seed)
	return (sum + float64(n*result.Floor()) - a.penalty*slack*slack/squares) / 4, result.Converged
}

// multipliers returns those of the unit-length constraints, in scratch memory:
// y(v) = x(v)·(Lx(v) + c(v)*force).
func multipliers(ws *csr.Workspace, e *Embedding) []float64 {
	g, stride := e.Body.Graph, len(e.Pole)
	y := work.Scratch[float64](ws, g.N())
	work.Rows(ws, g.Offsets, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			own := e.X[v*stride:][:e.Rank]
			var stretch, push float64
			for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
				var square float32
				for k, value := range e.X[int(g.Adj[arc])*stride:][:len(own)] {
					square += float32((value - own[k]) * (value - own[k]))
				}
				stretch += float64(float64(g.EdgeWeight(arc)) * float64(square))
			}
			for k, value := range own {
				push += float64(float64(value) * e.Force[k])
			}
			y[v] = float64(stretch/2) + float64(float64(g.VertexWeight(int32(v)))*push)
		}
	})
	return y
}
