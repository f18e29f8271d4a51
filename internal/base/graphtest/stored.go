package graphtest

import (
	"errors"
	"sync/atomic"

	"github.com/cleave-graph/cleave/csr"
)

// ErrStore is how a Store fails.
var ErrStore = errors.New("the store has failed")

// A Store hands out the rows of a graph in memory.
type Store struct {
	g       *csr.Graph
	windows []int32
	// Arcs counts those that have been read. Beyond Limit, unless that is 0, reading fails.
	Arcs  atomic.Int64
	Limit int64
}

// Stored returns g with its rows in a [Store], in windows of so many vertices.
func Stored(g *csr.Graph, vertices int) (*csr.Graph, *Store) {
	stored, s := *g, &Store{g: g}
	for v := 0; v < g.N(); v += vertices {
		s.windows = append(s.windows, int32(v))
	}
	s.windows = append(s.windows, int32(g.N()))
	stored.Adj, stored.EdgeWeights, stored.Store = nil, g.EdgeWeights[:0:0], s
	return &stored, s
}

// Windows implements csr.Store.
func (s *Store) Windows() []int32 { return s.windows }

// TotalWeight implements csr.Store.
func (s *Store) TotalWeight() int64 { return s.g.TotalEdgeWeight() }

// Close implements csr.Store.
func (s *Store) Close() error { return nil }

// Read implements csr.Store.
func (s *Store) Read(window int, heads []int32, weights []int64) error {
	if s.Arcs.Add(int64(len(heads))) > s.Limit && s.Limit > 0 {
		return ErrStore
	}
	first := s.g.Offsets[s.windows[window]]
	copy(heads, s.g.Adj[first:])
	if weights != nil {
		copy(weights, s.g.EdgeWeights[first:])
	}
	return nil
}
