// Package search looks for a good partition by any objective. It makes several,
// recombines them, runs cycles on the winner, and always keeps the best.
package search

import (
	"cmp"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// A Search says how to make and to change partitions, and how often.
// Its steps get different numbers, so that they can vary their style.
type Search struct {
	Create func(ws *csr.Workspace, number int, seed uint64, block []int32) error
	// Cycle changes block, for better or worse. Unless other is nil, block may
	// take over any piece of it.
	Cycle func(ws *csr.Workspace, number int, seed uint64, other, block []int32)
	// Finish, unless nil, makes a result valid or says why it cannot.
	Finish func(ws *csr.Workspace, seed uint64, block []int32) error
	Score  func(ws *csr.Workspace, block []int32) partition.Score

	// Population is the number of partitions that are made at first. The best
	// Parents of them, or all if that is 0, meet in a knockout tournament.
	Population, Parents int
	// SideBySide works on several of those at once, which takes more memory.
	SideBySide bool
	Cycles     int // on the winner
	// Effort is the number of further partitions, each recombined with the best so
	// far. More effort goes on from the result of less, so it cannot do worse.
	Effort int
	Watch  Watcher // may be nil
}

// A Watcher sees the result that each effort gives, from 0 up. It must neither
// change nor keep block. If changed is false, block is what it saw last.
type Watcher func(ws *csr.Workspace, effort int, changed bool, block []int32)

type Candidate struct {
	Block []int32
	Score partition.Score
}

// Offer replaces c by a copy of block if that is better, and reports whether it was.
func (c *Candidate) Offer(ws *csr.Workspace, block []int32, score partition.Score) bool {
	better := score.Less(c.Score)
	if better {
		c.Score = score
		work.Copy(ws, c.Block, block)
	}
	return better
}

func Prefer(ws *csr.Workspace, score func(*csr.Workspace, []int32) partition.Score, block, other []int32) {
	if score(ws, other).Less(score(ws, block)) {
		work.Copy(ws, block, other)
	}
}

// Run writes the best partition that the search finds. The error is that of the
// first result; tries of Effort that fail are passed over.
func (s Search) Run(ws *csr.Workspace, seed uint64, block []int32) (err error) {
	s.Population = max(1, s.Population)
	s.Parents = cmp.Or(s.Parents, s.Population)
	steps := progress{total: float64(s.Population+s.Parents-1+s.Cycles) + 2*float64(s.Effort)}
	best := Candidate{Block: block}
	if s.Population == 1 {
		steps.take(ws, 1, func() { err = s.Create(ws, 0, seed, block) })
	} else {
		err = s.breed(ws, &steps, seed, block)
	}
	for cycle := 0; cycle < s.Cycles && err == nil; cycle++ {
		if cycle == 0 {
			best.Score = s.Score(ws, block)
		}
		steps.take(ws, 1, func() { s.Improve(ws, cycle, rng.Hash(^seed, cycle), nil, &best) })
	}
	if err == nil && s.Finish != nil {
		err = s.Finish(ws, seed, block)
	}
	if err == nil && s.Effort > 0 {
		best.Score = s.Score(ws, block)
	}
	if err == nil && s.Watch != nil {
		s.Watch(ws, 0, true, block)
	}
	for try := 0; try < s.Effort && err == nil && best.Score.Cost > 0; try++ {
		before := best.Score
		steps.take(ws, 2, func() { s.tryAgain(ws, s.Population+try+1, rng.Hash(rng.Hash(seed, -1), try), &best) })
		if s.Watch != nil {
			s.Watch(ws, try+1, best.Score != before, block)
		}
	}
	return err
}

// Improve runs one cycle from c, which gets no worse.
func (s Search) Improve(ws *csr.Workspace, number int, seed uint64, other []int32, c *Candidate) {
	defer work.Mark(ws).Release()
	child := work.Clone(ws, c.Block)
	s.Cycle(ws, number, seed, other, child)
	c.Offer(ws, child, s.Score(ws, child))
}

// breed makes the population, and recombines the best parent with the worst, and
// so on, until one partition is left.
func (s Search) breed(ws *csr.Workspace, steps *progress, seed uint64, winner []int32) error {
	defer work.Mark(ws).Release()
	population, failures := make([]Candidate, s.Population), make([]error, s.Population)
	for i := range population {
		population[i].Block = work.Scratch[int32](ws, len(winner))
	}
	work.Phase(ws, "attempt")
	s.each(ws, steps, len(population), func(ws *csr.Workspace, i int) {
		failures[i] = s.Create(ws, i, rng.Hash(seed, i), population[i].Block)
		if failures[i] == nil {
			population[i].Score = s.Score(ws, population[i].Block)
		}
	})
	if err := cmp.Or(failures...); err != nil {
		return err
	}
	work.Phase(ws, "recombine")
	for left, number := s.Parents, s.Population; left > 1; left, number = left-left/2, number+left/2 {
		slices.SortStableFunc(population, func(a, b Candidate) int { return a.Score.Compare(b.Score) })
		s.each(ws, steps, left/2, func(ws *csr.Workspace, i int) {
			s.Improve(ws, number+i, rng.Hash(seed, number+i), population[left-1-i].Block, &population[i])
		})
		population = population[:left-left/2]
	}
	work.Copy(ws, winner, population[0].Block)
	return nil
}

func (s Search) each(ws *csr.Workspace, steps *progress, count int, body func(ws *csr.Workspace, i int)) {
	if s.SideBySide && count > 1 {
		steps.take(ws, count, func() { work.Tasks(ws, count, body) })
		return
	}
	for i := range count {
		mark := work.MarkAll(ws)
		steps.take(ws, 1, func() { body(ws, i) })
		mark.Release()
	}
}

// tryAgain makes a new partition, and lets the better of that and best take pieces of the other.
func (s Search) tryAgain(ws *csr.Workspace, number int, seed uint64, best *Candidate) {
	defer work.MarkAll(ws).Release()
	fresh, child := work.Scratch[int32](ws, len(best.Block)), Candidate{work.Clone(ws, best.Block), best.Score}
	var err error
	work.Span(ws, 0, 0.5, func() { err = s.Create(ws, number, seed, fresh) })
	if err != nil {
		return
	}
	if child.Offer(ws, fresh, s.Score(ws, fresh)) {
		fresh = best.Block
	}
	work.Span(ws, 0.5, 1, func() { s.Improve(ws, number, ^seed, fresh, &child) })
	if s.Finish == nil || s.Finish(ws, seed, child.Block) == nil {
		best.Offer(ws, child.Block, s.Score(ws, child.Block))
	}
}

type progress struct{ done, total float64 }

func (p *progress) take(ws *csr.Workspace, steps int, body func()) {
	work.Span(ws, p.done/p.total, (p.done+float64(steps))/p.total, body)
	p.done += float64(steps)
}
