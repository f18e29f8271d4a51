package lca

import (
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A tour lists the downward steps of an Euler tour. The roots count as the
// children of None, whose rank is -1; arrays that have an entry for it are
// indexed from -1, by adding 1.
type tour struct {
	rank   []int32 // the step that enters each vertex
	from   []int32 // the rank of the vertex that each step leaves
	vertex []int32 // None, and then the vertex that each step enters
}

// walk fills in the tour without following it, which would wait for one cache
// miss after another. A vertex comes after its parent by one step plus the
// sizes of its earlier siblings' subtrees, so one pass upwards and one downwards
// place every vertex.
func (t *tour) walk(ws *csr.Workspace, parent []int32) error {
	defer work.Mark(ws).Release()
	upwards, err := childrenFirst(ws, parent)
	if err != nil {
		return err
	}
	descendants := work.Zeroed[int32](ws, len(parent)+1)
	rank, from, vertex := t.rank, t.from, t.vertex
	for _, v := range upwards {
		p := parent[v] + 1
		rank[v] = descendants[p] + 1 // relative to the parent, for now
		descendants[p] += descendants[v+1] + 1
	}
	work.Check(ws)
	vertex[0] = None
	for _, v := range slices.Backward(upwards) {
		above := int32(-1)
		if p := parent[v]; p != None {
			above = rank[p]
		}
		step := above + rank[v]
		rank[v], from[step], vertex[step+1] = step, above, v
	}
	return nil
}

// childrenFirst returns, in scratch memory, the vertices with each before its parent.
func childrenFirst(ws *csr.Workspace, parent []int32) ([]int32, error) {
	n := len(parent)
	waiting := work.Zeroed[int32](ws, n+1) // children not yet listed
	waiting[0] = 1                         // None is never listed
	for v, p := range parent {
		if p < None || int(p) >= n {
			return nil, fmt.Errorf("lca: the parent of vertex %d is %d, want -1 to %d", v, p, n-1)
		}
		waiting[p+1]++
	}
	// Both loops write first and then decide whether to keep it, since a branch
	// on "has no children" cannot be predicted.
	order, listed := work.Scratch[int32](ws, n+1), 0
	for v, children := range waiting[1:] {
		order[listed] = int32(v)
		listed += isZero(children)
	}
	work.Check(ws)
	for next := 0; next < listed; next++ {
		p := parent[order[next]]
		waiting[p+1]--
		order[listed] = p
		listed += isZero(waiting[p+1])
	}
	if listed < n {
		v := slices.IndexFunc(waiting[1:], func(children int32) bool { return children > 0 })
		return nil, fmt.Errorf("lca: vertex %d is its own ancestor", v)
	}
	return order[:n], nil
}

// isZero returns 1 for 0, and 0 for a positive count.
func isZero(count int32) int { return int(uint32(count-1) >> 31) }
