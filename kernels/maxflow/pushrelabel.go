package maxflow

import "github.com/cleave-graph/cleave/internal/base/work"

// A vertex's label is a lower bound on its distance, over arcs with room, from
// a vertex that can still send to the sink. The label n marks a vertex that has
// no such path; it is retired, with whatever excess it holds. The method stops
// when only retired vertices have excess: that preflow determines the cuts, and
// turning it into a flow would be wasted work.

const (
	none = -1
	// relabelCost is what a relabelling counts for beyond its arcs, and
	// vertexCost what a vertex counts for in a global one. They are hi_pr's.
	relabelCost = 12
	vertexCost  = 6
	// checkEvery is the number of vertices between two looks at cancellation.
	checkEvery = 1 << 10
)

// A labelling keeps, for each label, a doubly linked list of its vertices and a
// stack of those with excess.
type labelling struct {
	label          []int32
	current        []int32 // the arcs before it are of no use until the next relabelling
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

// pushRelabel reports whether it made the preflow maximum within the passes. A
// pass ends with a global relabelling, when the local ones have cost as much.
func (f *Network) pushRelabel(passes int) bool {
	for ; passes > 0; passes-- {
		f.relabelAll()
		if f.dischargeFor(vertexCost*len(f.label) + len(f.ends)) {
			return true
		}
	}
	return false
}

// dischargeFor discharges the highest vertices until the effort is spent, and
// reports whether none with excess is left.
func (f *Network) dischargeFor(effort int) bool {
	for steps := 0; f.highestActive >= 0; steps++ {
		if steps%checkEvery == 0 {
			work.Check(f.ws)
		}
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

// push sends amount along arc, and reports whether its head has just gained an excess.
func (f *Network) push(arc int32, amount int64) bool {
	f.residual[arc] -= amount
	f.residual[f.reverse[arc]] += amount
	excess := &f.excess[f.head[arc]]
	before := *excess
	*excess += amount
	f.flow += min(max(-before, 0), amount)
	return before <= 0 && *excess > 0
}

// discharge pushes and relabels until v has no excess or is retired. It returns
// the effort spent on relabelling.
func (f *Network) discharge(v int32) (effort int) {
	label, excess := f.label, f.excess[v]
	end := f.first[v+1]
	head, residual := f.head[:end], f.residual[:end]
	for label[v] < int32(len(label)) {
		below := label[v] - 1
		for arc := f.current[v]; arc < end; arc++ {
			if label[head[arc]] != below || residual[arc] == 0 {
				continue
			}
			amount := min(excess, residual[arc])
			if f.push(arc, amount) {
				f.activate(head[arc], below)
			}
			excess -= amount
			if excess == 0 {
				f.current[v], f.excess[v] = arc, 0
				return effort
			}
		}
		f.relabel(v)
		effort += relabelCost + int(end-f.first[v])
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
	lo, hi := f.first[v], f.first[v+1]
	residual := f.residual[lo:hi]
	// The label and the arc are packed into one key, so that the loop needs no branch.
	lowest := int64(n) << 32
	for i, u := range f.head[lo:hi] {
		key := int64(label[u])<<32 | int64(i)
		if residual[i] == 0 {
			key = lowest
		}
		lowest = min(lowest, key)
	}
	if neighbour := int32(lowest >> 32); neighbour < n-1 {
		f.current[v] = lo + int32(lowest)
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
		lo, hi := f.first[v], f.first[v+1]
		reverse := f.reverse[lo:hi]
		for i, u := range f.head[lo:hi] {
			if label[u] == n && f.residual[reverse[i]] > 0 {
				label[u], queue = label[v]+1, append(queue, u)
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
	f.current[v] = f.first[v]
	f.link(v, label)
	if f.excess[v] > 0 {
		f.activate(v, label)
	}
}
