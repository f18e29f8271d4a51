// Package csr holds graphs and hypergraphs in compressed sparse row form, and builds,
// checks, cuts up and contracts them. No result depends on the number of threads.
package csr

import (
	"iter"
	"math"

	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	// MaxVertices is the largest number of vertices in a graph.
	MaxVertices = math.MaxInt32 - 1
	// MaxTotalWeight bounds the sum of all edge weights, each edge counted
	// once, and the sum of each kind of vertex weight. It leaves room to count
	// every edge from both ends and to add two such sums.
	MaxTotalWeight = 1 << 60
)

// A Graph is an undirected graph without loops or parallel edges, on the
// vertices 0 to N()-1. Each edge is stored as two arcs, one in the row of each
// end; a row may be in any order. Weights are never negative, and a nil slice
// of weights means that all are 1. Nothing in this module changes a Graph once it
// is built, so goroutines may share one.
type Graph struct {
	// Offsets has N()+1 entries: v's arcs are Offsets[v] to Offsets[v+1]-1.
	Offsets []int64
	// Adj is the head of each arc.
	Adj []int32
	// EdgeWeights is the weight of each arc; both arcs of an edge agree.
	EdgeWeights []int64
	// VertexWeights is the weight of each vertex, which blocks must balance.
	VertexWeights []int64
	// ExtraWeights lists further weights to balance, each with one entry per vertex.
	ExtraWeights [][]int64
	// Sizes is the data that each vertex sends to each other block with a neighbour of it, for the volume.
	Sizes []int64
	// Store, unless nil, holds the rows outside memory. Adj is then nil, and
	// EdgeWeights is empty, or nil if all are 1. Package pipeline takes such a graph,
	// and graphio writes it. Whatever else reads rows needs [Graph.Load] first.
	Store Store
}

// N returns the number of vertices.
func (g *Graph) N() int { return max(0, len(g.Offsets)-1) }

// M returns the number of edges.
func (g *Graph) M() int64 {
	if g.Store != nil {
		return g.Offsets[g.N()] / 2
	}
	return int64(len(g.Adj) / 2)
}

// Degree returns the number of v's neighbours.
func (g *Graph) Degree(v int32) int { return int(g.Offsets[v+1] - g.Offsets[v]) }

// Neighbors returns v's row. The caller must not change it.
func (g *Graph) Neighbors(v int32) []int32 { return g.Adj[g.Offsets[v]:g.Offsets[v+1]] }

// Edges yields v's neighbours, each with the weight of the edge to it.
func (g *Graph) Edges(v int32) iter.Seq2[int32, int64] {
	return func(yield func(int32, int64) bool) {
		first := g.Offsets[v]
		for i, u := range g.Neighbors(v) {
			if !yield(u, g.EdgeWeight(first+int64(i))) {
				return
			}
		}
	}
}

// EdgeWeight returns the weight of an arc, given by its index in Adj.
func (g *Graph) EdgeWeight(arc int64) int64 {
	if g.EdgeWeights == nil {
		return 1
	}
	return g.EdgeWeights[arc]
}

// VertexWeight returns v's first weight.
func (g *Graph) VertexWeight(v int32) int64 {
	if g.VertexWeights == nil {
		return 1
	}
	return g.VertexWeights[v]
}

// Size returns v's entry of Sizes.
func (g *Graph) Size(v int32) int64 {
	if g.Sizes == nil {
		return 1
	}
	return g.Sizes[v]
}

// WeightedDegree returns the total weight of v's edges.
func (g *Graph) WeightedDegree(v int32) int64 {
	if g.EdgeWeights == nil {
		return int64(g.Degree(v))
	}
	return sum(g.EdgeWeights[g.Offsets[v]:g.Offsets[v+1]])
}

// TotalVertexWeight returns the sum of the vertices' first weights.
func (g *Graph) TotalVertexWeight() int64 {
	if g.VertexWeights == nil {
		return int64(g.N())
	}
	return sum(g.VertexWeights)
}

// TotalEdgeWeight returns the sum of the edges' weights, each counted once.
func (g *Graph) TotalEdgeWeight() int64 {
	if g.EdgeWeights == nil {
		return g.M()
	} else if g.Store != nil {
		return g.Store.TotalWeight()
	}
	return sum(g.EdgeWeights) / 2
}

func sum(values []int64) (total int64) {
	for _, x := range values {
		total += x
	}
	return total
}

// A Store holds the rows of a graph outside memory, in windows of consecutive
// vertices. A window should have some ten thousand arcs, or else one row.
type Store = interface {
	// Windows returns the first vertex of each window, and then the number of vertices.
	Windows() []int32
	// Read fills heads with the arcs of a window, and weights unless that is nil.
	// Goroutines may call it at once.
	Read(window int, heads []int32, weights []int64) error
	// TotalWeight returns the sum of the edges' weights, each counted once.
	TotalWeight() int64
	// Close frees what the store holds, such as a temporary file.
	Close() error
}

// Load returns the graph with its rows on the Go heap. Without a Store, that is g itself.
func (g *Graph) Load(ws *Workspace) (_ *Graph, err error) {
	if g == nil || g.Store == nil {
		return g, nil
	}
	defer work.Catch(&err)
	ws = work.OrNew(ws)
	g.checkShape(ws)
	return stream.Load(ws, g), nil
}

// A Workspace supplies threads and reusable memory to the functions of this
// package and of the kernels. It serves one goroutine at a time. The zero value
// works, on one thread, and so does nil.
type Workspace struct {
	//lint:ignore U1000 package work reaches it through the promoted method
	space
}

type space = work.Space

// NewWorkspace returns one with so many threads, or below 1 with one per usable CPU. It must be closed.
func NewWorkspace(threads int) *Workspace {
	ws := new(Workspace)
	work.SetThreads(ws, threads)
	return ws
}

// Reset makes all of the workspace's memory available again, and so ends the results that live in it.
func (ws *Workspace) Reset() { work.Reset(work.OrNew(ws)) }

// Close ends the workspace's goroutines and lets go of its memory.
func (ws *Workspace) Close() { work.Close(work.OrNew(ws)) }
