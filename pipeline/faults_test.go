package pipeline_test

import (
	"context"
	"errors"
	"reflect"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/pipeline"
)

// A call is an entry point with fixed options. One that takes arcs gets g's
// arrays as they are, faults included.
type call func(ctx context.Context, e *pipeline.Engine, g *csr.Graph, progress func(pipeline.Progress)) (any, error)

const callThreads = 3

func asArcs(g *csr.Graph) *csr.Digraph {
	if g == nil {
		return nil
	}
	return &csr.Digraph{Offsets: g.Offsets, Heads: g.Adj, Weights: g.EdgeWeights}
}

// alternating returns a partition of g's vertices or arcs into two blocks.
func alternating(g *csr.Graph, ofArcs bool) []int32 {
	if g == nil {
		return nil
	}
	block := make([]int32, g.N())
	if ofArcs {
		block = make([]int32, len(g.Adj))
	}
	for i := range block {
		block[i] = int32(i % 2)
	}
	return block
}

func forEachCall(t *testing.T, test func(t *testing.T, run call)) {
	for name, run := range map[string]call{
		"Partition": func(ctx context.Context, e *pipeline.Engine, g *csr.Graph, progress func(pipeline.Progress)) (any, error) {
			return e.Partition(ctx, g, pipeline.Options{K: 3, Preset: pipeline.PresetFast, Threads: callThreads, Progress: progress})
		},
		"VertexCut": func(ctx context.Context, e *pipeline.Engine, g *csr.Graph, progress func(pipeline.Progress)) (any, error) {
			return pipeline.VertexCut(ctx, asArcs(g), pipeline.VertexCutOptions{Threads: callThreads, Progress: progress})
		},
		"QuotientCut": func(ctx context.Context, e *pipeline.Engine, g *csr.Graph, progress func(pipeline.Progress)) (any, error) {
			return e.QuotientCut(ctx, g, pipeline.QuotientOptions{Method: pipeline.QuotientSpectralFlow, Tries: 2, Threads: callThreads, Progress: progress})
		},
		"MinCut": func(ctx context.Context, e *pipeline.Engine, g *csr.Graph, progress func(pipeline.Progress)) (any, error) {
			return pipeline.MinCut(ctx, g, pipeline.MinCutOptions{Threads: callThreads, Progress: progress})
		},
		"Separator": func(ctx context.Context, e *pipeline.Engine, g *csr.Graph, progress func(pipeline.Progress)) (any, error) {
			return e.Separator(ctx, g, pipeline.SeparatorOptions{Preset: pipeline.PresetFast, Threads: callThreads, Progress: progress})
		},
		"Evaluate": func(ctx context.Context, e *pipeline.Engine, g *csr.Graph, _ func(pipeline.Progress)) (any, error) {
			return e.Evaluate(ctx, g, alternating(g, false), pipeline.EvalOptions{Threads: callThreads})
		},
		"EvaluateEdges": func(ctx context.Context, e *pipeline.Engine, g *csr.Graph, _ func(pipeline.Progress)) (any, error) {
			return pipeline.EvaluateEdges(ctx, asArcs(g), alternating(g, true), pipeline.EdgeEvalOptions{Threads: callThreads})
		},
		"Split": func(ctx context.Context, e *pipeline.Engine, g *csr.Graph, _ func(pipeline.Progress)) (any, error) {
			return pipeline.Split(ctx, asArcs(g), alternating(g, false), pipeline.SplitOptions{})
		},
	} {
		t.Run(name, func(t *testing.T) { test(t, run) })
	}
}

// faultGraph has ascending rows, and enough of them for parallel loops.
func faultGraph(t *testing.T) *csr.Graph {
	ws := graphtest.Workspace(t, 1)
	return graphtest.Network(1, 3000, 3).Oriented(ws).Undirected(ws)
}

func runAlone(ctx context.Context, run call, g *csr.Graph, progress func(pipeline.Progress)) (any, error) {
	e := pipeline.NewEngine()
	defer e.Close()
	return run(ctx, e, g, progress)
}

// checkGoroutines fails the test unless the goroutines that it starts come to an end.
func checkGoroutines(t *testing.T) {
	before := runtime.NumGoroutine()
	t.Cleanup(func() {
		for waited := 0; runtime.NumGoroutine() > before; waited++ {
			time.Sleep(time.Millisecond)
			if waited == 10_000 {
				t.Fatalf("%d goroutines are left", runtime.NumGoroutine()-before)
			}
		}
	})
}

