package order

import (
	"math"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/generate"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// eliminatePlainly fills in a matrix. It returns the positions of the nonzeros below each position.
func eliminatePlainly(g *csr.Graph, position []int32) (columns [][]int32) {
	n := g.N()
	filled := make([]bool, n*n)
	for v := range int32(n) {
		for _, u := range g.Neighbors(v) {
			filled[int(position[v])*n+int(position[u])] = true
		}
	}
	for j := range n {
		var below []int32
		for i := j + 1; i < n; i++ {
			if filled[j*n+i] {
				below = append(below, int32(i))
			}
		}
		for _, a := range below {
			for _, b := range below {
				filled[int(a)*n+int(b)] = true
			}
		}
		columns = append(columns, below)
	}
	return columns
}

func operationsOf(columns [][]int32) (operations float64) {
	for _, below := range columns {
		operations += float64(len(below) * (len(below) - 1))
	}
	return operations
}

func withTwins(g *csr.Graph, seed uint64, most int) *csr.Graph {
	return expand(graphtest.WithVertexWeights(g, seed, 1, most))
}

// expand replaces each vertex by the clique of its rows.
func expand(g *csr.Graph) *csr.Graph {
	starts := []int{0}
	for v := range int32(g.N()) {
		starts = append(starts, starts[v]+int(Rows(g, v)))
	}
	var pairs [][2]int
	for v := range int32(g.N()) {
		for _, u := range append(slices.Clone(g.Neighbors(v)), v) {
			for a := starts[v]; a < starts[v+1]; a++ {
				for b := starts[u]; b < starts[u+1]; b++ {
					pairs = append(pairs, [2]int{a, b})
				}
			}
		}
	}
	return graphtest.FromPairs(starts[g.N()], pairs)
}

func sample(seed uint64) *csr.Graph {
	random := rng.New(seed)
	n := 1 + random.Intn(70)
	switch seed % 4 {
	case 0:
		return graphtest.Network(seed, n, 5)
	case 1:
		return withTwins(graphtest.Random(seed, n, 3*n), seed, 3)
	case 2:
		return graphtest.Grid(1+random.Intn(12), 1+random.Intn(12))
	}
	return graphtest.Random(seed, n, random.Intn(6*n))
}

func solve(t *testing.T, threads int, g *csr.Graph, preset Preset, seed uint64) []int32 {
	t.Helper()
	position := make([]int32, g.N())
	Solve(graphtest.Workspace(t, threads), g, preset, seed, position)
	for i, at := range slices.Sorted(slices.Values(position)) {
		if int(at) != i {
			t.Fatalf("seed %d: %v is no permutation", seed, position)
		}
	}
	return position
}

func TestAnalyzeMatchesPlainElimination(t *testing.T) {
	for seed := range uint64(200) {
		g, random := sample(seed), rng.New(seed)
		position := make([]int32, g.N())
		random.Permute(position)
		f := Analyze(new(csr.Workspace), g, position)
		for _, order := range [][]int32{position, f.Column} {
			columns, nonzeros, depth := eliminatePlainly(g, order), 0, make([]int, g.N())
			for j, below := range slices.Backward(columns) {
				nonzeros, depth[j] = nonzeros+len(below), 1
				if below != nil {
					depth[j] += depth[below[0]]
				}
			}
			if f.Nonzeros != int64(nonzeros) || f.Operations != operationsOf(columns) || f.Height != slices.Max(depth) {
				t.Fatalf("seed %d: got %+v, want %d, %v and %d", seed, f, nonzeros, operationsOf(columns), slices.Max(depth))
			}
		}
		for j, below := range eliminatePlainly(g, f.Column) {
			if want := append(below, -1)[0]; f.Parent[j] != want {
				t.Fatalf("seed %d: the parent of %d is %d, want %d", seed, j, f.Parent[j], want)
			}
		}
	}
}

func TestWeightsAreRows(t *testing.T) {
	ws := new(csr.Workspace)
	for seed := range uint64(100) {
		g := graphtest.WithVertexWeights(sample(seed), seed, 0, 5)
		position := solve(t, 1, g, Default, seed)
		var rows []int32 // the position of each row's vertex, and then of the row
		for v, at := range position {
			rows = append(rows, slices.Repeat([]int32{at}, int(Rows(g, int32(v))))...)
		}
		sequence := make([]int32, len(rows))
		work.Iota(ws, sequence)
		slices.SortFunc(sequence, func(a, b int32) int { return int(rows[a] - rows[b]) })
		invert(rows, sequence)
		got, want := Analyze(ws, g, position), Analyze(ws, expand(g), rows)
		if got.Nonzeros != want.Nonzeros || got.Operations != want.Operations || got.Height != want.Height {
			t.Fatalf("seed %d: got %+v, want %+v", seed, got, want)
		}
	}
	g := graphtest.WithVertexWeights(graphtest.Grid(40, 40), 0, 1, 1)
	copy(g.VertexWeights[600:], slices.Repeat([]int64{6}, 400))
	all := expand(g)
	got, want := Analyze(ws, g, solve(t, 1, g, Default, 0)), Analyze(ws, all, solve(t, 1, all, Default, 0))
	if got.Operations > 1.1*want.Operations {
		t.Errorf("%v operations with weights, and %v with cliques", got.Operations, want.Operations)
	}
}

// Parts are compared by this count, so it must be true of any part with its halo.
func TestMinFillCountsItsOperations(t *testing.T) {
	for seed := range uint64(300) {
		g, random, ws := sample(seed), rng.New(seed), new(csr.Workspace)
		if seed%20 == 0 { // large enough for batches and hubs
			g = graphtest.Network(seed, 500, 2+int(seed/20))
		}
		n := g.N()
		d := dissection{Preset: Preset{Margin: 1, Rules: 1 + int(seed%3)}, graph: graphtest.WithVertexWeights(g, 0, 1, 1),
			sequence: make([]int32, n), position: make([]int32, n)}
		random.Permute(d.sequence)
		invert(d.position, d.sequence)
		p := part{0, int32(n - random.Intn((n+1)/2))}
		got := d.minFill(ws, p, math.Inf(1))
		if want := operationsOf(eliminatePlainly(g, d.position)[:p.end]); math.Abs(got-want) > 1e-6 {
			t.Fatalf("seed %d: it counts %v operations, and has %v", seed, got, want)
		}
	}
}

// Several large cliques grow at once here, so that batches pass variables over.
func TestMinFillCountsItsBatches(t *testing.T) {
	g, _, err := generate.PowerLaw(nil, generate.PowerLawOptions{Vertices: 6000, Communities: 4, Mixing: new(0.01)})
	if err != nil {
		t.Fatal(err)
	}
	g = graphtest.WithVertexWeights(g, 0, 1, 3)
	ws, sequence, position := new(csr.Workspace), make([]int32, g.N()), make([]int32, g.N())
	got := minFill(ws, &piece{graph: *g}, rules[0], math.Inf(1), sequence)
	invert(position, sequence)
	if want := Analyze(ws, g, position).Operations; got != want {
		t.Errorf("it counts %v operations, and has %v", got, want)
	}
}

// The kernel must be what eliminating the reduced vertices leaves, with twins merged.
func TestReductionsLeaveTheEliminationGraph(t *testing.T) {
	for seed := range uint64(200) {
		g := sample(seed)
		sequence, position, class := make([]int32, g.N()), make([]int32, g.N()), make([]int32, g.N())
		k, gap := reduce(new(csr.Workspace), g, Fast, sequence)
		rest := gap[:0]
		for x, v := range k.first {
			for ; v >= 0; v = k.next[v] {
				rest, class[v] = append(rest, v), int32(x)
			}
		}
		if len(rest) != len(gap) || k.graph.TotalVertexWeight() != int64(len(gap)) || k.graph.Validate(nil) != nil {
			t.Fatalf("seed %d: the kernel is malformed, or has %d of %d vertices", seed, len(rest), len(gap))
		}
		invert(position, sequence)
		joined := map[[2]int32]bool{}
		for _, below := range eliminatePlainly(g, position)[:g.N()-len(gap)] {
			for _, a := range below {
				for _, b := range below {
					joined[[2]int32{sequence[a], sequence[b]}] = true
				}
			}
		}
		for _, v := range gap {
			for _, u := range gap {
				got := class[u] == class[v] || slices.Contains(k.graph.Neighbors(class[v]), class[u])
				if want := u == v || joined[[2]int32{u, v}] || slices.Contains(g.Neighbors(v), u); got != want {
					t.Fatalf("seed %d: the kernel joins %d and %d: %v, want %v", seed, u, v, got, want)
				}
			}
		}
	}
}

func TestChordalGraphsGetNoFill(t *testing.T) {
	graphs := []*csr.Graph{graphtest.Star(500), graphtest.Grid(1, 500), withTwins(graphtest.Grid(1, 2), 1, 60), graphtest.FromPairs(9, nil)}
	for seed := range uint64(20) {
		graphs = append(graphs, withTwins(graphtest.Network(seed, 100, 1), seed, 5))
	}
	for i, g := range graphs {
		if f := Analyze(new(csr.Workspace), g, solve(t, 1, g, Fast, 0)); f.Nonzeros != g.M() {
			t.Errorf("graph %d: %d nonzeros for %d edges", i, f.Nonzeros, g.M())
		}
	}
}

func TestRingGetsALowTree(t *testing.T) {
	const n = 1 << 10
	var pairs [][2]int
	for v := range n {
		pairs = append(pairs, [2]int{v, (v + 1) % n})
	}
	g := graphtest.FromPairs(n, pairs)
	if f := Analyze(new(csr.Workspace), g, solve(t, 1, g, Fast, 0)); f.Nonzeros != 2*n-3 || f.Height > 20 {
		t.Errorf("%d nonzeros and height %d, want %d and at most 20", f.Nonzeros, f.Height, 2*n-3)
	}
}

func TestDenseRowGoesLast(t *testing.T) {
	const side = 20
	var pairs [][2]int
	for v := 1; v <= side*side; v++ {
		pairs = append(pairs, [2]int{0, v}, [2]int{v, max(1, v-1)}, [2]int{v, max(1, v-side)})
	}
	if position := solve(t, 1, graphtest.FromPairs(1+side*side, pairs), Default, 0); position[0] != side*side {
		t.Errorf("the hub is at %d", position[0])
	}
}

func TestDissectionOfAnyGraphIsAPermutation(t *testing.T) {
	for seed := range uint64(150) {
		preset := []Preset{Fast, Default, Strong}[seed%3]
		preset.Leaf, preset.Both = 1+int(seed%7), 0
		solve(t, 1, sample(seed), preset, seed)
	}
}

func TestDissectionBeatsMinFillOnAGrid(t *testing.T) {
	const k = 100
	g, ws := graphtest.Grid(k, k), new(csr.Workspace)
	greedy := Default
	greedy.Leaf = k * k
	limit := Analyze(ws, g, solve(t, 1, g, greedy, 0)).Operations
	for _, preset := range []Preset{Fast, Default} {
		position := solve(t, 1, g, preset, 1)
		if got := Analyze(ws, g, position).Operations; got >= limit {
			t.Errorf("%v operations, want fewer than %v", got, limit)
		}
		if !slices.Equal(position, solve(t, 5, g, preset, 1)) {
			t.Error("the result depends on the threads")
		}
	}
}
