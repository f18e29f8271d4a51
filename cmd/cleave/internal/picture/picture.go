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
	"html"
	"io"
	"slices"
	"strings"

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
	plain  *csr.Graph // without its weights
	owner  []int32    // a block of each vertex
	shared []bool     // whether a vertex has edges in several blocks; nil without Arcs
	colour []uint8    // of each block, in the palette
}

// Write writes a figure element, and leaves the errors of w to its owner. It fails only if ctx ends.
func Write(ctx context.Context, ws *csr.Workspace, w io.Writer, s Scene) error {
	return work.Run(ctx, ws, nil, func() error {
		p := &painter{Scene: s, w: w, ws: ws, plain: &csr.Graph{Offsets: s.Graph.Offsets, Adj: s.Graph.Adj}, owner: s.Block}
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

// findOwners gives each vertex the block of most of its edges, if one has a
// majority, and otherwise one of them, by the vote of Boyer and Moore.
func (p *painter) findOwners() {
	n := p.Graph.N()
	p.owner, p.shared = make([]int32, n), make([]bool, n)
	lead := make([]int32, n)
	p.eachEdge(func(u, v, b int32) {
		for _, end := range [2]int32{u, v} {
			if lead[end] == 0 {
				p.owner[end] = b
			}
			if p.owner[end] == b {
				lead[end]++
			} else {
				lead[end], p.shared[end] = lead[end]-1, true
			}
		}
	})
}

// cut stands for the block of an edge between two.
const cut = -1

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
			if u < v && p.Block[u] == p.Block[v] {
				visit(u, v, p.Block[u])
			} else if u < v {
				visit(u, v, cut)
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

// A label is a name for a disc.
type label struct {
	text   string
	at     point
	radius float64
}

// writeLabels writes up to most labels above their discs, and leaves out those that would touch an earlier one.
func (p *painter) writeLabels(labels []label, most int) {
	const letter, line, longest = 7, 15, 28
	var written []label // with half the text's width as the radius
	for _, l := range labels {
		text := []rune(l.text)
		if len(text) > longest {
			text = append(text[:longest-1], '…')
		}
		half := float64(len(text) * letter / 2)
		at := point{x: min(max(l.at.x, half), width-half), y: max(line, l.at.y-l.radius-3)}
		touches := func(o label) bool {
			return max(at.x-o.at.x, o.at.x-at.x) < half+o.radius+4 && max(at.y-o.at.y, o.at.y-at.y) < line
		}
		if len(written) < most && !slices.ContainsFunc(written, touches) {
			written = append(written, label{at: at, radius: half})
			fmt.Fprintf(p.w, `<text class="name" x="%.1f" y="%.1f">%s</text>`+"\n", at.x, at.y, Escaped(string(text)))
		}
	}
}

// Escaped returns text as HTML and SVG must have it to show it.
func Escaped(text string) string { return html.EscapeString(strings.ToValidUTF8(text, "\uFFFD")) }
