package graphtest

import "github.com/cleave-graph/cleave/csr"

// LeastCut tries every assignment of g's vertices to k blocks, and returns the
// least cut among those that are allowed, or -1 if none is.
func LeastCut(g *csr.Graph, k int, allowed func(block []int32) bool) int64 {
	least, block := int64(-1), make([]int32, g.N())
	for {
		if allowed(block) {
			if cut := Cut(g, block); least < 0 || cut < least {
				least = cut
			}
		}
		v := 0
		for ; v < len(block) && block[v] == int32(k-1); v++ {
			block[v] = 0
		}
		if v == len(block) {
			return least
		}
		block[v]++
	}
}
