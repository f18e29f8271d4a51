package pipeline

import (
	"context"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/order"
)

// OrderOptions steers [Order]. The zero value uses the default preset.
type OrderOptions struct {
	Preset Preset `flag:"preset" takes:"fast|default|strong" help:"time against quality"`
	Effort int    `flag:"effort" most:"2147483647" help:"make {N} further tries for each separator"`
	// Imbalance, unless nil, keeps the tree balanced: no side of a separator has more than (1+Imbalance)/2
	// of its part's rows, and only small parts are ordered without separators.
	Imbalance *float64 `flag:"imbalance" takes:"fraction" help:"keep the tree balanced: let a side of a separator exceed half of its part by at most {X}"`
	// DenseDegree, unless 0, orders last the vertices that have at least so many neighbours.
	DenseDegree int
	Seed        uint64
	Threads     int
	Progress    func(Progress)
}

// OrderMetrics measures the Cholesky factor of a matrix whose pattern is the
// graph. A vertex stands for as many rows as its first weight says, and at least one;
// they form a clique and have the same neighbours. More than 2^31-1 rows in all
// are refused. Edge weights do not count. With d the number of nonzeros below the diagonal in a column:
type OrderMetrics struct {
	// Nonzeros is the sum of d over the columns. Without weights, the fill is that less the edges.
	Nonzeros int64
	// Operations is the sum of d(d-1), as METIS counts them. It is exact up to 2^53.
	Operations float64
	// Height is the most rows on a path down the elimination tree.
	Height int
}

// An OrderResult is a fill-reducing ordering with its measures.
type OrderResult struct {
	// Position is each vertex's place in the elimination, from 0. Every subtree
	// of the elimination tree has consecutive positions.
	Position []int32
	// Tree is the separator tree, or a forest if the graph is disconnected. Its
	// nodes are in the order of their positions, so parents follow their children.
	Tree []TreeNode
	OrderMetrics
}

// A TreeNode is a separator, or at a leaf what remains undivided. Without its
// vertices, its subtree falls apart into those of its children.
type TreeNode struct {
	// The node has Count positions from First on.
	First, Count int32
	// Parent is the index of the node above it, or -1.
	Parent int32
}

// Order finds an order of elimination that keeps the Cholesky factor sparse, by
// nested dissection. Vertex weights are rows, as in [OrderMetrics].
func Order(ctx context.Context, g *csr.Graph, options OrderOptions) (*OrderResult, error) {
	return once().Order(ctx, g, options)
}

// Order is the package's [Order] on the engine's memory.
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

// wholeMatrix is whole for the graph of an ordering.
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
	return slices.IndexFunc(position, func(at int32) bool {
		if at < 0 || int(at) >= len(taken) || taken[at] {
			return true
		}
		taken[at] = true
		return false
	})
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
type EvalOrderOptions struct {
	Threads int
}

// EvaluateOrder measures the ordering that puts each vertex v at position[v], in
// near-linear time. That must be a permutation of 0 to n-1.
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
