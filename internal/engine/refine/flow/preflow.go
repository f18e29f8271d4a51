package flow

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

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
		if len(active) == 0 {
			return
		}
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
