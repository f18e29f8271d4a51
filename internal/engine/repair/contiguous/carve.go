package contiguous

import (
	"cmp"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/work"
)

// bisections is the number of bits to which carve finds the least fill.
const bisections = 16

// A carving cuts spanning trees into blocks, by the rule of Kundu and Misra (see knots.go).
type carving struct {
	*state
	parent []int32   // in the tree
	open   []float64 // the size of each vertex, and of what hangs on it in no closed block
	head   []int32   // the block that is closed at each vertex, or none
}

// carve replaces the blocks by the pieces of a random depth-first tree of each
// component, the fullest as empty as it can be. Unlike moves, that takes a block
// out of a dead end, and weight along a thin graph at once. On a tree with equal
// limits it finds a solution if there is one. Some blocks may be left empty.
func (s *state) carve() {
	n := s.g.N()
	c := carving{s, slices.Repeat([]int32{none}, n), make([]float64, n), make([]int32, n)}
	blocks := make([][]int32, s.components)
	for _, b := range s.shuffled(s.p.K()) {
		blocks[s.site[b]] = append(blocks[s.site[b]], b)
	}
	for _, root := range s.shuffled(n) {
		if c.parent[root] != none {
			continue
		}
		order, own := c.depthFirst(root), blocks[s.component[root]]
		low, high := 0.0, 2.0
		for !c.cut(order, own, high) {
			high *= 2
		}
		for range bisections {
			fill := (low + high) / 2
			if c.cut(order, own, fill) {
				high = fill
			} else {
				low = fill
			}
		}
		c.cut(order, own, high)
		for _, v := range order {
			if c.head[v] == none {
				c.head[v] = c.head[c.parent[v]]
			}
			s.Move(v, c.head[v])
		}
	}
	s.Steps -= bisections * s.size
}

// depthFirst sets the parents in root's component, and returns it in preorder.
func (c *carving) depthFirst(root int32) (order []int32) {
	type step struct{ v, parent int32 }
	for stack := []step{{root, root}}; len(stack) > 0; {
		next := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if c.parent[next.v] != none {
			continue
		}
		work.Poll(c.ws, len(order))
		c.parent[next.v], order = next.parent, append(order, next.v)
		row, turn := c.g.Neighbors(next.v), c.Random.Intn(len(c.parent))
		for i := range row {
			stack = append(stack, step{row[(i+turn)%len(row)], next.v})
		}
	}
	return order
}

// cut reports whether the blocks hold the tree, if each takes up to fill times its limits.
func (c *carving) cut(order, blocks []int32, fill float64) bool {
	var children []int32
	for i, v := range slices.Backward(order) {
		work.Poll(c.ws, i)
		children, c.open[v], c.head[v] = children[:0], 0, none
		capacity := 0.0
		for kind := range c.Kinds {
			c.open[v] += c.InVertices(kind, c.Kinds[kind].Weight(v))
			capacity += float64(fill * c.InVertices(kind, 1+c.Kinds[kind].Limits[blocks[0]]))
		}
		for _, u := range c.g.Neighbors(v) {
			if c.parent[u] == v {
				children, c.open[v] = append(children, u), c.open[v]+c.open[u]
			}
		}
		if c.open[v] > capacity {
			slices.SortStableFunc(children, func(a, b int32) int { return cmp.Compare(c.open[b], c.open[a]) })
		}
		for ; c.open[v] > capacity && len(children) > 0; children = children[1:] {
			if len(blocks) == 1 {
				return false
			}
			c.open[v] -= c.open[children[0]]
			c.head[children[0]], blocks = blocks[0], blocks[1:]
		}
	}
	c.head[order[0]] = blocks[0]
	return true
}
