package multilevel

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/refine"
	"github.com/cleave-graph/cleave/internal/engine/search"
)

// A Level is a problem on a graph or on a hypergraph.
type Level[L any] interface {
	N() int
	K() int
	// Size is the work of one pass.
	Size() float64
	// Weights has the vertices' weights of each kind. The first is nil if all are 1.
	Weights() [][]int64
	// Degree is the weight of the edges or nets of a vertex.
	Degree(v int32) int64
	Terms() *partition.Constraints
	// Under returns the same vertices and links under other constraints.
	Under(partition.Constraints) L
	Score(ws *csr.Workspace, block []int32) partition.Score
}

type stage[L any] struct {
	Problem L
	coarsen.Link
}

// A method has the inner loops of one kind of level. What it returns lives in the workspace.
type method[L any] interface {
	// coarsen builds a hierarchy over p, down to about so many vertices. It merges only within groups, which may be nil.
	coarsen(ws *csr.Workspace, p L, style, vertices int, groups []int32, seed uint64) []stage[L]
	// coarsestVertices is where a descent stops coarsening.
	coarsestVertices(style int) int
	// refine improves the partition of p. Budgets of work refer to the level top.
	refine(ws *csr.Workspace, p L, how care, top L, carry *refine.Carry, seed uint64, block []int32)
	// pieces calls visit for ranges of labels that cover all, with a way to cut out the vertices of each.
	pieces(ws *csr.Workspace, p L, d division, visit func(lo, hi int, piece pieceMaker[L]))
	// bisect divides a piece, whose vertices it gives the one kind of weight to be balanced.
	bisect(ws *csr.Workspace, piece L, weights []int64, try int, seed uint64, side []int32) partition.Score
}

// A pieceMaker returns the level on the vertices that have a label, without constraints.
type pieceMaker[L any] func(ws *csr.Workspace, label int) L

// A care chooses between a plan's Draft and Final.
type care int

const (
	draft care = iota
	final
)

// A descent splits, uncoarsens and runs V-cycles on either kind of level.
type descent[L Level[L]] struct {
	method[L]
	Schedule
	input      L
	meanWeight float64 // of the input's vertices
}

// A fork needs minAttempts attempts, on a level with forkVertices vertices per block.
const minAttempts, forkVertices = 3, 20

// Attempts run side by side. To bound their memory, their work is counted in passes
// over at most forkSize, or over one part in forkShare of a larger graph.
const forkSize, forkShare = 5 << 20, 6

// coarseningShare is the part of a pass that coarsening takes, for progress reports.
const coarseningShare = 0.3

// solve partitions the first of the levels, with several attempts where the schedule affords them.
func (d descent[L]) solve(ws *csr.Workspace, levels []stage[L], style int, seed uint64, block []int32) {
	fork, count := d.forkPoint(levels)
	if count < minAttempts {
		d.unfold(ws, levels, nil, nil, final, seed, block)
		return
	}
	p := levels[fork].Problem
	attempts := search.Search{
		Population: count, Parents: 2, SideBySide: true, Score: p.Score,
		Create: func(ws *csr.Workspace, i int, seed uint64, block []int32) error {
			own := levels[fork:]
			if i > 0 {
				own = d.coarsen(ws, p, style+i, d.coarsestVertices(style+i), nil, seed)
			}
			d.unfold(ws, own, nil, nil, draft, seed, block)
			return nil
		},
		Cycle: func(ws *csr.Workspace, _ int, seed uint64, other, block []int32) {
			d.cycle(ws, p, other, style, seed, block)
		},
	}
	labels := work.Scratch[int32](ws, p.N())
	work.Span(ws, coarseningShare, 0.6, func() { _ = attempts.Run(ws, seed, labels) }) // no attempt fails
	d.refineUp(ws, levels[:fork+1], fork, labels, seed, block)
}

