package multilevel

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/refine"
	"github.com/cleave-graph/cleave/internal/engine/search"
)

// An earlier partition of which more than one part in staleShare is new, or twice as
// much is outside the limits, competes with a fresh one.
const staleShare = 10

func isStale(newcomers int, start *partition.State) bool {
	return newcomers*staleShare > len(start.Block) || start.Overload()/2 > start.Kinds[0].Total/staleShare
}

// warm turns s into a search that starts from the homes, or from the Start.
func (e *engine) warm(ws *csr.Workspace, s search.Search) search.Search {
	s.Population, s.Cycles = 1, 0
	if e.Start == nil && !e.Contiguous && homesAreBest(ws, e.input) {
		s.Effort = 0
		s.Create = func(ws *csr.Workspace, _ int, _ uint64, block []int32) error {
			work.Copy(ws, block, e.input.Home)
			return nil
		}
		return s
	}
	if e.MaxMoves != nil {
		return e.ration(ws, s)
	}
	s.Create = func(ws *csr.Workspace, number int, seed uint64, block []int32) error {
		if number > 0 {
			return e.afresh(ws, number, seed, block)
		}
		if e.Start == nil {
			e.resume(ws, seed, block)
			return nil
		}
		copy(block, e.Start)
		if !e.Contiguous {
			e.improve(ws, 0, seed, block)
		}
		return nil
	}
	return s
}

// fixedAtHome returns p with every vertex that has a home fixed there.
func fixedAtHome(p *partition.Problem) *partition.Problem {
	fixed := *p
	fixed.Fixed = slices.Clone(p.Home)
	for v, b := range p.Fixed {
		fixed.Fixed[v] = max(fixed.Fixed[v], b) // pipeline has refused a home other than b
	}
	return &fixed
}

// homesAreBest reports whether the homes are a valid partition that no moves
// can improve. A vertex that moves saves at most the weight of its cut edges.
func homesAreBest(ws *csr.Workspace, p *partition.Problem) bool {
	if slices.Contains(p.Home, partition.Free) {
		return false
	}
	for v := range int32(len(p.Home)) {
		work.Poll(ws, v)
		if p.IsFixed(v) {
			if p.Fixed[v] != p.Home[v] {
				return false
			}
		} else if outside, _ := partition.OutsideWeight(p.Graph, p.Home, v); outside > p.Stay[v] {
			return false
		}
	}
	return p.Feasible(ws, p.Home)
}

// afresh makes a partition with no regard for the homes, and then names its blocks
// after them. Number 0 is the plan's whole search, and any other a single try.
func (e *engine) afresh(ws *csr.Workspace, number int, seed uint64, block []int32) (err error) {
	homeless, fresh := *e.input, *e
	homeless.Home, homeless.Stay, fresh.input, fresh.Contiguous = nil, nil, &homeless, false
	if number > 0 {
		err = fresh.create(ws, number, seed, block)
	} else {
		err = fresh.search(e.Polish).Run(ws, seed, block)
	}
	if err == nil {
		rename(&e.input.Constraints, block)
	}
	return err
}

// resume starts from the homes, places the other vertices, and makes only the moves that are needed or that pay.
func (e *engine) resume(ws *csr.Workspace, seed uint64, block []int32) {
	defer work.MarkAll(ws).Release()
	newcomers := settleNewcomers(ws, &e.input.Constraints, e.input.Graph.Neighbors, block)
	start := e.input.State(ws, block)
	stale := isStale(newcomers, start)
	far, steps := farFromLimits(start), int64(1)
	if far || slices.Contains(e.input.Stay, 0) { // a cost that is rounded to 0 would let vertices wander
		steps = priceSteps
	}
	priced := e.priced(ws, steps)
	if far {
		priced.setPrice(ws, min(priced.cost, e.highestPrice(ws, block)), 0)
		priced.shiftRegions(ws, seed, block)
	} else {
		priced.setPrice(ws, priced.cost, 0)
	}
	best := search.Candidate{Block: block, Score: priced.input.Score(ws, block)}
	for cycle := range 1 + e.VCycles {
		if cycle > 0 || !far || best.Score.Overload > 0 {
			best.Score = priced.improve(ws, cycle, rng.Hash(seed, cycle), block)
		}
	}
	other := work.Scratch[int32](ws, len(block))
	if (stale || best.Score.Overload > 0) && e.afresh(ws, 0, seed, other) == nil {
		best.Offer(ws, search.Candidate{Block: other, Score: priced.improve(ws, 0, seed, other)})
	}
	if far { // the price may have been capped
		priced.setPrice(ws, priced.cost, 0)
		refine.Run(ws, refine.Request{Problem: priced.input, Seed: seed}, block, e.Final.Coarse.FM)
	}
}

// settleNewcomers gives each vertex its fixed block or its home. The others
// follow a neighbour, breadth first, and a component of newcomers alone goes to
// the blocks in turn. It returns the number of newcomers.
func settleNewcomers(ws *csr.Workspace, p *partition.Constraints, neighbors func(v int32) []int32, block []int32) (newcomers int) {
	defer work.Mark(ws).Release()
	queue := work.Scratch[int32](ws, len(block))[:0]
	for v := range int32(len(block)) {
		block[v] = p.Home[v]
		if p.IsFixed(v) {
			block[v] = p.Fixed[v]
		}
		if block[v] != partition.Free {
			queue = append(queue, v)
		}
	}
	newcomers = len(block) - len(queue)
	for head, next, components := 0, int32(0), 0; len(queue) < len(block); head++ {
		if head == len(queue) {
			for block[next] != partition.Free {
				next++
			}
			block[next], queue = int32(components%p.K()), append(queue, next)
			components++
		}
		for _, u := range neighbors(queue[head]) {
			if block[u] == partition.Free {
				block[u], queue = block[queue[head]], append(queue, u)
			}
		}
	}
	return newcomers
}
