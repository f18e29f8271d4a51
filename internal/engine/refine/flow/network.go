package flow

// The maximum flow is that of Boykov and Kolmogorov, "An Experimental Comparison
// of Min-Cut/Max-Flow Algorithms for Energy Minimization in Vision": a forest
// grows from each terminal along residual arcs, flow is pushed where the two
// touch, and the subtrees that saturated arcs cut off look for new parents.
//
// It suits the search for a balanced cut better than push-relabel does. When
// the flow is maximal, the forests are the two extreme minimum cuts, and they
// stay valid when a vertex becomes a terminal. So each step of that search
// costs what it changes, not a pass over the network.

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A side is one of the two terminals, with its block and its forest.
type side = uint8

const (
	source side = iota
	sink
	neither
)

// Values of node.parent that are not arcs.
const (
	root   = -1
	orphan = -2
)

// unlimited is the supply of a pinned node: more than any flow.
const unlimited = 1 << 61

type arc struct {
	head, reverse int32
	// open[source] is the residual capacity towards head, and open[sink] that
	// from head: the direction in which each side's forest grows.
	open [2]int32
}

type node struct {
	first, end int32 // its arcs
	parent     int32 // the arc to its parent, or root, or orphan
	next       int32 // in the queue of active nodes; itself if last, -1 if not queued
	// height is the distance to a root, as it was at time stamp.
	stamp, height int32
	supply        int64 // of a root, the residual capacity of the edge to its terminal
	weight        int64
	vertex        int32
	depth         int16 // steps from the old cut
	home          side
	flags         uint8
}

// Bits of node.flags; each is shifted left by a side.
const (
	logged    = 1 << 0 // in network.joined
	candidate = 1 << 2 // offered for piercing
)

type network struct {
	nodes []node
	arcs  []arc
	tree  []side // the forest that holds each node

	flow    int64
	reached [3]int64   // the weight of each forest, with its terminal
	joined  [2][]int32 // the nodes that entered each forest since it was last pinned
	orphans []int32

	firstActive, lastActive int32
	time                    int32
	steps                   int64
}

func (n *network) activate(v int32) {
	if n.nodes[v].next >= 0 {
		return
	}
	if n.firstActive < 0 {
		n.firstActive = v
	} else {
		n.nodes[n.lastActive].next = v
	}
	n.nodes[v].next, n.lastActive = v, v
}

func (n *network) nextActive() int32 {
	v := n.firstActive
	n.firstActive = n.nodes[v].next
	if n.firstActive == v {
		n.firstActive = -1
	}
	n.nodes[v].next = -1
	return v
}

func (n *network) join(v int32, s side) {
	at := &n.nodes[v]
	n.reached[n.tree[v]] -= at.weight
	n.reached[s] += at.weight
	n.tree[v] = s
	if at.flags&(logged<<s) == 0 {
		at.flags |= logged << s
		n.joined[s] = append(n.joined[s], v)
	}
	n.activate(v)
}

// plant starts the forests. Until then, a node's supply is its excess, or its
// demand if negative, and the flow is all that has left the source.
func (n *network) plant() {
	for v := range n.nodes {
		at, s := &n.nodes[v], source
		if at.supply == 0 {
			continue
		}
		if at.supply > 0 {
			n.flow -= at.supply
		} else {
			at.supply, s = -at.supply, sink
		}
		at.parent = root
		n.join(int32(v), s)
	}
}

// maximize reports whether it has made the flow maximal within maxFlow and maxSteps.
func (n *network) maximize(maxFlow, maxSteps int64) bool {
	nodes, arcs, tree := n.nodes, n.arcs, n.tree
	for n.firstActive >= 0 && n.flow <= maxFlow {
		if n.steps > maxSteps {
			return false
		}
		v := n.nextActive()
		s, at := tree[v], &nodes[v]
		if s == neither {
			continue
		}
		n.steps += int64(at.end - at.first)
		for a := at.first; a < at.end; a++ {
			e := &arcs[a]
			if e.open[s&1] == 0 {
				continue
			}
			to := &nodes[e.head]
			switch tree[e.head] {
			case s:
				if to.height > at.height+1 && to.stamp <= at.stamp {
					to.parent, to.stamp, to.height = e.reverse, at.stamp, at.height+1
				}
			case neither:
				to.parent, to.stamp, to.height = e.reverse, at.stamp, at.height+1
				n.join(e.head, s)
			default:
				n.augment(v, a, s)
				n.adoptOrphans()
				a--
				if tree[v] != s {
					a = at.end
				}
			}
		}
	}
	return n.flow <= maxFlow
}

