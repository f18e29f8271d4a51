package edgepart

import (
	"fmt"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/vertexcut/replica"
)

func edgesOf(g *csr.Graph) *replica.Edges {
	ws := new(csr.Workspace)
	edges, _ := replica.NewEdges(ws, g.Oriented(ws))
	return edges
}

func limitOf(g *replica.Edges, k int, imbalance float64) int64 {
	return partition.Limit((g.Arcs()+int64(k)-1)/int64(k), imbalance)
}

// measure returns the replicas, and whether every block has an edge and keeps the limit.
func measure(g *replica.Edges, block []int32, k int, limit int64) (replicas int, valid bool) {
	loads, seen := make([]int64, k), make([]bool, g.N*k)
	for e, b := range block {
		loads[b] += int64(g.Weights[e])
		for _, v := range g.Ends[2*e : 2*e+2] {
			if at := &seen[int(v)*k+int(b)]; !*at {
				*at = true
				replicas++
			}
		}
	}
	return replicas, slices.Min(loads) > 0 && slices.Max(loads) <= limit
}

func solve(t *testing.T, ws *csr.Workspace, g *replica.Edges, k int, limit int64) (block []int32, replicas int) {
	t.Helper()
	block = make([]int32, g.M())
	if err := Partition(ws, g, k, limit, 1, block); err != nil {
		t.Fatal(err)
	}
	replicas, valid := measure(g, block, k, limit)
	if !valid {
		t.Fatalf("%d edges, k = %d: a block is empty or over %d", g.M(), k, limit)
	}
	return block, replicas
}

// optimum tries every partition, and returns 0 if none is valid.
func optimum(g *replica.Edges, k int, limit int64) (best int) {
	block := make([]int32, g.M())
	for {
		if replicas, valid := measure(g, block, k, limit); valid && (best == 0 || replicas < best) {
			best = replicas
		}
		e := slices.IndexFunc(block, func(b int32) bool { return int(b) < k-1 })
		if e < 0 {
			return best
		}
		block[e]++
		clear(block[:e])
	}
}

func TestAgainstBruteForce(t *testing.T) {
	ws, random := graphtest.Workspace(t, 1), rng.New(1)
	var got, want, refused int
	for seed := range uint64(80) {
		g := edgesOf(graphtest.Random(seed, 7, 8))
		for e := range g.Weights {
			g.Weights[e] = uint8(1 + min(1, random.Intn(1+int(seed%8))))
		}
		k := min(g.M(), 2+random.Intn(2))
		limit := limitOf(g, k, 0)
		best := optimum(g, k, limit)
		if best == 0 {
			refused++
			if Partition(ws, g, k, limit, 1, make([]int32, g.M())) == nil {
				t.Fatalf("seed %d: no error, but no valid partition", seed)
			}
			continue
		}
		_, replicas := solve(t, ws, g, k, limit)
		got, want = got+replicas, want+best
	}
	if refused == 0 || float64(got) > 1.03*float64(want) {
		t.Errorf("%d replicas where %d suffice, and %d graphs refused", got, want, refused)
	}
}

func TestKnownShapes(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	var apart, cliques [][2]int
	for v := range 600 {
		apart = append(apart, [2]int{2 * v, 2*v + 1})
		for u := v - v%10; u < v; u++ {
			cliques = append(cliques, [2]int{u, v})
		}
	}
	for _, test := range []struct {
		name    string
		g       *csr.Graph
		k, most int
	}{
		{"star", graphtest.Star(1001), 10, 1010},
		{"star, an edge per block", graphtest.Star(201), 200, 400},
		{"path", graphtest.Grid(1, 2001), 8, 2001 + 2*7},
		{"grid", graphtest.Grid(40, 40), 4, 1600 + 90},
		{"single edges", graphtest.FromPairs(5000, apart), 7, 1200},
		{"cliques", graphtest.FromPairs(600, cliques), 6, 600},
	} {
		g := edgesOf(test.g)
		if _, replicas := solve(t, ws, g, test.k, limitOf(g, test.k, 0.03)); replicas > test.most {
			t.Errorf("%s: %d replicas, want at most %d", test.name, replicas, test.most)
		}
	}
}

