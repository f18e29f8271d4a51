package packing

// The descent lowers the penalty: the sum over blocks and kinds of weight of
// the overload or underload times a price. It moves vertices out of overloaded
// blocks and into underloaded ones, the cheapest for the cut first, and swaps
// vertices where no move helps. A block that can do neither has its price raised,
// as in Morris's "The Breakout Method for Escaping from Local Minima", until it
// pays to pass the overload on.

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/costqueue"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	stepsPerElement = 200    // the descent's budget, per vertex and arc
	minSteps        = 1 << 9 // and what it gets besides, per pair of its first 128 vertices
	patientSteps    = 40     // per vertex and arc, after which it gives up if the overload has not fallen
	probes          = 16     // blocks tried as targets beyond the adjacent ones
	maxUpdated      = 64     // the largest degree at which a vertex is rated again when a neighbour moves
	none            = -1     // in place of a vertex: nothing comes back in exchange
)

type descent struct {
	*partition.State
	ws       *csr.Workspace
	p        *partition.Problem
	rooms    roomTree
	members  [][]int32   // the free vertices of each block
	position []int32     // of each free vertex among them
	price    [][]float64 // by kind and block
	link     []int64     // the edge weight from one vertex to each block; zero between uses
	targets  []int32
	queue    costqueue.Queue // of moveCheapest
	random   rng.Stream
	steps    int64 // left in the budget
	checkAt  int64 // the steps left at the next check for cancellation
}

// descend tries to make l feasible, and reports whether it did. It offers best,
// unless that is nil, the states on the way.
func descend(ws *csr.Workspace, p *partition.Problem, l *partition.State, best *Nearest) bool {
	if !fillEmpty(ws, p, l) {
		return false
	}
	d := newDescent(ws, p, l)
	least, giveUpAt := math.Inf(1), int64(0)
	for !l.Feasible() {
		if overload := overload(l); overload < least {
			best.Offer(l)
			least, giveUpAt = overload, max(0, d.steps-budget(p.Graph, patientSteps))
		}
		if d.steps <= giveUpAt {
			return false
		}
		d.steps -= int64(p.K())
		for b := range int32(p.K()) {
			if d.Excess(b) > 0 && d.steps > 0 && !d.shed(b) && !d.draw(b) && !d.swap(b) {
				d.raisePrice(b)
			}
		}
		d.check()
	}
	return true
}

// budget returns so many steps per vertex and arc, and enough for a small graph.
func budget(g *csr.Graph, perElement int64) int64 {
	n := int64(min(g.N(), 128))
	return minSteps*n*n + perElement*int64(g.N()+len(g.Adj))
}

// overload returns the weight above the limits and below the floors, as a share.
func overload(s *partition.State) (total float64) {
	for c := range s.Kinds {
		var excess int64
		for b := range int32(len(s.Count)) {
			excess += s.Kinds[c].Excess(b, 0)
		}
		total += float64(float64(excess) * s.Kinds[c].Share)
	}
	return total
}

// check looks for cancellation, if many steps have been taken since it last did.
func (d *descent) check() {
	if d.steps <= d.checkAt {
		d.checkAt = d.steps - 4*work.Grain
		work.Check(d.ws)
	}
}

func newDescent(ws *csr.Workspace, p *partition.Problem, l *partition.State) *descent {
	g, k := p.Graph, p.K()
	d := &descent{
		State: l, ws: ws, p: p, rooms: newRoomTree(l), random: rng.New(0),
		members: make([][]int32, k), position: make([]int32, g.N()), link: make([]int64, k),
		steps: budget(g, stepsPerElement), checkAt: math.MaxInt64,
	}
	for c := range l.Kinds {
		d.price = append(d.price, slices.Repeat([]float64{l.Kinds[c].Share}, k))
	}
	for v, b := range l.Block {
		if !p.IsFixed(int32(v)) {
			d.enlist(int32(v), b)
		}
	}
	return d
}

func (d *descent) enlist(v, b int32) {
	d.position[v] = int32(len(d.members[b]))
	d.members[b] = append(d.members[b], v)
}

func (d *descent) move(v, to int32) {
	from := d.Block[v]
	list := d.members[from]
	last := list[len(list)-1]
	list[d.position[v]], d.position[last] = last, d.position[v]
	d.members[from] = list[:len(list)-1]
	d.enlist(v, to)
	d.Move(v, to)
	d.rooms.update(d.State, from)
	d.rooms.update(d.State, to)
}

func (d *descent) raisePrice(b int32) {
	for c := range d.Kinds {
		if kind := &d.Kinds[c]; kind.Excess(b, 0) > 0 {
			d.price[c][b] += kind.Share + float64(d.price[c][b]/16)
		}
	}
}

