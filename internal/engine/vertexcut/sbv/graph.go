package sbv

import (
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
}

// newGraph takes scratch memory.
func newGraph(ws *csr.Workspace, edges *replica.Edges) *graph {
	g := &graph{edges.N, work.Zeroed[int32](ws, 3*edges.N+2), work.Scratch[int32](ws, len(edges.Ends))}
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

// nearest writes each vertex's distance from the nearest root. The roots must reach all.
func (g *graph) nearest(ws *csr.Workspace, roots []int32, d direction, distance []int32) {
	defer work.Mark(ws).Release()
	work.Fill(ws, distance, -1)
	queue := append(work.Scratch[int32](ws, g.n)[:0], roots...)
	for _, v := range roots {
		distance[v] = 0
	}
	for i := 0; i < len(queue); i++ {
		work.Poll(ws, i)
		for _, u := range g.next(queue[i], d) {
			if distance[u] < 0 {
				distance[u], queue = distance[queue[i]]+1, append(queue, u)
			}
		}
	}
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

// strongComponents returns a representative of each vertex's strongly connected
// component, in scratch memory. It is Tarjan's search on a stack of its own.
func (g *graph) strongComponents(ws *csr.Workspace) []int32 {
	component := work.Scratch[int32](ws, g.n)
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
			if scanned[v], low[v] = int32(i), lowest; i < len(row) {
				enter(row[i])
				continue
			}
			if places = places[:len(places)-1]; lowest == place {
				for _, u := range open[place-1:] {
					low[u], component[u] = closed, v
				}
				open = open[:place-1]
			}
		}
	}
	return component
}