func TestBeatsExpansionOnAnyThreads(t *testing.T) {
	g := edgesOf(graphtest.Network(1, 5000, 6))
	for _, k := range []int{8, 150} {
		ws, limit := graphtest.Workspace(t, 1), limitOf(g, k, 0.03)
		want, replicas := solve(t, ws, g, k, limit)
		if got, _ := solve(t, graphtest.Workspace(t, 3), g, k, limit); !slices.Equal(got, want) {
			t.Errorf("k = %d: the result depends on the threads", k)
		}
		problem{newIncidence(ws, g), k, limit, 1}.expand(ws, want)
		if plain, valid := measure(g, want, k, limit); !valid || float64(replicas) > 0.97*float64(plain) {
			t.Errorf("k = %d: %d replicas, and expansion (valid: %v) has %d", k, replicas, valid, plain)
		}
	}
}

func TestRefinementKeepsADenseCoreApart(t *testing.T) {
	// The clique would save replicas in one block, and has edges for three.
	var pairs [][2]int
	for v := range 3000 {
		pairs = append(pairs, [2]int{v, v + 1})
		for u := 0; u < v && v < 100; u++ {
			pairs = append(pairs, [2]int{u, v})
		}
	}
	const k = 5
	ws, g := graphtest.Workspace(t, 1), edgesOf(graphtest.FromPairs(3001, pairs))
	block, limit := make([]int32, g.M()), limitOf(g, k, 0.03)
	p := problem{newIncidence(ws, g), k, limit, 1}
	p.expand(ws, block)
	before, _ := measure(g, block, k, limit)
	p.refine(ws, block)
	if after, valid := measure(g, block, k, limit); !valid || after > before {
		t.Errorf("from %d replicas to %d (valid: %v)", before, after, valid)
	}
}

func TestGroupStaysConsistent(t *testing.T) {
	ws, random := graphtest.Workspace(t, 2), rng.New(2)
	for _, k := range []int{3, maxGroup} {
		g := edgesOf(graphtest.Network(2, 500, 4))
		block, edges, members, slots := make([]int32, g.M()), make([]int32, g.M()), make([]int32, k), make([]uint8, k)
		for e := range block {
			block[e], edges[e] = int32(random.Intn(k)), int32(e)
		}
		for b := range members {
			members[b], slots[b] = int32(b), uint8(b)
		}
		limit := limitOf(g, k, 0.03)
		a := newGroup(ws, newIncidence(ws, g), members, edges, block, slots, nil)
		a.anneal(ws, limit, 0, 10, 10, 1)
		got := a.write(ws, block)
		if want, _ := measure(g, block, k, limit); got != int64(want) {
			t.Errorf("k = %d: %d replicas, want %d", k, got, want)
		}
		var loads [maxGroup]int64
		for _, b := range block {
			loads[b]++
		}
		presence, counts := a.presence, a.counts
		a.countAll(ws)
		if loads != a.loads || slices.Max(loads[:]) > limit || !slices.Equal(presence, a.presence) || !slices.Equal(counts, a.counts) {
			t.Errorf("k = %d: the tables differ from a recount, or a load of %v is over %d", k, loads, limit)
		}
		for arc, twin := range a.twins {
			if a.blocks[arc] != a.blocks[twin] {
				t.Fatalf("k = %d: the ends of an edge disagree", k)
			}
		}
	}
}

func BenchmarkPartition(b *testing.B) {
	ws, g := graphtest.Workspace(b, 0), edgesOf(graphtest.Network(1, 50_000, 8))
	block := make([]int32, g.M())
	for _, k := range []int{16, 256} {
		b.Run(fmt.Sprint("k=", k), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if err := Partition(ws, g, k, limitOf(g, k, 0.03), 1, block); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(g.M())*float64(b.N)/b.Elapsed().Seconds(), "edges/s")
		})
	}
}
