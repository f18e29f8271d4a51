package contiguous

import (
	"slices"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/unionfind"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

func solves(p *partition.Problem, block []int32) bool {
	for v, b := range p.Fixed {
		if b != partition.Free && block[v] != b {
			return false
		}
	}
	if p.State(new(csr.Workspace), block).Overload() > 0 {
		return false
	}
	sets, pieces := unionfind.New(make([]int32, len(block))), len(block)
	for v := range int32(len(block)) {
		for _, u := range p.Graph.Neighbors(v) {
			if block[u] == block[v] && sets.Find(u) != sets.Find(v) {
				sets.Union(u, v)
				pieces--
			}
		}
	}
	return pieces == p.K()
}

func solvable(p *partition.Problem, block []int32, v int) bool {
	if v == len(block) {
		return solves(p, block)
	}
	for block[v] = range int32(p.K()) {
		if solvable(p, block, v+1) {
			return true
		}
	}
	return false
}

func withSecondWeight(p *partition.Problem, weights []int64, imbalance float64) *partition.Problem {
	p.Graph.ExtraWeights = [][]int64{weights}
	p.ExtraLimits = [][]int64{partition.Balanced(&csr.Graph{VertexWeights: weights}, p.K(), imbalance).Limits}
	return p
}

func withFixed(p *partition.Problem, fixed map[int]int32) *partition.Problem {
	p.Fixed = slices.Repeat([]int32{partition.Free}, p.Graph.N())
	for v, b := range fixed {
		p.Fixed[v] = b
	}
	return p
}

// stripes deals runs of the given length to the blocks in turn.
func stripes(p *partition.Problem, length int) []int32 {
	block := make([]int32, p.Graph.N())
	for v := range block {
		block[v] = int32(v / length % p.K())
	}
	return block
}

// paths returns a graph whose components are paths of the given lengths.
func paths(lengths ...int) *csr.Graph {
	var pairs [][2]int
	n := 0
	for _, length := range lengths {
		for v := n + 1; v < n+length; v++ {
			pairs = append(pairs, [2]int{v - 1, v})
		}
		n += length
	}
	return graphtest.FromPairs(n, pairs)
}

func checkAndEnforce(ws *csr.Workspace, p *partition.Problem, block []int32, seed uint64) error {
	if err := Check(ws, p, nil); err != nil {
		return err
	}
	return Enforce(ws, p, block, seed)
}

// randomTree returns the edges of a tree, whose first vertices tend to be hubs.
func randomTree(random *rng.Stream, n int) (pairs [][2]int) {
	for v := 1; v < n; v++ {
		pairs = append(pairs, [2]int{random.Intn(1 + random.Intn(v)), v})
	}
	return pairs
}

func TestCheckIsSoundAndExactOnTrees(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for seed := range uint64(300) {
		random := rng.New(seed)
		n, k, isTree := 4+random.Intn(4), 2+random.Intn(2), seed%3 == 0
		pairs := randomTree(&random, n)
		for v := 2; v < n && !isTree; v++ {
			if pair := [2]int{random.Intn(2), v}; random.Intn(2) == 0 && !slices.Contains(pairs, pair) {
				pairs = append(pairs, pair)
			}
		}
		p := partition.Balanced(graphtest.WithVertexWeights(graphtest.FromPairs(n, pairs), seed, 0, 4), k, 0.2)
		err, want := Check(ws, p, nil), solvable(p, make([]int32, n), 0)
		if want && err != nil || isTree && !want && err == nil {
			t.Errorf("seed %d: got %v, solvable = %v", seed, err, want)
		}
	}
}

// twoHubs returns the graph in which all vertices are joined to 0 and 1 alone.
func twoHubs(n int) *csr.Graph {
	var pairs [][2]int
	for v := 2; v < n; v++ {
		pairs = append(pairs, [2]int{0, v}, [2]int{1, v})
	}
	return graphtest.FromPairs(n, pairs)
}

func TestEnforceAgainstBruteForce(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for seed := range uint64(1500) {
		random := rng.New(seed)
		n, k := 3+random.Intn(6), 2+random.Intn(2)
		p := partition.Balanced(graphtest.WithVertexWeights(graphtest.Random(seed, n, n+random.Intn(2*n)), seed, 0, 5), k, 0.2)
		if seed%2 == 0 {
			p.Limits[0], p.Limits[1] = p.Limits[0]/2, p.Limits[1]*3/2
		}
		if seed%3 == 0 {
			withSecondWeight(p, graphtest.WithVertexWeights(p.Graph, ^seed, 0, 3).VertexWeights, 0.4)
		}
		if seed%5 == 0 {
			withFixed(p, map[int]int32{0: 0, 1: int32(random.Intn(k)), 2: int32(random.Intn(k))})
		}
		want, block := solvable(p, make([]int32, n), 0), stripes(p, 1)
		err := checkAndEnforce(ws, p, block, seed)
		if (err == nil) != want || err == nil && !solves(p, block) || err != nil && !slices.Equal(block, stripes(p, 1)) {
			t.Errorf("seed %d: %v with %v, solvable = %v", seed, err, block, want)
		}
	}
}

func TestEnforceMendsScatteredBlocks(t *testing.T) {
	grid := func(k int, imbalance float64) *partition.Problem {
		return partition.Balanced(graphtest.Grid(40, 40), k, imbalance)
	}
	unequal := grid(3, 0)
	unequal.Limits = []int64{100, 500, 1010}
	leftHeavy := make([]int64, 1600)
	for v := range leftHeavy {
		leftHeavy[v] = int64(1 + 3*(1-v%40/20))
	}
	serial, parallel := graphtest.Workspace(t, 1), graphtest.Workspace(t, 3)
	for name, p := range map[string]*partition.Problem{
		"grid":         grid(16, 0.03),
		"exact grid":   grid(16, 0),
		"tiny blocks":  grid(400, 0.25),
		"one each":     grid(1600, 0),
		"unequal":      unequal,
		"two weights":  withSecondWeight(grid(4, 0.05), leftHeavy, 0.05),
		"fixed":        withFixed(grid(4, 0.03), map[int]int32{0: 0, 1599: 0, 39: 1, 1560: 2, 1000: 2}),
		"path":         partition.Balanced(paths(300), 20, 0),
		"components":   partition.Balanced(paths(300, 100, 1, 200), 7, 0.2),
		"network":      partition.Balanced(graphtest.Network(1, 1500, 3), 8, 0.03),
		"zero weights": partition.Balanced(graphtest.WithEdgeWeights(graphtest.Grid(20, 20), 1, 0, 0), 4, 0),
	} {
		for _, length := range []int{7, p.Graph.N()} {
			block, again := stripes(p, length), stripes(p, length)
			if err := Enforce(serial, p, block, 1); err != nil || !solves(p, block) {
				t.Errorf("%s, runs of %d: no solution (%v)", name, length, err)
			} else if err := Enforce(parallel, p, again, 1); err != nil || !slices.Equal(block, again) {
				t.Errorf("%s, runs of %d: the result depends on the threads", name, length)
			}
		}
	}
}

func TestEnforceCarvesALongPath(t *testing.T) {
	p := partition.Balanced(paths(100_000), 1000, 0)
	if block := stripes(p, 7); Enforce(graphtest.Workspace(t, 1), p, block, 1) != nil || !solves(p, block) {
		t.Error("no solution")
	}
}

func TestEnforceMeetsNarrowBoundsWithCoarseWeights(t *testing.T) {
	for seed := range uint64(4) {
		g := graphtest.WithVertexWeights(graphtest.Grid(40, 40), seed, 500, 3000)
		p := partition.Balanced(g, 20, 0.002)
		p.Floors = [][]int64{slices.Repeat([]int64{g.TotalVertexWeight() / 20 * 998 / 1000}, 20)}
		if block := stripes(p, 80); Enforce(graphtest.Workspace(t, 1), p, block, seed) != nil || !solves(p, block) {
			t.Errorf("seed %d: no solution", seed)
		}
	}
}

// Check is exact on trees, so it says which of them carving must solve.
func TestEnforceSolvesEveryTreeThatHasASolution(t *testing.T) {
	ws, solved := graphtest.Workspace(t, 1), 0
	for seed := range uint64(60) {
		random := rng.New(seed)
		g := graphtest.WithVertexWeights(graphtest.FromPairs(200, randomTree(&random, 200)), seed, 1, 9)
		p := partition.Balanced(g, 2+random.Intn(20), 0.8)
		if Check(ws, p, nil) != nil {
			continue
		}
		solved++
		if block := stripes(p, 3); Enforce(ws, p, block, seed) != nil || !solves(p, block) {
			t.Errorf("seed %d: no solution", seed)
		}
	}
	if solved < 10 {
		t.Errorf("only %d trees had a solution", solved)
	}
}

func TestGridsWithoutSlackAreTiled(t *testing.T) {
	const side = 30
	for _, size := range []int{4, 9, 12, 25} {
		g, random := graphtest.Grid(side, side), rng.New(uint64(size))
		p := partition.Balanced(g, side*side/size, 0)
		block := stripes(p, size)
		for range 20 {
			u, v := random.Intn(len(block)), random.Intn(len(block))
			block[u], block[v] = block[v], block[u]
		}
		before := graphtest.Cut(g, block)
		if err := Enforce(new(csr.Workspace), p, block, 1); err != nil || !solves(p, block) || graphtest.Cut(g, block) > before {
			t.Errorf("blocks of %d: the cut went from %d to %d; %v", size, before, graphtest.Cut(g, block), err)
		}
	}
}

func TestGuardAgreesWithARecount(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	p, random := partition.Balanced(graphtest.Grid(6, 6), 4, 3), rng.New(1)
	block := stripes(p, 9)
	if err := Enforce(ws, p, block, 1); err != nil {
		t.Fatal(err)
	}
	guard := NewGuard(ws, p, block)
	for range 3000 {
		v, to := int32(random.Intn(36)), int32(random.Intn(4))
		if to == block[v] {
			continue
		}
		moved := slices.Clone(block)
		moved[v] = to
		if got := guard.Allows(v, to); got != solves(p, moved) {
			t.Fatalf("vertex %d to block %d of %v: allowed = %v", v, to, block, got)
		} else if got {
			guard.Move(v, to)
			block = moved
		}
	}
}

func TestEnforceKeepsAGoodPartition(t *testing.T) {
	p := partition.Balanced(graphtest.Grid(40, 10), 4, 0.03)
	block := stripes(p, 100)
	block[55], block[355] = 3, 0
	if err := Enforce(graphtest.Workspace(t, 1), p, block, 1); err != nil || !slices.Equal(block, stripes(p, 100)) {
		t.Errorf("the two strays did not simply return (%v): %v", err, block)
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	for want, p := range map[string]*partition.Problem{
		"has 3 connected components":            partition.Balanced(paths(4, 4, 4), 2, 0),
		"need at least 3 contiguous blocks":     partition.Balanced(paths(9, 1), 2, 0),
		"on vertex 0, force at least 21 blocks": partition.Balanced(graphtest.Star(40), 2, 0.03),
		"on its 2 vertices of highest degree":   partition.Balanced(twoHubs(40), 4, 0.03),
		"no path joins its fixed vertices 0 ":   withFixed(partition.Balanced(paths(4, 4), 2, 0), map[int]int32{0: 1, 7: 1}),
		"without crossing another block":        withFixed(partition.Balanced(paths(8), 2, 1), map[int]int32{0: 1, 3: 0, 7: 1}),
	} {
		if err := checkAndEnforce(graphtest.Workspace(t, 1), p, stripes(p, 1), 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func BenchmarkEnforce(b *testing.B) {
	ws, p := graphtest.Workspace(b, 1), partition.Balanced(graphtest.Grid(500, 500), 16, 0.03)
	for b.Loop() {
		if err := Enforce(ws, p, stripes(p, 14000), 1); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(p.Graph.M())*float64(b.N)/b.Elapsed().Seconds(), "edges/s")
}
