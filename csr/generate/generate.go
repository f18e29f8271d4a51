// Package generate makes synthetic graphs: power-law graphs with planted
// communities, R-MAT graphs and grids.
//
// A graph depends on its options alone, not on the number of threads or the
// architecture. It has ascending rows and lives on the Go heap, unless it has a [csr.Store].
package generate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// ErrOptions is wrapped by the errors that say that the options describe no graph.
var ErrOptions = errors.New("generate: bad option")

func badOption(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrOptions, fmt.Sprintf(format, args...))
}

// defaultEdges is the size of a random graph whose options give none.
const defaultEdges = 1_000_000

// checkSize allows half of all pairs to be edges, beyond which drawing them at random gets slow.
func checkSize(n int, m int64) error {
	switch most := min(int64(n)*int64(n-1)/4, adjacency.MaxArcs); {
	case m < 0:
		return badOption("the number of edges is negative")
	case n < 3 || n > csr.MaxVertices:
		return badOption("%d vertices, want 3 to %d", n, csr.MaxVertices)
	case m > most:
		return badOption("%d edges are too many; the most for %d vertices is %d", m, n, most)
	}
	return nil
}

// Grid returns the grid with the given sides: a path for one, a mesh for two,
// and so on. The last coordinate changes fastest with the vertex number.
func Grid(ws *csr.Workspace, sides ...int) (*csr.Graph, error) {
	g, err := stream.Grid(work.OrNew(ws), sides)
	if err != nil {
		return nil, badOption("%v", err)
	}
	return (*csr.Graph)(g).Load(ws)
}

// A model maps random bits to the ends of an edge.
type model func(bits uint64) (u, v int32)

// patientRounds is how often a model is asked for the edges that are still
// missing. One that keeps repeating itself is then replaced by uniform draws.
const patientRounds = 50

// A drawer draws the m edges of a graph on n vertices.
type drawer struct {
	n      int
	m      int64
	seed   uint64
	model  model
	number []int32 // of each of its vertices, or nil
}

// sample returns a graph of exactly m edges. It draws m pairs, and then again as
// many as were loops or repeats, until none is missing.
func (s *Storage) sample(ws *csr.Workspace, d *drawer) (g *csr.Graph, err error) {
	if s != nil && s.Memory > 0 && d.m > s.Memory/edgeBytes {
		var report func(string, float64)
		if s.Progress != nil {
			report = func(_ string, fraction float64) { s.Progress(fraction) }
		}
		err = work.Run(context.Background(), ws, report, func() error {
			g = s.sampleOnDisk(ws, d)
			return nil
		})
		return g, err
	}
	pool := work.NewPool(ws)
	defer pool.Close()
	drawn := adjacency.Sort(ws, &pool, d.n, d.pairs(ws, &pool, 0, 0, int(d.m)), nil).Directed(ws)
	first := csr.Digraph{Offsets: drawn.Offsets, Heads: drawn.Heads}
	pool.Close()
	further := d.complete(ws, &pool, 1, d.m-first.M(), func(pairs [][2]int32) {
		for i, p := range pairs {
			if first.Find(p[0], p[1]) >= 0 {
				pairs[i][1] = p[0]
			}
		}
	})
	all := offheap.Make[[2]int32](&pool, int(d.m))[:0]
	for u := range int32(d.n) {
		for _, v := range first.Successors(u) {
			all = append(all, [2]int32{u, v})
		}
	}
	rows := adjacency.Sort(ws, &pool, d.n, merge(all, further), nil).Undirected(ws, nil)
	return &csr.Graph{Offsets: rows.Offsets, Adj: rows.Heads}, nil
}

// complete draws from a round on, and returns the missing edges in ascending
// order. Void makes loops of those among some ascending pairs that the graph has.
func (d *drawer) complete(ws *csr.Workspace, pool *offheap.Pool, round int, missing int64, void func(pairs [][2]int32)) (further [][2]int32) {
	for further = make([][2]int32, 0, missing); int64(len(further)) < missing; round++ {
		pairs := d.pairs(ws, pool, round, 0, int(missing)-len(further))
		slices.SortFunc(pairs, comparePairs)
		fresh := slices.Compact(pairs)
		void(fresh)
		further = slices.Compact(merge(further, slices.DeleteFunc(fresh, func(p [2]int32) bool { return p[0] == p[1] })))
		offheap.Free(pool, pairs)
	}
	return further
}

// pairs returns some draws of a round, each with its lower end first.
func (d *drawer) pairs(ws *csr.Workspace, pool *offheap.Pool, round, first, count int) [][2]int32 {
	pairs, seed, draw, number := offheap.Make[[2]int32](pool, count), rng.Hash(d.seed, round), d.model, d.number
	if round >= patientRounds {
		number, draw = nil, func(bits uint64) (u, v int32) {
			return int32(rng.Below(bits, d.n)), int32(rng.Below(rng.Hash(bits, 0), d.n))
		}
	}
	work.Range(ws, count, work.Grain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			pairs[i][0], pairs[i][1] = draw(rng.Hash(seed, first+i))
		}
		for i := lo; i < hi; i++ { // in a loop of its own, many misses of the cache overlap
			u, v := pairs[i][0], pairs[i][1]
			if number != nil {
				u, v = number[u], number[v]
			}
			pairs[i] = [2]int32{min(u, v), max(u, v)}
		}
	})
	return pairs
}

func comparePairs(a, b [2]int32) int {
	return cmp.Compare(int64(a[0])<<32|int64(a[1]), int64(b[0])<<32|int64(b[1]))
}

// merge appends b to a and keeps the order. It works from the back, so that it needs no second array.
func merge(a, b [][2]int32) [][2]int32 {
	i := len(a) - 1
	a = append(a, b...)
	for j := len(b) - 1; j >= 0; {
		if i >= 0 && comparePairs(a[i], b[j]) > 0 {
			a[i+j+1] = a[i]
			i--
		} else {
			a[i+j+1] = b[j]
			j--
		}
	}
	return a
}

// shuffle has the model's vertices numbered in a random order.
func (d *drawer) shuffle() {
	d.number = make([]int32, d.n)
	random := rng.New(^d.seed)
	random.Permute(d.number)
}
