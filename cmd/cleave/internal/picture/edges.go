package picture

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"slices"
)

const (
	// The image has so many pixels to a unit. The browser's scaling smooths the lines.
	resolution = 2
	// Where the edges are longer than maxPixels together, an even sample of them is drawn.
	maxPixels = 1 << 26
	// The image's palette has white, then ink, then the blocks' colours.
	inked, firstColour = 1, 2
)

// A canvas is an image in which nearer things hide those behind.
type canvas struct {
	*image.Paletted
	depth []float32
	pen   int // its width in pixels
}

// drawEdges draws the edges of a large graph as an image.
func (p *painter) drawEdges(points []point, origin string) {
	height, _ := fit(points, margin/3)
	colours := color.Palette{color.White}
	for _, rgb := range append([]uint32{ink}, palette[:]...) {
		colours = append(colours, color.RGBA{uint8(rgb >> 16), uint8(rgb >> 8), uint8(rgb), 0xff})
	}
	c := canvas{Paletted: image.NewPaletted(image.Rect(0, 0, width*resolution, int(height)*resolution), colours)}
	c.depth = slices.Repeat([]float32{math.MaxFloat32}, len(c.Pix))
	var pixels float64
	p.eachEdge(func(u, v, _ int32) { pixels += float64(resolution*points[u].minus(points[v]).length()) + 1 })
	c.pen = 2
	if p.Graph.N() < len(c.Pix)/400 && pixels < float64(len(c.Pix))/20 { // or few edges would look pale
		c.pen = 3
	}
	every, count := 1+int(pixels/maxPixels), 0
	p.eachEdge(func(u, v, b int32) {
		count++
		if count%every != 0 {
			return
		} else if b == cut {
			c.line(points[u], points[v], inked)
		} else {
			c.line(points[u], points[v], firstColour+p.colour[b])
		}
	})
	for v, at := range points {
		if p.Arcs == nil {
			c.dot(at, firstColour+p.colour[p.Block[v]])
		} else if p.shared[v] {
			c.line(at.minus(point{x: 0.5}), at.plus(point{x: 0.5}), inked)
		}
	}
	caption, rule := "Every edge", "cut edges are black"
	if every > 1 {
		caption = fmt.Sprintf("One edge in %d", every)
	}
	if p.Arcs != nil {
		rule = "black vertices lie in several blocks"
	}
	p.open(fmt.Sprintf("%s, %s; %s", caption, origin, rule), height)
	WriteImage(p.w, c.Paletted, width, height)
	p.close()
}

func (c *canvas) line(from, to point, colour uint8) {
	steps := 1 + int(resolution*to.minus(from).length())
	for i := range steps + 1 {
		c.dot(from.plus(to.minus(from).times(float64(i)/float64(steps))), colour)
	}
}

// dot takes a point that is further from the border than the pen is wide.
func (c *canvas) dot(at point, colour uint8) {
	for row := range c.pen {
		first := c.PixOffset(int(at.x*resolution)-1, int(at.y*resolution)-1+row)
		for i := first; i < first+c.pen; i++ {
			if depth := float32(at.depth); depth <= c.depth[i] {
				c.Pix[i], c.depth[i] = colour, depth
			}
		}
	}
}

// WriteImage writes an element of SVG, and leaves the errors of w to its owner.
func WriteImage(w io.Writer, picture image.Image, width, height float64) {
	var data bytes.Buffer
	_ = png.Encode(&data, picture) // only a writer can fail
	fmt.Fprintf(w, `<image width="%.2f" height="%.2f" href="data:image/png;base64,%s"/>`, width, height, base64.StdEncoding.EncodeToString(data.Bytes()))
}
