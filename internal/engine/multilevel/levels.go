package multilevel

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/minor"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/bisect"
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

// descent returns the descent of the engine's plan, as that is now.
func (e *engine) descent() descent[*partition.Problem] {
	return descent[*partition.Problem]{method: e, input: e.input, meanWeight: e.meanWeight, Schedule: Schedule{
		BlockVertices: e.BlockVertices, CycleVertices: e.CycleVertices, Peel: e.Peel, Late: e.Late,
		SplitWork: e.SplitWork, MaxTries: e.MaxTries, TriedParts: e.TriedParts, ForkWork: e.ForkWork, MaxAttempts: e.MaxAttempts,
	}}
}

func (e *engine) coarsen(ws *csr.Workspace, p *partition.Problem, style, vertices int, groups []int32, seed uint64) (levels []stage[*partition.Problem]) {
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
	for _, level := range coarsen.Build(ws, p, plan, groups, seed) {
		levels = append(levels, stage[*partition.Problem]{level.Problem, level.Link})
	}
	work.Progress(ws, coarseningShare)
	return levels
}

func (e *engine) refine(ws *csr.Workspace, p *partition.Problem, how care, top *partition.Problem, carry *refine.Carry, seed uint64, block []int32) {
	work.Phase(ws, "refine")
	with := e.Final
	if how == draft {
		with = e.Draft
	}
	refiners, finest := [2]Refiners{with.Coarse}, p.Graph == e.input.Graph
	if finest {
		refiners = [2]Refiners{with.Finest, e.after}
	}
	run := func(p *partition.Problem) {
		request := refine.Request{Problem: p, Carry: carry, Pass: top.Size(), Seed: seed, Streamed: finest && e.Streamed}
		refine.Run(ws, request, block, append(refiners[0].list(), refiners[1].list()...)...)
	}
	// Floors make annealing slower and its cut larger, so they are left out while no block is near one.
	distant := p.Floors != nil && FarAboveFloors(p.State(ws, block))
	if distant {
		run(packing.WithoutFloors(p))
	}
	if !distant || finest && !aboveFloors(p.State(ws, block), 0) {
		run(p)
	}
	if finest {
		refine.Rebalance(ws, p, block)
	}
}

func (e *engine) pieces(ws *csr.Workspace, p *partition.Problem, d division, visit func(lo, hi int, piece pieceMaker[*partition.Problem])) {
	arcs := make([]int64, len(d.starts))
	for v := int32(0); p.Graph.Store != nil && int(v) < p.N(); v++ {
		arcs[d.labels[v]] += int64(p.Graph.Degree(v))
	}
	work.PrefixSum(ws, arcs)
	position := work.Scratch[int32](ws, p.N())
	for i, v := range d.members {
		position[v] = int32(i)
	}
	stream.Groups(ws, p.Graph, d.labels, arcs, func(g *csr.Graph, lo, hi int) {
		visit(lo, hi, func(ws *csr.Workspace, i int) *partition.Problem {
			return &partition.Problem{Graph: minor.Subgraph(ws, g, d.vertices(i), position, d.starts[i])}
		})
	})
}

func (e *engine) bisect(ws *csr.Workspace, piece *partition.Problem, weights []int64, try int, seed uint64, side []int32) partition.Score {
	piece.Graph.VertexWeights, piece.Graph.ExtraWeights = weights, nil
	options := e.Split
	options.Core = options.Core && try == 0
	return bisect.Bisect(ws, piece, options, seed, side)
}

func (e *engine) descend(ws *csr.Workspace, style int, seed uint64, block []int32) {
	mark := work.MarkAll(ws)
	defer mark.Release()
	sketch := *e
	if e.Sketch && e.VCycles > 0 {
		sketch.Final = e.Draft
	}
	levels := e.coarsen(ws, e.input, style, e.coarsestVertices(style), nil, seed)
	if e.shortCycle() && len(levels) > 2 && levels[1].Problem.N() >= forkVertices*e.input.K() {
		labels := work.Scratch[int32](ws, levels[1].Problem.N())
		sketch.solveLevels(ws, levels[1:], style, seed, labels)
		work.Gather(ws, block, labels, levels[0].Parent)
		if !sketch.descent().tryPeeling(ws, style, seed, block) {
			e.descent().cycle(ws, levels[1].Problem, nil, style, ^seed, labels)
			e.descent().refineUp(ws, levels[:2], 1, labels, seed, block)
			return
		}
		mark.Release()
	} else {
		sketch.solveLevels(ws, levels, style, seed, block)
		mark.Release()
		sketch.descent().tryPeeling(ws, style, seed, block)
	}
	if e.shortCycle() {
		e.improve(ws, style, ^seed, block)
	}
}

func (e *engine) shortCycle() bool { return e.ShortCycle && e.VCycles == 1 }

// solveLevels partitions the first of the levels, with several attempts unless the cut is large.
func (e *engine) solveLevels(ws *csr.Workspace, levels []stage[*partition.Problem], style int, seed uint64, block []int32) {
	d := e.descent()
	coarsest := levels[len(levels)-1].Problem.Graph
	if e.ForkCut > 0 && float64(coarsest.TotalEdgeWeight()) > e.ForkCut*float64(e.input.Graph.TotalEdgeWeight()) {
		d.MaxAttempts = 1
	}
	d.solve(ws, levels, style, seed, block)
}

func (e *engine) coarsestVertices(style int) int {
	if e.Styles[style%len(e.Styles)].Deep {
		return coarsestVertices
	}
	return max(coarsestVertices, e.TopVertices/e.input.K())
}

// A block is near its floor if it can spare less than floorMargin of its load.
const floorMargin = 1.0 / 6

func FarAboveFloors(s *partition.State) bool { return aboveFloors(s, floorMargin) }

// aboveFloors reports whether every block can spare a share of its load.
func aboveFloors(s *partition.State, share float64) bool {
	for _, kind := range s.Kinds {
		for b := range int32(len(s.Count)) {
			if float64(kind.Spare(b)) < share*float64(kind.Load(b)) {
				return false
			}
		}
	}
	return true
}
