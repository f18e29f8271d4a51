package multilevel

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/repair/packing"
)

// dealComponents gives each block whole components, if all are small and they
// fit. It reports whether it did; no partition then cuts less.
func dealComponents(ws *csr.Workspace, p *partition.Problem, block []int32) bool {
	if p.Fixed != nil || p.Home != nil || !hasSmallComponents(p.Graph, slices.Max(p.Limits)) {
		return false
	}
	defer work.MarkAll(ws).Release()
	component := work.Keep[int32](ws, len(block))
	count := csr.Components(ws, p.Graph, component)
	whole, dealt := *p, work.Keep[int32](ws, count)
	whole.Graph = csr.Contract(ws, p.Graph, component, count)
	if !packing.Deal(ws, &whole, dealt) {
		return false
	}
	work.Gather(ws, block, dealt, component)
	return true
}

// hasSmallComponents reports whether a sample of vertices lies in components with
// few arcs and no more than a weight. On a connected graph it reads only those few.
func hasSmallComponents(g *csr.Graph, most int64) bool {
	const samples, mostArcs = 32, 1 << 11
	for i := range samples {
		root := int32(rng.Below(rng.Hash(0, i), g.N()))
		queue, seen := []int32{root}, map[int32]bool{root: true}
		for next, arcs, weight := 0, 0, int64(0); next < len(queue); next++ {
			v := queue[next]
			arcs += g.Degree(v)
			weight += g.VertexWeight(v)
			if arcs > mostArcs || weight > most {
				return false
			}
			for _, u := range stream.Row(g, v) {
				if !seen[u] {
					queue, seen[u] = append(queue, u), true
				}
			}
		}
	}
	return true
}
