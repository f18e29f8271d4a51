package contiguous

// A knot is an articulation vertex. What hangs on it is in the knot's block or
// needs a block of its own, however little it weighs. Kundu and Misra, "A Linear
// Tree Partitioning Algorithm", find the fewest blocks for a tree: from the
// leaves up, a vertex takes in the open blocks of its children, and closes the
// heaviest of them until the rest fit. Here the tree is that of the biconnected
// components, and each of those is assumed to fill blocks without any waste, so
// the count is a lower bound. The components come from the depth-first search
// of Hopcroft and Tarjan.

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A knotCount counts blocks from the leaves up.
type knotCount struct {
	limit  int64
	blocks int64   // closed so far
	open   []int64 // the weights that hang on the vertices of the search's path
	knot   int32   // at which most room was wasted
	waste  float64
}

// A visit is a vertex on the path of the depth-first search.
type visit struct {
	v, low    int32
	firstOpen int   // in open
	arc       int64 // the next to follow
	passed    int64 // the open weight below v that is in one component with v's parent
}

// blocksAtKnots returns a lower bound on the number of connected blocks of at
// most limit that cover g, and the vertex that does most to raise it. No vertex
// may weigh more than limit. It takes O(m + n log n) time.
func blocksAtKnots(ws *csr.Workspace, g *csr.Graph, kind *partition.Kind, limit int64) (blocks int64, knot int32) {
	defer work.Mark(ws).Release()
	c := knotCount{limit: max(1, limit)}
	var path []visit
	number, visited := work.Zeroed[int32](ws, g.N()), int32(0)
	enter := func(v int32) {
		visited++
		if visited%work.Grain == 0 {
			work.Check(ws)
		}
		number[v] = visited
		path = append(path, visit{v: v, low: visited, firstOpen: len(c.open), arc: g.Offsets[v]})
	}
	for root := range int32(g.N()) {
		if number[root] == 0 {
			enter(root)
			c.blocks++ // the root's own
		}
		for len(path) > 0 {
			top := &path[len(path)-1]
			if top.arc < g.Offsets[top.v+1] {
				u := g.Adj[top.arc]
				top.arc++
				if number[u] == 0 {
					enter(u)
				} else {
					top.low = min(top.low, number[u])
				}
				continue
			}
			weight := top.passed + c.gather(top, kind.Weight(top.v))
			path = path[:len(path)-1]
			if len(path) == 0 {
				break
			}
			if parent := &path[len(path)-1]; top.low >= number[parent.v] {
				c.hang(weight)
			} else {
				parent.low, parent.passed = min(parent.low, top.low), parent.passed+weight
			}
		}
	}
	return c.blocks, c.knot
}

// hang fills blocks from the weight of a biconnected component, and leaves the last one open.
func (c *knotCount) hang(weight int64) {
	full := max(0, weight-1) / c.limit
	c.blocks += full
	c.open = append(c.open, weight-full*c.limit)
}

// gather adds the open blocks that hang on a vertex to its weight, except the
// heaviest if they do not fit, and returns the sum.
func (c *knotCount) gather(at *visit, weight int64) int64 {
	hanging := c.open[at.firstOpen:]
	c.open = c.open[:at.firstOpen]
	for _, part := range hanging {
		weight += part
	}
	if weight <= c.limit {
		return weight
	}
	slices.Sort(hanging)
	var waste float64 // which may be beyond an int64
	for i := len(hanging) - 1; weight > c.limit; i-- {
		weight -= hanging[i]
		waste += float64(c.limit - hanging[i])
		c.blocks++
	}
	if waste > c.waste {
		c.knot, c.waste = at.v, waste
	}
	return weight
}
