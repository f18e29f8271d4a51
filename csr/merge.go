package csr

import (
	"math/bits"

	"github.com/cleave-graph/cleave/internal/base/rng"
)

// workerSlots is the size of a worker's own table, whatever that of the graph.
const workerSlots = 1 << 15

// A merger is the scratch memory with which one worker merges rows.
type merger struct {
	slots []uint32 // for the heads that hash to each: the position of the last
	// The arcs whose slot another head has taken wait here for the next pass.
	heads   []int32
	weights []int64
}

// merge writes the row of cluster x and returns its length. Only a long row takes
// from the given slots, so that the order in a row depends on nothing but that row.
func (c *contraction) merge(m *merger, slots []uint32, x int32, adj []int32, weights []int64) int {
	g, listed := c.fine, 0
	for _, v := range c.members[c.starts[x]:c.starts[x+1]] {
		lo, hi := g.Offsets[v], g.Offsets[v+1]
		if g.EdgeWeights == nil {
			listed = listHeads(adj, listed, g.Adj[lo:hi], c.cluster, x)
		} else {
			listed = listArcs(adj, weights, listed, g.Adj[lo:hi], g.EdgeWeights[lo:hi], c.cluster, x)
		}
	}
	adj, weights = adj[:listed], weights[:listed]
	if g.EdgeWeights == nil {
		for i := range weights {
			weights[i] = 1
		}
	}
	if clusters := c.coarse.N(); min(listed, clusters) > workerSlots {
		slots = slots[:min(clusters, 1<<bits.Len(uint(listed)))]
	} else {
		slots = m.slots
	}
	if len(slots) == c.coarse.N() {
		return addAllRepeats(adj, weights, slots)
	}
	mask, length := uint32(len(slots)-1), 0
	for factor := uint64(1) << 32; length < listed; factor = rng.Hash(factor, 0) {
		length += m.addRepeats(adj[length:listed], weights[length:listed], slots, factor, mask)
		listed = length + copy(adj[length:], m.heads)
		copy(weights[length:], m.weights)
	}
	return length
}

// addAllRepeats adds the weight of each arc to the last one with the same head,
// and returns how many such last ones it has moved to the front. Each head has a
// slot of its own. No branch depends on the data.
func addAllRepeats(adj []int32, weights []int64, slots []uint32) (length int) {
	weights = weights[:len(adj)]
	for i, y := range adj {
		slots[y] = uint32(i)
	}
	for i, y := range adj {
		weight, ahead := weights[i], int(slots[y]-uint32(i))
		weights[i+ahead] += weight
		adj[length], weights[length] = y, weight
		length += int(uint64(ahead-1) >> 63)
	}
	return length
}

// addRepeats is addAllRepeats for hashed heads. The rare arcs whose slot is taken must wait.
func (m *merger) addRepeats(adj []int32, weights []int64, slots []uint32, factor uint64, mask uint32) (length int) {
	m.heads, m.weights, weights = m.heads[:0], m.weights[:0], weights[:len(adj)]
	for i, y := range adj {
		slots[uint32(uint64(y)*factor>>32)&mask] = uint32(i)
	}
	for i, y := range adj {
		weight, ahead := weights[i], int(slots[uint32(uint64(y)*factor>>32)&mask]-uint32(i))
		if adj[i+ahead] != y {
			m.heads, m.weights = append(m.heads, y), append(m.weights, weight)
			continue
		}
		weights[i+ahead] += weight
		adj[length], weights[length] = y, weight
		length += int(uint64(ahead-1) >> 63)
	}
	return length
}

// listHeads appends the clusters of row, except x, to adj[:n] and returns the new n.
func listHeads(adj []int32, n int, row, cluster []int32, x int32) int {
	for _, u := range row {
		y := cluster[u]
		adj[n] = y
		n += int(uint32(-(y ^ x)) >> 31)
	}
	return n
}

// listArcs is listHeads with weights.
func listArcs(adj []int32, weights []int64, n int, row []int32, rowWeights []int64, cluster []int32, x int32) int {
	weights, rowWeights = weights[:len(adj)], rowWeights[:len(row)]
	for i, u := range row {
		y := cluster[u]
		adj[n], weights[n] = y, rowWeights[i]
		n += int(uint32(-(y ^ x)) >> 31)
	}
	return n
}
