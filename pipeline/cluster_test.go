package pipeline_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/pipeline"
)

func drawTinyTask(t *rapid.T) (*csr.Graph, pipeline.Options) {
	seed, n := rapid.Uint64().Draw(t, "graph seed"), rapid.IntRange(3, 7).Draw(t, "n")
	g := graphtest.WithVertexWeights(graphtest.Random(seed, n, 2*n), seed, 1, pick(t, "heaviest", 1, 4, 30))
	return g, pipeline.Options{
		K: rapid.IntRange(2, 3).Draw(t, "k"), Preset: pipeline.PresetFast, Threads: 1,
		Imbalance: new(pick(t, "imbalance", 0.25, 0, 1)), Underload: pick(t, "underload", nil, new(0.25), new(0.0)),
	}
}

func TestNewConstraintsAgainstBruteForce(t *testing.T) {
	seedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		g, o := drawTinyTask(t)
		if pick(t, "two weights", false, true) {
			o.Balance, o.ExtraImbalances = pipeline.BalanceBoth, []float64{0.5}
		}
		if pick(t, "warm", false, true) {
			drawWarmStart(t, &o, g.N())
			o.MaxMoves = new(rapid.IntRange(0, g.N()).Draw(t, "moves"))
		}
		if o.Underload == nil {
			o.Underload = new(1.0) // or blocks would be filled, at a price in cut
		}
		want := graphtest.LeastCut(g, o.K, func(block []int32) bool { return brokenPromise(g, o, block) == nil })
		result, err := pipeline.Partition(t.Context(), g, o)
		if want < 0 && errors.Is(err, pipeline.ErrInfeasible) {
			return
		}
		if err != nil || result.Cut != want || brokenPromise(g, o, result.Block) != nil {
			t.Fatalf("got %+v, %v; want a valid partition with the cut %d", result, err, want)
		}
	})
}

func TestBestEffortAgainstBruteForce(t *testing.T) {
	seedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		g, o := drawTinyTask(t)
		o.BestEffort, o.Objective = true, pick(t, "objective", "", pipeline.ObjectiveVolume)
		least := math.Inf(1)
		graphtest.LeastCut(g, o.K, func(block []int32) bool {
			if brokenPromise(g, o, block) == nil {
				least = min(least, excess(g, o, block))
			}
			return false
		})
		result, err := pipeline.Partition(t.Context(), g, o)
		if err != nil || excess(g, o, result.Block) != least || result.Feasible != (least == 0) {
			t.Fatalf("got %+v, %v; want an excess of %v", result, err, least)
		}
	})
}

func TestBestEffortOverloadsOnlyWhatItMust(t *testing.T) {
	g := graphtest.WithVertexWeights(graphtest.Grid(30, 30), 0, 1, 1)
	g.VertexWeights[100] = 1000
	for _, contiguous := range []bool{false, true} {
		o := pipeline.Options{K: 4, Imbalance: new(0.0), BestEffort: true, Contiguous: contiguous}
		r, err := pipeline.Partition(t.Context(), g, o)
		if err != nil || r.Feasible || r.MaxBlock != 1000 || excess(g, o, r.Block) != float64(1000-r.Limit) || r.Cut > 70 {
			t.Errorf("contiguous %v: got %+v, %v; want the heavy vertex alone", contiguous, r, err)
		}
	}
	r, err := pipeline.Partition(t.Context(), graphtest.Star(100), pipeline.Options{K: 4, BestEffort: true, Contiguous: true})
	if err != nil || r.MaxBlock != 97 {
		t.Errorf("got %+v, %v; want 97 vertices of a star in one block", r, err)
	}
}

func TestALargeGridIsTiledWithSmallContiguousBlocks(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
	for seed := range uint64(3) {
		r, err := pipeline.Partition(t.Context(), graphtest.Grid(100, 100), pipeline.Options{K: 2500, Contiguous: true, Seed: seed})
		if err != nil || r.MaxBlock != 4 {
			t.Fatalf("seed %d: no tiling with blocks of 4: %v", seed, err)
		}
	}
}

