package conductance

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/lca"
)

// A trunk is a forest without its leaves, numbered in preorder.
//
// A leaf is no other vertex's ancestor, and its cut has conductance 1, so it can
// count as part of its parent. Most vertices of a network's spanning tree are
// leaves, and without them far more of the ancestor queries stay in the cache.
type trunk struct {
	forest *lca.Forest
	rank   []int32 // of each vertex, or of its parent if it is a leaf
	vertex []int32 // at each rank
	parent []int32 // the rank above each rank, or None
}

// newTrunk returns a trunk that lives in the workspace, or lca's error.
func newTrunk(ws *csr.Workspace, parent []int32, opts lca.Options) (*trunk, error) {
	n := len(parent)
	// These are indexed from None, by adding 1. A root is kept even without children.
	kept, number := work.Zeroed[uint8](ws, n+1), work.Scratch[int32](ws, n+1)
	for v, p := range parent {
		if p < lca.None || int(p) >= n {
			return nil, fault(parent, opts)
		}
		kept[p+1] = 1
		if p == lca.None {
			kept[v+1] = 1
		}
	}
	members, size := work.Scratch[int32](ws, n+1), int32(0)
	number[0] = lca.None
	for v, keep := range kept[1:] {
		members[size], number[v+1] = int32(v), size
		size += int32(keep)
	}
	above := work.Scratch[int32](ws, int(size))
	for i, v := range members[:size] {
		above[i] = number[parent[v]+1]
	}
	forest, err := lca.New(above, opts)
	if err != nil {
		return nil, fault(parent, opts)
	}

	t := &trunk{forest: forest, rank: work.Scratch[int32](ws, n), vertex: work.Scratch[int32](ws, int(size)), parent: work.Scratch[int32](ws, int(size))}
	rank := number // from here on
	for i, r := range forest.Ranks() {
		rank[members[i]+1], t.vertex[r] = r, members[i]
	}
	for i, r := range forest.Ranks() {
		t.parent[r] = rank[parent[members[i]]+1]
	}
	for v, p := range parent {
		// This is v if it is kept and else p, without a branch to mispredict.
		t.rank[v] = rank[p+(int32(v)-p)*int32(kept[v+1])+1]
	}
	return t, nil
}

// fault returns why parent is no forest, in its own vertex numbers.
func fault(parent []int32, opts lca.Options) error {
	_, err := lca.New(parent, opts)
	return err
}
