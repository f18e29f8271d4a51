package mincut

import (
	"sort"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Core returns the vertices, in ascending order, of the largest connected
// component of g's k-core: what remains when vertices with fewer than k
// neighbours are removed until there is none. k must be positive.
// The result lives in the workspace.
func Core(ws *csr.Workspace, g *csr.Graph, k int) []int32 {
	defer work.Mark(ws).Release()
	degrees := peel(ws, g, k)
	// The searches list one component after the other. A listed vertex has degree -1.
	listed, largest := work.Scratch[int32](ws, g.N())[:0], []int32(nil)
	list := func(v int32) {
		if int(degrees[v]) >= k {
			degrees[v], listed = -1, append(listed, v)
		}
	}
	for root := range int32(g.N()) {
		first := len(listed)
		list(root)
		for i := first; i < len(listed); i++ {
			work.Poll(ws, i)
			for _, v := range g.Neighbors(listed[i]) {
				list(v)
			}
		}
		if len(listed)-first > len(largest) {
			largest = listed[first:]
		}
	}
	inside, vertices := work.Zeroed[bool](ws, g.N()), work.Keep[int32](ws, len(largest))[:0]
	for _, v := range largest {
		inside[v] = true
	}
	for v := range int32(g.N()) {
		if inside[v] {
			vertices = append(vertices, v)
		}
	}
	return vertices
}

// SplitComponents puts the component with most vertices on side 0 and all
// others on side 1. It returns the number of components.
func SplitComponents(ws *csr.Workspace, g *csr.Graph, side []int32) int {
	defer work.Mark(ws).Release()
	sizes, largest := work.Zeroed[int32](ws, csr.Components(ws, g, side)), int32(0)
	for _, component := range side {
		sizes[component]++
		if sizes[component] > sizes[largest] {
			largest = component
		}
	}
	for v, component := range side {
		side[v] = min(1, component^largest)
	}
	return len(sizes)
}

// Degeneracy returns the largest k for which g's k-core is not empty.
func Degeneracy(ws *csr.Workspace, g *csr.Graph) int {
	return sort.Search(g.N(), func(k int) bool {
		defer work.MarkAll(ws).Release()
		return len(Core(ws, g, k+1)) == 0
	})
}

// peel returns each vertex's degree in the k-core, or less than k if it is
// outside, in scratch memory.
func peel(ws *csr.Workspace, g *csr.Graph, k int) []int32 {
	degrees, removed := work.Scratch[int32](ws, g.N()), work.Scratch[int32](ws, g.N())[:0]
	for v := range int32(g.N()) {
		degrees[v] = int32(g.Degree(v))
		if int(degrees[v]) < k {
			removed = append(removed, v)
		}
	}
	for i := 0; i < len(removed); i++ {
		work.Poll(ws, i)
		for _, u := range g.Neighbors(removed[i]) {
			degrees[u]--
			if int(degrees[u]) == k-1 {
				removed = append(removed, u)
			}
		}
	}
	return degrees
}
