package coarsen

import (
	"math/bits"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// Balls clusters a graph without edge weights by growing a small ball around one
// free vertex after the other. Where degrees are even, such a graph gives label
// propagation nothing to go by either, and this reads only a third of the rows.
type Balls struct {
	// Size is the number of vertices at which a ball stops growing, up to maxBall.
	Size int
	// Else clusters the levels with edge weights, and those that threads cannot share.
	Else Clusterer
}

const (
	maxBall = 16
	// A ball of up to crumb vertices joins a neighbour.
	crumb = 2
	// Threads share out windows of consecutive vertices, which no ball leaves. A window has between
	// 1<<leastWindow and 1<<mostWindow of them. Narrow ones hold all but one arc in narrowShare. The
	// crumbs that find no neighbour there wait for wide ones, which hold all but one in wideShare.
	leastWindow, mostWindow = 13, 19
	narrowShare, wideShare  = 4, 32
)

func (b Balls) Cluster(ws *csr.Workspace, r Request, cluster []int32) {
	narrow, wide := windowBits(r.Graph)
	if r.Graph.EdgeWeights != nil || narrow > mostWindow {
		b.Else.Cluster(ws, r, cluster)
		return
	}
	defer work.Mark(ws).Release()
	weights := work.Scratch[int64](ws, len(cluster))
	size, wide := min(b.Size, maxBall, work.Chunks(len(cluster), max(1, r.MinClusters))), min(wide, mostWindow)
	work.Fill(ws, cluster, free)
	for g, first, end := r.Graph, 0, 0; first < len(cluster); first = end {
		end = len(cluster)
		if g.Store != nil {
			end = min(end, max(first+1<<wide, stream.End(g.Offsets, first, stream.Room(g.Offsets))>>wide<<wide))
		}
		mark := work.Mark(ws)
		r.Graph = stream.Read(ws, g, first, end, nil)
		for _, window := range slices.Compact([]int{narrow, wide}) {
			work.Range(ws, end-first, 1<<window, func(_, lo, hi int) {
				lo, hi = first+lo, first+hi
				w := ballWindow{Request: r, first: int32(lo), ball: cluster[lo:hi], weights: weights}
				w.cover(size, window == wide)
			})
		}
		mark.Release()
	}
}

// windowBits returns the logarithms of the windows, from a sample of the arcs.
func windowBits(g *csr.Graph) (narrow, wide int) {
	const samples = 256
	if g.N() <= 1<<leastWindow || g.EdgeWeights != nil {
		return leastWindow, leastWindow
	}
	var spans [samples]int
	for i := range samples {
		if v := int32(i * g.N() / samples); g.Degree(v) > 0 {
			spans[i] = bits.Len32(uint32(v ^ stream.Row(g, v)[rng.Below(rng.Hash(0, i), g.Degree(v))]))
		}
	}
	slices.Sort(spans[:])
	return max(leastWindow, spans[samples-1-samples/narrowShare]), max(leastWindow, spans[samples-1-samples/wideShare])
}

type ballWindow struct {
	Request
	first   int32
	ball    []int32 // the centre of each vertex's ball, or free
	weights []int64 // of each ball, by its centre
}

const free = -1

// cover grows balls around the free vertices. Unless it is the last, it leaves the crumbs free that cannot join one.
func (w *ballWindow) cover(size int, last bool) {
	g, ball, first := w.Graph, w.ball, w.first
	var members [maxBall]int32
	for i, at := 0, rng.Below(w.Seed, len(ball)); i < len(ball); i, at = i+1, at+1 {
		if at == len(ball) {
			at = 0
		}
		if ball[at] != free {
			continue
		}
		centre := first + int32(at)
		members[0], ball[at] = centre, centre
		count, weight := 1, g.VertexWeight(centre)
		for next := 0; next < count && count < size; next++ {
			for _, u := range g.Neighbors(members[next]) {
				if uint32(u-first) < uint32(len(ball)) && ball[u-first] == free && w.Admits(centre, u, weight+g.VertexWeight(u)) {
					members[count], ball[u-first], weight = u, centre, weight+g.VertexWeight(u)
					count++
					if count == size {
						break
					}
				}
			}
		}
		w.weights[centre] = weight
		if count < size && count <= crumb {
			w.join(members[:count], last)
		}
	}
}

// join adds a crumb to its lightest neighbour, if that has room.
func (w *ballWindow) join(members []int32, last bool) {
	host, centre := int32(free), members[0]
	weight := w.weights[centre]
	for _, v := range members {
		for _, u := range w.Graph.Neighbors(v) {
			if uint32(u-w.first) >= uint32(len(w.ball)) {
				continue
			}
			if b := w.ball[u-w.first]; b != free && b != centre && w.Admits(v, u, w.weights[b]+weight) && (host == free || w.weights[b] < w.weights[host]) {
				host = b
			}
		}
	}
	if host != free {
		w.weights[host] += weight
	} else if last {
		return
	}
	for _, v := range members {
		w.ball[v-w.first] = host
	}
}

// Bricks clusters a lattice, whatever its edges weigh, into boxes that are two vertices wide along each axis. The next level is
// then a lattice again, and shows that cuts along an axis are smaller. A brick is a free vertex,
// its free neighbours, and whatever completes their squares. One thread lays them, since each must
// start in the corner that the earlier ones leave: in the file's order if that follows an axis, or else breadth first.
type Bricks struct {
	// Else clusters within groups, and where a brick is too heavy.
	Else Clusterer
}

// A brick in more than maxAxes dimensions would shrink a level too much.
const maxAxes = 4

func (b Bricks) Cluster(ws *csr.Workspace, r Request, cluster []int32) {
	g, n := r.Graph, int64(len(cluster))
	axes := (g.M() + n*3/4) / n
	if r.Groups != nil || axes > maxAxes || g.TotalVertexWeight()/n > r.MaxWeight>>axes || 3*n>>axes < int64(r.MinClusters) {
		b.Else.Cluster(ws, r, cluster)
		return
	}
	defer work.Mark(ws).Release()
	// A free vertex has the label untouched, or else touched-s, where s is the seed of the last brick beside it.
	const untouched, touched = -1, -2
	work.Fill(ws, cluster, untouched)
	var brick, queue []int32
	inOrder := followsAnAxis(g)
	if !inOrder {
		queue = work.Scratch[int32](ws, len(cluster))[:0]
	}
	for next := int32(0); int64(next) < n; {
		seed := next
		if len(queue) > 0 {
			seed, queue = queue[0], queue[1:]
		} else {
			next++
		}
		work.Poll(ws, seed)
		if cluster[seed] >= 0 {
			continue
		}
		cluster[seed], brick = seed, append(brick[:0], seed)
		room := r.MaxWeight - g.VertexWeight(seed)
		for i := 0; i < len(brick); i++ {
			for _, u := range g.Neighbors(brick[i]) {
				label := cluster[u]
				if label >= 0 {
					continue
				}
				if (i == 0 || label == touched-seed) && g.VertexWeight(u) <= room {
					cluster[u], brick = seed, append(brick, u)
					room -= g.VertexWeight(u)
					continue
				}
				cluster[u] = touched - seed
				if label == untouched && !inOrder {
					queue = append(queue, u)
				}
			}
		}
	}
}

// followsAnAxis reports whether most vertices of a sample are joined to the next.
func followsAnAxis(g *csr.Graph) bool {
	const samples = 61
	joined := 0
	for i := range samples {
		v := int32(i * g.N() / samples)
		if slices.Contains(g.Neighbors(v), v+1) {
			joined++
		}
	}
	return 3*joined > 2*samples
}
