package multilevel

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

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
			if weights[kind][v] > 0 && weights[phase[v]][v] > 0 {
				return false
			}
			if weights[kind][v] > 0 {
				phase[v] = int32(kind)
			}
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
		sub.VertexWeights, sub.ExtraWeights = append([][]int64{sub.VertexWeights}, sub.ExtraWeights...)[kind], nil
		own, pieces := &partition.Problem{Graph: sub, Constraints: partition.Constraints{Limits: limits[kind]}}, work.Keep[int32](ws, len(vertices))
		if p.Floors != nil {
			own.Floors = p.Floors[kind : kind+1]
		}
		if Partition(ws, own, Fast.For(ws, own), rng.Hash(seed, kind), pieces) != nil {
			return false
		}
		numbers := matchPieces(g, vertices, pieces, block, k)
		matchNeighbors(csr.Contract(ws, sub, pieces, k), near, numbers)
		for i, v := range vertices {
			block[v] = numbers[pieces[i]]
		}
	}
	e.refine(ws, p, final, p, nil, seed, block)
	return true
}

// matchPieces returns a block or Free for each of the k pieces of some vertices. The heaviest contacts
// between a piece and a block of the vertices that are placed come first.
func matchPieces(g *csr.Graph, vertices, pieces, placed []int32, k int) []int32 {
	contacts := overlaps{}
	for i, v := range vertices {
		for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
			contacts[[2]int32{pieces[i], placed[g.Adj[arc]]}] += g.EdgeWeight(arc)
		}
	}
	return contacts.match(k)
}

// matchNeighbors gives each piece without a number the free one that is near to most of its neighbours' numbers,
// so that the phases share their pairs of neighbours. It then adds the pairs of this phase to near.
func matchNeighbors(pieces *csr.Graph, near [][]int32, numbers []int32) {
	var queue []int32
	for piece, number := range numbers {
		if number != partition.Free {
			queue = append(queue, pieces.Neighbors(int32(piece))...)
		}
	}
	free, votes := unused(numbers), make([]int, len(numbers))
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
