package hyper

import (
	"math"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/bisect"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/hyper/heatbath"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/internal/engine/refine/flow"
)

// randomProblem returns a hypergraph in which each vertex sends up to two nets,
// and a partition. A few nets are large enough for each width of counter.
func randomProblem(ws *csr.Workspace, seed uint64, n, k int, senders bool) (*Problem, []int32) {
	random := rng.New(seed)
	p := &Problem{Sent: []int32{0}}
	p.VertexCount, p.Offsets, p.VertexWeights, p.Limits = n, []int64{0}, make([]int64, n), slices.Repeat([]int64{int64(2 * n / k)}, k)
	block := make([]int32, n)
	for v := range int32(n) {
		block[v], p.VertexWeights[v] = int32(random.Intn(k)), int64(random.Intn(3))
		for range random.Intn(3) {
			others := random.Intn(5)
			if random.Intn(20) == 0 {
				others = random.Intn(n)
			}
			for i := range int32(others + 1) {
				p.Pins = append(p.Pins, (v+i)%int32(n))
			}
			p.Offsets, p.NetWeights = append(p.Offsets, int64(len(p.Pins))), append(p.NetWeights, int64(random.Intn(4)))
		}
		p.Sent = append(p.Sent, int32(len(p.NetWeights)))
	}
	if !senders {
		p.Sent = nil
	}
	p.Hypergraph = partition.Incident(ws, p.Hypergraph.Hypergraph)
	return p, block
}

// recount returns the traffic of each block, by the definition.
func recount(p *Problem, block []int32) []int64 {
	traffic := make([]int64, 1)
	if p.Sent != nil {
		traffic = make([]int64, p.K())
	}
	for e, cost := range p.NetWeights {
		pins, blocks := p.Net(int32(e)), map[int32]bool{}
		for _, v := range pins {
			blocks[block[v]] = true
		}
		sender := int32(0)
		if p.Sent != nil {
			sender = block[pins[0]]
		}
		further := int64(len(blocks) - 1)
		if p.Objective == Cut {
			further = min(further, 1)
		}
		traffic[sender] += cost * further
	}
	return traffic
}

func TestMovesKeepTheCountsExact(t *testing.T) {
	for seed, k := range []int{2, 3, 17, 64, 65, 200} {
		ws := graphtest.Workspace(t, 1+seed%3)
		p, block := randomProblem(ws, uint64(seed), 400, k, seed%2 == 0)
		s, random := NewState(ws, p, block), rng.New(0)
		for range 3000 {
			// Crowding into few blocks takes the counters to their extremes.
			if v, to := int32(random.Intn(p.N())), int32(random.Intn(1+random.Intn(k))); to != block[v] {
				s.Move(v, to)
			}
		}
		var moves []Move
		for v := range int32(p.N()) {
			if to := int32(random.Intn(k)); to != block[v] {
				moves = append(moves, Move{vertex: v, from: block[v], To: to})
				s.moveVertex(v, to, s.sends(v))
			}
		}
		s.moveAllPins(ws, moves)
		if want := recount(p, block); !slices.Equal(s.Traffic, want) {
			t.Fatalf("k=%d: traffic %v, want %v", k, s.Traffic, want)
		}
		if !slices.Equal(s.nets, NewState(ws, p, block).nets) {
			t.Fatalf("k=%d: the nets' sets differ from fresh ones", k)
		}
	}
}

func TestCountersHoldAllPinsOfANet(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for _, n := range []int{2, 3, 4, 15, 16, 255, 256, 65535, 65536} {
		h := &csr.Hypergraph{VertexCount: n, Offsets: []int64{0, int64(n)}, Pins: make([]int32, n)}
		work.Iota(ws, h.Pins)
		p := New(ws, h, partition.Constraints{Limits: []int64{0, 0, 0}}, Connectivity)
		s := NewState(ws, p, make([]int32, n))
		for _, to := range []int32{1, 2} {
			for v := range int32(n) {
				s.Move(v, to)
			}
			if want := (heatbath.Net{Present: 1 << to, Double: uint64(oneIf(n == 2)) << to, Cost: 1}); s.nets[0] != want {
				t.Fatalf("%d pins: the net is %+v, want %+v", n, s.nets[0], want)
			}
		}
	}
}

