// Package maxflow finds minimum cuts between a source and a sink, by
// highest-label push-relabel with the gap and global relabelling heuristics
// (Cherkassky and Goldberg, "On implementing the push-relabel method for the
// maximum flow problem").
//
// The source and the sink are not vertices: each vertex has a capacity from the one and
// to the other. To tie it to a terminal, give it more than all its arcs can carry.
package maxflow

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	// MaxEdges is the largest number of edges in a network.
	MaxEdges = math.MaxInt32 / 2
	// MaxCapacity bounds the capacity into and out of any one vertex, terminals
	// included, and the value of the flow. The caller must see to these sums.
	MaxCapacity = 1 << 61
)

// A Network is a flow network with its preflow. It serves one goroutine at a
// time. Add the edges and terminals, solve, and read the sides.
type Network struct {
	ws *csr.Workspace
	// v has arcs[first[v]:end[v]], and room up to first[v+1].
	first, end []int32
	arcs       []arc
	edges      int
	// excess is what a vertex has received and not passed on or, if negative,
	// what it may still send to the sink. Arcs from the source are always full.
	excess        []int64
	flow          int64
	begun, solved bool
	queue         []int32 // of a breadth-first search

	label   []int32
	current []int32 // the earlier arcs of a row are useless until the next relabelling
	// Each label has a doubly linked list of members, and a stack of the active ones, which have excess.
	members, next, previous []int32
	actives, nextActive     []int32
	highest, highestActive  int32 // bound the labels in use
}

type arc struct {
	head, reverse int32
	residual      int64
}

// New returns a network without edges, in which vertex v has room for degrees[v] of them.
// It lives in the workspace. New panics if a degree is negative, or if there is room for over [MaxEdges].
func New(ws *csr.Workspace, degrees []int32) *Network {
	ws = work.OrNew(ws)
	n, room := len(degrees), int64(0)
	ints := func() []int32 { return work.Keep[int32](ws, n) }
	f := &Network{ws: ws, first: work.Keep[int32](ws, n+1), end: ints(), excess: work.Zeroed[int64](ws, n), queue: ints(),
		label: ints(), current: ints(), next: ints(), previous: ints(), nextActive: ints(), members: ints(), actives: ints()}
	for v, degree := range degrees {
		f.first[v], f.end[v] = int32(room), int32(room)
		room += int64(degree)
		if degree < 0 || room > 2*MaxEdges {
			panic("maxflow: New needs degrees of at least 0, for at most MaxEdges")
		}
	}
	f.first[n], f.arcs = int32(room), work.KeepRecords[arc](ws, int(room))
	return f
}

// AddEdge adds an arc from u to v of capacity forward, and one back of capacity backward. It panics once
// solving has begun, and unless u and v are two vertices with room and both capacities are from 0 to [MaxCapacity].
func (f *Network) AddEdge(u, v int32, forward, backward int64) {
	if u == v || !f.accepts(u, forward) || !f.accepts(v, backward) || f.end[u] == f.first[u+1] || f.end[v] == f.first[v+1] {
		panic("maxflow: AddEdge must precede Solve, and needs two vertices with room and capacities from 0 to MaxCapacity")
	}
	there, back := f.end[u], f.end[v]
	f.arcs[there], f.arcs[back] = arc{v, back, forward}, arc{u, there, backward}
	f.end[u], f.end[v] = there+1, back+1
	f.edges++
}

// AddTerminals adds capacity from the source to v, and from v to the sink. It panics once
// solving has begun, and unless v is a vertex and both capacities are from 0 to [MaxCapacity].
func (f *Network) AddTerminals(v int32, fromSource, toSink int64) {
	if !f.accepts(v, fromSource) || !f.accepts(v, toSink) {
		panic("maxflow: AddTerminals must precede Solve, and needs a vertex and capacities from 0 to MaxCapacity")
	}
	supply, demand := max(f.excess[v], 0)+fromSource, max(-f.excess[v], 0)+toSink
	f.flow += min(supply, demand)
	f.excess[v] = supply - demand
}

// accepts compares without signs, so that negative numbers count as too large.
func (f *Network) accepts(v int32, capacity int64) bool {
	return !f.begun && uint(v) < uint(len(f.excess)) && uint64(capacity) <= MaxCapacity
}

func (f *Network) row(v int32) []arc { return f.arcs[f.first[v]:f.end[v]] }

// Solve returns the value of a maximum flow, which is the capacity of a minimum cut. It takes O(n²√m)
// time at worst. Graphs of a small diameter need a few passes over the arcs, and meshes more.
//
// After the work of about the given number of passes, which is counted and not timed, it
// returns the flow so far and false. A later call goes on from there.
func (f *Network) Solve(passes int) (flow int64, solved bool) {
	for ; passes > 0 && !f.solved; passes-- {
		f.relabelAll()
		f.solved = f.dischargeFor(vertexCost*len(f.label) + 2*f.edges)
		if f.solved {
			f.findSides()
		}
	}
	return f.flow, f.solved
}

