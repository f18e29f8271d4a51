package pipeline

import (
	"cmp"
	"context"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/order/separator"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// DefaultSeparatorImbalance is the imbalance of a separator whose options set none.
const DefaultSeparatorImbalance = 0.2

// SeparatorOptions steers [Separator]. The zero value allows 20% imbalance.
type SeparatorOptions struct {
	// Imbalance lets a side weigh up to floor((1+Imbalance) * ceil(W/2)), where W is
	// the weight of all vertices. Nil means [DefaultSeparatorImbalance].
	Imbalance *float64 `flag:"imbalance" takes:"fraction" help:"let a side exceed half of the weight by {X}, such as 5% or 0.05 (default 20%)"`
	Preset    Preset   `flag:"preset" takes:"fast|default|strong" help:"time against quality"`
	Seed      uint64
	Threads   int
	Progress  func(Progress)
}

// A SeparatorResult is a balanced vertex separator.
type SeparatorResult struct {
	// Block is 0 or 1 for a vertex on a side, and 2 for one in the separator.
	Block []int32
	// Vertices and Weights are those of the three blocks.
	Vertices [3]int
	Weights  [3]int64
	// Limit is the most that a side may weigh.
	Limit int64
}

// Separator finds a light set of vertices without which no edge joins two
// balanced sides. Neither side is empty, so for a clique the error wraps
// [ErrInfeasible]. Edge weights do not count, and a graph with ExtraWeights is refused.
func Separator(ctx context.Context, g *csr.Graph, options SeparatorOptions) (*SeparatorResult, error) {
	return once().Separator(ctx, g, options)
}

// Separator is the package's [Separator] on the engine's memory.
func (e *Engine) Separator(ctx context.Context, g *csr.Graph, options SeparatorOptions) (*SeparatorResult, error) {
	return run(ctx, e, &options, options.Threads, options.Progress, func(ws *csr.Workspace) *SeparatorResult {
		g := whole(ws, g)
		switch {
		case len(g.ExtraWeights) > 0:
			refuse("a separator balances one weight, and the vertices have %d", 1+len(g.ExtraWeights))
		case g.N() < 2:
			giveUp("two sides need two vertices, and the graph has %d", g.N())
		}
		work.Phase(ws, "separate")
		effort := byPreset(options.Preset, separator.Fast, separator.Default, separator.Strong)
		limit := partition.Limit((g.TotalVertexWeight()+1)/2, *cmp.Or(options.Imbalance, new(DefaultSeparatorImbalance)))
		side := work.Scratch[uint8](ws, g.N())
		if !separator.Lightest(ws, g, limit, effort, options.Seed, side) {
			giveUp("there is no separator, because an edge joins any two vertices that fit on a side")
		}
		return measureSeparator(ws, g, side, limit)
	})
}

// measureSeparator also checks the sides, whatever the engine said of them.
func measureSeparator(ws *csr.Workspace, g *csr.Graph, side []uint8, limit int64) *SeparatorResult {
	r := &SeparatorResult{Block: work.Heap[int32](ws, g.N()), Limit: limit}
	for v := range int32(g.N()) {
		work.Poll(ws, v)
		r.Block[v] = int32(side[v])
		r.Vertices[side[v]]++
		r.Weights[side[v]] += g.VertexWeight(v)
		verify(side[v] != 0 || !slices.ContainsFunc(g.Neighbors(v), func(u int32) bool { return side[u] == 1 }), "an edge joins the sides")
	}
	verify(min(r.Vertices[0], r.Vertices[1]) > 0 && max(r.Weights[0], r.Weights[1]) <= limit, "a side is empty or over its limit")
	return r
}
