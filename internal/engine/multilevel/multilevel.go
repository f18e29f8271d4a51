// Package multilevel is the partitioning engine. It coarsens a graph to a few
// hundred vertices whatever k is, and on the way back splits the blocks as they
// grow and refines them on every level (Gottesbüren, Heuer, Sanders, Schulz and
// Seemaier, "Deep Multilevel Graph Partitioning").
package multilevel

import (
	"fmt"
	"os"
	"time"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/packing"
	"github.com/cleave-graph/cleave/internal/engine/problem"
	"github.com/cleave-graph/cleave/internal/engine/refine"
	"github.com/cleave-graph/cleave/internal/rng"
	"github.com/cleave-graph/cleave/internal/tune"
	"github.com/cleave-graph/cleave/internal/work"
)

var verbose = tune.I("v", 0) > 0
var began = time.Now()

func trace(ws *csr.Workspace, what string, p *problem.Problem, block []int32) {
	if verbose {
		t := time.Since(began)
		var s problem.Score
		if block != nil {
			s = p.Score(ws, block)
		}
		fmt.Fprintf(os.Stderr, "%8.2fms %-8s n=%d m=%d k=%d %v\n", t.Seconds()*1000, what, p.Graph.N(), p.Graph.M(), p.K(), s)
		began = time.Now()
	}
}

var blockShare = tune.F("bshare", 4)

// An engine is a recipe applied to one problem.
type engine struct {
	Recipe
	clusterer coarsen.Clusterer
	input     *problem.Problem
}

func newEngine(ws *csr.Workspace, p *problem.Problem, c Config) *engine {
	e := &engine{Recipe: c.Network, clusterer: c.Clusterer, input: p}
	if IsMesh(ws, p.Graph) {
		e.Recipe = c.Mesh
	}
	if e.clusterer == nil {
		e.clusterer = e.Labels
	}
	return e
}

// Partition writes a block for each vertex, and reports whether all limits hold
// and no block is empty.
func Partition(ws *csr.Workspace, p *problem.Problem, c Config, seed uint64, block []int32) (feasible bool) {
	if p.K() == 1 {
		clear(block)
		return p.Overload(block) == 0
	}
	e := newEngine(ws, p, c)
	cycles := float64(1 + e.VCycles)
	work.Span(ws, 0, 1/cycles, func() { feasible = e.descend(ws, seed, block) })
	for cycle := 1; cycle <= e.VCycles && feasible; cycle++ {
		work.Span(ws, float64(cycle)/cycles, float64(cycle+1)/cycles, func() {
			e.cycle(ws, nil, rng.Hash(seed, cycle), block)
		})
	}
	return feasible
}

// Improve runs one V-cycle from block, which it never makes worse. It reports
// whether all limits hold and no block is empty.
func Improve(ws *csr.Workspace, p *problem.Problem, c Config, seed uint64, block []int32) (feasible bool) {
	return newEngine(ws, p, c).cycle(ws, nil, seed, block)
}

// coarsen builds a hierarchy down to about the given number of vertices.
func (e *engine) coarsen(ws *csr.Workspace, vertices int, groups []int32, seed uint64) []coarsen.Level {
	work.Phase(ws, "coarsen")
	trace(ws, "start", e.input, nil)
	levels := coarsen.Build(ws, e.input, coarsen.Plan{
		Clusterer: e.clusterer, Vertices: vertices, Growth: e.Growth, Shrink: e.Shrink,
		MaxWeight: int64(float64(e.input.Graph.TotalVertexWeight()) * blockShare / float64(vertices)),
	}, groups, seed)
	trace(ws, "coarsen", e.input, nil)
	work.Progress(ws, 0.3)
	return levels
}

// descend makes a partition from nothing.
func (e *engine) descend(ws *csr.Workspace, seed uint64, block []int32) (feasible bool) {
	defer work.MarkAll(ws).Release()
	levels := e.coarsen(ws, 2*e.BlockVertices, nil, seed)
	parts := []part{{first: 0, count: int32(e.input.K())}}
	var prices refine.Prices
	e.ascend(ws, levels, make([]int32, levels[len(levels)-1].Graph.N()), block, func(depth int, labels []int32) {
		level, seed := levels[depth].Problem, rng.Hash(seed, -1-depth)
		for len(parts) < level.K() && (depth == 0 || len(parts) == 1 || level.Graph.N() >= len(parts)*e.BlockVertices) {
			work.Phase(ws, "split")
			parts = e.split(ws, level, parts, labels, rng.Hash(seed, len(parts)))
			trace(ws, "split", e.among(ws, level, parts), labels)
		}
		feasible = e.refine(ws, e.among(ws, level, parts), depth, labels, &prices, seed)
	})
	return packing.Repair(ws, e.input, block)
}

// ascend calls visit for each level from the coarsest, whose labels are given,
// to the finest, whose labels are block.
func (e *engine) ascend(ws *csr.Workspace, levels []coarsen.Level, labels, block []int32, visit func(depth int, labels []int32)) {
	var total, done float64
	for _, level := range levels {
		total += float64(len(level.Graph.Adj) + 1)
	}
	for depth := len(levels) - 1; depth >= 0; depth-- {
		level, finer := levels[depth], block
		if depth > 0 {
			finer = work.Keep[int32](ws, level.Graph.N())
		}
		if level.Parent == nil {
			copy(finer, labels)
		} else {
			work.Gather(ws, finer, labels, level.Parent)
		}
		labels = finer
		visit(depth, labels)
		done += float64(len(level.Graph.Adj) + 1)
		work.Progress(ws, 0.3+0.7*done/total)
	}
}

// refine improves the partition of one level, and reports whether it is balanced.
func (e *engine) refine(ws *csr.Workspace, p *problem.Problem, depth int, block []int32, prices *refine.Prices, seed uint64) bool {
	work.Phase(ws, "refine")
	schedule := e.Coarse
	if depth == 0 {
		schedule = e.Finest
	}
	balanced := refine.Anneal(ws, p, block, schedule, prices, seed)
	trace(ws, "anneal", p, block)
	if !balanced && depth == 0 {
		balanced = refine.Rebalance(ws, p, block)
		trace(ws, "rebal", p, block)
	}
	return balanced
}

// cycle coarsens within the blocks, and within other's unless that is nil, and
// refines on the way back. It keeps the result only if that is better.
func (e *engine) cycle(ws *csr.Workspace, other []int32, seed uint64, block []int32) (feasible bool) {
	defer work.MarkAll(ws).Release()
	p := e.input
	levels := e.coarsen(ws, p.K()*e.BlockVertices/8, coarsen.Overlay(ws, block, other), seed)
	labels := block
	for depth, level := range levels[1:] {
		labels = coarsen.Restrict(ws, labels, levels[depth].Parent, level.Graph.N())
	}
	result := work.Keep[int32](ws, len(block))
	var prices refine.Prices
	e.ascend(ws, levels, labels, result, func(depth int, labels []int32) {
		e.refine(ws, levels[depth].Problem, depth, labels, &prices, rng.Hash(seed, -1-depth))
	})
	feasible = packing.Repair(ws, p, block)
	if packing.Repair(ws, p, result) && (!feasible || p.Score(ws, result).Less(p.Score(ws, block))) {
		work.Copy(ws, block, result)
		return true
	}
	return feasible
}
