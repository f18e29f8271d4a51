package pipeline_test

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/pipeline"
)

func drawGraph(t *rapid.T) *csr.Graph {
	seed, n := rapid.Uint64().Draw(t, "graph seed"), rapid.IntRange(1, 60).Draw(t, "n")
	if seed%8 == 7 {
		n += 200 // enough to be coarsened
	}
	g := graphtest.Random(seed, n, rapid.IntRange(0, 3*(n-1)).Draw(t, "m"))
	heaviest := rapid.SampledFrom([]int{-1, -1, 0, 3, 1 << 40})
	if most := heaviest.Draw(t, "edge weights"); most >= 0 {
		g = graphtest.WithEdgeWeights(g, seed, 0, most)
	}
	if most := heaviest.Draw(t, "vertex weights"); most >= 0 {
		g = graphtest.WithVertexWeights(g, seed, 0, most)
	}
	if rarely(t, "extra weights") {
		g.ExtraWeights = [][]int64{graphtest.WithVertexWeights(g, ^seed, 0, 3).VertexWeights}
	}
	return g
}

func rarely(t *rapid.T, label string) bool { return rapid.IntRange(0, 4).Draw(t, label) == 4 }

func pick[T any](t *rapid.T, label string, choices ...T) T {
	return rapid.SampledFrom(choices).Draw(t, label)
}

func drawOptions(t *rapid.T, n int) pipeline.Options {
	o := pipeline.Options{
		K: rapid.IntRange(1, min(n+1, 9)).Draw(t, "k"), Seed: rapid.Uint64().Draw(t, "seed"),
		Imbalance: new(pick(t, "imbalance", 0.25, 0.5, 0, 2)), Effort: pick(t, "effort", 0, 0, 1),
		Preset:    pick(t, "preset", pipeline.PresetFast, pipeline.PresetFast, pipeline.PresetDefault, pipeline.PresetStrong),
		Objective: pick(t, "objective", "", "", pipeline.ObjectiveMCV, pipeline.ObjectiveVolume),
		Balance:   pick(t, "balance", "", "", pipeline.BalanceEdges, pipeline.BalanceBoth),
	}
	drawCoarsening(t, &o)
	o.Contiguous = rarely(t, "contiguous")
	if rarely(t, "greedy") {
		o.MCVRefine = pipeline.MCVRefineGreedy
	}
	if rarely(t, "fixed") {
		o.Fixed = rapid.SliceOfN(rapid.OneOf(rapid.Just[int32](-1), rapid.Int32Range(-1, int32(o.K-1))), n, n).Draw(t, "fixed blocks")
	}
	o.Underload = pick(t, "underload", nil, nil, nil, new(0.5), new(0.125), new(0.0))
	if rarely(t, "underload goal") && o.Balance == "" {
		o.Balance = partition.DropInBalance
	}
	o.FewNeighbors = rarely(t, "few neighbours")
	o.BestEffort = rarely(t, "best effort")
	if pick(t, "initial", false, false, true) {
		drawWarmStart(t, &o, n)
	}
	if rarely(t, "targets") { // sixteenths, which are exact
		o.TargetWeights = append(slices.Repeat([][]float64{{1.0 / 16}}, o.K-1), []float64{float64(17-o.K) / 16})
	}
	return o
}

// drawWarmStart draws an initial partition that may be short, and have more or fewer blocks.
func drawWarmStart(t *rapid.T, o *pipeline.Options, n int) {
	blocks := max(1, o.K+pick(t, "blocks removed", 0, 0, 1, 2, -1, -3))
	length := n - pick(t, "new vertices", 0, 0, n/3)
	o.Initial = rapid.SliceOfN(rapid.Int32Range(-1, int32(blocks-1)), length, length).Draw(t, "initial blocks")
	blocks = int(slices.Max(o.Initial)) + 1
	if blocks > o.K && pick(t, "drain", false, true) {
		o.Drain = rapid.SliceOfNDistinct(rapid.Int32Range(0, int32(blocks-1)), blocks-o.K, blocks-o.K, rapid.ID).Draw(t, "drained")
	}
	if pick(t, "weighed moves", false, true) {
		o.MoveWeights = rapid.SliceOfN(rapid.Int64Range(0, 4), n, n).Draw(t, "move weights")
	}
	if o.Objective == "" && o.MCVRefine == "" && !o.Contiguous && !o.BestEffort {
		o.MaxMoves = pick(t, "most moves", nil, new(n/2), new(n/5), new(n))
	}
}

