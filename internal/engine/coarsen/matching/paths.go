package matching

// The global path algorithm takes the edges by falling rating and keeps those
// that leave a set of paths and even cycles. That step is serial, but rejects
// most edges on one byte per end. Each path and cycle then gets its best
// matching by dynamic programming, in parallel.

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/radix"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// paths is a graph with at most two edges at each vertex.
type paths struct {
	degree []uint8
	// A vertex's edges are its slots 2v and 2v+1.
	neighbor []int32
	rating   []float32
	// far is, for the end of a path, the other end, complemented if the path has
	// an odd number of edges.
	far []int32
	// taken tells, for a vertex, whether the best matching of the path up to it
	// uses its last edge.
	taken []bool
}

// opened is the degree noted for the vertex at which a cycle is to be cut open.
const opened = 3

// matchPaths writes the pairs that it finds to mate.
func matchPaths(ws *csr.Workspace, edges radix.Ranking, mate []int32) {
	defer work.Mark(ws).Release()
	n := len(mate)
	p := &paths{degree: work.Zeroed[uint8](ws, n), neighbor: work.Scratch[int32](ws, 2*n),
		rating: work.Scratch[float32](ws, 2*n), far: work.Scratch[int32](ws, n), taken: work.Scratch[bool](ws, n)}
	work.Iota(ws, p.far)
	p.grow(ws, edges)
	work.Range(ws, n, work.Grain/16, func(_, lo, hi int) {
		for v := int32(lo); v < int32(hi); v++ {
			if p.degree[v] == 1 && v < farEnd(p.far[v]) {
				p.solve(v, 0, farEnd(p.far[v]))
				p.apply(v, farEnd(p.far[v]), 0, mate)
			} else if p.degree[v] == opened {
				p.matchCycle(v, mate)
			}
		}
	})
}

func farEnd(far int32) int32 { return far ^ far>>31 }

// grow adds the edges that join two paths or close an even cycle.
func (p *paths) grow(ws *csr.Workspace, edges radix.Ranking) {
	degree, far := p.degree, p.far
	for i, edge := range edges.Pairs {
		work.Poll(ws, i)
		u, v := edge.Ends()
		if degree[u]|degree[v] >= 2 || far[u] == v {
			continue
		}
		atU, atV, rating := 2*int(u)+int(degree[u]), 2*int(v)+int(degree[v]), ratingOf(edges.Key(i))
		p.neighbor[atU], p.neighbor[atV], p.rating[atU], p.rating[atV] = v, u, rating, rating
		degree[u]++
		degree[v]++
		if far[u] == ^v {
			degree[u] = opened
			continue
		}
		x, y, odd := farEnd(far[u]), farEnd(far[v]), ^(far[u]^far[v])>>31
		far[x], far[y] = y^odd, x^odd
	}
}

// onward returns the slot by which a walk that came from previous leaves v.
func (p *paths) onward(v, previous int32) int {
	if p.neighbor[2*int(v)] == previous {
		return 1
	}
	return 0
}

// solve walks from first, by the given slot, to last. It fills in taken, and
// returns the weight of the best matching on the way.
func (p *paths) solve(first int32, slot int, last int32) float64 {
	var best, before float64 // up to the current vertex, and up to the one before
	for v := first; v != last; {
		at := 2*int(v) + slot
		next, with := p.neighbor[at], before+float64(p.rating[at])
		p.taken[next] = with >= best
		best, before = max(best, with), best
		v, slot = next, p.onward(next, v)
	}
	return best
}

// apply walks back from last, by the given slot, to first, and matches the
// edges that solve chose.
func (p *paths) apply(first, last int32, slot int, mate []int32) {
	for v := last; v != first; {
		next := p.neighbor[2*int(v)+slot]
		if p.taken[v] && mate[v] == single {
			mate[v], mate[next] = next, v
		}
		v, slot = next, p.onward(next, v)
	}
}

// matchCycle uses that a matching lacks one of v's two edges, so that it lies
// on one of the two paths from v around the cycle.
func (p *paths) matchCycle(v int32, mate []int32) {
	left, right := p.neighbor[2*int(v)], p.neighbor[2*int(v)+1]
	last := left
	if p.solve(v, 0, right) > p.solve(v, 1, left) {
		p.solve(v, 0, right)
		last = right
	}
	p.apply(v, last, p.onward(last, v), mate)
}
