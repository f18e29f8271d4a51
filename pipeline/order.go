package pipeline

import (
	"cmp"
	"context"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/order"
	"github.com/cleave-graph/cleave/internal/engine/order/separator"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// OrderOptions steers [Order].
type OrderOptions struct {
	Preset Preset `flag:"preset" takes:"fast|default|strong" help:"time against quality"`
	Effort int    `flag:"effort" most:"2147483647" help:"make {N} further tries for each separator"`
	// Under an Imbalance, only small parts are ordered without separators.
	Imbalance *float64 `flag:"imbalance" takes:"fraction" help:"keep the tree balanced: let a side of a separator exceed half of its part by at most {X}"`
	// DenseDegree, unless 0, orders last the vertices that have at least so many neighbours.
	DenseDegree int
	Seed        uint64
	Threads     int
	Progress    func(Progress)
}

// OrderMetrics measures the Cholesky factor of a matrix whose pattern is the graph. A vertex stands for
// a clique of as many rows as its first weight says, and at least one. More than 2^31-1 in all are refused.
type OrderMetrics struct {
	// Nonzeros is the sum over the columns of d, their nonzeros below the diagonal.
	Nonzeros int64
	// Operations is the sum of d(d-1), as METIS counts them. It is exact up to 2^53.
	Operations float64
	// Height is the most rows on a path down the elimination tree.
	Height int
}

// An OrderResult is a fill-reducing ordering with its measures.
type OrderResult struct {
	// Position is each vertex's place, from 0. Those of a subtree of the elimination tree are consecutive.
	Position []int32
	// Tree is the separator tree or forest, in the order of positions, so parents follow their children.
	Tree []TreeNode
	OrderMetrics
}

// A TreeNode is a separator between its children's subtrees, or at a leaf what remains undivided.
// It has Count positions from First on. Parent is an index of the tree, or -1.
type TreeNode struct{ First, Count, Parent int32 }

// Order finds an order of elimination that keeps the Cholesky factor sparse, by nested dissection.
func Order(ctx context.Context, g *csr.Graph, options OrderOptions) (*OrderResult, error) {
	return once().Order(ctx, g, options)
}

// Order is the package's [Order].
func (e *Engine) Order(ctx context.Context, g *csr.Graph, options OrderOptions) (*OrderResult, error) {
	return run(ctx, e, &options, options.Threads, options.Progress, func(ws *csr.Workspace) *OrderResult {
		g := wholeMatrix(ws, g)
		preset := byPreset(options.Preset, order.Fast, order.Default, order.Strong)
		preset.Imbalance, preset.DenseDegree = options.Imbalance, options.DenseDegree
		position := work.Heap[int32](ws, g.N())
		order.Solve(ws, g, preset.WithEffort(options.Effort), options.Seed, position)
		verify(misplaced(ws, position) < 0, "the positions are no permutation")
		work.Progress(ws, 0.9)
		work.Phase(ws, "evaluate")
		factor := order.Analyze(ws, g, position)
		copy(position, factor.Column)
		return &OrderResult{position, separatorTree(ws, factor.Parent), OrderMetrics{factor.Nonzeros, factor.Operations, factor.Height}}
	})
}

func wholeMatrix(ws *csr.Workspace, g *csr.Graph) *csr.Graph {
	g = whole(ws, g)
	var rows int64
	for v := range int32(g.N()) {
		rows += order.Rows(g, v)
	}
	if rows > order.MaxRows {
		refuse("the vertex weights stand for %d rows of a matrix, want at most %d", rows, order.MaxRows)
	}
	return g
}

// misplaced returns the first vertex whose position is out of range or taken, or -1.
func misplaced(ws *csr.Workspace, position []int32) int {
	defer work.Mark(ws).Release()
	taken := work.Zeroed[bool](ws, len(position))
	for v, at := range position {
		if at < 0 || int(at) >= len(taken) || taken[at] {
			return v
		}
		taken[at] = true
	}
	return -1
}

// separatorTree joins each column of a postordered elimination tree with its child, if it has just one.
func separatorTree(ws *csr.Workspace, parent []int32) []TreeNode {
	defer work.Mark(ws).Release()
	children, node := work.Zeroed[int32](ws, len(parent)), work.Scratch[int32](ws, len(parent))
	nodes := int32(0)
	for column, above := range parent {
		if children[column] != 1 {
			nodes++
		}
		node[column] = nodes - 1
		if above >= 0 {
			children[above]++
		}
	}
	tree := make([]TreeNode, nodes)
	for column, above := range parent {
		t := &tree[node[column]]
		t.First, t.Count, t.Parent = int32(column)-t.Count, t.Count+1, -1
		if above >= 0 {
			t.Parent = node[above]
		}
	}
	return tree
}

// EvalOrderOptions steers [EvaluateOrder].
type EvalOrderOptions struct{ Threads int }

// EvaluateOrder measures the ordering that gives each vertex a position from 0 to n-1, in near-linear time.
func EvaluateOrder(ctx context.Context, g *csr.Graph, position []int32, options EvalOrderOptions) (*OrderMetrics, error) {
	return run(ctx, once(), &options, options.Threads, nil, func(ws *csr.Workspace) *OrderMetrics {
		g := wholeMatrix(ws, g)
		checkBlocks("position", "vertex", position, g.N(), 0, g.N())
		if v := misplaced(ws, position); v >= 0 {
			refuse("vertex %d has position %d, want each of 0 to %d once", v, position[v], g.N()-1)
		}
		factor := order.Analyze(ws, g, position)
		return &OrderMetrics{factor.Nonzeros, factor.Operations, factor.Height}
	})
}

// SeparatorOptions steers [Separator].
type SeparatorOptions struct {
	// Imbalance makes a side's limit floor((1+Imbalance) * ceil(W/2)), where W is the total weight.
	Imbalance *float64 `flag:"imbalance" takes:"fraction" help:"let a side exceed half of the weight by {X}, such as 5% or 0.05 (default 20%)"`
	Preset    Preset   `flag:"preset" takes:"fast|default|strong" help:"time against quality"`
	Seed      uint64
	Threads   int
	Progress  func(Progress)
}

// A SeparatorResult is a balanced vertex separator.
type SeparatorResult struct {
	Block    []int32 // 0 or 1 for a vertex on a side, and 2 in the separator
	Vertices [3]int  // of each block
	Weights  [3]int64
	Limit    int64 // of a side's weight
}

// Separator finds a light set of vertices without which no edge joins two
// balanced sides. Neither side is empty, so for a clique the error wraps
// [ErrInfeasible]. Edge weights do not count, and a graph with ExtraWeights is refused.
func Separator(ctx context.Context, g *csr.Graph, options SeparatorOptions) (*SeparatorResult, error) {
	return once().Separator(ctx, g, options)
}

// Separator is the package's [Separator].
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
		limit := partition.Limit((g.TotalVertexWeight()+1)/2, *cmp.Or(options.Imbalance, new(0.2)))
		side := work.Scratch[uint8](ws, g.N())
		if !separator.Lightest(ws, g, limit, effort, options.Seed, side) {
			giveUp("there is no separator, because an edge joins any two vertices that fit on a side")
		}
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
	})
}
