package edgepart

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// repair makes a partition valid, with little regard to replicas. It always
// succeeds under the conditions that Partition checks.
func repair(ws *csr.Workspace, g *incidence, k int, limit int64, block []int32) {
	loads, pairs := make([]int64, k), make([]int64, k)
	for e, b := range block {
		loads[b] += int64(g.Weights[e])
		pairs[b] += int64(g.Weights[e] - 1)
	}
	move := func(e int, to int32) {
		from, weight := block[e], int64(g.Weights[e])
		loads[from], loads[to] = loads[from]-weight, loads[to]+weight
		pairs[from], pairs[to] = pairs[from]-(weight-1), pairs[to]+(weight-1)
		block[e] = to
	}
	// shed moves edges of one weight from the blocks where a count is above its
	// cap to those where it is below. Consecutive edges tend to share their
	// tail, and they go to one block.
	shed := func(weight uint8, counts []int64, most int64) {
		var to int32
		for e, from := range block {
			work.Poll(ws, e)
			if counts[from] > most && g.Weights[e] == weight {
				for counts[to] >= most {
					to++
				}
				move(e, to)
			}
		}
	}
	// Once the pairs of arcs fit by themselves, any overload can leave as single arcs.
	shed(2, pairs, limit/2)
	shed(1, loads, limit)

	// An empty block takes an edge: for choice one to a leaf, which costs one replica, not two.
	var empty int32
	for _, maxDegree := range [2]int32{1, int32(g.M())} {
		for e, from := range block {
			work.Poll(ws, e)
			for loads[empty] > 0 {
				empty++
				if int(empty) == k {
					return
				}
			}
			if loads[from] > int64(g.Weights[e]) && min(g.degree(g.Ends[2*e]), g.degree(g.Ends[2*e+1])) <= maxDegree {
				move(e, empty)
			}
		}
	}
}

// unload moves single edges from the group's overloaded blocks to blocks with
// room: first those that cost no replica, then one, then two.
func (t *group) unload(ws *csr.Workspace, limit int64) {
	// roomy[w] holds the blocks with room for the weight w.
	var over blockSet
	var roomy [3]blockSet
	classify := func(b uint8) {
		over = over&^(1<<b) | setIf(t.loads[b] > limit, b)
		for weight := range roomy {
			roomy[weight] = roomy[weight]&^(1<<b) | setIf(t.loads[b]+int64(weight) <= limit, b)
		}
	}
	for b := range uint8(t.k) {
		classify(b)
	}
	for allowed := range 3 {
		for v := int32(1); int(v) < len(t.starts)-1 && over != 0; v++ {
			work.Poll(ws, v)
			for arc := t.starts[v]; arc < t.starts[v+1] && t.presence[2*int(v)]&over != 0; arc++ {
				from, weight := t.blocks[arc], t.weights[arc]
				if over>>from&1 == 0 {
					continue
				}
				var targets blockSet
				for cost := 0; cost <= allowed && targets == 0; cost++ {
					targets = t.targets(v, t.heads[arc], from, cost) & roomy[weight]
				}
				if targets == 0 {
					continue
				}
				to := first(targets)
				t.relabel(v, arc, to)
				if t.heads[arc] != leaf {
					t.relabel(t.heads[arc], t.twins[arc], to)
				}
				t.loads[from] -= int64(weight)
				t.loads[to] += int64(weight)
				classify(from)
				classify(to)
			}
		}
	}
}

// targets returns the blocks to which an edge can go for at most so many new replicas.
func (t *group) targets(u, v int32, from uint8, allowed int) blockSet {
	bit := blockSet(1) << from
	atU, atV := t.presenceOf(u).without(bit), t.presenceOf(v).without(bit)
	// An end with no other edge in the block takes its replica along.
	switch allowed + int(^atU>>from&1+^atV>>from&1) {
	case 0:
		return atU & atV
	case 1:
		return atU | atV
	}
	return ^blockSet(0)
}

// setIf returns the set of b or the empty one, without a branch.
func setIf(condition bool, b uint8) (set blockSet) {
	if condition {
		set = 1
	}
	return set << (b % maxGroup)
}
