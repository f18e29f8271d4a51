package stream_test

import (
	"errors"
	"reflect"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

func sameRow(a, b *csr.Graph, v int32) bool {
	weights := func(g *csr.Graph) []int64 {
		if g.EdgeWeights == nil {
			return nil
		}
		return g.EdgeWeights[g.Offsets[v]:g.Offsets[v+1]]
	}
	return slices.Equal(a.Neighbors(v), b.Neighbors(v)) && slices.Equal(weights(a), weights(b))
}

func TestPartsHaveTheRowsOfTheWhole(t *testing.T) {
	ws := graphtest.Workspace(t, 3)
	for seed := range uint64(100) {
		random := rng.New(seed)
		n := 1 + random.Intn(400)
		g := graphtest.Random(seed, n, random.Intn(3*n))
		if seed%2 == 1 {
			g = graphtest.WithEdgeWeights(g, seed, 0, 9)
		}
		stored, _ := graphtest.Stored(g, 1+random.Intn(50))
		wanted, lo := make([]uint64, work.Chunks(n, 64)), random.Intn(n)
		for i := range wanted {
			wanted[i] = rng.Hash(seed, i) & rng.Hash(^seed, i)
		}
		hi := lo + 1 + random.Intn(n-lo)
		part := stream.Read(ws, stored, lo, hi, wanted)
		for v := int32(lo); v < int32(hi); v++ {
			if want := wanted[v/64]>>(v%64)&1 == 1; want && !sameRow(part, g, v) || !want && part.Degree(v) > 0 {
				t.Fatalf("seed %d: a part has %v for vertex %d", seed, part.Neighbors(v), v)
			}
		}
		if len(g.Adj) > 0 {
			first := random.Intn(len(g.Adj))
			end := first + 1 + random.Intn(len(g.Adj)-first)
			ends, weights := stream.Ends(ws, stored, first, end)
			for arc := int64(first); arc < int64(end); arc++ {
				e := ends[int(arc)-first]
				if arc < g.Offsets[e[0]] || arc >= g.Offsets[e[0]+1] || e[1] != g.Adj[arc] || g.EdgeWeights != nil && weights[int(arc)-first] != g.EdgeWeights[arc] {
					t.Fatalf("seed %d: arc %d has the ends %v", seed, arc, e)
				}
			}
		}
		next, loaded := int32(0), stream.Load(ws, stored)
		stream.InSteps(ws, stored, 100, func(part *csr.Graph, lo, hi int) {
			for v := int32(lo); v < int32(hi); v, next = v+1, next+1 {
				if v != next || lo%64 != 0 || !sameRow(part, g, v) || !sameRow(loaded, g, v) || !slices.Equal(stream.Row(stored, v), g.Neighbors(v)) {
					t.Fatalf("seed %d: vertex %d differs", seed, v)
				}
			}
		})
		up, err := stored.Oriented(ws).Load(ws)
		if want := g.Oriented(ws); int(next) != n || err != nil || g.M() > 0 && !reflect.DeepEqual(up, want) {
			t.Fatalf("seed %d: %d of %d rows, and the arcs %v (%v) for %v", seed, next, n, up, err, want)
		}
		ws.Reset()
	}
}

func TestAFailureOfTheStoreIsReturned(t *testing.T) {
	ws := graphtest.Workspace(t, 3)
	stored, store := graphtest.Stored(graphtest.Grid(30, 30), 10)
	store.Limit = 1000
	_, err := stored.Load(ws)
	if late := stored.Validate(ws); !errors.Is(err, graphtest.ErrStore) || !errors.Is(late, graphtest.ErrStore) {
		t.Errorf("got %v and %v", err, late)
	}
}
