package mincut

import (
	"slices"

	"github.com/cleave-graph/cleave/internal/base/work"
)

// flowStepsPerArc makes a round of flows cost a few scans, so that neither method holds up the other.
const flowStepsPerArc = 48

// A sweep grows a sink, one vertex t at a time, by sending flow from t to it.
// If B units arrive, no cut below B separates them. If fewer do, what t still
// reaches is a lighter cut, which becomes B. Either way t may join the sink.
//
// It serves graphs such as a torus, where every degree is about B and a scan merges
// only its last vertex. Paths there are short. Long ones, as around a ring, are
// found once: the flow stays in place, as with Hao and Orlin, and is rerouted.
type sweep struct {
	*search
	room   []int64 // the residual capacity of each arc
	inSink []bool
	// A search has entered each reached vertex from its parent, by the arc entry. Others have the parent -1.
	reached, parent []int32
	entry           []int64
	steps           int64 // left in this round
}

func (s *search) mergeByFlows(labels []int32) {
	ws, g := s.ws, s.g
	w := sweep{search: s, room: work.Scratch[int64](ws, len(g.Adj)), inSink: work.Zeroed[bool](ws, g.N()),
		reached: work.Scratch[int32](ws, g.N())[:0], parent: work.Filled[int32](ws, g.N(), -1),
		entry: work.Scratch[int64](ws, g.N()), steps: flowStepsPerArc * int64(len(g.Adj))}
	for arc := range w.room {
		w.room[arc] = g.EdgeWeight(int64(arc))
	}
	work.Iota(ws, labels)
	// Going depth first puts t beside the last flow. The highest degree is that of the sink
	// of a sweep that ran out of steps, if there was one, and paths to a large sink are short.
	first := int32(slices.Index(s.degrees, slices.Max(s.degrees)))
	stack := append(work.Scratch[int32](ws, len(g.Adj)+1)[:0], first)
	for len(stack) > 0 {
		t := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if w.inSink[t] {
			continue
		}
		if t != first && !w.drain(t) {
			return
		}
		w.inSink[t], labels[t] = true, first
		stack = append(stack, g.Neighbors(t)...)
	}
}

// drain sends flow from t until it reaches the best cut, or finds a better one. It fails if the steps run out.
func (w *sweep) drain(t int32) bool {
	for flow := int64(0); flow < w.best; {
		if w.steps < 0 {
			return false
		}
		work.Check(w.ws)
		sent := w.augment(t, w.best-flow)
		flow += sent
		if sent == 0 {
			w.record(flow, w.reached)
			w.steps -= int64(len(w.merged))
		}
	}
	return true
}

// augment sends up to most units from t to the nearest neighbour of the sink, and on by all its arcs there.
func (w *sweep) augment(t int32, most int64) int64 {
	g := w.g
	for _, v := range w.reached {
		w.parent[v] = -1
	}
	w.reached, w.parent[t] = append(w.reached[:0], t), t
	for i := 0; i < len(w.reached); i++ {
		u, exit := w.reached[i], int64(0)
		w.steps -= int64(g.Degree(u))
		for arc := g.Offsets[u]; arc < g.Offsets[u+1]; arc++ {
			switch v := g.Adj[arc]; {
			case w.room[arc] == 0:
			case w.inSink[v]:
				exit += w.room[arc]
			case w.parent[v] < 0:
				w.reached, w.parent[v], w.entry[v] = append(w.reached, v), u, arc
			}
		}
		if exit > 0 {
			return w.push(t, u, min(most, exit))
		}
	}
	return 0
}

func (w *sweep) push(t, last int32, amount int64) int64 {
	g := w.g
	for v := last; v != t; v = w.parent[v] {
		amount = min(amount, w.room[w.entry[v]])
	}
	for v := last; v != t; v = w.parent[v] {
		w.room[w.entry[v]] -= amount
		// The search has just read this row, so looking for the arc back is cheap.
		back := g.Offsets[v]
		for g.Adj[back] != w.parent[v] {
			back++
		}
		w.room[back] += amount
	}
	// No search leaves the sink, so the room of its own arcs does not matter.
	for arc, left := g.Offsets[last], amount; left > 0; arc++ {
		if w.inSink[g.Adj[arc]] {
			part := min(left, w.room[arc])
			w.room[arc] -= part
			left -= part
		}
	}
	return amount
}
