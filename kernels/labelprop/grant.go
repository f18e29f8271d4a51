package labelprop

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	// Sharing out the granting doubles its work. It pays from parallelWishes wishes, for few
	// threads from more, and for two never.
	parallelWishes = 350
	// maxChain bounds the search for the end of a chain of wishes.
	maxChain = 200
	// dissolved is the weight of a cluster whose only vertex has joined another.
	dissolved = -1
)

// alone marks the wish of a vertex that is a cluster by itself, or removes the mark.
func alone(target int32) int32 { return -2 - target }

// grant carries out wishes, and returns how many. First each cluster admits its
// suitors in order, and then each lets go of the vertices that have left it.
// Clusters are independent in both steps, except that a lone vertex ties its
// cluster to the one that it wishes for. So threads may share them out.
func (p *propagation) grant(ws *csr.Workspace, batch, wishes []int32, wishing int) int {
	defer work.Mark(ws).Release()
	var keys []int32
	if paysToShare(ws, wishing) {
		keys = p.chainEnds(ws, batch, wishes)
	}
	if keys == nil {
		return p.grantInTurn(ws, batch, wishes)
	}
	sums := work.PerWorker[outcome](ws)
	work.ByKey(ws, keys, func(worker int, indices []int32) { p.admit(batch, wishes, indices, &sums[worker].Value) })
	admitted := totalOf(sums)
	if leaving := admitted.moved - admitted.merged; paysToShare(ws, leaving+len(batch)/64) && leaving > 0 {
		work.ByKey(ws, wishes, func(worker int, indices []int32) { p.release(batch, wishes, indices, &sums[worker].Value) })
	} else if leaving > 0 {
		p.release(batch, wishes, wishers(ws, wishes), &sums[0].Value)
	}
	total := totalOf(sums)
	p.count -= total.merged
	return total.moved
}

func paysToShare(ws *csr.Workspace, wishes int) bool {
	return work.Threads(ws) > 2 && wishes >= parallelWishes*(1+8/work.Threads(ws))
}

// An outcome counts the vertices that have moved, and the clusters that have vanished.
type outcome struct{ moved, merged int }

func totalOf(sums []work.Padded[outcome]) (total outcome) {
	for _, sum := range sums {
		total.moved, total.merged = total.moved+sum.Value.moved, total.merged+sum.Value.merged
	}
	return total
}

// wishers returns the indices of the wishes that are not stay, in scratch memory.
func wishers(ws *csr.Workspace, wishes []int32) []int32 {
	indices, count := work.Scratch[int32](ws, len(wishes)), 0
	for i, target := range wishes {
		if indices[count] = int32(i); target != stay {
			count++
		}
	}
	return indices[:count]
}

func (p *propagation) grantInTurn(ws *csr.Workspace, batch, wishes []int32) int {
	var sum outcome
	indices := wishers(ws, wishes)
	p.admit(batch, wishes, indices, &sum)
	p.release(batch, wishes, indices, &sum)
	p.count -= sum.merged
	return sum.moved
}

// chainEnds returns, for each wish, the cluster at the end of the chain of lone
// vertices that starts at its target. It returns nil if a chain is too long.
func (p *propagation) chainEnds(ws *csr.Workspace, batch, wishes []int32) []int32 {
	ends := work.Scratch[int32](ws, len(batch))
	tooLong := work.Sum(ws, len(batch), 256, func(_, lo, hi int) int64 {
		for i := lo; i < hi; i++ {
			target := wishes[i]
			if target < stay {
				if target = alone(target); p.members[p.cluster[batch[i]]] >= 0 {
					target, wishes[i] = stay, stay // it has been joined meanwhile
				}
			}
			if ends[i] = target; target != stay && p.members[target] < 0 {
				if ends[i] = p.chainEnd(target); ends[i] == stay {
					return 1
				}
			}
		}
		return 0
	})
	if tooLong > 0 {
		return nil
	}
	return ends
}

// chainEnd follows the wishes from c. Of a cycle, which it finds by Brent's
// method, it returns the least cluster.
func (p *propagation) chainEnd(c int32) int32 {
	for step, mark, least := 1, c, c; step < maxChain; step++ {
		if c = alone(p.members[c]); p.members[c] >= 0 {
			return c
		}
		if least = min(least, c); c == mark {
			return least
		}
		if step&(step+1) == 0 {
			mark, least = c, c
		}
	}
	return stay
}

// admit lets vertices join their targets. It replaces each wish by the cluster
// that has yet to let go of the vertex, or by stay.
func (p *propagation) admit(batch, wishes, indices []int32, sum *outcome) {
	for _, i := range indices {
		v, target := batch[i], wishes[i]
		own, lone := p.cluster[v], target < 0
		if wishes[i] = stay; lone {
			if p.members[own] >= 0 {
				continue // it has been joined meanwhile
			}
			target, p.members[own] = alone(target), 1
		}
		if p.weight[target] == dissolved {
			target = alone(p.members[target]) // follow the vertex that was wanted
		}
		if target == own || p.members[target] == 0 || !p.fits(v, target) {
			continue
		}
		p.join(v, target)
		if sum.moved++; lone {
			p.members[own], p.weight[own] = alone(target), dissolved
			sum.merged++
		} else {
			wishes[i] = own
		}
	}
}

func (p *propagation) release(batch, left, indices []int32, sum *outcome) {
	for _, i := range indices {
		if left[i] != stay {
			sum.merged += p.leave(batch[i], left[i])
		}
	}
}

func (p *propagation) fits(v, c int32) bool {
	return p.weight[c]+p.graph.VertexWeight(v) <= p.MaxWeight
}

// join adds v to a cluster, and returns the one that it was in.
func (p *propagation) join(v, to int32) (from int32) {
	from, p.cluster[v] = p.cluster[v], to
	p.weight[to] += p.graph.VertexWeight(v)
	p.masses[to] = newMass(p.masses[to].volume()+p.degree[v], p.weight[to])
	p.members[to] = max(p.members[to], 1) + 1
	return from
}

// leave takes v out of a cluster's sums, and returns 1 if that is empty then.
func (p *propagation) leave(v, from int32) (emptied int) {
	p.weight[from] -= p.graph.VertexWeight(v)
	p.masses[from] = newMass(p.masses[from].volume()-p.degree[v], p.weight[from])
	if p.members[from]--; p.members[from] == 0 {
		return 1
	}
	return 0
}
