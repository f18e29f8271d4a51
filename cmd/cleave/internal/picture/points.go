package picture

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
)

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

// fit scales and moves the points into the picture, with so much room around them, and returns its height and the scale.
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
