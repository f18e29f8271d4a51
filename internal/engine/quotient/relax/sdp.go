package relax

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/kernels/embed"
)

const (
	// DefaultRank fills one AVX2 register.
	DefaultRank = 8
	// coarseShare is the most of the weight that a cluster may have.
	// The sphere cannot balance a few heavy points and stay smooth.
	coarseShare = 1.0 / 64
	// coarsest is the number of vertices at which a random start will do.
	coarsest = 200
)

// SDP embeds a body on the unit sphere, so that its edges are short and its
// vertices, with the ballast, balance at the origin. Unless a random start
// converges quickly, each level of a hierarchy starts from the solution of the
// next coarser one. The tolerance is that of [embed.SphereOptions].
func SDP(ws *csr.Workspace, b *Body, rank int, tolerance float64, seed uint64) *Embedding {
	e := newEmbedding(ws, b, rank)
	slack := float64(max(b.FrontWeight-b.BackWeight, b.BackWeight-b.FrontWeight))
	sphere := embed.SphereOptions{Slack: slack, Tolerance: tolerance}
	trial := sphere
	trial.Restart = func() { start(ws, b.Graph, &e.Points, sphere, seed) }
	e.Scatter(ws, seed)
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

// start solves ever finer levels of g, each from the solution of the last, and gives each vertex the vector of its cluster.
func start(ws *csr.Workspace, g *csr.Graph, p *embed.Points, options embed.SphereOptions, seed uint64) {
	defer work.MarkAll(ws).Release()
	levels, stride := hierarchy(ws, g, coarsest, networkCluster, coarseShare, seed), len(p.Force)
	points := *p
	for depth, level := range slices.Backward(levels) {
		coarser := points.X
		points.X = p.X
		if depth > 0 {
			points.X = work.Scratch[float32](ws, stride*level.Graph.N())
		}
		if level.Parent == nil {
			points.Scatter(ws, seed)
		}
		work.Range(ws, len(level.Parent), work.Grain, func(_, lo, hi int) {
			for v := lo; v < hi; v++ {
				copy(points.X[v*stride:][:stride], coarser[int(level.Parent[v])*stride:])
			}
		})
		if depth > 0 {
			embed.Sphere(ws, level.Graph, &points, options)
		}
	}
}
