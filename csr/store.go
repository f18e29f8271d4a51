package csr

import (
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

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
func (g *Graph) Load(ws *Workspace) (loaded *Graph, err error) {
	if g == nil || g.Store == nil {
		return g, nil
	}
	if err := g.validateShape(work.OrNew(ws)); err != nil {
		return nil, err
	}
	defer work.Catch(&err)
	return stream.Load(work.OrNew(ws), g), nil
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
	return &Digraph{Offsets: g.Offsets, Heads: g.Adj, Weights: g.EdgeWeights}, nil
}

// orientedStore is Oriented for a graph in a store.
func (g *Graph) orientedStore(ws *Workspace) *Digraph {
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
