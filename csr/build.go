package csr

import (
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// FromEdges returns the graph on n vertices with the given edges, in linear time, with
// ascending rows and on the Go heap. Loops are dropped. An edge that is listed several times,
// in either direction, appears once, with the sum of any weights. The arguments are not changed.
func FromEdges(ws *Workspace, n int, edges [][2]int32, weights []int64) (_ *Graph, err error) {
	defer work.Catch(&err)
	checkList(n, edges, weights)
	ws = work.OrNew(ws)
	pool := work.NewPool(ws)
	defer pool.Close()
	return graphOf(adjacency.Sort(ws, &pool, n, edges, weights).Undirected(ws, adjacency.Sum)), nil
}

func (g *Graph) rows() adjacency.Rows {
	return adjacency.Rows{Offsets: g.Offsets, Heads: g.Adj, Weights: g.EdgeWeights}
}

func graphOf(r adjacency.Rows) *Graph {
	return &Graph{Offsets: r.Offsets, Adj: r.Heads, EdgeWeights: r.Weights}
}

// FromArcs is [FromEdges] for arcs from a tail to a head. Opposite arcs stay apart.
func FromArcs(ws *Workspace, n int, arcs [][2]int32, weights []int64) (_ *Digraph, err error) {
	defer work.Catch(&err)
	checkList(n, arcs, weights)
	ws = work.OrNew(ws)
	pool := work.NewPool(ws)
	defer pool.Close()
	return digraphOf(adjacency.Sort(ws, &pool, n, arcs, weights).Directed(ws)), nil
}

func checkList(n int, pairs [][2]int32, weights []int64) {
	if n < 0 || n > MaxVertices {
		refuse("%d vertices, want 0 to %d", n, MaxVertices)
	}
	if int64(len(pairs)) > adjacency.MaxArcs {
		refuse("%d edges are more than %d", len(pairs), int64(adjacency.MaxArcs))
	}
	for i, pair := range pairs {
		if max(uint32(pair[0]), uint32(pair[1])) >= uint32(n) {
			refuse("edge %d joins %d and %d, but there are %d vertices", i, pair[0], pair[1], n)
		}
	}
	checkWeights("weights", weights, len(pairs), MaxTotalWeight)
}

// A Builder collects edges between ids of the caller's own, and numbers the
// vertices as their ids first appear. The zero value is ready to use.
type Builder[ID comparable] struct {
	vertices map[ID]int32
	ids      []ID
	edges    [][2]int32
	weights  []int64 // nil while all are 1
}

// AddVertex returns the vertex with an id, which it adds if it is new.
func (b *Builder[ID]) AddVertex(id ID) int32 {
	v, known := b.vertices[id]
	if !known {
		if b.vertices == nil {
			b.vertices = map[ID]int32{}
		}
		v = int32(len(b.ids))
		b.vertices[id], b.ids = v, append(b.ids, id)
	}
	return v
}

// AddEdge adds an edge, and any end of it that is new. If all weights are 1,
// the graph is unweighted, and a repeated edge counts once.
func (b *Builder[ID]) AddEdge(from, to ID, weight int64) {
	b.edges = append(b.edges, [2]int32{b.AddVertex(from), b.AddVertex(to)})
	if weight != 1 || b.weights != nil {
		for len(b.weights) < len(b.edges)-1 {
			b.weights = append(b.weights, 1)
		}
		b.weights = append(b.weights, weight)
	}
}

// Find returns the vertex with an id, and whether there is one.
func (b *Builder[ID]) Find(id ID) (v int32, ok bool) {
	v, ok = b.vertices[id]
	return v, ok
}

// IDs returns the id of each vertex. The caller must not change them.
func (b *Builder[ID]) IDs() []ID { return b.ids }

// Graph returns [FromEdges] of what has been added so far.
func (b *Builder[ID]) Graph(ws *Workspace) (*Graph, error) {
	return FromEdges(ws, len(b.ids), b.edges, b.weights)
}

// Digraph returns [FromArcs] of what has been added so far.
func (b *Builder[ID]) Digraph(ws *Workspace) (*Digraph, error) {
	return FromArcs(ws, len(b.ids), b.edges, b.weights)
}
