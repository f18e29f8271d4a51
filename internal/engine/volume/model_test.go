package volume

import (
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/engine/hyper"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

// recount returns the volume that each block sends, by the definition.
func recount(g *csr.Graph, block []int32, k int) []int64 {
	volumes := make([]int64, k)
	for v := range int32(g.N()) {
		seen := []int32{block[v]}
		for _, u := range g.Neighbors(v) {
			if !slices.Contains(seen, block[u]) {
				seen = append(seen, block[u])
				volumes[block[v]] += g.Size(v)
			}
		}
	}
	return volumes
}

// measure returns the objective, with the cost of leaving home.
func measure(p *partition.Problem, block []int32, objective Objective) (value int64) {
	for _, volume := range recount(p.Graph, block, p.K()) {
		if objective == Total {
			value += volume
		} else {
			value = max(value, volume)
		}
	}
	for v, home := range p.Home {
		if home != partition.Free && home != block[v] {
			value += p.Stay[v]
		}
	}
	return value
}

// stripes deals n vertices to k blocks in turn.
func stripes(n, k int) []int32 {
	block := make([]int32, n)
	for v := range block {
		block[v] = int32(v % k)
	}
	return block
}

// randomProblem returns a problem with a random choice of constraints, and a
// partition that meets them.
func randomProblem(seed uint64, n, k int) (*partition.Problem, []int32) {
	random := rng.New(seed)
	column := func(below int) []int64 {
		if random.Intn(2) == 0 {
			return nil
		}
		return graphtest.WithVertexWeights(graphtest.Star(n), random.Uint64(), 0, below-1).VertexWeights
	}
	g := graphtest.Network(seed, n, 3)
	if seed%3 == 0 {
		g = graphtest.Random(seed, n, n)
	}
	block := stripes(n, k)
	random.Shuffle(block)
	limits := func(weights []int64) []int64 {
		loads := partition.Loads(new(csr.Workspace), weights, block, k)
		for b := range loads {
			loads[b] += int64(random.Intn(4))
		}
		return loads
	}
	g.VertexWeights, g.Sizes = column(4), column(6)
	p := &partition.Problem{Graph: g, Constraints: partition.Constraints{Limits: limits(g.VertexWeights), Stay: column(3)}}
	if extra := column(5); extra != nil {
		g.ExtraWeights, p.ExtraLimits = [][]int64{extra}, [][]int64{limits(extra)}
	}
	for v, draw := range column(8) {
		p.Fixed = append(p.Fixed, partition.Free)
		if draw == 0 {
			p.Fixed[v] = block[v]
		}
	}
	for range p.Stay {
		p.Home = append(p.Home, int32(random.Intn(k+1)-1))
	}
	return p, block
}

func requireValid(t *testing.T, p *partition.Problem, block []int32) {
	t.Helper()
	if over := p.State(new(csr.Workspace), block).Overload(); over > 0 {
		t.Fatalf("blocks are over their limits by %d", over)
	}
	if slices.Contains(partition.Loads(new(csr.Workspace), nil, block, p.K()), 0) {
		t.Fatal("a block is empty")
	}
	for v, b := range block {
		if p.IsFixed(int32(v)) && b != p.Fixed[v] {
			t.Fatalf("fixed vertex %d is in block %d, want %d", v, b, p.Fixed[v])
		}
	}
}

func TestEveryUpdateMatchesARecount(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	for seed, k := range []int{2, 3, 5, 16, 33, 64, 65, 130} {
		p, block := randomProblem(uint64(seed), 200, k)
		state := hyper.NewState(ws, model(ws, p, Maximum), block)
		total := hyper.NewState(ws, model(ws, p, Total), slices.Clone(block))
		random := rng.New(1)
		for range 600 {
			v := int32(random.Intn(len(block)))
			to := (block[v] + 1 + int32(random.Intn(k-1))) % int32(k)
			previewed := slices.Clone(state.Traffic)
			concerned := state.Preview(previewed, nil, v, to)
			for b, volume := range state.Traffic {
				if volume != previewed[b] && !slices.Contains(concerned, int32(b)) {
					t.Fatalf("k=%d: block %d changes, and is not among %v", k, b, concerned)
				}
			}
			state.Move(v, to)
			total.Move(v, to)
			want := recount(p.Graph, block, k)
			if !slices.Equal(state.Traffic, want) || !slices.Equal(previewed, want) {
				t.Fatalf("k=%d: volumes %v, previewed %v, want %v", k, state.Traffic, previewed, want)
			}
			if state.Score().Cost != measure(p, block, Maximum) || total.Score().Cost != measure(p, block, Total) {
				t.Fatalf("k=%d: scores %v and %v differ from a recount", k, state.Score(), total.Score())
			}
		}
	}
}

func TestHugeSizesDoNotOverflow(t *testing.T) {
	ws := graphtest.Workspace(t, 1)
	g := graphtest.Star(40)
	g.Sizes = make([]int64, 40)
	g.Sizes[0] = csr.MaxTotalWeight
	h := model(ws, partition.Balanced(g, 20, 0), Total)
	if got := hyper.NewState(ws, h, stripes(40, 20)).Score().Tie; got <= 0 || got/19 != h.NetWeights[0] {
		t.Errorf("volume %d, want 19 times %d", got, h.NetWeights[0])
	}
}
