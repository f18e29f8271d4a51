package contiguous

import (
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// unplaceAll forgets the partition, so that the blocks grow from random roots.
func (s *state) unplaceAll() {
	for v := range int32(s.g.N()) {
		s.Move(v, partition.Free)
	}
}

// sliceDepthFirst fills the blocks of each component one after another, in the
// order of a depth-first search from a vertex where another such search ended.
// That suits long, thin graphs, along which weight is slow to flow.
func (s *state) sliceDepthFirst() {
	defer work.Mark(s.ws).Release()
	s.unplaceAll()
	blocks, capacity := make([][]int32, s.components), make([]float64, s.components)
	for b, c := range s.site {
		blocks[c] = append(blocks[c], int32(b))
		capacity[c] += float64(s.p.Limits[b])
	}
	weights := componentWeights(&s.Kinds[0], s.component, s.components)
	visits := work.Zeroed[uint8](s.ws, s.g.N())
	for start, c := range s.component {
		if visits[start] > 0 {
			continue
		}
		order := s.depthFirst(int32(start), visits)
		left, fill, owed := blocks[c], float64(weights[c])/max(1, capacity[c]), 0.0
		for _, v := range s.depthFirst(order[len(order)-1], visits) {
			s.Move(v, left[0])
			owed += float64(s.g.VertexWeight(v))
			if due := float64(fill * float64(s.p.Limits[left[0]])); owed >= due && len(left) > 1 {
				left, owed = left[1:], owed-due
			}
		}
	}
}

// depthFirst returns start's component in preorder, and counts a visit to each of its vertices.
func (s *state) depthFirst(start int32, visits []uint8) (order []int32) {
	before := visits[start]
	for stack := []int32{start}; len(stack) > 0; {
		v := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if visits[v] == before {
			s.checkAt(len(order))
			visits[v]++
			order, stack = append(order, v), append(stack, s.g.Neighbors(v)...)
		}
	}
	return order
}
