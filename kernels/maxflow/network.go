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
// time. Call Reset, add the edges and terminals, solve, and read the sides.
type Network struct {
	ws *csr.Workspace

	// The edges as they were added, two entries each, until they are sorted into arcs.
	ends       []int32
	capacities []int64
	built      bool

	first    []int32 // v's arcs are first[v] to first[v+1]-1
	head     []int32
	reverse  []int32
	residual []int64
	// excess is what a vertex has received and not passed on or, if negative,
	// what it may still send to the sink. Arcs from the source are always full.
	excess []int64
	flow   int64

	labelling

	begun  bool // a pass has been made
	solved bool // the preflow is maximum, and the sides are known
	side   []Side
	queue  []int32 // of a breadth-first search
}

// Reset makes f a network of n vertices with no edges and room for maxEdges;
// room that is not used costs no time. The network lives in the workspace. Reset
// panics unless n is from 0 to [csr.MaxVertices], and maxEdges from 0 to [MaxEdges].
func (f *Network) Reset(ws *csr.Workspace, n, maxEdges int) {
	ws = work.OrNew(ws)
	if n < 0 || n > csr.MaxVertices || maxEdges < 0 || maxEdges > MaxEdges {
		panic("maxflow: Reset needs numbers of vertices and edges within their limits")
	}
	ints := func(n int) []int32 { return work.Keep[int32](ws, n) }
	arcs := 2 * maxEdges
	*f = Network{
		ws:   ws,
		ends: ints(arcs)[:0], capacities: work.Keep[int64](ws, arcs)[:0],
		first: ints(n + 1), head: ints(arcs), reverse: ints(arcs), residual: work.Keep[int64](ws, arcs),
		excess: work.Keep[int64](ws, n),
		labelling: labelling{
			label: ints(n), current: ints(n), next: ints(n), previous: ints(n), nextActive: ints(n),
			members: ints(n), actives: ints(n),
		},
		side: work.Keep[Side](ws, n), queue: ints(n),
	}
	clear(f.first)
	clear(f.excess)
}

// AddEdge adds an arc from u to v of capacity forward, and one back of capacity
// backward. It panics once solving has begun, when the room is used up, if u or v
// is no vertex, and unless both capacities are from 0 to [MaxCapacity].
func (f *Network) AddEdge(u, v int32, forward, backward int64) {
	if f.built || len(f.ends) == cap(f.ends) {
		panic("maxflow: AddEdge after Solve, or beyond the room given to Reset")
	}
	if !f.accepts(u, forward) || !f.accepts(v, backward) {
		panic("maxflow: AddEdge needs two vertices, and capacities from 0 to MaxCapacity")
	}
	f.ends = append(f.ends, u, v)
	f.capacities = append(f.capacities, forward, backward)
	f.first[u]++
	f.first[v]++
}

// AddTerminals adds capacity from the source to v, and from v to the sink. It
// panics once solving has begun, if v is no vertex, and unless both capacities
// are from 0 to [MaxCapacity].
func (f *Network) AddTerminals(v int32, fromSource, toSink int64) {
	if f.built || !f.accepts(v, fromSource) || !f.accepts(v, toSink) {
		panic("maxflow: AddTerminals must precede Solve, and needs a vertex and capacities from 0 to MaxCapacity")
	}
	supply, demand := max(f.excess[v], 0)+fromSource, max(-f.excess[v], 0)+toSink
	f.flow += min(supply, demand)
	f.excess[v] = supply - demand
}

// accepts compares without signs, so that negative numbers count as too large.
func (f *Network) accepts(v int32, capacity int64) bool {
	return uint(v) < uint(len(f.excess)) && uint64(capacity) <= MaxCapacity
}

// Solve returns the value of a maximum flow, which is the capacity of a minimum
// cut. It takes O(n²√m) time at worst. Graphs of a small diameter need a few
// passes over the arcs; on a mesh that number can grow with the diameter.
func (f *Network) Solve() int64 {
	flow, _ := f.SolveWithin(math.MaxInt)
	return flow
}

// SolveWithin is Solve, but gives up when it has done the work of about the given
// number of passes over the network. It then returns the flow so far and false,
// and a later call goes on from there. The work is counted, not timed.
func (f *Network) SolveWithin(passes int) (flow int64, solved bool) {
	if f.ws == nil {
		panic("maxflow: Solve before Reset")
	}
	if !f.built {
		f.build()
	}
	if !f.solved && f.pushRelabel(passes) {
		f.findSides()
		f.solved = true
	}
	return f.flow, f.solved
}

// build sorts the arcs by their tails, by counting.
func (f *Network) build() {
	var end int32
	for v, degree := range f.first {
		end += degree
		f.first[v] = end
	}
	for i := len(f.ends) - 2; i >= 0; i -= 2 {
		if i%work.Grain == 0 {
			work.Check(f.ws)
		}
		u, v := f.ends[i], f.ends[i+1]
		f.first[u]--
		forward := f.first[u]
		f.first[v]--
		backward := f.first[v]
		f.head[forward], f.reverse[forward], f.residual[forward] = v, backward, f.capacities[i]
		f.head[backward], f.reverse[backward], f.residual[backward] = u, forward, f.capacities[i+1]
	}
	f.built = true
}
