package volume

import (
	"fmt"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// paperRounds is section 4 of the paper, with a recount for every move.
func paperRounds(p *partition.Problem, block []int32, seed uint64) {
	onBoundary := func(v int32) bool {
		return slices.ContainsFunc(p.Graph.Neighbors(v), func(u int32) bool { return block[u] != block[v] })
	}
	random := rng.New(seed)
	for range 20 {
		var boundary []int32
		for v := range int32(len(block)) {
			if onBoundary(v) {
				boundary = append(boundary, v)
			}
		}
		random.Shuffle(boundary)
		for _, v := range boundary {
			if !onBoundary(v) || p.IsFixed(v) {
				continue
			}
			before := measure(p, block, Maximum)
			block[v] ^= 1
			if measure(p, block, Maximum) > before || p.State(new(csr.Workspace), block).Overload() > 0 || !slices.Contains(block, block[v]^1) {
				block[v] ^= 1
			}
		}
	}
}

func TestGreedyBisectionFollowsThePaper(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for seed := range uint64(24) {
		p, got := randomProblem(seed, 40, 2)
		want := slices.Clone(got)
		Greedy(ws, p, got, false, seed)
		paperRounds(p, want, seed)
		if !slices.Equal(got, want) {
			t.Fatalf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}

func TestGreedyKeepsConstraintsAndNeverLoses(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for seed := range uint64(40) {
		p, block := randomProblem(seed, 150, []int{1, 3, 8, 70, 150}[seed%5])
		before := measure(p, block, Maximum)
		Greedy(ws, p, block, false, seed)
		requireValid(t, p, block)
		after := measure(p, block, Maximum)
		if after > before || after == before && (p.K() == 3 || p.K() == 8) {
			t.Fatalf("seed %d, k=%d: objective went from %d to %d", seed, p.K(), before, after)
		}
	}
}

func TestGreedyIsTheSameOnAnyThreads(t *testing.T) {
	g := graphtest.Network(1, 6000, 4)
	for _, k := range []int{16, 100} {
		p, got, want := partition.Balanced(g, k, 0.03), stripes(g.N(), k), stripes(g.N(), k)
		Greedy(graphtest.Workspace(t, 1), p, want, false, 1)
		Greedy(graphtest.Workspace(t, 3), p, got, false, 1)
		if !slices.Equal(got, want) {
			t.Errorf("k=%d: three threads give another partition", k)
		}
	}
}

func BenchmarkGreedy(b *testing.B) {
	g := graphtest.Network(1, 20000, 8)
	for _, k := range []int{2, 16, 256} {
		b.Run(fmt.Sprint("k=", k), func(b *testing.B) {
			ws, p := graphtest.Workspace(b, 1), partition.Balanced(g, k, 0.03)
			b.ReportAllocs()
			for b.Loop() {
				Greedy(ws, p, stripes(g.N(), k), false, 1)
			}
			b.ReportMetric(float64(g.M())*float64(b.N)/b.Elapsed().Seconds(), "edges/s")
		})
	}
}
