package multilevel

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/refine"
	"github.com/cleave-graph/cleave/internal/engine/repair/packing"
)

// No cluster is so heavy that fewer than clustersPerBlock would fill a block.
const clustersPerBlock = 4

// The coarsest level has coarsestVertices vertices.
const coarsestVertices = 200

// A coarse level of a streamed graph may have spareEdges edges beyond those of its plan.
const spareEdges = 1 << 19

// coarseningShare is the part of a pass that coarsening takes, for progress reports.
const coarseningShare = 0.3

// coarsen builds a hierarchy over p, down to about the given number of vertices.
func (e *engine) coarsen(ws *csr.Workspace, p *partition.Problem, style, vertices int, groups []int32, seed uint64) []coarsen.Level {
	work.Phase(ws, "coarsen")
	s := e.Styles[style%len(e.Styles)]
	plan := coarsen.Plan{
		Vertices: vertices, Waypoint: e.TopVertices / 2, Growth: s.Growth, Shrink: s.Shrink, EdgeShare: s.EdgeShare,
		TwoHopShare: s.TwoHopShare, MaxShare: 1 / float64(max(e.LeastClusters, clustersPerBlock*p.K())),
	}
	if groups != nil && s.Within != nil {
		s.Clusterer, plan.EdgeShare = s.Within, 0
	}
	if e.Streamed {
		plan.MaxEdges = spareEdges + int64(e.StreamedEdges*float64(e.input.Graph.N()))
		plan.Streamed = p.Graph == e.input.Graph
	}
	plan.Clusterer = s.Clusterer
	if e.Memory != nil && groups == nil {
		plan.Memory = e.Memory(ws, p.Graph)
	}
	levels := coarsen.Build(ws, p, plan, groups, seed)
	work.Progress(ws, coarseningShare)
	return levels
}

// uncoarsen calls visit for each level from the coarsest, whose labels are given,
// to the finest, whose labels are block.
func uncoarsen(ws *csr.Workspace, levels []coarsen.Level, labels, block []int32, visit func(depth int, labels []int32, carry *refine.Carry)) {
	var carry refine.Carry
	var total, done float64
	for _, level := range levels {
		total += size(level.Graph)
	}
	for depth := len(levels) - 1; depth >= 0; depth-- {
		level, finer := levels[depth], block
		if depth > 0 {
			finer = work.Keep[int32](ws, level.Graph.N())
		}
		if depth == len(levels)-1 {
			work.Copy(ws, finer, labels)
		} else {
			work.Gather(ws, finer, labels, level.Parent)
			carry.Project(ws, level.Parent, levels[depth+1].Thinned)
		}
		labels = finer
		if level.Free != nil {
			level.Free()
		}
		visit(depth, labels, &carry)
		done += size(level.Graph)
		work.Progress(ws, coarseningShare+(1-coarseningShare)*done/total)
	}
}

// restrict carries labels from the finest level to the coarsest.
func restrict(ws *csr.Workspace, levels []coarsen.Level, labels []int32) []int32 {
	for depth, level := range levels[1:] {
		labels = coarsen.Restrict(ws, labels, levels[depth].Parent, level.Graph.N())
	}
	return labels
}

// refine improves the partition of one level. Budgets of work refer to the graph top.
func (e *engine) refine(ws *csr.Workspace, p *partition.Problem, with Refinement, top *csr.Graph, carry *refine.Carry, seed uint64, block []int32) {
	work.Phase(ws, "refine")
	refiners, finest := [2]Refiners{with.Coarse}, p.Graph == e.input.Graph
	if finest {
		refiners = [2]Refiners{with.Finest, e.after}
	}
	run := func(p *partition.Problem) {
		request := refine.Request{Problem: p, Carry: carry, Pass: size(top), Seed: seed, Streamed: finest && e.Streamed}
		refine.Run(ws, request, block, append(refiners[0].list(), refiners[1].list()...)...)
	}
	// Floors make annealing slower and its cut larger, so they are left out while no block is near one.
	distant := p.Floors != nil && aboveFloors(ws, p, floorMargin, block)
	if distant {
		run(packing.WithoutFloors(p))
	}
	if !distant || finest && !aboveFloors(ws, p, 0, block) {
		run(p)
	}
	if finest {
		refine.Rebalance(ws, p, block)
	}
}

// unfold goes from the coarsest level, whose labels name parts, to the finest.
// It splits the parts as soon as they have enough vertices.
func (e *engine) unfold(ws *csr.Workspace, levels []coarsen.Level, parts []part, labels []int32, with Refinement, seed uint64, block []int32) {
	top := levels[0].Graph
	if parts == nil { // nothing has been split yet
		parts, labels = []part{{0, int32(e.input.K())}}, make([]int32, levels[len(levels)-1].Graph.N())
	}
	uncoarsen(ws, levels, labels, block, func(depth int, labels []int32, carry *refine.Carry) {
		level, seed := levels[depth].Problem, rng.Hash(seed, -1-depth)
		due := func() bool {
			return len(parts) < level.K() && (depth == 0 || len(parts) == 1 || !e.Late && level.Graph.N() >= len(parts)*e.BlockVertices)
		}
		if e.Late && depth == 0 && len(parts) > 1 && due() {
			e.refine(ws, e.among(ws, level, parts), with, top, carry, seed, labels)
		}
		for due() {
			work.Phase(ws, "split")
			parts = e.split(ws, level, parts, labels, e.tries(top, level, len(parts)), rng.Hash(seed, len(parts)))
			carry.Border = nil
			// Bisection balances a blend of the weights; only refinement balances each.
			if due() && (e.Late || len(level.ExtraLimits) > 0) {
				e.refine(ws, e.among(ws, level, parts), e.Draft, top, carry, seed, labels)
			}
		}
		e.refine(ws, e.among(ws, level, parts), with, top, carry, seed, labels)
	})
}

// cycle coarsens p within the blocks, and within those of other unless that is
// nil, and refines on the way back.
func (e *engine) cycle(ws *csr.Workspace, p *partition.Problem, other []int32, style int, seed uint64, block []int32) {
	defer work.MarkAll(ws).Release()
	levels := e.coarsen(ws, p, style, p.K()*e.CycleVertices, coarsen.Overlay(ws, block, other), seed)
	e.refineUp(ws, levels, len(levels), restrict(ws, levels, block), seed, block)
}

// refineUp is uncoarsen with the Final refinement of so many of the finest levels.
func (e *engine) refineUp(ws *csr.Workspace, levels []coarsen.Level, count int, labels []int32, seed uint64, block []int32) {
	uncoarsen(ws, levels, labels, block, func(depth int, labels []int32, carry *refine.Carry) {
		if depth < count {
			e.refine(ws, levels[depth].Problem, e.Final, e.input.Graph, carry, rng.Hash(seed, -1-depth), labels)
		}
	})
}
