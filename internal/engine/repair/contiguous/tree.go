package contiguous

import (
	"cmp"
	"slices"
	"sort"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A forest is cut into the fewest blocks by the rule of Kundu and Misra, "A Linear Tree Partitioning Algorithm": from
// the leaves up, a vertex takes in the open blocks of its children, and closes the heaviest of them until the rest fit.
type forest struct {
	g      *csr.Graph
	parent []int32 // or none
	open   []int64 // the weight of each vertex, and of what hangs on it in no closed block
}

func newForest(g *csr.Graph) forest {
	return forest{g, slices.Repeat([]int32{none}, g.N()), make([]int64, g.N())}
}

// cut takes the vertices in an order that has children before their parents. It returns the top
// vertex of each block that it closes. Limit gives the most weight of a block, after so many are closed.
func (f forest) cut(ws *csr.Workspace, order []int32, weight func(v int32) int64, limit func(closed int) int64) (tops []int32) {
	var children []int32
	for i, v := range order {
		work.Poll(ws, i)
		children, f.open[v] = children[:0], weight(v)
		for _, u := range f.g.Neighbors(v) {
			if f.parent[u] == v {
				children, f.open[v] = append(children, u), f.open[v]+f.open[u]
			}
		}
		if f.open[v] > limit(len(tops)) {
			slices.SortStableFunc(children, func(a, b int32) int { return cmp.Compare(f.open[b], f.open[a]) })
		}
		for j := 0; j < len(children) && f.open[v] > limit(len(tops)); j++ {
			f.open[v] -= f.open[children[j]]
			tops = append(tops, children[j])
		}
	}
	return tops
}

// carve replaces the blocks by the pieces of a random depth-first tree of each
// component, the fullest as empty as it can be. Unlike moves, that takes a block
// out of a dead end, and weight along a thin graph at once. On a tree with equal
// limits it finds a solution if there is one. Some blocks may be left empty.
func (s *state) carve() {
	const bisections = 16 // in search of the least fill
	defer work.MarkAll(s.ws).Release()
	f, blend, blocks := newForest(s.g), partition.Blend(s.ws, s.g), make([][]int32, s.components)
	for _, b := range s.shuffled(s.p.K()) {
		blocks[s.site[b]] = append(blocks[s.site[b]], b)
	}
	scale := float64(blend.TotalVertexWeight()) * s.Kinds[0].Share
	for _, root := range s.shuffled(s.g.N()) {
		own := blocks[s.component[root]]
		if own == nil {
			continue
		}
		blocks[s.component[root]] = nil
		order := s.depthFirst(root, f.parent)
		cut := func(fill float64) []int32 {
			return f.cut(s.ws, order, blend.VertexWeight, func(closed int) int64 {
				return int64(min(fill*float64(1+s.p.Limits[own[closed%len(own)]])*max(1, scale), 1<<62))
			})
		}
		high := 2.0
		for len(cut(high)) >= len(own) {
			high *= 2
		}
		step := high / (1 << bisections)
		tops := cut(step * float64(1+sort.Search(1<<bisections-1, func(i int) bool { return len(cut(step*float64(1+i))) < len(own) })))
		for i, top := range append(tops, root) {
			s.Move(top, own[i])
			f.parent[top] = top
		}
		for _, v := range slices.Backward(order) {
			s.Move(v, s.Block[f.parent[v]])
		}
	}
	s.Steps -= bisections * s.size
}

// depthFirst sets the parents in root's component, and returns it with the children before their parents.
func (s *state) depthFirst(root int32, parent []int32) (order []int32) {
	type step struct{ v, parent int32 }
	for stack := []step{{root, root}}; len(stack) > 0; {
		next := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if parent[next.v] != none {
			continue
		}
		work.Poll(s.ws, len(order))
		parent[next.v], order = next.parent, append(order, next.v)
		row, turn := s.g.Neighbors(next.v), s.Random.Intn(len(parent))
		for i := range row {
			stack = append(stack, step{row[(i+turn)%len(row)], next.v})
		}
	}
	slices.Reverse(order)
	return order
}
