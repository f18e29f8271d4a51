// Package refine improves k-way partitions: by annealing with prices and by FM,
// with a rebalancer that restores the limits. All of them keep fixed vertices,
// count the cost of leaving home, and never empty a block.
package refine

import (
	"reflect"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/invariant"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

type Request struct {
	*partition.Problem
	// Carry, unless nil, comes from the coarser level and is updated for the next.
	Carry *Carry
	// Pass is the unit of a refiner's work budget, in arcs.
	Pass float64
	Seed uint64
	// Streamed asks for steps that need only a part of the rows at a time; see package stream.
	// They may leave an overload to [Rebalance].
	Streamed bool
	// Ranks, unless nil, refine the rest of a larger graph at the same time.
	Ranks *Ranks
	// Machine, unless nil, is for [Annealing] without a Guard. All else knows only the cut.
	Machine Machine
}

type Refiner interface {
	// Refine leaves the workspace's memory as it found it, and may be called
	// from several goroutines, each with its own workspace.
	Refine(ws *csr.Workspace, l *Level, seed uint64)
}

// Run skips the refiners that are zero values.
func Run(ws *csr.Workspace, r Request, block []int32, refiners ...Refiner) {
	refiners = withoutZeros(refiners)
	if len(refiners) == 0 {
		return
	}
	defer work.Mark(ws).Release()
	l := NewLevel(ws, r, block)
	for i, refiner := range refiners {
		refiner.Refine(ws, l, rng.Hash(r.Seed, i))
		if invariant.Checked {
			l.check(ws)
		}
	}
	l.Carry.Border = append(l.Carry.Border[:0], l.Border(ws)...)
}

func withoutZeros(refiners []Refiner) []Refiner {
	return slices.DeleteFunc(slices.Clone(refiners), func(r Refiner) bool { return reflect.ValueOf(r).IsZero() })
}

// A Carry is what the refinement of one level hands to the next.
type Carry struct {
	Prices partition.Bases
	// Traffic has the price of what each block sends, where the largest volume counts.
	Traffic []float64
	// Border has a bit for each vertex that may have a neighbour or its home in another
	// block. Nil stands for all vertices. Whoever changes the blocks between two runs must set it to nil.
	Border []uint64
}

// Project carries the border to a finer level, where a vertex can be on it only if its parent
// is. That does not hold if the coarser level was thinned, which may have dropped a cut edge.
func (c *Carry) Project(ws *csr.Workspace, parent []int32, thinned bool) {
	coarse := c.Border
	if coarse == nil || thinned {
		c.Border = nil
		return
	}
	c.Border = make([]uint64, work.Chunks(len(parent), 64))
	work.Range(ws, len(c.Border), work.Grain/64, func(_, lo, hi int) {
		for word := lo; word < hi; word++ {
			var set uint64
			for i, v := range parent[64*word : min(64*word+64, len(parent))] {
				set |= coarse[v>>6] >> (v & 63) & 1 << (i & 63)
			}
			c.Border[word] = set
		}
	})
}
