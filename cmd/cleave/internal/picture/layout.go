package picture

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/costqueue"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	// A graph is flat, like a mesh or a map, if a vertex is on average flatDepth edges from its largest hub.
	// Networks have 3 to 8, and a cube of 2,000 cells has 10 or more.
	flatDepth = 9
	// In a small graph that is not, a cut edge is drawn cutLength times as long as the others.
	cutLength = 2
	// A flat graph is coarsened to about so many vertices, and each finer level smoothed so often.
	coarsestVertices, smoothings = 900, 10
)

func isFlat(g *csr.Graph) bool {
	var hub int32
	for v := range int32(g.N()) {
		if g.Degree(v) > g.Degree(hub) {
			hub = v
		}
	}
	depth, sum := make([]int, g.N()), 0
	reached := breadthFirst(g, []int32{hub}, func(v, from int32) {
		depth[v] = depth[from] + 1
		sum += depth[v]
	})
	return sum >= flatDepth*reached
}

func breadthFirst(g *csr.Graph, queue []int32, visit func(v, from int32)) (reached int) {
	seen := make([]bool, g.N())
	for _, v := range queue {
		seen[v] = true
	}
	for head := 0; head < len(queue); head++ {
		for _, v := range g.Neighbors(queue[head]) {
			if !seen[v] {
				seen[v], queue = true, append(queue, v)
				visit(v, queue[head])
			}
		}
	}
	return len(queue)
}

func smallLayout(ws *csr.Workspace, g *csr.Graph, block []int32) []point {
	flat := isFlat(g)
	return stress(ws, g.N(), distances(ws, g, func(u int32, arc int64) float64 {
		if !flat && block[u] != block[g.Adj[arc]] {
			return cutLength
		}
		return 1
	}))
}

// coarsened takes a graph without weights. Unless groups is nil, only vertices of one group merge.
func coarsened(ws *csr.Workspace, g *csr.Graph, vertices int, growth float64, groups []int32) []coarsen.Level {
	return coarsen.Build(ws, &partition.Problem{Graph: g}, coarsen.Plan{
		Clusterer: coarsen.LabelPropagation{Rounds: 2, Resolution: 1},
		Vertices:  vertices, Growth: growth, Shrink: growth, MaxShare: 4 / float64(vertices),
	}, groups, 0)
}

