package multilevel

import (
	"fmt"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/hyper"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// ring returns nets of up to five pins, each within so many vertices of a ring. A few have one pin or none.
func ring(t *testing.T, seed uint64, n, nets, reach int) *csr.Hypergraph {
	random, offsets := rng.New(seed), []int64{0}
	var pins []int32
	for range nets {
		first := random.Intn(n)
		for range random.Intn(6) {
			pins = append(pins, int32((first+random.Intn(reach))%n))
		}
		offsets = append(offsets, int64(len(pins)))
	}
	h, err := csr.NewHypergraph(nil, n, offsets, pins)
	if err != nil {
		t.Fatal(err)
	}
	return h
}

func evenLimits(total, k int, imbalance float64) []int64 {
	return slices.Repeat([]int64{partition.Limit(int64((total+k-1)/k), imbalance)}, k)
}

// solveNets returns a valid partition and its cost.
func solveNets(t *testing.T, ws *csr.Workspace, preset Preset, h *csr.Hypergraph, c partition.Constraints, objective hyper.Objective) ([]int32, int64) {
	t.Helper()
	defer work.MarkAll(ws).Release()
	p, block := hyper.New(ws, h, c, objective), make([]int32, h.N())
	err := PartitionHypergraph(ws, p, preset.HyperPlan(h, p.K()), Config{}, 1, block)
	score := p.Score(ws, block)
	if err != nil || score.Overload > 0 {
		t.Fatalf("preset %d, k=%d: score %v, error %v", preset, p.K(), score, err)
	}
	for v, b := range c.Fixed {
		if b != partition.Free && block[v] != b {
			t.Fatalf("preset %d: the fixed vertex %d has moved", preset, v)
		}
	}
	return block, score.Cost
}

func TestSmallHypergraphsGetTheirOptimum(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for seed := range 24 {
		n, k, objective := 9, 2+seed%2, hyper.Objective(seed/2%2)
		h, c := ring(t, uint64(seed), n, 16, 6), partition.Constraints{Limits: evenLimits(n, k, 0.25*float64(seed%3))}
		p, least := hyper.New(ws, h, c, objective), int64(1<<60)
		graphtest.LeastCut(graphtest.FromPairs(n, nil), k, func(block []int32) bool {
			if score := p.Score(ws, block); score.Overload == 0 {
				least = min(least, score.Cost)
			}
			return false
		})
		if _, cost := solveNets(t, ws, Default, h, c, objective); cost != least {
			t.Errorf("seed %d: cost %d, want %d", seed, cost, least)
		}
	}
}

func TestHypergraphsMeetAllConstraintsOnAnyThreads(t *testing.T) {
	const n = 4000
	one, many := graphtest.Workspace(t, 1), graphtest.Workspace(t, 7)
	for i, k := range []int{2, 5, 16, 100, 3, 70} {
		h, c := ring(t, uint64(i), n, 2*n, 30), partition.Constraints{Limits: evenLimits(n, k, 0.03)}
		if i%2 == 1 {
			h.ExtraWeights = [][]int64{make([]int64, n)}
			work.Fill(one, h.ExtraWeights[0][:n/4], 2)
			c.ExtraLimits, c.Floors = [][]int64{evenLimits(n/2, k, 0.1)}, [][]int64{slices.Repeat([]int64{int64(n/k - 2)}, k), make([]int64, k)}
		}
		if i%3 == 2 {
			c.Fixed = slices.Repeat([]int32{partition.Free}, n)
			for b := range k {
				c.Fixed[b*7] = int32(b)
			}
		}
		preset, objective := Preset(i%3), hyper.Objective(i/4)
		want, _ := solveNets(t, one, preset, h, c, objective)
		if got, _ := solveNets(t, many, preset, h, c, objective); !slices.Equal(got, want) {
			t.Errorf("k=%d: the partition depends on the threads", k)
		}
	}
}

func TestAWarmHypergraphMovesLittle(t *testing.T) {
	const n, k = 3000, 6
	ws, h := graphtest.Workspace(t, 2), ring(t, 1, n, 2*n, 30)
	c := partition.Constraints{Limits: evenLimits(n, k, 0.03)}
	old, before := solveNets(t, ws, Fast, h, c, hyper.Connectivity)
	c.Home, c.Stay = slices.Clone(old), slices.Repeat([]int64{1}, n)
	for v := 0; v < n; v += 20 {
		c.Home[v] = partition.Free
	}
	if block, cost := solveNets(t, ws, Default, h, c, hyper.Connectivity); cost > before+before/20 || c.Moves(ws, block) > n/50 {
		t.Errorf("cost %d after %d, with %d moves", cost, before, c.Moves(ws, block))
	}
}

// Work in the square of a net's pins would not end.
func TestANetOfAllVertices(t *testing.T) {
	n := 1<<20 + 1<<10 // enough for the levels to be freed
	if testing.Short() {
		n = 1 << 16
	}
	ws, h := graphtest.Workspace(t, 2), &csr.Hypergraph{VertexCount: n, Offsets: []int64{0, int64(n)}, Pins: make([]int32, n)}
	work.Iota(ws, h.Pins)
	for v := range int32(n / 4) {
		h.Pins = append(h.Pins, 4*v, 4*v+1, 4*v+2, 4*v+3)
		h.Offsets = append(h.Offsets, int64(len(h.Pins)))
	}
	for _, k := range []int{2, 128} {
		if _, cost := solveNets(t, ws, Fast, h, partition.Constraints{Limits: evenLimits(n, k, 0.03)}, hyper.Connectivity); cost != int64(k-1) {
			t.Errorf("k=%d: connectivity %d, want %d", k, cost, k-1)
		}
	}
}

// Every problem here admits a known partition, so the search must find a valid one.
func TestOddHypergraphs(t *testing.T) {
	ws := graphtest.Workspace(t, 2)
	for seed := range uint64(150) {
		random := rng.New(seed)
		n := 2 + random.Intn(1<<random.Intn(10))
		k, h := 2+random.Intn(min(n-1, 1<<random.Intn(9))), ring(t, seed, n, random.Intn(3)*random.Intn(2*n), 1+random.Intn(n))
		weights := func(count int) []int64 {
			list, most := make([]int64, count), []int{0, 1, 3, 1 << 45}[random.Intn(4)]
			for i := range list {
				list[i] = int64(random.Intn(most + 1))
			}
			return list
		}
		if random.Intn(2) == 0 {
			h.NetWeights = weights(h.M())
		}
		if random.Intn(2) == 0 {
			h.VertexWeights = weights(n)
		}
		known := make([]int32, n)
		for v := range known {
			known[v] = int32(v % k)
		}
		c := partition.Constraints{Limits: partition.Loads(ws, h.VertexWeights, known, k)}
		for b, load := range c.Limits {
			c.Limits[b] = load + load/8 + slices.Max(append(h.VertexWeights, 0))
		}
		some := func() []int32 {
			labels := slices.Clone(known)
			work.Fill(ws, labels[random.Intn(n+1):], partition.Free)
			return labels
		}
		switch random.Intn(4) {
		case 0:
			c.Fixed = some()
		case 1:
			c.Home, c.Stay = some(), weights(n)
		}
		t.Run(fmt.Sprint(seed), func(t *testing.T) { solveNets(t, ws, Preset(seed%5/2), h, c, hyper.Objective(seed%2)) })
	}
}
