package flow

// The search for a balanced cut follows Hamann and Strasser, "Graph Bisection
// with Pareto Optimization", and Gottesbüren, Hamann and Wagner, "Evaluation of
// a Flow-Based Hypergraph Bipartitioning Algorithm". While neither extreme
// minimum cut is balanced, the lighter side is pinned to its terminal together
// with one more vertex, if possible one that leaves the flow as it is.

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/costqueue"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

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

// offerAll offers the nodes that are not next to the terminal s, when that has
// run out of neighbours. It reports whether there were any.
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

// contestedNode returns the best node next to the terminal s, after calmNode found none, or -1.
func (c *cutter) contestedNode(s side) int32 {
	best, least := int32(-1), 0.0
	for _, v := range c.contested[s] {
		if rank := c.rank(v, s); best < 0 || rank < least {
			best, least = v, rank
		}
	}
	return best
}
