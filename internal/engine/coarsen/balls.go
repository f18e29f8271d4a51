package coarsen

import (
	"math/bits"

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
	// Threads share out windows of consecutive vertices, which no ball leaves. A window
	// has between 1<<leastWindow and 1<<mostWindow of them, and all but one arc in leakShare.
	leastWindow, mostWindow, leakShare = 13, 19, 32
)

// Cluster implements [Clusterer].
func (b Balls) Cluster(ws *csr.Workspace, r Request, cluster []int32) {
	window := windowBits(r.Graph)
	if r.Graph.EdgeWeights != nil || window > mostWindow {
		b.Else.Cluster(ws, r, cluster)
		return
	}
	defer work.Mark(ws).Release()
	weights := work.Scratch[int64](ws, len(cluster))
	size := min(b.Size, maxBall, work.Chunks(len(cluster), max(1, r.MinClusters)))
	for g, first, end := r.Graph, 0, 0; first < len(cluster); first = end {
		if end = len(cluster); g.Store != nil {
			end = min(end, max(first+1<<window, stream.End(g.Offsets, first, stream.Room(g.Offsets))>>window<<window))
		}
		mark := work.Mark(ws)
		r.Graph = stream.Read(ws, g, first, end, nil)
		work.Range(ws, end-first, 1<<window, func(_, lo, hi int) {
			lo, hi = first+lo, first+hi
			w := ballWindow{Request: r, first: int32(lo), ball: cluster[lo:hi], weights: weights[lo:hi][:0]}
			w.cover(size)
		})
		mark.Release()
	}
}

// windowBits returns the logarithm of the smallest window that keeps most of a sample of arcs inside.
func windowBits(g *csr.Graph) int {
	const samples = 256
	var spans [33]int
	for i := range samples {
		if v := int32(i * g.N() / samples); g.N() > 1<<leastWindow && g.Degree(v) > 0 {
			spans[bits.Len32(uint32(v^stream.Row(g, v)[rng.Below(rng.Hash(0, i), g.Degree(v))]))]++
		}
	}
	window := len(spans) - 1
	for leaks := spans[window]; window > leastWindow && leaks <= samples/leakShare; leaks += spans[window] {
		window--
	}
	return window
}

// A ballWindow is the state of the vertices from first on.
type ballWindow struct {
	Request
	first   int32
	ball    []int32 // first + the number of each vertex's ball, or free
	weights []int64 // of each ball
}

const free = -1

func (w *ballWindow) cover(size int) {
	g, ball, first := w.Graph, w.ball, w.first
	for i := range ball {
		ball[i] = free
	}
	var members [maxBall]int32
	for i, at := 0, rng.Below(w.Seed, len(ball)); i < len(ball); i, at = i+1, at+1 {
		if at == len(ball) {
			at = 0
		}
		if ball[at] != free {
			continue
		}
		centre, label := first+int32(at), first+int32(len(w.weights))
		members[0], ball[at] = centre, label
		count, weight := 1, g.VertexWeight(centre)
		for next := 0; next < count && count < size; next++ {
			for _, u := range g.Neighbors(members[next]) {
				if uint32(u-first) < uint32(len(ball)) && ball[u-first] == free && w.admits(centre, u, weight+g.VertexWeight(u)) {
					members[count], ball[u-first], weight = u, label, weight+g.VertexWeight(u)
					if count++; count == size {
						break
					}
				}
			}
		}
		if count >= size || count > crumb || !w.join(members[:count], weight) {
			w.weights = append(w.weights, weight)
		}
	}
}

func (w *ballWindow) admits(v, u int32, weight int64) bool {
	return weight <= w.MaxWeight && (w.Groups == nil || w.Groups[u] == w.Groups[v])
}

// join adds the latest ball to its lightest neighbour, if that has room.
func (w *ballWindow) join(members []int32, weight int64) bool {
	host := -1
	for _, v := range members {
		for _, u := range w.Graph.Neighbors(v) {
			if uint32(u-w.first) >= uint32(len(w.ball)) {
				continue
			}
			if b := int(w.ball[u-w.first] - w.first); uint(b) < uint(len(w.weights)) && w.admits(v, u, w.weights[b]+weight) && (host < 0 || w.weights[b] < w.weights[host]) {
				host = b
			}
		}
	}
	if host < 0 {
		return false
	}
	w.weights[host] += weight
	for _, v := range members {
		w.ball[v-w.first] = w.first + int32(host)
	}
	return true
}