// flatLayout returns nil if g is not flat, or has too many components.
func flatLayout(ws *csr.Workspace, g *csr.Graph) []point {
	if !isFlat(g) {
		return nil
	}
	defer work.MarkAll(ws).Release()
	levels := coarsened(ws, g, coarsestVertices, 4, nil)
	top := levels[len(levels)-1].Problem.Graph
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
	g := level.Problem.Graph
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

// distances returns the length of the shortest path between any two vertices, row by row.
// Those without one are put somewhat less far apart than the furthest that have.
func distances(ws *csr.Workspace, g *csr.Graph, length func(u int32, arc int64) float64) []float64 {
	n, lengths := g.N(), make([]float64, len(g.Adj))
	for u := range int32(n) {
		for arc := g.Offsets[u]; arc < g.Offsets[u+1]; arc++ {
			lengths[arc] = length(u, arc)
		}
	}
	all, furthest := slices.Repeat([]float64{math.Inf(1)}, n*n), make([]float64, n)
	work.For(ws, n, func(_, source int) {
		row := all[source*n:][:n]
		var queue costqueue.Queue
		row[source] = 0
		queue.Push(int32(source), 0)
		for len(queue) > 0 {
			u, far := queue.Pop()
			furthest[source] = max(furthest[source], row[u])
			for arc := g.Offsets[u]; arc < g.Offsets[u+1] && far == row[u]; arc++ {
				if v := g.Adj[arc]; far+lengths[arc] < row[v] {
					row[v] = far + lengths[arc]
					queue.Push(v, row[v])
				}
			}
		}
	})
	apart := float64(0.6*slices.Max(furthest)) + 1
	for i, far := range all {
		if math.IsInf(far, 1) {
			all[i] = apart
		}
	}
	return all
}

// stress returns n points that are about as far apart as the table says, which has no zero off its diagonal.
// It is the method of Zheng, Pawar and Goodman, "Graph Drawing by Stochastic Gradient Descent": pair
// after pair moves towards its distance, by steps that shrink, and the near pairs count most.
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
			pairs = append(pairs, pair{u, int32(v), far})
			nearest, furthest = min(nearest, far), max(furthest, far)
			last, other := len(pairs)-1, random.Intn(len(pairs))
			pairs[last], pairs[other] = pairs[other], pairs[last]
		}
	}
	const halvings = 5 // the step shrinks over 2^halvings passes
	step := furthest * furthest
	shrink := nearest * nearest / 20 / step
	for range halvings {
		shrink = math.Sqrt(shrink)
	}
	for range 1 << halvings {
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

// A point has a y that grows downwards, and a depth that grows away from the viewer.
type point struct{ x, y, depth float64 }

func (a point) plus(b point) point  { return point{a.x + b.x, a.y + b.y, a.depth + b.depth} }
func (a point) minus(b point) point { return point{a.x - b.x, a.y - b.y, a.depth - b.depth} }
func (a point) length() float64     { return math.Sqrt(float64(a.x*a.x) + float64(a.y*a.y)) }

func (a point) times(f float64) point {
	return point{float64(a.x * f), float64(a.y * f), float64(a.depth * f)}
}

// givenPoints returns the file's coordinates as seen on the page, or nil if under half
// of the vertices have any, or all the same. A vertex without lies on a neighbour.
func givenPoints(g *csr.Graph, axes [][]float64) []point {
	if len(axes) < 2 {
		return nil
	}
	const huge = 1e100 // beyond which sums may overflow
	given := func(v int32) point {
		at := point{x: axes[0][v], y: -axes[1][v]}
		if len(axes) > 2 && math.Abs(axes[2][v]) < huge {
			at.depth = -axes[2][v]
		}
		return at
	}
	var placed []int32
	for v := range int32(g.N()) {
		if math.Abs(axes[0][v]) < huge && math.Abs(axes[1][v]) < huge {
			placed = append(placed, v)
		}
	}
	if 2*len(placed) < g.N() || !slices.ContainsFunc(placed, func(v int32) bool { return given(v) != given(placed[0]) }) {
		return nil
	}
	points := slices.Repeat([]point{given(placed[0])}, g.N())
	for _, v := range placed {
		points[v] = given(v)
	}
	breadthFirst(g, placed, func(v, from int32) { points[v] = points[from] })
	solid := slices.ContainsFunc(points, func(at point) bool { return at.depth != points[0].depth })
	for v := 0; v < len(points) && solid; v++ { // seen from the upper right
		at := &points[v]
		at.x, at.depth = turned(at.x, at.depth, 0.8, 0.6)
		at.y, at.depth = turned(at.y, at.depth, 0.9, -0.436)
	}
	return points
}

func turned(x, y, cos, sin float64) (float64, float64) {
	return float64(cos*x) + float64(sin*y), float64(cos*y) - float64(sin*x)
}

// layFlat turns the points so that their longest axis is level.
func layFlat(points []point) {
	var mean point
	for _, at := range points {
		mean = mean.plus(at.times(1 / float64(len(points))))
	}
	var doubled point // the sum of the squares, as complex numbers
	for _, at := range points {
		at = at.minus(mean)
		doubled = doubled.plus(point{x: float64(at.x*at.x) - float64(at.y*at.y), y: float64(2 * at.x * at.y)})
	}
	axis := doubled.plus(point{x: doubled.length()})
	if length := axis.length(); length > 0 {
		for v := range points {
			points[v].x, points[v].y = turned(points[v].x, points[v].y, axis.x/length, axis.y/length)
		}
	}
}

// fit scales and moves the points into the picture, with so much room around them.
func fit(points []point, room float64) (height, scale float64) {
	low, high := points[0], points[0]
	for _, at := range points {
		low, high = point{x: min(low.x, at.x), y: min(low.y, at.y)}, point{x: max(high.x, at.x), y: max(high.y, at.y)}
	}
	size := high.minus(low)
	scale = 1 / max(size.x/(width-2*room), size.y/(maxHeight-2*room), 1e-200)
	size = size.times(scale)
	for v, at := range points {
		points[v] = at.minus(low).times(scale).plus(point{x: (width - size.x) / 2, y: room})
	}
	return math.Ceil(size.y + 2*room), scale
}
