package distributed

import (
	"cmp"
	"errors"
	"math"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/distributed/comm"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

type Index interface{ int32 | int64 }

// Rows are a rank's share of a graph, in the caller's arrays. Nil weights are all 1.
type Rows[I Index] struct {
	// Starts has the first global id of each rank, and then the end of the last.
	Starts, Offsets, Heads, EdgeWeights []I
	// VertexWeights has Kinds entries for one vertex after the other; 0 means 1.
	VertexWeights []I
	Kinds         int
	Base          I // the first id and the first offset
}

// A Graph is one rank's view of the whole.
type Graph struct {
	*halo
	local *csr.Graph // in which a ghost has only its edges to own vertices
	home  []int32    // of each vertex and ghost, in a warm start
	sizes []int64    // of each own vertex, likewise

	arcs, volume int64   // the number and the weight of all ranks' arcs
	outerShare   float64 // of those, which lead to another rank

	// After a contraction, own vertex v of finer is part of parent[v], as parents numbers it.
	finer   *Graph
	parents *halo
	parent  []int32
}

// NewGraph checks the heads and the weights; the caller vouches for the rest. Loops and repeats go
// as in csr.FromArcs. The graph lives and works in the workspace, and does not refer to the rows.
func NewGraph[I Index](ws *csr.Workspace, c comm.Comm, rows Rows[I]) *Graph {
	starts, arcs, kinds := make([]int64, len(rows.Starts)), len(rows.Heads), make([][]int64, max(1, rows.Kinds))
	for r, start := range rows.Starts {
		starts[r] = int64(start - rows.Base)
	}
	local := &csr.Graph{Adj: work.Keep[int32](ws, 2*arcs)[:arcs]}
	g := &Graph{halo: haloOf(ws, c, starts, rows.Heads, rows.Base, local.Adj), local: local}
	local.Offsets = work.Keep[int64](ws, g.known()+1)
	for v, offset := range rows.Offsets {
		local.Offsets[v] = int64(offset - rows.Base)
	}
	uneven := func(weights []I) bool { // on any rank
		return g.sum(1+int64(slices.IndexFunc(weights, func(w I) bool { return w != 1 }))) > 0
	}
	if uneven(rows.EdgeWeights) {
		local.EdgeWeights = column(ws, rows.EdgeWeights, 0, 1, 2*arcs)
	}
	if len(kinds) > 1 || uneven(rows.VertexWeights) {
		for kind := range kinds {
			kinds[kind] = column(ws, rows.VertexWeights, kind, len(kinds), g.known())
		}
	}
	local.VertexWeights, local.ExtraWeights = kinds[0], kinds[1:]
	g.addGhostRows()
	comm.Agree(c, g.clean())
	if g.sum(g.checksum()) != 0 {
		work.Must(errors.New("an arc between two ranks has no opposite arc of the same weight"))
	}
	for _, weights := range append(kinds, g.rows(g.own).EdgeWeights) {
		const unit = 1 << 24 // keeps the sum from overflowing
		if g.sum(partition.Total(ws, weights)/unit+1) > csr.MaxTotalWeight/unit {
			work.Must(errors.New("weights add up to 2^60 or more"))
		}
	}
	return g.complete()
}

// column returns n weights: the values at first and at every step after it, and then ones.
func column[I Index](ws *csr.Workspace, values []I, first, step, n int) []int64 {
	weights := work.Keep[int64](ws, n)
	for i := range weights {
		weights[i] = 1
		if at := first + i*step; at < len(values) {
			weights[i] = int64(values[at])
		}
	}
	return weights
}

// addGhostRows appends the opposites of the arcs to ghosts, for which the arrays must have room.
func (g *Graph) addGhostRows() {
	l, own := g.local, int32(g.own)
	arcs, next := l.Offsets[own], l.Offsets[own+1:]
	clear(next)
	for _, u := range l.Adj {
		if u >= own {
			next[u-own]++
		}
	}
	l.Adj = l.Adj[:arcs+work.PrefixSum(g.ws, next)]
	l.EdgeWeights = prefix(l.EdgeWeights, len(l.Adj))
	for i := range next {
		next[i] += arcs
	}
	for v := range own {
		for arc := l.Offsets[v]; arc < l.Offsets[v+1]; arc++ {
			if ghost := l.Adj[arc] - own; ghost >= 0 {
				l.Adj[next[ghost]] = v
				if l.EdgeWeights != nil {
					l.EdgeWeights[next[ghost]] = l.EdgeWeights[arc]
				}
				next[ghost]++
			}
		}
	}
}

// clean drops the loops and the repeats of the local graph, and returns its other faults.
func (g *Graph) clean() error {
	l := g.local
	if l.Validate(g.ws) == nil {
		return nil
	}
	arcs := make([][2]int32, 0, len(l.Adj))
	for v := range int32(l.N()) {
		for _, u := range l.Neighbors(v) {
			arcs = append(arcs, [2]int32{v, u})
		}
	}
	distinct, err := csr.FromArcs(g.ws, l.N(), arcs, l.EdgeWeights)
	if err != nil {
		return err
	}
	l.Offsets, l.Adj, l.EdgeWeights = distinct.Offsets, distinct.Heads, distinct.Weights
	return l.Validate(g.ws)
}

// checksum adds a term for each edge to a ghost, which the ghost's owner subtracts.
func (g *Graph) checksum() (sum int64) {
	for i, id := range g.ghosts {
		for u, weight := range g.local.Edges(int32(g.own + i)) {
			own := g.id(u)
			sum += int64(cmp.Compare(own, id)) * int64(rng.Hash(edgeHash(own, id), weight))
		}
	}
	return sum
}

func edgeHash(u, v int64) uint64 { return rng.Hash(rng.Hash(0, min(u, v)), max(u, v)) }

// complete gives the ghosts their weights, and counts the arcs.
func (g *Graph) complete() *Graph {
	own := g.rows(g.own)
	g.arcs = g.sum(int64(len(own.Adj)))
	g.volume = cmp.Or(g.sum(partition.Total(g.ws, own.EdgeWeights)), g.arcs)
	g.outerShare = float64(g.sum(int64(len(g.local.Adj)-len(own.Adj)))) / float64(max(1, g.arcs))
	for _, weights := range kindsOf(g.local) {
		if weights != nil {
			share(g.halo, weights)
		}
	}
	return g
}

func kindsOf(g *csr.Graph) [][]int64 { return append([][]int64{g.VertexWeights}, g.ExtraWeights...) }

// rows returns the first n, without vertex weights. Only all of them make a valid graph.
func (g *Graph) rows(n int) *csr.Graph {
	l, arcs := g.local, int(g.local.Offsets[n])
	return &csr.Graph{Offsets: l.Offsets[:n+1], Adj: l.Adj[:arcs], EdgeWeights: prefix(l.EdgeWeights, arcs)}
}

func prefix[T any](values []T, n int) []T { return values[:min(n, len(values))] }

func (g *Graph) size() float64 { return partition.Size(g.total(), g.arcs/2) }

// gather returns the whole graph, with about maxArcs arcs at most. If it has more, an edge that is lighter than
// least = volume / maxArcs stays with the chance weight / least, and then weighs least. So cuts keep their expected weight.
func (g *Graph) gather(maxArcs int64) *csr.Graph {
	defer work.Mark(g.ws).Release()
	own, least := g.rows(g.own), int64(0)
	if g.arcs > maxArcs {
		least = g.volume/maxArcs + 1
	}
	degrees, heads, weights := make([]int64, g.own), work.Scratch[int32](g.ws, len(own.Adj))[:0], work.Scratch[int64](g.ws, len(own.Adj))[:0]
	for v := range int32(g.own) {
		for u, weight := range own.Edges(v) {
			head := g.id(u)
			if weight >= least || int64(rng.Below(edgeHash(g.id(v), head), int(least))) < weight {
				heads, weights = append(heads, int32(head)), append(weights, max(weight, least))
				degrees[v]++
			}
		}
	}
	if least == 0 && own.EdgeWeights == nil {
		weights = nil
	}
	whole := &csr.Graph{Offsets: append(comm.Gather(g, degrees...), 0), Adj: comm.Gather(g, heads...), EdgeWeights: comm.Gather(g, weights...)}
	work.PrefixSum(g.ws, whole.Offsets)
	kinds := kindsOf(g.local)
	for c := range kinds {
		kinds[c] = comm.Gather(g, prefix(kinds[c], g.own)...)
	}
	whole.VertexWeights, whole.ExtraWeights = kinds[0], kinds[1:]
	return whole
}

// contract returns the graph with the given ranges in which own vertex v is part of ids[v]. Ids has room
// for the ghosts. In place, no vertex may change its rank, and the result lives in the workspace.
func (g *Graph) contract(starts, ids []int64, inPlace bool) *Graph {
	share(g.halo, ids)
	parent := make([]int32, len(ids))
	h := haloOf(g.ws, g.Comm, starts, ids, 0, parent)
	next := &Graph{halo: h, finer: g, parents: h, parent: parent[:g.own]}
	if inPlace {
		next.local = csr.Contract(g.ws, g.rows(g.known()), parent, h.known())
	} else {
		next.halo, next.local = g.sendEdges(h, parent)
	}
	next.local.VertexWeights = combine(next, comm.Sum, g.local.VertexWeights)
	for _, weights := range g.local.ExtraWeights {
		next.local.ExtraWeights = append(next.local.ExtraWeights, combine(next, comm.Sum, weights))
	}
	return next.complete()
}

// sendEdges contracts what the rank has, sends the edges to the owners of both ends, and returns those that arrive.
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
		r := owner(h.starts, tail)
		for u, weight := range part.Edges(v) {
			if u != spare && (u > v || h.id(u) < h.starts[r] || h.id(u) >= h.starts[r+1]) {
				endLists[r] = append(endLists[r], tail, h.id(u))
				weightLists[r] = append(weightLists[r], weight)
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

// combine returns the sum or the largest of the values of each vertex's members, with room for the ghosts.
func combine[T Index](g *Graph, op comm.Op, finer []T) []T {
	defer work.Mark(g.ws).Release()
	values := make([]T, g.known())
	copy(values, collect(g.parents, op, g.parent, finer))
	return values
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

// alongCurve deals the vertices in the order of a curve through their points, so that few arcs leave a rank.
func (g *Graph) alongCurve(points []float64, dimensions int) *Graph {
	const runs = 64 // of the curve, on each rank
	defer work.Mark(g.ws).Release()
	ids, bounds := g.number(Curve(g, points, dimensions, runs*g.Size()), runs*g.Size())
	var starts []int64
	for run := range slices.Chunk(bounds, runs) {
		starts = append(starts, run[0])
	}
	return g.deal(starts, ids)
}

// condense lets the first rank change the blocks of a few chosen vertices. It sees those,
// which are free, and then one vertex for the rest of each block.
func (g *Graph) condense(block []int32, k int, chosen func(v int32) bool, change func(g *csr.Graph, free int, block []int32)) {
	defer work.MarkAll(g.ws).Release()
	class := work.Zeroed[int32](g.ws, g.own)
	for v := range int32(g.own) {
		if !chosen(v) {
			class[v] = 1 + block[v]
		}
	}
	ids, bounds := g.number(class, 1+k)
	free, rests := bounds[1], slices.Compact(bounds[1:])
	for v, id := range ids[:g.own] {
		if id >= free {
			ids[v] = free + int64(owner(rests, id))
		}
	}
	starts := slices.Repeat([]int64{free + int64(len(rests)-1)}, g.Size()+1)
	starts[0] = 0
	small := g.contract(starts, ids, false)
	labels := combine(small, comm.Max, block)
	if g.Rank() == 0 {
		change(small.local, int(free), labels)
	}
	copy(block, project(small, labels))
}

// Curve divides points along a Z curve into k blocks, whose sizes differ by at most one. Each has a row of finite coordinates.
// No point leaves its rank: the ranks find the ends of the blocks bit by bit, by adding up how many points lie before a guess.
func Curve(c comm.Comm, points []float64, dimensions, k int) []int32 {
	const keyBits = 62
	keys, starts := make([]uint64, len(points)/dimensions), comm.Bounds(c, len(points)/dimensions)
	n, box := starts[c.Size()], corners(comm.Gather(c, corners(points, dimensions)...), dimensions)
	side := math.SmallestNonzeroFloat64
	for axis := range len(box) / 2 {
		side = max(side, float64(box[dimensions+axis]/2)-float64(box[axis]/2)) // halves cannot overflow
	}
	// A key takes a bit from each axis in turn, and ends with the point's id, which breaks ties.
	for i, x := range points {
		v, axis := i/dimensions, i%dimensions
		place := min(uint64((float64(x/2)-float64(box[axis]/2))/side*(1<<keyBits)), 1<<keyBits-1)
		for from, to := keyBits-1, keyBits-1-axis; to >= bits.Len(uint(n)); from, to = from-1, to-dimensions {
			keys[v] |= place >> from & 1 << to
		}
		keys[v] |= uint64(starts[c.Rank()] + v)
	}
	sorted := slices.Sorted(slices.Values(keys))
	ends, counts := make([]uint64, k-1), make([]int64, k-1)
	for bit := uint64(1) << (keyBits - 1); bit > 0; bit /= 2 {
		for b, end := range ends {
			before, _ := slices.BinarySearch(sorted, end|bit)
			counts[b] = int64(before)
		}
		c.AllReduce(comm.Sum, counts)
		for b, count := range counts {
			if count <= int64(n*(b+1)/k) {
				ends[b] |= bit
			}
		}
	}
	block := make([]int32, len(keys))
	for v, key := range keys {
		b, _ := slices.BinarySearch(ends, key+1)
		block[v] = int32(b)
	}
	return block
}

// corners returns the lowest and the highest of the box around any points.
func corners(points []float64, dimensions int) []float64 {
	box := slices.Repeat(prefix(points, dimensions), 2)
	for i, x := range points {
		low, high := i%dimensions, i%dimensions+dimensions
		box[low], box[high] = min(box[low], x), max(box[high], x)
	}
	return box
}
