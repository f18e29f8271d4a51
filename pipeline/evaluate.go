package pipeline

import (
	"context"

	"github.com/cleave-graph/cleave/csr"
)

// Metrics describes a partition.
type Metrics struct {
	// Cut is the weight of the edges between blocks.
	Cut int64
	// Volume is the sum, over vertices, of the vertex's size times the number
	// of other blocks that hold a neighbour of it.
	Volume int64
	// MCV is the largest volume that one block sends.
	MCV int64
	// MaxBlock and Limit are the first weight and the limit of the block that
	// is fullest in relation to its limit.
	MaxBlock, Limit int64
	// Feasible reports that no block is empty or over any of its limits.
	Feasible bool
	// Blocks has an entry for each block.
	Blocks []BlockMetrics
}

// BlockMetrics describes one block.
type BlockMetrics struct {
	Vertices int
	// Weights and Limits have an entry for each kind of weight that is balanced.
	Weights, Limits []int64
	// Degrees is the sum of the vertices' degrees.
	Degrees int64
	// Cut is the weight of the edges that leave the block.
	Cut int64
	// Send is the volume of the block's own vertices; Receive is the total size
	// of the other blocks' vertices with a neighbour in it.
	Send, Receive int64
}

// EvalOptions steers [Evaluate]. Its fields mean what they do in [Options].
type EvalOptions struct {
	// K is the number of blocks; 0 means the highest block number plus one.
	K             int
	Imbalance     *float64
	Balance       Balance
	TargetWeights [][]float64
	Threads       int
}

// Evaluate measures a partition, given as the block of each vertex.
func Evaluate(ctx context.Context, g *csr.Graph, block []int32, options EvalOptions) (*Metrics, error) {
	var e Engine
	defer e.Close()
	return e.Evaluate(ctx, g, block, options)
}

// Evaluate is the package's [Evaluate] on the engine's memory.
func (e *Engine) Evaluate(ctx context.Context, g *csr.Graph, block []int32, options EvalOptions) (metrics *Metrics, err error) {
	err = e.run(ctx, options.Threads, nil, func(ws *csr.Workspace) error {
		return g.Validate(ws)
	})
	return metrics, err
}
