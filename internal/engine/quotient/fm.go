package quotient

import (
	"github.com/cleave-graph/cleave/internal/base/costqueue"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/quotient/rounding"
)

const (
	// patience is the number of moves without a better cut that ends a pass.
	patience = 200
	// maxPasses bounds the passes of one polish.
	maxPasses = 4
)

// A mover runs the method of Fiduccia and Mattheyses on the quotient: it moves
// the best vertex again and again, even at a loss, and returns to the best cut met.
type mover struct {
	*refiner
	side   []int32
	at     point
	loss   []int64 // by how much the cut grows if the vertex changes sides
	locked []bool
	queues [2]costqueue.Queue // by loss per weight; entries may be stale
}

// polish records the best cut that single moves make of start, whose point is p.
// They first make it valid, if it is not. start is left as it was.
func (r *refiner) polish(start []int32, p point) {
	defer work.Mark(r.ws).Release()
	g, n := r.g, len(start)
	m := mover{refiner: r, at: p, side: work.Scratch[int32](r.ws, n), loss: work.Scratch[int64](r.ws, n), locked: work.Zeroed[bool](r.ws, n)}
	copy(m.side, start)
	work.Rows(r.ws, g.Offsets, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			var loss int64
			for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
				loss += g.EdgeWeight(arc) * int64(1-2*(start[g.Adj[arc]]^start[v]))
			}
			m.loss[v] = loss
		}
	})
	for pass := 0; pass < maxPasses && m.pass(); pass++ {
	}
	r.record(m.side, m.at)
}

func (m *mover) cost(v int32) float64 {
	return float64(m.loss[v]) / max(float64(m.g.VertexWeight(v)), 0.5)
}

// better compares two cuts, first by how far they are from being valid.
func (m *mover) better(a, b rounding.Score) bool {
	if a.Small < m.MinSide || b.Small < m.MinSide {
		return a.Small > b.Small
	}
	return a.Better(b)
}

// pass reports whether it found a better cut.
func (m *mover) pass() bool {
	defer work.Mark(m.ws).Release()
	best := m.score(m.at)
	for s := range m.queues {
		m.queues[s] = m.queues[s][:0]
	}
	for v, side := range m.side {
		if v%work.Grain == 0 {
			work.Check(m.ws)
		}
		// Only the boundary is queued, unless a side must grow at any cost.
		if v := int32(v); m.loss[v] < m.g.WeightedDegree(v) || m.loss[v] == 0 || best.Small < m.MinSide && side != m.lighter() {
			m.queues[side].Push(v, m.cost(v))
		}
	}
	moves, kept := work.Scratch[int32](m.ws, len(m.side))[:0], 0
	for len(moves) < kept+patience {
		if len(moves)%checkEvery == 0 {
			work.Check(m.ws)
		}
		v := m.next()
		if v < 0 {
			break
		}
		m.locked[v], moves = true, append(moves, v)
		m.flip(v, true)
		if score := m.score(m.at); m.better(score, best) {
			best, kept = score, len(moves)
		}
	}
	for i, v := range moves {
		if m.locked[v] = false; i >= kept {
			m.flip(v, false)
		}
	}
	return kept > 0
}

func (m *mover) lighter() int32 {
	if 2*m.at.weight <= m.total {
		return 1
	}
	return 0
}

// next returns the vertex to move, or -1. The lighter side gives one up only if
// the cut is valid and that does more for the quotient than taking one in.
func (m *mover) next() int32 {
	score, light := m.score(m.at), m.lighter()
	in := m.pop(1 - light)
	if score.Small < m.MinSide {
		return in
	}
	out := m.pop(light)
	if in < 0 || out < 0 {
		return max(in, out)
	}
	if m.cost(out)+score.Quotient() < m.cost(in)-score.Quotient() || score.Small > m.MinSide && m.cost(out) < 0 {
		in, out = out, in
	}
	m.queues[m.side[out]].Push(out, m.cost(out))
	return in
}

func (m *mover) pop(side int32) int32 {
	for queue := &m.queues[side]; len(*queue) > 0; {
		if v, cost := queue.Pop(); !m.locked[v] && cost == m.cost(v) {
			return v
		}
	}
	return -1
}

// flip moves v to the other side, and if asked queues its neighbours anew.
func (m *mover) flip(v int32, requeue bool) {
	g, to := m.g, 1-m.side[v]
	m.at = point{m.at.cut + m.loss[v], m.at.weight + g.VertexWeight(v)*int64(2*to-1)}
	m.side[v], m.loss[v] = to, -m.loss[v]
	for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
		u := g.Adj[arc]
		m.loss[u] += g.EdgeWeight(arc) * int64(2-4*(m.side[u]^to))
		if requeue && !m.locked[u] {
			m.queues[m.side[u]].Push(u, m.cost(u))
		}
	}
}
