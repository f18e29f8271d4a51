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
	"github.com/cleave-graph/cleave/internal/base/work"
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
			Run(ws, Request{Problem: p, Seed: seed}, block, refiner)
			if before, after := p.Score(ws, start), p.Score(ws, block); !after.Less(before) {
				t.Errorf("%T, seed %d: the score went from %+v to %+v", refiner, seed, before, after)
			}
			for v := range int32(n) {
				if p.IsFixed(v) && block[v] != start[v] {
					t.Fatalf("%T, seed %d: fixed vertex %d moved", refiner, seed, v)
				}
			}
			Run(graphtest.Workspace(t, 5), Request{Problem: p, Seed: seed}, again, refiner)
			if !slices.Equal(block, again) {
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
	for seed := range uint64(16) {
		p, block := randomProblem(seed, []int{300, 4000}[seed/8], []int{2, 7, 70}[seed%3])
		ws := graphtest.Workspace(t, 3)
		l := NewLevel(ws, Request{Problem: p, Streamed: seed%5 == 0}, block)
		for step, refiner := range slices.Repeat(refiners, 2) {
			if got, want := l.cost(ws), graphtest.Cut(p.Graph, block)+p.MoveCost(ws, block); got != want {
				t.Fatalf("seed %d, step %d: measured cost %d, want %d", seed, step, got, want)
			}
			refiner.Refine(ws, l, seed)
			if !reflect.DeepEqual(l.State, p.State(ws, block)) {
				t.Fatalf("seed %d, step %d: the loads are not those of a recount", seed, step)
			}
			for v := range int32(len(block)) {
				if want := recountMargin(p, block, v); l.margin[v] > want {
					t.Fatalf("seed %d, step %d: vertex %d has margin %d, but only %d in truth", seed, step, v, l.margin[v], want)
				}
			}
		}
	}
}

func TestAMoveReturnsItsGain(t *testing.T) {
	for seed := range uint64(8) {
		p, block := randomProblem(seed, 100, 3)
		ws, random := graphtest.Workspace(t, 1), rng.New(seed)
		l := NewLevel(ws, Request{Problem: p}, block)
		for range 100 {
			v, before := int32(random.Intn(len(block))), p.Score(ws, block).Cost
			if gain := l.Move(v, (block[v]+1)%3); gain != before-p.Score(ws, block).Cost {
				t.Fatalf("seed %d: gain %d, but the cost went from %d to %d", seed, gain, before, p.Score(ws, block).Cost)
			}
		}
	}
}

func TestAnInheritedBorderChangesNothing(t *testing.T) {
	for seed := range uint64(4) {
		ws, g := graphtest.Workspace(t, 2), graphtest.WithEdgeWeights(graphtest.Grid(60, 60), seed, 0, 5)
		parent, labels := make([]int32, g.N()), make([]int32, g.N()/4)
		for v := range parent {
			parent[v] = int32(v/120*30 + v%60/2)
			labels[parent[v]] = int32(v / 1200)
		}
		var carry Carry
		Run(ws, Request{Problem: partition.Balanced(csr.Contract(ws, g, parent, len(labels)), 3, 0.1), Carry: &carry, Seed: seed}, labels, refiners...)
		carry.Project(ws, parent, false)
		if size(carry.Border) > g.N()/2 {
			t.Errorf("seed %d: the border has %d of %d vertices", seed, size(carry.Border), g.N())
		}
		p, block := partition.Balanced(g, 3, 0.1), make([]int32, g.N())
		work.Gather(ws, block, labels, parent)
		heir, plain := NewLevel(ws, Request{Problem: p, Carry: &carry}, block), NewLevel(ws, Request{Problem: p}, block)
		if heir.cut != plain.cut || !slices.Equal(heir.margin, plain.margin) || !slices.Equal(heir.active, plain.active) {
			t.Errorf("seed %d: the level differs from one that has read all rows", seed)
		}
	}
}

