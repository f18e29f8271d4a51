package sbv

// Balance scores, sections 3.1 to 3.3.
//
// With a(v) = 1/minmax(v), Eq. 10 is the random walk on the undirected graph
// with edge weights a(u)a(v). That walk is reversible, so its stationary
// probability is proportional to a(v) times the sum of a over v's neighbours,
// and no eigenvector is computed.

import (
	"math"
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/radix"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/vertexcut/replica"
)

const (
	// At a source or sink Eq. 9 divides by zero, and a is terminalBias. It is not 0, so that the walk can reach every vertex.
	terminalBias = 0x1p-40
	searchWidth  = 64 // a search carries a source in each bit of a word
	// Means are exact up to exactWork searched edges, a few milliseconds. Beyond that, one search starts from a sample.
	exactWork = 1 << 20
)

// Scores writes the balance scores. They add up to 1, and a vertex without an edge has 0.
func Scores(ws *csr.Workspace, g *replica.Edges, seed uint64, scores []float64) {
	defer work.Mark(ws).Release()
	used, vertices := g.Select(ws, work.Identity(ws, g.M()), work.Zeroed[int32](ws, g.N))
	s := survey(ws, used, false, rng.Hash(seed, 0))
	var total float64
	for _, score := range s.scores {
		total += score
	}
	clear(scores)
	for i, v := range vertices {
		scores[v] = s.scores[i] / total
	}
}

type landscape struct {
	*graph
	strong []int32 // the strongly connected component, or noCycle
	// means holds the mean distance to the sinks at [backward], and from the sources at [forward].
	means  [2][]float64
	scores []float64 // not normalized
	work   int64     // the edges times the searches
}

// survey scores a graph without isolated vertices, in scratch memory. sorted is as for findExtremities.
func survey(ws *csr.Workspace, edges *replica.Edges, sorted bool, seed uint64) *landscape {
	l := &landscape{graph: newGraph(ws, edges), strong: work.Filled[int32](ws, edges.N, noCycle), scores: work.Scratch[float64](ws, edges.N)}
	if sorted {
		l.sorted = edges.Ends
	} else {
		l.strongComponents(ws, l.strong)
	}
	l.means = [2][]float64{work.Scratch[float64](ws, l.n), work.Scratch[float64](ws, l.n)}
	defer work.Mark(ws).Release()
	roots := l.findTerminals(ws)
	var searches [2]int
	work.Tasks(ws, 2, func(ws *csr.Workspace, d int) {
		searches[d] = l.measure(ws, roots[d], direction(d), rng.Hash(seed, d))
	})
	l.work = int64(edges.M()) * int64(searches[0]+searches[1])

	bias := work.Scratch[float64](ws, l.n)
	for v, from := range l.means[forward] {
		to := l.means[backward][v]
		bias[v] = max(terminalBias, min(from, to)/max(from, to))
	}
	work.Each(ws, l.n, func(v int32) {
		var sum float64
		for _, u := range l.around(v) {
			sum += bias[u]
		}
		l.scores[v] = bias[v] * sum
	})
	return l
}

// findTerminals returns the sinks and the sources, by the direction of their searches. A strongly connected
// component that no arc leaves or enters gets a stand-in, as far as possible from the other roots.
func (l *landscape) findTerminals(ws *csr.Workspace) (roots [2][]int32) {
	for d := range forward + 1 {
		entered := work.Zeroed[bool](ws, l.n)
		for v, c := range l.strong {
			work.Poll(ws, v)
			if previous := l.next(int32(v), d.opposite()); c == noCycle {
				entered[v] = len(previous) > 0
			} else if !entered[c] {
				entered[c] = slices.ContainsFunc(previous, func(u int32) bool { return l.strong[u] != c })
			}
		}
		roots[d] = work.Scratch[int32](ws, l.n)[:0]
		for v, c := range l.strong {
			if !entered[v] && (c == noCycle || int(c) == v) {
				roots[d] = append(roots[d], int32(v))
			}
		}
	}
	for d := range forward + 1 {
		if !slices.ContainsFunc(roots[d], func(v int32) bool { return l.strong[v] != noCycle }) {
			continue
		}
		distance, farthest := l.nearest(ws, roots[d.opposite()], d.opposite()), work.Identity(ws, l.n)
		for v, c := range l.strong {
			if c != noCycle && distance[v] > distance[farthest[c]] {
				farthest[c] = int32(v)
			}
		}
		work.Gather(ws, roots[d], farthest, roots[d])
	}
	return roots
}

