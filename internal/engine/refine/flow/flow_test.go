package flow

import (
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/refine"
)

// raggedStripes cuts a grid into k bands of rows whose borders zigzag.
func raggedStripes(rows, columns, k int) []int32 {
	block := make([]int32, rows*columns)
	for v := range block {
		row := v/columns + v%2*4 - 2
		block[v] = int32(min(max(row, 0), rows-1) * k / rows)
	}
	return block
}

func TestRefineStraightensBorders(t *testing.T) {
	for _, imbalance := range []float64{0, 0.03} {
		g := graphtest.Grid(80, 10)
		p, block := partition.Balanced(g, 4, imbalance), raggedStripes(80, 10, 4)
		Refine(graphtest.Workspace(t, 2), p, block, Strong(), 1)
		if cut := graphtest.Cut(g, block); cut != 30 || p.State(new(csr.Workspace), block).Overload() != 0 {
			t.Errorf("imbalance %v: cut %d and overload %d, want 30 and 0", imbalance, cut, p.State(new(csr.Workspace), block).Overload())
		}
	}
}

// With wide limits and one fixed vertex in each block, the result is a minimum cut between them.
func TestRefineAgainstBruteForce(t *testing.T) {
	const n = 10
	ws := graphtest.Workspace(t, 1)
	for seed := range uint64(200) {
		g := graphtest.WithEdgeWeights(graphtest.Random(seed, n, 60), seed, 1, 9)
		g.VertexWeights = make([]int64, n)
		p := &partition.Problem{Graph: g, Constraints: partition.Constraints{Limits: []int64{1, 1}, Fixed: slices.Repeat([]int32{partition.Free}, n)}}
		p.Fixed[0], p.Fixed[n-1] = 0, 1
		block, want := make([]int32, n), g.TotalEdgeWeight()
		assign := func(mask int) {
			for v := range block {
				block[v] = int32((mask<<1 | 1<<(n-1)) >> v & 1)
			}
		}
		for mask := range 1 << (n - 2) {
			assign(mask)
			want = min(want, graphtest.Cut(g, block))
		}
		assign(0b10101010)
		Refine(ws, p, block, Strong(), seed)
		if graphtest.Cut(g, block) != want {
			t.Fatalf("seed %d: cut %d, want %d", seed, graphtest.Cut(g, block), want)
		}
	}
}

func randomProblem(seed uint64) (*partition.Problem, []int32) {
	random := rng.New(seed)
	n, k := 100+random.Intn(200), 2+random.Intn(6)
	g := graphtest.Grid(n/10, 10)
	if seed%2 == 0 {
		g = graphtest.Network(seed, n, 3)
	}
	if seed%3 == 0 {
		g = graphtest.WithVertexWeights(graphtest.WithEdgeWeights(g, seed, 0, 1<<(seed%45)), seed, 0, 9)
	}
	if seed%7 == 0 {
		k = 90
	}
	p, block := partition.Balanced(g, k, 0.2*random.Float64()), make([]int32, g.N())
	for v := range block {
		block[v] = int32(v * k / len(block))
	}
	random.Shuffle(block[:random.Intn(len(block))])
	if seed%5 == 0 {
		p.Fixed = slices.Repeat([]int32{partition.Free}, g.N())
		for v := 0; v < g.N(); v += 7 {
			p.Fixed[v] = block[v]
		}
	}
	return p, block
}

