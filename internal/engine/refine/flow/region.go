package flow

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/costqueue"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	// maxCapacity keeps the residual capacity of an arc, at most twice as much, within 32 bits.
	maxCapacity = 1 << 29
	// maxRegionArcs bounds the memory of one network.
	maxRegionArcs = 1 << 26
	outside       = -1 // in a blockPair's local
)

// A region is the part of two blocks, around their boundary, that may change sides.
type region struct {
	*refiner
	*blockPair
	cutter
	depth int
	// What each side may still give to the region.
	weightLeft, countLeft [2]int64
	arcsUsed              int32
	maxArcs               int // of the vertices
}

// improve looks for a better cut between the blocks of pair. It reads only
// their vertices' entries in local, and changes nothing else that is shared.
func (r *refiner) improve(ws *csr.Workspace, pair *blockPair, seed uint64) {
	for depth, share := r.Depth, r.Share; ; depth, share = (depth+1)/3, share/3 {
		z := region{refiner: r, blockPair: pair, depth: depth}
		z.seed = seed
		if !z.solve(ws, share) || depth <= 1 {
			return
		}
	}
}

// solve reports whether a smaller region may do better: when there were smaller cuts, but none that it could balance.
func (z *region) solve(ws *csr.Workspace, share float64) (lost bool) {
	defer work.Mark(ws).Release()
	nodes := z.Count[z.blocks[source]] + z.Count[z.blocks[sink]]
	z.nodes, z.firstActive = work.Records[node](ws, int(nodes))[:0], -1
	// Room for two and a half times the mean degree is ample, since a region has only a part of the blocks.
	z.maxArcs = int(min(nodes*int64(z.maxDegree)/8, z.regionArcs))
	kind := &z.Kinds[0]
	for s, own := range z.blocks {
		load, other := kind.Load(own), z.blocks[s^1]
		z.total += load
		z.reached[s], z.limits[s] = load, load+max(0, min(kind.Room[own], kind.Spare(other)))
		z.weightLeft[s] = min(max(0, kind.Room[other])+int64(share*float64(load)), load-load/4)
		z.countLeft[s] = z.Count[own] - 1
	}
	for _, v := range z.boundary {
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
		z.moves, z.roomier = z.movesOf(best), best.room > z.room(source, kind.Load(z.blocks[source]))
	}
	for i := 0; i < len(z.nodes) && z.nodes[i].vertex != gadget; i++ {
		z.local[z.nodes[i].vertex] = outside
	}
	z.spent += z.cutter.steps + int64(z.arcsUsed) + int64(len(z.boundary))
	return !found && z.firstFlow < z.oldCut
}

// reserve makes room for a network of so many nodes and arcs, whose first nodes have been admitted.
func (z *region) reserve(ws *csr.Workspace, nodes, arcs int) {
	if nodes > cap(z.nodes) {
		z.nodes = append(work.Records[node](ws, nodes)[:0], z.nodes...)
	}
	z.arcs, z.tree, z.orphans = work.Records[arc](ws, arcs), work.Filled(ws, nodes, neither), work.Scratch[int32](ws, nodes)[:0]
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

// expand grows the region from node v, breadth first, and links v to earlier nodes and to the terminals.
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
		} else {
			z.link(v, u, capacity, capacity)
		}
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

// The search for a balanced cut follows Hamann and Strasser, "Graph Bisection
// with Pareto Optimization", and Gottesbüren, Hamann and Wagner, "Evaluation of
// a Flow-Based Hypergraph Bipartitioning Algorithm". While neither extreme
// minimum cut is balanced, the lighter side is pinned to its terminal together
// with one more vertex, if possible one that leaves the flow as it is.

type cutter struct {
	network
	total     int64    // the weight of both blocks
	limits    [2]int64 // of each block
	oldCut    int64    // the capacity of the cut between the nodes' homes
	firstFlow int64    // the smallest cut, balanced or not
	seed      uint64

	// The nodes next to each terminal: those not yet known to be in the other
	// forest, and those that were, whose piercing would raise the flow.
	calm      [2]costqueue.Queue
	contested [2][]int32
	// history lists, for each side, the nodes pinned to it, in order.
	history [2][]int32
}

// A cut puts the first so many nodes of one side's history on that side, and
// all other nodes on the other.
type cut struct {
	side   side
	pinned int
	room   int64 // of the fuller block
}

