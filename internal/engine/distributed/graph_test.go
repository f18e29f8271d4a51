package distributed

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/distributed/comm"
)

// all is a bound on the arcs that no graph reaches.
const all = math.MaxInt64

// evenStarts gives each rank about as many vertices.
func evenStarts(n, ranks int) []int64 {
	starts := make([]int64, ranks+1)
	for r := range starts {
		starts[r] = int64(r * n / ranks)
	}
	return starts
}

// unevenStarts leaves about a third of the ranks without vertices.
func unevenStarts(seed uint64, n, ranks int) []int64 {
	random, starts := rng.New(seed), make([]int64, ranks+1)
	for r := 1; r < ranks; r++ {
		starts[r] = int64(random.Intn(n + 1))
		if random.Intn(3) == 0 {
			starts[r] = starts[r-1]
		}
	}
	starts[ranks] = int64(n)
	slices.Sort(starts)
	return starts
}

// shuffled returns g with its vertices in a random order.
func shuffled(g *csr.Graph, seed uint64) *csr.Graph {
	random, order := rng.New(seed), make([]int32, g.N())
	random.Permute(order)
	return csr.Subgraph(nil, g, order)
}

func shifted[I Index, T Index](values []T, by int64) (result []I) {
	for _, x := range values {
		result = append(result, I(int64(x)+by))
	}
	return result
}

// rowsOf returns a rank's rows, in arrays of their own. Those without entries are nil.
func rowsOf[I Index](g *csr.Graph, starts []int64, rank int, base int64) Rows[I] {
	lo, hi := starts[rank], starts[rank+1]
	from, to := g.Offsets[lo], g.Offsets[hi]
	rows := Rows[I]{
		Starts: shifted[I](starts, base), Offsets: shifted[I](g.Offsets[lo:hi+1], base-from), Heads: shifted[I](g.Adj[from:to], base),
		Base: I(base),
	}
	if len(g.ExtraWeights) > 0 { // else 0 must do
		rows.Kinds = 1 + len(g.ExtraWeights)
	}
	if g.EdgeWeights != nil {
		rows.EdgeWeights = shifted[I](g.EdgeWeights[from:to], 0)
	}
	for v := lo; v < hi && g.VertexWeights != nil; v++ {
		for _, weights := range kindsOf(g) {
			rows.VertexWeights = append(rows.VertexWeights, I(weights[v]))
		}
	}
	return rows
}

// onRanks runs body on each rank's view of g.
func onRanks(g *csr.Graph, starts []int64, threads int, body func(g *Graph)) []comm.Traffic {
	return comm.Run(len(starts)-1, func(c comm.Comm) {
		ws := csr.NewWorkspace(threads)
		defer ws.Close()
		work.MapMemory(ws)
		body(NewGraph(ws, c, rowsOf[int64](g, starts, c.Rank(), 0)))
	})
}

func edgesOf(g *csr.Graph) map[[2]int32]int64 {
	edges := map[[2]int32]int64{}
	for v := range int32(g.N()) {
		for i, u := range g.Neighbors(v) {
			edges[[2]int32{v, u}] += g.EdgeWeight(g.Offsets[v] + int64(i))
		}
	}
	return edges
}

func sameGraph(a, b *csr.Graph) bool {
	return a.N() == b.N() && a.M() == b.M() && maps.Equal(edgesOf(a), edgesOf(b)) && reflect.DeepEqual(kindsOf(a), kindsOf(b))
}

func withKinds(g *csr.Graph, kinds int) *csr.Graph {
	weighted := graphtest.WithVertexWeights(g, 1, 0, 9)
	for kind := 1; kind < kinds; kind++ {
		weighted.ExtraWeights = append(weighted.ExtraWeights, graphtest.WithVertexWeights(g, uint64(1+kind), 0, 3*kind).VertexWeights)
	}
	return weighted
}

