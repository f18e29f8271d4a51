package ondisk

import (
	"os"
	"slices"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

func sameRows(g *stream.Graph, r adjacency.Rows) bool {
	return slices.Equal(g.Offsets, r.Offsets) && slices.Equal(g.Adj, r.Heads) && slices.Equal(g.EdgeWeights, r.Weights)
}

func TestSorterAgreesWithTheSortInMemory(t *testing.T) {
	folder := t.TempDir()
	for seed := range uint64(60) {
		random, ws := rng.New(seed), graphtest.Workspace(t, 1+int(seed%3))
		n, count := 1+random.Intn(1<<random.Intn(17)), 1+random.Intn(1<<random.Intn(15))
		if seed == 1 { // so many repeats that a range is thinned out while it is read
			n, count = 2, 1_200_000
		}
		arcs, weights := make([][2]int32, count), []int64(nil)
		for i := range arcs {
			arcs[i] = [2]int32{int32(random.Intn(1 + random.Intn(n))), int32(random.Intn(n))}
			if seed%2 == 1 {
				weights = append(weights, int64(random.Intn(1<<random.Intn(30))))
			}
		}
		for i := 0; seed%5 == 0 && i < count; i++ {
			arcs, weights = append(arcs, [2]int32{arcs[i][1], arcs[i][0]}), append(weights, weights[min(i, len(weights)):min(i+1, len(weights))]...)
		}
		pool := work.NewPool(ws)
		want := adjacency.Sort(ws, &pool, n, arcs, weights)
		s := NewSorter(ws, n, weights != nil, 1<<(10+seed%13)+int64(count), folder)
		s.Add(arcs, weights)
		pairs := s.Pairs()
		table, distinct := s.Table(adjacency.Sum, true)
		s.Close()
		g := table.Graph()
		directed := stream.Subset(ws, &g, table.ReadArcs)
		if !sameRows(stream.Load(ws, &g), want.Undirected(ws, adjacency.Sum)) || !sameRows(stream.Load(ws, &directed), want.Directed(ws)) ||
			s.Loops != want.Loops || s.Entries-s.Loops-distinct != want.Repeats || want.Pairs(ws) != pairs {
			t.Fatalf("seed %d: %d arcs on %d vertices give other rows", seed, len(arcs), n)
		}
		table.Close()
		pool.Close()
	}
	if left, _ := os.ReadDir(folder); len(left) > 0 {
		t.Errorf("%v are left behind", left)
	}
}
