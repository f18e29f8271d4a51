package multilevel

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/repair/packing"
	"github.com/cleave-graph/cleave/internal/engine/search"
)

// dealComponents reports whether it could give each block whole components, which cuts nothing.
func dealComponents(ws *csr.Workspace, p *partition.Problem, block []int32) bool {
	if p.Fixed != nil || p.Home != nil || !hasSmallComponents(p.Graph, slices.Max(p.Limits)) {
		return false
	}
	defer work.MarkAll(ws).Release()
	component := work.Keep[int32](ws, len(block))
	count := csr.Components(ws, p.Graph, component)
	whole, dealt := *p, work.Keep[int32](ws, count)
	whole.Graph = csr.Contract(ws, p.Graph, component, count)
	if !packing.Deal(ws, &whole, dealt) {
		return false
	}
	work.Gather(ws, block, dealt, component)
	return true
}

// hasSmallComponents reports whether a sample of vertices lies in components with
// few arcs and no more than a weight. On a connected graph it reads only those few.
func hasSmallComponents(g *csr.Graph, most int64) bool {
	const samples, mostArcs = 32, 1 << 11
	for i := range samples {
		root := int32(rng.Below(rng.Hash(0, i), g.N()))
		queue, seen := []int32{root}, map[int32]bool{root: true}
		for next, arcs, weight := 0, 0, int64(0); next < len(queue); next++ {
			v := queue[next]
			arcs += g.Degree(v)
			weight += g.VertexWeight(v)
			if arcs > mostArcs || weight > most {
				return false
			}
			for _, u := range stream.Row(g, v) {
				if !seen[u] {
					queue, seen[u] = append(queue, u), true
				}
			}
		}
	}
	return true
}

// trySubtrees replaces a bisection by one that cuts few edges of a spanning forest, if that is better. Coarsening
// hides such cuts in a bushy tree, whose top is light and soon becomes one vertex. Starting with
// side 1 empty, each step flips the subtree that brings that side nearest to its share.
func (e *engine) trySubtrees(ws *csr.Workspace, block []int32) {
	const mostSteps = 16
	defer work.Mark(ws).Release()
	p, g, n := e.input, e.input.Graph, len(block)
	order, parent := work.Scratch[int32](ws, n)[:0], work.Filled[int32](ws, n, -1)
	for root := range int32(n) {
		if parent[root] >= 0 {
			continue
		}
		parent[root], order = root, append(order, root)
		for head := len(order) - 1; head < len(order); head++ {
			for _, u := range g.Neighbors(order[head]) {
				if parent[u] < 0 {
					parent[u], order = order[head], append(order, u)
				}
			}
		}
	}
	side, flipped := work.Zeroed[int32](ws, n), work.Zeroed[int32](ws, n)
	change := work.Scratch[int64](ws, n) // in the weight of side 1, if the subtree flips
	least, most := g.TotalVertexWeight()-p.Limits[0], p.Limits[1]
	miss := func(load int64) int64 { return max(least-load, load-most) }
	for step, load := 0, int64(0); miss(load) > 0 && step < mostSteps; step++ {
		work.Check(ws)
		clear(change)
		best := order[n-1]
		for i := n - 1; i >= 0; i-- {
			v := order[i]
			change[v] += int64(1-2*side[v]) * g.VertexWeight(v)
			if parent[v] != v {
				change[parent[v]] += change[v]
			}
			if miss(load+change[v]) < miss(load+change[best]) {
				best = v
			}
		}
		load += change[best]
		flipped[best] ^= 1
		clear(side)
		for _, v := range order {
			side[v] = side[parent[v]] ^ flipped[v]
		}
	}
	search.Prefer(ws, p.Score, block, side)
}

// Phases are regions if at most one part in phaseContact of the edge weight lies between them.
const phaseContact = 5

