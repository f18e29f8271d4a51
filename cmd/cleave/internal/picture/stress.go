package picture

// The layout of a few hundred nodes is that of Zheng, Pawar and Goodman, "Graph
// Drawing by Stochastic Gradient Descent": pair after pair moves towards its
// distance in the graph, by steps that shrink, and the near pairs count most.

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/costqueue"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// The step shrinks over 2^stressHalvings passes.
const stressHalvings = 5

// distances returns the length of the shortest path between any two vertices, row by row.
// Those without one are put somewhat less far apart than the furthest that have.
func distances(ws *csr.Workspace, g *csr.Graph, length func(u int32, arc int64) float64) []float64 {
	n, lengths := g.N(), make([]float64, len(g.Adj))
	for u := range int32(n) {
		for arc := g.Offsets[u]; arc < g.Offsets[u+1]; arc++ {
			lengths[arc] = length(u, arc)
		}
	}
	all := slices.Repeat([]float64{math.Inf(1)}, n*n)
	work.For(ws, n, func(_, source int) {
		row := all[source*n:][:n]
		var queue costqueue.Queue
		row[source] = 0
		for queue.Push(int32(source), 0); len(queue) > 0; {
			u, far := queue.Pop()
			for arc := g.Offsets[u]; arc < g.Offsets[u+1] && far == row[u]; arc++ {
				if v := g.Adj[arc]; far+lengths[arc] < row[v] {
					row[v] = far + lengths[arc]
					queue.Push(v, row[v])
				}
			}
		}
	})
	var furthest float64
	for _, far := range all {
		if !math.IsInf(far, 1) {
			furthest = max(furthest, far)
		}
	}
	for i, far := range all {
		if math.IsInf(far, 1) {
			all[i] = float64(0.6*furthest) + 1
		}
	}
	return all
}

// stress returns n points that are about as far apart as the table says, which has no zero off its diagonal.
func stress(ws *csr.Workspace, n int, table []float64) []point {
	type pair struct {
		u, v     int32
		distance float64
	}
	random, points, pairs := rng.New(0), make([]point, n), make([]pair, 0, n*(n-1)/2)
	nearest, furthest := math.Inf(1), 0.0
	for u := range int32(n) {
		points[u] = point{x: random.Float64(), y: random.Float64()}
		for v, far := range table[int(u)*n:][:u] {
			pairs, nearest, furthest = append(pairs, pair{u, int32(v), far}), min(nearest, far), max(furthest, far)
			last, other := len(pairs)-1, random.Intn(len(pairs))
			pairs[last], pairs[other] = pairs[other], pairs[last]
		}
	}
	step := furthest * furthest
	shrink := nearest * nearest / 20 / step
	for range stressHalvings {
		shrink = math.Sqrt(shrink)
	}
	for range 1 << stressHalvings {
		work.Check(ws)
		for _, p := range pairs {
			u, v := &points[p.u], &points[p.v]
			apart := point{x: u.x - v.x, y: u.y - v.y}
			share := float64(min(1, step/(p.distance*p.distance)) * (0.5 - p.distance/(2*(apart.length()+1e-9))))
			dx, dy := float64(share*apart.x), float64(share*apart.y)
			u.x, u.y, v.x, v.y = u.x-dx, u.y-dy, v.x+dx, v.y+dy
		}
		step *= shrink
	}
	layFlat(points)
	return points
}
