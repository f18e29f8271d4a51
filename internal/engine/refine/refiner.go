// Package refine improves k-way partitions: by annealing with prices and by FM,
// with a rebalancer that restores the limits. All of them keep fixed vertices,
// count the cost of leaving home, and never empty a block.
package refine

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A Request describes one level to be refined.
type Request struct {
	*partition.Problem
	// Prices, unless nil, carries over from the coarser levels.
	Prices *partition.Bases
	// Pass is the unit of a refiner's work budget, in arcs.
	Pass float64
	Seed uint64
	// Streamed asks for steps that need only a part of the rows at a time; see package stream.
	// They may leave an overload to [Rebalance].
	Streamed bool
}

// A Refiner improves the partition of a level.
type Refiner interface {
	// Refine leaves the workspace's memory as it found it, and may be called
	// from several goroutines, each with its own workspace.
	Refine(ws *csr.Workspace, r Request, block []int32)
}
