package capforest

import (
	"math"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// eachScan runs both queues, with and without a cap, on small random graphs.
func eachScan(t *testing.T, check func(g *csr.Graph, limit int64, order []int32, q []int64)) {
	ws := graphtest.Workspace(t, 1)
	for seed := range uint64(120) {
		n := 1 + int(seed%17)
		g := graphtest.Random(seed, n, n*int(1+seed%5))
		if seed%3 > 0 {
			g = graphtest.WithEdgeWeights(g, seed, 0, 9)
		}
		for _, limit := range []int64{math.MaxInt64, 1 + int64(seed%11)} {
			for _, onHeap := range []bool{false, true} {
				result, q := scan(ws, g, measure(g, limit), onHeap, seed), make([]int64, len(g.Adj))
				for i, arc := range result.Arcs {
					q[arc] += result.Bounds[i]
					if u := result.Tails[i]; arc < g.Offsets[u] || arc >= g.Offsets[u+1] {
						t.Errorf("arc %d does not leave %d", arc, u)
					}
				}
				check(g, limit, result.Order, q)
				if t.Failed() {
					t.Fatalf("seed %d, cap %d, heap %v", seed, limit, onHeap)
				}
			}
		}
	}
}

func TestScanFollowsTheDefinition(t *testing.T) {
	eachScan(t, func(g *csr.Graph, limit int64, order []int32, q []int64) {
		const visited = -1
		r, want := make([]int64, g.N()), make([]int64, len(q))
		for _, u := range order {
			if r[u] != slices.Max(r) {
				t.Errorf("visited %d at attachments %v", u, r)
			}
			r[u] = visited
			for arc := g.Offsets[u]; arc < g.Offsets[u+1]; arc++ {
				if v := g.Adj[arc]; r[v] != visited {
					r[v] = min(r[v]+g.EdgeWeight(arc), limit)
					want[arc] = r[v]
				}
			}
		}
		if !slices.Equal(q, want) {
			t.Errorf("q is %v, want %v", q, want)
		}
	})
}

func TestBoundsAreAtMostTheMaximumFlow(t *testing.T) {
	eachScan(t, func(g *csr.Graph, _ int64, _ []int32, q []int64) {
		for u := range int32(g.N()) {
			for arc := g.Offsets[u]; arc < g.Offsets[u+1]; arc++ {
				if v := g.Adj[arc]; q[arc] > 0 && q[arc] > maximumFlow(g, u, v) {
					t.Errorf("q(%d,%d) is %d, above the flow %d", u, v, q[arc], maximumFlow(g, u, v))
				}
			}
		}
	})
}

// maximumFlow augments along depth-first paths of a capacity matrix.
func maximumFlow(g *csr.Graph, source, sink int32) (flow int64) {
	n := int32(g.N())
	room, seen := make([]int64, n*n), make([]bool, n)
	for u := range n {
		for arc := g.Offsets[u]; arc < g.Offsets[u+1]; arc++ {
			room[u*n+g.Adj[arc]] = g.EdgeWeight(arc)
		}
	}
	var push func(u int32, most int64) int64
	push = func(u int32, most int64) int64 {
		if u == sink || most == 0 {
			return most
		}
		seen[u] = true
		for _, v := range g.Neighbors(u) {
			if seen[v] {
				continue
			}
			if sent := push(v, min(most, room[u*n+v])); sent > 0 {
				room[u*n+v] -= sent
				room[v*n+u] += sent
				return sent
			}
		}
		return 0
	}
	for sent := int64(1); sent > 0; flow += sent {
		clear(seen)
		sent = push(source, math.MaxInt64)
	}
	return flow
}

func TestLargeWeightsTakeTheHeap(t *testing.T) {
	light := graphtest.Grid(1, 3)
	heavy := &csr.Graph{Offsets: light.Offsets, Adj: light.Adj, EdgeWeights: []int64{1 << 59, 1 << 59, 1 << 59, 1 << 59}}
	if !measure(light, 0).suitsBuckets(light) || measure(heavy, 0).suitsBuckets(heavy) || !measure(heavy, 3).suitsBuckets(heavy) {
		t.Error("want buckets for small or capped weights, and for no others")
	}
	if q := Scan(new(csr.Workspace), heavy, Options{}).Bounds; !slices.Equal(q, []int64{1 << 59, 1 << 59}) {
		t.Errorf("q is %v, want 2^59 for both edges", q)
	}
}

func TestWarmScanAllocatesNothing(t *testing.T) {
	ws, plain := graphtest.Workspace(t, 2), graphtest.Network(1, 500, 4)
	for _, g := range []*csr.Graph{{}, plain, graphtest.WithEdgeWeights(plain, 1, 1, 1<<30)} {
		if count := testing.AllocsPerRun(3, func() { work.Reset(ws); Scan(ws, g, Options{}) }); count > 0 {
			t.Errorf("%v allocations", count)
		}
	}
}

func BenchmarkScan(b *testing.B) {
	g := graphtest.Network(1, 200_000, 9) // a million edges
	ws := graphtest.Workspace(b, 1)
	// Arena memory is on huge pages, as the graphs of the readers are.
	g.Adj = append(work.Keep[int32](ws, len(g.Adj))[:0], g.Adj...)
	g.Offsets = append(work.Keep[int64](ws, len(g.Offsets))[:0], g.Offsets...)
	for _, queue := range []string{"buckets", "heap"} {
		b.Run(queue, func(b *testing.B) {
			once := func() {
				defer work.MarkAll(ws).Release()
				scan(ws, g, measure(g, 0), queue == "heap", 1)
			}
			once()
			b.ReportAllocs()
			for b.Loop() {
				once()
			}
			b.ReportMetric(float64(g.M())*float64(b.N)/b.Elapsed().Seconds(), "edges/s")
		})
	}
}
