package mapping

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/bisect"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/search"
)

// place gives whole blocks other processors, by the better of two embeddings with swaps. Pass is the unit of its budget. There must be no homes.
func (e mapper) place(ws *csr.Workspace, pass float64, seed uint64, block []int32) {
	defer work.MarkAll(ws).Release()
	work.Phase(ws, "place")
	p, k := e.p, e.p.K()
	e.p = &partition.Problem{Graph: csr.Contract(ws, p.Graph, block, k), Constraints: p.Constraints}
	e.p.Fixed = slices.Repeat([]int32{partition.Free}, k)
	for _, b := range p.AllFixed() {
		e.p.Fixed[b] = b
	}
	unit := partition.New(&csr.Graph{Offsets: e.p.Graph.Offsets, Adj: e.p.Graph.Adj, EdgeWeights: e.p.Graph.EdgeWeights}, slices.Repeat([]int64{1}, k)...)
	unit.Fixed = e.p.Fixed
	places := [][]int32{upTo(k), upTo(k)}
	work.Tasks(ws, len(places), func(ws *csr.Workspace, i int) {
		seed := rng.Hash(seed, i)
		if slices.Min(p.Limits) == slices.Max(p.Limits) {
			e.try(ws, places[i], func(place []int32) { e.m.embed(ws, unit, seed, place) })
		}
		e.try(ws, places[i], func(place []int32) { e.swap(ws, efforts[e.preset].swaps*pass/2, seed, place) })
	})
	search.Prefer(ws, e.score, places[0], places[1])
	work.Gather(ws, block, places[0], block)
}

// A box is the first and the last processor of a part of a machine.
type box [2]int32

func (m *Machine) apart(a, b box) int64 {
	return m.Distance(a[0], b[0]) + m.Distance(a[0], b[1]) + m.Distance(a[1], b[0]) + m.Distance(a[1], b[1])
}

// embed halves the machine and the graph together, again and again (Pellegrini, "Static Mapping by Dual
// Recursive Bipartitioning"). It balances a blend of the weights, and only roughly unless they are all 1.
func (m *Machine) embed(ws *csr.Workspace, p *partition.Problem, seed uint64, block []int32) {
	defer work.MarkAll(ws).Release()
	g, boxes := partition.Blend(ws, p.Graph), slices.Repeat([]box{{0, m.K - 1}}, len(block))
	capacity := func(processors []int32) (sum float64) {
		for _, b := range processors {
			sum += float64(p.Limits[b])
		}
		return sum
	}
	slack := 0.0
	if len(block) > p.K() {
		slack = 0.03 // which annealing takes back
	}
	type part struct{ vertices, processors []int32 }
	for queue := []part{{upTo(len(block)), upTo(p.K())}}; len(queue) > 0; queue = queue[1:] {
		vertices, ours := queue[0].vertices, queue[0].processors
		if len(ours) == 1 || len(vertices) == 0 {
			for _, v := range vertices {
				block[v] = ours[0]
			}
			continue
		}
		lower := m.halve(ours)
		parts := []part{{nil, ours[:lower]}, {nil, ours[lower:]}}
		halves := [2]box{{ours[0], ours[lower-1]}, {ours[lower], ours[len(ours)-1]}}
		two := m.halving(g, vertices, boxes, halves, block)
		total := two.Graph.TotalVertexWeight()
		first := int64(float64(total)*capacity(ours[:lower])/max(1, capacity(ours)) + 0.5)
		two.Limits = []int64{partition.Limit(first, slack), partition.Limit(total-first, slack)}
		for i, v := range vertices {
			if p.IsFixed(v) {
				two.Fixed[i] = int32(min(1, slices.Index(ours, p.Fixed[v])/lower))
			}
		}
		side := make([]int32, len(two.Fixed))
		bisect.Bisect(ws, two, bisect.Options{Starts: min(len(side)/2, 3+len(ours)/16, 8)}, rng.Hash(seed, ours[lower]), side)
		for i, v := range vertices {
			boxes[v], parts[side[i]].vertices = halves[side[i]], append(parts[side[i]].vertices, v)
		}
		queue = append(queue, parts...)
	}
}