func TestGatherReturnsTheInput(t *testing.T) {
	for seed := range uint64(24) {
		g := graphtest.Random(seed, 1+int(seed)*9, int(seed*seed))
		if seed%2 == 0 {
			g = withKinds(graphtest.WithEdgeWeights(g, seed, 0, 5), 1+int(seed%3))
		}
		starts := unevenStarts(seed, g.N(), 1+int(seed%7))
		comm.Run(len(starts)-1, func(c comm.Comm) {
			ws := new(csr.Workspace)
			own := NewGraph(ws, c, rowsOf[int32](g, starts, c.Rank(), int64(seed/2%2)))
			if err := own.local.Validate(ws); err != nil || !sameGraph(own.gather(all), g) {
				t.Errorf("seed %d, rank %d: another graph, or %v", seed, c.Rank(), err)
			}
		})
	}
}

func TestLoopsGoAndRepeatsCountOnce(t *testing.T) {
	starts := []int64{0, 2, 3, 4}
	listed := &csr.Graph{Offsets: []int64{0, 4, 6, 9, 11}, Adj: []int32{0, 2, 1, 2, 0, 1, 0, 3, 0, 3, 2}}
	want := map[[2]int32]int64{{0, 1}: 1, {1, 0}: 1, {0, 2}: 1, {2, 0}: 1, {2, 3}: 1, {3, 2}: 1}
	onRanks(listed, starts, 1, func(g *Graph) {
		if whole := g.gather(all); whole.Validate(g.ws) != nil || !maps.Equal(edgesOf(whole), want) {
			t.Errorf("got %+v", whole)
		}
	})
}

func faultOf(c comm.Comm, rows Rows[int64]) (err error) {
	defer work.Catch(&err)
	NewGraph(new(csr.Workspace), c, rows)
	return nil
}

func TestBadRowsOnOneRankAreAnErrorOnAll(t *testing.T) {
	g := withKinds(graphtest.WithEdgeWeights(graphtest.Grid(6, 6), 1, 1, 5), 2)
	starts := evenStarts(g.N(), 3)
	// The first row of rank 1 is that of vertex 12, with the heads 6, 13 and 18.
	for i, c := range []struct {
		cause string
		spoil func(*Rows[int64])
	}{
		{"lists 36", func(r *Rows[int64]) { r.Heads[0] = 36 }},
		{"lists -1", func(r *Rows[int64]) { r.Heads[0] = -1 }},
		{"not a vertex", func(r *Rows[int64]) { r.Heads[0] = math.MinInt64 }},
		{"no opposite", func(r *Rows[int64]) { r.Heads[0] = 35 }},
		{"no opposite", func(r *Rows[int64]) { r.Heads[1] = 17 }},
		{"no opposite", func(r *Rows[int64]) { r.EdgeWeights[0]++ }},
		{"no opposite", func(r *Rows[int64]) { r.EdgeWeights[1]++ }},
		{"no opposite", func(r *Rows[int64]) { r.EdgeWeights = nil }},
		{"negative", func(r *Rows[int64]) { r.EdgeWeights[0] = -1 }},
		{"negative", func(r *Rows[int64]) { r.VertexWeights[1] = -1 }},
		{"2^60", func(r *Rows[int64]) { r.VertexWeights[0] = 1<<60 - 1000 }},
		{"2^60", func(r *Rows[int64]) { r.VertexWeights[0], r.VertexWeights[2] = math.MaxInt64, math.MaxInt64 }},
		{"2^60", func(r *Rows[int64]) { r.EdgeWeights[0], r.EdgeWeights[1] = math.MaxInt64, math.MaxInt64 }},
	} {
		comm.Run(3, func(rank comm.Comm) {
			rows := rowsOf[int64](g, starts, rank.Rank(), 0)
			if rank.Rank() == 1 {
				c.spoil(&rows)
			}
			if err := faultOf(rank, rows); !strings.Contains(fmt.Sprint(err), c.cause) {
				t.Errorf("case %d, rank %d: got %v, want %q", i, rank.Rank(), err, c.cause)
			}
		})
	}
}

