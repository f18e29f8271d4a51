// Package scatter draws a scatter plot as SVG or PNG. Its horizontal axis has a
// cube-root scale and its vertical axis a logarithmic one. A plotting library would
// parse its fonts whenever the command starts.
package scatter

import (
	"bufio"
	"encoding/xml"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"slices"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
	"golang.org/x/image/vector"
)

// A Point has an X above 0 and a Y of 0 or more. Zeros get a row of their own.
type Point struct{ X, Y float64 }

// A Shape is the mark of a point: a polygon around it, in pixels. Nil is a dot.
type Shape []Point

// Floor is a bar with a wedge under it, for a lower bound.
var (
	dot     = Shape{{2.8, 0}, {2, 2}, {0, 2.8}, {-2, 2}, {-2.8, 0}, {-2, -2}, {0, -2.8}, {2, -2}}
	Diamond = Shape{{0, -4.6}, {4.6, 0}, {0, 4.6}, {-4.6, 0}}
	Star    = Shape{{0, -10}, {2.5, -3.4}, {9.5, -3.1}, {4, 1.3}, {5.9, 8.1}, {0, 4.2}, {-5.9, 8.1}, {-4, 1.3}, {-9.5, -3.1}, {-2.5, -3.4}}
	Floor   = Shape{{-11, -1}, {11, -1}, {11, 1}, {0.6, 1}, {5, 8}, {-5, 8}, {-0.6, 1}, {-11, 1}}
)

// Later series are drawn on top.
type Series struct {
	Name   string
	Color  color.NRGBA
	Shape  Shape
	Points []Point
}

type Plot struct {
	Title, XLabel, YLabel string
	XMax, XShaded         float64 // the part between them is tinted
	ShadedName            string
	Series                []Series
}

// The layout, in pixels. An image has zoom of its own to each.
const (
	width, height, zoom      = 960, 560, 2
	left, right, top, bottom = 64.0, 760.0, 64.0, 504.0
	legend, zeroRow          = right + 24, 26.0
)

var ink = color.NRGBA{33, 37, 41, 255}

// A canvas has its origin at the top left. Y is a text's baseline, and anchor the share of its width that lies left of x.
type canvas struct {
	polygon func(fill color.NRGBA, at Point, corners Shape)
	text    func(x, y, size, anchor float64, text string)
}

func (p *Plot) x(value float64) float64 { return left + (right-left-14)*math.Cbrt(value/p.XMax) }

// yAxis returns the pixel of each value, and the values that get a line.
func (p *Plot) yAxis() (y func(float64) float64, rows []float64) {
	low, high, base := math.Inf(1), math.Inf(-1), bottom
	for _, s := range p.Series {
		for _, point := range s.Points {
			if point.Y > 0 {
				low, high = min(low, math.Log10(point.Y)), max(high, math.Log10(point.Y))
			} else {
				base, rows = bottom-zeroRow, []float64{0}
			}
		}
	}
	if low > high {
		low, high = 0, 0
	}
	margin := max(0.05*(high-low), 0.35-(high-low)/2)
	low, high = low-margin, high+margin
	y = func(value float64) float64 {
		return min(base-(base-top)*(math.Log10(value)-low)/(high-low), bottom-(bottom-base)/2)
	}
	return y, append(rows, ticks(low, high, 28, y)...)
}

// ticks returns round numbers from 10^low to 10^high, at least gap pixels apart. Powers of ten go first.
func ticks(low, high, gap float64, pixel func(float64) float64) (values []float64) {
	for _, digit := range []float64{1, 5, 2} {
		for power := int(math.Floor(high)); power >= int(math.Floor(low)); power-- {
			value := digit * math.Pow10(power)
			isNear := func(other float64) bool { return math.Abs(pixel(value)-pixel(other)) < gap }
			if math.Log10(value) >= low && math.Log10(value) <= high && !slices.ContainsFunc(values, isNear) {
				values = append(values, value)
			}
		}
	}
	return values
}

