// Package hyper coarsens, bisects and refines the levels of a hypergraph for package multilevel.
//
// What a net costs is its traffic. The objective is the total traffic or, if the nets have senders,
// the most that one block sends. Memory is linear in the pins, for any number of blocks and of threads.
package hyper

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/minor"
	"github.com/cleave-graph/cleave/internal/base/prefetch"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// The nets of a level with more than cachedPins pins are fetched ahead of their use.
const cachedPins = 1 << 19

// An Objective says what a net in λ blocks costs. Vertices that leave home add their own cost.
type Objective int

const (
	Connectivity Objective = iota // its weight times λ-1
	Cut                           // its weight, if λ > 1
)

// In a Problem, the traffic of any partition plus the sum of Stay must be below 2^62.
type Problem struct {
	partition.Hypergraph
	partition.Constraints
	Objective Objective
	// Sent, unless nil, lets vertex v send the nets Sent[v] to Sent[v+1]-1, whose first pin it is. It needs Connectivity.
	Sent []int32
}

// New takes memory of the workspace, and drops the kinds of weight that have no limits.
func New(ws *csr.Workspace, h *csr.Hypergraph, c partition.Constraints, objective Objective) *Problem {
	p := &Problem{Hypergraph: partition.Incident(ws, *h), Constraints: c, Objective: objective}
	p.ExtraWeights = p.ExtraWeights[:len(c.ExtraLimits)]
	return p
}

func (p *Problem) Size() float64 { return float64(len(p.Pins) + p.N() + 1) }

func (p *Problem) Weights() [][]int64 { return append([][]int64{p.VertexWeights}, p.ExtraWeights...) }

// Degree leaves out weighted nets of one pin, whose sum has no bound.
func (p *Problem) Degree(v int32) (weight int64) {
	if p.NetWeights == nil {
		return int64(len(p.NetsOf(v)))
	}
	for _, e := range p.NetsOf(v) {
		weight += p.NetWeights[e] * oneIf(p.NetSize(e) > 1)
	}
	return weight
}

func (p *Problem) Under(c partition.Constraints) *Problem {
	return &Problem{p.Hypergraph, c, p.Objective, p.Sent}
}

// Loads keeps and changes block.
func (p *Problem) Loads(ws *csr.Workspace, block []int32) *partition.State {
	return partition.NewState(ws, p.Weights(), p.AllLimits(), block).WithFloors(p.Floors)
}

// Score breaks ties by the total traffic.
func (p *Problem) Score(ws *csr.Workspace, block []int32) partition.Score {
	defer work.Mark(ws).Release()
	lastNets, counts, limit := perWorker[int32](ws, p.K()), ledger(perWorker[int64](ws, p.senders())), p.spreadLimit()
	work.Rows(ws, p.Offsets, func(worker, lo, hi int) {
		lastNet, traffic := lastNets[worker], counts[worker]
		prefetch.Gather(block, p.Pins[p.Offsets[lo]:p.Offsets[hi]])
		for e := int32(lo); e < int32(hi); e++ {
			var spread int64
			for _, v := range p.Net(e) {
				spread += oneIf(lastNet[block[v]] != e+1)
				lastNet[block[v]] = e + 1
			}
			traffic[p.sender(e, block)] += p.NetWeight(e) * max(0, min(spread, limit)-1)
		}
	})
	return score(p.Loads(ws, block), counts.settle(), p.MoveCost(ws, block))
}

func score(loads *partition.State, traffic []int64, displaced int64) partition.Score {
	score := partition.Score{Overload: loads.Overload(), Cost: slices.Max(traffic) + displaced}
	for _, amount := range traffic {
		score.Tie += amount
	}
	return score
}

// perWorker returns n zeros for each worker, a cache line apart, in scratch memory.
func perWorker[T work.Plain](ws *csr.Workspace, n int) (rows [][]T) {
	for range work.Threads(ws) {
		rows = append(rows, work.Zeroed[T](ws, n+16)[:n])
	}
	return rows
}

// A ledger has the traffic of each sender, as each worker has counted it.
type ledger [][]int64

