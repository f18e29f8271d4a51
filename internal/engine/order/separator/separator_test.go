package separator

import (
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
)

// weigh returns the separator's weight, and whether it parts two sides within the limit.
func weigh(g *csr.Graph, side []uint8, limit int64) (weight int64, valid bool) {
	var weights [3]int64
	for v := range int32(g.N()) {
		weights[side[v]] += g.VertexWeight(v)
		if slices.ContainsFunc(g.Neighbors(v), func(u int32) bool { return side[u]+side[v] == 1 }) {
			return 0, false
		}
	}
	return weights[Middle], max(weights[0], weights[1]) <= limit && slices.Contains(side, 0) && slices.Contains(side, 1)
}

// bruteForce tries all sides for the given vertices, and returns the least weight, or -1.
func bruteForce(g *csr.Graph, side []uint8, free []int32, limit int64) int64 {
	if len(free) == 0 {
		if weight, valid := weigh(g, side, limit); valid {
			return weight
		}
		return -1
	}
	least := int64(-1)
	for side[free[0]] = range uint8(3) {
		if weight := bruteForce(g, side, free[1:], limit); weight >= 0 && (least < 0 || weight < least) {
			least = weight
		}
	}
	return least
}

func levelOf(g *csr.Graph) *level {
	return &level{offsets: g.Offsets, adj: g.Adj, weight: g.VertexWeights, load: g.VertexWeights}
}

func TestLightestAgainstBruteForce(t *testing.T) {
	const cases = 400
	misses := 0
	for seed := range uint64(cases) {
		random := rng.New(seed)
		n := 2 + random.Intn(8)
		g := graphtest.Random(seed, n, random.Intn(4*n))
		if seed%2 == 1 {
			g = graphtest.WithVertexWeights(g, seed, 0, []int{0, 1, 9, 9, 1 << 55}[seed%5])
		}
		limit := (g.TotalVertexWeight() + 1) / 2
		limit += limit * int64(random.Intn(3)) / 5
		side, all := make([]uint8, n), make([]int32, n)
		random.Permute(all)
		want := bruteForce(g, side, all, limit)
		found := Lightest(new(csr.Workspace), g, limit, Default, seed, side)
		got, valid := weigh(g, side, limit)
		if found != (want >= 0) || found && (!valid || got < want) {
			t.Fatalf("seed %d: found is %v, with the sides %v; the least weight is %d", seed, found, side, want)
		}
		if found && got > want {
			misses++
			t.Logf("seed %d: weight %d, want %d", seed, got, want)
		}
	}
	if misses > cases/50 {
		t.Errorf("%d of %d separators are not the lightest", misses, cases)
	}
}

func TestFlowFindsTheLightestSeparatorInItsBand(t *testing.T) {
	for seed := range uint64(60) {
		g := graphtest.WithVertexWeights(graphtest.Grid(2+int(seed%2), 6), seed, 1, 9)
		ws, limit := new(csr.Workspace), g.TotalVertexWeight()
		s, r := newState(ws, levelOf(g)), newSearch(levelOf(g), Goal{Limit: limit}, Effort{}).newRefiner(ws, g.N())
		for v := range s.side {
			s.side[v] = [6]uint8{0, 0, 0, Middle, 1, 1}[v%6]
		}
		s.recount()
		band, _ := r.band(&s, 1, limit, make([]int32, g.N()))
		want := bruteForce(g, slices.Clone(s.side), band, limit)
		r.flow(&s, 1, limit)
		if got, valid := weigh(g, s.side, limit); !valid || got != want || got != s.size {
			t.Fatalf("seed %d: weight %d, counted as %d, want %d", seed, got, s.size, want)
		}
	}
}

func TestRefinersKeepTheirSumsAndNeverLose(t *testing.T) {
	for seed := range uint64(100) {
		g := graphtest.WithVertexWeights(graphtest.Random(seed, 150, 100+3*int(seed)), seed, 0, 5)
		ws, x := new(csr.Workspace), newSearch(levelOf(g), Goal{g.TotalVertexWeight() * 6 / 10, float64(seed % 2)}, Default)
		s, fresh, r := newState(ws, levelOf(g)), newState(ws, levelOf(g)), x.newRefiner(ws, g.N())
		r.growInLayers(&s, 0)
		for i, refine := range []func(){func() { r.flows(&s, 1, 2) }, func() { r.fm(&s) }, func() { r.flows(&s, 1, 9) }} {
			before := x.score(&s.sums)
			refine()
			copy(fresh.side, s.side)
			fresh.recount()
			if _, valid := weigh(g, s.side, x.Limit); !valid || before.less(x.score(&s.sums)) ||
				fresh.sums != s.sums || !slices.Equal(fresh.members, slices.Sorted(slices.Values(s.members))) {
				t.Fatalf("seed %d, step %d: from %v to %v, recounted as %v", seed, i, before, s.sums, fresh.sums)
			}
		}
	}
}

