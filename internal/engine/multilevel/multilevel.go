// Package multilevel is the partitioning engine. It coarsens a graph to a few
// hundred vertices whatever k is, and on the way back splits the blocks as they
// grow and refines them on every level (Gottesbüren, Heuer, Sanders, Schulz and
// Seemaier, "Deep Multilevel Graph Partitioning"). Around that descent it runs
// several attempts, recombines them, and adds V-cycles.
package multilevel

import (
	"errors"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/minor"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/bisect"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/refine"
	"github.com/cleave-graph/cleave/internal/engine/repair/contiguous"
	"github.com/cleave-graph/cleave/internal/engine/repair/packing"
	"github.com/cleave-graph/cleave/internal/engine/search"
)

var (
	ErrOverloaded  = errors.New("found no way to keep every block within its limit; allow more imbalance")
	ErrUnderloaded = errors.New("found no way to give every block its least weight; allow more underload")
	ErrMoves       = errors.New("found no way to meet the limits with so few moves; allow more moves or more imbalance")
)

// A graph of up to exactVertices vertices is searched exhaustively. Before it is refused, it gets lastSteps steps.
const exactVertices, lastSteps = 32, 1 << 24

// sideBySideSize is the largest graph on which whole partitions are made side
// by side. On a larger one each uses all threads, which takes less memory.
const sideBySideSize = 1 << 22

type Config struct {
	Plan
	// Tries and Watch are the Effort and Watch of a search.Search.
	Tries int
	Watch search.Watcher
	// Start, unless nil, is a valid partition that takes the place of the first.
	Start []int32
	// MaxMoves, unless nil, is the most move weight that may be away from home.
	MaxMoves   *int64
	Contiguous bool
	// Memory, unless nil, returns what earlier calls have kept of a graph's clusterings.
	Memory func(*csr.Workspace, *csr.Graph) coarsen.Memory
}

type engine struct {
	Config
	input *partition.Problem
	after Refiners // follow those of the input graph
}

func newEngine(p *partition.Problem, c Config) *engine { return &engine{Config: c, input: p} }

// Partition writes a valid block for each vertex, or says why it found none. If
// the problem has homes, it starts from those.
func Partition(ws *csr.Workspace, p *partition.Problem, c Config, seed uint64, block []int32) error {
	if c.MaxMoves != nil && *c.MaxMoves == 0 && !slices.Contains(p.MoveWeights, 0) {
		p, c.MaxMoves = fixedAtHome(p), nil
	}
	e := newEngine(p, c)
	if p.K() == 1 {
		clear(block)
		return e.finish(ws, seed, block)
	}
	s := e.search(e.Polish)
	s.Effort, s.Watch = c.Tries, c.Watch
	if packing.Hard(ws, p) { // every further try would spend as long on its repair
		s.Population, s.Cycles = 1, 0
	}
	if p.Home != nil || c.Start != nil {
		defer work.MarkAll(ws).Release()
		s = e.warm(ws, s)
	}
	return s.Run(ws, seed, block)
}

// Improve runs one V-cycle from block, which it never makes worse.
func Improve(ws *csr.Workspace, p *partition.Problem, c Config, seed uint64, block []int32) {
	newEngine(p, c).improve(ws, 0, seed, block)
}

func (e *engine) improve(ws *csr.Workspace, style int, seed uint64, block []int32) partition.Score {
	c := search.Candidate{Block: block, Score: e.input.Score(ws, block)}
	e.search(Refiners{}).Improve(ws, style, seed, nil, &c)
	return c.Score
}

// search returns the plan's search. Polish follows the cycles that do not recombine.
func (e *engine) search(polish Refiners) search.Search {
	p, polishing := e.input, *e
	polishing.after = polish
	cycles := e.VCycles
	if e.shortCycle() {
		cycles = 0
	}
	return search.Search{
		Population: e.Population, Cycles: cycles, SideBySide: p.Size() <= sideBySideSize,
		Create: e.create, Finish: e.finish, Score: p.Score,
		Cycle: func(ws *csr.Workspace, style int, seed uint64, other, block []int32) {
			if slices.Contains(partition.Loads(ws, nil, block, p.K()), 0) {
				packing.Repair(ws, p, block) // no refiner opens a block
			}
			d := e.descent()
			if other == nil {
				d = polishing.descent()
			}
			d.cycle(ws, p, other, style, seed, block)
			if !p.Feasible(ws, block) {
				packing.Repair(ws, p, block)
			}
		},
	}
}

