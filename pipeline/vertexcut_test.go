package pipeline_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/pipeline"
)

var vertexCutMethods = []pipeline.VertexCutMethod{
	pipeline.VertexCutBalanced, pipeline.VertexCutOptimistic, pipeline.VertexCutPessimistic, pipeline.VertexCutRecomputed,
}

// digraphOf has an arc wherever joined says so.
func digraphOf(n int32, joined func(u, v int32) bool) *csr.Digraph {
	d := &csr.Digraph{Offsets: []int64{0}}
	for u := range n {
		for v := range n {
			if u != v && joined(u, v) {
				d.Heads = append(d.Heads, v)
			}
		}
		d.Offsets = append(d.Offsets, d.M())
	}
	return d
}

// checkVertexCut recounts a result from its blocks.
func checkVertexCut(t *testing.T, d *csr.Digraph, options pipeline.VertexCutOptions) *pipeline.VertexCutResult {
	t.Helper()
	result, err := pipeline.VertexCut(t.Context(), d, options)
	if err != nil {
		t.Fatal(err)
	}
	sizes, holders := make([]int64, options.K), make([][]int32, d.N())
	for v := range int32(d.N()) {
		for _, u := range d.Successors(v) {
			b := result.Block[d.Find(v, u)]
			if back := d.Find(u, v); back >= 0 && result.Block[back] != b {
				t.Fatalf("the arcs between %d and %d are in two blocks", u, v)
			}
			sizes[b]++
			holders[u], holders[v] = append(holders[u], b), append(holders[v], b)
		}
	}
	bridges, replicas := []pipeline.Bridge{}, 0
	for v, blocks := range holders {
		slices.Sort(blocks)
		blocks = slices.Compact(blocks)
		if len(blocks) > 1 {
			bridges = append(bridges, pipeline.Bridge{Vertex: int32(v), Blocks: blocks})
		}
		replicas += len(blocks)
	}
	if len(result.Block) != len(d.Heads) || slices.Min(sizes) == 0 || slices.Max(sizes) != result.MaxBlock || result.MaxBlock > result.Limit {
		t.Errorf("blocks of %v, reported as at most %d with the limit %d", sizes, result.MaxBlock, result.Limit)
	}
	if !reflect.DeepEqual(result.Bridges, bridges) || result.Replicas != int64(replicas) {
		t.Errorf("%d bridges and %d replicas, want %d and %d", len(result.Bridges), result.Replicas, len(bridges), replicas)
	}
	return result
}

func TestVertexCutShapes(t *testing.T) {
	random := rng.New(1)
	for name, d := range map[string]*csr.Digraph{
		"DAG":          digraphOf(80, func(u, v int32) bool { return u < v && random.Intn(10) == 0 }),
		"cycle":        digraphOf(50, func(u, v int32) bool { return v == (u+1)%50 }),
		"two-way star": digraphOf(30, func(u, v int32) bool { return u*v == 0 }),
		"components":   digraphOf(90, func(u, v int32) bool { return u/9 == v/9 && u%9 != 0 && v%9 != 0 && random.Intn(3) == 0 }),
		"no source":    digraphOf(60, func(u, v int32) bool { return v == (u+1)%60 || random.Intn(20) == 0 }),
	} {
		for _, method := range vertexCutMethods {
			t.Run(fmt.Sprint(name, "/", method), func(t *testing.T) {
				for _, k := range []int{1, 2, 5} {
					options := pipeline.VertexCutOptions{K: k, Method: method, BalanceScores: true, Threads: 1}
					result := checkVertexCut(t, d, options)
					options.Threads = 3
					if !reflect.DeepEqual(checkVertexCut(t, d, options), result) {
						t.Errorf("k = %d: the result depends on the threads", k)
					}
					metrics, err := pipeline.EvaluateEdges(t.Context(), d, result.Block, pipeline.EdgeEvalOptions{})
					if err != nil || method == pipeline.VertexCutBalanced && !reflect.DeepEqual(*metrics, result.EdgeMetrics) {
						t.Errorf("k = %d: the evaluation differs: %v", k, err)
					}
				}
			})
		}
	}
}

func TestVertexCutRaisesOnlyALimitThatIsOutOfReach(t *testing.T) {
	for _, test := range []struct {
		name   string
		d      *csr.Digraph
		limit  int64
		raised bool
	}{
		{"three pairs", digraphOf(4, func(u, v int32) bool { return u*v == 0 }), 4, true},
		{"four pairs", digraphOf(5, func(u, v int32) bool { return u*v == 0 }), 4, false},
		{"two pairs and two arcs", digraphOf(5, func(u, v int32) bool { return u == 0 || v == 0 && u < 3 }), 3, false},
	} {
		if result := checkVertexCut(t, test.d, pipeline.VertexCutOptions{K: 2}); result.Limit != test.limit || result.LimitRaised != test.raised {
			t.Errorf("%s: the limit is %d (raised: %v), want %d (%v)", test.name, result.Limit, result.LimitRaised, test.limit, test.raised)
		}
	}
}

