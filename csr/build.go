package csr

import (
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// FromEdges returns the graph on n vertices with the given edges, in linear
// time. Its rows ascend, and it lives on the Go heap. Loops are dropped. An edge
// that is listed several times, in either direction, appears once: with the sum
// of its weights, or unweighted if weights is nil. The arguments are not changed.
func FromEdges(ws *Workspace, n int, edges [][2]int32, weights []int64) (*Graph, error) {
	ws = work.OrNew(ws)
	if err := validateList(n, edges, weights); err != nil {
		return nil, err
	}
	pool := work.NewPool(ws)
	defer pool.Close()
	return graphOf(adjacency.Sort(ws, &pool, n, edges, weights).Undirected(ws, adjacency.Sum)), nil
}

func graphOf(r adjacency.Rows) *Graph {
	return &Graph{Offsets: r.Offsets, Adj: r.Heads, EdgeWeights: r.Weights}
}

// FromArcs is [FromEdges] with direction kept: each arc is a tail and a head,
// and opposite arcs stay apart.
func FromArcs(ws *Workspace, n int, arcs [][2]int32, weights []int64) (*Digraph, error) {
	ws = work.OrNew(ws)
	if err := validateList(n, arcs, weights); err != nil {
		return nil, err
	}
	pool := work.NewPool(ws)
	defer pool.Close()
	return digraphOf(adjacency.Sort(ws, &pool, n, arcs, weights).Directed(ws)), nil
}

func validateList(n int, pairs [][2]int32, weights []int64) error {
	if n < 0 || n > MaxVertices {
		return malformed("%d vertices, want 0 to %d", n, MaxVertices)
	}
	if int64(len(pairs)) > adjacency.MaxArcs {
		return malformed("%d edges are more than %d", len(pairs), int64(adjacency.MaxArcs))
	}
	for i, pair := range pairs {
		if max(uint32(pair[0]), uint32(pair[1])) >= uint32(n) {
			return malformed("edge %d joins %d and %d, but there are %d vertices", i, pair[0], pair[1], n)
		}
	}
	return validateColumn("weights", weights, len(pairs), MaxTotalWeight)
}