func (e *engine) create(ws *csr.Workspace, style int, seed uint64, block []int32) error {
	if dealComponents(ws, e.input, block) {
		return nil
	}
	if !e.Phases || !e.dividePhases(ws, seed, block) {
		e.descend(ws, style, seed, block)
	} else if !e.OnlyPhases {
		other := make([]int32, len(block))
		e.descend(ws, style, seed, other)
		search.Prefer(ws, e.input.Score, block, other)
	}
	if e.Subtrees && e.input.Fixed == nil {
		e.trySubtrees(ws, block)
	}
	if p := e.input; !p.Feasible(ws, block) && packing.Repair(ws, p, block) {
		e.improve(ws, style, seed, block)
	}
	return nil
}

func (e *engine) finish(ws *csr.Workspace, seed uint64, block []int32) error {
	p := e.input
	e.descent().tryUniting(ws, seed, block)
	if len(block) <= exactVertices {
		steps := e.ExactSteps
		if !p.Feasible(ws, block) {
			steps = packing.Steps(p, lastSteps)
		}
		packing.Minimize(ws, p, e.maxMoves(), steps, block)
	}
	if !p.Feasible(ws, block) {
		if p.Floors != nil && packing.Repair(ws, packing.WithoutFloors(p), slices.Clone(block)) {
			return ErrUnderloaded
		}
		return ErrOverloaded
	}
	if p.Moves(ws, block) > e.maxMoves() {
		return ErrMoves
	}
	if !e.Contiguous {
		return nil
	}
	work.Phase(ws, "connect")
	return contiguous.Enforce(ws, p, block, seed)
}

const (
	coarsestVertices = 200
	clustersPerBlock = 4       // no cluster is so heavy that fewer would fill a block
	spareEdges       = 1 << 19 // a streamed graph's coarse levels may have so many beyond the plan's
)

func (e *engine) descent() descent[*partition.Problem] {
	return descent[*partition.Problem]{e, e.Schedule, e.input}
}

func (e *engine) coarsen(ws *csr.Workspace, p *partition.Problem, style, vertices int, groups []int32, seed uint64) []coarsen.Level {
	work.Phase(ws, "coarsen")
	s := e.Styles[style%len(e.Styles)]
	plan := coarsen.Plan{
		Clusterer: s.Clusterer, Vertices: vertices, Waypoint: e.TopVertices / 2, Growth: s.Growth, Shrink: s.Shrink,
		EdgeShare: s.EdgeShare, TwoHopShare: s.TwoHopShare, MaxShare: 1 / float64(max(e.LeastClusters, clustersPerBlock*p.K())),
	}
	if groups != nil && s.Within != nil {
		plan.Clusterer, plan.EdgeShare = s.Within, 0
	}
	if e.Streamed {
		plan.MaxEdges = spareEdges + int64(e.StreamedEdges*float64(e.input.Graph.N()))
		plan.Streamed = p.Graph == e.input.Graph
	}
	if e.Memory != nil && groups == nil {
		plan.Memory = e.Memory(ws, p.Graph)
	}
	levels := coarsen.Build(ws, p, plan, groups, seed)
	work.Progress(ws, coarseningShare)
	return levels
}

func (e *engine) refine(ws *csr.Workspace, p *partition.Problem, how care, top *partition.Problem, carry *refine.Carry, seed uint64, block []int32) {
	work.Phase(ws, "refine")
	with := e.Final
	if how == draft {
		with = e.Draft
	}
	refiners, finest := with.Coarse.list(), p.Graph == e.input.Graph
	if finest {
		refiners = append(with.Finest.list(), e.after.list()...)
	}
	run := func(p *partition.Problem) {
		request := refine.Request{Problem: p, Carry: carry, Pass: top.Size(), Seed: seed, Streamed: finest && e.Streamed}
		refine.Run(ws, request, block, refiners...)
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
	position := work.Inverse(ws, d.members)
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
			d := e.descent()
			d.cycle(ws, levels[1].Problem, nil, style, ^seed, labels)
			d.refineUp(ws, levels[:2], 1, labels, seed, block)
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

func (e *engine) solveLevels(ws *csr.Workspace, levels []coarsen.Level, style int, seed uint64, block []int32) {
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

// FarAboveFloors reports whether every block can spare a sixth of its load.
func FarAboveFloors(s *partition.State) bool { return aboveFloors(s, 1.0/6) }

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
