// Package maxflow finds minimum cuts between a source and a sink, by
// highest-label push-relabel with the gap and global relabelling heuristics
// (Cherkassky and Goldberg, "On implementing the push-relabel method for the
// maximum flow problem").
//
// The source and the sink are not vertices. Each vertex has a capacity from the
// one and to the other. To tie a vertex to a terminal, give it more than all its
// arcs can carry.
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
	excess []int64
	flow   int64
	labelling
	begun, solved bool
	queue         []int32 // of a breadth-first search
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
		labelling: labelling{label: ints(), current: ints(), next: ints(), previous: ints(), nextActive: ints(), members: ints(), actives: ints()}}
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
// Most vertices of a small world are an arc or two from the sink. Two sweeps, in which each
// looks for a way there, find those sooner than a search does, which then finds the rest.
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