// halving returns the problem of dividing the vertices of a box between its halves, but for its limits. Two further vertices
// are fixed in the halves. An edge that leaves the box pulls its end towards the nearer one. Index is scratch memory.
func (m *Machine) halving(g *csr.Graph, vertices []int32, boxes []box, halves [2]box, index []int32) *partition.Problem {
	n := int32(len(vertices))
	across := max(1, m.apart(halves[0], halves[1])-(m.apart(halves[0], halves[0])+m.apart(halves[1], halves[1]))/2)
	sub, pulls := &csr.Graph{Offsets: []int64{0}, VertexWeights: make([]int64, n+2)}, make([]int64, n)
	link := func(u int32, weight int64) {
		if weight > 0 {
			sub.Adj, sub.EdgeWeights = append(sub.Adj, u), append(sub.EdgeWeights, weight)
		}
	}
	for i, v := range vertices {
		index[v] = int32(i)
	}
	for i, v := range vertices {
		for u, weight := range g.Edges(v) {
			if boxes[u] == boxes[v] {
				link(index[u], weight*across)
			} else {
				pulls[i] += weight * (m.apart(halves[1], boxes[u]) - m.apart(halves[0], boxes[u]))
			}
		}
		link(n, pulls[i])
		link(n+1, -pulls[i])
		sub.Offsets, sub.VertexWeights[i] = append(sub.Offsets, int64(len(sub.Adj))), g.VertexWeight(v)
	}
	for _, sign := range []int64{1, -1} {
		for i, pull := range pulls {
			link(int32(i), sign*pull)
		}
		sub.Offsets = append(sub.Offsets, int64(len(sub.Adj)))
	}
	return &partition.Problem{Graph: sub, Constraints: partition.Constraints{Fixed: append(slices.Repeat([]int32{partition.Free}, int(n)), 0, 1)}}
}

// swap anneals by swaps of two vertices, for about so many arcs of work. One of them
// goes to, or next to, the processor of a neighbour. No overload grows.
func (e mapper) swap(ws *csr.Workspace, budget float64, seed uint64, block []int32) {
	p, m, g, s := e.p, e.m, e.p.Graph, e.p.State(ws, block)
	starts, members := work.Buckets(ws, block, p.K())
	position := work.Inverse(ws, members)
	// Noise has the scale of a vertex's edges, as in annealing. Few steps could not mend what a high temperature undoes.
	arcs, n := float64(max(1, len(g.Adj))), float64(len(block))
	steps := int(min(budget/(2*arcs/n+16), 100*n*n, 8*n*n*n))
	hot := min(0.5, float64(steps)/n/300) * float64(2*g.TotalEdgeWeight()) / math.Sqrt(arcs*n)
	for step := range steps {
		work.Poll(ws, step)
		hash := rng.Hash(seed, step)
		v := int32(rng.Below(hash<<20, len(block)))
		a, b := block[v], int32(rng.Below(hash, p.K()))
		if row := g.Neighbors(v); len(row) > 0 && step%8 != 1 {
			b = block[row[rng.Below(hash, len(row))]]
		}
		if step%4 != 0 {
			b = m.near(b, rng.Hash(hash, 0))
		}
		if a == b || s.Count[b] == 0 {
			continue
		}
		u := members[int(starts[b])+rng.Below(rng.Hash(hash, 1), int(s.Count[b]))]
		gain := e.gain(block, v, b)
		block[v] = b
		gain += e.gain(block, u, a)
		heat := hot * max(0, 0.9-float64(step)/float64(steps)) / rng.NoiseOne
		if m.sides == nil { // the distances may differ in scale
			heat *= float64(m.Distance(a, b))
		}
		overloads := func(kind partition.Kind) bool {
			shift := kind.Weight(u) - kind.Weight(v)
			return kind.Excess(a, shift)+kind.Excess(b, -shift) > kind.Excess(a, 0)+kind.Excess(b, 0)
		}
		if float64(gain)+float64(heat*float64(rng.Logistic(hash))) < 0 || p.IsFixed(v) || p.IsFixed(u) || slices.ContainsFunc(s.Kinds, overloads) {
			block[v] = a
			continue
		}
		block[u], members[position[u]], members[position[v]] = a, v, u
		position[u], position[v] = position[v], position[u]
		s.Transfer(v, a, b)
		s.Transfer(u, b, a)
	}
}