// A Side tells on which side of the minimum cuts a vertex lies. The vertices
// on the Source side are a minimum cut, and so are those on the Sink side.
type Side int32

// The sides.
const (
	Either Side = iota // on the source's side of some minimum cuts, and the sink's of others
	Source             // on the source's side of every minimum cut
	Sink               // on the sink's side of every minimum cut
)

// Side returns v's side, which is the same for every maximum flow. It panics unless the network is solved.
func (f *Network) Side(v int32) Side {
	if !f.solved {
		panic("maxflow: Side needs a solved network")
	}
	return Side(f.label[v])
}

// findSides replaces the labels by the sides. Stranded excess would flow back to the source,
// so the source reaches whatever the excess does.
//
// Most vertices of a small world are an arc or two from the sink. Two sweeps find
// those sooner than the search does, which then finds the rest.
func (f *Network) findSides() {
	side, queue := f.label, f.queue[:0]
	for v, excess := range f.excess {
		side[v] = int32(Sink & Side(excess>>63))
		if excess > 0 {
			side[v], queue = int32(Source), append(queue, int32(v))
		}
	}
	f.spread(queue, Source)
	for range 2 {
		queue = queue[:0]
		for v := range int32(len(side)) {
			work.Poll(f.ws, v)
			for i := f.first[v]; Side(side[v]) == Either && i < f.end[v]; i++ {
				if a := f.arcs[i]; Side(side[a.head]) == Sink && a.residual > 0 {
					side[v], queue = int32(Sink), append(queue, v)
				}
			}
		}
	}
	f.spread(queue, Sink)
}

// spread gives the Source side to all that the queue's vertices reach, or the Sink side to all that reach them.
func (f *Network) spread(queue []int32, side Side) {
	for at := 0; at < len(queue); at++ {
		work.Poll(f.ws, at)
		for _, a := range f.row(queue[at]) {
			if Side(f.label[a.head]) == Either && (side == Source && a.residual > 0 || side == Sink && f.arcs[a.reverse].residual > 0) {
				f.label[a.head], queue = int32(side), append(queue, a.head)
			}
		}
	}
}

// A vertex's label is a lower bound on its distance, over arcs with room, from a vertex
// that can still send to the sink. One without such a path is retired with the label n.
// The method stops when only those have excess, since that preflow determines the cuts.
// A pass starts with a global relabelling, and ends when the local ones have cost as much.

const (
	none = -1
	// As in hi_pr, a relabelling costs relabelCost beyond its arcs, and a global one vertexCost for each vertex.
	relabelCost, vertexCost = 12, 6
)

func (f *Network) link(v, label int32) {
	if label > f.highest {
		f.highest, f.members[label], f.actives[label] = label, none, none
	}
	after := f.members[label]
	f.label[v], f.next[v], f.previous[v], f.members[label] = label, after, none, v
	if after != none {
		f.previous[after] = v
	}
}

func (f *Network) unlink(v int32) {
	before, after := f.previous[v], f.next[v]
	if before == none {
		f.members[f.label[v]] = after
	} else {
		f.next[before] = after
	}
	if after != none {
		f.previous[after] = before
	}
}

func (f *Network) activate(v, label int32) {
	f.nextActive[v], f.actives[label] = f.actives[label], v
	f.highestActive = max(f.highestActive, label)
}

func (f *Network) retireFrom(gap int32) {
	for _, v := range f.members[gap : f.highest+1] {
		for ; v != none; v = f.next[v] {
			f.label[v] = int32(len(f.label))
		}
	}
	f.highest, f.highestActive = gap-1, min(f.highestActive, gap-1)
}

// dischargeFor reports whether the effort was enough to leave no vertex active.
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

// discharge pushes and relabels until v has no excess or is retired. It returns the cost of relabelling.
func (f *Network) discharge(v int32) (effort int) {
	label, excess, row := f.label, f.excess[v], f.row(v)
	for label[v] < int32(len(label)) {
		below := label[v] - 1
		for i := int(f.current[v]); i < len(row); i++ {
			a := &row[i]
			if label[a.head] != below || a.residual == 0 {
				continue
			}
			amount, before := min(excess, a.residual), f.excess[a.head]
			a.residual -= amount
			f.arcs[a.reverse].residual += amount
			f.excess[a.head] += amount
			f.flow += min(max(-before, 0), amount)
			if before <= 0 && before+amount > 0 {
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