func TestFloorsHoldAndCostLittle(t *testing.T) {
	for _, g := range []*csr.Graph{graphtest.Grid(70, 70), graphtest.Network(1, 5000, 3)} {
		for _, objective := range []pipeline.Objective{pipeline.ObjectiveCut, pipeline.ObjectiveVolume} {
			o := pipeline.Options{K: 24, Objective: objective, Preset: pipeline.PresetFast, Imbalance: new(0.1)}
			plain := partitioned(t, g, o)
			o.Underload = new(0.05)
			even := partitioned(t, g, o)
			if err := brokenPromise(g, o, even.Block); err != nil || even.MinBlock < even.Floor || even.Volume > plain.Volume*112/100 {
				t.Errorf("%s: volume %d against %d without floors; smallest block %d; %v", objective, even.Volume, plain.Volume, even.MinBlock, err)
			}
		}
	}
}

func TestResizingFillsBlocksWithFewMoves(t *testing.T) {
	for _, g := range []*csr.Graph{graphtest.Grid(60, 60), graphtest.Network(1, 3600, 3)} {
		old := partitioned(t, g, pipeline.Options{K: 12})
		for _, c := range []struct {
			k, needed int
			drain     []int32
		}{{13, 277, nil}, {24, 1800, nil}, {11, 300, nil}, {10, 600, []int32{10, 3}}} {
			o := pipeline.Options{K: c.k, Initial: old.Block, Drain: c.drain}
			r := partitioned(t, g, o)
			if r.Moved != moved(o, r.Block) || r.Moved > c.needed+g.N()/12 || int(r.MinBlock) < g.N()/c.k*2/3 ||
				c.k > 12 && r.Blocks[c.k-1].Vertices < g.N()/c.k*9/10 {
				t.Errorf("k = %d: %d moves, the smallest block has %d and the last %d", c.k, r.Moved, r.MinBlock, r.Blocks[c.k-1].Vertices)
			}
		}
	}
}

func TestMoreMovesBuyASmallerCut(t *testing.T) {
	g := graphtest.Grid(40, 40)
	stripes := make([]int32, g.N())
	for v := range stripes {
		stripes[v] = int32(v % 4)
	}
	last := graphtest.Cut(g, stripes) + 1
	for _, most := range []int{0, 10, 200, 600, 1600} {
		r := partitioned(t, g, pipeline.Options{K: 4, Initial: stripes, MaxMoves: &most})
		if r.Moved > most || r.Cut >= last {
			t.Errorf("%d of %d moves give the cut %d, after %d with fewer", r.Moved, most, r.Cut, last)
		}
		last = r.Cut
	}
	if fresh := partitioned(t, g, pipeline.Options{K: 4}); last > fresh.Cut {
		t.Errorf("free moves give the cut %d, but a fresh partition has %d", last, fresh.Cut)
	}
}

func TestEveryResultOnTheWayIsThatOfItsEffort(t *testing.T) {
	g := graphtest.Network(3, 600, 3)
	start := partitioned(t, g, pipeline.Options{K: 5, Preset: pipeline.PresetFast}).Block
	for _, o := range []pipeline.Options{
		{}, {Objective: pipeline.ObjectiveMCV}, {MCVRefine: pipeline.MCVRefineGreedy}, {Initial: start, MaxMoves: new(150)},
	} {
		for _, limit := range []time.Duration{time.Nanosecond, 20 * time.Millisecond, time.Hour} {
			o.K, o.Preset = 6, pipeline.PresetFast
			var seen []*pipeline.Result
			timed := o
			timed.TimeLimit, timed.Effort, timed.Improved = limit, 3, func(r *pipeline.Result) { seen = append(seen, r) }
			last := partitioned(t, g, timed)
			if len(seen) == 0 || !slices.Equal(last.Block, seen[len(seen)-1].Block) || limit == time.Hour && last.Effort != 3 {
				t.Fatalf("%v: saw %d results, and ended at effort %d", limit, len(seen), last.Effort)
			}
			for _, r := range append(seen, last) {
				o.Effort = r.Effort
				if !slices.Equal(r.Block, partitioned(t, g, o).Block) {
					t.Errorf("%v: effort %d gives another partition", limit, r.Effort)
				}
			}
		}
	}
}

