// Package initial bisects small graphs: it coarsens them further, runs a
// portfolio of growing methods, and polishes each level with two-way FM.
package initial

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/problem"
	"github.com/cleave-graph/cleave/internal/rng"
	"github.com/cleave-graph/cleave/internal/tune"
	"github.com/cleave-graph/cleave/internal/work"
)

var (
	coarsestVertices = tune.I("ivert", 40)
	weightShare      = tune.I("ishare", 16)
	growth           = tune.F("igrow", 4)
	shrink           = tune.F("ishrink", 3)
	resolution       = tune.F("ires", 1)
	rounds           = tune.I("irounds", 1)
	slackShare       = tune.F("islack", 0.5)
)

// Bisect writes a side for each vertex of a problem with two blocks, the best
// of so many starts on one hierarchy, and returns its score. It balances the
// first weight only, and may leave a side empty.
func Bisect(ws *csr.Workspace, p *problem.Problem, starts int, seed uint64, side []int32) problem.Score {
	defer work.MarkAll(ws).Release()
	if p.Graph.N() == 0 {
		return problem.Score{}
	}
	total := p.Graph.TotalVertexWeight()
	levels := coarsen.Build(ws, p, coarsen.Plan{
		Clusterer: coarsen.LabelPropagation{Rounds: rounds, Resolution: resolution * float64(seed%3) / 2},
		Vertices:  coarsestVertices, Growth: growth, Shrink: shrink, MaxShare: 1 / float64(weightShare),
	}, nil, seed)
	random := rng.New(seed)
	var coarser *bisection
	for depth := len(levels) - 1; depth >= 0; depth-- {
		level, slack := levels[depth], int64(0)
		if depth > 0 { // heavy vertices cannot meet the limits exactly; finer levels will
			slack = int64(float64(total/int64(level.Graph.N())) * slackShare)
		}
		b := newBisection(ws, level.Problem, slack)
		if coarser == nil {
			b.bestStart(ws, starts, &random)
		} else {
			work.Gather(ws, b.side, coarser.side, level.Parent)
			b.measure()
			b.refine(&random)
		}
		coarser = b
	}
	copy(side, coarser.side)
	return coarser.score()
}

// bestStart takes the methods in turn, and keeps the best polished result.
func (b *bisection) bestStart(ws *csr.Workspace, starts int, random *rng.Stream) {
	defer work.Mark(ws).Release()
	best := work.Scratch[int32](ws, len(b.side))
	var bestScore problem.Score
	for start := range starts {
		work.Check(ws)
		b.grow(method(start)%methods, random)
		b.refine(random)
		if score := b.score(); start == 0 || score.Less(bestScore) {
			bestScore = score
			copy(best, b.side)
		}
	}
	copy(b.side, best)
	b.measure()
}
