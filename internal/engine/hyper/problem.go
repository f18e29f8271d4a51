// Package hyper has the inner loops of a hypergraph's levels: clustering,
// contraction, bisection and the refiners. Package multilevel drives them.
//
// A net that has pins in λ blocks causes λ-1 times its weight in traffic, or
// under [Cut] at most its weight. The objective is the total traffic or, if the
// nets have senders, the largest traffic that the vertices of one block send.
// Contraction keeps all of them exact, so every level works on the true objective.
//
// Memory is linear in the number of pins, for any number of blocks and of threads.
package hyper

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/prefetch"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// The nets of a level with more than cachedPins pins are fetched ahead of their use.
const cachedPins = 1 << 19

// An Objective says what a net in λ blocks costs.
type Objective int

// The objectives. To either is added the cost of the vertices that leave home.
const (
	Connectivity Objective = iota // its weight times λ-1
	Cut                           // its weight, if λ > 1
)

// A Problem asks for a block in [0, K()) for each vertex of a hypergraph. The
// traffic of any partition plus the sum of Stay must be below 2^62.
type Problem struct {
	partition.Hypergraph
	partition.Constraints
	Objective Objective
	// Sent, unless nil, gives the nets senders: vertex v sends the nets Sent[v] to
	// Sent[v+1]-1, and is the first pin of each. The Objective must be Connectivity.
	Sent []int32
}

// New returns the problem of dividing h, which lives in the workspace. It balances as many kinds of weight as have limits.
func New(ws *csr.Workspace, h *csr.Hypergraph, c partition.Constraints, objective Objective) *Problem {
	p := &Problem{Hypergraph: partition.Incident(ws, *h), Constraints: c, Objective: objective}
	p.ExtraWeights = p.ExtraWeights[:len(c.ExtraLimits)]
	return p
}

// Size returns the work of one pass, in pins.
func (p *Problem) Size() float64 { return float64(len(p.Pins) + p.N() + 1) }

// Weights returns the vertices' weights of each kind. The first is nil if all are 1.
func (p *Problem) Weights() [][]int64 { return append([][]int64{p.VertexWeights}, p.ExtraWeights...) }

// Degree returns the weight of v's nets. It leaves out weighted nets of one pin, whose sum has no bound.
func (p *Problem) Degree(v int32) (weight int64) {
	if p.NetWeights == nil {
		return int64(len(p.NetsOf(v)))
	}
	for _, e := range p.NetsOf(v) {
		weight += p.NetWeights[e] * oneIf(p.NetSize(e) > 1)
	}
	return weight
}

// Under returns the problem of the same hypergraph under other constraints.
func (p *Problem) Under(c partition.Constraints) *Problem {
	return &Problem{p.Hypergraph, c, p.Objective, p.Sent}
}

// Loads returns the loads of block, which it keeps and changes.
func (p *Problem) Loads(ws *csr.Workspace, block []int32) *partition.State {
	return partition.NewState(ws, p.Weights(), p.AllLimits(), block).WithFloors(p.Floors)
}

// Score measures a partition. With senders, the traffic of all blocks breaks ties.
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

// senders returns the number of blocks that pay for nets. Without Sent, block 0 stands for all.
func (p *Problem) senders() int {
	if p.Sent == nil {
		return 1
	}
	return p.K()
}

// settle moves all counts to the first row, and returns that.
func (l ledger) settle() []int64 {
	for _, row := range l[1:] {
		for b, amount := range row {
			l[0][b] += amount
		}
		clear(row)
	}
	return l[0]
}

// capped reports whether the objective differs from the connectivity.
func (p *Problem) capped() bool { return p.Objective == Cut && p.K() > 2 }

// spreadLimit returns the number of blocks beyond which a net costs no more.
func (p *Problem) spreadLimit() int64 {
	if p.capped() {
		return 2
	}
	return math.MaxInt32
}

// sender returns the block that pays for net e.
func (p *Problem) sender(e int32, block []int32) int32 {
	if p.Sent == nil {
		return 0
	}
	return block[p.Pins[p.Offsets[e]]]
}

// sentBy returns the range of nets that v sends.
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

// Neighbors returns a function for a breadth-first search: it lists the pins of those of v's nets that it has not listed before.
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
