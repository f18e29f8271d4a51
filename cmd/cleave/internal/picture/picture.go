// Package picture draws a partitioned graph as a figure for a web page.
//
// A small graph is drawn vertex by vertex, in SVG. A large one that has coordinates,
// or is flat enough for a layout to find some, is drawn edge by edge into a PNG
// image. Any other would be a blot, and is drawn as its clusters or its blocks.
// Like a partition, a picture has the same bytes on any machine.
package picture

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	// Lengths are in the units of the SVG, about a pixel each.
	width, maxHeight, margin = 1080, 760, 30
	// A graph is small up to these sizes.
	smallVertices, smallEdges = 1500, 15000
)

// A Scene is a graph with a partition of its vertices or of its edges.
type Scene struct {
	Graph *csr.Graph
	K     int
	// Block is the block of each vertex or, if Arcs is not nil, of each of those.
	Block []int32
	Arcs  *csr.Digraph
	// Coordinates are those of graphio.Input, and may be nil.
	Coordinates [][]float64
	// Name returns what a vertex is called. Named says that this is more than a number.
	Name  func(v int32) string
	Named bool
}

// A painter draws one scene.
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

// cut stands for the block of an edge between two.
const cut = -1

func edgeBlock(a, b int32) int32 {
	if a != b {
		return cut
	}
	return a
}

// eachEdge visits the edges with their blocks.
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

// ink is the colour of cut edges and of shared vertices.
const ink = 0x1d2733

// colourBlocks gives each block in turn the colour with which it has the shortest
// border, given the graph of the blocks. Few blocks get the palette in order.
func colourBlocks(blocks *csr.Graph) []uint8 {
	colour := make([]uint8, blocks.N())
	for b := range colour {
		var border [len(palette)]int64
		for arc := blocks.Offsets[b]; arc < blocks.Offsets[b+1]; arc++ {
			if other := int(blocks.Adj[arc]); other < b {
				border[colour[other]] += blocks.EdgeWeight(arc)
			}
		}
		for turn := b; ; turn++ {
			colour[b] = uint8(turn % len(palette))
			if border[colour[b]] == slices.Min(border[:]) {
				break
			}
		}
	}
	return colour
}

func (p *painter) hex(block int32) string {
	if block == cut {
		return fmt.Sprintf("#%06x", ink)
	}
	return fmt.Sprintf("#%06x", palette[p.colour[block]])
}
