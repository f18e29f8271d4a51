package volume

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

var quick = Config{Plan: Plan{Cycles: 1, Sweeps: 20, CoarseSweeps: 4}}

// minimize runs Minimize with the same start every time, and checks the result.
func minimize(t *testing.T, ws *csr.Workspace, p *partition.Problem, objective Objective, c Config, start []int32) []int32 {
	t.Helper()
	block := make([]int32, len(start))
	if err := Minimize(ws, p, objective, c, always(start), 1, block); err != nil {
		t.Fatal(err)
	}
	requireValid(t, p, block)
	return block
}

func always(start []int32) Starter {
	return func(_ *csr.Workspace, _ *partition.Problem, _ uint64, block []int32) error {
		copy(block, start)
		return nil
	}
}

func TestMinimizeKeepsConstraintsAndGains(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for seed := range uint64(36) {
		objective, k := Objective(seed/6%2), []int{1, 2, 5, 20, 70, 400}[seed%6]
		p, start := randomProblem(seed+seed/6, 400, k)
		before, after := measure(p, start, objective), measure(p, minimize(t, ws, p, objective, quick, start), objective)
		if after > before || after == before && k > 1 && k < 400 {
			t.Errorf("seed %d, k=%d: the objective went from %d to %d", seed, k, before, after)
		}
	}
}

// optimum tries all partitions that extend block[:v].
func optimum(p *partition.Problem, objective Objective, block []int32, v int) int64 {
	best := int64(math.MaxInt64)
	if v == len(block) {
		if p.State(new(csr.Workspace), block).Overload() > 0 {
			return best
		}
		return measure(p, block, objective)
	}
	for b := range int32(p.K()) {
		block[v] = b
		if !p.IsFixed(int32(v)) || p.Fixed[v] == b {
			best = min(best, optimum(p, objective, block, v+1))
		}
	}
	return best
}

func TestMinimizeFindsTheOptimumOfTinyProblems(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	const problems = 30
	missed := 0
	for seed := range uint64(problems) {
		objective, k := Objective(seed%2), 2+int(seed/2%2)
		p, start := randomProblem(seed, 17-3*k, k)
		if measure(p, minimize(t, ws, p, objective, Config{Plan: PlanOf(multilevel.Default)}, start), objective) > optimum(p, objective, start, 0) {
			missed++
		}
	}
	if missed > problems/10 {
		t.Errorf("missed %d optima of %d", missed, problems)
	}
}

func TestMinimizeFindsAGoodSplitOfAGridFromNoise(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	p := partition.Balanced(graphtest.Grid(20, 60), 2, 0)
	start := stripes(1200, 2)
	for v := range 480 {
		start[v/24*60+v%24], start[v/24*60+59-v%24] = 0, 1
	}
	// A straight cut sends 20 each way. Two tries of three find it.
	c := Config{Plan: PlanOf(multilevel.Default)}
	c.Effort = 4
	if got := measure(p, minimize(t, ws, p, Maximum, c, start), Maximum); got > 21 {
		t.Errorf("MCV is %d, want 20 or 21", got)
	}
}

func TestEffortNeverRaisesTheObjective(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for seed := range uint64(4) {
		objective, c := Objective(seed%2), quick
		c.Greedy = seed >= 2
		p, start := randomProblem(seed+1, 300, 4)
		var values []int64
		for c.Effort = range 4 {
			values = append(values, -measure(p, minimize(t, ws, p, objective, c, start), objective))
		}
		if !slices.IsSorted(values) {
			t.Errorf("seed %d: the negated objectives are %v", seed, values)
		}
	}
}

func TestMinimizeIsTheSameOnAnyThreads(t *testing.T) {
	for seed, k := range []int{2, 16, 100} {
		p, start := randomProblem(uint64(seed+4), 5000, k)
		objective := Objective(1 - seed%2)
		want := minimize(t, graphtest.Workspace(t, 1), p, objective, quick, start)
		if !slices.Equal(minimize(t, graphtest.Workspace(t, 3), p, objective, quick, start), want) {
			t.Errorf("k=%d: three threads differ from one", k)
		}
	}
}

func TestMinimizeStaysHomeWhenMovingIsDear(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	p := partition.Balanced(graphtest.Network(1, 500, 3), 4, 0.03)
	p.Home, p.Stay = stripes(500, 4), slices.Repeat([]int64{1000}, 500)
	start := slices.Clone(p.Home)
	slices.Reverse(start)
	if !slices.Equal(minimize(t, ws, p, Total, quick, start), p.Home) {
		t.Error("vertices left home")
	}
}

func TestMinimizePassesOnTheErrorOfItsStart(t *testing.T) {
	failure := errors.New("no start")
	start := func(*csr.Workspace, *partition.Problem, uint64, []int32) error { return failure }
	p := partition.Balanced(graphtest.Star(9), 3, 0)
	if err := Minimize(graphtest.Workspace(t, 1), p, Total, quick, start, 1, make([]int32, 9)); err != failure {
		t.Errorf("got %v, want %v", err, failure)
	}
}

func BenchmarkMinimize(b *testing.B) {
	g := graphtest.Network(1, 20000, 8)
	for objective, name := range []string{Total: "volume", Maximum: "mcv"} {
		for _, k := range []int{2, 16, 64, 256} {
			b.Run(fmt.Sprintf("objective=%s/k=%d", name, k), func(b *testing.B) {
				ws, p, block := graphtest.Workspace(b, 1), partition.Balanced(g, k, 0.03), make([]int32, g.N())
				b.ReportAllocs()
				for b.Loop() {
					if err := Minimize(ws, p, Objective(objective), Config{Plan: PlanOf(multilevel.Fast)}, always(stripes(g.N(), k)), 1, block); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(g.M())*float64(b.N)/b.Elapsed().Seconds(), "edges/s")
			})
		}
	}
}
