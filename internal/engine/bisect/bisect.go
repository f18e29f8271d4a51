// Package bisect bisects small graphs: it coarsens them further, runs a portfolio of growing
// methods, and polishes each level with two-way FM. The last two serve hypergraphs too.
package bisect

import (
	"cmp"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const coarsestVertices = 40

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
		levels = append(levels, Level{Constraints: level.Problem.Constraints, Graph: level.Problem.Graph, Parent: level.Parent})
	}
	return options.Uncoarsen(ws, levels, seed, side)
}

// A Level is a Graph or a hypergraph of Nets with two blocks. Parent is that of a coarsen.Stage.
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
		if depth > 0 { // heavy vertices cannot meet the limits exactly; finer levels will
			n, weights := level.vertices()
			slack = partition.Total(ws, weights) / int64(n) / 2
			if options.Sliding {
				slack = slices.Max(weights) / 2
			}
		}
		b := newBisection(ws, level, options.Passes, slack, &random)
		if coarser == nil {
			b.bestStart(options.Starts)
		} else {
			work.Gather(ws, b.side, coarser.side, level.Parent)
			b.measure()
			b.refine()
		}
		coarser = b
	}
	best := coarser.score()
	copy(side, coarser.side)
	if options.Core {
		coarser.growCore()
		coarser.refine()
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
	b := newBisection(ws, level, options.Passes, 0, new(rng.New(seed)))
	b.side = side
	b.measure()
	b.refine()
	return b.score()
}

// LowerQuotient lowers the cut per weight of the lighter side, which should
// weigh at least minSide. It returns the cut and the weight of side 1.
func LowerQuotient(ws *csr.Workspace, g *csr.Graph, minSide int64, side []int32) (cut, weight int64) {
	defer work.Mark(ws).Release()
	limit := g.TotalVertexWeight() - minSide
	level := Level{Graph: g, Constraints: partition.Constraints{Limits: []int64{limit, limit}}}
	b := newBisection(ws, level, quotientPasses, 0, new(rng.New(0)))
	b.side, b.quotient, b.patience = side, true, quotientPatience
	b.measure()
	b.refine()
	return b.cut, b.loads[1]
}

// bestStart takes the methods in turn, and keeps the best polished result.
func (b *bisection) bestStart(starts int) {
	defer work.Mark(b.ws).Release()
	best := work.Scratch[int32](b.ws, len(b.side))
	var bestScore partition.Score
	for start := range starts {
		work.Check(b.ws)
		b.grow(method(start) % methods)
		b.refine()
		if score := b.score(); start == 0 || score.Less(bestScore) {
			bestScore = score
			copy(best, b.side)
		}
	}
	copy(b.side, best)
	b.measure()
}

type method int

const (
	byGain       method = iota // the one that lowers the cut most
	byAttachment               // the one with the largest share of its edge weight inside
	byDistance                 // breadth first
	byDensity                  // the one with most edge weight inside per unit of weight
	atRandom
	methods
)

// grow starts with every free vertex on one side, and moves vertices to the
// other until that has its share of the weight.
func (b *bisection) grow(how method) {
	n := len(b.side)
	to := int32(b.random.Intn(2))
	b.loads, b.cut = [2]int64{}, 0
	for v := range int32(n) {
		b.side[v], b.gain[v] = 1-to, -b.degree[v]
		b.loads[1-to] += b.weights.Weight(v)
	}
	if b.Graph == nil {
		b.measureNets()
	}
	frontier, clock := &b.queues[0], int64(0)
	take := func(v int32) {
		neighbors := b.flip(v, false)
		if how == atRandom {
			return
		}
		for _, u := range neighbors {
			if _, queued := frontier.Key(u); b.side[u] != to && !b.locked[u] && !(queued && how == byDistance) {
				clock++
				frontier.Set(u, b.urgency(how, u, clock))
			}
		}
	}
	for v, fixed := range b.Fixed {
		if fixed == to {
			take(int32(v))
		}
	}
	order := b.history
	b.random.Permute(order)
	share := float64(b.limits[to]) / float64(max(1, b.limits[0]+b.limits[1]))
	goal := int64(float64(b.loads[0]+b.loads[1]) * share)
	for b.loads[to] < goal && (len(order) > 0 || !frontier.Empty()) {
		var v int32
		if frontier.Empty() {
			v, order = order[0], order[1:]
		} else {
			v = frontier.Pop()
		}
		if b.side[v] != to && !b.locked[v] && b.loads[to]+b.weights.Weight(v) <= b.limits[to] {
			take(v)
		}
	}
	frontier.Clear()
}

func (b *bisection) urgency(how method, v int32, clock int64) int64 {
	inside := float64(b.gain[v] + b.degree[v])
	switch how {
	case byGain:
		return b.gain[v]
	case byAttachment:
		return int64(inside / float64(b.degree[v]+1) * (1 << 30))
	case byDensity:
		return int64(min(inside/float64(b.weights.Weight(v)+1)*(1<<20), 1<<60))
	}
	return -clock
}

// growCore fills the larger side with the vertices that have most edge weight per unit of weight.
func (b *bisection) growCore() {
	core, densest := int32(0), &b.queues[0]
	if b.limits[1] > b.limits[0] {
		core = 1
	}
	room := b.limits[core]
	for v := range int32(len(b.side)) {
		b.side[v] = 1 - core
		if !b.locked[v] {
			densest.Set(v, int64(math.Float64bits(float64(b.degree[v])/float64(b.weights.Weight(v)+1))))
		} else if b.Fixed[v] == core {
			b.side[v] = core
			room -= b.weights.Weight(v)
		}
	}
	for !densest.Empty() {
		if v := densest.Pop(); b.weights.Weight(v) <= room {
			b.side[v], room = core, room-b.weights.Weight(v)
		}
	}
	b.measure()
}