// relief returns the fall in the penalty if v goes to block to and back, unless
// it is none, takes v's place.
func (d *descent) relief(v, to, back int32) (relief float64) {
	from := d.Block[v]
	d.steps--
	for c := range d.Kinds {
		kind := &d.Kinds[c]
		weight := kind.Weight(v)
		if back != none {
			weight -= kind.Weight(back)
		}
		shed := kind.Excess(from, 0) - kind.Excess(from, -weight)
		added := kind.Excess(to, weight) - kind.Excess(to, 0)
		relief += float64(float64(shed)*d.price[c][from]) - float64(float64(added)*d.price[c][to])
	}
	return relief
}

// probe appends the roomiest block to targets, and all or a sample of the others.
func (d *descent) probe(targets []int32) []int32 {
	targets = append(targets, d.rooms.roomiest())
	k := d.p.K()
	for i := range min(k, probes) {
		if k > probes {
			i = d.random.Intn(k)
		}
		targets = append(targets, int32(i))
	}
	return targets
}

// A proposal is a move that lowers the penalty.
type proposal struct {
	to   int32
	cost float64 // the rise in the cut, plus a half, per unit of relief; a fall is multiplied instead
}

// propose returns v's cheapest move, to any block if only is none. Its target is
// none if no such move lowers the penalty.
func (d *descent) propose(v, only int32) proposal {
	d.check()
	g, from := d.p.Graph, d.Block[v]
	targets := d.targets[:0]
	for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
		b, weight := d.Block[g.Adj[arc]], g.EdgeWeight(arc)
		if d.link[b] == 0 && weight > 0 {
			targets = append(targets, b)
		}
		d.link[b] += weight
	}
	d.steps -= int64(g.Degree(v))
	if only == none {
		d.targets = d.probe(targets)
	} else {
		d.targets = append(targets, only)
	}
	best := proposal{to: none}
	for _, to := range d.targets {
		if only != none && to != only {
			continue
		}
		relief := d.relief(v, to, none)
		if to == from || relief <= 0 {
			continue
		}
		cost := float64(d.link[from]-d.link[to]) + 0.5
		if cost > 0 {
			cost /= relief
		} else {
			cost *= relief
		}
		if best.to == none || cost < best.cost {
			best.to, best.cost = to, cost
		}
	}
	for _, b := range d.targets {
		d.link[b] = 0
	}
	return best
}

// shed moves vertices out of block b while it is overloaded, and reports whether it moved any.
func (d *descent) shed(b int32) bool {
	return d.Room(b) < 0 && d.moveCheapest(d.members[b], none,
		func(v int32) bool { return d.Block[v] == b }, func() bool { return d.Room(b) < 0 })
}

// draw moves vertices into block b while it is below a floor, and reports whether it moved any.
func (d *descent) draw(b int32) bool {
	lacking := func() bool {
		return slices.ContainsFunc(d.Kinds, func(kind partition.Kind) bool { return kind.Spare(b) < 0 })
	}
	if !lacking() {
		return false
	}
	var candidates []int32
	for _, v := range d.members[b] {
		candidates = append(candidates, d.p.Graph.Neighbors(v)...)
	}
	for _, from := range d.probe(nil) {
		candidates = append(candidates, d.sample(from)...)
	}
	d.steps -= int64(len(candidates))
	slices.Sort(candidates)
	return d.moveCheapest(slices.Compact(candidates), b, func(v int32) bool { return d.Block[v] != b }, lacking)
}

// moveCheapest makes the moves that propose finds for the eligible among some
// vertices, and then among their neighbours, while they are needed.
func (d *descent) moveCheapest(vertices []int32, only int32, eligible func(v int32) bool, needed func() bool) (moved bool) {
	queue := &d.queue
	*queue = (*queue)[:0]
	offer := func(v int32) {
		if !eligible(v) || d.p.IsFixed(v) {
			return
		}
		if move := d.propose(v, only); move.to != none {
			queue.Push(v, move.cost)
		}
	}
	for _, v := range vertices {
		offer(v)
	}
	for len(*queue) > 0 && needed() {
		v, cost := queue.Pop()
		if !eligible(v) || d.Count[d.Block[v]] == 1 {
			continue
		}
		move := d.propose(v, only)
		if move.to == none {
			continue
		}
		if move.cost > cost && d.steps > 0 {
			queue.Push(v, move.cost)
			continue
		}
		d.move(v, move.to)
		moved = true
		for _, u := range d.p.Graph.Neighbors(v) {
			if d.p.Graph.Degree(u) <= maxUpdated {
				offer(u)
			}
		}
	}
	return moved
}