func drawCoarsening(t *rapid.T, o *pipeline.Options) {
	o.Coarsening = pick(t, "coarsening", "", pipeline.CoarseningLabelProp, pipeline.CoarseningMatching,
		pipeline.CoarseningNOIBasic, pipeline.CoarseningNOIPresort, pipeline.CoarseningNOIMultiRun, pipeline.CoarseningNOILabelProp)
	if !strings.HasPrefix(string(o.Coarsening), "noi") {
		o.Rating = pick(t, "rating", "", pipeline.RatingExpansion, pipeline.RatingAlgebraic, pipeline.RatingConductance)
	}
	if o.Rating == pipeline.RatingConductance {
		o.Trees, o.RMQ = 2, pick(t, "rmq", pipeline.RMQSparse, pipeline.RMQFischerHeun)
	}
	o.Ensemble = pick(t, "ensemble", 0, 0, 2)
	o.LowDegreeShare = pick(t, "low-degree share", nil, nil, new(0.3), new(1.0))
	o.VCycles = pick(t, "V-cycles", nil, new(0), new(2))
}

// balancedWeights returns each kind of weight that the options balance.
func balancedWeights(g *csr.Graph, balance pipeline.Balance) [][]int64 {
	var first, degrees []int64
	for v := range int32(g.N()) {
		first, degrees = append(first, g.VertexWeight(v)), append(degrees, int64(g.Degree(v)))
	}
	switch kinds := append([][]int64{first}, g.ExtraWeights...); balance {
	case pipeline.BalanceEdges:
		return [][]int64{degrees}
	case pipeline.BalanceBoth:
		return append(kinds, degrees)
	default:
		return kinds
	}
}

// moved weighs the vertices that are not in their initial block, under the number that it has now.
func moved(o pipeline.Options, block []int32) (count int) {
	freed := slices.Sorted(slices.Values(o.Drain))
	for v, old := range o.Initial {
		now := old
		if slices.Contains(freed, old) {
			now = -1
		} else if int(old) >= o.K && freed != nil {
			drainedBelow, _ := slices.BinarySearch(freed, old)
			drainedBelowK, _ := slices.BinarySearch(freed, int32(o.K))
			now = freed[int(old)-o.K-(drainedBelow-drainedBelowK)]
		}
		if old >= 0 && now != block[v] && o.MoveWeights != nil {
			count += int(o.MoveWeights[v])
		} else if old >= 0 && now != block[v] {
			count++
		}
	}
	return count
}

// excess returns the weight above the limits and below the floors, from first principles.
func excess(g *csr.Graph, o pipeline.Options, block []int32) (sum float64) {
	for kind, weights := range balancedWeights(g, o.Balance) {
		loads, total := make([]float64, o.K), 0.0
		for v, weight := range weights {
			loads[block[v]], total = loads[block[v]]+float64(weight), total+float64(weight)
		}
		for b, load := range loads {
			ideal, imbalance := total/float64(o.K), o.Imbalance
			if o.TargetWeights != nil {
				ideal = total * o.TargetWeights[b][0]
			}
			if kind > 0 && o.ExtraImbalances != nil {
				imbalance = &o.ExtraImbalances[kind-1]
			}
			sum += max(0, load-math.Floor((1+*imbalance)*math.Ceil(ideal)))
			if o.Underload != nil {
				sum += max(0, math.Floor((1-*o.Underload)*ideal+1e-9)-load)
			}
		}
	}
	return sum
}

