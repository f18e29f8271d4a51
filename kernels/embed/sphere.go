package embed

import (
	"cmp"
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	// balanced is the length of the mean vector that counts as 0.
	balanced = 1e-3
	// noise is the objective per edge that rounding to float32 accounts for.
	noise = 1e-12
	// In sweep trialSweeps from a random start, meshes and web graphs gain about 25%, which foretells that hundreds would follow.
	// Social networks gain under slowGain, and converge in less time than contracting them would take.
	trialSweeps, slowGain = 8, 0.07
	maxSweeps             = 1000
	// sampledChunks is the least number of chunks from which the objective is estimated.
	sampledChunks = 64
)

// SphereOptions steers [Sphere]. The zero value works.
type SphereOptions struct {
	// Slack is the length that the weighted sum of the vectors may have.
	Slack float64
	// Tolerance ends the descent, once the vectors balance and a sweep gains
	// less than that share of the objective; 0 means 0.0001. It ends after 1,000 sweeps in any case.
	Tolerance float64
	// Restart, unless nil, is called to set better points if the first sweeps show that the descent is slow.
	Restart func()
}

// Points are the state of [Sphere].
type Points struct {
	// Rank is the number of dimensions.
	Rank int
	// X holds a unit vector for each vertex, laid out as [Stride] says.
	X []float32
	// Force is the Lagrange multiplier of the balance constraint, in edge weight
	// per vertex weight, with Stride(Rank) entries. It may start at 0.
	Force []float64
}

// Scatter puts every vector at a random place on the sphere. It panics unless
// Rank is at least 1 and X holds whole vectors.
func (p *Points) Scatter(ws *csr.Workspace, seed uint64) {
	ws = work.OrNew(ws)
	stride := Stride(p.Rank)
	if p.Rank < 1 || len(p.X)%stride != 0 {
		panic("embed: Scatter needs a rank of at least 1, and Stride(Rank) values for each vector")
	}
	work.Range(ws, len(p.X)/stride, work.Grain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			vector := p.X[v*stride:][:stride]
			randomVector(vector, p.Rank, rng.Hash(seed, v))
			vector[0] += 0x1p-17 // so that it is not 0
			var square float32
			for _, value := range vector {
				square += float32(value * value)
			}
			for i := range vector {
				vector[i] /= float32(math.Sqrt(float64(square)))
			}
		}
	})
}

// A SphereResult tells where [Sphere] stopped.
type SphereResult struct {
	// Objective is the sum of w(u,v) |x(u) - x(v)|² / 4 over the edges. At a low
	// rank it need not be a lower bound on the bisection.
	Objective float64
	// Residual estimates the share of the objective that the last sweep gained.
	Residual float64
	// Moment is the sum of the vectors, each times its vertex's weight.
	Moment []float64
	// Sweeps counts the passes over the graph.
	Sweeps int
	// Converged tells that the vectors balance and Residual is within the tolerance.
	Converged bool
}

// Sphere moves the unit vectors of p, one for each vertex of g, to a local
// minimum of the objective among those whose weighted sum is no longer than
// options.Slack. That is the relaxation SDP-2 of Lang, "Finding good nearly
// balanced cuts in power law graphs", at a fixed rank.
//
// A sweep takes O(Rank * (n + m)) time. Social networks need about 20 from a
// random start; a mesh should start from the solution of a contracted graph.
// Sphere panics if p does not fit g, or if an option is negative or NaN.
func Sphere(ws *csr.Workspace, g *csr.Graph, p *Points, options SphereOptions) SphereResult {
	ws = work.OrNew(ws)
	g = stream.Load(ws, g)
	stride := Stride(p.Rank)
	if p.Rank < 1 || len(p.X) != g.N()*stride || len(p.Force) != stride {
		panic("embed: Sphere needs a rank of at least 1, a vector for each vertex, and a force")
	}
	if !(options.Slack >= 0 && options.Tolerance >= 0) {
		panic("embed: Sphere needs options of at least 0")
	}
	if g.N() == 0 {
		return SphereResult{Moment: make([]float64, stride), Converged: true}
	}
	options.Tolerance = cmp.Or(options.Tolerance, 1e-4)
	defer work.Mark(ws).Release()
	return newSchedule(ws, g).descend(ws, p, options)
}

func (s *schedule) descend(ws *csr.Workspace, p *Points, options SphereOptions) SphereResult {
	mark := work.Mark(ws)
	d := newDescent(ws, s, p, options.Slack)
	floor := noise * float64(len(s.adj)/2+1) / options.Tolerance
	// The objective costs as much as a sweep. So it is only brought up to date for tuning, and
	// when its old value says that the end has come, and on a large graph from a sample until the end.
	step := 1 + min(len(d.chunks)/sampledChunks, 6)
	objective := d.objective(step)
	d.tune(objective)
	var result SphereResult
	for !result.Converged && result.Sweeps < maxSweeps {
		gain, excess := d.sweep()
		result.Sweeps++
		tuning := result.Sweeps >= 4 && result.Sweeps&(result.Sweeps-1) == 0
		if tuning || excess <= balanced && gain/(objective+floor) <= options.Tolerance {
			objective = d.objective(step)
		}
		result.Residual = gain / (objective + floor)
		result.Converged = excess <= balanced && result.Residual <= options.Tolerance
		if restart := options.Restart; restart != nil && result.Sweeps == trialSweeps && result.Residual > slowGain {
			mark.Release()
			restart()
			options.Restart = nil
			return s.descend(ws, p, options)
		}
		if tuning && !result.Converged {
			d.calmIfStuck(gain)
			d.tune(objective)
		}
	}
	if step > 1 {
		objective = d.objective(1)
	}
	result.Objective, result.Moment = objective*d.edgeUnit, d.store(p)
	return result
}
