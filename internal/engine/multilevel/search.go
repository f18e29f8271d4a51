package multilevel

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/refine"
	"github.com/cleave-graph/cleave/internal/engine/refine/packing"
)

// A fork needs minAttempts attempts, on a level with forkVertices vertices per block.
const minAttempts, forkVertices = 3, 20

// sideBySideSize is the largest graph on which whole partitions are made side
// by side. On a larger one each uses all threads, which takes less memory.
const sideBySideSize = 1 << 22

// A candidate is a partition with its score.
type candidate struct {
	block []int32
	score partition.Score
}

func newCandidates(ws *csr.Workspace, count, n int) []candidate {
	candidates := make([]candidate, count)
	for i := range candidates {
		candidates[i].block = work.Scratch[int32](ws, n)
	}
	return candidates
}

// rank sorts candidates, the best first.
func rank(candidates []candidate) {
	slices.SortStableFunc(candidates, func(a, b candidate) int { return a.score.Compare(b.score) })
}

// each calls body for each of count independent jobs on g.
func each(ws *csr.Workspace, g *csr.Graph, count int, body func(ws *csr.Workspace, job int)) {
	if size(g) <= sideBySideSize {
		work.Tasks(ws, count, body)
		return
	}
	for job := range count {
		mark := work.MarkAll(ws)
		work.Span(ws, float64(job)/float64(count), float64(job+1)/float64(count), func() { body(ws, job) })
		mark.Release()
	}
}

// breed makes the recipe's population, and recombines the best with the worst,
// and so on, until one partition is left.
func (e *engine) breed(ws *csr.Workspace, seed uint64, block []int32) {
	if e.Population <= 1 {
		e.individual(ws, 0, seed, block)
		return
	}
	defer work.Mark(ws).Release()
	p, population := e.input, newCandidates(ws, e.Population, len(block))
	steps, done := float64(2*len(population)-1), 0
	advance := func(phase string, count int, body func(ws *csr.Workspace, i int)) {
		work.Phase(ws, phase)
		work.Span(ws, float64(done)/steps, float64(done+count)/steps, func() { each(ws, p.Graph, count, body) })
		done += count
	}
	advance("attempt", len(population), func(ws *csr.Workspace, i int) {
		e.individual(ws, i, rng.Hash(seed, i), population[i].block)
		population[i].score = p.Score(ws, population[i].block)
	})
	for len(population) > 1 {
		rank(population)
		pairs := len(population) / 2
		advance("recombine", pairs, func(ws *csr.Workspace, i int) {
			e.recombine(ws, p, &population[i], population[len(population)-1-i].block, done+i, rng.Hash(seed, done+i))
		})
		population = population[:len(population)-pairs]
	}
	work.Copy(ws, block, population[0].block)
}

// recombine runs a cycle from c in which other's cut edges stay uncontracted
// too, so that c can take over any piece of it. c gets no worse.
func (e *engine) recombine(ws *csr.Workspace, p *partition.Problem, c *candidate, other []int32, style int, seed uint64) {
	defer work.Mark(ws).Release()
	child := work.Scratch[int32](ws, len(other))
	work.Copy(ws, child, c.block)
	e.cycle(ws, p, other, style, seed, child)
	c.offer(ws, p, child)
}

// offer takes over block if that is better.
func (c *candidate) offer(ws *csr.Workspace, p *partition.Problem, block []int32) {
	if score := p.Score(ws, block); score.Less(c.score) {
		work.Copy(ws, c.block, block)
		c.score = score
	}
}

// individual makes one partition of the input from nothing.
func (e *engine) individual(ws *csr.Workspace, number int, seed uint64, block []int32) {
	e.descend(ws, number, seed, block)
	if e.Peel {
		e.tryPeeling(ws, number, seed, block)
	}
	if p := e.input; !p.Feasible(block) && packing.Repair(ws, p, block) {
		e.improve(ws, nil, number, seed, block)
	}
}

// descend coarsens the input, makes several attempts at the level where the
// recipe can afford them, and refines the outcome back to the input.
func (e *engine) descend(ws *csr.Workspace, style int, seed uint64, block []int32) {
	defer work.MarkAll(ws).Release()
	levels := e.coarsen(ws, e.input, style, e.coarsestVertices(), nil, seed)
	whole := []part{{0, int32(e.input.K())}}
	unfoldWhole := func(ws *csr.Workspace, levels []coarsen.Level, with Refinement, seed uint64, block []int32) {
		e.unfold(ws, levels, whole, make([]int32, levels[len(levels)-1].Graph.N()), with, seed, block)
	}
	fork, count := e.forkPoint(levels)
	if count < minAttempts {
		unfoldWhole(ws, levels, e.Final, seed, block)
		return
	}
	p := levels[fork].Problem
	attempts := newCandidates(ws, count, p.Graph.N())
	work.Phase(ws, "attempt")
	work.Span(ws, coarseningShare, 0.5, func() {
		each(ws, p.Graph, count, func(ws *csr.Workspace, i int) {
			own, seed := levels[fork:], rng.Hash(seed, i)
			if i > 0 {
				own = e.coarsen(ws, p, style+i, e.coarsestVertices(), nil, seed)
			}
			unfoldWhole(ws, own, e.Draft, seed, attempts[i].block)
			attempts[i].score = p.Score(ws, attempts[i].block)
		})
	})
	rank(attempts)
	work.Span(ws, 0.5, 0.6, func() { e.recombine(ws, p, &attempts[0], attempts[1].block, style, ^seed) })
	var prices refine.Prices
	ascend(ws, levels[:fork+1], attempts[0].block, block, func(depth int, labels []int32) {
		if depth < fork {
			e.refine(ws, levels[depth].Problem, e.Final, e.input.Graph, &prices, rng.Hash(seed, -1-depth), labels)
		}
	})
}

func (e *engine) coarsestVertices() int { return max(2*e.BlockVertices, e.TopVertices/e.input.K()) }

// forkPoint returns the finest level at which the recipe's work buys several
// attempts, and how many. That level must have enough vertices for k blocks.
func (e *engine) forkPoint(levels []coarsen.Level) (depth, attempts int) {
	for depth, level := range levels {
		if depth > 0 && level.Graph.N() < forkVertices*level.K() {
			break
		}
		attempts := min(e.MaxAttempts, int(e.ForkWork*size(e.input.Graph)/size(level.Graph)))
		if attempts >= minAttempts {
			return depth, attempts
		}
	}
	return 0, 1
}