func TestGainQueuePopsByRank(t *testing.T) {
	const n, most = 200, 1 << 40
	random, q, gains := rng.New(1), newGainQueue(new(csr.Workspace), n, most), make([]int64, n)
	q.clear()
	for v := range int32(n) {
		gains[v] = int64(random.Intn(64)-32) << random.Intn(30)
		q.push(v, gains[v])
		u := int32(random.Intn(int(v + 1)))
		q.raise([]int32{u}, 7)
		gains[u] += 7
	}
	for _, want := range slices.Backward(slices.Sorted(slices.Values(gains))) {
		if got := gains[q.pop()]; 16*max(got-want, want-got) > max(want, -want) {
			t.Fatalf("popped the gain %d, want %d within a sixteenth", got, want)
		}
	}
	if q.pop() >= 0 {
		t.Error("a vertex is left")
	}
}

func TestCoarseningMatchesContract(t *testing.T) {
	for seed := range uint64(60) {
		g := []*csr.Graph{graphtest.Random(seed, 300, 10*int(seed)), graphtest.Network(seed, 300, 4), graphtest.Star(300)}[seed%3]
		g = graphtest.WithVertexWeights(g, seed, 0, 3)
		ws, l := new(csr.Workspace), *levelOf(g)
		for range 3 {
			coarse, cluster := l.coarsen(ws, 2+int(seed%4), 100, seed)
			if 4*coarse.n() > 3*l.n() {
				t.Fatalf("seed %d: %d vertices shrink only to %d", seed, l.n(), coarse.n())
			}
			l, g = coarse, csr.Contract(ws, g, cluster, coarse.n())
			for v := range int32(g.N()) {
				row := l.neighbors(v)
				for i, u := range g.Neighbors(v) {
					if at := slices.Index(row, u); at < 0 || l.strength[l.offsets[v]+int64(at)] != float32(g.EdgeWeight(g.Offsets[v]+int64(i))) {
						t.Fatalf("seed %d: the arc from %d to %d is wrong", seed, v, u)
					}
				}
				if len(row) != g.Degree(v) || l.weight[v] != g.VertexWeight(v) || l.load[v] != l.weight[v] {
					t.Fatalf("seed %d: vertex %d is wrong", seed, v)
				}
			}
		}
	}
}

func TestKnownSeparators(t *testing.T) {
	var rings [][2]int // three of 500 vertices, so that one must be cut
	for v := range 1500 {
		rings = append(rings, [2]int{v, v - v%500 + (v+1)%500})
	}
	var hubs [][2]int // two networks that only the first ten vertices join
	for v := 10; v < 3000; v++ {
		hubs = append(hubs, [2]int{v, v / 2 % 10}, [2]int{v, 10 + v%2 + 2*rng.Below(rng.Hash(1, v), 1495)}, [2]int{v, 10 + v%2 + 2*rng.Below(rng.Hash(2, v), 1495)})
	}
	for name, c := range map[string]struct {
		g    *csr.Graph
		most int64
	}{
		"grid": {graphtest.Grid(30, 120), 30}, "star": {graphtest.Star(3000), 1}, "path": {graphtest.Grid(1, 3000), 1},
		"rings": {graphtest.FromPairs(1500, rings), 2}, "hubs": {graphtest.FromPairs(3000, hubs), 10},
		"rings and dust": {graphtest.FromPairs(2100, rings), 0},
	} {
		limit, side, other := int64(c.g.N())*6/10, make([]uint8, c.g.N()), make([]uint8, c.g.N())
		for _, effort := range []Effort{Fast, Default} {
			Lightest(graphtest.Workspace(t, 1), c.g, limit, effort, 1, side)
			Lightest(graphtest.Workspace(t, 4), c.g, limit, effort, 1, other)
			if got, valid := weigh(c.g, side, limit); !valid || got > c.most || !slices.Equal(side, other) {
				t.Errorf("%s, %d tries: weight %d, want %d; valid: %v; same on more threads: %v", name, effort.Tries, got, c.most, valid, slices.Equal(side, other))
			}
		}
	}
}
