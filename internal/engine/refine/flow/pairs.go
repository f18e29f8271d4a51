package flow

import (
	"cmp"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/cleave-graph/cleave/internal/base/work"
)

// A blockPair is the task of improving the cut between two adjacent blocks, and its outcome.
type blockPair struct {
	blocks   [2]int32
	boundary []int32 // as it was when the round began
	local    []int32 // of its layer

	moves   []int32 // the vertices that change sides
	roomier bool    // that leaves the fuller block more room
	steps   int64
}

// A contact says that a vertex of one of two blocks has a neighbour in the other.
type contact struct{ low, high, vertex int32 }

// contacts lists the contacts of the active blocks, in the order of their
// vertices. It measures the cut on the way, looks only at vertices that may be on a boundary, and unmarks
// those that are not.
func (r *refiner) contacts() []contact {
	g, block := r.p.Graph, r.Block
	chunks := make([][]contact, work.RowChunks(g.Offsets))
	var cut atomic.Int64
	work.For(r.ws, len(chunks), func(worker, chunk int) {
		var found []contact
		var outgoing int64
		seenBy := r.seenBy[worker]
		lo, hi := work.RowChunk(g.Offsets, chunk)
		for v := int32(lo); v < int32(hi); v++ {
			if r.interior[v] {
				continue
			}
			own, interior, first := block[v], true, len(found)
			for i, u := range g.Neighbors(v) {
				if other := block[u]; other != own {
					interior = false
					outgoing += g.EdgeWeight(g.Offsets[v] + int64(i))
					if !seenBy[other] && (r.active[own] || r.active[other]) {
						seenBy[other] = true
						found = append(found, contact{min(own, other), max(own, other), v})
					}
				}
			}
			for _, c := range found[first:] {
				seenBy[c.low], seenBy[c.high] = false, false
			}
			r.interior[v] = interior
		}
		chunks[chunk] = found
		cut.Add(outgoing)
	})
	r.cut = cut.Load() / 2
	return slices.Concat(chunks...)
}

// activePairs returns the pairs of adjacent blocks of which one is active,
// those with the longest boundary first. Their boundaries are scratch memory.
func (r *refiner) activePairs() []blockPair {
	contacts := r.contacts()
	r.steps += int64(len(contacts))
	keys, starts := work.Scratch[int32](r.ws, len(contacts)), work.Scratch[int32](r.ws, r.p.K()+1)
	byHigh, byLow := work.Scratch[int32](r.ws, len(contacts)), work.Scratch[int32](r.ws, len(contacts))
	for i, c := range contacts {
		keys[i] = c.high
	}
	work.Bucket(r.ws, keys, starts, byHigh)
	for i, at := range byHigh {
		keys[i] = contacts[at].low
	}
	work.Bucket(r.ws, keys, starts, byLow)

	var pairs []blockPair
	vertices, first := keys, 0
	for i, at := range byLow {
		c := contacts[byHigh[at]]
		if blocks := [2]int32{c.low, c.high}; i == 0 || blocks != pairs[len(pairs)-1].blocks {
			pairs, first = append(pairs, blockPair{blocks: blocks}), i
		}
		vertices[i] = c.vertex
		pairs[len(pairs)-1].boundary = vertices[first : i+1]
	}
	slices.SortStableFunc(pairs, func(x, y blockPair) int { return cmp.Compare(len(y.boundary), len(x.boundary)) })
	return pairs
}

// layers deals the pairs into layers in which no block occurs twice, each
// pair to the first that it fits, as far as the bits of a word can tell.
func layers(pairs []blockPair, k int) [][]*blockPair {
	var layers [][]*blockPair
	busy, after := make([]uint64, k), make([]int, k)
	for i := range pairs {
		a, b := pairs[i].blocks[0], pairs[i].blocks[1]
		layer := bits.TrailingZeros64(^(busy[a] | busy[b]))
		if layer == 64 {
			layer = max(layer, after[a], after[b])
			after[a], after[b] = layer+1, layer+1
		}
		busy[a] |= 1 << layer
		busy[b] |= 1 << layer
		if layer == len(layers) {
			layers = append(layers, nil)
		}
		layers[layer] = append(layers[layer], &pairs[i])
	}
	return layers
}