// brokenPromise checks a partition against the options from first principles.
func brokenPromise(g *csr.Graph, o pipeline.Options, block []int32) error {
	if o.MaxMoves != nil && moved(o, block) > *o.MaxMoves {
		return fmt.Errorf("%d vertices moved", moved(o, block))
	}
	if excess := excess(g, o, block); excess > 0 && !o.BestEffort {
		return fmt.Errorf("the blocks are %v beyond their limits and floors", excess)
	}
	for b := range int32(o.K) {
		var members []int32
		for v := range int32(g.N()) {
			if o.Fixed != nil && o.Fixed[v] == b && block[v] != b {
				return fmt.Errorf("vertex %d left its fixed block", v)
			}
			if block[v] == b {
				members = append(members, v)
			}
		}
		ws := new(csr.Workspace)
		if pieces := csr.Components(ws, csr.Subgraph(ws, g, members), make([]int32, len(members))); pieces == 0 || o.Contiguous && pieces > 1 {
			return fmt.Errorf("block %d has %d pieces", b, pieces)
		}
	}
	return nil
}

// slowMetrics counts the cut, the volume and the largest send volume by their definitions.
func slowMetrics(g *csr.Graph, k int, block []int32) [3]int64 {
	sends, volume := make([]int64, k), int64(0)
	for v, own := range block {
		reached := map[int32]bool{own: true}
		for _, u := range g.Neighbors(int32(v)) {
			reached[block[u]] = true
		}
		sends[own] += int64(len(reached) - 1)
		volume += int64(len(reached) - 1)
	}
	return [3]int64{graphtest.Cut(g, block), volume, slices.Max(sends)}
}

func TestAnyOptionsGiveAValidAnswerOrAnErrorOnAnyThreads(t *testing.T) {
	seedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		g := drawGraph(t)
		options := drawOptions(t, g.N())
		if kinds := len(balancedWeights(g, options.Balance)); kinds > 1 && pick(t, "imbalances", false, true) {
			options.ExtraImbalances = rapid.SliceOfN(rapid.SampledFrom([]float64{0.125, 1}), kinds-1, kinds-1).Draw(t, "each")
		}
		distance := drawMachine(t, &options)
		result, err := onAnyThreads(t, &options.Threads, func() (*pipeline.Result, error) { return pipeline.Partition(t.Context(), g, options) })
		if err != nil {
			equal := g.VertexWeights == nil && g.ExtraWeights == nil && (options.Balance == "" || options.Balance == partition.DropInBalance) && (options.Underload == nil || options.TargetWeights == nil)
			if (equal || options.BestEffort) && options.Fixed == nil && !options.Contiguous && options.MaxMoves == nil && options.K <= g.N() {
				t.Fatalf("there must be an answer, but: %v", err)
			}
			return
		}
		if err := brokenPromise(g, options, result.Block); err != nil {
			t.Fatal(err)
		}
		if got, want := [3]int64{result.Cut, result.Volume, result.MCV}, slowMetrics(g, options.K, result.Block); got != want {
			t.Fatalf("the result has cut, volume and MCV %v, want %v", got, want)
		}
		checkShape(t, g, result.Block, &result.Metrics)
		if distance != nil && result.MappingCost != slowMappingCost(g, distance, result.Block) {
			t.Fatalf("the result has the mapping cost %d, want %d", result.MappingCost, slowMappingCost(g, distance, result.Block))
		}
		if excess, moved := excess(g, options, result.Block), moved(options, result.Block); result.Feasible != (excess == 0) || result.MovedWeight != int64(moved) {
			t.Fatalf("the result has feasible %v and %d moves, but an excess of %v and %d", result.Feasible, result.MovedWeight, excess, moved)
		}
	})
}

// onAnyThreads returns what run gives, which must be the same with threads set
// to 1 and to 3. The only error that it lets pass is ErrInfeasible.
func onAnyThreads[Result any](t *rapid.T, threads *int, run func() (Result, error)) (Result, error) {
	*threads = 1
	result, err := run()
	*threads = 3
	if again, againErr := run(); !reflect.DeepEqual(result, again) || fmt.Sprint(err) != fmt.Sprint(againErr) {
		t.Fatalf("one thread gives %v, %v; three give %v, %v", result, err, again, againErr)
	}
	if err != nil && !errors.Is(err, pipeline.ErrInfeasible) {
		t.Fatal(err)
	}
	return result, err
}

// seedRapid makes the draws repeatable, unless -rapid.seed asks for others.
func seedRapid(t *testing.T) {
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		if err := seed.Set("1"); err != nil {
			t.Fatal(err)
		}
	}
}
