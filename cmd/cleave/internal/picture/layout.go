package picture

import (
	"math"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	// A graph is flat if, on average, a vertex is flatDepth edges from its largest hub.
	// Networks have 3 to 8, and a cube of 2,000 cells has 10 or more.
	flatDepth = 9
	// In a small graph that is not, a cut edge is drawn cutLength times as long as the others.
	cutLength = 2
	// A flat graph is coarsened to about so many vertices, and each finer level smoothed so often.
	coarsestVertices, smoothings = 900, 10
)

// isFlat reports whether g is more like a mesh or a map than like a network.
func isFlat(ws *csr.Workspace, g *csr.Graph) bool {
	var hub int32
	for v := range int32(g.N()) {
		if g.Degree(v) > g.Degree(hub) {
			hub = v
		}
	}
	depth, queue, sum := make([]int32, g.N()), []int32{hub}, 0
	depth[hub] = 1
	for head := 0; head < len(queue); head++ {
		work.Poll(ws, head)
		for _, u := range g.Neighbors(queue[head]) {
			if depth[u] == 0 {
				depth[u], queue, sum = depth[queue[head]]+1, append(queue, u), sum+int(depth[queue[head]])
			}
		}
	}
	return sum >= flatDepth*len(queue)
}

func smallLayout(ws *csr.Workspace, g *csr.Graph, block []int32) []point {
	flat := isFlat(ws, g)
	return stress(ws, g.N(), distances(ws, g, func(u int32, arc int64) float64 {
		if !flat && block[u] != block[g.Adj[arc]] {
			return cutLength
		}
		return 1
	}))
}

// coarsened returns ever coarser forms of a graph without weights, down to about so many
// vertices. Unless groups is nil, only vertices of one group merge.
func coarsened(ws *csr.Workspace, g *csr.Graph, vertices int, growth float64, groups []int32) []coarsen.Level {
	return coarsen.Build(ws, &partition.Problem{Graph: g}, coarsen.Plan{
		Clusterer: coarsen.LabelPropagation{Rounds: 2, Resolution: 1},
		Vertices:  vertices, Growth: growth, Shrink: growth, MaxShare: 4 / float64(vertices),
	}, groups, 0)
}

// flatLayout lays out the coarsest level of a flat graph, and spreads each cluster
// around its place. It returns nil if g is not flat, or has too many components.
func flatLayout(ws *csr.Workspace, g *csr.Graph) []point {
	if !isFlat(ws, g) {
		return nil
	}
	defer work.MarkAll(ws).Release()
	levels := coarsened(ws, g, coarsestVertices, 4, nil)
	top := levels[len(levels)-1].Graph
	if top.N() > smallVertices {
		return nil
	}
	side := func(v int32) float64 { return math.Sqrt(float64(top.VertexWeight(v))) }
	points := stress(ws, top.N(), distances(ws, top, func(u int32, arc int64) float64 { return side(u) + side(top.Adj[arc]) }))
	for depth := len(levels) - 2; depth >= 0; depth-- {
		points = spread(ws, levels[depth], points)
	}
	return points
}

// spread returns the points of a level, given those of its clusters. Each vertex moves to
// the middle of its neighbours, while the clusters are held in place lest all shrink.
func spread(ws *csr.Workspace, level coarsen.Level, clusters []point) []point {
	g := level.Graph
	points, next, drift := make([]point, g.N()), make([]point, g.N()), make([]point, len(clusters))
	members := partition.Loads(ws, nil, level.Parent, len(clusters))
	for v, c := range level.Parent {
		points[v] = clusters[c]
	}
	for round := range smoothings {
		work.Rows(ws, g.Offsets, func(_, lo, hi int) {
			for v := int32(lo); v < int32(hi); v++ {
				sum := points[v]
				for _, u := range g.Neighbors(v) {
					sum = sum.plus(points[u])
				}
				next[v] = sum.times(1 / float64(1+g.Degree(v)))
			}
		})
		points, next = next, points
		if round >= smoothings-3 {
			continue // the last rounds hide the clusters' seams
		}
		clear(drift)
		for v, c := range level.Parent {
			drift[c] = drift[c].plus(points[v].minus(clusters[c]))
		}
		for v, c := range level.Parent {
			points[v] = points[v].minus(drift[c].times(1 / float64(members[c])))
		}
	}
	return points
}
