package hyper

import (
	"math/bits"
	"unsafe"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/volume/hyper/heatbath"
)

// A State is a partition together with the counts that let it preview or make
// a move in time proportional to the node's degree.
type State struct {
	*Problem
	// Block is the block of each node, and Traffic is what each block sends.
	// Without senders, block 0 stands for all. Only [State.Move] changes them.
	Block   []int32
	Traffic []int64

	// Up to heatbath.Blocks blocks, the nets hold sets of blocks, and their
	// counts are packed. Beyond that the counts are hashed.
	nets   []heatbath.Net
	packed packedCounts
	hashed *hashedCounts

	loads     [][]int64
	members   []int64
	displaced int64 // the sum of the nodes' displacements
}

// NewState returns the state of a partition, in scratch memory. Moves write to block.
func NewState(ws *csr.Workspace, p *Problem, block []int32) *State {
	k := p.K()
	s := &State{Problem: p, Block: block, Traffic: make([]int64, k), members: partition.Loads(nil, block, k),
		nets: records[heatbath.Net](ws, len(p.Costs))}
	if k > heatbath.Blocks {
		s.hashed = newHashedCounts(ws, p)
	} else {
		s.packed = newPackedCounts(ws, p)
	}
	work.Rows(ws, p.NetOffsets, func(_, lo, hi int) {
		for e := lo; e < hi; e++ {
			s.countPins(int32(e))
		}
	})
	for e, cost := range p.Costs {
		s.Traffic[s.nets[e].Sender] += cost * (s.Spread(int32(e)) - 1)
	}
	for _, weights := range p.Weights {
		s.loads = append(s.loads, partition.Loads(weights, block, k))
	}
	for v := range p.Home {
		s.displaced += p.Displacement(int32(v), block[v])
	}
	return s
}

// records returns n zeroed structs in scratch memory. T must hold no pointer.
func records[T slot | heatbath.Net | move](ws *csr.Workspace, n int) []T {
	var record T
	words := work.Zeroed[uint64](ws, (n*int(unsafe.Sizeof(record))+7)/8)
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(words))), n)
}

func (s *State) countPins(e int32) {
	n, pins := &s.nets[e], s.pinsOf(e)
	n.Cost = float32(s.Costs[e])
	if s.Sent != nil {
		n.Sender = s.Block[pins[0]]
	}
	for _, v := range pins {
		if s.hashed != nil {
			s.hashed.add(e, s.Block[v])
		} else {
			s.packed.add(n, e, s.Block[v])
		}
	}
}

// Spread returns the number of blocks in which net e has a pin.
func (s *State) Spread(e int32) int64 {
	if s.hashed != nil {
		return int64(s.hashed.spreads[e])
	}
	return int64(bits.OnesCount64(s.nets[e].Present))
}

// sends returns the traffic of the nets that v sends.
func (s *State) sends(v int32) (traffic int64) {
	for e, end := s.sentBy(v); e < end; e++ {
		traffic += s.Costs[e] * (s.Spread(e) - 1)
	}
	return traffic
}

// growth returns the change in e's spread if one of its pins moves.
func (s *State) growth(e, from, to int32) int64 {
	if s.hashed != nil {
		row := s.hashed.row(e)
		return oneIf(row.count(to) == 0) - oneIf(row.count(from) == 1)
	}
	return int64(setGrowth(&s.nets[e], from, to))
}

// setGrowth is growth for a net that holds its sets of blocks.
func setGrowth(n *heatbath.Net, from, to int32) int32 {
	return int32(^n.Present>>(to&63)&1) - int32(n.Single>>(from&63)&1)
}

// oneIf compiles to code without a branch.
func oneIf(condition bool) int64 {
	if condition {
		return 1
	}
	return 0
}

// CanLeave reports whether v is neither fixed nor the last node of its block.
func (s *State) CanLeave(v int32) bool { return !s.isFixed(v) && s.members[s.Block[v]] > 1 }

// Fits reports whether block b has room for v.
func (s *State) Fits(v, b int32) bool {
	for c, weights := range s.Weights {
		if weights[v] > 0 && s.loads[c][b]+weights[v] > s.Limits[c][b] {
			return false
		}
	}
	return true
}

// A Change is an amount to be added to one block's traffic.
type Change struct {
	Block  int32
	Amount int64
}

// Preview appends what moving v to another block would do to Traffic. A block
// may appear several times.
func (s *State) Preview(changes []Change, v, to int32) []Change {
	from := s.Block[v]
	for _, e := range s.netsOf(v) {
		if growth := s.growth(e, from, to); growth != 0 {
			changes = append(changes, Change{s.nets[e].Sender, growth * s.Costs[e]})
		}
	}
	for e, end := s.sentBy(v); e < end; e++ {
		traffic := s.Costs[e] * (s.Spread(e) + s.growth(e, from, to) - 1)
		changes = append(changes, Change{from, -traffic}, Change{to, traffic})
	}
	return changes
}

// Move puts v into another block, whether or not that is allowed.
func (s *State) Move(v, to int32) {
	from := s.Block[v]
	nets, traffic, costs := s.nets, s.Traffic, s.Costs
	if s.hashed != nil {
		for _, e := range s.netsOf(v) {
			traffic[nets[e].Sender] += costs[e] * s.hashed.move(e, from, to)
		}
	} else {
		s.packed.move(nets, s.netsOf(v), from, to, costs, traffic)
	}
	for e, end := s.sentBy(v); e < end; e++ {
		sent := costs[e] * (s.Spread(e) - 1)
		traffic[from] -= sent
		traffic[to] += sent
		nets[e].Sender = to
	}
	for c, weights := range s.Weights {
		s.loads[c][from] -= weights[v]
		s.loads[c][to] += weights[v]
	}
	s.members[from]--
	s.members[to]++
	s.displaced += s.Displacement(v, to) - s.Displacement(v, from)
	s.Block[v] = to
}

// A Score ranks partitions, by its fields in order.
type Score struct {
	// Violation is the weight over the limits plus the number of empty blocks.
	Violation int64
	// Objective includes the cost of the nodes that are away from home.
	Objective int64
	// Total is the traffic of all blocks.
	Total int64
}

// Less reports whether a is better than b.
func (a Score) Less(b Score) bool {
	if a.Violation != b.Violation {
		return a.Violation < b.Violation
	}
	if a.Objective != b.Objective {
		return a.Objective < b.Objective
	}
	return a.Total < b.Total
}

// Score returns the partition's score, in O(k) time.
func (s *State) Score() (score Score) {
	for b, traffic := range s.Traffic {
		score.Violation += oneIf(s.members[b] == 0)
		score.Objective = max(score.Objective, traffic)
		score.Total += traffic
	}
	score.Objective += s.displaced
	for c, loads := range s.loads {
		score.Violation = min(score.Violation, 4*csr.MaxTotalWeight)
		for b, load := range loads {
			score.Violation += max(0, load-s.Limits[c][b])
		}
	}
	return score
}

// Measure returns the score of a partition.
func Measure(ws *csr.Workspace, p *Problem, block []int32) Score {
	defer work.Mark(ws).Release()
	return NewState(ws, p, block).Score()
}
