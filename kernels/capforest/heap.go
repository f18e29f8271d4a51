package capforest

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A heapQueue is a binary max-heap of vertices by attachment. Its slots count
// from 1, and hold the keys too, so that sifting reads no other array.
type heapQueue struct {
	keys     []int64
	vertices []int32
	slot     []int32 // of each vertex, or 0 before it is queued
	size     int
	highest  int64
}

func newHeapQueue(ws *csr.Workspace, n int, highest int64) heapQueue {
	h := heapQueue{keys: work.Scratch[int64](ws, n+1), vertices: work.Scratch[int32](ws, n+1),
		slot: work.Scratch[int32](ws, n), highest: highest}
	clear(h.slot)
	h.keys[0] = 0 // the attachment of every vertex that is not queued
	return h
}

func (h *heapQueue) put(slot int, v int32, key int64) {
	h.keys[slot], h.vertices[slot], h.slot[v] = key, v, int32(slot)
}

// pop removes a vertex of the highest attachment.
func (h *heapQueue) pop() int32 {
	if h.size == 0 {
		return none
	}
	top, last, key := h.vertices[1], h.vertices[h.size], h.keys[h.size]
	h.size--
	hole := 1
	for child := 2; child <= h.size; hole, child = child, 2*child {
		if child < h.size && h.keys[child+1] > h.keys[child] {
			child++
		}
		if h.keys[child] <= key {
			break
		}
		h.put(hole, h.vertices[child], h.keys[child])
	}
	h.put(hole, last, key)
	return top
}

// raise scans arcs that leave u, and writes the tail and bound of each.
func (h *heapQueue) raise(g *csr.Graph, u int32, arcs []int64, tails []int32, bounds []int64) {
	tails, bounds = tails[:len(arcs)], bounds[:len(arcs)] // to spare bounds checks
	for i, arc := range arcs {
		v := g.Adj[arc]
		hole := int(h.slot[v])
		key := min(h.keys[hole]+g.EdgeWeight(arc), h.highest)
		tails[i], bounds[i] = u, key
		if hole == 0 {
			h.size++
			hole = h.size
		}
		for ; hole > 1 && h.keys[hole/2] < key; hole /= 2 {
			h.put(hole, h.vertices[hole/2], h.keys[hole/2])
		}
		h.put(hole, v, key)
	}
}
