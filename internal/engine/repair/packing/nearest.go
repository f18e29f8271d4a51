package packing

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// Up to nearestVertices free vertices are searched exhaustively, as far as nearestSteps placements reach.
const nearestVertices, nearestSteps = 64, 1 << 20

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

// Approach is [Repair] for limits that may be out of reach: block becomes the
// [Nearest] that it finds. There must be a free vertex for each block without a fixed one.
func Approach(ws *csr.Workspace, p *partition.Problem, block []int32) {
	defer work.Mark(ws).Release()
	var best Nearest
	start := withFixed(p, block)
	l := p.State(ws, slices.Clone(start))
	if solution := solve(ws, p, l, start, &best); solution != nil {
		best.Offer(solution)
	} else if order := freeByFallingSize(ws, p, l); len(order) <= nearestVertices {
		s := exactSearch{State: p.State(ws, fixedOnly(ws, p)), ws: ws, start: start, order: order}
		s.approach(0, &best)
	}
	copy(block, best.Block)
}

// approach offers best the placements of the vertices from order[depth] on that may be nearer.
func (s *exactSearch) approach(depth int, best *Nearest) {
	if depth == len(s.order) {
		best.Offer(s.State)
		return
	}
	work.Check(s.ws)
	v, k, bound := s.order[depth], int32(len(s.Count)), 0.0
	for c := range s.Kinds {
		var excess int64
		for _, room := range s.Kinds[c].Room {
			excess -= min(0, room)
		}
		bound += float64(float64(excess) * s.Kinds[c].Share)
	}
	for i := int32(0); i < k && s.steps < nearestSteps && bound < best.overload; i++ {
		if b := (s.start[v] + i) % k; !s.triedAlike(s.start[v], b) {
			s.steps++
			s.Move(v, b)
			s.approach(depth+1, best)
			s.Move(v, partition.Free)
		}
	}
}