// room returns the room in the fuller block if side s weighs so much.
func (c *cutter) room(s side, weight int64) int64 {
	return min(c.limits[s]-weight, c.limits[s^1]-(c.total-weight))
}

// search returns the most balanced of the smallest balanced cuts that it meets,
// if that is no larger than the old one.
func (c *cutter) search(ws *csr.Workspace, maxSteps int64) (best cut, found bool) {
	best.room = -1
	c.preflow(ws, maxSteps)
	c.plant()
	c.firstFlow = c.flow
	for c.maximize(c.oldCut, maxSteps) {
		work.Check(ws)
		s := source
		if c.limits[sink]-c.reached[sink] > c.limits[source]-c.reached[source] {
			s = sink
		}
		// Pinning the heavier side restricts later cuts, so it waits for a balanced one.
		for _, t := range [2]side{s, s ^ 1} {
			if room := c.room(t, c.reached[t]); room > best.room {
				c.pinForest(t)
				best, found = cut{t, len(c.history[t]), room}, true
			}
		}
		c.pinForest(s)
		v := c.calmNode(s)
		if v < 0 && !found {
			v = c.contestedNode(s)
			if v < 0 && c.offerAll(s) {
				continue
			}
		}
		if v < 0 || found && c.limits[s]-c.reached[s] <= best.room {
			break
		}
		c.pierce(v, s)
	}
	return best, found
}

// pinForest pins the whole forest of s, and offers its neighbours for piercing.
func (c *cutter) pinForest(s side) {
	for _, v := range c.joined[s] {
		at := &c.nodes[v]
		at.flags &^= logged << s
		if c.tree[v] != s {
			c.offer(v, s)
			continue
		}
		c.pin(v)
		c.history[s] = append(c.history[s], v)
		c.steps += int64(at.end - at.first)
		for _, e := range c.arcs[at.first:at.end] {
			if c.tree[e.head] != s {
				c.offer(e.head, s)
			}
		}
	}
	c.joined[s] = c.joined[s][:0]
}

func (c *cutter) offer(v int32, s side) {
	at := &c.nodes[v]
	if at.flags&(candidate<<s) != 0 {
		return
	}
	at.flags |= candidate << s
	if at.vertex == gadget { // its pins take its place
		for _, e := range c.arcs[at.first:at.end] {
			c.offer(e.head, s)
		}
	} else if c.tree[v] == neither {
		c.calm[s].Push(v, c.rank(v, s))
	} else {
		c.contested[s] = append(c.contested[s], v)
	}
}

// offerAll is for a terminal that has run out of neighbours. It reports whether any node was left.
func (c *cutter) offerAll(s side) bool {
	for v := range int32(len(c.nodes)) {
		if !c.pinned(v) {
			c.offer(v, s)
		}
	}
	return len(c.calm[s])+len(c.contested[s]) > 0
}

// rank orders the nodes for piercing on side s: those deepest in its own block
// come first, which steers the search back towards the old, balanced cut.
func (c *cutter) rank(v int32, s side) float64 {
	at := &c.nodes[v]
	depth := int64(at.depth) + 1
	if at.home == s {
		depth = -depth
	}
	return float64(depth<<20 + int64(rng.Hash(c.seed, v)>>44))
}

// calmNode returns the best node next to the terminal s that is in no forest, or -1.
func (c *cutter) calmNode(s side) int32 {
	for {
		for len(c.calm[s]) > 0 {
			v, _ := c.calm[s].Pop()
			switch c.tree[v] {
			case neither:
				return v
			case s ^ 1:
				c.contested[s] = append(c.contested[s], v)
			}
		}
		kept := c.contested[s][:0]
		c.steps += int64(len(c.contested[s]))
		for _, v := range c.contested[s] {
			if c.tree[v] == neither {
				c.calm[s].Push(v, c.rank(v, s))
			} else if !c.pinned(v) {
				kept = append(kept, v)
			}
		}
		c.contested[s] = kept
		if len(c.calm[s]) == 0 {
			return -1
		}
	}
}

// contestedNode is the last resort after calmNode. It too may return -1.
func (c *cutter) contestedNode(s side) int32 {
	best, least := int32(-1), 0.0
	for _, v := range c.contested[s] {
		if rank := c.rank(v, s); best < 0 || rank < least {
			best, least = v, rank
		}
	}
	return best
}