func TestProposalsStateTheChangeInPricedTraffic(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for seed, k := range []int{2, 9, 40, 100} {
		p, block := randomProblem(ws, uint64(seed), 120, k, true)
		a := newAnnealer(ws, NewState(ws, p, block), nil)
		a.batches = 1
		a.adjustTraffic(0)
		priced := func() (sum float64) {
			for b, traffic := range recount(p, block) {
				sum += float64(a.Price[b]) * float64(traffic)
			}
			return sum
		}
		for v := range int32(p.N()) {
			var m Move
			a.raters[0].Value.Draw(&m, v, rng.Hash(0, v))
			before := priced()
			a.Move(v, m.To)
			if want := priced() - before; math.Abs(float64(m.Cost)-want) > 0.01 {
				t.Fatalf("k=%d, vertex %d: proposed at %g, want %g", k, v, m.Cost, want)
			}
		}
	}
}

func TestContractionKeepsTheScore(t *testing.T) {
	ws := graphtest.Workspace(t, 2)
	for seed := range uint64(30) {
		p, start := randomProblem(ws, seed, 300, 2+int(seed%4), seed%2 == 0)
		cluster := make([]int32, p.N())
		merging := clustering{Problem: p, Style: Style{Rounds: 1 + int(seed%3)}, groups: start, volumes: p.degrees(ws), weights: partition.Kind{Weights: p.VertexWeights}, maxWeight: 6, seed: seed}
		clusters := merging.cluster(ws, cluster, 1)
		coarse := contract(ws, p, cluster, clusters, len(p.Pins), seed)
		if clusters > p.N()*2/3 || slices.Max(coarse.VertexWeights) > 6 {
			t.Fatalf("seed %d: %d clusters, weighing up to %d", seed, clusters, slices.Max(coarse.VertexWeights))
		}
		restricted, block := coarsen.Restrict(ws, start, cluster, clusters), make([]int32, p.N())
		work.Gather(ws, block, restricted, cluster)
		if !slices.Equal(block, start) {
			t.Fatalf("seed %d: a cluster crosses the start's blocks", seed)
		}
		random := rng.New(seed)
		random.Shuffle(restricted)
		work.Gather(ws, block, restricted, cluster)
		if got, want := coarse.Score(ws, restricted), p.Score(ws, block); got != want {
			t.Fatalf("seed %d: coarse score %v, fine score %v", seed, got, want)
		}
	}
}

func TestContractionDropsTheRepeatsOfALargeNet(t *testing.T) {
	const clusters = 5 * tablePins
	ws, h := graphtest.Workspace(t, 1), &csr.Hypergraph{VertexCount: 2 * clusters, Offsets: []int64{0, 2 * clusters}}
	var cluster []int32
	for v := range int32(h.N()) {
		h.Pins, cluster = append(h.Pins, v), append(cluster, v%clusters)
	}
	coarse := contract(ws, New(ws, h, partition.Constraints{}, Connectivity), cluster, clusters, len(h.Pins), 0)
	if !slices.Equal(coarse.Pins, cluster[:clusters]) {
		t.Errorf("%d pins, want each of %d clusters once", len(coarse.Pins), clusters)
	}
}

// objectives runs a test under both objectives, with each kind of counts.
func objectives(t *testing.T, test func(ws *csr.Workspace, p *Problem, block []int32, seed uint64)) {
	for seed, k := range []int{2, 2, 3, 3, 9, 9, 70, 70} {
		ws := graphtest.Workspace(t, 1+seed%3)
		p, block := randomProblem(ws, uint64(seed), 500, k, false)
		p.Objective = Objective(seed % 2)
		test(ws, p, block, uint64(seed))
	}
}

func TestGainsAreThoseOfARecount(t *testing.T) {
	objectives(t, func(ws *csr.Workspace, p *Problem, block []int32, seed uint64) {
		a, random := newAnnealer(ws, NewState(ws, p, block), nil), rng.New(seed)
		for range 200 {
			var m Move
			a.raters[0].Value.Draw(&m, int32(random.Intn(p.N())), random.Uint64())
			before := recount(p, block)[0]
			gain := a.Move(m.vertex, m.To)
			if want := before - recount(p, block)[0]; gain != want || m.Cost != float32(-want) {
				t.Fatalf("seed %d: a move gains %d and was proposed at %g, want %d", seed, gain, -m.Cost, want)
			}
		}
		if got, want := p.Score(ws, block), a.Score(); got != want {
			t.Fatalf("seed %d: score %v, and %v by the state", seed, got, want)
		}
	})
}

