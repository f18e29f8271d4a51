package bisect

import (
	"math"

	"github.com/cleave-graph/cleave/internal/base/rng"
)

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
func (b *bisection) grow(how method, random *rng.Stream) {
	n := len(b.side)
	to := int32(random.Intn(2))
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
	random.Permute(order)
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
