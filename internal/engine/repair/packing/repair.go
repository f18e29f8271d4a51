// Package packing makes a partition meet its limits when refinement could not, and recognizes problems whose
// limits cannot be met. That is bin packing, so the methods escalate from those that change little to those that ignore the cut.
package packing

import (
	"cmp"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/costqueue"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	stepsPerElement = 300    // the budget of each method, per vertex and arc
	minSteps        = 3 << 8 // and what it gets besides, per pair of the first 128 vertices
	patientSteps    = 40     // per vertex and arc, after which an auction gives up if the excess has not fallen
	// A hasty problem gets these parts of the budgets that grow with the graph, and of the others.
	hastyPerElement, hastyFixed = 16, 256
)

// Repair makes block feasible, with every fixed vertex in its place, and reports whether it could. If not, block
// is unchanged. Its work is bounded by a multiple of the graph's size, so there may still be a solution.
func Repair(ws *csr.Workspace, p *partition.Problem, block []int32) bool {
	defer work.Mark(ws).Release()
	solution := withFixed(p, block)
	if !p.Feasible(ws, solution) {
		if Check(ws, p, nil) != nil {
			return false
		}
		solution = solve(ws, p, solution, nil)
	}
	copy(block, solution)
	return solution != nil
}

// Approach is [Repair] for limits that may be out of reach: block becomes the
// [Nearest] that it finds. There must be a free vertex for each block without a fixed one.
func Approach(ws *csr.Workspace, p *partition.Problem, block []int32) {
	defer work.Mark(ws).Release()
	var best Nearest
	start := withFixed(p, block)
	if solution := solve(ws, p, start, &best); solution != nil {
		best.Block = solution
	} else if len(block) <= smallVertices {
		s := newExactSearch(ws, p, start, Steps(p, smallSteps))
		s.best, s.cost = best, 0
		best.Block = s.run()
	}
	copy(block, best.Block)
}

// Nearest keeps the partition with the least overload.
type Nearest struct {
	Block    []int32 // nil until one is offered
	overload float64
}

// Offer keeps a copy of s if that is nearer and has no empty block. It does nothing if n is nil.
func (n *Nearest) Offer(s *partition.State) {
	if n == nil || slices.Contains(s.Count, 0) {
		return
	}
	if overload := overload(s); n.Block == nil || overload < n.overload {
		n.Block, n.overload = append(n.Block[:0], s.Block...), overload
	}
}

// overload returns the weight above the limits and below the floors, each kind as a share of its total.
func overload(s *partition.State) (total float64) {
	for _, kind := range s.Kinds {
		var excess int64
		for b := range int32(len(s.Count)) {
			excess += kind.Excess(b, 0)
		}
		total += float64(float64(excess) * kind.Share)
	}
	return total
}

func withFixed(p *partition.Problem, block []int32) []int32 {
	block = slices.Clone(block)
	for v, b := range p.AllFixed() {
		block[v] = b
	}
	return block
}

// solve returns a solution, or nil. Best may be nil.
func solve(ws *csr.Workspace, p *partition.Problem, start []int32, best *Nearest) []int32 {
	p = &partition.Problem{Graph: stream.Load(ws, p.Graph), Constraints: p.Constraints}
	m, all := NewMover(ws, p, 0, best), work.Identity(ws, len(start))
	balance := func(l *partition.State) bool {
		m.State, m.Steps = l, budget(p, stepsPerElement)
		return fillEmpty(ws, p, l) && m.Auction(nil, all, budget(p, patientSteps))
	}
	if balance(p.State(ws, slices.Clone(start))) {
		return m.Block
	}
	if p.Hasty && len(p.ExtraLimits) > 0 && len(start) > smallVertices {
		return nil // with several kinds nearly all vertices are heavy, and packing them afresh would shred the graph
	}
	if balance(repack(ws, p, start)) {
		return m.Block
	}
	return newExactSearch(ws, p, start, budget(p, stepsPerElement)).run()
}

// budget returns so many steps per vertex and arc, and enough for a small graph.
func budget(p *partition.Problem, perElement int64) int64 {
	n := int64(min(p.N(), 128))
	if p.Hasty {
		perElement /= hastyPerElement
	}
	return Steps(p, minSteps*n*n) + perElement*int64(p.N()+len(p.Graph.Adj))
}

// Steps returns what p gets of a fixed budget.
func Steps(p *partition.Problem, budget int64) int64 {
	if p.Hasty {
		return budget / hastyFixed
	}
	return budget
}

func freeBySize(ws *csr.Workspace, p *partition.Problem, l *partition.State) (order []int32) {
	sizes, comparisons := make([]float64, p.N()), 0
	for v := range int32(p.N()) {
		if !p.IsFixed(v) {
			order, sizes[v] = append(order, v), l.Size(v)
		}
	}
	slices.SortFunc(order, func(u, v int32) int {
		comparisons++
		work.Poll(ws, comparisons)
		return cmp.Or(cmp.Compare(sizes[v], sizes[u]), p.Graph.Degree(v)-p.Graph.Degree(u), int(u-v))
	})
	return order
}

