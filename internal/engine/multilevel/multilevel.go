// Package multilevel is the partitioning engine. It coarsens a graph to a few
// hundred vertices whatever k is, and on the way back splits the blocks as they
// grow and refines them on every level (Gottesbüren, Heuer, Sanders, Schulz and
// Seemaier, "Deep Multilevel Graph Partitioning"). Around that descent it runs
// several attempts, recombines them, and adds V-cycles.
package multilevel

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/refine/packing"
)

// An engine is a recipe applied to one problem.
type engine struct {
	Recipe
	clusterer  coarsen.Clusterer // nil for that of the style
	memory     func(*csr.Workspace, *csr.Graph) coarsen.Memory
	input      *partition.Problem
	meanWeight float64 // of the input's vertices
}

func newEngine(ws *csr.Workspace, p *partition.Problem, c Config) *engine {
	e := &engine{Recipe: c.Network, clusterer: c.Clusterer, memory: c.Memory, input: p}
	e.meanWeight = float64(p.Graph.TotalVertexWeight()) / float64(max(1, p.Graph.N()))
	if IsMesh(ws, p.Graph) {
		e.Recipe = c.Mesh
	}
	if p.Graph.EdgeWeights != nil {
		e.Final.Finest = slices.Concat(e.Final.Finest, c.Weighted)
	}
	if size(p.Graph) <= tinySize {
		e.Recipe = e.forTiny()
	}
	return e
}

// Partition writes a block for each vertex, and reports whether all limits hold
// and no block is empty.
func Partition(ws *csr.Workspace, p *partition.Problem, c Config, seed uint64, block []int32) (feasible bool) {
	if p.K() == 1 {
		clear(block)
		return p.Overload(block) == 0
	}
	e := newEngine(ws, p, c)
	breeding := float64(max(1, 2*e.Population-1))
	steps := breeding + float64(e.VCycles)
	work.Span(ws, 0, breeding/steps, func() { e.breed(ws, seed, block) })
	feasible = p.Feasible(block)
	e.Final.Finest = slices.Concat(e.Final.Finest, e.Polish)
	for cycle := range e.VCycles {
		done := breeding + float64(cycle)
		work.Span(ws, done/steps, (done+1)/steps, func() {
			feasible = e.improve(ws, nil, cycle, rng.Hash(^seed, cycle), block)
		})
	}
	if len(block) <= exactVertices {
		return enumerate(p, block, p.Score(ws, block))
	}
	return feasible
}

// Improve runs one V-cycle from block, which it never makes worse if it is
// feasible. It reports whether all limits hold and no block is empty.
func Improve(ws *csr.Workspace, p *partition.Problem, c Config, seed uint64, block []int32) (feasible bool) {
	return newEngine(ws, p, c).improve(ws, nil, 0, seed, block)
}

// Evolve makes a new partition and recombines it with block, which must be
// feasible and gets no worse. Different generations coarsen in different styles.
func Evolve(ws *csr.Workspace, p *partition.Problem, c Config, generation int, seed uint64, block []int32) {
	if p.K() == 1 {
		return
	}
	defer work.Mark(ws).Release()
	e := newEngine(ws, p, c)
	other := work.Scratch[int32](ws, len(block))
	fresh := *e
	fresh.input = homeless(p)
	work.Span(ws, 0, 0.5, func() { fresh.individual(ws, e.Population+generation+1, seed, other) })
	if p.Home != nil {
		rename(p, other)
	}
	if p.Score(ws, other).Less(p.Score(ws, block)) {
		for v := range block {
			block[v], other[v] = other[v], block[v]
		}
	}
	work.Span(ws, 0.5, 1, func() { e.improve(ws, other, generation, ^seed, block) })
}

// improve is a cycle on the input whose result is taken only if it is feasible and better.
func (e *engine) improve(ws *csr.Workspace, other []int32, style int, seed uint64, block []int32) (feasible bool) {
	defer work.Mark(ws).Release()
	p, child := e.input, work.Scratch[int32](ws, len(block))
	best := candidate{block, p.Score(ws, block)}
	work.Copy(ws, child, block)
	if best.score.Overload > 0 && p.EmptyBlocks(child) > 0 {
		packing.Repair(ws, p, child) // no refiner opens a block
	}
	e.cycle(ws, p, other, style, seed, child)
	if p.Feasible(child) || packing.Repair(ws, p, child) {
		best.offer(ws, p, child)
	}
	return best.score.Overload == 0 || packing.Repair(ws, p, block)
}
