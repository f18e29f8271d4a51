package multilevel

import (
	"cmp"
	"maps"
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
		switch {
		case number > 0:
			return e.afresh(ws, number, seed, block)
		case e.Start == nil:
			e.resume(ws, seed, block)
		default:
			copy(block, e.Start)
			if !e.Contiguous {
				e.improve(ws, 0, seed, block)
			}
		}
		return nil
	}
	return s
}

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

// afresh ignores the homes, and then names the blocks after them.
// Number 0 is the plan's whole search, and any other a single try.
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
		steps = PriceSteps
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
		best.Offer(ws, other, priced.improve(ws, 0, seed, other))
	}
	if far { // the price may have been capped
		priced.setPrice(ws, priced.cost, 0)
		refine.Run(ws, refine.Request{Problem: priced.input, Seed: seed}, block, e.Final.Coarse.FM)
	}
}

// settleNewcomers gives each vertex its fixed block or its home. Newcomers follow
// a neighbour, breadth first, and their own components go to the blocks in turn.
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

// overlaps has the weight that a block shares with a number that it could take.
type overlaps map[[2]int32]int64

// match returns a number or Free for each of k blocks, greedily by weight, and the numbers that are left.
func (o overlaps) match(k int) (numbers, left []int32) {
	numbers, taken := slices.Repeat([]int32{partition.Free}, k), make([]bool, k)
	heavierFirst := func(a, b [2]int32) int { return cmp.Or(cmp.Compare(o[b], o[a]), slices.Compare(a[:], b[:])) }
	for _, pair := range slices.SortedFunc(maps.Keys(o), heavierFirst) {
		if block, number := pair[0], pair[1]; number != partition.Free && numbers[block] == partition.Free && !taken[number] {
			numbers[block], taken[number] = number, true
		}
	}
	for number := range int32(k) {
		if !taken[number] {
			left = append(left, number)
		}
	}
	return numbers, left
}

// rename renumbers the blocks so that many vertices are at home.
func rename(p *partition.Constraints, block []int32) {
	if !p.Interchangeable() {
		return
	}
	atHome := overlaps{}
	for v, home := range p.Home {
		atHome[[2]int32{block[v], home}]++
	}
	numbers, free := atHome.match(p.K())
	for b, number := range numbers {
		if number == partition.Free {
			numbers[b], free = free[0], free[1:]
		}
	}
	for v, b := range block {
		block[v] = numbers[b]
	}
}

// A start that is far from its limits, as after a change of k, has to shift whole
// regions. Annealing on a coarse level does that. The prices of room rise towards the
// overloaded blocks and fall towards the new ones, so a surplus passes from block to
// block where that costs less in moves than a separate piece would cost in cut.

const (
	// A start is far from its limits if it misses them by one part in farShare of a mean block.
	farShare = 10
	// A move is often worth a small part of an edge, so edge weights are multiplied
	// until their mean is PriceSteps.
	PriceSteps = 1024
	// The coarse level has regionVertices vertices for each block, and gets up to regionAttempts attempts.
	regionVertices, regionAttempts = 100, 8
)

func farFromLimits(start *partition.State) bool {
	return start.Overload() > start.Kinds[0].Total/int64(farShare*len(start.Count)) || slices.Contains(start.Count, 0)
}

// highestPrice returns the highest price of a move at which regions can be shifted. The prices of room
// grow in steps of cut/n, and cannot outbid one that is far higher. At 30 steps, the limits
// demand all but a few percent of the moves. At 1, blocks stay nearly in one piece.
func (e *engine) highestPrice(ws *csr.Workspace, start []int32) float64 {
	step := float64(partition.Cut(ws, e.input.Graph, start)) / float64(len(start))
	if e.Contiguous {
		return step
	}
	return 30 * step
}

