package flow

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	// maxCapacity keeps the residual capacity of an arc, at most twice as much, within 32 bits.
	maxCapacity = 1 << 29
	// maxRegionArcs bounds the memory of one network.
	maxRegionArcs = 1 << 26
	outside       = -1 // in refiner.local
)

// A region is the part of two blocks, around their boundary, that may change sides.
type region struct {
	*refiner
	cutter
	blocks [2]int32
	local  []int32 // of the pair
	depth  int
	// What each side may still give to the region.
	weightLeft [2]int64
	countLeft  [2]int64
	arcsUsed   int32
	maxArcs    int // of the vertices
}

// improve looks for a better cut between the blocks of pair. It reads only
// their vertices' entries in local, and changes nothing else that is shared.
func (r *refiner) improve(ws *csr.Workspace, pair *blockPair, seed uint64) {
	for depth, share := r.Depth, r.Share; r.improveWithin(ws, pair, depth, share, seed) && depth > 1; {
		depth, share = (depth+1)/3, share/3
	}
}

// improveWithin is improve for one size of region. It reports whether a smaller
// region may do better: when there were smaller cuts, but none that it could balance.
func (r *refiner) improveWithin(ws *csr.Workspace, pair *blockPair, depth int, share float64, seed uint64) (lost bool) {
	defer work.Mark(ws).Release()
	z := r.newRegion(ws, pair.blocks, share, seed)
	z.depth, z.local = depth, pair.local
	for _, v := range pair.boundary {
		if s := z.sideOf(v); s != neither && z.local[v] == outside {
			z.admit(v, s, 0)
		}
	}
	if z.nets != nil {
		z.growNets(ws)
	} else {
		z.reserve(ws, cap(z.nodes), z.maxArcs)
		for v := 0; v < len(z.nodes); v++ {
			z.expand(int32(v))
		}
	}
	best, found := z.search(ws, stepsPerArc*int64(z.arcsUsed+64))
	if found {
		pair.moves, pair.roomier = z.movesOf(best), best.room > z.room(source, r.load(z.blocks[source]))
	}
	for i := 0; i < len(z.nodes) && z.nodes[i].vertex != gadget; i++ {
		z.local[z.nodes[i].vertex] = outside
	}
	pair.steps += z.cutter.steps + int64(z.arcsUsed) + int64(len(pair.boundary))
	return !found && z.firstFlow < z.oldCut
}

func (r *refiner) newRegion(ws *csr.Workspace, blocks [2]int32, share float64, seed uint64) *region {
	z := &region{refiner: r, blocks: blocks}
	a, b := blocks[source], blocks[sink]
	nodes := int(r.Count[a] + r.Count[b])
	z.nodes = work.Records[node](ws, nodes)[:0]
	// Room for two and a half times the mean degree is ample, since a region has only a part of the blocks.
	z.maxArcs = int(min(int64(nodes)*int64(r.maxDegree)/8, r.regionArcs))
	z.firstActive, z.cutter.seed, z.total = -1, seed, r.load(a)+r.load(b)
	for s, own := range blocks {
		other := blocks[s^1]
		z.limits[s] = r.load(own) + max(0, min(r.Kinds[0].Room[own], r.Kinds[0].Spare(other)))
		z.reached[s] = r.load(own)
		room := max(0, r.Kinds[0].Room[other])
		z.weightLeft[s] = min(room+int64(share*float64(r.load(own))), r.load(own)-r.load(own)/4)
		z.countLeft[s] = r.Count[own] - 1
	}
	return z
}

// reserve makes room for a network of so many nodes and arcs, whose first nodes have been admitted.
func (z *region) reserve(ws *csr.Workspace, nodes, arcs int) {
	if nodes > cap(z.nodes) {
		z.nodes = append(work.Records[node](ws, nodes)[:0], z.nodes...)
	}
	z.arcs, z.tree, z.orphans = work.Records[arc](ws, arcs), work.Scratch[side](ws, nodes), work.Scratch[int32](ws, nodes)[:0]
	work.Fill(ws, z.tree, neither)
	for s := range z.blocks {
		z.joined[s], z.history[s] = work.Scratch[int32](ws, nodes)[:0], work.Scratch[int32](ws, nodes)[:0]
		z.contested[s] = work.Scratch[int32](ws, nodes)[:0]
	}
}

func (z *region) link(u, v, forward, backward int32) {
	from, to := &z.nodes[u], &z.nodes[v]
	z.arcs[from.end] = arc{v, to.end, [2]int32{forward, backward}}
	z.arcs[to.end] = arc{u, from.end, [2]int32{backward, forward}}
	from.end++
	to.end++
}

// tie adds capacity between node v and a terminal.
func (z *region) tie(v int32, s side, capacity int64) {
	if s == source {
		z.flow += capacity
		z.nodes[v].supply += capacity
	} else {
		z.nodes[v].supply -= capacity
	}
}

func (z *region) sideOf(v int32) side {
	switch z.Block[v] {
	case z.blocks[source]:
		return source
	case z.blocks[sink]:
		return sink
	}
	return neither
}

// admit adds v to the region if it may move and there is room. A vertex that
// was refused once is refused again, so the edges to it are the terminal's.
func (z *region) admit(v int32, s side, depth int16) bool {
	weight, degree := z.Kinds[0].Weight(v), z.degree(v)
	if weight > z.weightLeft[s] || z.countLeft[s] == 0 || int(z.arcsUsed)+degree > z.maxArcs || !z.mayMove(v) {
		return false
	}
	z.weightLeft[s] -= weight
	z.countLeft[s]--
	z.reached[s] -= weight
	z.local[v] = int32(len(z.nodes))
	z.nodes = append(z.nodes, node{first: z.arcsUsed, end: z.arcsUsed, next: -1, weight: weight, vertex: v, depth: depth, home: s})
	z.arcsUsed += int32(degree)
	return true
}

// expand is one step of the breadth-first search that grows the region and
// builds its network: it links node v to earlier nodes and to the terminals.
func (z *region) expand(v int32) {
	g, at := z.graph.Graph, &z.nodes[v]
	deeper := int(at.depth)+1 < z.depth
	var terminal [2]int64
	first := g.Offsets[at.vertex]
	for i, neighbor := range g.Neighbors(at.vertex) {
		s := z.sideOf(neighbor)
		if s == neither {
			continue
		}
		u := z.local[neighbor]
		if u > v || u == outside && deeper && z.admit(neighbor, s, at.depth+1) {
			continue
		}
		capacity := int32(1)
		if g.EdgeWeights != nil {
			capacity = int32(min(g.EdgeWeights[first+int64(i)]>>z.shift, maxCapacity))
		}
		if s != at.home {
			z.oldCut += int64(capacity)
		}
		if u == outside {
			terminal[s&1] += int64(capacity)
			continue
		}
		z.link(v, u, capacity, capacity)
	}
	for s, capacity := range terminal {
		if capacity > 0 {
			z.offer(v, side(s))
			z.tie(v, side(s), capacity)
		}
	}
}

// movesOf returns the vertices that a cut takes to the other block. It overwrites the forests.
func (z *region) movesOf(c cut) (moves []int32) {
	for v := range z.tree {
		z.tree[v] = c.side ^ 1
	}
	for _, v := range z.history[c.side][:c.pinned] {
		z.tree[v] = c.side
	}
	for v, s := range z.tree[:len(z.nodes)] {
		if s != z.nodes[v].home && z.nodes[v].vertex != gadget {
			moves = append(moves, z.nodes[v].vertex)
		}
	}
	return moves
}