// measure sets each vertex's mean distance from the roots that reach it, and returns the
// number of searches. A vertex that no sampled root reaches takes its nearest root.
func (l *landscape) measure(ws *csr.Workspace, roots []int32, d direction, seed uint64) (searches int) {
	var nearest []int32
	if work.Chunks(len(roots), searchWidth) > max(1, 2*exactWork/len(l.neighbors)) {
		nearest = l.nearest(ws, roots, d)
		random := rng.New(seed)
		random.Shuffle(roots)
		roots = roots[:searchWidth]
	}
	sums, counts := work.Zeroed[int64](ws, l.n), work.Zeroed[int32](ws, l.n)
	for batch := range slices.Chunk(roots, searchWidth) {
		l.search(ws, batch, d, sums, counts)
	}
	for v, count := range counts {
		if count == 0 {
			sums[v], count = int64(nearest[v]), 1
		}
		l.means[d][v] = float64(sums[v]) / float64(count)
	}
	return work.Chunks(len(roots), searchWidth)
}

// search adds each vertex's distances from up to searchWidth roots to sums, and the number of those
// that reach it to counts. A vertex is scanned once for each different distance, not once for each root.
func (g *graph) search(ws *csr.Workspace, roots []int32, d direction, sums []int64, counts []int32) {
	defer work.Mark(ws).Release()
	// A cell has the roots that have reached a vertex, and those that reach it on the next level.
	type cell struct{ seen, fresh uint64 }
	cells, next := work.Records[cell](ws, g.n), work.Scratch[int32](ws, g.n+1)
	// For each vertex of a level: the roots that have just reached it, and the ends of its row.
	arrived, firsts, ends := work.Scratch[uint64](ws, g.n), work.Scratch[int32](ws, g.n), work.Scratch[int32](ws, g.n)
	clear(cells)
	for i, v := range roots {
		cells[v] = cell{1 << i, 1 << i}
	}
	for distance, listed := int64(0), copy(next, roots); listed > 0; distance++ {
		work.Check(ws)
		for i, v := range next[:listed] {
			c, run := &cells[v], 3*int(v)+int(d)
			arrived[i], firsts[i], ends[i] = c.fresh, g.runs[run], g.runs[run+2]
			sums[v] += distance * int64(bits.OnesCount64(c.fresh))
			c.fresh = 0
		}
		level := arrived[:listed]
		listed = 0
		for i, roots := range level {
			work.Poll(ws, i)
			for _, u := range g.neighbors[firsts[i]:ends[i]] {
				c := &cells[u]
				fresh := roots &^ c.seen
				next[listed] = u // and kept without a branch
				listed += oneIf(fresh != 0) & oneIf(c.fresh == 0)
				c.seen, c.fresh = c.seen|fresh, c.fresh|fresh
			}
		}
	}
	for v, c := range cells {
		counts[v] += int32(bits.OnesCount64(c.seen))
	}
}

// candidates returns the vertices that are neither source nor sink, by falling
// score. Scores that agree to 24 bits are ties, which the lower vertex wins.
func (l *landscape) candidates(ws *csr.Workspace) []int32 {
	return sortVertices(ws, l.n, 31, func(v int32) (uint32, bool) {
		return math.MaxInt32 - math.Float32bits(float32(l.scores[v])), l.means[forward][v] > 0 && l.means[backward][v] > 0
	})
}

// progress returns the share of the way from the sources to the sinks that lies behind v.
func (l *landscape) progress(v int32) float64 {
	return l.means[forward][v] / (l.means[forward][v] + l.means[backward][v])
}

// precedes compares the progress of two vertices, without a division.
func (l *landscape) precedes(u, v int32) bool {
	from, to := l.means[forward], l.means[backward]
	return from[u]*to[v] < from[v]*to[u]
}

type direction int

const (
	backward direction = iota
	forward
)

func (d direction) opposite() direction { return 1 - d }

// A graph has one row of neighbours per vertex, in three runs: predecessors
// only, both, and successors only. So either kind is one slice of the row.
type graph struct {
	n         int
	runs      []int32
	neighbors []int32
	// sorted, unless nil, has the ends of all edges, and no edge enters a vertex after one has left it.
	sorted []int32
}

