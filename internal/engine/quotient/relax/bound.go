package relax

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/quotient/eigen"
)

// A bisection is a vector x of 1s and -1s whose sum, weighted by the vertex
// weights c, is at most some δ from 0. Its cut is x'Lx/4.
//
// Lang takes the objective of SDP-2 as an approximate bound, but at a low rank
// it is none. A true one comes from the dual: for any y,
//
//	x'Lx = sum(y) + x'Ax, where A = L - Diag(y),
//
// and x'Ax is at least n times an eigenvalue of A. The spectral bound is the
// same with y = 0. The multipliers of an SDP solution make a far better y.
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
	// slightBallast is the share of the body's weight up to which ballast is
	// treated like an odd vertex.
	slightBallast = 1e-3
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
	// The other components can make up for that much within the body.
	ballast := b.FrontWeight + b.BackWeight
	if difference+ballast >= b.Weight || b.Graph.N() == 1 {
		return Bounds{Converged: true}
	}
	defer work.MarkAll(ws).Release()
	l, slack := newGrid(ws, b.Graph, seed), float64(difference+ballast)
	spectral, first := spectralBound(l, b, slack, iterations, seed)
	dual, second := dualBound(l, e, slack, ballast > 0 && slack > slightBallast*float64(b.Weight), iterations, seed)
	return Bounds{Spectral: max(0, spectral*(1-margin)), SDP: max(0, dual*(1-margin)), Converged: first && second}
}

// spectralBound returns λ(W - δ²/W)/4, where W is the total weight.
func spectralBound(l *grid, b *Body, slack float64, iterations int, seed uint64) (bound float64, converged bool) {
	defer work.Mark(l.ws).Release()
	mass, added := positiveMass(b)
	_, _, result := fiedler(l, mass, 1, iterations, seed)
	total, slack := float64(b.Weight)+added, slack+added
	return max(0, result.Floor()) * (total - slack*slack/total) / 4, result.Converged
}

// dualBound returns the bound from e's multipliers. With u = c/|c|, the part of x
// along u is at most reach = δ/|c|. If that is small, it takes the lowest
// eigenvalue orthogonal to u, and subtracts the most that the part can change.
// If it is wide, it takes that of A + μuu', and subtracts μ*reach²; the best μ is
// the one at which the penalty equals the embedding's force.
func dualBound(l *grid, e *Embedding, slack float64, wide bool, iterations int, seed uint64) (bound float64, converged bool) {
	defer work.Mark(l.ws).Release()
	g, n := l.g, float64(l.g.N())
	weight := func(v int) float64 { return float64(g.VertexWeight(int32(v))) }
	y := multipliers(l.ws, e)
	var sum, squares float64
	for v, value := range y {
		sum, squares = sum+value, squares+float64(weight(v)*weight(v))
	}
	if sum > largeShift*2*float64(g.TotalEdgeWeight()) {
		l = l.alone()
	}
	a := newOperator(l, func(int) float64 { return 1 }, func(v int) float64 { return y[v] }, weight)
	reach := slack / math.Sqrt(squares)
	penalty := length(e.Force) * squares / slack
	var along, across float64
	if wide {
		if penalty == 0 {
			return 0, true
		}
		a.penalize(penalty)
	} else {
		along, across = a.exclude()
	}
	_, result := a.lowest(eigen.Options{Wanted: 1, Absolute: dualTolerance * 4 * max(leastObjective, e.Objective) / n, MaxIterations: iterations}, seed)
	lowest := result.Floor()
	loss := float64(penalty * reach * reach)
	if !wide {
		loss = float64(reach*reach*max(0, lowest-along)) + float64(2*reach*across*math.Sqrt(n))
	}
	return (sum + float64(n*lowest) - loss) / 4, result.Converged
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