// A halo needs no memory for the vertices that it does not know, so its ranges can be huge.
func TestHaloTakesIDsOf64Bits(t *testing.T) {
	const ranks, each = 20, 1 << 29
	starts := evenStarts(ranks*each, ranks)
	comm.Run(ranks, func(c comm.Comm) {
		ids := []int64{ranks*each - 1, 7, 7 + 1<<32, 7, 7 + 1<<33, starts[c.Rank()] + 3}
		local := make([]int32, len(ids))
		h := haloOf(new(csr.Workspace), c, starts, ids, 0, local)
		for i, v := range local {
			if h.id(v) != ids[i] {
				t.Errorf("%d comes back as %d", ids[i], h.id(v))
			}
		}
		if c.Rank() == 1<<33/each && !slices.Equal(h.wanted, slices.Repeat([]int32{7}, ranks-1)) {
			t.Errorf("the others want %v", h.wanted)
		}
	})
}

func TestScanAddsUpTheLowerRanks(t *testing.T) {
	for _, length := range []int{0, 2, 5, 13} {
		onRanks(graphtest.Star(9), evenStarts(9, 5), 1, func(g *Graph) {
			values, r := make([]int64, length), int64(g.Rank())
			for i := range values {
				values[i] = int64(i) * (r + 1)
			}
			before, total := comm.Scan(g, values...)
			for i := range int64(length) {
				if before[i] != i*r*(r+1)/2 || total[i] != 15*i {
					t.Errorf("rank %d: got %v and %v", r, before, total)
				}
			}
		})
	}
}

// levelsOf returns the levels of a partition.
func levelsOf(g *Graph, o Options) (levels []*Graph) {
	t := newTask(g, o)
	for l := t.input; l != nil; l = t.coarser(l, uint64(len(levels))) {
		levels = append(levels, l)
		if l.size() <= t.GatherSize {
			break
		}
	}
	return levels
}

func TestLevelsAreContractions(t *testing.T) {
	for i, g := range []*csr.Graph{
		graphtest.Grid(90, 90), shuffled(graphtest.Grid(70, 70), 1), graphtest.Star(5000), graphtest.Random(1, 5000, 1500),
		withKinds(graphtest.WithEdgeWeights(graphtest.Network(1, 5000, 5), 1, 0, 1<<30), 2),
	} {
		for _, ranks := range []int{1, 2, 7} {
			onRanks(g, unevenStarts(uint64(i), g.N(), ranks), 1, func(own *Graph) {
				levels := levelsOf(own, options(g, 2))
				if last := levels[len(levels)-1]; last.total() > 3*leastClusters || last.total() < leastClusters {
					t.Errorf("graph %d on %d ranks ends with %d vertices", i, ranks, last.total())
				}
				for depth, coarse := range levels[1:] {
					fine := levels[depth]
					ids := make([]int32, coarse.own)
					for v := range ids {
						ids[v] = int32(coarse.id(int32(v)))
					}
					parent := project(coarse, ids)
					whole := coarse.gather(all)
					want := csr.Contract(own.ws, fine.gather(all), comm.Gather(fine.Comm, parent[:fine.own]...), whole.N())
					if coarse.local.Validate(own.ws) != nil || own.Rank() == 0 && !sameGraph(whole, want) {
						t.Errorf("graph %d on %d ranks: level %d is not the contraction", i, ranks, depth+1)
					}
				}
			})
		}
	}
}

func TestThinnedGatherKeepsTheWeight(t *testing.T) {
	g := graphtest.WithEdgeWeights(graphtest.Random(1, 500, 30000), 1, 1, 9)
	onRanks(g, evenStarts(g.N(), 3), 1, func(own *Graph) {
		thin := own.gather(10000)
		ratio := float64(thin.TotalEdgeWeight()) / float64(g.TotalEdgeWeight())
		if err := thin.Validate(own.ws); err != nil || len(thin.Adj) > 10500 || math.Abs(ratio-1) > 0.05 {
			t.Errorf("%d arcs with %.3f of the weight: %v", len(thin.Adj), ratio, err)
		}
	})
}
