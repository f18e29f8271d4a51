// Package scatter draws a scatter plot as SVG or PNG. Its horizontal axis has a
// cube-root scale and its vertical axis a logarithmic one.
//
// A plotting library would parse its fonts whenever the command starts. This
// package does nothing until it is called.
package scatter

import (
	"fmt"
	"image/color"
	"math"
	"strconv"
)

// A Point has an X above 0 and a Y of 0 or more. Zeros get a row of their own.
type Point struct{ X, Y float64 }

// A Shape is the mark of a point.
type Shape int

// The shapes.
const (
	Dot Shape = iota
	Diamond
	Star
	// Floor is a bar with a wedge under it, for a lower bound.
	Floor
)

// A Series is a set of points that look alike. Later ones are drawn on top.
type Series struct {
	Name   string
	Color  color.NRGBA
	Shape  Shape
	Points []Point
}

// A Plot is what to draw.
type Plot struct {
	Title, XLabel, YLabel string
	// XMax ends the horizontal axis. The part from XShaded on is tinted, and
	// named in the legend.
	XMax, XShaded float64
	ShadedName    string
	Series        []Series
}

// The layout, in pixels.
const (
	width, height    = 960, 560
	left, right      = 64.0, 760.0
	top, bottom      = 64.0, 504.0
	legendX, legendY = right + 24, top + 10
	legendRow        = 22.0
	zeroRow          = 26.0
	textSize         = 13.0
)

var (
	paper = color.NRGBA{255, 255, 255, 255}
	ink   = color.NRGBA{33, 37, 41, 255}
	faint = color.NRGBA{222, 226, 230, 255}
	tint  = color.NRGBA{255, 246, 219, 255}
)

// An anchor is the share of a text's width that lies left of its position.
type anchor float64

const start, middle, end anchor = 0, 0.5, 1

// A canvas has its origin at the top left. Text is centred vertically.
type canvas interface {
	polygon(fill color.NRGBA, corners ...Point)
	circle(fill color.NRGBA, centre Point, radius float64)
	text(at Point, size float64, a anchor, text string)
}

func rectangle(c canvas, fill color.NRGBA, x0, y0, x1, y1 float64) {
	c.polygon(fill, Point{x0, y0}, Point{x1, y0}, Point{x1, y1}, Point{x0, y1})
}

// axes maps values to pixels.
type axes struct {
	xMax      float64
	low, high float64 // the logarithms of the ends of the vertical axis
	zeros     bool
}

func (p *Plot) axes() axes {
	a := axes{xMax: p.XMax, low: math.Inf(1), high: math.Inf(-1)}
	for _, s := range p.Series {
		for _, point := range s.Points {
			a.zeros = a.zeros || point.Y == 0
			if point.Y > 0 {
				a.low, a.high = min(a.low, math.Log10(point.Y)), max(a.high, math.Log10(point.Y))
			}
		}
	}
	if a.low > a.high {
		a.low, a.high = 0, 0
	}
	margin := max(0.05*(a.high-a.low), 0.35-(a.high-a.low)/2)
	a.low, a.high = a.low-margin, a.high+margin
	return a
}

func (a axes) x(value float64) float64 { return left + (right-left-14)*math.Cbrt(value/a.xMax) }

func (a axes) y(value float64) float64 {
	base := bottom
	if a.zeros {
		base -= zeroRow
	}
	if value == 0 {
		return bottom - zeroRow/2
	}
	return base - (base-top)*(math.Log10(value)-a.low)/(a.high-a.low)
}

// ticks returns the round numbers between two powers of ten that are at least
// gap pixels apart. Powers of ten go first.
func ticks(low, high, gap float64, pixel func(float64) float64) (values []float64) {
	for _, digit := range []int{1, 5, 2} {
		for power := int(math.Floor(high)); power >= int(math.Floor(low)); power-- {
			value, _ := strconv.ParseFloat(fmt.Sprintf("%de%d", digit, power), 64)
			fits := math.Log10(value) >= low && math.Log10(value) <= high
			for _, other := range values {
				fits = fits && math.Abs(pixel(value)-pixel(other)) >= gap
			}
			if fits {
				values = append(values, value)
			}
		}
	}
	return values
}

func label(value float64) string { return strconv.FormatFloat(value, 'g', 6, 64) }

func (p *Plot) draw(c canvas) {
	a := p.axes()
	rectangle(c, paper, 0, 0, width, height)
	rectangle(c, tint, a.x(p.XShaded), top, right, bottom)
	for _, value := range ticks(0, math.Log10(p.XMax), 48, a.x) {
		rectangle(c, faint, a.x(value)-0.5, top, a.x(value)+0.5, bottom)
		c.text(Point{a.x(value), bottom + 14}, textSize, middle, label(value))
	}
	rows := ticks(a.low, a.high, 28, a.y)
	if a.zeros {
		rows = append(rows, 0)
	}
	for _, value := range rows {
		rectangle(c, faint, left, a.y(value)-0.5, right, a.y(value)+0.5)
		c.text(Point{left - 8, a.y(value)}, textSize, end, label(value))
	}
	rectangle(c, ink, left-1, top, left, bottom+1)
	rectangle(c, ink, left, bottom, right, bottom+1)
	c.text(Point{16, 20}, 17, start, p.Title)
	c.text(Point{16, top - 16}, textSize, start, p.YLabel)
	c.text(Point{(left + right) / 2, bottom + 38}, textSize, middle, p.XLabel)

	y := legendY
	for _, s := range p.Series {
		if len(s.Points) == 0 {
			continue
		}
		for _, point := range s.Points {
			s.mark(c, Point{a.x(point.X), a.y(point.Y)})
		}
		s.mark(c, Point{legendX, y})
		c.text(Point{legendX + 18, y}, textSize, start, s.Name)
		y += legendRow
	}
	rectangle(c, tint, legendX-9, y-8, legendX+9, y+8)
	c.text(Point{legendX + 18, y}, textSize, start, p.ShadedName)
}

func (s *Series) mark(c canvas, at Point) {
	switch x, y := at.X, at.Y; s.Shape {
	case Dot:
		c.circle(s.Color, at, 2.8)
	case Diamond:
		c.polygon(s.Color, Point{x, y - 4.6}, Point{x + 4.6, y}, Point{x, y + 4.6}, Point{x - 4.6, y})
	case Floor:
		rectangle(c, s.Color, x-11, y-1, x+11, y+1)
		c.polygon(s.Color, Point{x, y}, Point{x + 5, y + 8}, Point{x - 5, y + 8})
	case Star:
		var corners [10]Point
		for i := range corners {
			radius := [2]float64{10, 4.2}[i%2]
			sin, cos := math.Sincos(math.Pi * float64(i) / 5)
			corners[i] = Point{x + radius*sin, y - radius*cos}
		}
		c.polygon(s.Color, corners[:]...)
	}
}