// push sends flow over arc a in the direction in which the forest of s grows.
func (n *network) push(a int32, s side, amount int32) {
	e := &n.arcs[a]
	e.open[s&1] -= amount
	e.open[^s&1] += amount
	n.arcs[e.reverse].open = [2]int32{e.open[1], e.open[0]}
}

// augment saturates the path through the arc bridge, from v in the forest of s to the other.
func (n *network) augment(v, bridge int32, s side) {
	nodes, arcs := n.nodes, n.arcs
	var ends [2]int32
	ends[s&1], ends[^s&1] = v, arcs[bridge].head
	amount := arcs[bridge].open[s&1]
	for t := 0; t < 2 && amount > 1; t++ {
		at := &nodes[ends[t]]
		for ; at.parent != root; at = &nodes[arcs[at.parent].head] {
			amount = min(amount, arcs[at.parent].open[t^1])
		}
		amount = int32(min(int64(amount), at.supply))
	}
	n.flow += int64(amount)
	n.push(bridge, s, amount)
	for t, u := range ends {
		for a := nodes[u].parent; a != root; a = nodes[u].parent {
			n.steps++
			n.push(a, side(t^1), amount)
			if arcs[a].open[t^1] == 0 {
				n.disown(u)
			}
			u = arcs[a].head
		}
		nodes[u].supply -= int64(amount)
		if nodes[u].supply == 0 {
			n.disown(u)
		}
	}
	slices.Reverse(n.orphans) // those nearest to the roots are best adopted first
}

func (n *network) disown(v int32) {
	n.nodes[v].parent = orphan
	n.orphans = append(n.orphans, v)
}

// adoptOrphans finds each orphan a parent that still leads to a root, or releases it.
func (n *network) adoptOrphans() {
	nodes, arcs, tree := n.nodes, n.arcs, n.tree
	n.time++
	for i := 0; i < len(n.orphans); i++ {
		v := n.orphans[i]
		s, at := tree[v], &nodes[v]
		n.steps += int64(at.end - at.first)
		best, least := int32(orphan), int32(cutOff)
		for a := at.first; a < at.end; a++ {
			if e := &arcs[a]; e.open[^s&1] > 0 && tree[e.head] == s {
				if height := n.height(e.head); height < least {
					best, least = a, height
				}
			}
		}
		if best == orphan {
			n.release(v)
		} else {
			at.parent, at.stamp, at.height = best, n.time, least+1
		}
	}
	n.orphans = n.orphans[:0]
}

// release takes v out of its forest, which may take it back by another way.
func (n *network) release(v int32) {
	s, at := n.tree[v], &n.nodes[v]
	n.reached[s] -= at.weight
	n.tree[v] = neither
	for _, e := range n.arcs[at.first:at.end] {
		if n.tree[e.head] != s {
			continue
		}
		if e.open[^s&1] > 0 {
			n.activate(e.head)
		}
		if n.nodes[e.head].parent == e.reverse {
			n.disown(e.head)
		}
	}
}

// cutOff is the height of a node below an orphan.
const cutOff = 1 << 30

// height returns v's distance to its root, and notes it on the way there.
func (n *network) height(v int32) int32 {
	nodes, arcs := n.nodes, n.arcs
	height := int32(0)
	for at := &nodes[v]; ; at = &nodes[arcs[at.parent].head] {
		if at.parent == orphan {
			n.steps += int64(height)
			return cutOff
		}
		if at.parent == root {
			at.stamp, at.height = n.time, 0
		}
		if at.stamp == n.time {
			n.steps += int64(height)
			height += at.height
			break
		}
		height++
	}
	for at, h := &nodes[v], height; at.stamp != n.time; at, h = &nodes[arcs[at.parent].head], h-1 {
		at.stamp, at.height = n.time, h
	}
	return height
}

