package packing

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// Nearest keeps the partition that comes nearest to the limits: the one with the
// least weight above them and below the floors, each kind as a share of its total.
type Nearest struct {
	// Block is nil until a partition has been offered.
	Block    []int32
	overload float64
}

// Offer keeps a copy of s if that is nearer and has no empty block. It does nothing if n is nil.
func (n *Nearest) Offer(s *partition.State) {
	if n == nil || slices.Contains(s.Count, 0) {
		return
	}
	if overload := overload(s); n.Block == nil || overload < n.overload {
		n.Block, n.overload = append(n.Block[:0], s.Block...), overload
	}
}

// overload returns the weight above the limits and below the floors, as a share.
func overload(s *partition.State) (total float64) {
	for c := range s.Kinds {
		var excess int64
		for b := range int32(len(s.Count)) {
			excess += s.Kinds[c].Excess(b, 0)
		}
		total += float64(float64(excess) * s.Kinds[c].Share)
	}
	return total
}

// Approach is [Repair] for limits that may be out of reach: block becomes the
// [Nearest] that it finds. There must be a free vertex for each block without a fixed one.
func Approach(ws *csr.Workspace, p *partition.Problem, block []int32) {
	defer work.Mark(ws).Release()
	var best Nearest
	start := withFixed(p, block)
	if solution := solve(ws, p, start, &best); solution != nil {
		best.Block = solution
	} else if len(block) <= smallVertices {
		s := newExactSearch(ws, p, start, smallSteps)
		s.best, s.cost = best, 0
		s.place(0, 0)
		best = s.best
	}
	copy(block, best.Block)
}
