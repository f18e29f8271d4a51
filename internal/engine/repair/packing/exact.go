package packing

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const maxDepth = 1 << 12 // of the recursion

// An exactSearch is a branch and bound over the block of every free vertex, largest first. It
// looks for the least overload, then for the least cost. Each vertex tries its block in start first.
type exactSearch struct {
	*partition.State
	ws           *csr.Workspace
	p            *partition.Problem
	start, order []int32
	lightest     []int64 // of each kind, among the free vertices
	spare        []int64 // of each kind: the limits less the total weight
	priced       bool    // the cut and the homes count; otherwise every cost is 0
	steps        int64   // left
	best         Nearest
	cost         int64 // of best
}

// newExactSearch returns a search that ends at the first partition within the limits.
func newExactSearch(ws *csr.Workspace, p *partition.Problem, start []int32, steps int64) *exactSearch {
	s := &exactSearch{State: fixedOnly(ws, p), ws: ws, p: p, start: start, steps: steps, cost: math.MaxInt64}
	s.order = freeBySize(ws, p, s.State)
	if len(s.order) > maxDepth {
		s.steps = 0
	}
	for _, kind := range s.Kinds {
		lightest := kind.Total
		for _, v := range s.order {
			lightest = min(lightest, kind.Weight(v))
		}
		s.lightest, s.spare = append(s.lightest, lightest), append(s.spare, spareRoom(&kind))
	}
	return s
}

// Minimize replaces block by the cheapest partition within the limits that so many steps
// of an exhaustive search find. Its moves then weigh at most maxMoves.
func Minimize(ws *csr.Workspace, p *partition.Problem, maxMoves, steps int64, block []int32) {
	defer work.Mark(ws).Release()
	s := newExactSearch(ws, p, make([]int32, len(block)), steps)
	s.priced = true
	score := p.Score(ws, block)
	if score.Overload == 0 && p.Moves(ws, block) <= maxMoves {
		s.cost = score.Cost
	}
	var cost int64
	work.Fill(ws, s.Block, partition.Free) // so that an edge between fixed vertices counts once
	for v, b := range p.AllFixed() {
		s.Block[v] = b
		cost += s.costOf(v, b)
		maxMoves -= p.Away(int(v), b)
	}
	s.place(0, cost, maxMoves)
	copy(block, s.best.Block)
}

// run returns the best partition, or nil.
func (s *exactSearch) run() []int32 {
	s.place(0, 0, math.MaxInt64)
	return s.best.Block
}

// place tries the blocks of the vertices from order[depth] on, when the others have cost so much and left so many moves.
func (s *exactSearch) place(depth int, cost, moves int64) {
	if moves < 0 || s.best.overload == 0 && cost >= s.cost {
		return
	}
	work.Check(s.ws)
	least := s.leastOverload(len(s.order) - depth)
	if least > s.best.overload || least == s.best.overload && cost >= s.cost {
		return
	}
	if depth == len(s.order) {
		s.best, s.cost = Nearest{append(s.best.Block[:0], s.Block...), least}, cost
		return
	}
	v, k := s.order[depth], int32(len(s.Count))
	for i := int32(0); i < k && s.steps > 0; i++ {
		b := (s.start[v] + i) % k
		if s.best.overload == 0 && !s.Fits(v, b) || s.triedAlike(s.start[v], b) {
			continue
		}
		s.Move(v, b)
		s.place(depth+1, cost+s.costOf(v, b), moves-s.p.Away(int(v), b))
		s.Move(v, partition.Free)
	}
}

// leastOverload bounds the overload from below, whatever becomes of the vertices that are left.
// A gap that no vertex fits is lost room, unless its block is overloaded by at least 1.
func (s *exactSearch) leastOverload(left int) (least float64) {
	s.steps -= int64(len(s.Count) * (1 + len(s.Kinds)))
	for _, count := range s.Count {
		left -= int(1 - min(count, 1))
	}
	if left < 0 {
		return math.Inf(1)
	}
	for c := range s.Kinds {
		kind := &s.Kinds[c]
		var over, lost int64
		for _, room := range kind.Room {
			if room < 0 {
				over -= room
			} else if room < s.lightest[c] {
				lost = min(lost+room, 1<<62)
			}
		}
		if lost > s.spare[c] {
			over = max(over, 1)
		}
		lack, unplaced := shortfall(kind)
		least += float64(float64(over+max(0, lack-unplaced)) * kind.Share)
	}
	return least
}

// triedAlike reports whether a block from first up to b, cyclically, leads to the same as b.
func (s *exactSearch) triedAlike(first, b int32) bool {
	if s.priced && (s.Count[b] > 0 || s.p.Home != nil) {
		return false
	}
	for a := first; a != b; a = (a + 1) % int32(len(s.Count)) {
		s.steps--
		alike := (s.Count[a] == 0) == (s.Count[b] == 0)
		for c := range s.Kinds {
			kind := &s.Kinds[c]
			alike = alike && kind.Room[a] == kind.Room[b] && kind.Spare(a) == kind.Spare(b)
		}
		if alike {
			return true
		}
	}
	return false
}

// costOf returns what v adds in block b: its cut edges to the placed vertices, and leaving home.
func (s *exactSearch) costOf(v, b int32) (cost int64) {
	if !s.priced {
		return 0
	}
	for u, weight := range s.p.Graph.Edges(v) {
		if other := s.Block[u]; other != partition.Free && other != b {
			cost += weight
		}
	}
	return cost + s.p.Displacement(v, b)
}
