package pipeline

import (
	"context"

	"github.com/cleave-graph/cleave/csr"
)

// Metrics describes a partition. That of a hypergraph has no volumes, neighbours or pieces.
type Metrics struct {
	// Cut is the weight of the edges between blocks, or of the nets that touch several.
	Cut int64
	// Connectivity is the sum over the nets of weight x (blocks touched - 1), and
	// CutNets counts those that touch several. Both are 0 for a graph.
	Connectivity int64
	CutNets      int
	// Volume is the sum, over vertices, of the vertex's size times the number
	// of other blocks that hold a neighbour of it.
	Volume int64
	// MCV is the largest volume that one block sends.
	MCV int64
	// MappingCost is the sum over the edges of weight times distance. Tiers has each tier of a
	// hierarchy, or else each distance that an edge spans. Without a machine they are 0 and nil.
	MappingCost int64
	Tiers       []Tier
	// MaxNeighbors is the most blocks that one block has an edge to. Pieces is the
	// number of connected parts of all blocks.
	MaxNeighbors, Pieces int
	// MaxBlock and Limit are the first weight and the limit of the block that
	// is fullest in relation to its limit.
	MaxBlock, Limit int64
	// MinBlock and Floor are the first weight and the least allowed of the block
	// that is emptiest in that relation. Floor is 0 without an underload.
	MinBlock, Floor int64
	// Feasible reports that no block is empty, over a limit or below a floor,
	// or in pieces where contiguous blocks are asked for.
	Feasible bool
	Blocks   []BlockMetrics
}

// BlockMetrics describes one block.
type BlockMetrics struct {
	Vertices int
	// Weights and Limits have an entry for each kind of weight that is balanced.
	Weights, Limits []int64
	// Floors has the least of each that an underload allows, or is nil without one.
	Floors []int64
	// Degrees is the sum of the vertices' degrees.
	Degrees int64
	// Nets counts a hypergraph's nets with a pin in the block.
	Nets int
	// Cut is the weight of the edges or nets that leave the block.
	Cut int64
	// Send is the volume of the block's own vertices; Receive is the total size
	// of the other blocks' vertices with a neighbour in it.
	Send, Receive int64
	// Neighbors counts the blocks that it has an edge to, and Pieces its connected parts.
	Neighbors, Pieces int
}

// EvalOptions steers [Evaluate]. Its fields mean what they do in [Options].
type EvalOptions struct {
	// K is the number of blocks; 0 means the highest block number plus one, or the Machine's number of processors.
	K               int
	Machine         *Machine
	Imbalance       *float64 `flag:"imbalance" takes:"fraction" rest:"ExtraImbalances" help:"let a block exceed its share by {X}, such as 5% or 0.05, or by one for each weight, with commas (default 3%)"`
	ExtraImbalances []float64
	Underload       *float64 `flag:"underload" takes:"fraction" most:"1" help:"let no block lack more than {X} of its share, such as 10% (default half, where that can be had)"`
	Balance         Balance  `flag:"balance" takes:"vertices|edges|both" help:"what the blocks share evenly (default vertices)"`
	TargetWeights   [][]float64
	Contiguous      bool `flag:"contiguous" help:"count a block that is not connected as infeasible"`
	Threads         int
}

// Evaluate measures a partition, given as the block of each vertex.
func Evaluate(ctx context.Context, g *csr.Graph, block []int32, options EvalOptions) (*Metrics, error) {
	return once().Evaluate(ctx, g, block, options)
}

// Evaluate is the package's [Evaluate] on the engine's memory.
func (e *Engine) Evaluate(ctx context.Context, g *csr.Graph, block []int32, options EvalOptions) (*Metrics, error) {
	return e.evaluate(ctx, g, block, options)
}

func (e *Engine) evaluate(ctx context.Context, in input, block []int32, o EvalOptions) (*Metrics, error) {
	t := newTask(Options{
		K: o.K, Machine: o.Machine, Imbalance: o.Imbalance, ExtraImbalances: o.ExtraImbalances, Underload: o.Underload,
		Balance: o.Balance, TargetWeights: o.TargetWeights, Contiguous: o.Contiguous,
	})
	return run(ctx, e, &t.Options, o.Threads, nil, func(ws *csr.Workspace) *Metrics {
		g := t.accept(ws, in)
		t.K = countBlocks("vertex", g.N(), block, t.K)
		t.limit(ws, g)
		m := t.measure(ws, block, false)
		m.Feasible = m.Feasible && (!t.Contiguous || m.Pieces == t.K)
		return &m
	})
}
