package maxflow_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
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
	for v := range int32(n) {
		side := maxflow.Either
		if fromSource[v] >= 0 {
			side = maxflow.Source
		} else if toSink[v] >= 0 {
			side = maxflow.Sink
		}
		if f.Side(v) != side {
			t.Fatalf("vertex %d is on side %d, want %d", v, f.Side(v), side)
		}
	}
}

func TestAgainstAugmentingPaths(t *testing.T) {
	var ws csr.Workspace
	for seed := range uint64(800) {
		random := rng.New(seed)
		n := 2 + random.Intn(40)
		m, scale := random.Intn(4*n), int64(1)<<(seed%2*50)
		capacity := func() int64 { return int64(random.Intn(6)) * scale }
		c := make(matrix, n+2)
		for v := range c {
			c[v] = make([]int64, n+2)
		}
		ws.Reset()
		f := maxflow.New(&ws, slices.Repeat([]int32{int32(m)}, n))
		for range m {
			u, forward, backward := random.Intn(n), capacity(), capacity()
			v := (u + 1 + random.Intn(n-1)) % n
			f.AddEdge(int32(u), int32(v), forward, backward)
			c[u][v] += forward
			c[v][u] += backward
		}
		for range random.Intn(2 * n) {
			u, in, out := random.Intn(n), capacity()<<random.Intn(4), capacity()<<random.Intn(4)
			f.AddTerminals(int32(u), in, out)
			c[n][u] += in
			c[u][n+1] += out
		}
		if got, want := solve(f), c.augment(); got != want || solve(f) != want {
			t.Fatalf("seed %d: flow %d, want %d", seed, got, want)
		}
		checkSides(t, f, c)
	}
}

func solve(f *maxflow.Network) int64 {
	flow, _ := f.Solve(math.MaxInt)
	return flow
}

// networkOf has the edges of g, each of the given capacity.
func networkOf(ws *csr.Workspace, g *csr.Graph, capacity int64) *maxflow.Network {
	degrees := make([]int32, g.N())
	for v := range degrees {
		degrees[v] = int32(g.Degree(int32(v)))
	}
	f := maxflow.New(ws, degrees)
	for v := range int32(g.N()) {
		for _, u := range g.Neighbors(v) {
			if u < v {
				f.AddEdge(u, v, capacity, capacity)
			}
		}
	}
	return f
}

func TestSolveGivesUpAndGoesOn(t *testing.T) {
	const side = 40
	g := graphtest.Grid(side, side)
	whole, parts := networkOf(nil, g, side), networkOf(nil, g, side)
	for _, f := range []*maxflow.Network{whole, parts} {
		for v := range int32(side * side) {
			f.AddTerminals(v, 1, 0)
		}
		for v := range int32(side) {
			f.AddTerminals(v*(side+1), 0, 2*int64(v)+1)
		}
	}
	want := solve(whole)
	for calls := 1; ; calls++ {
		flow, solved := parts.Solve(1)
		if flow > want || solved && (flow < want || calls == 1) {
			t.Fatalf("call %d: flow %d of %d, solved %t", calls, flow, want, solved)
		}
		if solved {
			return
		}
	}
}

func TestLargestCapacity(t *testing.T) {
	const half = maxflow.MaxCapacity / 2
	f := maxflow.New(nil, []int32{1, 1})
	f.AddEdge(0, 1, half, 0)
	f.AddTerminals(0, maxflow.MaxCapacity, 0)
	f.AddTerminals(1, 0, maxflow.MaxCapacity)
	if got := solve(f); got != half || f.Side(0) != maxflow.Source || f.Side(1) != maxflow.Sink {
		t.Errorf("flow %d between sides %d and %d", got, f.Side(0), f.Side(1))
	}
}

func TestMisusePanics(t *testing.T) {
	var ws csr.Workspace
	for name, misuse := range map[string]func(f *maxflow.Network){
		"negative size":     func(*maxflow.Network) { maxflow.New(&ws, []int32{-1}) },
		"too many edges":    func(*maxflow.Network) { maxflow.New(&ws, []int32{maxflow.MaxEdges + 1, maxflow.MaxEdges + 1}) },
		"loop":              func(f *maxflow.Network) { f.AddEdge(1, 1, 1, 1) },
		"no such vertex":    func(f *maxflow.Network) { f.AddEdge(0, 2, 1, 1) },
		"negative vertex":   func(f *maxflow.Network) { f.AddTerminals(-1, 1, 1) },
		"negative capacity": func(f *maxflow.Network) { f.AddEdge(0, 1, 1, -1) },
		"huge capacity":     func(f *maxflow.Network) { f.AddTerminals(0, maxflow.MaxCapacity+1, 0) },
		"no room":           func(f *maxflow.Network) { f.AddEdge(0, 1, 1, 1); f.AddEdge(0, 1, 1, 1) },
		"late edge":         func(f *maxflow.Network) { solve(f); f.AddEdge(0, 1, 1, 1) },
		"late terminal":     func(f *maxflow.Network) { solve(f); f.AddTerminals(0, 1, 1) },
		"early side":        func(f *maxflow.Network) { f.Side(0) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if message, _ := recover().(string); !strings.HasPrefix(message, "maxflow: ") {
					t.Errorf("panic %q", message)
				}
			}()
			misuse(maxflow.New(&ws, []int32{1, 1}))
		})
	}
}

func ExampleNetwork() {
	// A chain from the source through 0, 1, 2 and 3 to the sink.
	f := maxflow.New(nil, []int32{1, 2, 2, 1})
	f.AddTerminals(0, 9, 0)
	f.AddEdge(0, 1, 2, 2)
	f.AddEdge(1, 2, 2, 2)
	f.AddEdge(2, 3, 5, 5)
	f.AddTerminals(3, 0, 9)
	flow, _ := f.Solve(math.MaxInt)
	fmt.Println(flow, f.Side(0) == maxflow.Source, f.Side(1) == maxflow.Either, f.Side(2) == maxflow.Sink)
	// Output: 2 true true true
}

func BenchmarkSolve(b *testing.B) {
	for name, g := range map[string]*csr.Graph{"grid": graphtest.Grid(200, 200), "network": graphtest.Network(1, 40000, 8)} {
		b.Run(name, func(b *testing.B) {
			var ws csr.Workspace
			b.ReportAllocs()
			for b.Loop() {
				ws.Reset()
				f := networkOf(&ws, g, 1)
				for v := range int32(g.N() / 4) {
					f.AddTerminals(v, g.M(), 0)
					f.AddTerminals(int32(g.N())-1-v, 0, g.M())
				}
				solve(f)
			}
			b.ReportMetric(float64(g.M())*float64(b.N)/b.Elapsed().Seconds(), "edges/s")
		})
	}
}
