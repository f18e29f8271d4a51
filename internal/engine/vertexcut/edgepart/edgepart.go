// Package edgepart divides the edges of a graph into blocks of bounded weight, so that the vertices have few replicas.
//
// It anneals a start on the exact objective. Moving one edge hardly ever changes that, so a move closes a whole replica.
// The blocks of a vertex are the bits of a word, so more than 64 blocks are dealt into groups, again and again.
package edgepart

import (
	"fmt"
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/vertexcut/replica"
)

const (
	// A partition of the vertices is the better start with many vertices per
	// block, even where it has a quarter more replicas before annealing, and
	// neighbour expansion with few. In between, and on dense graphs, both are tried.
	fewVerticesPerBlock, manyVerticesPerBlock = 8, 64

	// Twice the sweeps save about 0.6% of the replicas on networks. A graph of m edges gets minSweeps +
	// 3*smallWork/m of them, up to usualSweeps, or if that is more, smallWork/m, up to maxSweeps.
	minSweeps, usualSweeps, maxSweeps, smallWork = 28, 80, 400, 1 << 20
	epochs                                       = 13 // in which the blocks are dealt into groups, if there are several
)

// Fits reports whether k blocks can hold the pairs of opposite arcs. If
// k*limit >= g.Arcs(), they can with limit or with limit+1.
func Fits(g *replica.Edges, k int, limit int64) bool {
	arcs := g.Arcs()
	return arcs-int64(g.M()) <= int64(k)*(min(limit, arcs)/2)
}

type problem struct {
	*incidence
	k     int
	limit int64
	seed  uint64
}

// Partition gives each edge a block, so that none is empty or heavier than limit. It needs
// k <= M and k*limit >= Arcs, and fails only if no such partition exists.
func Partition(ws *csr.Workspace, edges *replica.Edges, k int, limit int64, seed uint64, block []int32) error {
	limit = min(limit, edges.Arcs())
	if !Fits(edges, k, limit) {
		return fmt.Errorf("opposite arcs stay together, so they do not fit %d blocks of at most %d arcs; allow more imbalance", k, limit)
	}
	if k == 1 {
		clear(block)
		return nil
	}
	defer work.Mark(ws).Release()
	p, replicas := problem{newIncidence(ws, edges), k, limit, seed}, int64(math.MaxInt64)
	if p.used >= fewVerticesPerBlock*k {
		var enough bool
		work.Span(ws, 0, 0.2, func() { enough = p.followOwners(ws, block) })
		work.Span(ws, 0.2, 0.9, func() { replicas = p.refine(ws, block) })
		if enough && p.used/k >= max(manyVerticesPerBlock, 2*p.M()/p.used) {
			return nil
		}
	}
	other := work.Scratch[int32](ws, p.M())
	p.expand(ws, other)
	if p.refine(ws, other) < replicas {
		work.Copy(ws, block, other)
	}
	return nil
}

// refine anneals block and makes it valid. It returns the replicas before that last repair.
func (p problem) refine(ws *csr.Workspace, block []int32) (replicas int64) {
	defer work.Mark(ws).Release()
	work.Phase(ws, "refine")
	p.repair(ws, block)
	groups, rounds := work.Chunks(p.k, maxGroup), 1
	if groups > 1 {
		rounds = epochs
	}
	sweeps := max(min(minSweeps+3*smallWork/p.M(), usualSweeps), min(smallWork/p.M(), maxSweeps))
	order, groupOf, slotOf := make([]int32, p.k), make([]int32, p.k), make([]uint8, p.k)
	members := func(group int) []int32 { return order[group*p.k/groups : (group+1)*p.k/groups] }
	keys, starts, edges := work.Scratch[int32](ws, p.M()), make([]int32, groups+1), work.Scratch[int32](ws, p.M())
	random, tasks, counts := rng.New(p.seed), min(groups, work.Threads(ws)), make([]int64, groups)
	for epoch := range rounds {
		// Groups are random, or of consecutive blocks, which both starts tend to make neighbours. Taking turns saves 1 to 2%.
		turn := random.Intn(p.k)
		for i := range order {
			order[i] = int32((i + turn) % p.k)
		}
		if epoch%2 == 1 {
			random.Shuffle(order)
		}
		for group := range groups {
			for slot, b := range members(group) {
				groupOf[b], slotOf[b] = int32(group), uint8(slot)
			}
		}
		work.Gather(ws, keys, groupOf, block)
		work.Bucket(ws, keys, starts, edges)
		annealGroups := func(ws *csr.Workspace, task int) {
			zeros := work.Zeroed[int32](ws, p.N)
			for group := task; group < groups; group += tasks { // which share no edge, so the tasks have no effect on the result
				mark := work.Mark(ws)
				t := newGroup(ws, p.incidence, members(group), edges[starts[group]:starts[group+1]], block, slotOf, zeros)
				t.anneal(ws, p.limit, epoch*sweeps/rounds, (epoch+1)*sweeps/rounds, sweeps, rng.Hash(p.seed, group))
				counts[group] = t.write(ws, block)
				mark.Release()
			}
		}
		if groups == 1 { // a task could not report its progress
			annealGroups(ws, 0)
		} else {
			work.Tasks(ws, tasks, annealGroups)
		}
		work.Progress(ws, float64(epoch+1)/float64(rounds))
	}
	p.repair(ws, block)
	return work.PrefixSum(ws, counts)
}

// repair makes a partition valid, with little regard to replicas. Under the conditions of Partition it cannot fail.
func (p problem) repair(ws *csr.Workspace, block []int32) {
	loads, pairs := make([]int64, p.k), make([]int64, p.k)
	add := func(e int, sign int64) {
		loads[block[e]] += sign * int64(p.Weights[e])
		pairs[block[e]] += sign * int64(p.Weights[e]-1)
	}
	move := func(e int, to int32) {
		add(e, -1)
		block[e] = to
		add(e, 1)
	}
	for e := range block {
		add(e, 1)
	}
	// shed moves edges of one weight from the blocks where a count is above its cap to those
	// where it is below. Consecutive edges tend to share their tail, and they go to one block.
	shed := func(weight uint8, counts []int64, most int64) {
		var to int32
		for e, from := range block {
			work.Poll(ws, e)
			if counts[from] > most && p.Weights[e] == weight {
				for counts[to] >= most {
					to++
				}
				move(e, to)
			}
		}
	}
	// Once the pairs of arcs fit by themselves, any overload can leave as single arcs.
	shed(2, pairs, p.limit/2)
	shed(1, loads, p.limit)

	// An empty block takes an edge: for choice one to a leaf, which costs one replica, not two.
	var empty int32
	for _, maxDegree := range [2]int{1, p.M()} {
		for e, from := range block {
			work.Poll(ws, e)
			for loads[empty] > 0 {
				empty++
				if int(empty) == p.k {
					return
				}
			}
			if loads[from] > int64(p.Weights[e]) && min(len(p.at(p.Ends[2*e])), len(p.at(p.Ends[2*e+1]))) <= maxDegree {
				move(e, empty)
			}
		}
	}
}
