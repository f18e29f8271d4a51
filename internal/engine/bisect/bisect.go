// Package bisect bisects small graphs: it coarsens them further, runs a
// portfolio of growing methods, and polishes each level with two-way FM.
package bisect

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	coarsestVertices = 40
	// coarseSlack loosens the limits of a coarse level, in mean vertex weights.
	// Heavy vertices cannot meet them exactly; finer levels will.
	coarseSlack = 0.5
)

// Bisect writes a side for each vertex of a problem with two blocks, the best
// of so many starts on one hierarchy, and returns its score. It balances the
// first weight only, and may leave a side empty.
func Bisect(ws *csr.Workspace, p *partition.Problem, starts int, seed uint64, side []int32) partition.Score {
	defer work.MarkAll(ws).Release()
	if p.Graph.N() == 0 {
		return partition.Score{}
	}
	total := p.Graph.TotalVertexWeight()
	levels := coarsen.Build(ws, p, coarsen.Plan{
		Clusterer: coarsen.LabelPropagation{Rounds: 1, Resolution: float64(seed%3) / 2}, // varied among tries
		Vertices:  coarsestVertices, Growth: 4, Shrink: 3, MaxShare: 1.0 / 16,
	}, nil, seed)
	random := rng.New(seed)
	var coarser *bisection
	for depth := len(levels) - 1; depth >= 0; depth-- {
		level, slack := levels[depth], int64(0)
		if depth > 0 {
			slack = int64(float64(total/int64(level.Graph.N())) * coarseSlack)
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
	var bestScore partition.Score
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
