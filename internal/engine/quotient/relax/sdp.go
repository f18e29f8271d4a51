package relax

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/kernels/embed"
)

const (
	// DefaultRank fills one AVX2 register.
	DefaultRank = 8
	// coarseShare is the inverse of the most weight that an aggregate may have.
	// The sphere cannot balance a few heavy points and stay smooth.
	coarseShare = 64
	// coarsest is the number of vertices at which a random start will do.
	coarsest = 200
	// slowGain tells the graphs that need a hierarchy. In the eighth sweep from a
	// random start, meshes and web graphs gain about 25%. Social networks gain
	// under 7%, and converge in less time than contracting them would take.
	slowGain = 0.07
)

// SDPOptions steers [SDP].
type SDPOptions struct {
	Rank int
	// Tolerance is that of [embed.SphereOptions].
	Tolerance float64
	Seed      uint64
}

// SDP embeds a body on the unit sphere, so that its edges are short and its
// vertices, with the ballast, balance at the origin. Unless a random start
// converges quickly, each level of a hierarchy starts from the solution of the
// next coarser one.
func SDP(ws *csr.Workspace, b *Body, options SDPOptions) *Embedding {
	e := newEmbedding(ws, b, options.Rank)
	slack := float64(max(b.FrontWeight-b.BackWeight, b.BackWeight-b.FrontWeight))
	sphere := embed.SphereOptions{Slack: slack, Tolerance: options.Tolerance}
	trial := sphere
	trial.GiveUp = slowGain
	trial.Restart = func() { start(ws, b.Graph, &e.Points, sphere, options.Seed) }
	e.Scatter(ws, options.Seed)
	result := embed.Sphere(ws, b.Graph, &e.Points, trial)
	e.Objective, e.Residual, e.Iterations, e.Converged = result.Objective, result.Residual, result.Sweeps, result.Converged

	size := length(result.Moment)
	if size == 0 {
		e.Pole[0] = 1
		return e
	}
	if b.FrontWeight >= b.BackWeight {
		size = -size
	}
	for k, moment := range result.Moment {
		e.Pole[k] = float32(moment / size)
	}
	return e
}

// start gives each vertex the vector of its aggregate on a coarser level, or else a random one.
func start(ws *csr.Workspace, g *csr.Graph, p *embed.Points, options embed.SphereOptions, seed uint64) {
	defer work.MarkAll(ws).Release()
	var coarse *csr.Graph
	var cluster []int32
	if g.N() > coarsest {
		coarse, cluster = aggregate(ws, g, g.TotalVertexWeight()/coarseShare, seed)
	}
	if coarse == nil {
		p.Scatter(ws, seed)
		return
	}
	stride := embed.Stride(p.Rank)
	points := embed.Points{Rank: p.Rank, X: work.Scratch[float32](ws, stride*coarse.N()), Force: p.Force}
	start(ws, coarse, &points, options, rng.Hash(seed, 0))
	embed.Sphere(ws, coarse, &points, options)
	work.Range(ws, g.N(), work.Grain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			copy(p.X[v*stride:][:stride], points.X[int(cluster[v])*stride:])
		}
	})
}

func length(vector []float64) float64 {
	var square float64
	for _, value := range vector {
		square += float64(value * value)
	}
	return math.Sqrt(square)
}