func (p *Plot) draw(c canvas) {
	faint, tint := color.NRGBA{222, 226, 230, 255}, color.NRGBA{255, 246, 219, 255}
	rectangle := func(fill color.NRGBA, x0, y0, x1, y1 float64) {
		c.polygon(fill, Point{}, Shape{{x0, y0}, {x1, y0}, {x1, y1}, {x0, y1}})
	}
	label := func(x, y, anchor float64, text string) { c.text(x, y+4.7, 13, anchor, text) }
	y, rows := p.yAxis()
	rectangle(color.NRGBA{255, 255, 255, 255}, 0, 0, width, height)
	rectangle(tint, p.x(p.XShaded), top, right, bottom)
	for _, value := range ticks(0, math.Log10(p.XMax), 48, p.x) {
		rectangle(faint, p.x(value)-0.5, top, p.x(value)+0.5, bottom)
		label(p.x(value), bottom+14, 0.5, fmt.Sprintf("%.6g", value))
	}
	for _, value := range rows {
		rectangle(faint, left, y(value)-0.5, right, y(value)+0.5)
		label(left-8, y(value), 1, fmt.Sprintf("%.6g", value))
	}
	rectangle(ink, left-1, top, left, bottom+1)
	rectangle(ink, left, bottom, right, bottom+1)
	c.text(16, 26, 17, 0, p.Title)
	label(16, top-16, 0, p.YLabel)
	label((left+right)/2, bottom+38, 0.5, p.XLabel)

	row := top + 10
	for _, s := range p.Series {
		if s.Shape == nil {
			s.Shape = dot
		}
		for _, point := range s.Points {
			c.polygon(s.Color, Point{p.x(point.X), y(point.Y)}, s.Shape)
		}
		if len(s.Points) > 0 {
			c.polygon(s.Color, Point{legend, row}, s.Shape)
			label(legend+18, row, 0, s.Name)
			row += 22
		}
	}
	rectangle(tint, legend-9, row-8, legend+9, row+8)
	label(legend+18, row, 0, p.ShadedName)
}

func (p *Plot) WriteSVG(w io.Writer) error {
	svg := bufio.NewWriter(w)
	fmt.Fprintf(svg, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" fill="#212529">`+"\n", width, height)
	p.draw(canvas{
		polygon: func(fill color.NRGBA, at Point, corners Shape) {
			fmt.Fprintf(svg, `<polygon fill="#%02x%02x%02x" fill-opacity="%.2g" points="`, fill.R, fill.G, fill.B, float64(fill.A)/255)
			for _, corner := range corners {
				fmt.Fprintf(svg, " %.1f,%.1f", at.X+corner.X, at.Y+corner.Y)
			}
			svg.WriteString("\"/>\n")
		},
		text: func(x, y, size, anchor float64, text string) {
			fmt.Fprintf(svg, `<text x="%.1f" y="%.1f" font-size="%g" text-anchor=%q>`, x, y, size, []string{"start", "middle", "end"}[int(2*anchor)])
			_ = xml.EscapeText(svg, []byte(text)) // Flush repeats an error
			svg.WriteString("</text>\n")
		},
	})
	svg.WriteString("</svg>\n")
	return svg.Flush()
}

func (p *Plot) WritePNG(w io.Writer) error {
	typeface, err := opentype.Parse(goregular.TTF)
	if err != nil {
		return err
	}
	img := image.NewRGBA(image.Rect(0, 0, zoom*width, zoom*height))
	p.draw(canvas{
		polygon: func(fill color.NRGBA, at Point, corners Shape) { fillPolygon(img, fill, at, corners) },
		text: func(x, y, size, anchor float64, text string) {
			face, _ := opentype.NewFace(typeface, &opentype.FaceOptions{Size: size, DPI: 72 * zoom}) // it never fails
			pen := font.Drawer{Dst: img, Src: image.NewUniform(ink), Face: face, Dot: fixed.P(int(zoom*x), int(zoom*y))}
			pen.Dot.X -= fixed.Int26_6(anchor * float64(pen.MeasureString(text)))
			pen.DrawString(text)
		},
	})
	return png.Encode(w, img)
}

func fillPolygon(img *image.RGBA, fill color.NRGBA, at Point, corners Shape) {
	var box image.Rectangle
	for _, corner := range corners {
		x, y := int(zoom*(at.X+corner.X)), int(zoom*(at.Y+corner.Y))
		box = box.Union(image.Rect(x, y, x+1, y+1))
	}
	box = box.Intersect(img.Rect)
	outline := vector.NewRasterizer(box.Dx(), box.Dy())
	draw := outline.MoveTo
	for _, corner := range corners {
		draw(float32(zoom*(at.X+corner.X))-float32(box.Min.X), float32(zoom*(at.Y+corner.Y))-float32(box.Min.Y))
		draw = outline.LineTo
	}
	outline.ClosePath()
	outline.Draw(img, box, image.NewUniform(fill), image.Point{})
}
