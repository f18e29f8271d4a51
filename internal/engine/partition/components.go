package partition

import (
	"cmp"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/unionfind"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Components lists the connected components of a graph, the heaviest first.
type Components struct {
	ranked, starts, members []int32
	weights                 []int64
}

// RankComponents returns those of g, in scratch memory.
func RankComponents(ws *csr.Workspace, g *csr.Graph) Components {
	component := work.Scratch[int32](ws, g.N())
	count := csr.Components(ws, g, component)
	c := Components{ranked: work.Identity(ws, count), weights: Loads(ws, g.VertexWeights, component, count)}
	c.starts, c.members = work.Buckets(ws, component, count)
	slices.SortFunc(c.ranked, func(a, b int32) int { return cmp.Or(cmp.Compare(c.weights[b], c.weights[a]), cmp.Compare(a, b)) })
	return c
}

func (c Components) Count() int { return len(c.ranked) }

// At returns the vertices of the i-th, in ascending order, and their weight.
func (c Components) At(i int) (vertices []int32, weight int64) {
	x := c.ranked[i]
	return c.members[c.starts[x]:c.starts[x+1]], c.weights[x]
}

// PrefixCuts returns, in scratch memory, the cut around the first i vertices of an order, for i from 0 to n.
func PrefixCuts(ws *csr.Workspace, g *csr.Graph, order []int32) []int64 {
	cuts := work.Zeroed[int64](ws, g.N()+1)
	defer work.Mark(ws).Release()
	place := work.Inverse(ws, order)
	// A vertex adds its edges to later vertices and removes those to earlier ones.
	work.EachRow(ws, g.Offsets, func(v int32) {
		own, change := place[v], int64(0)
		for u, weight := range g.Edges(v) {
			change += weight * int64((place[u]-own)>>31|1)
		}
		cuts[own] = change
	})
	work.PrefixSum(ws, cuts)
	return cuts
}

// Pieces returns the number of connected parts of each of k blocks.
//
// No set of vertices spans two blocks, so tasks that own different blocks share one union-find table. A row is read only until
// its vertex is connected to the block's first one: each edge that this skips is seen from its other end, or changes nothing.
func Pieces[Label uint8 | int32](ws *csr.Workspace, g *csr.Graph, block []Label, k int) []int64 {
	defer work.Mark(ws).Release()
	sets := unionfind.Sets(work.Identity(ws, g.N()))
	pieces, first := make([]int64, k), slices.Repeat([]int32{Free}, k)
	tasks := min(k, work.Threads(ws), work.Chunks(g.N(), work.Grain))
	stream.InSteps(ws, g, 1<<24, func(g *csr.Graph, lo, hi int) {
		work.For(ws, tasks, func(_, task int) {
			low, high := k*task/tasks, k*(task+1)/tasks
			counts := slices.Clone(pieces[low:high]) // against false sharing
			for v := int32(lo); v < int32(hi); v++ {
				if b := int(block[v]); uint(b-low) < uint(high-low) {
					counts[b-low] += 1 - join(sets, g, block, v, &first[b])
				}
			}
			copy(pieces[low:], counts)
		})
	})
	return pieces
}

// join unites v with its neighbours in its block, until it reaches the block's first vertex. It returns the number of unions.
func join[Label uint8 | int32](sets unionfind.Sets, g *csr.Graph, block []Label, v int32, first *int32) (unions int64) {
	own, root := block[v], sets.Find(v)
	if root == *first {
		return 0
	}
	for _, u := range g.Neighbors(v) {
		if block[u] != own {
			continue
		}
		if other := sets.Find(u); other != root {
			sets[max(root, other)] = min(root, other) // so the first vertex stays a root
			root = min(root, other)
			unions++
			if root == *first {
				break
			}
		}
	}
	if *first == Free {
		*first = v
	}
	return unions
}
