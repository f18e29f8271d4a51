package main

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/generate"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/treetest"
	"github.com/cleave-graph/cleave/rmq"
)

func TestTreeExperiments(t *testing.T) {
	var edges strings.Builder
	if err := graphio.FromGraph(graphtest.Network(1, 600, 3)).Write(graphtest.Workspace(t, 1), &edges, graphio.METIS); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "net.graph")
	if err := os.WriteFile(path, []byte(edges.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	for line, wants := range map[string][]string{
		"tree --seeds 2 --trees 3,5 --preset fast":         {"Table 7.2", "Table E.1", "Table E.5", "| ex_cond with 5 trees", "| net "},
		"tree --seeds 1 --trees 3 --plain":                 {"Table 7.2", "| net "},
		"span -k 4 --preset fast --cores 2,16 --repeats 1": {"speed-up", "call site, 16 cores"},
		"span -k 4 --cores 3 --repeats 1 --json":           {`{"speedup":{"3":`},
		"tree-kernels --repeats 1 --growth 500":            {"| net ", "| growth"},
	} {
		var out strings.Builder
		cmd := rootCommand()
		cmd.SetArgs(append(strings.Fields(line), path))
		cmd.SetOut(&out)
		if err := cmd.Execute(); err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		for _, want := range wants {
			if !strings.Contains(out.String(), want) {
				t.Errorf("%s printed no %q:\n%s", line, want, &out)
			}
		}
	}
}

func TestQuotients(t *testing.T) {
	if got, want := quotients([]float64{2, 4}, []float64{8, 4}, []float64{1, 5}, []float64{1, 1}), [3]float64{0.5, 0.5, 3}; got != want {
		t.Errorf("got %v, want %v", got, want)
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
	if c.passByWalking(); !slices.Equal(c.cuts, want) {
		t.Errorf("got %v, want %v", c.cuts, want)
	}
}

// BenchmarkConductancePass rates all fundamental cuts on one thread, set-up
// included, beside a breadth-first search. It adds a real network if
// CLEAVE_GRAPHS names the folder of graphs.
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
		run("loc-gowalla", func() (*csr.Graph, error) {
			in, err := newGraphFile(filepath.Join(folder, "networks", "loc-gowalla.graph.gz")).read(context.Background(), graphio.Options{})
			if err != nil {
				return nil, err
			}
			return in.Graph, nil
		})
	}
}
