package main

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/generate"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/treetest"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/kernels/conductance"
	"github.com/cleave-graph/cleave/kernels/contrast"
	"github.com/cleave-graph/cleave/rmq"
)

// powerLaw returns a network with a mean degree of 10, as is common in real ones.
func powerLaw(edges int) (*csr.Graph, error) {
	ws := csr.NewWorkspace(0)
	defer ws.Close()
	g, _, err := generate.PowerLaw(ws, generate.PowerLawOptions{Vertices: edges / 5, Edges: int64(edges), Seed: 1})
	return g, err
}

// A treeCase is a graph with its forest of least contrast, and room for the
// results of the kernels.
type treeCase struct {
	ws                      csr.Workspace // on one thread
	g                       *csr.Graph
	contrast, parent, queue []int32
	cuts, cond              []float32
	seen                    []bool
}

func newTreeCase(g *csr.Graph) *treeCase {
	n, arcs := g.N(), len(g.Adj)
	c := &treeCase{g: g, contrast: make([]int32, arcs), parent: make([]int32, n), queue: make([]int32, 0, n),
		cuts: make([]float32, n), cond: make([]float32, arcs), seen: make([]bool, n)}
	ws := csr.NewWorkspace(0)
	defer ws.Close()
	c.count(ws)
	contrast.SpanningForest(ws, g, c.contrast, c.parent, 1)
	return c
}

func (c *treeCase) count(ws *csr.Workspace) { contrast.Count(ws, c.g, c.contrast, contrast.Options{}) }

func (c *treeCase) pass(structure rmq.Structure) {
	if err := conductance.Fundamental(&c.ws, c.g, c.parent, c.cuts, conductance.Options{RMQ: structure}); err != nil {
		panic(err) // the forest spans the graph
	}
}

func (c *treeCase) rateEdges() {
	if err := conductance.Edges(&c.ws, c.g, c.parent, c.cond, conductance.Options{}); err != nil {
		panic(err)
	}
}

// search is a textbook breadth-first search of every component.
func (c *treeCase) search() {
	seen, queue := c.seen, c.queue
	clear(seen)
	for root := range int32(len(seen)) {
		if seen[root] {
			continue
		}
		seen[root], queue = true, append(queue[:0], root)
		for head := 0; head < len(queue); head++ {
			for _, v := range c.g.Neighbors(queue[head]) {
				if !seen[v] {
					seen[v], queue = true, append(queue, v)
				}
			}
		}
	}
}

// passByWalking is the conductance pass with no LCA
// structure: it walks up the tree from the ends of each edge. Its results are
// right on a connected graph.
func (c *treeCase) passByWalking() {
	g, parent, depth := c.g, c.parent, treetest.Depths(c.parent)
	volume, cut, children := make([]int64, g.N()), make([]int64, g.N()), make([]int32, g.N())
	for u := range int32(g.N()) {
		volume[u] = g.WeightedDegree(u)
		cut[u] += volume[u]
		for arc := g.Offsets[u]; arc < g.Offsets[u+1]; arc++ {
			if v := g.Adj[arc]; v < u {
				cut[treetest.Walk(parent, depth, u, v)] -= 2 * g.EdgeWeight(arc)
			}
		}
		if parent[u] >= 0 {
			children[parent[u]]++
		}
	}
	total := 2 * g.TotalEdgeWeight()
	for u := range int32(g.N()) {
		for v := u; v >= 0 && children[v] == 0; v = parent[v] {
			children[v], c.cuts[v] = -1, 1
			if p := parent[v]; p >= 0 {
				c.cuts[v] = float32(float64(cut[v]) / float64(min(volume[v], total-volume[v])))
				volume[p] += volume[v]
				cut[p] += cut[v]
				children[p]--
			}
		}
	}
}

func TestWalkingAgreesWithThePass(t *testing.T) {
	c := newTreeCase(graphtest.WithEdgeWeights(graphtest.Network(1, 500, 4), 1, 1, 9))
	c.pass(rmq.Sparse)
	want := slices.Clone(c.cuts)
	clear(c.cuts)
	c.passByWalking()
	if !slices.Equal(c.cuts, want) {
		t.Errorf("got %v, want %v", c.cuts, want)
	}
}

// BenchmarkConductancePass rates all fundamental cuts on one thread, set-up
// included, beside a breadth-first search and the tree paper's other kernels. It
// adds the graphs in $CLEAVE_GRAPHS/networks.
func BenchmarkConductancePass(b *testing.B) {
	run := func(name string, load func() (*csr.Graph, error)) {
		b.Run("graph="+name, func(b *testing.B) {
			g, err := load()
			if err != nil {
				b.Fatal(err)
			}
			c := newTreeCase(g)
			graphtest.Benchmark(b, "method=sparse", g, func() { c.pass(rmq.Sparse) })
			graphtest.Benchmark(b, "method=fischer-heun", g, func() { c.pass(rmq.FischerHeun) })
			graphtest.Benchmark(b, "method=all-edges", g, c.rateEdges)
			graphtest.Benchmark(b, "method=contrast", g, func() { c.count(&c.ws) })
			graphtest.Benchmark(b, "method=walk", g, c.passByWalking)
			graphtest.Benchmark(b, "method=search-only", g, c.search)
		})
	}
	run("powerlaw-1M", func() (*csr.Graph, error) { return powerLaw(1_000_000) })
	if !testing.Short() {
		run("powerlaw-10M", func() (*csr.Graph, error) { return powerLaw(10_000_000) })
	}
	run("grid-1M", func() (*csr.Graph, error) { return generate.Grid(graphtest.Workspace(b, 0), 700, 700) })
	if folder := os.Getenv("CLEAVE_GRAPHS"); folder != "" {
		for _, file := range (&study{ctx: b.Context()}).graphs(filepath.Join(folder, "networks")) {
			run(file.name, func() (g *csr.Graph, err error) {
				defer work.Catch(&err)
				return file.load().Graph, nil
			})
		}
	}
}
