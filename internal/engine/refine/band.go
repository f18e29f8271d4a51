package refine

import (
	"sync/atomic"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// band returns p, in scratch memory, with only the rows of the border and, if those have room, of its
// neighbours. All other vertices are fixed. It is nil if the border alone has no room.
func band(ws *csr.Workspace, p *partition.Problem, block []int32) *partition.Problem {
	g, words := p.Graph, work.Chunks(len(block), 64)
	border, near := work.Zeroed[uint64](ws, words), work.Zeroed[uint64](ws, words)
	add := func(set []uint64, v int32) {
		if word, bit := &set[v>>6], uint64(1)<<(v&63); atomic.LoadUint64(word)&bit == 0 {
			atomic.OrUint64(word, bit)
		}
	}
	stream.Rows(ws, g, func(part *csr.Graph, _, lo, hi int) {
		for v := int32(lo); v < int32(hi); v++ {
			if outside, _ := partition.OutsideWeight(part, block, v); outside > 0 {
				add(border, v)
				for _, u := range part.Neighbors(v) {
					add(near, u)
				}
			}
		}
	})
	for _, set := range [][]uint64{near, border} {
		if len(cutParts(ws, g, set)) > 1 {
			continue
		}
		narrow := *p
		narrow.Graph, narrow.Fixed = stream.Copy(ws, g, 0, len(block), set), work.Scratch[int32](ws, len(block))
		work.Range(ws, len(block), work.Grain, func(_, lo, hi int) {
			for v := int32(lo); v < int32(hi); v++ {
				if narrow.Fixed[v] = block[v]; set[v>>6]>>(v&63)&1 != 0 && !p.IsFixed(v) {
					narrow.Fixed[v] = partition.Free
				}
			}
		})
		return &narrow
	}
	return nil
}
