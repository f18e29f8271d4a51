// Package bisect bisects small graphs: it coarsens them further, runs a portfolio of growing
// methods, and polishes each level with two-way FM. The last two serve hypergraphs too.
package bisect

import (
	"cmp"
	"slices"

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

type Options struct {
	// Starts is the number of starts on the coarsest level, and Passes the most of FM for each start and level; 0 means 2.
	Starts, Passes int
	// Growth is that of coarsen.Plan; 0 means 6.
	Growth float64
	// Core also starts from the vertices with most edge weight per unit of weight.
	// A network's best cut often leaves them together, and coarsening can hide it.
	Core bool
	// Sliding suits a graph whose borders slide at no cost. Coarse limits are then so loose
	// that one border always meets them in a chain; a second would stay on all finer levels.
	Sliding bool
	// Clusterer, unless nil, replaces label propagation.
	Clusterer coarsen.Clusterer `json:",omitempty"`
}

// Bisect writes a side for each vertex of a problem with two blocks, and returns
// its score. It balances the first weight only, and may leave a side empty.
func Bisect(ws *csr.Workspace, p *partition.Problem, options Options, seed uint64, side []int32) partition.Score {
	defer work.MarkAll(ws).Release()
	growth := cmp.Or(options.Growth, 6)
	labels := coarsen.LabelPropagation{Rounds: 1, Resolution: float64(seed%3) / 2} // varied among tries
	plan := coarsen.Plan{
		Clusterer: cmp.Or[coarsen.Clusterer](options.Clusterer, labels),
		Vertices:  coarsestVertices, Growth: growth, Shrink: min(5, growth-1), MaxShare: 1.0 / 16, TwoHopShare: 0.5,
	}
	if _, bricks := options.Clusterer.(coarsen.Bricks); bricks {
		// A layer of them must be thin, or the step that balances a cut hides which axis is best.
		plan.MaxShare = min(plan.MaxShare, max(1.0/64, 16/float64(p.Graph.N())))
	}
	var levels []Level
	for _, level := range coarsen.Build(ws, p, plan, nil, seed) {
		levels = append(levels, Level{Constraints: level.Constraints, Graph: level.Graph, Parent: level.Parent})
	}
	return options.Uncoarsen(ws, levels, seed, side)
}

// A Level is a Graph or a hypergraph of Nets with two blocks. Parent is that of a coarsen.Link.
type Level struct {
	partition.Constraints
	Graph  *csr.Graph
	Nets   *partition.Hypergraph
	Parent []int32
}

// vertices returns their number, and their weights unless all are 1.
func (l *Level) vertices() (n int, weights []int64) {
	if l.Graph != nil {
		return l.Graph.N(), l.Graph.VertexWeights
	}
	return l.Nets.N(), l.Nets.VertexWeights
}

// Uncoarsen is [Bisect] for levels that have been built, the finest first.
func (options Options) Uncoarsen(ws *csr.Workspace, levels []Level, seed uint64, side []int32) partition.Score {
	if len(side) == 0 {
		return partition.Score{}
	}
	defer work.Mark(ws).Release()
	random := rng.New(seed)
	var coarser *bisection
	for depth := len(levels) - 1; depth >= 0; depth-- {
		level, slack := levels[depth], int64(0)
		if n, weights := level.vertices(); depth > 0 {
			slack = int64(float64(partition.Total(ws, weights)/int64(n)) * coarseSlack)
			if options.Sliding {
				slack = slices.Max(weights) / 2
			}
		}
		b := newBisection(ws, level, options, slack)
		if coarser == nil {
			b.bestStart(ws, options.Starts, &random)
		} else {
			work.Gather(ws, b.side, coarser.side, level.Parent)
			b.measure()
			b.refine(&random)
		}
		coarser = b
	}
	best := coarser.score()
	copy(side, coarser.side)
	if options.Core {
		coarser.growCore()
		coarser.refine(&random)
		if coarser.score().Less(best) {
			best = coarser.score()
			copy(side, coarser.side)
		}
	}
	return best
}

// Improve runs FM from the given sides, which get no worse.
func (options Options) Improve(ws *csr.Workspace, level Level, seed uint64, side []int32) partition.Score {
	defer work.Mark(ws).Release()
	b, random := newBisection(ws, level, options, 0), rng.New(seed)
	b.side = side
	b.measure()
	b.refine(&random)
	return b.score()
}

// LowerQuotient moves vertices between the sides to lower the cut per weight of
// the lighter one, which should weigh at least minSide. It returns the cut and the
// weight of side 1.
func LowerQuotient(ws *csr.Workspace, g *csr.Graph, minSide int64, side []int32) (cut, weight int64) {
	defer work.Mark(ws).Release()
	limit, random := g.TotalVertexWeight()-minSide, rng.New(0)
	b := newBisection(ws, Level{Graph: g, Constraints: partition.Constraints{Limits: []int64{limit, limit}}}, Options{}, 0)
	b.side, b.quotient = side, true
	b.passes, b.patience = quotientPasses, quotientPatience
	b.measure()
	b.refine(&random)
	return b.cut, b.loads[1]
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
