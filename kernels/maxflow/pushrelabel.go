package maxflow

import "github.com/cleave-graph/cleave/internal/base/work"

// A vertex's label is a lower bound on its distance, over arcs with room, from
// a vertex that can still send to the sink. The label n marks a vertex that has
// no such path; it is retired, with whatever excess it holds. The method stops
// when only retired vertices have excess: that preflow determines the cuts, and
// turning it into a flow would be wasted work. A pass starts with a global
// relabelling, and ends when the local ones have cost as much.

const (
	none = -1
	// relabelCost is what a relabelling counts for beyond its arcs, and
	// vertexCost what a vertex counts for in a global one. They are hi_pr's.
	relabelCost = 12
	vertexCost  = 6
)

// A labelling keeps, for each label, a doubly linked list of its vertices and a
// stack of those with excess.
type labelling struct {
	label          []int32
	current        []int32 // the arcs of the row before it are of no use until the next relabelling
	next, previous []int32
	nextActive     []int32
	members        []int32 // by label
	actives        []int32 // by label
	highest        int32   // no vertex in use has a higher label
	highestActive  int32
}

func (l *labelling) link(v, label int32) {
	if label > l.highest {
		l.highest, l.members[label], l.actives[label] = label, none, none
	}
	after := l.members[label]
	l.label[v], l.next[v], l.previous[v], l.members[label] = label, after, none, v
	if after != none {
		l.previous[after] = v
	}
}

func (l *labelling) unlink(v int32) {
	before, after := l.previous[v], l.next[v]
	if before == none {
		l.members[l.label[v]] = after
	} else {
		l.next[before] = after
	}
	if after != none {
		l.previous[after] = before
	}
}

func (l *labelling) activate(v, label int32) {
	l.nextActive[v], l.actives[label] = l.actives[label], v
	l.highestActive = max(l.highestActive, label)
}

// retireFrom retires every vertex with the given label or a higher one.
func (l *labelling) retireFrom(gap int32) {
	for _, v := range l.members[gap : l.highest+1] {
		for ; v != none; v = l.next[v] {
			l.label[v] = int32(len(l.label))
		}
	}
	l.highest, l.highestActive = gap-1, min(l.highestActive, gap-1)
}

// dischargeFor discharges the highest vertices until the effort is spent, and
// reports whether none with excess is left.
func (f *Network) dischargeFor(effort int) bool {
	for steps := 0; f.highestActive >= 0; steps++ {
		work.Poll(f.ws, steps)
		v := f.actives[f.highestActive]
		if v == none {
			f.highestActive--
			continue
		}
		if effort < 0 {
			return false
		}
		f.actives[f.highestActive] = f.nextActive[v]
		effort -= 1 + f.discharge(v)
	}
	return true
}

// push sends amount along an arc, and reports whether its head has just gained an excess.
func (f *Network) push(a *arc, amount int64) bool {
	a.residual -= amount
	f.arcs[a.reverse].residual += amount
	before := f.excess[a.head]
	f.excess[a.head] += amount
	f.flow += min(max(-before, 0), amount)
	return before <= 0 && before+amount > 0
}

// discharge pushes and relabels until v has no excess or is retired. It returns
// the effort spent on relabelling.
func (f *Network) discharge(v int32) (effort int) {
	label, excess, row := f.label, f.excess[v], f.row(v)
	for label[v] < int32(len(label)) {
		below := label[v] - 1
		for i := int(f.current[v]); i < len(row); i++ {
			a := &row[i]
			if label[a.head] != below || a.residual == 0 {
				continue
			}
			amount := min(excess, a.residual)
			if f.push(a, amount) {
				f.activate(a.head, below)
			}
			excess -= amount
			if excess == 0 {
				f.current[v], f.excess[v] = int32(i), 0
				return effort
			}
		}
		f.relabel(v)
		effort += relabelCost + len(row)
	}
	f.excess[v] = excess
	return effort
}

// relabel lifts v just above its lowest neighbour over an arc with room.
func (f *Network) relabel(v int32) {
	label, n := f.label, int32(len(f.label))
	if f.previous[v] == none && f.next[v] == none { // v leaves a gap that no path can cross
		f.retireFrom(label[v])
		return
	}
	f.unlink(v)
	// The label and the arc are packed into one key, so that the loop needs no branch.
	lowest := int64(n) << 32
	for i, a := range f.row(v) {
		key := int64(label[a.head])<<32 | int64(i)
		if a.residual == 0 {
			key = lowest
		}
		lowest = min(lowest, key)
	}
	if neighbour := int32(lowest >> 32); neighbour < n-1 {
		f.current[v] = int32(lowest)
		f.link(v, neighbour+1)
	} else {
		label[v] = n
	}
}

// relabelAll makes the labels exact. But if fewer vertices start with excess than can
// send to the sink, the first labels are only 0 and 1: one pass then often ends the flow without a search.
func (f *Network) relabelAll() {
	label, n := f.label, int32(len(f.label))
	f.highest, f.highestActive = none, none
	queue, active := f.queue[:0], 0
	for v, excess := range f.excess {
		label[v] = n
		if excess < 0 {
			label[v], queue = 0, append(queue, int32(v))
		}
		active -= int(-excess >> 63)
	}
	search := f.begun || active >= len(queue)
	for at := 0; at < len(queue); at++ {
		work.Poll(f.ws, at)
		v := queue[at]
		f.enlist(v, label[v])
		if !search {
			continue
		}
		for _, a := range f.row(v) {
			if label[a.head] == n && f.arcs[a.reverse].residual > 0 {
				label[a.head], queue = label[v]+1, append(queue, a.head)
			}
		}
	}
	for v := int32(0); !search && v < n; v++ {
		if f.excess[v] >= 0 {
			f.enlist(v, 1)
		}
	}
	f.begun = true
}

func (f *Network) enlist(v, label int32) {
	f.current[v] = 0
	f.link(v, label)
	if f.excess[v] > 0 {
		f.activate(v, label)
	}
}
