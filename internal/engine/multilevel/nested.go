package multilevel

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/repair/packing"
	"github.com/cleave-graph/cleave/internal/engine/search"
)

// A nested cycle runs innerCycles cycles on the first level that is innerShrink times smaller than the input.
const innerCycles, innerShrink = 3, 8

// nestedCycle is a cycle on the input that tries several times to rearrange the
// clusters, where that is cheap, before it refines the finer levels once.
func (e *engine) nestedCycle(ws *csr.Workspace, style int, seed uint64, other, block []int32) {
	defer work.MarkAll(ws).Release()
	p := e.input
	levels, last := e.coarsen(ws, p, style, p.K()*e.CycleVertices, coarsen.Overlay(ws, block, other), seed), 0
	for last < len(levels)-1 && innerShrink*size(levels[last].Graph) > size(p.Graph) {
		last++
	}
	levels = levels[:last+1]
	small, labels := levels[last].Problem, restrict(ws, levels, block)
	inner := search.Search{Score: small.Score, Cycle: func(ws *csr.Workspace, style int, seed uint64, _, block []int32) {
		e.cycle(ws, small, nil, style, seed, block)
	}}
	best := search.Candidate{Block: labels, Score: small.Score(ws, labels)}
	for i := range innerCycles {
		inner.Improve(ws, i, rng.Hash(seed, i), nil, &best)
	}
	e.refineUp(ws, levels, len(levels), labels, seed, block)
	if !p.Feasible(ws, block) {
		packing.Repair(ws, p, block)
	}
}
