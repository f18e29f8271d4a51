// Package graphtest makes small graphs for tests, by obvious slow methods.
package graphtest

import (
	"maps"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
)

// Workspace returns a workspace that is closed when the test ends.
func Workspace(t testing.TB, threads int) *csr.Workspace {
	ws := csr.NewWorkspace(threads)
	t.Cleanup(ws.Close)
	return ws
}

// FromPairs returns the unweighted graph with the given edges, less loops and repeats.
func FromPairs(n int, pairs [][2]int) *csr.Graph {
	rows := make([]map[int32]bool, n)
	for v := range rows {
		rows[v] = map[int32]bool{}
	}
	for _, pair := range pairs {
		if u, v := pair[0], pair[1]; u != v {
			rows[u][int32(v)], rows[v][int32(u)] = true, true
		}
	}
	g := &csr.Graph{Offsets: make([]int64, n+1)}
	for v, row := range rows {
		g.Adj = append(g.Adj, slices.Sorted(maps.Keys(row))...)
		g.Offsets[v+1] = int64(len(g.Adj))
	}
	return g
}

// Random returns a graph of n vertices and at most m random edges.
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

// Grid returns a rows by columns mesh; with one row it is a path.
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

// Star returns vertex 0 joined to n-1 leaves.
func Star(n int) *csr.Graph {
	pairs := make([][2]int, n)
	for v := range pairs {
		pairs[v][1] = v
	}
	return FromPairs(n, pairs)
}

// WithEdgeWeights returns g with random edge weights from low to high.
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

// WithVertexWeights returns g with random vertex weights from low to high.
func WithVertexWeights(g *csr.Graph, seed uint64, low, high int) *csr.Graph {
	weighted := *g
	weighted.VertexWeights = make([]int64, g.N())
	for v := range weighted.VertexWeights {
		weighted.VertexWeights[v] = int64(low + rng.Below(rng.Hash(seed, v), high-low+1))
	}
	return &weighted
}

// Cut returns the weight of the edges between different blocks.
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
