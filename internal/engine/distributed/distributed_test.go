package distributed

import (
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// options asks for 3% imbalance, and for as many levels on the ranks as there can be.
func options(g *csr.Graph, k int) Options {
	return Options{Blocks: k, Imbalance: slices.Repeat([]float64{0.03}, 1+len(g.ExtraWeights)), GatherSize: 1}
}

// problemOf states o for one machine.
func problemOf(g *csr.Graph, o Options) *partition.Problem {
	var limits [][]int64
	for kind, weights := range kindsOf(g) {
		weight := (&csr.Graph{Offsets: g.Offsets, VertexWeights: weights}).TotalVertexWeight()
		limits = append(limits, make([]int64, o.Blocks))
		for b := range o.Blocks {
			ideal := (weight + int64(o.Blocks) - 1) / int64(o.Blocks)
			if o.Shares != nil {
				ideal = partition.Ideal(weight, o.Shares[b][kind])
			}
			limits[kind][b] = partition.Limit(ideal, o.Imbalance[kind])
		}
	}
	return &partition.Problem{Graph: g, Constraints: partition.Constraints{Limits: limits[0], ExtraLimits: limits[1:]}}
}

type result struct {
	Cut      int64
	Balanced bool
}

// divide partitions g, with the homes and sizes of all its vertices, and checks what every rank reports.
func divide(t *testing.T, g *csr.Graph, starts []int64, threads int, o Options) (block []int32, _ result) {
	t.Helper()
	block = make([]int32, g.N())
	cuts := make([]int64, len(starts)-1)
	onRanks(g, starts, threads, func(own *Graph) {
		lo, hi, o := starts[own.Rank()], starts[own.Rank()+1], o
		if o.Home != nil {
			o.Home = o.Home[lo:hi]
		}
		if o.Sizes != nil {
			o.Sizes = o.Sizes[lo:hi]
		}
		o.Points = o.Points[lo*int64(o.Dimensions) : hi*int64(o.Dimensions)]
		labels, cut := Partition(own, o)
		copy(block[lo:hi], labels)
		cuts[own.Rank()] = cut
	})
	cut := graphtest.Cut(g, block)
	if slices.Min(cuts) != cut || slices.Max(cuts) != cut {
		t.Errorf("the ranks report %v of a cut of %d", cuts, cut)
	}
	return block, result{cut, problemOf(g, o).Feasible(new(csr.Workspace), block)}
}

func cutOnOneMachine(t *testing.T, g *csr.Graph, o Options) int64 {
	ws, p, block := graphtest.Workspace(t, 1), problemOf(g, o), make([]int32, g.N())
	if err := multilevel.Partition(ws, p, multilevel.Fast.For(ws, p), 0, block); err != nil {
		t.Fatal(err)
	}
	return graphtest.Cut(g, block)
}

// triangles returns a square mesh with a diagonal in each cell.
func triangles(side int) *csr.Graph {
	var pairs [][2]int
	for v := range side * (side - 1) {
		pairs = append(pairs, [2]int{v, v + side})
		if v%side > 0 {
			pairs = append(pairs, [2]int{v - 1, v}, [2]int{v - 1, v + side})
		}
	}
	return graphtest.FromPairs(side*side, pairs)
}

func TestBalancedAndNearOneMachine(t *testing.T) {
	mesh := triangles(100)
	for name, g := range map[string]*csr.Graph{
		"lattice": graphtest.Grid(100, 100), "mesh": mesh, "scattered mesh": shuffled(mesh, 1), "network": graphtest.Network(1, 8000, 6),
		"scattered path": shuffled(graphtest.Grid(1, 8000), 1), "star": graphtest.Star(4000), "components": graphtest.Random(1, 8000, 3000),
		"heavy edges": graphtest.WithEdgeWeights(mesh, 1, 0, 1<<40), "three weights": withKinds(mesh, 3), "weighted network": withKinds(graphtest.Network(2, 6000, 4), 2),
	} {
		t.Run(name, func(t *testing.T) {
			for i, ranks := range []int{1, 2, 5, 16, 64} {
				if ranks == 64 && len(g.ExtraWeights) > 0 && testing.Short() {
					continue
				}
				o, starts := options(g, []int{7, 16, 2, 16, 5}[i]), evenStarts(g.N(), ranks)
				if i%2 == 0 {
					starts = unevenStarts(uint64(i), g.N(), ranks)
				}
				_, result := divide(t, g, starts, 1, o)
				if alone := cutOnOneMachine(t, g, o); !result.Balanced || result.Cut > alone+alone/4+4 {
					t.Errorf("%d ranks: %+v, and one machine cuts %d", ranks, result, alone)
				}
			}
		})
	}
}

// The best cut of a grid into 16 squares has 6 sides. Points that say nothing must do no harm.
func TestPointsServeAScatteredMesh(t *testing.T) {
	const side = 128
	random, place := rng.New(1), make([]int32, side*side)
	random.Permute(place)
	g := csr.Subgraph(nil, graphtest.Grid(side, side), place)
	o, starts := options(g, 16), unevenStarts(2, g.N(), 5)
	_, without := divide(t, g, starts, 1, o)
	o.Dimensions = 2
	for _, v := range place {
		o.Points = append(o.Points, float64(v%side), float64(v/side))
	}
	if _, with := divide(t, g, starts, 1, o); !with.Balanced || with.Cut >= without.Cut || with.Cut > 7*side {
		t.Errorf("with points %+v, and without %+v", with, without)
	}
	o.Imbalance = []float64{0.03, 0.03}
	if _, with := divide(t, withKinds(graphtest.WithEdgeWeights(g, 1, 2, 2), 2), starts, 1, o); !with.Balanced || with.Cut > 4*without.Cut {
		t.Errorf("with points and weights %+v, and without %+v", with, without)
	}
	clear(o.Points)
	o.Imbalance = o.Imbalance[:1]
	if _, with := divide(t, g, starts, 1, o); !with.Balanced || with.Cut > without.Cut*5/4 {
		t.Errorf("with equal points %+v, and without %+v", with, without)
	}
}

func TestHardLimitsHoldAsOnOneMachine(t *testing.T) {
	for seed := range uint64(12) {
		random := rng.New(seed)
		g := []*csr.Graph{triangles(60), graphtest.Network(seed, 12000, 3), shuffled(graphtest.Grid(110, 110), seed)}[seed%3]
		o := options(g, 2+random.Intn(12))
		switch seed / 3 % 4 {
		case 0:
			o.Imbalance[0] = 0
		case 1: // a few vertices fill most of each block
			g = graphtest.WithVertexWeights(g, seed, 0, 1)
			for range 3 * o.Blocks {
				g.VertexWeights[random.Intn(g.N())] = int64(g.N() + random.Intn(g.N()/8))
			}
		case 2:
			g = withKinds(g, 3)
			o.Imbalance = []float64{0.001, 0.01, 0.002}
		case 3:
			g = withKinds(g, 2)
			o.Imbalance, o.Shares = []float64{0.01, 0.05}, make([][]float64, o.Blocks)
			for b := range o.Blocks {
				share := float64(2*(b+1)) / float64(o.Blocks*(o.Blocks+1))
				o.Shares[b] = []float64{share, (share + 1/float64(o.Blocks)) / 2}
			}
		}
		cutOnOneMachine(t, g, o)
		if _, result := divide(t, g, unevenStarts(seed, g.N(), 2+random.Intn(4)), 1, o); !result.Balanced {
			t.Errorf("seed %d: not balanced", seed)
		}
	}
}

// With 40 blocks, the slack of all would let one be almost empty.
func TestBlocksKeepHalfAShare(t *testing.T) {
	g := graphtest.Network(1, 12000, 3)
	o := options(g, 40)
	o.Imbalance[0] = 0.3
	block, _ := divide(t, g, evenStarts(g.N(), 4), 1, o)
	if least := slices.Min(partition.Loads(new(csr.Workspace), nil, block, 40)); least < 150 {
		t.Errorf("a block has %d of its 300 vertices", least)
	}
}

func TestOddProblemsGetTheNearestAnswer(t *testing.T) {
	giant := graphtest.WithVertexWeights(triangles(30), 1, 1, 1)
	giant.VertexWeights[7] = 1 << 50
	for i, c := range []struct {
		g        *csr.Graph
		k        int
		balanced bool
	}{
		{graphtest.FromPairs(0, nil), 2, false}, {graphtest.Grid(1, 3), 5, false}, {graphtest.Grid(1, 5), 5, true}, {graphtest.Grid(2, 3), 2, true},
		{triangles(40), 1, true}, {triangles(40), 800, true}, {graphtest.FromPairs(3000, nil), 4, true},
		{graphtest.WithVertexWeights(triangles(50), 1, 0, 0), 4, true}, {graphtest.WithEdgeWeights(triangles(50), 1, 0, 0), 4, true}, {giant, 4, false},
	} {
		block, result := divide(t, c.g, evenStarts(c.g.N(), 4), 1, options(c.g, c.k))
		if used := len(slices.Compact(slices.Sorted(slices.Values(block)))); result.Balanced != c.balanced || used != min(c.k, c.g.N()) {
			t.Errorf("case %d: %+v with %d blocks", i, result, used)
		}
	}
}

func TestSameBytesForAnyThreads(t *testing.T) {
	for _, g := range []*csr.Graph{graphtest.Grid(250, 250), graphtest.Network(1, 40000, 8)} {
		starts, o := evenStarts(g.N(), 3), options(g, 9)
		one, _ := divide(t, g, starts, 1, o)
		if four, _ := divide(t, g, starts, 4, o); !slices.Equal(one, four) {
			t.Error("four threads give other blocks")
		}
		o.Seed++
		if other, _ := divide(t, g, starts, 1, o); slices.Equal(one, other) {
			t.Error("the seed changes nothing")
		}
	}
}

func moved(home, block []int32, sizes []int64) (sum int64) {
	for v := range home {
		if home[v] != block[v] {
			sum += sizes[v]
		}
	}
	return sum
}

func TestWarmStart(t *testing.T) {
	for _, gatherSize := range []float64{0, 1} {
		g := graphtest.WithVertexWeights(triangles(120), 1, 1, 1)
		starts, o, ones := unevenStarts(1, g.N(), 6), options(g, 12), slices.Clone(g.VertexWeights)
		o.GatherSize = gatherSize
		home, first := divide(t, g, starts, 1, o)
		o.Home = home
		if _, again := divide(t, g, starts, 1, o); !again.Balanced || again.Cut > first.Cut {
			t.Errorf("refining %+v gives %+v", first, again)
		}
		o.MoveCost = 1e30
		if block, _ := divide(t, g, starts, 1, o); !slices.Equal(block, home) {
			t.Error("vertices move at any price")
		}

		for v := range g.N() / 10 {
			g.VertexWeights[v] = 2
		}
		var moves []int64
		for _, cost := range []float64{0.001, 10} {
			o.MoveCost = cost
			block, result := divide(t, g, starts, 1, o)
			moves = append(moves, moved(home, block, ones))
			if !result.Balanced || cost < 1 && result.Cut > first.Cut*5/4 {
				t.Errorf("at the cost %v, %+v becomes %+v", cost, first, result)
			}
		}
		if moves[1] > moves[0] || moves[0] > int64(g.N()/4) || moves[1] > int64(g.N()/12) {
			t.Errorf("%v of %d vertices move", moves, g.N())
		}

		// Half of each overloaded block is dear to move.
		o.MoveCost, o.Sizes = 0.1, slices.Clone(ones)
		plain, _ := divide(t, g, starts, 1, o)
		for v := range o.Sizes {
			if v%120/10%2 == 0 {
				o.Sizes[v] = 100
			}
		}
		if sized, _ := divide(t, g, starts, 1, o); 2*moved(home, sized, o.Sizes) > moved(home, plain, o.Sizes) {
			t.Errorf("with sizes %d moves, and without %d", moved(home, sized, o.Sizes), moved(home, plain, o.Sizes))
		}
	}
}

func TestWarmStartFromPoorHomes(t *testing.T) {
	g := triangles(100)
	for name, homeOf := range map[string]func(v int) int32{
		"one block": func(int) int32 { return 3 }, "none": func(int) int32 { return partition.Free },
		"random": func(v int) int32 { return int32(rng.Below(rng.Hash(1, v), 16)) }, "fewer blocks": func(v int) int32 { return int32(v * 10 / g.N()) },
	} {
		o := options(g, 16)
		alone := cutOnOneMachine(t, g, o)
		for v := range g.N() {
			o.Home = append(o.Home, homeOf(v))
		}
		if _, result := divide(t, g, evenStarts(g.N(), 5), 1, o); !result.Balanced || result.Cut > alone*3/2 {
			t.Errorf("%s: %+v, and a fresh partition cuts %d", name, result, alone)
		}
	}
}

// The repair alone must bring any blocks within their limits, over as many samples as that takes.
func TestRepairMendsAnyBlocks(t *testing.T) {
	g := shuffled(triangles(110), 1)
	for name, blockOf := range map[string]func(id int64) int32{
		"one block": func(int64) int32 { return 1 }, "an empty block": func(id int64) int32 { return int32(id % 4) },
		"a little too much": func(id int64) int32 { return int32(id % 101 % 5) },
	} {
		block, o := make([]int32, g.N()), options(g, 5)
		onRanks(g, unevenStarts(1, g.N(), 3), 1, func(own *Graph) {
			labels := own.label(blockOf)
			newTask(own, o).repair(own, labels)
			copy(block[own.first:], labels[:own.own])
		})
		if !problemOf(g, o).Feasible(new(csr.Workspace), block) {
			t.Errorf("%s: the blocks have %v vertices", name, partition.Loads(new(csr.Workspace), nil, block, 5))
		}
	}
}
