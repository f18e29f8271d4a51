package sbv

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/radix"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/vertexcut/replica"
)

// A direction is a way to follow arcs.
type direction int

const (
	backward direction = iota
	forward
)

func (d direction) opposite() direction { return 1 - d }

// A graph has one row of neighbours per vertex, in three runs: predecessors
// only, both, and successors only. So either kind is one slice of the row.
type graph struct {
	n         int
	runs      []int32
	neighbors []int32
	// sorted, unless nil, has the ends of all edges, and no edge enters a vertex after one has left it.
	sorted []int32
}

// newGraph takes scratch memory.
func newGraph(ws *csr.Workspace, edges *replica.Edges) *graph {
	g := &graph{n: edges.N, runs: work.Zeroed[int32](ws, 3*edges.N+2), neighbors: work.Scratch[int32](ws, len(edges.Ends))}
	// next[i] is the start of run i, and ends as the start of run i+1.
	next := g.runs[1:]
	for e, weight := range edges.Weights {
		work.Poll(ws, e)
		mutual := int(weight - 1)
		next[3*int(edges.Ends[2*e])+2-mutual]++
		next[3*int(edges.Ends[2*e+1])+mutual]++
	}
	work.PrefixSum(ws, next)
	for e, weight := range edges.Weights {
		work.Poll(ws, e)
		tail, head, mutual := edges.Ends[2*e], edges.Ends[2*e+1], int(weight-1)
		out, in := &next[3*int(tail)+2-mutual], &next[3*int(head)+mutual]
		g.neighbors[*out], g.neighbors[*in] = head, tail
		*out++
		*in++
	}
	return g
}

// next returns v's successors or predecessors.
func (g *graph) next(v int32, d direction) []int32 {
	run := 3*int(v) + int(d)
	return g.neighbors[g.runs[run]:g.runs[run+2]]
}

func (g *graph) around(v int32) []int32 { return g.neighbors[g.runs[3*int(v)]:g.runs[3*int(v)+3]] }

// prefetch brings the rows of some vertices into the cache, as package prefetch does.
//
//go:noinline
func (g *graph) prefetch(vertices []int32) (sum int32) {
	for _, v := range vertices {
		sum += g.neighbors[g.runs[3*int(v)]]
	}
	return sum
}

// nearest returns each vertex's distance from the nearest root, in scratch memory. The roots must reach all.
func (g *graph) nearest(ws *csr.Workspace, roots []int32, d direction) []int32 {
	distance := work.Scratch[int32](ws, g.n)
	defer work.Mark(ws).Release()
	work.Fill(ws, distance, math.MaxInt32-1)
	queue := work.Scratch[int32](ws, g.n+1)
	for _, v := range roots {
		distance[v] = 0
	}
	if g.sorted != nil { // one pass over the edges, from either end, settles all in a fifth of the time
		end, step := 0, 2
		if d == backward {
			end, step = len(g.sorted)-1, -2
		}
		for ; uint(end) < uint(len(g.sorted)); end += step {
			distance[g.sorted[end^1]] = min(distance[g.sorted[end^1]], distance[g.sorted[end]]+1)
		}
		return distance
	}
	for i, listed := 0, copy(queue, roots); listed < g.n; i++ {
		work.Poll(ws, i)
		further := distance[queue[i]] + 1
		for _, u := range g.next(queue[i], d) {
			queue[listed] = u // and kept without a branch
			listed += oneIf(distance[u] > further)
			distance[u] = min(distance[u], further)
		}
	}
	return distance
}

// sortVertices returns the wanted ones of n vertices by rising key, and then by
// number, in scratch memory. Their keys are below 2^keyBits.
func sortVertices(ws *csr.Workspace, n, keyBits int, keyOf func(v int32) (key uint32, wanted bool)) []int32 {
	order := work.Scratch[int32](ws, n)[:0]
	defer work.Mark(ws).Release()
	list := radix.NewList(ws, n)
	list.Keys, list.Pairs = list.Keys[:0], list.Pairs[:0]
	for v := range int32(n) {
		if key, wanted := keyOf(v); wanted {
			list.Keys, list.Pairs = append(list.Keys, key), append(list.Pairs, radix.NewPair(v, 0))
		}
	}
	for _, pair := range radix.Sort(ws, list, keyBits).Pairs {
		v, _ := pair.Ends()
		order = append(order, v)
	}
	return order
}

const noCycle = -1

// strongComponents writes a representative of each vertex's strongly connected
// component, or noCycle if that has only the vertex. It is Tarjan's search on a stack of its own.
func (g *graph) strongComponents(ws *csr.Workspace, component []int32) {
	defer work.Mark(ws).Release()
	// low is 0 before a vertex is visited, then the lowest place (from 1) on the
	// stack of open vertices that it is known to reach, and closed in the end.
	const closed = 1<<31 - 1
	low, open := work.Zeroed[int32](ws, g.n), work.Scratch[int32](ws, g.n)[:0]
	places, scanned := work.Scratch[int32](ws, g.n)[:0], work.Zeroed[int32](ws, g.n)
	entered := 0
	enter := func(v int32) {
		entered++
		work.Poll(ws, entered)
		open = append(open, v)
		low[v], places = int32(len(open)), append(places, int32(len(open)))
	}
	for root := range int32(g.n) {
		if low[root] == 0 {
			enter(root)
		}
		for len(places) > 0 {
			place := places[len(places)-1]
			v := open[place-1]
			row, i, lowest := g.next(v, forward), int(scanned[v]), low[v]
			for ; i < len(row) && low[row[i]] != 0; i++ {
				lowest = min(lowest, low[row[i]])
			}
			scanned[v], low[v] = int32(i), lowest
			if i < len(row) {
				enter(row[i])
				continue
			}
			places = places[:len(places)-1]
			if lowest == place {
				for _, u := range open[place-1:] {
					low[u], component[u] = closed, v
				}
				if int(place) == len(open) {
					component[v] = noCycle
				}
				open = open[:place-1]
			}
		}
	}
}
