package multilevel

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/search"
)

// A fork needs minAttempts attempts, on a level with forkVertices vertices per block.
const minAttempts, forkVertices = 3, 20

// Attempts run side by side. To bound their memory, their work is counted in passes
// over at most forkSize, or over one part in forkShare of a larger graph.
const forkSize, forkShare = 5 << 20, 6

// descend coarsens the input, splits it and uncoarsens, and tries peeling.
func (e *engine) descend(ws *csr.Workspace, style int, seed uint64, block []int32) (err error) {
	mark := work.MarkAll(ws)
	defer mark.Release()
	draft := *e
	if e.Sketch && e.VCycles > 0 {
		draft.Final = e.Draft
	}
	levels := e.coarsen(ws, e.input, style, e.coarsestVertices(style), nil, seed)
	if e.shortCycle() && len(levels) > 2 && levels[1].Graph.N() >= forkVertices*e.input.K() {
		labels := work.Scratch[int32](ws, levels[1].Graph.N())
		err = draft.solveLevels(ws, levels[1:], style, seed, labels)
		work.Gather(ws, block, labels, levels[0].Parent)
		if !draft.tryPeeling(ws, style, seed, block) {
			e.cycle(ws, levels[1].Problem, nil, style, ^seed, labels)
			e.refineUp(ws, levels[:2], 1, labels, seed, block)
			return err
		}
		mark.Release()
	} else {
		err = draft.solveLevels(ws, levels, style, seed, block)
		mark.Release()
		draft.tryPeeling(ws, style, seed, block)
	}
	if e.shortCycle() {
		e.improve(ws, style, ^seed, block)
	}
	return err
}

func (e *engine) shortCycle() bool { return e.ShortCycle && e.VCycles == 1 }

// solveLevels partitions the first of the levels. At the finest one where
// the plan can afford that, it makes several attempts and recombines the best two.
func (e *engine) solveLevels(ws *csr.Workspace, levels []coarsen.Level, style int, seed uint64, block []int32) (err error) {
	fork, count := e.forkPoint(levels)
	if count < minAttempts || e.ForkCut > 0 && edgeShare(levels[len(levels)-1].Graph, e.input.Graph) > e.ForkCut {
		e.unfold(ws, levels, nil, nil, e.Final, seed, block)
		return nil
	}
	p := levels[fork].Problem
	attempts := search.Search{
		Population: count, Parents: 2, SideBySide: true, Score: p.Score,
		Create: func(ws *csr.Workspace, i int, seed uint64, block []int32) error {
			own := levels[fork:]
			if i > 0 {
				own = e.coarsen(ws, p, style+i, e.coarsestVertices(style+i), nil, seed)
			}
			e.unfold(ws, own, nil, nil, e.Draft, seed, block)
			return nil
		},
		Cycle: func(ws *csr.Workspace, _ int, seed uint64, other, block []int32) {
			e.cycle(ws, p, other, style, seed, block)
		},
	}
	labels := work.Scratch[int32](ws, p.Graph.N())
	work.Span(ws, coarseningShare, 0.6, func() { err = attempts.Run(ws, seed, labels) })
	e.refineUp(ws, levels[:fork+1], fork, labels, seed, block)
	return err
}

func (e *engine) coarsestVertices(style int) int {
	if e.Styles[style%len(e.Styles)].Deep {
		return coarsestVertices
	}
	return max(coarsestVertices, e.TopVertices/e.input.K())
}

// forkPoint returns the finest level at which the plan's work buys several
// attempts, and how many. That level must have enough vertices for k blocks.
func (e *engine) forkPoint(levels []coarsen.Level) (depth, attempts int) {
	budget := e.ForkWork * min(size(e.input.Graph), max(forkSize, size(e.input.Graph)/forkShare))
	for depth, level := range levels {
		if depth > 0 && level.Graph.N() < forkVertices*level.K() {
			break
		}
		attempts := min(e.MaxAttempts, int(budget/size(level.Graph)))
		if attempts >= minAttempts {
			return depth, attempts
		}
	}
	return 0, 1
}

// edgeShare returns the share of a graph's edge weight that a coarse level has left.
func edgeShare(coarse, input *csr.Graph) float64 {
	return float64(coarse.TotalEdgeWeight()) / float64(max(1, input.TotalEdgeWeight()))
}
