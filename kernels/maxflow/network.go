// Package maxflow finds minimum cuts between a source and a sink, by
// highest-label push-relabel with the gap and global relabelling heuristics
// (Cherkassky and Goldberg, "On implementing the push-relabel method for the
// maximum flow problem").
//
// The source and the sink are not vertices. Each vertex has a capacity from the
// one and to the other, or is pinned to one of them. Terminals may be added after
// a solve; the next solve resumes from the flow found so far.
package maxflow

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/work"
)

const (
	// MaxEdges is the largest number of edges in a network.
	MaxEdges = math.MaxInt32 / 2
	// MaxCapacity bounds the capacity into and out of any one vertex, terminals
	// included, and the value of the flow.
	MaxCapacity = 1 << 61

	// infinite is the excess of a vertex pinned to the source, and the deficit
	// of one pinned to the sink. Flow changes it by at most MaxCapacity.
	infinite = 2*MaxCapacity + MaxCapacity/2
)

// A Side tells on which side of the minimum cuts a vertex lies.
type Side uint8

// The sides.
const (
	Either Side = iota // on the source's side of some minimum cuts, and the sink's of others
	Source             // on the source's side of every minimum cut
	Sink               // on the sink's side of every minimum cut
)

// A Network is a flow network with its preflow. It serves one goroutine at a
// time. The zero value is ready for [Network.Reset].
type Network struct {
	ws *csr.Workspace

	// The edges as they were added, two entries each, until the first solve.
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

	solved               bool // the preflow is maximum, and the sides are up to date
	side                 []Side
	sourceSide, sinkSide []int32
}

// Reset makes f a network of n vertices with no edges and room for maxEdges;
// room that is not used costs no time. The network lives in the workspace. Reset
// panics if maxEdges exceeds [MaxEdges].
func (f *Network) Reset(ws *csr.Workspace, n, maxEdges int) {
	if maxEdges > MaxEdges {
		panic("maxflow: more than MaxEdges edges")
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
		side: work.Keep[Side](ws, n), sourceSide: ints(n)[:0], sinkSide: ints(n)[:0],
	}
	clear(f.first)
	clear(f.excess)
}

// AddEdge adds an arc from u to v of capacity forward, and one back of capacity
// backward. It panics after the first solve, and when the room is used up.
func (f *Network) AddEdge(u, v int32, forward, backward int64) {
	if f.built || len(f.ends) == cap(f.ends) {
		panic("maxflow: AddEdge after Solve, or beyond the room given to Reset")
	}
	f.ends = append(f.ends, u, v)
	f.capacities = append(f.capacities, forward, backward)
	f.first[u]++
	f.first[v]++
}

// AddTerminals adds capacity from the source to v, and from v to the sink.
func (f *Network) AddTerminals(v int32, fromSource, toSink int64) {
	supply, demand := max(f.excess[v], 0)+fromSource, max(-f.excess[v], 0)+toSink
	f.flow += min(supply, demand)
	f.excess[v] = supply - demand
	f.solved = false
}

// PinSource ties v to the source with unlimited capacity. If the network is
// solved and v is not on the [Sink] side, it stays solved: SourceSide grows at its
// end, in time proportional to the growth. It panics if v is pinned to the sink.
func (f *Network) PinSource(v int32) {
	if f.excess[v] < -MaxCapacity {
		panic("maxflow: a vertex is pinned to both terminals")
	}
	f.flow += max(-f.excess[v], 0)
	f.excess[v] = infinite
	if f.solved = f.solved && f.side[v] != Sink; f.solved {
		f.growSourceSide(v)
	}
}

// PinSink is the mirror image of [Network.PinSource].
func (f *Network) PinSink(v int32) {
	if f.excess[v] > MaxCapacity {
		panic("maxflow: a vertex is pinned to both terminals")
	}
	f.flow += max(f.excess[v], 0)
	f.excess[v] = -infinite
	if f.solved = f.solved && f.side[v] != Source; f.solved {
		f.growSinkSide(v)
	}
}

// Solve returns the value of a maximum flow, which is the capacity of a minimum
// cut. As soon as the value is known to exceed limit, it returns some number
// above limit instead, and the network is not solved. It takes O(n²√m) time at
// worst and, as a rule, a few passes over the arcs.
func (f *Network) Solve(limit int64) int64 {
	if f.solved {
		return f.flow
	}
	if !f.built {
		f.build()
	}
	if f.pushRelabel(limit); f.flow <= limit {
		f.findSides()
	}
	return f.flow
}

// build sorts the arcs by their tails, by counting.
func (f *Network) build() {
	var end int32
	for v, degree := range f.first {
		end += degree
		f.first[v] = end
	}
	for i := len(f.ends) - 2; i >= 0; i -= 2 {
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
