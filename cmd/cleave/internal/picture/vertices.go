package picture

import (
	"fmt"
	"math"
	"slices"
)

// Numbers are written beside the vertices only if there are at most numberedVertices.
const numberedVertices, maxNames = 100, 100

// drawVertices draws every vertex and edge of a small graph.
func (p *painter) drawVertices(points []point, origin string) {
	g, rule := p.Graph, "cut edges are grey"
	if p.Arcs != nil {
		rule = "white vertices lie in several blocks"
	}
	height, _ := fit(points, margin)
	p.open(fmt.Sprintf("Every vertex and edge, %s; %s", origin, rule), height)
	paths := make([][]byte, 1+len(palette)) // the cut first
	p.eachEdge(func(u, v, b int32) {
		path := &paths[0]
		if b != cut {
			path = &paths[1+p.colour[b]]
		}
		*path = fmt.Appendf(*path, "M%.1f %.1fL%.1f %.1f", points[u].x, points[u].y, points[v].x, points[v].y)
	})
	stroke := min(2, max(0.5, 40/math.Sqrt(float64(g.M()+1))))
	for i, path := range paths {
		if i == 0 && path != nil {
			fmt.Fprintf(p.w, `<path stroke="#%06x" opacity=".25" stroke-width="%.1f" d="%s"/>`+"\n", ink, stroke, path)
		} else if path != nil {
			fmt.Fprintf(p.w, `<path stroke="#%06x" opacity=".7" stroke-width="%.1f" d="%s"/>`+"\n", palette[i-1], stroke, path)
		}
	}
	order, labels := make([]int32, g.N()), make([]label, g.N())
	for v := range order {
		order[v] = int32(v)
	}
	slices.SortStableFunc(order, func(u, v int32) int { return g.Degree(v) - g.Degree(u) })
	unit := min(8, max(2.5, 80/math.Sqrt(float64(g.N()))))
	for i, v := range order {
		size := math.Sqrt(float64(g.Degree(v)+1) * float64(g.N()) / float64(len(g.Adj)+g.N()))
		labels[i] = label{p.Name(v), points[v], unit * min(3, (1+size)/2)}
		fill, where := p.hex(p.owner[v]), fmt.Sprint("block ", p.owner[v])
		if p.Arcs != nil && g.Degree(v) == 0 {
			fill, where = "#d5dbe2", "no block"
		} else if p.Arcs != nil && p.shared[v] {
			fill, where = fmt.Sprintf(`#fff" style="stroke:#%06x`, ink), "several blocks"
		}
		p.writeDisc(labels[i], fill, labels[i].text+": "+where)
	}
	if p.Named || g.N() <= numberedVertices {
		p.writeLabels(labels, maxNames)
	}
	p.close()
}

func (p *painter) writeDisc(l label, fill, title string) {
	fmt.Fprintf(p.w, `<circle cx="%.1f" cy="%.1f" r="%.1f" fill="%s"><title>%s</title></circle>`+"\n", l.at.x, l.at.y, l.radius, fill, Escaped(title))
}