// pin makes v, which is in a forest, part of that forest's terminal.
func (n *network) pin(v int32) {
	at := &n.nodes[v]
	at.parent, at.height, at.stamp, at.supply = root, 0, n.time, unlimited
}

func (n *network) pinned(v int32) bool { return n.nodes[v].supply > unlimited/2 }

// pierce makes v, which is not in the forest of s, part of that terminal.
func (n *network) pierce(v int32, s side) {
	if n.tree[v] != neither {
		n.flow += n.nodes[v].supply
		n.release(v)
	}
	n.join(v, s)
	n.pin(v)
	n.adoptOrphans()
}

const unreachable = 1 << 30

// preflow finds the first maximum preflow by first-in first-out push-relabel
// (Goldberg and Tarjan), which is two to five times as fast at that as growing
// forests. Excess that is left stranded serves the source's forest as a supply.
// Exact labels and discharges take turns, with about equal shares of the steps.
func (n *network) preflow(ws *csr.Workspace, maxSteps int64) {
	defer work.Mark(ws).Release()
	label, queue := work.Scratch[int32](ws, len(n.nodes)), work.Scratch[int32](ws, len(n.nodes)+1)
	active, next := work.Scratch[int32](ws, len(n.nodes)+1), work.Scratch[int32](ws, len(n.nodes)+1)
	for n.steps < maxSteps {
		work.Check(ws)
		before := n.steps
		active = n.labelByDistance(label, queue, active[:0])
		for limit := n.steps + (n.steps-before)*3/4; len(active) > 0 && n.steps < limit; {
			next = next[:0]
			for _, v := range active {
				next = n.discharge(v, label, next)
			}
			active, next = next, active
		}
		if len(active) == 0 {
			return
		}
	}
}

// labelByDistance labels each node with its distance to a demand, and appends
// those with an excess that have one to active, the farthest first.
func (n *network) labelByDistance(label, queue, active []int32) []int32 {
	nodes, arcs := n.nodes, n.arcs
	tail := 0
	for v := range nodes {
		label[v] = unreachable
		if nodes[v].supply < 0 {
			label[v], queue[tail] = 0, int32(v)
			tail++
		}
	}
	for head := 0; head < tail; head++ {
		v := queue[head]
		row, distance := arcs[nodes[v].first:nodes[v].end], label[v]+1
		n.steps += int64(len(row))
		for i := range row {
			// Without a branch: found is all ones if the arc is open and its head has no label yet.
			e := &row[i]
			old := label[e.head]
			found := (-e.open[sink] & (old << 1)) >> 31
			label[e.head], queue[tail] = old^(old^distance)&found, e.head
			tail -= int(found)
		}
	}
	for i := tail - 1; i >= 0; i-- {
		if v := queue[i]; nodes[v].supply > 0 {
			active = append(active, v)
		}
	}
	return active
}

// discharge pushes v's excess downhill, and raises v if some is left. It
// appends the nodes that need a further turn to next.
func (n *network) discharge(v int32, label, next []int32) []int32 {
	nodes, arcs := n.nodes, n.arcs
	at, own, lowest := &nodes[v], label[v], int32(unreachable-1)
	row, excess := arcs[at.first:at.end], at.supply
	n.steps += int64(len(row))
	for i := range row {
		e := &row[i]
		height := label[e.head]
		if e.open[source] == 0 {
			height = unreachable
		}
		if height >= own {
			lowest = min(lowest, height)
			continue
		}
		amount, to := int32(min(excess, int64(e.open[source]))), &nodes[e.head]
		e.open[source] -= amount
		e.open[sink] += amount
		arcs[e.reverse].open = [2]int32{e.open[sink], e.open[source]}
		to.supply += int64(amount)
		if to.supply > 0 && to.supply <= int64(amount) {
			next = append(next, e.head)
		}
		excess -= int64(amount)
		if excess == 0 {
			at.supply = 0
			return next
		}
	}
	at.supply, label[v] = excess, lowest+1
	if label[v] < unreachable {
		next = append(next, v)
	}
	return next
}
