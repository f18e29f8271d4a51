package refine

import (
	"math/bits"
	"sync/atomic"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// narrowBlocks is the largest k whose blocks fit the bits of one word.
const narrowBlocks = 64

// A tally is the scratch memory with which one worker adds up the edge weight
// from a vertex to each block.
type tally struct {
	links  []int64 // by block; all 0 between visits
	listed []bool  // by block; all false between visits
	blocks []int32
}

func newTallies(ws *csr.Workspace, k int) []work.Padded[tally] {
	tallies := make([]work.Padded[tally], work.Threads(ws))
	stride := max(k, 256) + 128
	links, listed, blocks := work.Zeroed[int64](ws, len(tallies)*stride), work.Zeroed[bool](ws, len(tallies)*stride), work.Scratch[int32](ws, len(tallies)*stride)
	for i := range tallies {
		tallies[i].Value = tally{links[i*stride:], listed[i*stride:], blocks[i*stride:]}
	}
	return tallies
}

// count sets the links of v and returns the other blocks that it has a
// neighbour or its home in. A home counts like an edge. The caller must clear
// the links of those blocks and of v's own.
func (t *tally) count(p *partition.Problem, block []int32, v int32) []int32 {
	g, links, listed, blocks := p.Graph, t.links, t.listed, t.blocks
	own, n := block[v], 0
	listed[own] = true
	note := func(b int32, weight int64) {
		links[b] += weight
		blocks[n] = b
		if !listed[b] {
			n++
		}
		listed[b] = true
	}
	for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
		note(atomic.LoadInt32(&block[g.Adj[arc]]), g.EdgeWeight(arc)) // see walker
	}
	if p.Home != nil && p.Home[v] != partition.Free {
		note(p.Home[v], p.Stay[v])
	}
	listed[own] = false
	for _, b := range blocks[:n] {
		listed[b] = false
	}
	return blocks[:n]
}

// strongest returns the allowed block, if any, to which v has most edge weight,
// that weight, and the weight into its own block.
func (t *tally) strongest(p *partition.Problem, block []int32, v int32, allowed func(b int32) bool) (target int32, links, inside int64) {
	target = noTarget
	for _, b := range t.count(p, block, v) {
		if t.links[b] > links && allowed(b) {
			target, links = b, t.links[b]
		}
		t.links[b] = 0
	}
	inside, t.links[block[v]] = t.links[block[v]], 0
	return target, links, inside
}

// countNarrow is count for at most narrowBlocks blocks, given as bytes, which
// take a quarter of the cache.
func (t *tally) countNarrow(p *partition.Problem, block []uint8, v int32) []int32 {
	g, links := p.Graph, (*[256]int64)(t.links)
	lo, hi := g.Offsets[v], g.Offsets[v+1]
	row := g.Adj[lo:hi]
	var met uint64
	if g.EdgeWeights == nil {
		for _, u := range row {
			b := block[u]
			links[b]++
			met |= 1 << (b & 63)
		}
	} else {
		weights := g.EdgeWeights[lo:hi][:len(row)]
		for i, u := range row {
			b := block[u]
			links[b] += weights[i]
			met |= 1 << (b & 63)
		}
	}
	if p.Home != nil && p.Home[v] != partition.Free {
		links[uint8(p.Home[v])] += p.Stay[v]
		met |= 1 << (p.Home[v] & 63)
	}
	blocks, n := t.blocks, 0
	for met &^= 1 << (block[v] & 63); met != 0; met &= met - 1 {
		blocks[n] = int32(bits.TrailingZeros64(met))
		n++
	}
	return blocks[:n]
}
