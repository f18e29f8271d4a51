package sbv

// Balance scores, sections 3.1 to 3.3.
//
// With a(v) = 1/minmax(v), Eq. 10 is the random walk on the undirected graph
// with edge weights a(u)a(v). That walk is reversible, so its stationary
// probability is proportional to a(v) times the sum of a over v's neighbours,
// and no eigenvector is computed.
//
// Where the paper is silent:
//   - A mean distance is taken over the sources that reach the vertex, or the
//     sinks that it reaches.
//   - A strongly connected component that no arc enters gets one stand-in source,
//     and one that no arc leaves a stand-in sink, as far apart as two searches
//     find. So every vertex has both means.
//   - At a source or sink Eq. 9 divides by zero, and a is the tiny terminalBias.

import (
	"math"
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/vertexcut/replica"
)

const (
	// terminalBias is not 0, so that the walk can reach every vertex.
	terminalBias = 0x1p-40
	// One search carries a source in each bit of a word.
	searchWidth = 64
	// Means are exact if the searches, times the edges, are at most exactWork:
	// a few milliseconds. Otherwise one search starts from a random sample.
	exactWork = 1 << 20
)

// Scores writes the balance score of each vertex. The scores add up to 1, and a
// vertex without an edge has 0.
func Scores(ws *csr.Workspace, g *replica.Edges, seed uint64, scores []float64) {
	defer work.Mark(ws).Release()
	edges := work.Scratch[int32](ws, g.M())
	work.Iota(ws, edges)
	used, vertices := g.Select(ws, edges, work.Zeroed[int32](ws, g.N))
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

// A landscape is a graph with what is known of its vertices.
type landscape struct {
	*graph
	strong []int32 // the strongly connected component; nil if there is known to be no cycle
	// means holds the mean distance to the sinks at [backward], since a backward
	// search finds it, and from the sources at [forward].
	means  [2][]float64
	scores []float64 // not normalized
	work   int64     // the edges times the searches
}

// survey scores a graph without isolated vertices, in scratch memory. sorted is as for findExtremities.
func survey(ws *csr.Workspace, edges *replica.Edges, sorted bool, seed uint64) *landscape {
	l := &landscape{graph: newGraph(ws, edges), scores: work.Scratch[float64](ws, edges.N)}
	if sorted {
		l.sorted = edges.Ends
	} else {
		l.strong = l.strongComponents(ws)
	}
	l.means = [2][]float64{work.Scratch[float64](ws, l.n), work.Scratch[float64](ws, l.n)}
	defer work.Mark(ws).Release()
	roots := l.findTerminals(ws, edges)
	var searches [2]int
	work.Tasks(ws, 2, func(ws *csr.Workspace, d int) {
		searches[d] = l.measure(ws, roots[d], direction(d), rng.Hash(seed, d))
	})
	l.work = int64(edges.M()) * int64(searches[0]+searches[1])

	bias := work.Scratch[float64](ws, l.n)
	for v := range bias {
		from, to := l.means[forward][v], l.means[backward][v]
		bias[v] = max(terminalBias, min(from, to)/max(from, to))
	}
	work.Range(ws, l.n, work.Grain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			var sum float64
			for _, u := range l.around(int32(v)) {
				sum += bias[u]
			}
			l.scores[v] = bias[v] * sum
		}
	})
	return l
}

