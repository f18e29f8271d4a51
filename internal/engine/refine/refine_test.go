package refine

import (
	"fmt"
	"math"
	"math/bits"
	"reflect"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

var refiners = []Refiner{
	Annealing{Sweeps: 10, Hot: 0.6, Cold: 0.1, Loose: 0.8, Guard: true},
	FM{Rounds: 2, Patience: 25, Depth: 2},
}

// randomProblem returns a problem with every kind of constraint that the seed's
// bits select, and a poor but balanced partition of it.
func randomProblem(seed uint64, n, k int) (*partition.Problem, []int32) {
	g, random := graphtest.Network(seed, n, 3), rng.New(seed)
	if seed&1 != 0 {
		g = graphtest.WithVertexWeights(graphtest.WithEdgeWeights(g, seed, 0, 9), seed, 0, 3)
	}
	p, block := &partition.Problem{Graph: g}, make([]int32, n)
	for v := range block {
		block[v] = int32(v % k)
		if seed&2 != 0 {
			p.Fixed = append(p.Fixed, []int32{block[v], partition.Free}[min(1, random.Intn(9))])
			p.Home, p.Stay = append(p.Home, int32(random.Intn(k+1))-1), append(p.Stay, int64(random.Intn(3)))
		}
	}
	limits := func(weights []int64) (limits []int64) {
		for _, load := range partition.Loads(new(csr.Workspace), weights, block, k) {
			limits = append(limits, load+load/20+3)
		}
		return limits
	}
	p.Limits = limits(g.VertexWeights)
	if seed&4 != 0 {
		g.ExtraWeights = [][]int64{graphtest.WithVertexWeights(g, ^seed, 0, 3).VertexWeights}
		p.ExtraLimits = [][]int64{limits(g.ExtraWeights[0])}
	}
	return p, block
}

func TestRefinersImproveWithinTheConstraints(t *testing.T) {
	for _, refiner := range refiners {
		for seed := range uint64(8) {
			n, k := []int{300, 4000}[seed/2%2], []int{2, 7, 70}[seed%3]
			p, start := randomProblem(seed, n, k)
			ws, block, again := graphtest.Workspace(t, 1), slices.Clone(start), slices.Clone(start)
			refiner.Refine(ws, Request{Problem: p, Seed: seed}, block)
			if before, after := p.Score(ws, start), p.Score(ws, block); !after.Less(before) {
				t.Errorf("%T, seed %d: the score went from %+v to %+v", refiner, seed, before, after)
			}
			for v := range int32(n) {
				if p.IsFixed(v) && block[v] != start[v] {
					t.Fatalf("%T, seed %d: fixed vertex %d moved", refiner, seed, v)
				}
			}
			if refiner.Refine(graphtest.Workspace(t, 5), Request{Problem: p, Seed: seed}, again); !slices.Equal(block, again) {
				t.Errorf("%T, seed %d: five threads give another partition than one", refiner, seed)
			}
		}
	}
}

// recountMargin returns v's edge weight into its block less that into the strongest other.
func recountMargin(p *partition.Problem, block []int32, v int32) int64 {
	links := make([]int64, p.K())
	for i, u := range p.Graph.Neighbors(v) {
		links[block[u]] += p.Graph.EdgeWeight(p.Graph.Offsets[v] + int64(i))
	}
	if p.Home != nil && p.Home[v] != partition.Free {
		links[p.Home[v]] += p.Stay[v]
	}
	inside := links[block[v]]
	links[block[v]] = 0
	return inside - slices.Max(links)
}

func TestMarginsNeverPromiseTooMuch(t *testing.T) {
	for seed := range uint64(8) {
		p, block := randomProblem(seed, []int{300, 4000}[seed/4], []int{2, 7, 70}[seed%3])
		ws := graphtest.Workspace(t, 3)
		a, cut := newAnnealer(ws, p, block, new(partition.Bases))
		if want := graphtest.Cut(p.Graph, block); cut != want {
			t.Errorf("seed %d: measured cut %d, want %d", seed, cut, want)
		}
		a.temperature = 0.5 / rng.NoiseOne
		for sweep := range uint64(4) {
			a.adjustPrices(10)
			a.sweep(ws, sweep)
			for v := range int32(len(block)) {
				if want := recountMargin(p, block, v); a.margin[v] > want && !p.IsFixed(v) {
					t.Fatalf("seed %d, sweep %d: vertex %d has margin %d, but only %d in truth", seed, sweep, v, a.margin[v], want)
				}
			}
		}
	}
}

func TestRebalanceEvictsTheCheapestVertices(t *testing.T) {
	// A clique of four with two leaves, and one more vertex: the leaves must go.
	g := graphtest.FromPairs(7, [][2]int{{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}, {0, 4}, {1, 5}})
	block := []int32{0, 0, 0, 0, 0, 0, 1}
	if !Rebalance(graphtest.Workspace(t, 1), partition.Balanced(g, 2, 0), block) || !slices.Equal(block, []int32{0, 0, 0, 0, 1, 1, 1}) {
		t.Errorf("got %v, want the clique alone in block 0", block)
	}
}

func TestFMPassesAnOverloadAlongAPath(t *testing.T) {
	g, block := graphtest.Grid(1, 100), make([]int32, 100)
	for v := range block {
		block[v] = int32(max(0, v-6) / 25) // only the last block has room for what the first has too much
	}
	p, ws := partition.Balanced(g, 4, 0), graphtest.Workspace(t, 1)
	if (FM{Rounds: 1, Patience: 5}).Refine(ws, Request{Problem: p}, block); !p.Feasible(ws, block) || !slices.IsSorted(block) {
		t.Errorf("got %v, want four runs of 25", block)
	}
}

func TestFMLeavesALongBorderAlone(t *testing.T) {
	g, stripes := graphtest.Grid(16, 16), make([]int32, 256)
	for v := range stripes {
		stripes[v] = int32(v % 2)
	}
	p, ws := partition.Balanced(g, 2, 0.1), graphtest.Workspace(t, 1)
	// Every vertex is on the border, which so has one pass of arcs: 960.
	for options, skips := range map[FM]bool{
		{}: false, {Work: 0.5}: true, {Work: 2}: false,
		{Work: 0.5, Arcs: 900}: true, {Work: 0.5, Arcs: 1000}: false,
		{Work: 0.5, SparseDegree: 3}: true, {Work: 0.5, SparseDegree: 4}: false,
	} {
		block, search := slices.Clone(stripes), options
		search.Rounds, search.Patience, search.Depth = 1, 10, 1
		if search.Refine(ws, Request{Problem: p, Pass: float64(len(g.Adj))}, block); slices.Equal(block, stripes) != skips {
			t.Errorf("%+v: skipped = %v, want %v", options, !skips, skips)
		}
	}
}

func BenchmarkRefine(b *testing.B) {
	p, start := randomProblem(0, 200_000, 16)
	ws, block := graphtest.Workspace(b, 0), slices.Clone(start)
	refiners[0].Refine(ws, Request{Problem: p}, start)
	for _, refiner := range refiners {
		graphtest.Benchmark(b, fmt.Sprintf("%T", refiner), p.Graph, func() {
			copy(block, start)
			refiner.Refine(ws, Request{Problem: p}, block)
		})
	}
}

func TestLanesTogetherKeepTheLimits(t *testing.T) {
	for seed := range uint64(8) {
		p, block := randomProblem(seed, 20_000, []int{2, 7}[seed%2])
		ws := graphtest.Workspace(t, 4)
		a, _ := newAnnealer(ws, p, block, new(partition.Bases))
		a.firm, a.temperature, a.classes = true, 1.0/rng.NoiseOne, 2+2*int(seed/4)
		for sweep := range uint64(3) {
			a.adjustPrices(1)
			if a.sweep(ws, sweep); !p.Feasible(ws, block) || !reflect.DeepEqual(a.account.State, p.State(ws, block)) {
				t.Fatalf("seed %d, sweep %d: the limits are broken, or the loads are not those of a recount", seed, sweep)
			}
		}
		if len(a.shares) == 0 {
			t.Errorf("seed %d: no wish was granted in a lane", seed)
		}
	}
}

func TestClassesShareOutAWordEvenly(t *testing.T) {
	for seed := range 100 {
		classes, union := 2+seed%2*2, uint64(0)
		for class := range classes {
			members := classOf(rng.Hash(1, seed), class, classes)
			if union |= members; bits.OnesCount64(members) != 64/classes {
				t.Fatalf("class %d of %d is %b", class, classes, members)
			}
		}
		if union != math.MaxUint64 {
			t.Fatalf("%d classes cover only %b", classes, union)
		}
	}
}
