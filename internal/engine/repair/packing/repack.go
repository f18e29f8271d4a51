package packing

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A packingRule chooses the block of a heavy vertex.
type packingRule int

const (
	roomiestFit packingRule = iota // the block with most room
	firstFit                       // the first block with room
)

// repack places the heavy vertices afresh, in the given order of falling size,
// and leaves the others where start has them, or places them too if start is nil.
// Blocks may end up overloaded.
//
// A vertex is light if it is no larger than the mean spare room of a block.
// With one kind of weight, some block then always has room for it.
func repack(ws *csr.Workspace, p *partition.Problem, start, order []int32, rule packingRule) *partition.State {
	l := p.State(ws, fixedOnly(ws, p))
	rooms := newRoomTree(l)
	light := 1.0
	for c := range l.Kinds {
		light = min(light, float64(spareRoom(&l.Kinds[c])/int64(p.K())+1)*l.Kinds[c].Share)
	}
	for i, v := range order {
		work.Poll(ws, i)
		to := rooms.roomiest()
		switch size := l.Size(v); {
		case size <= light && start != nil:
			to = start[v]
		case rule == firstFit:
			to = rooms.first(size)
		}
		l.Move(v, to)
		rooms.update(l, to)
	}
	return l
}

// Deal gives each free vertex, the largest first, to the block with most room. It
// reports whether that meets all limits; if not, block is unchanged.
func Deal(ws *csr.Workspace, p *partition.Problem, block []int32) bool {
	defer work.Mark(ws).Release()
	order := freeByFallingSize(ws, p, p.State(ws, fixedOnly(ws, p)))
	l := repack(ws, p, nil, order, roomiestFit)
	if !l.Feasible() {
		return false
	}
	copy(block, l.Block)
	return true
}
