// Package graphtest makes small graphs for tests, by obvious slow methods.
package graphtest

import (
	"errors"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
)

func Workspace(t testing.TB, threads int) *csr.Workspace {
	ws := csr.NewWorkspace(threads)
	t.Cleanup(ws.Close)
	return ws
}

// FromPairs returns the unweighted graph with the given edges, less loops and repeats.
func FromPairs(n int, pairs [][2]int) *csr.Graph {
	rows := make([][]int32, n)
	for _, pair := range pairs {
		if u, v := pair[0], pair[1]; u != v {
			rows[u], rows[v] = append(rows[u], int32(v)), append(rows[v], int32(u))
		}
	}
	g := &csr.Graph{Offsets: make([]int64, n+1)}
	for v, row := range rows {
		slices.Sort(row)
		g.Adj = append(g.Adj, slices.Compact(row)...)
		g.Offsets[v+1] = int64(len(g.Adj))
	}
	return g
}

func Random(seed uint64, n, m int) *csr.Graph {
	random := rng.New(seed)
	pairs := make([][2]int, m)
	for i := range pairs {
		pairs[i] = [2]int{random.Intn(n), random.Intn(n)}
	}
	return FromPairs(n, pairs)
}

// Network returns a connected graph with hubs: each vertex links to up to
// links earlier ones, chosen in proportion to their degrees.
func Network(seed uint64, n, links int) *csr.Graph {
	random := rng.New(seed)
	pairs := [][2]int{{0, 0}}
	for v := 1; v < n; v++ {
		earlier := len(pairs)
		for range 1 + random.Intn(links) {
			pairs = append(pairs, [2]int{v, pairs[random.Intn(earlier)][random.Intn(2)]})
		}
	}
	return FromPairs(n, pairs)
}

func Grid(rows, columns int) *csr.Graph {
	var pairs [][2]int
	for v := range rows * columns {
		if v%columns > 0 {
			pairs = append(pairs, [2]int{v - 1, v})
		}
		if v >= columns {
			pairs = append(pairs, [2]int{v - columns, v})
		}
	}
	return FromPairs(rows*columns, pairs)
}

func Star(n int) *csr.Graph {
	pairs := make([][2]int, n)
	for v := range pairs {
		pairs[v][1] = v
	}
	return FromPairs(n, pairs)
}

func WithEdgeWeights(g *csr.Graph, seed uint64, low, high int) *csr.Graph {
	weighted := *g
	weighted.EdgeWeights = make([]int64, 0, len(g.Adj))
	for v := range int32(g.N()) {
		for _, u := range g.Neighbors(v) {
			hash := rng.Hash(rng.Hash(seed, min(u, v)), max(u, v))
			weighted.EdgeWeights = append(weighted.EdgeWeights, int64(low+rng.Below(hash, high-low+1)))
		}
	}
	return &weighted
}

func WithVertexWeights(g *csr.Graph, seed uint64, low, high int) *csr.Graph {
	weighted := *g
	weighted.VertexWeights = make([]int64, g.N())
	for v := range weighted.VertexWeights {
		weighted.VertexWeights[v] = int64(low + rng.Below(rng.Hash(seed, v), high-low+1))
	}
	return &weighted
}

func Cut(g *csr.Graph, block []int32) (cut int64) {
	for v := range int32(g.N()) {
		for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
			if u := g.Adj[arc]; u < v && block[u] != block[v] {
				cut += g.EdgeWeight(arc)
			}
		}
	}
	return cut
}

// Benchmark times one pass over g, after a first call that warms the workspace.
func Benchmark(b *testing.B, name string, g *csr.Graph, pass func()) {
	b.Run(name, func(b *testing.B) {
		pass()
		b.ReportAllocs()
		for b.Loop() {
			pass()
		}
		b.ReportMetric(float64(g.M())*float64(b.N)/b.Elapsed().Seconds(), "edges/s")
	})
}

// LeastCut tries all allowed partitions into k blocks. It returns -1 if there is none.
func LeastCut(g *csr.Graph, k int, allowed func(block []int32) bool) int64 {
	least, block := int64(-1), make([]int32, g.N())
	for {
		if allowed(block) {
			if cut := Cut(g, block); least < 0 || cut < least {
				least = cut
			}
		}
		v := 0
		for ; v < len(block) && block[v] == int32(k-1); v++ {
			block[v] = 0
		}
		if v == len(block) {
			return least
		}
		block[v]++
	}
}

var ErrStore = errors.New("the store has failed")

// A Store hands out the rows of a graph in memory.
type Store struct {
	g       *csr.Graph
	windows []int32
	// Arcs counts those that have been read. Beyond Limit, unless that is 0, reading fails.
	Arcs  atomic.Int64
	Limit int64
}

func Stored(g *csr.Graph, vertices int) (*csr.Graph, *Store) {
	stored, s := *g, &Store{g: g}
	for v := 0; v < g.N(); v += vertices {
		s.windows = append(s.windows, int32(v))
	}
	s.windows = append(s.windows, int32(g.N()))
	stored.Adj, stored.EdgeWeights, stored.Store = nil, g.EdgeWeights[:0:0], s
	return &stored, s
}

func (s *Store) Windows() []int32 { return s.windows }

func (s *Store) TotalWeight() int64 { return s.g.TotalEdgeWeight() }

func (s *Store) Close() error { return nil }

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
