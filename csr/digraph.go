package csr

import (
	"slices"

	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Digraph is a directed graph without loops or parallel arcs, on the vertices
// 0 to N()-1; the arcs u→v and v→u may both exist. Each arc is stored once, in
// the row of its tail, and is known by its index in Heads. Every row ascends.
//
// Nothing in this module changes a Digraph once it is built.
type Digraph struct {
	// Offsets has N()+1 entries: the arcs that leave v are Offsets[v] to Offsets[v+1]-1.
	Offsets []int64
	// Heads is the head of each arc.
	Heads []int32
	// Weights is the weight of each arc, or nil if all are 1.
	Weights []int64
	// Store is that of a [Graph], in place of Heads and Weights.
	Store Store
}

// N returns the number of vertices.
func (d *Digraph) N() int { return max(0, len(d.Offsets)-1) }

// M returns the number of arcs.
func (d *Digraph) M() int64 {
	if d.Store != nil {
		return d.Offsets[d.N()]
	}
	return int64(len(d.Heads))
}

// Successors returns the heads of the arcs that leave v. The caller must not change them.
func (d *Digraph) Successors(v int32) []int32 { return d.Heads[d.Offsets[v]:d.Offsets[v+1]] }

// Find returns the index of the arc from tail to head, or -1, by binary search.
func (d *Digraph) Find(tail, head int32) int64 {
	if i, found := slices.BinarySearch(d.Successors(tail), head); found {
		return d.Offsets[tail] + int64(i)
	}
	return -1
}

// Validate checks the rules of [Digraph]. Its errors wrap [ErrMalformed].
func (d *Digraph) Validate() (err error) {
	if d == nil {
		return malformed("it is nil")
	}
	ws := new(Workspace)
	if err := stream.RowsOf[Graph](d).validateShape(ws); err != nil {
		return err
	}
	if d.M() > adjacency.MaxArcs && d.Store == nil {
		return malformed("%d arcs are more than %d", d.M(), int64(adjacency.MaxArcs))
	}
	if stream.KnownValid(d.Store, d.Offsets) {
		return nil
	}
	defer work.Apart(ws)()
	defer work.Catch(&err)
	room := int64(MaxTotalWeight)
	stream.Each(ws, stream.RowsOf[Graph](d), func(part *Graph, lo, hi int) {
		for v := int32(lo); v < int32(hi); v++ {
			previous := int32(-1)
			for _, u := range part.Neighbors(v) {
				if u <= previous || u == v || int(u) >= d.N() {
					work.Must(malformed("the row of vertex %d must list other vertices in ascending order, but has %d", v, u))
				}
				previous = u
			}
		}
		work.Must(validateColumn("Weights", part.EdgeWeights, len(part.Adj), room))
		room -= sum(part.EdgeWeights)
	})
	return nil
}

func digraphOf(r adjacency.Rows) *Digraph {
	return &Digraph{Offsets: r.Offsets, Heads: r.Heads, Weights: r.Weights}
}

// Undirected returns the graph with an edge wherever d has an arc, with
// ascending rows and on the Go heap. If d has weights, those of opposite arcs add up.
func (d *Digraph) Undirected(ws *Workspace) *Graph {
	ws = work.OrNew(ws)
	pool := work.NewPool(ws)
	defer pool.Close()
	return graphOf(adjacency.FromRows(ws, &pool, adjacency.Rows{Offsets: d.Offsets, Heads: d.Heads, Weights: d.Weights}).Undirected(ws, adjacency.Sum))
}

// Oriented returns g with each edge as one arc, from its lower end to its
// higher end, on the Go heap.
func (g *Graph) Oriented(ws *Workspace) *Digraph {
	ws = work.OrNew(ws)
	if g.Store != nil {
		return g.orientedStore(ws)
	}
	// Keeping the downward arcs and reversing them sorts the rows.
	down := adjacency.Rows{Offsets: work.Heap[int64](ws, g.N()+1), Heads: work.Heap[int32](ws, int(g.M()))}
	if g.EdgeWeights != nil {
		down.Weights = work.Heap[int64](ws, int(g.M()))
	}
	var kept int64
	for v := range int32(g.N()) {
		work.Poll(ws, v)
		for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
			if u := g.Adj[arc]; u < v {
				down.Heads[kept] = u
				if down.Weights != nil {
					down.Weights[kept] = g.EdgeWeights[arc]
				}
				kept++
			}
		}
		down.Offsets[v+1] = kept
	}
	return digraphOf(adjacency.Transpose(ws, down))
}
