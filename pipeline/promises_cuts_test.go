package pipeline_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/pipeline"
)

func TestAnyQuotientOptionsGiveAValidAnswerOrAnErrorOnAnyThreads(t *testing.T) {
	seedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		g := drawGraph(t)
		for v := range g.VertexWeights {
			g.VertexWeights[v] %= 3 // an exact bisection of huge weights is a long, vain search
		}
		options := pipeline.QuotientOptions{
			Method: pick(t, "method", pipeline.QuotientAuto, pipeline.QuotientMultilevel, pipeline.QuotientMultilevelMQI,
				pipeline.QuotientSpectralSweep, pipeline.QuotientSpectralFlow, pipeline.QuotientSDPSweep, pipeline.QuotientSDPFlow),
			MinSide: new(pick(t, "min-side", 0.25, 0, 0.375, 0.5)), Tries: 2, Bound: rarely(t, "bound"), Seed: rapid.Uint64().Draw(t, "seed"),
		}
		result, err := onAnyThreads(t, &options.Threads, func() (*pipeline.QuotientResult, error) { return pipeline.QuotientCut(t.Context(), g, options) })
		if err != nil {
			if g.VertexWeights == nil && g.N() >= 4 && *options.MinSide < 0.3 {
				t.Fatalf("equal vertices always give two sides, but: %v", err)
			}
			return
		}
		sides := partition.Loads(new(csr.Workspace), g.VertexWeights, result.Block, 2)
		if sides[1] != result.SmallSide || sides[1] > sides[0] || sides[1] == 0 || float64(sides[1]) < *options.MinSide*float64(sides[0]+sides[1]) {
			t.Fatalf("the sides weigh %v, and the result says %d", sides, result.SmallSide)
		}
		if cut := graphtest.Cut(g, result.Block); cut != result.Cut {
			t.Fatalf("the cut is %d, and the result says %d", cut, result.Cut)
		}
	})
}

func TestAnyMinCutOptionsGiveAValidAnswerOrAnErrorOnAnyThreads(t *testing.T) {
	seedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		g := drawGraph(t)
		options := pipeline.MinCutOptions{Core: rapid.IntRange(0, 3).Draw(t, "core"), Seed: rapid.Uint64().Draw(t, "seed")}
		result, err := onAnyThreads(t, &options.Threads, func() (*pipeline.MinCutResult, error) { return pipeline.MinCut(t.Context(), g, options) })
		if err != nil {
			if options.Core == 0 && g.N() > 1 {
				t.Fatalf("two vertices always give a cut, but: %v", err)
			}
			return
		}
		var cut int64
		for v, side := range result.Block {
			for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
				if side == 1 && result.Block[g.Adj[arc]] == 0 {
					cut += g.EdgeWeight(arc)
				}
			}
		}
		if cut != result.Cut || !slices.Contains(result.Block, 0) || !slices.Contains(result.Block, 1) {
			t.Fatalf("the sides %v have the cut %d, and the result says %d", result.Block, cut, result.Cut)
		}
	})
}

func drawDigraph(t *rapid.T) *csr.Digraph {
	n := rapid.Int32Range(2, 30).Draw(t, "n")
	arcs := make([][2]int32, rapid.IntRange(0, 80).Draw(t, "m"))
	for i := range arcs {
		arcs[i] = [2]int32{rapid.Int32Range(0, n-1).Draw(t, "tail"), rapid.Int32Range(0, n-1).Draw(t, "head")}
	}
	d, err := csr.FromArcs(new(csr.Workspace), int(n), arcs, nil)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestAnyVertexCutOptionsGiveAValidAnswerOrAnErrorOnAnyThreads(t *testing.T) {
	seedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		d := drawDigraph(t)
		options := pipeline.VertexCutOptions{
			K: rapid.IntRange(1, 9).Draw(t, "k"), Seed: rapid.Uint64().Draw(t, "seed"),
			Method: pick(t, "method", "", "", pipeline.VertexCutOptimistic, pipeline.VertexCutPessimistic, pipeline.VertexCutRecomputed),
		}
		limit := float64(len(d.Heads))
		if options.Method == "" {
			options.Imbalance = new(pick(t, "imbalance", 0.25, 0, 2))
			limit = math.Floor((1 + *options.Imbalance) * math.Ceil(limit/float64(options.K)))
		} else {
			options.Cycles = pick(t, "cycles", pipeline.CyclesBreak, pipeline.CyclesCut)
		}
		result, err := onAnyThreads(t, &options.Threads, func() (*pipeline.VertexCutResult, error) { return pipeline.VertexCut(t.Context(), d, options) })
		if err != nil {
			return
		}
		if loads := partition.Loads(new(csr.Workspace), nil, result.Block, options.K); slices.Min(loads) == 0 || float64(slices.Max(loads)) > limit {
			t.Fatalf("the blocks have %v arcs, and the limit is %v", loads, limit)
		}
		replicas, blockOf := map[[2]int32]bool{}, map[[2]int32]int32{}
		for tail := range int32(d.N()) {
			for arc := d.Offsets[tail]; arc < d.Offsets[tail+1]; arc++ {
				head, block := d.Heads[arc], result.Block[arc]
				if other, has := blockOf[[2]int32{head, tail}]; has && other != block {
					t.Fatalf("the arcs between %d and %d lie in two blocks", tail, head)
				}
				blockOf[[2]int32{tail, head}] = block
				replicas[[2]int32{tail, block}], replicas[[2]int32{head, block}] = true, true
			}
		}
		if int64(len(replicas)) != result.Replicas {
			t.Fatalf("there are %d replicas, and the result says %d", len(replicas), result.Replicas)
		}
	})
}