func TestPiecesAddUpToTheWhole(t *testing.T) {
	objectives(t, func(ws *csr.Workspace, p *Problem, block []int32, seed uint64) {
		parity, members := make([]int32, p.N()), [2][]int32{}
		for v, b := range block {
			parity[v], members[b%2] = b%2, append(members[b%2], int32(v))
		}
		sum := recount(p, parity)[0]
		for _, vertices := range members {
			piece, labels := p.Piece(ws, vertices), make([]int32, len(vertices))
			piece.Limits = p.Limits
			work.Gather(ws, labels, block, vertices)
			sum += recount(piece, labels)[0]
		}
		if want := recount(p, block)[0]; sum != want {
			t.Errorf("seed %d: the pieces add up to %d, want %d", seed, sum, want)
		}
	})
}

func TestBisectionStatesItsCut(t *testing.T) {
	objectives(t, func(ws *csr.Workspace, p *Problem, block []int32, seed uint64) {
		p.Limits = []int64{300, 300}
		b := Bisection{Style{Rounds: 1, Shrink: 3}, 30, bisect.Options{Starts: 5}}
		if got, want := b.Bisect(ws, p, seed, block), recount(p, block)[0]; got.Cost != want || got.Overload > 0 {
			t.Errorf("seed %d: score %v, want a cost of %d", seed, got, want)
		}
	})
}

func TestEachRefinerGainsWithinTheConstraints(t *testing.T) {
	for name, r := range map[string]Refiners{
		"annealing": {Annealing: Annealing{Sweeps: 20, Hot: 0.3, Cold: 0.05, Soft: 0.3, Loose: 0.8, Repairs: 20}},
		"two-way":   {Passes: 3},
		"flows":     {Flows: flow.Strong()},
	} {
		objectives(t, func(ws *csr.Workspace, p *Problem, block []int32, seed uint64) {
			if r.Passes > 0 && p.K() > 2 {
				return
			}
			p.Fixed = slices.Repeat([]int32{partition.Free}, p.N())
			// A net of one pin costs nothing, and makes the cut a small share, as flows demand.
			p.Pins, p.Offsets, p.NetWeights = append(p.Pins, 0), append(p.Offsets, int64(len(p.Pins)+1)), append(p.NetWeights, 1<<20)
			p.Hypergraph = partition.Incident(ws, p.Hypergraph.Hypergraph)
			copy(p.Fixed, block[:20])
			p.Admit(p.Loads(ws, block))
			before := p.Score(ws, block)
			r.Refine(ws, p, nil, p.Size(), seed, block)
			if after := p.Score(ws, block); after.Cost >= before.Cost || after.Overload > before.Overload || !slices.Equal(block[:20], p.Fixed[:20]) {
				t.Errorf("%s, seed %d: from %v to %v, or a fixed vertex has moved", name, seed, before, after)
			}
		})
	}
}

// In a chain of overlapping nets, the one light net is a cut that no single move leads towards.
func TestFlowsFindTheLightNet(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for pins := int32(2); pins <= 6; pins++ {
		h := &csr.Hypergraph{VertexCount: int(40*(pins-1) + 1), Offsets: []int64{0}, NetWeights: slices.Repeat([]int64{5}, 40)}
		for e := range int32(40) {
			for i := range pins {
				h.Pins = append(h.Pins, e*(pins-1)+i)
			}
			h.Offsets = append(h.Offsets, int64(len(h.Pins)))
		}
		h.NetWeights[23] = 2
		p, block := New(ws, h, partition.Constraints{Limits: slices.Repeat([]int64{int64(h.N() * 2 / 3)}, 2)}, Connectivity), make([]int32, h.N())
		work.Fill(ws, block[h.N()/2:], 1)
		Refiners{Flows: flow.Strong()}.Refine(ws, p, nil, p.Size(), 0, block)
		if score := p.Score(ws, block); score.Cost != 2 || score.Overload > 0 {
			t.Errorf("nets of %d pins: score %v, want a cost of 2", pins, score)
		}
	}
}

