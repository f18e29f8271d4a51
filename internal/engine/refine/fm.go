package refine

import (
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/invariant"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// FM is localized k-way search after Fiduccia and Mattheyses: from one border
// vertex at a time it moves the best vertex nearby, even at a loss, and keeps
// the best prefix of the moves. It first passes overloads on to blocks with room,
// and never makes a balanced partition worse.
//
// Searches run side by side in disjoint groups of blocks: those whose numbers
// differ only in the last two bits, then in three, and so on. Recursive bisection
// gives such blocks most of their borders with each other.
type FM struct {
	Rounds int
	// Patience is the number of moves without a better cut that ends a search.
	Patience int
	// Depth ends it at a loss of so many times the edge weight of its first vertex.
	Depth float64
	// Work, unless 0, skips a level whose border has more arcs than so many passes:
	// few threads can share the searches. A border of up to Arcs arcs is never skipped.
	Work, Arcs float64
	// SparseDegree, unless 0, exempts from Work the levels that annealing leaves
	// rough: those of up to this mean degree, and those with several weights.
	SparseDegree float64
}

const (
	// Fewer than groupSeeds seeds are not worth sharing out. There are at most 1<<groupBits groups.
	groupSeeds, groupBits = 400, 7
	// A vertex above hubDegree is tried once in a round. Up to giantDegree, a try does not
	// count if it ends the search. Beyond that, reading the row from each neighbour would cost too much.
	hubDegree, giantDegree = 32, 1024
)

// Refine implements [Refiner].
func (options FM) Refine(ws *csr.Workspace, r Request, block []int32) {
	if options.skips(r, block) {
		return
	}
	defer work.Mark(ws).Release()
	if r.Streamed {
		if r.Problem = band(ws, r.Problem, block); r.Problem == nil {
			return
		}
	}
	s := r.State(ws, block)
	evictIsolated(ws, r.Problem, s)
	b := newBorder(ws, r.Problem, s)
	b.diffuse(ws)
	for b.now = 1; int(b.now) <= options.Rounds; b.now++ {
		if options.round(ws, b, rng.Hash(r.Seed, int(b.now))) == 0 {
			break
		}
	}
	if invariant.Checked {
		b.check(ws)
	}
}

func (options FM) skips(r Request, block []int32) bool {
	rough := float64(2*r.Graph.M()) <= options.SparseDegree*float64(len(block)) || len(r.ExtraLimits) > 0
	if options.Work == 0 || options.SparseDegree > 0 && rough {
		return false
	}
	return borderArcs(r.Graph, block) > max(options.Arcs, options.Work*r.Pass)
}

// borderArcs estimates from a sample how many arcs the vertices on a border have.
func borderArcs(g *csr.Graph, block []int32) float64 {
	const samples = 256
	arcs := 0
	for i := range samples {
		v := int32(i * g.N() / samples)
		if row := stream.Row(g, v); slices.ContainsFunc(row[:min(len(row), hubDegree)], func(u int32) bool { return block[u] != block[v] }) {
			arcs += min(len(row), giantDegree)
		}
	}
	return float64(arcs) * float64(g.N()) / samples
}

// round starts a search from each promising vertex, and returns the gain.
func (options FM) round(ws *csr.Workspace, b *border, seed uint64) (gain int64) {
	defer work.Mark(ws).Release()
	seeds := b.vertices(ws, b.now-1)
	top := bits.Len(uint(b.K() - 1))
	least := min(top, max(2, top-groupBits))
	if len(seeds) < groupSeeds {
		least = top
	}
	// Groups are numbered as in a binary heap. A seed goes to the smallest that holds its neighbours.
	group := work.Scratch[int32](ws, len(seeds))
	work.Range(ws, len(seeds), 1024, func(_, lo, hi int) {
		for i, v := range seeds[lo:hi] {
			own, differ := b.Block[v], int32(0)
			for _, u := range b.Graph.Neighbors(v) {
				differ |= b.Block[u] ^ own
			}
			group[lo+i] = (1<<top | own) >> max(least, bits.Len32(uint32(differ)))
			if differ == 0 || b.gain[v] < -b.Graph.WeightedDegree(v)/2 { // under a quarter of it leaves the block
				group[lo+i] = -1
			}
		}
	})
	starts, order := work.Scratch[int32](ws, 2<<(top-least)+1), work.Scratch[int32](ws, len(seeds))
	work.Bucket(ws, group, starts, order)
	for width := least; width <= top; width++ {
		groups := 1 << (top - width)
		gain += work.Sum(ws, groups, 1, func(worker, i, _ int) (gain int64) {
			own := order[starts[groups+i]:starts[groups+i+1]]
			if len(own) == 0 {
				return 0
			}
			w := b.walker(worker, int32(i<<width), int32(min(b.K(), (i+1)<<width)))
			defer w.publish()
			random := rng.New(rng.Hash(seed, groups+i))
			random.Shuffle(own)
			for j, at := range own {
				if v := seeds[at]; b.marks[v].seen != b.now {
					work.Poll(ws, j)
					gain += options.explore(w, v)
				}
			}
			return gain
		})
	}
	return gain
}

// explore runs one search, and returns its gain.
func (options FM) explore(w *walker, seed int32) (best int64) {
	total, kept := int64(0), 0
	w.moves = w.moves[:0]
	floor := int64(options.Depth * float64(w.Graph.WeightedDegree(seed)))
	fits := func(v, to int32) bool { return w.own.Fits(v, to) }
	for w.offer(seed); len(w.moves) < kept+options.Patience; {
		v, to, gain := w.next(fits)
		if to == noTarget {
			break
		} else if total+gain < best-floor {
			if w.Graph.Degree(v) > giantDegree {
				w.marks[v].locked = w.now
			}
			break
		}
		from := w.Block[v]
		w.moves = append(w.moves, move{v, from})
		w.marks[v].seen, w.marks[v].locked = w.now, w.now
		w.move(v, to, true)
		if total += gain; total >= best {
			best, kept = total, len(w.moves)
		}
	}
	w.queue.Clear()
	for _, m := range slices.Backward(w.moves[kept:]) {
		if w.move(m.vertex, m.from, false); w.Graph.Degree(m.vertex) <= hubDegree {
			w.marks[m.vertex].locked = 0
		}
	}
	for _, m := range w.moves[:kept] {
		w.stir(m.vertex)
	}
	return best
}