func TestRefineKeepsItsPromises(t *testing.T) {
	serial, parallel := graphtest.Workspace(t, 1), graphtest.Workspace(t, 3)
	improved := 0
	for seed := range uint64(150) {
		p, start := randomProblem(seed)
		g, block, again := p.Graph, slices.Clone(start), slices.Clone(start)
		gain := Refine(serial, p, block, Strong(), seed)
		if want := graphtest.Cut(g, start) - graphtest.Cut(g, block); gain != want || gain < 0 {
			t.Fatalf("seed %d: gain %d, but the cut fell by %d", seed, gain, want)
		}
		before, counts := partition.Loads(new(csr.Workspace), g.VertexWeights, start, p.K()), partition.Loads(new(csr.Workspace), nil, block, p.K())
		for b, load := range partition.Loads(new(csr.Workspace), g.VertexWeights, block, p.K()) {
			if load > max(before[b], p.Limits[b]) || counts[b] == 0 {
				t.Fatalf("seed %d: block %d has %d vertices of weight %d", seed, b, counts[b], load)
			}
		}
		for v := range block {
			if p.IsFixed(int32(v)) && block[v] != start[v] {
				t.Fatalf("seed %d: fixed vertex %d moved", seed, v)
			}
		}
		Refine(parallel, p, again, Strong(), seed)
		if !slices.Equal(block, again) {
			t.Fatalf("seed %d: the result depends on the threads", seed)
		}
		improved += int(min(gain, 1))
	}
	if improved < 100 {
		t.Errorf("only %d of 150 random partitions improved", improved)
	}
}

func TestRefineLeavesUnsupportedProblems(t *testing.T) {
	g, block := graphtest.Grid(80, 10), raggedStripes(80, 10, 4)
	homes, twoWeights := partition.Balanced(g, 4, 0.1), partition.Balanced(g, 4, 0.1)
	homes.Home, homes.Stay, twoWeights.ExtraLimits = block, make([]int64, len(block)), [][]int64{twoWeights.Limits}
	twoWeights.Graph = graphtest.Grid(80, 10)
	twoWeights.Graph.ExtraWeights = [][]int64{make([]int64, len(block))}
	for _, p := range []*partition.Problem{homes, twoWeights} {
		if Refine(graphtest.Workspace(t, 1), p, block, Strong(), 1) != 0 || !slices.Equal(block, raggedStripes(80, 10, 4)) {
			t.Error("the partition changed")
		}
	}
}

func TestBatchesOfACliqueAreDisjoint(t *testing.T) {
	const k = 100
	var pairs []*blockPair
	for a := range int32(k) {
		for b := range a {
			pairs = append(pairs, &blockPair{blocks: [2]int32{b, a}})
		}
	}
	dealt := 0
	for _, batch := range layersOf(pairs, k) {
		busy := map[int32]bool{}
		for _, pair := range batch {
			busy[pair.blocks[0]], busy[pair.blocks[1]] = true, true
		}
		dealt += len(batch)
		if len(busy) != 2*len(batch) {
			t.Fatal("a block occurs twice in a batch")
		}
	}
	if dealt != len(pairs) {
		t.Errorf("dealt %d of %d pairs", dealt, len(pairs))
	}
}

func BenchmarkRefine(b *testing.B) {
	ws, p := graphtest.Workspace(b, 0), partition.Balanced(graphtest.Grid(800, 500), 16, 0.03)
	start, block := raggedStripes(800, 500, 16), make([]int32, p.Graph.N())
	b.ReportAllocs()
	for b.Loop() {
		copy(block, start)
		Refine(ws, p, block, Strong(), 1)
	}
	b.ReportMetric(float64(p.Graph.M())*float64(b.N)/b.Elapsed().Seconds(), "edges/s")
}

func TestARoundCountsOnlyItsOwnSteps(t *testing.T) {
	ws, g := graphtest.Workspace(t, 2), graphtest.Grid(40, 40)
	var taken []int64
	for _, earlier := range []int64{0, 1 << 30} {
		block := make([]int32, g.N())
		for v := range block {
			block[v] = int32(v/400*4 + (v+v/40%3)%40/10)
		}
		r := newGraphRefiner(ws, refine.NewLevel(ws, refine.Request{Problem: partition.Balanced(g, 16, 0.1)}, block), Strong())
		r.steps, r.Effort = earlier, 1<<30
		r.round(1)
		taken = append(taken, r.steps-earlier)
	}
	if taken[0] == 0 || taken[0] != taken[1] {
		t.Errorf("one round takes %d steps, or %d after others", taken[0], taken[1])
	}
}
