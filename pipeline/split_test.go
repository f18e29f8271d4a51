package pipeline_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/pipeline"
)

func ExampleSplit() {
	ws := csr.NewWorkspace(1)
	defer ws.Close()
	path, _ := csr.FromArcs(ws, 4, [][2]int32{{0, 1}, {1, 2}, {2, 3}}, nil)
	shards, err := pipeline.Split(context.Background(), path, []int32{0, 0, 1, 1}, pipeline.SplitOptions{})
	if err != nil {
		panic(err)
	}
	for _, s := range shards.Blocks {
		fmt.Println("own", s.Vertices, "halo", s.Halo, "arcs", s.Arcs)
	}
	// Output:
	// own [0 1] halo [2] arcs [[0 1] [1 2]]
	// own [2 3] halo [1] arcs [[1 2] [2 3]]
}

func TestSplitMatchesDefinition(t *testing.T) {
	for seed := range uint64(40) {
		d := graphtest.WithEdgeWeights(graphtest.Random(seed, 30, 45), seed, 1, 9).Oriented(graphtest.Workspace(t, 1))
		options := pipeline.SplitOptions{K: 1 + int(seed%7), ByArcs: seed%2 == 1}
		block := make([]int32, d.N())
		if options.ByArcs {
			block = make([]int32, d.M())
		}
		random := rand.New(rand.NewPCG(seed, 0))
		for i := range block {
			block[i] = random.Int32N(int32(options.K))
		}
		shards, err := pipeline.Split(t.Context(), d, block, options)
		if err != nil {
			t.Fatal(err)
		}
		if !options.ByArcs && !slices.Equal(shards.Owner, block) {
			t.Fatalf("seed %d: the owners are not the partition", seed)
		}
		for b, got := range shards.Blocks {
			want := slowShard(d, int32(b), block, shards.Owner, options.ByArcs)
			if fmt.Sprint(got) != fmt.Sprint(want) || !slices.Equal(want.Vertices, shards.Order[shards.Offsets[b]:shards.Offsets[b+1]]) {
				t.Fatalf("seed %d, block %d: got %v, want %v", seed, b, got, want)
			}
			for _, v := range got.Halo {
				if !slices.ContainsFunc(shards.Blocks[shards.Owner[v]].Arcs, func(a [2]int32) bool { return a[0] == v || a[1] == v }) {
					t.Fatalf("seed %d: the owner of %d holds no arc of it", seed, v)
				}
			}
		}
	}
}

func slowShard(d *csr.Digraph, b int32, block, owner []int32, byArcs bool) (s pipeline.Shard) {
	for v := range int32(d.N()) {
		if owner[v] == b {
			s.Vertices = append(s.Vertices, v)
		}
		for _, u := range d.Successors(v) {
			if arc := d.Find(v, u); byArcs && block[arc] == b || !byArcs && (owner[v] == b || owner[u] == b) {
				s.Arcs, s.Weights = append(s.Arcs, [2]int32{v, u}), append(s.Weights, d.Weights[arc])
				s.Halo = append(s.Halo, v, u)
			}
		}
	}
	slices.Sort(s.Halo)
	s.Halo = slices.DeleteFunc(slices.Compact(s.Halo), func(v int32) bool { return owner[v] == b })
	return s
}

func TestSplitRefusesBadPartitions(t *testing.T) {
	d := graphtest.Grid(1, 3).Oriented(graphtest.Workspace(t, 1))
	for _, c := range []struct {
		block   []int32
		options pipeline.SplitOptions
	}{
		{[]int32{0, 1}, pipeline.SplitOptions{}},
		{[]int32{0, -1, 1}, pipeline.SplitOptions{}},
		{[]int32{0, 1, 1 << 30}, pipeline.SplitOptions{}},
		{[]int32{0, 1, 2}, pipeline.SplitOptions{K: 2}},
		{[]int32{0, 1, 1}, pipeline.SplitOptions{ByArcs: true}},
	} {
		if _, err := pipeline.Split(t.Context(), d, c.block, c.options); !errors.Is(err, pipeline.ErrOptions) {
			t.Errorf("%v: got %v, want ErrOptions", c, err)
		}
	}
	if _, err := pipeline.Split(t.Context(), nil, nil, pipeline.SplitOptions{}); !errors.Is(err, csr.ErrMalformed) {
		t.Errorf("no graph: got %v, want ErrMalformed", err)
	}
}