// dividePhases writes a partition of each phase on its own, and reports whether there are phases. A phase is the vertices that have
// only one kind of weight, such as the cells of one time step. Where phases are regions, a descent scatters each block
// over them in many pieces. Here a block has one piece of each, and pieces that touch get the same number.
func (e *engine) dividePhases(ws *csr.Workspace, seed uint64, block []int32) bool {
	defer work.MarkAll(ws).Release()
	p, g, k := e.input, e.input.Graph, e.input.K()
	weights, limits := p.Weights(), p.AllLimits()
	if g.VertexWeights == nil || e.Streamed || !p.Interchangeable() {
		return false
	}
	phase, members := work.Zeroed[int32](ws, g.N()), make([][]int32, len(weights))
	for v := range int32(g.N()) {
		for kind := 1; kind < len(weights); kind++ {
			if weights[kind][v] == 0 {
				continue
			}
			if weights[phase[v]][v] > 0 {
				return false
			}
			phase[v] = int32(kind)
		}
		members[phase[v]] = append(members[phase[v]], v)
	}
	if phaseContact*partition.Cut(ws, g, phase) > g.TotalEdgeWeight() || slices.ContainsFunc(members, func(m []int32) bool { return len(m) < k }) {
		return false
	}
	work.Fill(ws, block, partition.Free)
	near := make([][]int32, k) // the blocks that each touches within a phase
	for kind, vertices := range members {
		sub := csr.Subgraph(ws, g, vertices)
		own, pieces := &partition.Problem{Graph: sub}, work.Keep[int32](ws, len(vertices))
		sub.VertexWeights, sub.ExtraWeights, own.Limits = own.Weights()[kind], nil, limits[kind]
		if p.Floors != nil {
			own.Floors = p.Floors[kind : kind+1]
		}
		m := Measure(ws, sub, k, 1)
		plan := Fast.Plan(m)
		plan.Straighten(m)
		if Partition(ws, own, Config{Plan: plan}, rng.Hash(seed, kind), pieces) != nil {
			return false
		}
		contacts := overlaps{} // with the blocks of earlier phases
		for i, v := range vertices {
			for u, weight := range g.Edges(v) {
				contacts[[2]int32{pieces[i], block[u]}] += weight
			}
		}
		numbers, free := contacts.match(k)
		matchNeighbors(csr.Contract(ws, sub, pieces, k), near, numbers, free)
		for i, v := range vertices {
			block[v] = numbers[pieces[i]]
		}
	}
	e.refine(ws, p, final, p, nil, seed, block)
	return true
}

// matchNeighbors gives each piece without a number the free one that is near to most of its neighbours' numbers,
// so that the phases share their pairs of neighbours. It then adds the pairs of this phase to near.
func matchNeighbors(pieces *csr.Graph, near [][]int32, numbers, free []int32) {
	var queue []int32
	for piece, number := range numbers {
		if number != partition.Free {
			queue = append(queue, pieces.Neighbors(int32(piece))...)
		}
	}
	votes := make([]int, len(numbers))
	for len(free) > 0 {
		if len(queue) == 0 {
			queue = append(queue, int32(slices.Index(numbers, partition.Free)))
		}
		piece := queue[0]
		queue = queue[1:]
		if numbers[piece] != partition.Free {
			continue
		}
		clear(votes)
		for _, other := range pieces.Neighbors(piece) {
			if numbers[other] == partition.Free {
				queue = append(queue, other)
				continue
			}
			for _, b := range near[numbers[other]] {
				votes[b]++
			}
		}
		numbers[piece] = slices.MaxFunc(free, func(a, b int32) int { return votes[a] - votes[b] })
		free = slices.DeleteFunc(free, func(b int32) bool { return b == numbers[piece] })
	}
	for piece, b := range numbers {
		for _, other := range pieces.Neighbors(int32(piece)) {
			if !slices.Contains(near[b], numbers[other]) {
				near[b] = append(near[b], numbers[other])
			}
		}
	}
}