// forkPoint returns the finest level at which ForkWork buys several attempts, and how many.
func (d descent[L]) forkPoint(levels []stage[L]) (depth, attempts int) {
	budget := d.ForkWork * min(d.input.Size(), max(forkSize, d.input.Size()/forkShare))
	for depth, level := range levels {
		if depth > 0 && level.Problem.N() < forkVertices*level.Problem.K() {
			break
		}
		attempts := min(d.MaxAttempts, int(budget/level.Problem.Size()))
		if attempts >= minAttempts {
			return depth, attempts
		}
	}
	return 0, 1
}

// unfold goes from the coarsest level, whose labels name parts, to the finest.
// It splits the parts as soon as they have enough vertices.
func (d descent[L]) unfold(ws *csr.Workspace, levels []stage[L], parts []part, labels []int32, how care, seed uint64, block []int32) {
	top := levels[0].Problem
	if parts == nil { // nothing has been split yet
		parts, labels = []part{{0, int32(d.input.K())}}, make([]int32, levels[len(levels)-1].Problem.N())
	}
	uncoarsen(ws, levels, labels, block, func(depth int, labels []int32, carry *refine.Carry) {
		level, seed := levels[depth].Problem, rng.Hash(seed, -1-depth)
		due := func() bool {
			return len(parts) < level.K() && (depth == 0 || len(parts) == 1 || !d.Late && level.N() >= len(parts)*d.BlockVertices)
		}
		improve := func(how care) { d.refine(ws, d.among(ws, level, parts), how, top, carry, seed, labels) }
		if d.Late && len(parts) > 1 && due() {
			improve(how)
		}
		for due() {
			work.Phase(ws, "split")
			parts = d.split(ws, level, parts, labels, d.tries(top, level, len(parts)), rng.Hash(seed, len(parts)))
			carry.Border = nil
			// Bisection balances a blend of the weights; only refinement balances each.
			if due() && (d.Late || len(level.Terms().ExtraLimits) > 0) {
				improve(draft)
			}
		}
		improve(how)
	})
}

// cycle coarsens p within the blocks, and within those of other unless that is
// nil, and refines on the way back.
func (d descent[L]) cycle(ws *csr.Workspace, p L, other []int32, style int, seed uint64, block []int32) {
	defer work.MarkAll(ws).Release()
	levels := d.coarsen(ws, p, style, p.K()*d.CycleVertices, coarsen.Overlay(ws, block, other), seed)
	d.refineUp(ws, levels, len(levels), restrict(ws, levels, block), seed, block)
}

// refineUp is uncoarsen with the Final refinement of so many of the finest levels.
func (d descent[L]) refineUp(ws *csr.Workspace, levels []stage[L], count int, labels []int32, seed uint64, block []int32) {
	uncoarsen(ws, levels, labels, block, func(depth int, labels []int32, carry *refine.Carry) {
		if depth < count {
			d.refine(ws, levels[depth].Problem, final, d.input, carry, rng.Hash(seed, -1-depth), labels)
		}
	})
}

// uncoarsen calls visit for each level from the coarsest, whose labels are given,
// to the finest, whose labels are block.
func uncoarsen[L Level[L]](ws *csr.Workspace, levels []stage[L], labels, block []int32, visit func(depth int, labels []int32, carry *refine.Carry)) {
	var carry refine.Carry
	var total, done float64
	for _, level := range levels {
		total += level.Problem.Size()
	}
	for depth := len(levels) - 1; depth >= 0; depth-- {
		level, finer := levels[depth], block
		if depth > 0 {
			finer = work.Scratch[int32](ws, level.Problem.N())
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
		done += level.Problem.Size()
		work.Progress(ws, coarseningShare+(1-coarseningShare)*done/total)
	}
}

// restrict carries labels from the finest level to the coarsest.
func restrict[L Level[L]](ws *csr.Workspace, levels []stage[L], labels []int32) []int32 {
	for depth, level := range levels[1:] {
		labels = coarsen.Restrict(ws, labels, levels[depth].Parent, level.Problem.N())
	}
	return labels
}