// Without Sent, block 0 pays for all nets.
func (p *Problem) senders() int {
	if p.Sent == nil {
		return 1
	}
	return p.K()
}

func (l ledger) settle() []int64 {
	for _, row := range l[1:] {
		for b, amount := range row {
			l[0][b] += amount
		}
		clear(row)
	}
	return l[0]
}

func (p *Problem) capped() bool { return p.Objective == Cut && p.K() > 2 }

// spreadLimit returns the number of blocks beyond which a net costs no more.
func (p *Problem) spreadLimit() int64 {
	if p.capped() {
		return 2
	}
	return math.MaxInt32
}

func (p *Problem) sender(e int32, block []int32) int32 {
	if p.Sent == nil {
		return 0
	}
	return block[p.Pins[p.Offsets[e]]]
}

func (p *Problem) sentBy(v int32) (lo, hi int32) {
	if p.Sent == nil {
		return 0, 0
	}
	return p.Sent[v], p.Sent[v+1]
}

// oneIf compiles to code without a branch.
func oneIf(condition bool) int64 {
	if condition {
		return 1
	}
	return 0
}

// Neighbors serves a breadth-first search: it lists the pins of v's nets, and no net twice.
func (p *Problem) Neighbors(ws *csr.Workspace) func(v int32) []int32 {
	var pins []int32
	listed := work.Zeroed[bool](ws, p.M())
	return func(v int32) []int32 {
		pins = pins[:0]
		for _, e := range p.NetsOf(v) {
			if !listed[e] {
				pins, listed[e] = append(pins, p.Net(e)...), true
			}
		}
		return pins
	}
}

// Piece returns the problem on some vertices, without constraints, in the workspace. Its
// objective is what dividing them adds to p's. Time and memory follow their pins.
func (p *Problem) Piece(ws *csr.Workspace, vertices []int32) *Problem {
	if len(vertices) == p.N() {
		return p.Under(partition.Constraints{})
	}
	defer work.Mark(ws).Release()
	piece, pins := &Problem{Objective: p.Objective}, 0
	for _, v := range vertices {
		pins += len(p.NetsOf(v))
	}
	numbers := partition.NewNumbering(ws, min(pins, p.M()))
	nets, sizes := work.Keep[int32](ws, pins)[:0], work.Zeroed[int32](ws, min(pins, p.M()))
	for i, v := range vertices {
		work.Poll(ws, i)
		for _, e := range p.NetsOf(v) {
			number := numbers.Of(e)
			nets = append(nets, number)
			sizes[number]++
		}
	}
	// A net stays if it has two pins here. Under Cut it must have all, or else it is paid for already.
	renumbered, weights := sizes, work.Keep[int64](ws, len(numbers.IDs))[:0]
	for i, e := range numbers.IDs {
		if sizes[i] < 2 || p.Objective == Cut && int(sizes[i]) < p.NetSize(e) {
			renumbered[i] = -1
			continue
		}
		renumbered[i] = int32(len(weights))
		weights = append(weights, p.NetWeight(e))
	}
	offsets, read, kept := work.Keep[int64](ws, len(vertices)+1), 0, int64(0)
	for i, v := range vertices {
		offsets[i] = kept
		for end := read + len(p.NetsOf(v)); read < end; read++ {
			nets[kept] = renumbered[nets[read]]
			kept += oneIf(nets[kept] >= 0)
		}
	}
	offsets[len(vertices)] = kept
	dual := partition.Incident(ws, csr.Hypergraph{VertexCount: len(weights), Offsets: offsets, Pins: nets[:kept]})
	piece.VertexCount, piece.NetWeights = len(vertices), weights
	piece.Offsets, piece.Pins, piece.VertexOffsets, piece.Nets = dual.VertexOffsets, dual.Nets, offsets, dual.Pins
	piece.VertexWeights = minor.Gather(ws, p.VertexWeights, vertices)
	for _, weights := range p.ExtraWeights {
		piece.ExtraWeights = append(piece.ExtraWeights, minor.Gather(ws, weights, vertices))
	}
	return piece
}
