package distributed

import (
	"slices"
	"unsafe"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/distributed/comm"
	"github.com/cleave-graph/cleave/internal/engine/distributed/geometric"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// An origin ties a graph to the one that it was contracted from.
type origin struct {
	finer   *Graph
	parents *halo   // knows the vertices that finer's own are part of
	parent  []int32 // of each of those, by the numbers of parents
}

// contract returns the graph with the given ranges in which own vertex v is part of ids[v]. Ids has room for the
// ghosts. If no vertex anywhere changes its rank, that may be done in place. The graph may live in the workspace.
func (g *Graph) contract(starts, ids []int64, inPlace bool) *Graph {
	share(g.halo, ids)
	parent := make([]int32, len(ids))
	h := haloOf(g.ws, g.Comm, starts, ids, 0, parent)
	next := &Graph{halo: h, origin: origin{g, h, parent[:g.own]}}
	if inPlace {
		next.local = csr.Contract(g.ws, g.rows(g.known()), parent, h.known())
	} else {
		next.halo, next.local = g.sendEdges(h, parent)
	}
	withWeights(next.local, g, next.accumulate)
	return next.complete()
}

// sendEdges contracts what the rank has, and sends the edges to the owners of both ends. It returns the graph of those that arrive.
func (g *Graph) sendEdges(h *halo, parent []int32) (*halo, *csr.Graph) {
	defer work.MarkAll(g.ws).Release()
	// Of the two ranks that have an edge, one counts it. The other leads it to a spare cluster.
	spare := int32(h.known())
	for r := range g.Size() {
		if (r < g.Rank()) == ((r+g.Rank())%2 == 0) {
			work.Fill(g.ws, parent[g.own:][g.ghostBounds[r]:g.ghostBounds[r+1]], spare)
		}
	}
	part := csr.Contract(g.ws, g.rows(g.known()), parent, h.known()+1)
	endLists, weightLists := make([][]int64, g.Size()), make([][]int64, g.Size())
	for v := range spare {
		tail := h.id(v)
		r := Owner(h.starts, tail)
		for arc := part.Offsets[v]; arc < part.Offsets[v+1]; arc++ {
			if u := part.Adj[arc]; u != spare && (u > v || h.id(u) < h.starts[r] || h.id(u) >= h.starts[r+1]) {
				endLists[r] = append(endLists[r], tail, h.id(u))
				weightLists[r] = append(weightLists[r], part.EdgeWeights[arc])
			}
		}
	}
	ends, _, _ := comm.Deliver(g.ws, g, endLists)
	weights, _, _ := comm.Deliver(g.ws, g, weightLists)
	edges := work.Records[[2]int32](g.ws, len(weights))
	h = haloOf(g.ws, g.Comm, h.starts, ends, 0, unsafe.Slice((*int32)(unsafe.Pointer(unsafe.SliceData(edges))), len(ends)))
	local, err := csr.FromEdges(g.ws, h.known(), edges, weights)
	comm.Agree(g, err)
	return h, local
}

// accumulate adds up the finer level's weights, which are nil if all are 1. The result has room for the ghosts.
func (g *Graph) accumulate(weights []int64) []int64 {
	defer work.Mark(g.ws).Release()
	sums := make([]int64, g.known())
	copy(sums[:g.own], g.parents.collect(comm.Sum, g.parent, (&partition.Kind{Weights: weights}).Weight))
	return sums
}

// restrict gives each vertex and ghost the largest block of its members.
func (g *Graph) restrict(finer []int32) []int32 {
	defer work.Mark(g.ws).Release()
	block := make([]int32, g.known())
	for v, b := range g.parents.collect(comm.Max, g.parent, func(v int32) int64 { return 1 + int64(finer[v]) })[:g.own] {
		block[v] = int32(b - 1)
	}
	share(g.halo, block)
	return block
}

// project gives the finer level's vertices and ghosts the labels of their parents.
func project[T Index](g *Graph, labels []T) []T {
	known, finer := make([]T, g.parents.known()), make([]T, g.finer.known())
	copy(known, labels[:g.own])
	share(g.parents, known)
	work.Gather(g.ws, finer, known, g.parent)
	share(g.finer.halo, finer)
	return finer
}

// deal is contract for ids that only renumber the vertices, so that nil weights stay nil.
func (g *Graph) deal(starts, ids []int64) *Graph {
	dealt := g.contract(starts, ids, false)
	if g.local.VertexWeights == nil {
		dealt.local.VertexWeights = nil
	}
	if g.local.EdgeWeights == nil {
		dealt.local.EdgeWeights = nil
	}
	return dealt
}

// alongCurve deals the vertices in the order of a curve through their points, so that few
// arcs leave a rank. On a scattered cube that halves the time, and lowers the cut by a sixth.
func (g *Graph) alongCurve(points []float64, dimensions int) *Graph {
	const runs = 64 // of the curve, on each rank
	ids := make([]int64, g.known())
	var starts []int64
	for run := range slices.Chunk(g.number(geometric.Partition(g, points, dimensions, runs*g.Size()), runs*g.Size(), ids), runs) {
		starts = append(starts, run[0])
	}
	return g.deal(starts, ids)
}

// condense lets the first rank change the blocks of a few chosen vertices. It sees those,
// which are free, and then one vertex for the rest of each block.
func (g *Graph) condense(block []int32, k int, chosen func(v int32) bool, change func(g *csr.Graph, free int, block []int32)) {
	defer work.MarkAll(g.ws).Release()
	class, ids := work.Zeroed[int32](g.ws, g.own), work.Scratch[int64](g.ws, g.known())
	for v := range int32(g.own) {
		if !chosen(v) {
			class[v] = 1 + block[v]
		}
	}
	rests := slices.Compact(g.number(class, 1+k, ids)[1:])
	free := rests[0]
	for v, id := range ids[:g.own] {
		if id >= free {
			ids[v] = free + int64(Owner(rests, id))
		}
	}
	starts := slices.Repeat([]int64{free + int64(len(rests)-1)}, g.Size()+1)
	starts[0] = 0
	small := g.contract(starts, ids, false)
	labels := small.restrict(block)
	if g.Rank() == 0 {
		change(small.local, int(free), labels)
	}
	copy(block, project(small, labels))
}