func TestVertexCutRefusals(t *testing.T) {
	type options = pipeline.VertexCutOptions
	pairs := digraphOf(4, func(u, v int32) bool { return u*v == 0 })
	for i, test := range []struct {
		d       *csr.Digraph
		options options
		want    error
	}{
		{pairs, options{}, nil},
		{pairs, options{Imbalance: new(0.03)}, pipeline.ErrInfeasible},
		{pairs, options{K: 4}, pipeline.ErrInfeasible},
		{pairs, options{K: math.MaxInt}, pipeline.ErrInfeasible},
		{pairs, options{Method: pipeline.VertexCutOptimistic, Cycles: pipeline.CyclesCut}, pipeline.ErrInfeasible},
		{new(csr.Digraph), options{}, pipeline.ErrInfeasible},
		{nil, options{}, csr.ErrMalformed},
		{pairs, options{K: -1}, pipeline.ErrOptions},
		{pairs, options{Method: "hash"}, pipeline.ErrOptions},
		{pairs, options{Imbalance: new(math.NaN())}, pipeline.ErrOptions},
		{pairs, options{Cycles: pipeline.CyclesCut}, pipeline.ErrOptions},
		{pairs, options{Method: pipeline.VertexCutOptimistic, Cycles: "keep"}, pipeline.ErrOptions},
		{pairs, options{Method: pipeline.VertexCutOptimistic, Imbalance: new(0.1)}, pipeline.ErrOptions},
	} {
		if _, err := pipeline.VertexCut(t.Context(), test.d, test.options); !errors.Is(err, test.want) {
			t.Errorf("case %d: got %v, want %v", i, err, test.want)
		}
	}
	for _, block := range [][]int32{{0}, {0, 0, 0, 0, 0, -1}, {0, 0, 0, 0, 0, 2}} {
		if _, err := pipeline.EvaluateEdges(t.Context(), pairs, block, pipeline.EdgeEvalOptions{K: 2}); !errors.Is(err, pipeline.ErrOptions) {
			t.Errorf("blocks %v: got %v", block, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := pipeline.VertexCut(ctx, pairs, options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("after a cancellation: got %v", err)
	}
}

func TestVertexCutSplitsRealGraphs(t *testing.T) {
	folder := os.Getenv("CLEAVE_GRAPHS")
	paths, _ := filepath.Glob(filepath.Join(folder, "directed", "*.txt"))
	if folder == "" || paths == nil {
		t.Skip("CLEAVE_GRAPHS names no folder with directed graphs")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			in, err := graphio.ReadFile(t.Context(), new(csr.Workspace), path, graphio.Options{KeepArcs: true})
			if err != nil {
				t.Fatal(err)
			}
			for _, method := range vertexCutMethods[1:] {
				checkVertexCut(t, in.Arcs, pipeline.VertexCutOptions{K: 2, Method: method})
				checkVertexCut(t, in.Arcs, pipeline.VertexCutOptions{K: 8, Method: method})
			}
		})
	}
}

// bowTie is two triangles that share vertex 2, with arcs from left to right.
func bowTie() *csr.Digraph {
	d, _ := csr.FromArcs(new(csr.Workspace), 5, [][2]int32{{0, 1}, {0, 2}, {1, 2}, {2, 3}, {2, 4}, {3, 4}}, nil)
	return d
}

func ExampleVertexCut() {
	result, err := pipeline.VertexCut(context.Background(), bowTie(), pipeline.VertexCutOptions{Method: pipeline.VertexCutOptimistic})
	if err != nil {
		panic(err)
	}
	fmt.Println(result.Block, result.Bridges, result.Replicas)
	// Output: [0 0 0 1 1 1] [{2 [0 1]}] 6
}

func ExampleEvaluateEdges() {
	metrics, err := pipeline.EvaluateEdges(context.Background(), bowTie(), []int32{0, 0, 0, 1, 1, 1}, pipeline.EdgeEvalOptions{})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.1f replicas per vertex, modularity %.2f\n", metrics.ReplicationFactor, metrics.EdgeModularity)
	// Output: 1.2 replicas per vertex, modularity 0.92
}

func ExampleEvaluateConverted() {
	scores, err := pipeline.EvaluateConverted(context.Background(), bowTie(), []int32{0, 0, 0, 1, 1}, pipeline.EdgeEvalOptions{})
	if err != nil {
		panic(err)
	}
	fmt.Println(scores.EdgeCutExpansion.Max, scores.Subdivided.VertexExpansion.Max)
	// Output: 1 0.4
}
