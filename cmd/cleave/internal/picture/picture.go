// Package picture draws a partitioned graph as a figure for a web page.
//
// A small graph is drawn vertex by vertex, in SVG. A large one that has coordinates,
// or is flat enough for a layout to find some, is drawn edge by edge into a PNG
// image. Any other would be a blot, and is drawn as its clusters or its blocks.
// Like a partition, a picture has the same bytes on any machine.
package picture

import (
	"bytes"
	"context"
	"encoding/base64"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	width, maxHeight, margin  = 1080, 760, 30 // in units of about a pixel
	smallVertices, smallEdges = 1500, 15000
)

type Scene struct {
	Graph       *csr.Graph
	K           int
	Block       []int32 // of each vertex, or of each of the Arcs unless that is nil
	Arcs        *csr.Digraph
	Coordinates [][]float64 // may be nil
	Name        func(v int32) string
	Named       bool // the names are more than numbers
}

type painter struct {
	Scene
	w      io.Writer
	ws     *csr.Workspace
	plain  *csr.Graph        // without its weights
	owner  []int32           // a block of each vertex
	shared []bool            // whether a vertex has edges in several blocks; nil without Arcs
	colour []uint8           // of each block, in the palette
	lines  map[string][]byte // the paths of each style
}

// Write writes a figure element, and leaves the errors of w to its owner. It fails only if ctx ends.
func Write(ctx context.Context, ws *csr.Workspace, w io.Writer, s Scene) error {
	return work.Run(ctx, ws, nil, func() error {
		p := &painter{Scene: s, w: w, ws: ws, plain: &csr.Graph{Offsets: s.Graph.Offsets, Adj: s.Graph.Adj}, owner: s.Block, lines: map[string][]byte{}}
		if s.Arcs != nil {
			p.findOwners()
		}
		p.colour = colourBlocks(csr.Contract(ws, p.plain, p.owner, s.K))
		points, origin := givenPoints(p.plain, s.Coordinates), "at the file's coordinates"
		small := s.Graph.N() <= smallVertices && s.Graph.M() <= smallEdges
		if points == nil {
			origin = "in a computed layout"
			if small {
				points = smallLayout(ws, p.plain, p.owner)
			} else {
				points = flatLayout(ws, p.plain)
			}
		}
		switch {
		case small:
			p.drawVertices(points, origin)
		case points != nil:
			p.drawEdges(points, origin)
		default:
			p.drawClusters()
		}
		return nil
	})
}

// findOwners gives each vertex the block of its last edge, which is mostly the one that has most of them.
func (p *painter) findOwners() {
	p.owner, p.shared = make([]int32, p.Graph.N()), make([]bool, p.Graph.N())
	p.eachEdge(func(u, v, b int32) { p.owner[u], p.owner[v] = b, b })
	p.eachEdge(func(u, v, b int32) {
		p.shared[u] = p.shared[u] || p.owner[u] != b
		p.shared[v] = p.shared[v] || p.owner[v] != b
	})
}

const cut = -1 // the block of an edge between two

func edgeBlock(a, b int32) int32 {
	if a != b {
		return cut
	}
	return a
}

func (p *painter) eachEdge(visit func(u, v, block int32)) {
	for u := range int32(p.Graph.N()) {
		work.Poll(p.ws, u)
		if p.Arcs != nil {
			for arc := p.Arcs.Offsets[u]; arc < p.Arcs.Offsets[u+1]; arc++ {
				visit(u, p.Arcs.Heads[arc], p.Block[arc])
			}
			continue
		}
		for _, v := range p.Graph.Neighbors(u) {
			if u < v {
				visit(u, v, edgeBlock(p.Block[u], p.Block[v]))
			}
		}
	}
}

func (p *painter) open(caption string, height float64) {
	if p.K > len(palette) {
		caption += "; colours repeat"
	}
	fmt.Fprintf(p.w, `<figure id="picture"><figcaption><p class="aside">%s.</p></figcaption><svg role="img" aria-label="The graph, coloured by block" viewBox="0 0 %d %.0f">`+"\n",
		caption, width, height)
}

func (p *painter) close() {
	fmt.Fprint(p.w, `</svg><p class="legend">`)
	for b := 0; b < p.K && p.K <= len(palette); b++ {
		fmt.Fprintf(p.w, `<span><i style="background:%s"></i>%d</span> `, p.hex(int32(b)), b)
	}
	fmt.Fprint(p.w, "</p></figure>\n")
}

// palette starts with the colours that are easiest to tell apart.
var palette = [...]uint32{
	0x3b7cb8, 0xf08c2e, 0x4ea65a, 0xd9484a, 0x8f6bc0, 0x3fbfcb, 0xe6c229, 0xe87fbf, 0x96604a, 0xa5cf4c,
	0x1f4788, 0x0f7f72, 0xa61e63, 0x94bfee, 0xf7b79a, 0x7d7f1c, 0xc6a9ea, 0x8fdcb4, 0xb8560f, 0x5c2d82,
}

const ink = 0x1d2733 // for cut edges and shared vertices

// colourBlocks gives each block in turn the colour with which it has the shortest border. Few blocks get the palette in order.
func colourBlocks(blocks *csr.Graph) []uint8 {
	colour := make([]uint8, blocks.N())
	for b := range colour {
		var border [len(palette)]int64
		for arc := blocks.Offsets[b]; arc < blocks.Offsets[b+1]; arc++ {
			if other := int(blocks.Adj[arc]); other < b {
				border[colour[other]] += blocks.EdgeWeight(arc)
			}
		}
		turn := b
		for border[turn%len(palette)] > slices.Min(border[:]) {
			turn++
		}
		colour[b] = uint8(turn % len(palette))
	}
	return colour
}

func (p *painter) hex(block int32) string {
	if block == cut {
		return fmt.Sprintf("#%06x", ink)
	}
	return fmt.Sprintf("#%06x", palette[p.colour[block]])
}

const (
	resolution         = 2       // pixels to a unit; the browser's scaling smooths the lines
	maxPixels          = 1 << 26 // of all edges; beyond it, an even sample is drawn
	inked, firstColour = 1, 2    // in the image's palette
)

// A canvas is an image in which nearer things hide those behind.
type canvas struct {
	*image.Paletted
	depth []float32
	pen   int // its width in pixels
}

func (p *painter) drawEdges(points []point, origin string) {
	height, _ := fit(points, margin/3)
	colours := color.Palette{color.White}
	for _, rgb := range append([]uint32{ink}, palette[:]...) {
		colours = append(colours, color.RGBA{uint8(rgb >> 16), uint8(rgb >> 8), uint8(rgb), 0xff})
	}
	c := canvas{Paletted: image.NewPaletted(image.Rect(0, 0, width*resolution, int(height)*resolution), colours), pen: 2}
	c.depth = slices.Repeat([]float32{math.MaxFloat32}, len(c.Pix))
	var pixels float64
	p.eachEdge(func(u, v, _ int32) { pixels += float64(resolution*points[u].minus(points[v]).length()) + 1 })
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
	p.open(caption+", "+origin+"; "+rule, height)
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
