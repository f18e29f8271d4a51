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
// Like a [Graph], it is never changed once it is built.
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
	defer work.Catch(&err)
	if d == nil {
		refuse("it is nil")
	}
	ws, rows := new(Workspace), stream.RowsOf[Graph](d)
	rows.checkShape(ws)
	if d.M() > adjacency.MaxArcs && d.Store == nil {
		refuse("%d arcs are more than %d", d.M(), int64(adjacency.MaxArcs))
	}
	if stream.KnownValid(d.Store, d.Offsets) {
		return nil
	}
	defer work.Apart(ws)()
	room := int64(MaxTotalWeight)
	stream.Each(ws, rows, func(part *Graph, lo, hi int) {
		for v := int32(lo); v < int32(hi); v++ {
			previous := int32(-1)
			for _, u := range part.Neighbors(v) {
				if u <= previous || u == v || int(u) >= d.N() {
					refuse("the row of vertex %d must list other vertices in ascending order, but has %d", v, u)
				}
				previous = u
			}
		}
		room -= checkWeights("Weights", part.EdgeWeights, len(part.Adj), room)
	})
	return nil
}

func digraphOf(r adjacency.Rows) *Digraph {
	return &Digraph{Offsets: r.Offsets, Heads: r.Heads, Weights: r.Weights}
}

// Undirected returns the graph with an edge wherever d has an arc, as [FromEdges] would.
func (d *Digraph) Undirected(ws *Workspace) *Graph {
	return graphOf(adjacency.Symmetrize(work.OrNew(ws), stream.RowsOf[Graph](d).rows(), adjacency.Sum))
}

// Oriented returns g with each edge as one arc from its lower end, on the Go heap or in g's Store.
func (g *Graph) Oriented(ws *Workspace) *Digraph {
	ws = work.OrNew(ws)
	if g.Store == nil {
		return digraphOf(adjacency.Upward(ws, g.rows()))
	}
	windows := g.Store.Windows()
	up := stream.Subset(ws, g, func(w int, heads []int32, weights []int64) error {
		err := g.Store.Read(w, heads, weights)
		for v, first := windows[w], g.Offsets[windows[w]]; v < windows[w+1]; v++ {
			row := heads[g.Offsets[v]-first : g.Offsets[v+1]-first]
			for i, u := range row {
				row[i] |= (u - v) >> 31 & stream.Dropped
			}
		}
		return err
	})
	return &Digraph{Offsets: up.Offsets, Weights: up.EdgeWeights, Store: up.Store}
}

// Load is [Graph.Load] for a Digraph.
func (d *Digraph) Load(ws *Workspace) (*Digraph, error) {
	if d == nil || d.Store == nil {
		return d, nil
	}
	g, err := stream.RowsOf[Graph](d).Load(ws)
	if err != nil {
		return nil, err
	}
	return digraphOf(g.rows()), nil
}
