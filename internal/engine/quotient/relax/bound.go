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
// An iterative estimate of an eigenvalue is too high, so [eigen.Result.Floor] lowers it.
// That is safe if the iteration is nearest to the lowest eigenvalue, which is as good
// as certain from a random start, but is not proved: the bounds are numerical.

const (
	dualTolerance = 1e-3 // the share of the SDP objective that the residual may cost
	margin        = 1e-9 // the share of a bound that is given up for rounding errors
	// Cuts are whole numbers, so digits below leastObjective, as on a long path, are not worth hundreds of iterations.
	leastObjective = 0.01
	// In the choice of μ, δ is at least leastSlack of the weight. That costs about the same share of the bound.
	leastSlack = 1e-4
	// Multipliers of over largeShift of the degrees make A so unlike L that the multigrid's smoother alone is quicker.
	largeShift = 0.02
)

// Bounds are at least 0.
type Bounds struct {
	Spectral, SDP float64
	Converged     bool // both eigenvalues; if not, a bound is weaker
}

// LowerBounds bounds the cut of every split whose sides differ in weight by at most difference. e must come from [SDP].
func LowerBounds(ws *csr.Workspace, e *Embedding, difference int64, iterations int, seed uint64) Bounds {
	b := e.Body
	difference += b.FrontWeight + b.BackWeight // the ballast can make up for its weight within the body
	if difference >= b.Weight || b.Graph.N() == 1 {
		return Bounds{Converged: true}
	}
	defer work.MarkAll(ws).Release()
	l := newGrid(ws, b.Graph, seed)
	mark, a := work.Mark(ws), laplacian(l, false)
	_, result := a.lowest(eigen.Options{Wanted: 1, Relative: spectralTolerance, MaxIterations: iterations}, seed)
	mark.Release()
	// The spectral bound is λ(W - δ²/W)/4, for the total weight W. The masses that stand in for 0 add to δ.
	slack := float64(difference) + (a.mass - float64(b.Weight))
	spectral := max(0, result.Floor()) * (a.mass - slack*slack/a.mass) / 4
	dual, converged := dualBound(l, e, float64(difference), iterations, seed)
	return Bounds{max(0, spectral*(1-margin)), max(0, dual*(1-margin)), result.Converged && converged}
}

// dualBound takes a μ whose penalty at δ equals the embedding's force, which is about the best.
// The force counts as at least the objective per weight, so that u is lifted where there is none.
func dualBound(l *grid, e *Embedding, slack float64, iterations int, seed uint64) (bound float64, converged bool) {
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

// multipliers returns y(v) = x(v)·(Lx(v) + c(v)*force), in scratch memory.
func multipliers(ws *csr.Workspace, e *Embedding) []float64 {
	g, stride := e.Body.Graph, len(e.Pole)
	y := work.Scratch[float64](ws, g.N())
	work.EachRow(ws, g.Offsets, func(v int32) {
		own := e.X[int(v)*stride:][:e.Rank]
		var stretch, push float64
		for u, weight := range g.Edges(v) {
			var square float32
			for k, value := range e.X[int(u)*stride:][:len(own)] {
				square += float32((value - own[k]) * (value - own[k]))
			}
			stretch += float64(float64(weight) * float64(square))
		}
		for k, value := range own {
			push += float64(float64(value) * e.Force[k])
		}
		y[v] = float64(stretch/2) + float64(float64(g.VertexWeight(v))*push)
	})
	return y
}