func TestThinningKeepsTheScoreInTheMean(t *testing.T) {
	ws := graphtest.Workspace(t, 2)
	p, block := randomProblem(ws, 1, 1000, 4, false)
	cluster := make([]int32, p.N())
	work.Iota(ws, cluster)
	const samples = 100
	var cost, pins float64
	for seed := range uint64(samples) {
		thin := contract(ws, p, cluster, p.N(), len(p.Pins)/3, seed)
		cost, pins = cost+float64(recount(thin, block)[0])/samples, pins+float64(len(thin.Pins))/samples
	}
	if want := float64(recount(p, block)[0]); math.Abs(cost/want-1) > 0.03 || pins > 0.35*float64(len(p.Pins)) {
		t.Errorf("a mean cost of %g with %g of %d pins, want %g with a third", cost, pins, len(p.Pins), want)
	}
}

func TestCoarseningKeepsFixedVerticesAndHomesApart(t *testing.T) {
	objectives(t, func(ws *csr.Workspace, p *Problem, block []int32, seed uint64) {
		for v := range block {
			block[v] = block[v]%3 - 1
		}
		labels := func(p *Problem) *[]int32 { return [...]*[]int32{&p.Fixed, &p.Home}[seed%2] }
		*labels(p) = block
		levels := Style{Rounds: 2, Fringe: 0.7, Shrink: 3, Communities: int(seed / 2 % 2)}.Coarsen(ws, p, 20, 0.1, nil, seed)
		if len(levels) < 3 {
			t.Fatalf("seed %d: only %d levels", seed, len(levels))
		}
		for depth, level := range levels[:len(levels)-1] {
			projected := make([]int32, level.Problem.N())
			work.Gather(ws, projected, *labels(levels[depth+1].Problem), level.Parent)
			if !slices.Equal(projected, *labels(level.Problem)) {
				t.Errorf("seed %d: level %d merges vertices that differ", seed, depth)
			}
		}
	})
}

func TestSharesKeepTheSumsExact(t *testing.T) {
	const n, k = 60000, 4
	h, start := &csr.Hypergraph{VertexCount: n, Offsets: []int64{0}}, make([]int32, n)
	for v := range int32(n) {
		h.Pins = append(h.Pins, v, (v+1)%n, (v+7)%n)
		h.Offsets, start[v] = append(h.Offsets, int64(len(h.Pins))), int32(rng.Below(rng.Hash(0, v), k))
	}
	c := partition.Constraints{Limits: slices.Repeat([]int64{n/k + n/50}, k), Home: start, Stay: slices.Repeat([]int64{1}, n)}
	var results [][]int32
	for _, threads := range []int{1, 5} {
		ws, block := graphtest.Workspace(t, threads), slices.Clone(start)
		p := New(ws, h, c, Connectivity)
		a := newAnnealer(ws, NewState(ws, p, block), nil)
		a.Annealing = Annealing{Sweeps: 3, Hot: 0.5, Cold: 0.3}
		for sweep := range a.Sweeps {
			a.sweep(ws, sweep, 1)
		}
		if got, want := a.Score(), p.Score(ws, block); got != want || got.Overload > 0 || a.shares == nil {
			t.Errorf("%d threads: score %v, want %v, with moves in shares", threads, got, want)
		}
		results = append(results, block)
	}
	if !slices.Equal(results[0], results[1]) {
		t.Error("the partition depends on the threads")
	}
}

func TestEveryLevelOfALargeInputIsFreed(t *testing.T) {
	const n = ThinPins/8 + 1
	ws, h := graphtest.Workspace(t, 1), &csr.Hypergraph{VertexCount: n, Offsets: []int64{0}}
	for v := range int32(n) {
		for i := range int32(8) {
			h.Pins = append(h.Pins, (v+i)%n)
		}
		h.Offsets = append(h.Offsets, int64(len(h.Pins)))
	}
	p := New(ws, h, partition.Constraints{}, Connectivity)
	levels := Style{Rounds: 1, Shrink: 6, PinShare: 0.6}.Coarsen(ws, p, 400, 0.01, nil, 1)
	kept := slices.IndexFunc(levels, func(level Level) bool { return level.Free == nil })
	if len(levels) < 3 || kept != len(levels)-1 {
		t.Errorf("level %d of %d does not free the coarser ones", kept, len(levels))
	}
}
