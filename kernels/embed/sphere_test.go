package embed

import (
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/simd"
)

func scattered(ws *csr.Workspace, g *csr.Graph, rank int) *Points {
	p := &Points{Rank: rank, X: make([]float32, g.N()*Stride(rank)), Force: make([]float64, Stride(rank))}
	p.Scatter(ws, 1)
	return p
}

func startDescent(ws *csr.Workspace, g *csr.Graph, rank int, path *simd.Path) *descent {
	d := newDescent(ws, newSchedule(ws, g), scattered(ws, g, rank), 0)
	d.path = path
	for range 2 {
		d.tune(d.objective(1))
		d.sweep()
		d.sweep()
	}
	return d
}

func TestSweepsAreTheSameOnEveryPathAndThreadCount(t *testing.T) {
	network := graphtest.Network(1, 8000, 5)
	for rank, g := range map[int]*csr.Graph{8: network, 13: graphtest.WithVertexWeights(graphtest.WithEdgeWeights(network, 1, 0, 9), 1, 0, 4)} {
		want := startDescent(graphtest.Workspace(t, 1), g, rank, simd.Paths()[0])
		for i, path := range simd.Paths() {
			if got := startDescent(graphtest.Workspace(t, 2+i), g, rank, path); !slices.Equal(got.x, want.x) || got.objective(1) != want.objective(1) {
				t.Errorf("rank %d: %s on %d threads gives other bits", rank, path.Name, 2+i)
			}
		}
	}
}

func TestNoBatchHoldsNeighbours(t *testing.T) {
	// The dense graph needs more than 64 colours.
	for _, g := range []*csr.Graph{graphtest.Network(1, 5000, 5), graphtest.Random(1, 150, 30_000), graphtest.Star(3000)} {
		d := startDescent(graphtest.Workspace(t, 2), g, 4, simd.Active)
		for b := range len(d.batches) - 1 {
			lo, hi := d.chunks[d.batches[b]], d.chunks[d.batches[b+1]]
			if slices.ContainsFunc(d.adj[d.offsets[lo]:d.offsets[hi]], func(u int32) bool { return lo <= u && u < hi }) {
				t.Fatalf("batch %d has an edge inside", b)
			}
		}
	}
}

func TestASlowDescentIsRestartedOnce(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for want, g := range []*csr.Graph{graphtest.Network(1, 3000, 9), graphtest.Grid(60, 60)} {
		restarts := 0
		if r := Sphere(ws, g, scattered(ws, g, 8), SphereOptions{Restart: func() { restarts++ }}); restarts != want || !r.Converged {
			t.Errorf("%d restarts, want %d: %+v", restarts, want, r)
		}
	}
}

func TestSphereSaysWhenItHasNotConverged(t *testing.T) {
	ws, g := graphtest.Workspace(t, 1), graphtest.Grid(1, 3000)
	if r := Sphere(ws, g, scattered(ws, g, 8), SphereOptions{}); r.Converged || r.Sweeps != maxSweeps || r.Residual < 1e-4 {
		t.Errorf("got %+v", r)
	}
}

func TestMisusePanics(t *testing.T) {
	ws, g := graphtest.Workspace(t, 1), graphtest.Grid(2, 2)
	for name, misuse := range map[string]func(){
		"no rank":        func() { new(Points).Scatter(ws, 1) },
		"broken vector":  func() { (&Points{Rank: 3, X: make([]float32, 12)}).Scatter(ws, 1) },
		"other graph":    func() { Sphere(ws, graphtest.Star(5), scattered(ws, g, 3), SphereOptions{}) },
		"negative slack": func() { Sphere(ws, g, scattered(ws, g, 3), SphereOptions{Slack: -1}) },
		"NaN tolerance":  func() { Sphere(ws, g, scattered(ws, g, 3), SphereOptions{Tolerance: math.NaN()}) },
		"few distances":  func() { AlgebraicDistances(ws, g, 0, nil) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if message, _ := recover().(string); !strings.HasPrefix(message, "embed: ") {
					t.Errorf("panic %q", message)
				}
			}()
			misuse()
		})
	}
}

// BenchmarkSweep times one sweep at rank 8 on each path, on one thread. "reads"
// is the limit: it reads one value of the same vectors in the same order, and
// does nothing else. With CLEAVE_GRAPHS it runs on that folder's networks too.
func BenchmarkSweep(b *testing.B) {
	ws := graphtest.Workspace(b, 1)
	graphs := map[string]func() *csr.Graph{"in-cache": func() *csr.Graph { return graphtest.Network(1, 10_000, 9) }}
	if folder := os.Getenv("CLEAVE_GRAPHS"); folder != "" {
		paths, _ := filepath.Glob(filepath.Join(folder, "networks", "*"))
		for _, path := range paths {
			name, _, _ := strings.Cut(filepath.Base(path), ".")
			graphs[name] = func() *csr.Graph {
				in, err := graphio.ReadFile(b.Context(), ws, path, graphio.Options{})
				if err != nil {
					b.Fatal(err)
				}
				return in.Graph
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(graphs)) {
		b.Run(name, func(b *testing.B) {
			defer ws.Reset()
			g := graphs[name]()
			measure := func(name string, step func()) {
				b.Run(name, func(b *testing.B) {
					b.ReportAllocs()
					for b.Loop() {
						step()
					}
					b.ReportMetric(float64(g.M())*float64(b.N)/b.Elapsed().Seconds(), "edges/s")
				})
			}
			var d *descent
			for _, path := range simd.Paths() {
				d = startDescent(ws, g, simd.Lanes, path)
				measure(path.Name, func() { d.sweep() })
			}
			measure("reads", func() { readAll(d.x, d.adj) })
		})
	}
}

// readAll adds integers and checks no bounds, so that it waits for memory alone.
//
//go:noinline
func readAll(x []float32, adj []int32) (sum uint32) {
	at := func(v int32) uint32 {
		return *(*uint32)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(x)), 4*simd.Lanes*int(v)))
	}
	for ; len(adj) >= 4; adj = adj[4:] {
		sum += at(adj[0]) + at(adj[1]) + at(adj[2]) + at(adj[3])
	}
	return sum
}
