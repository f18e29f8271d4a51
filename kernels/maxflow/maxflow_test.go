package maxflow_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/graphtest"
	"github.com/cleave-graph/cleave/internal/rng"
	"github.com/cleave-graph/cleave/kernels/maxflow"
)

// A matrix holds capacities; its last two vertices are the source and the sink.
type matrix [][]int64

// reach returns each vertex's parent in a search from root, or -1.
func (c matrix) reach(root int, backwards bool) []int {
	parent := slices.Repeat([]int{-1}, len(c))
	parent[root] = root
	for queue := []int{root}; len(queue) > 0; queue = queue[1:] {
		for u := range c {
			room := c[queue[0]][u]
			if backwards {
				room = c[u][queue[0]]
			}
			if room > 0 && parent[u] < 0 {
				parent[u], queue = queue[0], append(queue, u)
			}
		}
	}
	return parent
}

// augment leaves the residual capacities in c, and returns the flow that it added.
func (c matrix) augment() (flow int64) {
	source, sink := len(c)-2, len(c)-1
	for parent := c.reach(source, false); parent[sink] >= 0; parent = c.reach(source, false) {
		amount := int64(math.MaxInt64)
		for v := sink; v != source; v = parent[v] {
			amount = min(amount, c[parent[v]][v])
		}
		for v := sink; v != source; v = parent[v] {
			c[parent[v]][v] -= amount
			c[v][parent[v]] += amount
		}
		flow += amount
	}
	return flow
}

func checkSides(t *testing.T, f *maxflow.Network, c matrix) {
	t.Helper()
	n := len(c) - 2
	fromSource, toSink := c.reach(n, false), c.reach(n+1, true)
	var want [3][]int32
	for v := range int32(n) {
		side := maxflow.Either
		if fromSource[v] >= 0 {
			side = maxflow.Source
		} else if toSink[v] >= 0 {
			side = maxflow.Sink
		}
		if want[side] = append(want[side], v); f.Side(v) != side {
			t.Fatalf("vertex %d is on side %d, want %d", v, f.Side(v), side)
		}
	}
	if !slices.Equal(slices.Sorted(slices.Values(f.SourceSide())), want[maxflow.Source]) ||
		!slices.Equal(slices.Sorted(slices.Values(f.SinkSide())), want[maxflow.Sink]) {
		t.Fatalf("sides %v and %v, want %v", f.SourceSide(), f.SinkSide(), want[1:])
	}
}

func TestAgainstAugmentingPaths(t *testing.T) {
	const unlimited = 1 << 62
	var ws csr.Workspace
	var f maxflow.Network
	for seed := range uint64(600) {
		random := rng.New(seed)
		n := 1 + random.Intn(40)
		m, scale := random.Intn(4*n), int64(1)<<(seed%2*50)
		capacity := func() int64 { return int64(random.Intn(6)) * scale }
		c := make(matrix, n+2)
		for v := range c {
			c[v] = make([]int64, n+2)
		}
		ws.Reset()
		f.Reset(&ws, n, m)
		for range m {
			u, v, forward, backward := random.Intn(n), random.Intn(n), capacity(), capacity()
			f.AddEdge(int32(u), int32(v), forward, backward)
			c[u][v] += forward
			c[v][u] += backward
		}
		var want int64
		free := make([]int32, n)
		random.Permute(free)
		for len(free) > 0 {
			switch v := free[0]; random.Intn(6) {
			case 0:
				f.PinSource(v)
				c[n][v], free = unlimited, free[1:]
			case 1:
				f.PinSink(v)
				c[v][n+1], free = unlimited, free[1:]
			case 2, 3:
				u, in, out := random.Intn(n), capacity(), capacity()
				f.AddTerminals(int32(u), in, out)
				c[n][u] += in
				c[u][n+1] += out
			default:
				want += c.augment()
				if got := f.Solve(want / 2); want > 0 && (got <= want/2 || got > want) {
					t.Fatalf("seed %d: flow %d under a limit of half of %d", seed, got, want)
				}
				if got := f.Solve(want); got != want {
					t.Fatalf("seed %d: flow %d, want %d", seed, got, want)
				}
				checkSides(t, &f, c)
			}
		}
	}
}

func TestLargestCapacity(t *testing.T) {
	var f maxflow.Network
	f.Reset(new(csr.Workspace), 2, 1)
	f.AddEdge(0, 1, maxflow.MaxCapacity, maxflow.MaxCapacity)
	f.PinSource(0)
	f.PinSink(1)
	if got := f.Solve(math.MaxInt64); got != maxflow.MaxCapacity || f.Side(0) != maxflow.Source || f.Side(1) != maxflow.Sink {
		t.Errorf("flow %d between sides %d and %d", got, f.Side(0), f.Side(1))
	}
}

func Example() {
	var f maxflow.Network
	f.Reset(new(csr.Workspace), 4, 3)
	f.AddEdge(0, 1, 2, 2)
	f.AddEdge(1, 2, 2, 2)
	f.AddEdge(2, 3, 5, 5)
	f.PinSource(0)
	f.PinSink(3)
	fmt.Println(f.Solve(math.MaxInt64), f.SourceSide(), f.SinkSide())
	f.PinSource(2)
	fmt.Println(f.Solve(math.MaxInt64), f.SourceSide(), f.SinkSide())
	// Output:
	// 2 [0] [3 2]
	// 5 [0 1 2] [3]
}

func BenchmarkSolve(b *testing.B) {
	for name, g := range map[string]*csr.Graph{"grid": graphtest.Grid(200, 200), "network": graphtest.Network(1, 40000, 8)} {
		b.Run(name, func(b *testing.B) {
			var ws csr.Workspace
			var f maxflow.Network
			b.ReportAllocs()
			for b.Loop() {
				ws.Reset()
				f.Reset(&ws, g.N(), int(g.M()))
				for v := range int32(g.N()) {
					for _, u := range g.Neighbors(v) {
						if u < v {
							f.AddEdge(u, v, 1, 1)
						}
					}
				}
				for v := range int32(g.N() / 4) {
					f.PinSource(v)
					f.PinSink(int32(g.N()) - 1 - v)
				}
				f.Solve(math.MaxInt64)
			}
			b.ReportMetric(float64(g.M())*float64(b.N)/b.Elapsed().Seconds(), "edges/s")
		})
	}
}