// findTerminals returns the roots of the searches in each direction: the sinks
// and the sources, with their stand-ins.
func (l *landscape) findTerminals(ws *csr.Workspace, edges *replica.Edges) (roots [2][]int32) {
	if l.strong == nil {
		for d := range roots {
			roots[d] = work.Filter(ws, l.n, func(lo, hi int, found []int32) (count int) {
				for v := int32(lo); v < int32(hi); v++ {
					found[count] = v
					count += oneIf(len(l.next(v, direction(d).opposite())) == 0)
				}
				return count
			})
		}
		return roots
	}
	reached := [2][]bool{work.Zeroed[bool](ws, l.n), work.Zeroed[bool](ws, l.n)}
	for e := range edges.M() {
		work.Poll(ws, e)
		if tail, head := l.strong[edges.Ends[2*e]], l.strong[edges.Ends[2*e+1]]; tail != head {
			reached[backward][tail], reached[forward][head] = true, true
		}
	}
	var standIns [2]bool
	for _, d := range [2]direction{backward, forward} {
		roots[d] = work.Scratch[int32](ws, l.n)[:0]
		for v := range int32(l.n) {
			if l.strong[v] == v && !reached[d][v] {
				roots[d] = append(roots[d], v)
				standIns[d] = standIns[d] || len(l.next(v, d.opposite())) > 0
			}
		}
	}
	distance, farthest := work.Scratch[int32](ws, l.n), work.Scratch[int32](ws, l.n)
	for _, d := range [2]direction{backward, forward} {
		if !standIns[d] {
			continue
		}
		l.nearest(ws, roots[d.opposite()], d.opposite(), distance)
		copy(farthest, l.strong)
		for v, c := range l.strong {
			if distance[v] > distance[farthest[c]] {
				farthest[c] = int32(v)
			}
		}
		work.Gather(ws, roots[d], farthest, roots[d])
	}
	return roots
}

// measure sets the mean distances from the roots, and returns the number of
// searches. A vertex that no sampled root reaches takes its nearest root.
func (l *landscape) measure(ws *csr.Workspace, roots []int32, d direction, seed uint64) (searches int) {
	means := l.means[d]
	clear(means)
	searches = work.Chunks(len(roots), searchWidth)
	if searches > max(1, 2*exactWork/len(l.neighbors)) {
		distance := work.Scratch[int32](ws, l.n)
		l.nearest(ws, roots, d, distance)
		for v, x := range distance {
			means[v] = float64(x)
		}
		random := rng.New(seed)
		random.Shuffle(roots)
		roots, searches = roots[:searchWidth], 1
	}
	sums, counts := work.Zeroed[int64](ws, l.n), work.Zeroed[int32](ws, l.n)
	for batch := range slices.Chunk(roots, searchWidth) {
		l.search(ws, batch, d, sums, counts)
	}
	for v, count := range counts {
		if count > 0 {
			means[v] = float64(sums[v]) / float64(count)
		}
	}
	return searches
}

// search adds each vertex's distances from up to searchWidth roots to sums, and
// the number of those that reach it to counts. A vertex is scanned once for
// each different distance, not once for each root.
func (g *graph) search(ws *csr.Workspace, roots []int32, d direction, sums []int64, counts []int32) {
	defer work.Mark(ws).Release()
	// A cell has the roots that have reached a vertex, those that reach it on the next level, and the sum of their distances.
	type cell struct{ seen, fresh, sum uint64 }
	type arrival struct {
		roots  uint64
		lo, hi int32 // the row
	}
	cells, level, next := work.Records[cell](ws, g.n), work.Records[arrival](ws, g.n), work.Scratch[int32](ws, g.n+1)
	clear(cells)
	for i, v := range roots {
		cells[v] = cell{1 << i, 1 << i, 0}
	}
	for distance, listed := uint64(0), copy(next, roots); listed > 0; distance++ {
		work.Check(ws)
		level, listed = level[:listed], 0
		for i, v := range next[:len(level)] {
			c, run := &cells[v], 3*int(v)+int(d)
			level[i] = arrival{c.fresh, g.runs[run], g.runs[run+2]}
			c.fresh, c.sum = 0, c.sum+distance*uint64(bits.OnesCount64(c.fresh))
		}
		for i, a := range level {
			work.Poll(ws, i)
			for _, u := range g.neighbors[a.lo:a.hi] {
				c := &cells[u]
				fresh := a.roots &^ c.seen
				next[listed] = u // and kept without a branch
				listed += oneIf(fresh != 0) & oneIf(c.fresh == 0)
				c.seen, c.fresh = c.seen|fresh, c.fresh|fresh
			}
		}
	}
	for v, c := range cells {
		sums[v] += int64(c.sum)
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