// shiftRegions coarsens within the homes, makes several attempts at meeting the limits, and refines their offspring.
func (e *pricedEngine) shiftRegions(ws *csr.Workspace, seed uint64, block []int32) {
	defer work.MarkAll(ws).Release()
	plain := *e.input
	plain.Graph = e.unscaled // which may have no edge weights, and is then clustered better and faster
	levels := e.coarsen(ws, &plain, 0, regionVertices*plain.K(), nil, seed)
	levels[0].Problem = e.input
	for _, level := range levels[1:] {
		level.Problem.Graph = Scaled(ws, level.Problem.Graph, e.scale)
	}
	top, pass, long := levels[len(levels)-1].Problem, plain.Size(), e.engine
	annealing := refine.Annealing{Sweeps: 40, MaxSweeps: 200, Work: 4, Hot: 0.8, Cold: 0.05, Loose: 0.9, Guard: true}
	milder := annealing
	milder.Work, milder.Hot = 1, 0.5
	long.CycleVertices, long.Final.Coarse.Annealing = 10, milder
	count := min(regionAttempts*max(1, e.Population), int(pass/top.Size()))
	attempts := search.Search{
		Population: count, Parents: (count + 1) / 2, Cycles: count / 4, SideBySide: true, Score: top.Score,
		Create: func(ws *csr.Workspace, _ int, seed uint64, labels []int32) error {
			settleNewcomers(ws, &top.Constraints, top.Graph.Neighbors, labels)
			refine.Run(ws, refine.Request{Problem: top, Pass: pass, Seed: seed}, labels, annealing, e.Final.Coarse.FM)
			return nil
		},
		Cycle: func(ws *csr.Workspace, _ int, seed uint64, other, labels []int32) {
			long.descent().cycle(ws, top, other, 0, seed, labels)
		},
	}
	labels := work.Scratch[int32](ws, top.Graph.N())
	_ = attempts.Run(ws, seed, labels) // no attempt fails
	e.descent().refineUp(ws, levels, len(levels), labels, seed, block)
}

// A pricedEngine works on a copy of the input whose moves can have any price.
type pricedEngine struct {
	engine
	unscaled *csr.Graph
	scale    int64 // of the edge weights
	// Prices are in the input's edge weight, for a vertex of the mean move weight. The input's own is cost.
	cost, meanMove float64
}

// priced returns an engine that lives in the workspace, and has yet to get its price. That has so many steps in a mean edge.
func (e *engine) priced(ws *csr.Workspace, steps int64) *pricedEngine {
	p, g := *e.input, e.input.Graph
	n, scale := float64(g.N()), max(1, steps*g.M()/max(1, g.TotalEdgeWeight()))
	priced := &pricedEngine{*e, g, scale, float64(partition.Total(ws, p.Stay)) / n, 1}
	if p.MoveWeights != nil {
		priced.meanMove = float64(max(1, partition.Total(ws, p.MoveWeights))) / n
	}
	p.Graph, p.Stay, priced.input = Scaled(ws, g, scale), work.Keep[int64](ws, g.N()), &p
	// Annealing starts with no prices of room, so its first sweeps may send home those who had to move.
	for _, a := range []*refine.Annealing{&priced.Final.Coarse.Annealing, &priced.Final.Finest.Annealing} {
		a.Guard = a.Sweeps > 0
	}
	return priced
}

func Scaled(ws *csr.Workspace, g *csr.Graph, scale int64) *csr.Graph {
	if scale == 1 {
		return g
	}
	result := *g
	result.EdgeWeights = work.Keep[int64](ws, len(g.Adj))
	work.Range(ws, len(g.Adj), work.Grain, func(_, lo, hi int) {
		for arc := lo; arc < hi; arc++ {
			result.EdgeWeights[arc] = scale * g.EdgeWeight(int64(arc))
		}
	})
	return &result
}

// setPrice charges the vertices prices that lie evenly within a range of spread · price.
func (e *pricedEngine) setPrice(ws *csr.Workspace, price, spread float64) {
	p := e.input
	most := float64(csr.MaxTotalWeight / int64(2*len(p.Stay)))
	unit := min(max(1, float64(price*float64(e.scale))), most) / e.meanMove
	work.Each(ws, len(p.Stay), func(v int32) {
		luck := rng.Unit(rng.Hash(0, v))
		charge := float64(unit*float64(p.MoveWeight(int(v)))) * (1 + float64(spread*(luck-0.5)))
		p.Stay[v] = int64(float64(charge) + luck)
	})
}
