package bisect

import (
	"cmp"
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/maxheap"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A pass ends after at most maxPatience moves that found nothing better.
const maxPatience, quotientPatience, quotientPasses = 100, 200, 5

type bisection struct {
	Level
	weights partition.Kind
	nets    netCounts
	ws      *csr.Workspace
	random  *rng.Stream
	// quotient divides the cut by the lighter side's weight, and ranks moves by gain per weight.
	quotient         bool
	passes, patience int

	side          []int32
	gain          []int64 // by how much the cut falls if the vertex changes sides
	degree        []int64 // weighted
	locked        []bool
	queues        [2]maxheap.Queue // the movable vertices of each side, by gain
	history       []int32
	loads, limits [2]int64
	cut           int64
}

func newBisection(ws *csr.Workspace, p Level, passes int, slack int64, random *rng.Stream) *bisection {
	n, weights := p.vertices()
	b := &bisection{
		Level: p, ws: ws, random: random, weights: partition.Kind{Weights: weights}, limits: [2]int64{p.Limits[0] + slack, p.Limits[1] + slack},
		passes: cmp.Or(passes, 2), patience: min(maxPatience, 8+n/8),
		side: work.Scratch[int32](ws, n), gain: work.Scratch[int64](ws, n), degree: work.Scratch[int64](ws, n),
		locked: work.Zeroed[bool](ws, n), history: work.Scratch[int32](ws, n),
	}
	place := work.Zeroed[int32](ws, n)
	b.queues = [2]maxheap.Queue{maxheap.New(ws, place), maxheap.New(ws, place)}
	for v := range int32(n) {
		b.locked[v] = p.IsFixed(v)
		if p.Graph != nil {
			b.degree[v] = p.Graph.WeightedDegree(v)
		}
	}
	if p.Graph == nil {
		b.prepareNets()
	}
	return b
}

func (b *bisection) measure() {
	g, side := b.Graph, b.side
	b.loads = [2]int64{}
	for v, own := range side {
		b.loads[own] += b.weights.Weight(int32(v))
	}
	if g == nil {
		b.cut = b.measureNets()
		return
	}
	b.cut = work.SumRows(b.ws, g.Offsets, func(_, lo, hi int) (cut int64) {
		for v := int32(lo); v < int32(hi); v++ {
			outside, degree := partition.OutsideWeight(g, side, v)
			b.gain[v], cut = 2*outside-degree, cut+outside
		}
		return cut
	}) / 2
}

func (b *bisection) score() partition.Score {
	score := partition.Score{Overload: max(0, b.loads[0]-b.limits[0]) + max(0, b.loads[1]-b.limits[1]), Cost: b.cut}
	if b.quotient { // the bits of floats that are not negative sort like them
		score.Cost, score.Tie = int64(math.Float64bits(b.cutPerWeight())), -min(b.loads[0], b.loads[1])
	}
	return score
}

func (b *bisection) cutPerWeight() float64 {
	return float64(b.cut) / float64(max(1, min(b.loads[0], b.loads[1])))
}

func (b *bisection) gainPerWeight(v int32) float64 {
	return float64(b.gain[v]) / max(float64(b.weights.Weight(v)), 0.5)
}

func (b *bisection) key(v int32) int64 {
	if !b.quotient {
		return b.gain[v]
	}
	return int64(cmp.Compare(b.gain[v], 0)) * int64(math.Float64bits(math.Abs(b.gainPerWeight(v)))>>2)
}

// flip moves v to the other side, and if asked queues its neighbours anew. It returns those neighbours.
func (b *bisection) flip(v int32, requeue bool) []int32 {
	g, side, gain := b.Graph, b.side, b.gain
	from := side[v]
	side[v] = 1 - from
	b.loads[from] -= b.weights.Weight(v)
	b.loads[1-from] += b.weights.Weight(v)
	b.cut -= gain[v]
	gain[v] = -gain[v]
	if g == nil {
		changed := b.flipNets(v, from)
		for i := 0; i < len(changed) && requeue; i++ {
			if u := changed[i]; !b.locked[u] {
				b.queues[side[u]&1].Set(u, gain[u])
			}
		}
		return changed
	}
	for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
		u := g.Adj[arc]
		gain[u] += g.EdgeWeight(arc) * int64(2-4*(side[u]^from))
		if requeue && !b.locked[u] {
			key := gain[u]
			if b.quotient {
				key = b.key(u)
			}
			b.queues[side[u]&1].Set(u, key)
		}
	}
	return g.Neighbors(v)
}

// refine runs passes of Fiduccia and Mattheyses's method while they gain.
func (b *bisection) refine() {
	for pass := 0; pass < b.passes && b.pass(); pass++ {
	}
}

// pass moves the best vertex again and again, each at most once and even at a
// loss, and then returns to the best state it met. It reports whether that is a new one.
func (b *bisection) pass() bool {
	n := len(b.side)
	best, kept := b.score(), 0
	for i, v := 0, b.random.Intn(n); i < n; i, v = i+1, v+1 {
		if v == n {
			v = 0
		}
		own := b.side[v]
		boundary := b.gain[v] > -b.degree[v] || b.degree[v] == 0
		if !b.locked[v] && (boundary || b.loads[own] > b.limits[own]) {
			b.queues[own].Set(int32(v), b.key(int32(v)))
		}
	}
	moves := b.history[:0]
	for len(moves) < kept+b.patience {
		work.Poll(b.ws, len(moves))
		from := b.nextSide()
		if from < 0 {
			break
		}
		v := b.queues[from].Pop()
		b.locked[v] = true
		b.flip(v, true)
		moves = append(moves, v)
		if score := b.score(); score.Less(best) {
			best, kept = score, len(moves)
		}
	}
	for i, v := range moves {
		b.locked[v] = false
		if i >= kept {
			b.flip(v, false)
		}
	}
	b.queues[0].Clear()
	b.queues[1].Clear()
	return kept > 0
}

// nextSide returns the side that gives up the next vertex, or -1. A move may
// overload its target, which must then give up the next one.
func (b *bisection) nextSide() int {
	over0, over1 := b.loads[0]-b.limits[0], b.loads[1]-b.limits[1]
	q0, q1 := &b.queues[0], &b.queues[1]
	fuller := 0
	if over1 > over0 {
		fuller = 1
	}
	switch {
	case max(over0, over1) > 0:
		if b.queues[fuller].Empty() {
			return -1
		}
		return fuller
	case q0.Empty() && q1.Empty():
		return -1
	case b.quotient && !q0.Empty() && !q1.Empty():
		// The lighter side gives up a vertex if that does more for the quotient than taking one in.
		in, out := b.gainPerWeight(b.queues[fuller].Top()), b.gainPerWeight(b.queues[1-fuller].Top())
		if out-in > 2*b.cutPerWeight() || out > 0 && max(over0, over1) < 0 {
			return 1 - fuller
		}
		return fuller
	case q1.Empty() || !q0.Empty() && q0.TopKey() > q1.TopKey():
		return 0
	case q0.Empty() || q1.TopKey() > q0.TopKey():
		return 1
	}
	return fuller
}
