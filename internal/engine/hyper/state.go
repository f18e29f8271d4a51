package hyper

import (
	"math/bits"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/problem"
	"github.com/cleave-graph/cleave/internal/work"
)

// maskBlocks is the largest k for which a net's blocks fit a bit mask.
const maskBlocks = 64

// A State is a partition together with the counts that let it preview or make
// a move in time proportional to the node's degree.
type State struct {
	*Problem
	// Block is the block of each node, and Traffic is what each block sends.
	// Without senders, block 0 stands for all. Only [State.Move] changes them.
	Block   []int32
	Traffic []int64

	counts    pinCounts
	nets      []net
	spreads   []int32 // each net's λ, only beyond maskBlocks
	loads     [][]int64
	members   []int64
	displaced int64 // the sum of the nodes' displacements
}

// A net gathers all that rating a move reads, so that it costs one cache miss.
type net struct {
	// The blocks with at least one pin and with exactly one, up to maskBlocks.
	present, single uint64
	cost            float32
	sender          int32 // the sender's block
}

// NewState returns the state of a partition, in scratch memory. Moves write to block.
func NewState(ws *csr.Workspace, p *Problem, block []int32) *State {
	k := p.K()
	s := &State{Problem: p, Block: block, Traffic: make([]int64, k), members: problem.Loads(nil, block, k),
		counts: newPinCounts(ws, p), nets: records[net](ws, len(p.Costs))}
	if k > maskBlocks {
		s.spreads = work.Zeroed[int32](ws, len(p.Costs))
	}
	work.Rows(ws, p.NetOffsets, func(_, lo, hi int) {
		for e := lo; e < hi; e++ {
			s.countPins(int32(e))
		}
	})
	for e, cost := range p.Costs {
		s.Traffic[s.nets[e].sender] += cost * (s.Spread(int32(e)) - 1)
	}
	for _, weights := range p.Weights {
		s.loads = append(s.loads, problem.Loads(weights, block, k))
	}
	for v := range p.Home {
		s.displaced += p.Displacement(int32(v), block[v])
	}
	return s
}

func (s *State) countPins(e int32) {
	n, row, pins := &s.nets[e], s.counts.row(e), s.pinsOf(e)
	n.cost = float32(s.Costs[e])
	if s.Sent != nil {
		n.sender = s.Block[pins[0]]
	}
	for _, v := range pins {
		b := s.Block[v]
		if row.add(b) == 1 && s.spreads != nil {
			s.spreads[e]++
		}
		n.enter(bit(b))
	}
}

func bit(b int32) uint64 { return 1 << (b & (maskBlocks - 1)) }

// enter records a further pin in the block with the given bit.
func (n *net) enter(bit uint64) {
	n.single = n.single&^bit | bit&^n.present
	n.present |= bit
}

// Spread returns the number of blocks in which net e has a pin.
func (s *State) Spread(e int32) int64 {
	if s.spreads != nil {
		return int64(s.spreads[e])
	}
	return int64(bits.OnesCount64(s.nets[e].present))
}

// growth returns the change in e's spread if one of its pins moves.
func (s *State) growth(e, from, to int32) int64 {
	if s.spreads != nil {
		row := s.counts.row(e)
		return oneIf(row.count(to) == 0) - oneIf(row.count(from) == 1)
	}
	n := &s.nets[e]
	return oneIf(n.present&bit(to) == 0) - oneIf(n.single&bit(from) != 0)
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
			changes = append(changes, Change{s.nets[e].sender, growth * s.Costs[e]})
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
	for _, e := range s.netsOf(v) {
		n, row := &s.nets[e], s.counts.row(e)
		left := row.remove(from, s.counts.k)
		growth := oneIf(row.add(to) == 1) - oneIf(left == 0)
		s.Traffic[n.sender] += growth * s.Costs[e]
		if s.spreads != nil {
			s.spreads[e] += int32(growth)
			continue
		}
		n.present &^= n.single & bit(from)
		n.single = n.single&^bit(from) | bit(from)&uint64(-oneIf(left == 1))
		n.enter(bit(to))
	}
	for e, end := s.sentBy(v); e < end; e++ {
		traffic := s.Costs[e] * (s.Spread(e) - 1)
		s.Traffic[from] -= traffic
		s.Traffic[to] += traffic
		s.nets[e].sender = to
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