// fillEmpty gives each empty block one of the lightest vertices that can be
// spared, whether it fits or not. It reports whether there were enough.
func fillEmpty(ws *csr.Workspace, p *partition.Problem, l *partition.State) bool {
	var empty []int32
	for b, count := range l.Count {
		if count == 0 {
			empty = append(empty, int32(b))
		}
	}
	if len(empty) == 0 {
		return true
	}
	slices.SortStableFunc(empty, func(a, b int32) int { return cmp.Compare(l.Room(a), l.Room(b)) })
	for _, v := range slices.Backward(freeBySize(ws, p, l)) {
		if len(empty) > 0 && l.Count[l.Block[v]] > 1 {
			l.Move(v, empty[0])
			empty = empty[1:]
		}
	}
	return len(empty) == 0
}

// repack gives each heavy vertex, the largest first, to the block with most room, even if it does not fit.
// The light ones stay where start has them, unless that is nil. A vertex is light if it is no larger
// than the mean spare room of a block. With one kind of weight, some block then always has room for it.
func repack(ws *csr.Workspace, p *partition.Problem, start []int32) *partition.State {
	l, light := fixedOnly(ws, p), 1.0
	for _, kind := range l.Kinds {
		light = min(light, float64(spareRoom(&kind)/int64(p.K())+1)*kind.Share)
	}
	var roomiest costqueue.Queue
	for b := range int32(p.K()) {
		roomiest.Push(b, -l.Room(b))
	}
	for i, v := range freeBySize(ws, p, l) {
		work.Poll(ws, i)
		if start != nil && l.Size(v) <= light {
			l.Move(v, start[v])
			continue
		}
		to, _ := roomiest.Pop()
		l.Move(v, to)
		roomiest.Push(to, -l.Room(to))
	}
	return l
}

// Deal packs all free vertices afresh. It reports whether that meets all limits; if not, block is unchanged.
func Deal(ws *csr.Workspace, p *partition.Problem, block []int32) bool {
	defer work.Mark(ws).Release()
	l := repack(ws, p, nil)
	if l.Feasible() {
		copy(block, l.Block)
	}
	return l.Feasible()
}

// Relax returns p with each vertex that is too heavy made just light enough to fill a block.
//
// With several kinds of weight, such a block takes little of the other kinds, and fitting those
// exactly would shred the graph. So the limits rise by what the other blocks must take over, or in step with the
// heaviest vertex of their kind if that is more. The latter never makes them worse than the worst overload.
func Relax(ws *csr.Workspace, p *partition.Problem) *partition.Problem {
	const coarseSlack = 0.25 // by which the limits rise for vertices as heavy as a block
	g, q := *p.Graph, *p
	weights, limits := p.Weights(), p.AllLimits()
	ratios, lone := make([]float64, len(weights)), []int32{}
	for c := range weights {
		most := slices.Max(limits[c])
		for v, weight := range weights[c] {
			ratios[c] = max(ratios[c], float64(weight)/float64(max(1, most)))
			if weight > most && !slices.Contains(lone, int32(v)) {
				lone = append(lone, int32(v))
			}
		}
	}
	worst, takeOver := slices.Max(ratios), 0.0
	for _, kind := range p.State(ws, make([]int32, p.N())).Kinds {
		rest := kind.Total
		for _, v := range lone {
			rest -= kind.Weight(v)
		}
		takeOver = max(takeOver, float64(rest)*kind.Share*float64(p.K())/float64(max(1, p.K()-len(lone))))
	}
	if takeOver > worst { // it is then better that the blocks of the heavy vertices take a part
		takeOver = worst + (takeOver-worst)/3
	}
	for c := range weights {
		if len(weights) > 1 && len(lone) > 0 {
			factor := max(takeOver, min(1+float64(coarseSlack*min(1, ratios[c])), worst))
			limits[c] = slices.Clone(limits[c])
			for b, limit := range limits[c] {
				limits[c][b] = max(limit, int64(min(factor*float64(limit), csr.MaxTotalWeight)))
			}
		}
		weights[c] = clip(weights[c], limits[c])
	}
	g.VertexWeights, g.ExtraWeights = weights[0], weights[1:]
	q.Graph, q.Limits, q.ExtraLimits = &g, limits[0], limits[1:]
	return &q
}

// clip lowers the heaviest weight to the highest limit, the second to the second, and so on while they are above.
func clip(weights, limits []int64) []int64 {
	limits = slices.Sorted(slices.Values(limits))
	var heavy []int
	for v, weight := range weights {
		if weight > limits[0] {
			heavy = append(heavy, v)
		}
	}
	slices.SortStableFunc(heavy, func(u, v int) int { return cmp.Compare(weights[v], weights[u]) })
	weights = slices.Clone(weights)
	for i, v := range heavy[:min(len(heavy), len(limits))] {
		limit := limits[len(limits)-1-i]
		if weights[v] <= limit {
			break
		}
		weights[v] = limit
	}
	return weights
}
