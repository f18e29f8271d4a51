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
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/repair/contiguous"
	"github.com/cleave-graph/cleave/internal/engine/repair/packing"
	"github.com/cleave-graph/cleave/internal/engine/search"
)

// These errors name the constraint that a search could not meet.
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

// A Config is a plan with the caller's options.
type Config struct {
	Plan
	// Tries and Watch are the Effort and Watch of a search.Search.
	Tries int
	Watch search.Watcher
	// Start, unless nil, is a valid partition that takes the place of the first.
	Start []int32
	// MaxMoves, unless nil, is the most move weight that may be away from home.
	MaxMoves *int64
	// Contiguous makes every block connected.
	Contiguous bool
	// Memory, unless nil, returns what earlier calls have kept of a graph's clusterings.
	Memory func(*csr.Workspace, *csr.Graph) coarsen.Memory
}

type engine struct {
	Config
	input      *partition.Problem
	meanWeight float64  // of the input's vertices
	after      Refiners // follow those of the input graph
}

func newEngine(p *partition.Problem, c Config) *engine {
	return &engine{Config: c, input: p, meanWeight: float64(p.Graph.TotalVertexWeight()) / float64(max(1, p.Graph.N()))}
}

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

// search returns the plan's search on the input. Polish follows its plain cycles.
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
			if other == nil {
				polishing.descent().cycle(ws, p, nil, style, seed, block)
			} else {
				e.descent().cycle(ws, p, other, style, seed, block)
			}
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

// finish tries to unite a network's core, searches a very small graph exhaustively, and connects the blocks if that is asked for.
func (e *engine) finish(ws *csr.Workspace, seed uint64, block []int32) error {
	p := e.input
	e.descent().tryUniting(ws, seed, block)
	if len(block) <= exactVertices && !p.Feasible(ws, block) {
		packing.Minimize(ws, p, e.maxMoves(), packing.Steps(p, lastSteps), block)
	} else if len(block) <= exactVertices {
		packing.Minimize(ws, p, e.maxMoves(), e.ExactSteps, block)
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