// A search that sees no other must gain on the level just what it has counted in its own tables.
func TestASearchCountsItsMovesExactly(t *testing.T) {
	for seed := range uint64(8) {
		p, block := randomProblem(seed, 300, 5)
		ws := graphtest.Workspace(t, 1)
		l := NewLevel(ws, Request{Problem: p}, block)
		s := &newSearches(ws, l)[0].Value
		for first := range int32(20) {
			var gains []int64
			s.begin(-100)
			s.seed(first)
			for v, to, gain := s.next(s.fits); to != noTarget && len(gains) < 40; v, to, gain = s.next(s.fits) {
				s.move(v, to)
				gains = append(gains, gain)
			}
			for i, m := range s.end(len(gains)) {
				if !l.Fits(m.vertex, m.block) || l.Move(m.vertex, m.block) != gains[i] {
					t.Fatalf("seed %d: move %d from vertex %d does not fit, or does not gain %d", seed, i, first, gains[i])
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
	Run(ws, Request{Problem: p}, block, FM{Rounds: 1, Patience: 5})
	if !p.Feasible(ws, block) || !slices.IsSorted(block) {
		t.Errorf("got %v, want four runs of 25", block)
	}
}

func TestGainsBuyFMMoreWork(t *testing.T) {
	p, start := randomProblem(0, 4000, 4)
	ws := graphtest.Workspace(t, 1)
	cut := func(reward float64) int64 {
		block := slices.Clone(start)
		Run(ws, Request{Problem: p}, block, FM{Rounds: 1, Patience: 10, Depth: 1, Reward: reward})
		return graphtest.Cut(p.Graph, block)
	}
	if short, rewarded, unbounded := cut(1e-6), cut(1), cut(0); short <= rewarded || rewarded != unbounded {
		t.Errorf("cut %d with a small reward, %d with a large one, and %d without a bound", short, rewarded, unbounded)
	}
}

func BenchmarkRefine(b *testing.B) {
	p, start := randomProblem(0, 200_000, 16)
	ws, block := graphtest.Workspace(b, 0), slices.Clone(start)
	Run(ws, Request{Problem: p}, start, refiners[0])
	for _, refiner := range refiners {
		graphtest.Benchmark(b, fmt.Sprintf("%T", refiner), p.Graph, func() {
			copy(block, start)
			Run(ws, Request{Problem: p}, block, refiner)
		})
	}
}

func TestSharesTogetherKeepTheLimits(t *testing.T) {
	for seed := range uint64(8) {
		p, block := randomProblem(seed, 20_000, []int{2, 7}[seed%2])
		ws := graphtest.Workspace(t, 4)
		a := newAnnealer(ws, NewLevel(ws, Request{Problem: p}, block))
		a.firm, a.classes = true, 2+2*int(seed/4)
		a.setTemperature(1)
		for sweep := range uint64(3) {
			a.adjustPrices(1)
			a.sweep(ws, sweep)
			if !p.Feasible(ws, block) || !reflect.DeepEqual(a.State, p.State(ws, block)) {
				t.Fatalf("seed %d, sweep %d: the limits are broken, or the loads are not those of a recount", seed, sweep)
			}
		}
		if a.shares == nil {
			t.Errorf("seed %d: no move was granted in a share", seed)
		}
	}
}

func TestClassesShareOutAWordEvenly(t *testing.T) {
	for seed := range 100 {
		classes, union := 2+seed%2*2, uint64(0)
		for class := range classes {
			members := classOf(rng.Hash(1, seed), class, classes)
			union |= members
			if bits.OnesCount64(members) != 64/classes {
				t.Fatalf("class %d of %d is %b", class, classes, members)
			}
		}
		if union != math.MaxUint64 {
			t.Fatalf("%d classes cover only %b", classes, union)
		}
	}
}

// With many small blocks and no slack, the last sweeps often leave a vertex too many somewhere.
func TestAnnealingKeepsItsGainDespiteALastOverload(t *testing.T) {
	const n, k = 3000, 300
	ws, annealing := graphtest.Workspace(t, 1), Annealing{Sweeps: 10, Hot: 0.4, Cold: 0.05, Loose: 0.9, Guard: true}
	for seed := range uint64(10) {
		p, block := partition.Balanced(graphtest.Network(seed, n, 5), k, 0), make([]int32, n)
		for v := range block {
			block[v] = int32(v % k)
		}
		before := p.Score(ws, block)
		Run(ws, Request{Problem: p, Seed: seed}, block, annealing)
		if after := p.Score(ws, block); after.Overload > 0 || after.Cost > before.Cost*9/10 {
			t.Errorf("seed %d: the score went from %+v to %+v", seed, before, after)
		}
	}
}