func TestCancellationLeavesTheEngineUsable(t *testing.T) {
	g := faultGraph(t)
	forEachCall(t, func(t *testing.T, run call) {
		checkGoroutines(t)
		reports := 0
		want, err := runAlone(t.Context(), run, g, func(pipeline.Progress) { reports++ })
		if err != nil {
			t.Fatal(err)
		}
		e := pipeline.NewEngine()
		defer e.Close()
		for _, at := range slices.Compact([]int{0, reports / 4, reports / 2}) {
			ctx, cancel := context.WithCancel(t.Context())
			if at == 0 {
				cancel()
			}
			seen := 0
			_, err := run(ctx, e, g, func(pipeline.Progress) {
				seen++
				if seen == at {
					cancel()
				}
			})
			cancel()
			if !errors.Is(err, context.Canceled) {
				t.Errorf("cancelled at report %d of %d: got the error %v", at, reports, err)
			}
		}
		if got, err := run(t.Context(), e, g, nil); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("after cancellations the engine gives another result; error %v", err)
		}
	})
}

func TestCallThatWaitsForTheEngineCanBeCancelled(t *testing.T) {
	g, e := faultGraph(t), pipeline.NewEngine()
	defer e.Close()
	var inner error
	_, err := e.Partition(t.Context(), g, pipeline.Options{Preset: pipeline.PresetFast, Progress: func(pipeline.Progress) {
		ctx, cancel := context.WithCancel(t.Context())
		go cancel()
		_, inner = e.Order(ctx, g, pipeline.OrderOptions{})
	}})
	if err != nil || !errors.Is(inner, context.Canceled) {
		t.Errorf("the running call ends with %v and the waiting one with %v", err, inner)
	}
}

func TestConcurrentCallsShareAGraph(t *testing.T) {
	g := faultGraph(t)
	forEachCall(t, func(t *testing.T, run call) {
		shared := pipeline.NewEngine()
		defer shared.Close()
		var results [3]any
		var errs [3]error
		var calls sync.WaitGroup
		calls.Go(func() { results[0], errs[0] = runAlone(t.Context(), run, g, nil) })
		calls.Go(func() { results[1], errs[1] = run(t.Context(), shared, g, nil) })
		calls.Go(func() { results[2], errs[2] = run(t.Context(), shared, g, nil) })
		calls.Wait()
		if err := errors.Join(errs[:]...); err != nil || !reflect.DeepEqual(results[:2], results[1:]) {
			t.Errorf("the results differ; error %v", err)
		}
		if !reflect.DeepEqual(g, faultGraph(t)) {
			t.Error("the graph is changed")
		}
	})
}

func TestMalformedGraphsAreErrors(t *testing.T) {
	offsets, adj := []int64{0, 1, 3, 4}, []int32{1, 0, 2, 1} // a path
	forEachCall(t, func(t *testing.T, run call) {
		for fault, g := range map[string]*csr.Graph{
			"nil":              nil,
			"offsets past Adj": {Offsets: []int64{0, 1, 3, 9}, Adj: adj},
			"falling offsets":  {Offsets: []int64{0, 3, 1, 4}, Adj: adj},
			"no such vertex":   {Offsets: offsets, Adj: []int32{1, 0, 7, 1}},
			"negative vertex":  {Offsets: offsets, Adj: []int32{1, -1, 2, 1}},
			"loop":             {Offsets: offsets, Adj: []int32{0, 0, 2, 1}},
			"too few weights":  {Offsets: offsets, Adj: adj, EdgeWeights: []int64{1}},
			"negative weight":  {Offsets: offsets, Adj: adj, EdgeWeights: []int64{-1, -1, 1, 1}},
			"overflow":         {Offsets: offsets, Adj: adj, EdgeWeights: slices.Repeat([]int64{1 << 62}, 4)},
		} {
			if _, err := runAlone(t.Context(), run, g, nil); !errors.Is(err, csr.ErrMalformed) {
				t.Errorf("%s: got the error %v", fault, err)
			}
		}
	})
}

func TestPanicInTheCallbackReachesTheCaller(t *testing.T) {
	checkGoroutines(t)
	e := pipeline.NewEngine()
	defer e.Close() // hangs if the panic has left the engine locked
	defer func() {
		if cause := recover(); cause != "halfway" {
			t.Errorf("recovered %v", cause)
		}
	}()
	e.Partition(t.Context(), faultGraph(t), pipeline.Options{Threads: callThreads, Progress: func(p pipeline.Progress) {
		if p.Fraction > 0.3 {
			panic("halfway")
		}
	}})
}