// newGraph takes scratch memory.
func newGraph(ws *csr.Workspace, edges *replica.Edges) *graph {
	g := &graph{n: edges.N, runs: work.Zeroed[int32](ws, 3*edges.N+2), neighbors: work.Scratch[int32](ws, len(edges.Ends))}
	// next[i] is the start of run i, and ends as the start of run i+1.
	next := g.runs[1:]
	for e, weight := range edges.Weights {
		work.Poll(ws, e)
		mutual := int(weight - 1)
		next[3*int(edges.Ends[2*e])+2-mutual]++
		next[3*int(edges.Ends[2*e+1])+mutual]++
	}
	work.PrefixSum(ws, next)
	for e, weight := range edges.Weights {
		work.Poll(ws, e)
		tail, head, mutual := edges.Ends[2*e], edges.Ends[2*e+1], int(weight-1)
		out, in := &next[3*int(tail)+2-mutual], &next[3*int(head)+mutual]
		g.neighbors[*out], g.neighbors[*in] = head, tail
		*out++
		*in++
	}
	return g
}

func (g *graph) next(v int32, d direction) []int32 {
	run := 3*int(v) + int(d)
	return g.neighbors[g.runs[run]:g.runs[run+2]]
}

func (g *graph) around(v int32) []int32 { return g.neighbors[g.runs[3*int(v)]:g.runs[3*int(v)+3]] }

// nearest returns each vertex's distance from the nearest root, in scratch memory. The roots must reach all.
func (g *graph) nearest(ws *csr.Workspace, roots []int32, d direction) []int32 {
	distance := work.Filled[int32](ws, g.n, math.MaxInt32-1)
	defer work.Mark(ws).Release()
	queue := work.Scratch[int32](ws, g.n+1)
	for _, v := range roots {
		distance[v] = 0
	}
	if g.sorted != nil { // one pass over the edges, from either end, settles all in a fifth of the time
		end, step := 0, 2
		if d == backward {
			end, step = len(g.sorted)-1, -2
		}
		for ; uint(end) < uint(len(g.sorted)); end += step {
			distance[g.sorted[end^1]] = min(distance[g.sorted[end^1]], distance[g.sorted[end]]+1)
		}
		return distance
	}
	for i, listed := 0, copy(queue, roots); listed < g.n; i++ {
		work.Poll(ws, i)
		further := distance[queue[i]] + 1
		for _, u := range g.next(queue[i], d) {
			queue[listed] = u // and kept without a branch
			listed += oneIf(distance[u] > further)
			distance[u] = min(distance[u], further)
		}
	}
	return distance
}

// sortVertices returns the wanted vertices by key, which is below 2^keyBits, and then by number, in scratch memory.
func sortVertices(ws *csr.Workspace, n, keyBits int, keyOf func(v int32) (key uint32, wanted bool)) []int32 {
	order := work.Scratch[int32](ws, n)[:0]
	defer work.Mark(ws).Release()
	list := radix.NewList(ws, n)
	list.Keys, list.Pairs = list.Keys[:0], list.Pairs[:0]
	for v := range int32(n) {
		if key, wanted := keyOf(v); wanted {
			list.Keys, list.Pairs = append(list.Keys, key), append(list.Pairs, radix.NewPair(v, 0))
		}
	}
	for _, pair := range radix.Sort(ws, list, keyBits).Pairs {
		v, _ := pair.Ends()
		order = append(order, v)
	}
	return order
}

const noCycle = -1

// strongComponents is Tarjan's search, on a stack of its own. It writes a representative for each vertex, or noCycle if that is alone.
func (g *graph) strongComponents(ws *csr.Workspace, component []int32) {
	defer work.Mark(ws).Release()
	// low is 0 before a vertex is visited, then the lowest place (from 1) on the
	// stack of open vertices that it is known to reach, and closed in the end.
	const closed = math.MaxInt32
	low, open := work.Zeroed[int32](ws, g.n), work.Scratch[int32](ws, g.n)[:0]
	places, scanned := work.Scratch[int32](ws, g.n)[:0], work.Zeroed[int32](ws, g.n)
	entered := 0
	enter := func(v int32) {
		entered++
		work.Poll(ws, entered)
		open = append(open, v)
		low[v], places = int32(len(open)), append(places, int32(len(open)))
	}
	for root := range int32(g.n) {
		if low[root] == 0 {
			enter(root)
		}
		for len(places) > 0 {
			place := places[len(places)-1]
			v := open[place-1]
			row, i, lowest := g.next(v, forward), int(scanned[v]), low[v]
			for ; i < len(row) && low[row[i]] != 0; i++ {
				lowest = min(lowest, low[row[i]])
			}
			scanned[v], low[v] = int32(i), lowest
			if i < len(row) {
				enter(row[i])
				continue
			}
			places = places[:len(places)-1]
			if lowest == place {
				for _, u := range open[place-1:] {
					low[u], component[u] = closed, v
				}
				if int(place) == len(open) {
					component[v] = noCycle
				}
				open = open[:place-1]
			}
		}
	}
}