func TestClusterOptionsAreRefusedByName(t *testing.T) {
	start := []int32{0, 1, 2, 2}
	for want, o := range map[string]pipeline.Options{
		"underload is 2":         {Underload: new(2.0)},
		"2 imbalances":           {ExtraImbalances: []float64{0}},
		"time-limit":             {TimeLimit: -1},
		"drain needs an initial": {Drain: []int32{0}},
		"block 3 cannot":         {Initial: start, Drain: []int32{3}},
		"twice":                  {Initial: start, Drain: []int32{1, 1}},
		"leaves 1, but k is 2":   {Initial: start, Drain: []int32{0, 1}},
		"moves needs an initial": {MaxMoves: new(1)},
		"with contiguous":        {Initial: start, MaxMoves: new(1), Contiguous: true},
		"with the objective mcv": {Initial: start, MaxMoves: new(1), Objective: pipeline.ObjectiveMCV},
		"with best effort":       {Initial: start, MaxMoves: new(1), BestEffort: true},
	} {
		if _, err := pipeline.Partition(t.Context(), graphtest.Grid(2, 2), o); !errors.Is(err, pipeline.ErrOptions) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

// underHalf reports whether a block has under half its share of a weight.
func underHalf(g *csr.Graph, o pipeline.Options, block []int32) bool {
	for _, weights := range balancedWeights(g, o.Balance) {
		loads, total := make([]int64, o.K), int64(0)
		for v, weight := range weights {
			loads[block[v]] += weight
			total += weight
		}
		for b, load := range loads {
			share := 1 / float64(o.K)
			if o.TargetWeights != nil {
				share = o.TargetWeights[b][0]
			}
			if float64(2*load) < share*float64(total)-1e-9 {
				return true
			}
		}
	}
	return false
}

func TestHalfAShareIsHadWheneverItCanBe(t *testing.T) {
	seedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		g, o := drawTinyTask(t)
		o.Imbalance, o.Underload = new(pick(t, "imbalance", 0.5, 0.25)), nil
		if pick(t, "warm", false, true) {
			o.Initial = append([]int32{0, 1, int32(o.K - 1)}, make([]int32, g.N()-3)...)
			o.MaxMoves = new(rapid.IntRange(0, g.N()).Draw(t, "moves"))
		}
		valid := func(block []int32) bool { return brokenPromise(g, o, block) == nil }
		want := graphtest.LeastCut(g, o.K, func(block []int32) bool { return valid(block) && !underHalf(g, o, block) })
		r, err := pipeline.Partition(t.Context(), g, o)
		if (err == nil) != (graphtest.LeastCut(g, o.K, valid) >= 0) || want >= 0 && (r.Cut != want || underHalf(g, o, r.Block)) {
			t.Fatalf("got %+v, %v; the least cut with half a share in every block is %d", r, err, want)
		}
	})
}

func TestNoBlockHasUnderHalfItsShare(t *testing.T) {
	const k = 16
	g := graphtest.Grid(40, 40)
	starved := make([]int32, g.N())
	for v := 1; v < g.N(); v++ {
		starved[v] = int32(1 + v*(k-1)/g.N())
	}
	for i, o := range []pipeline.Options{
		{}, {Preset: pipeline.PresetFast}, {Preset: pipeline.PresetStrong}, {Objective: pipeline.ObjectiveMCV}, {Objective: pipeline.ObjectiveVolume},
		{MCVRefine: pipeline.MCVRefineGreedy}, {Balance: pipeline.BalanceBoth}, {Contiguous: true}, {Initial: starved}, {Initial: starved, MaxMoves: new(60)},
		{TargetWeights: slices.Repeat([][]float64{{1.0 / 32}, {3.0 / 32}}, k/2)}, {Effort: 1},
	} {
		o.K, o.Imbalance = k, new(0.5)
		if underHalf(g, o, partitioned(t, g, o).Block) {
			t.Errorf("options %d leave a block with under half its share", i)
		}
	}
	for _, o := range []pipeline.Options{{Underload: new(1.0)}, {Initial: starved, MaxMoves: new(10)}} {
		o.K, o.Imbalance = k, new(0.5)
		if !underHalf(g, o, partitioned(t, g, o).Block) {
			t.Errorf("%+v should come before half a share", o)
		}
	}
}

func TestRefusalsNameTheConstraintAtFault(t *testing.T) {
	g := graphtest.Grid(2, 3)
	g.VertexWeights = []int64{10, 10, 10, 10, 10, 1}
	for want, o := range map[string]pipeline.Options{
		"more underload":          {Imbalance: new(1.0), Underload: new(0.0)},
		"limits leave room":       {Imbalance: new(0.0)},
		"moves or more imbalance": {Imbalance: new(0.2), Initial: make([]int32, 6), MaxMoves: new(1)},
		"moves or more underload": {Imbalance: new(1.0), Underload: new(0.5), Initial: make([]int32, 6), MaxMoves: new(1)},
	} {
		if _, err := pipeline.Partition(t.Context(), g, o); !errors.Is(err, pipeline.ErrInfeasible) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
