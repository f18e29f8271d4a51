package picture

import (
	"cmp"
	"fmt"
	"html"
	"image"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	// Up to clusteredBlocks blocks are drawn as about maxClusters clusters. Beyond maxDiscs, several share a disc.
	clusteredBlocks, maxClusters, maxDiscs = 100, 500, 600
	// Only the heaviest links are drawn.
	linksPerDisc = 4
	// Clusters of one block are drawn this much closer than their links alone would put them.
	cohesion = 0.35
	// The discs cover this share of the picture, and are pushed apart for so many rounds.
	cover, pushes = 0.16, 80
	// So many names are written at most. Numbers are written only if all could be.
	namedVertices, namedClusters = 100, 30
)

// A disc stands for a vertex, or for the cluster around one.
type disc struct {
	vertex      int32
	at          point
	radius      float64
	fill, title string
}

func (p *painter) drawVertices(points []point, origin string) {
	g, rule := p.Graph, "cut edges are grey"
	if p.Arcs != nil {
		rule = "white vertices lie in several blocks"
	}
	height, _ := fit(points, margin)
	stroke := min(2, max(0.5, 40/math.Sqrt(float64(g.M()+1))))
	p.eachEdge(func(u, v, b int32) { p.addLine(points[u], points[v], b, stroke) })
	discs, unit := make([]disc, g.N()), min(8, max(2.5, 80/math.Sqrt(float64(g.N()))))
	for v := range int32(g.N()) {
		size := math.Sqrt(float64(g.Degree(v)+1) * float64(g.N()) / float64(len(g.Adj)+g.N()))
		fill, where := p.hex(p.owner[v]), fmt.Sprint("block ", p.owner[v])
		if p.Arcs != nil && g.Degree(v) == 0 {
			fill, where = "#d5dbe2", "no block"
		} else if p.Arcs != nil && p.shared[v] {
			fill, where = "#fff;stroke:"+p.hex(cut), "several blocks"
		}
		discs[v] = disc{v, points[v], unit * min(3, (1+size)/2), fill, p.Name(v) + ": " + where}
	}
	p.Named = p.Named || g.N() <= namedVertices
	p.writeDiscs("Every vertex and edge, "+origin+"; "+rule, height, discs, namedVertices)
}

func (p *painter) drawClusters() {
	cluster, count, caption := p.clusters()
	g, discs := csr.Contract(p.ws, p.plain, cluster, count), slices.Repeat([]disc{{vertex: -1}}, count)
	for v, c := range cluster {
		if hub := &discs[c].vertex; *hub < 0 || p.Graph.Degree(int32(v)) > p.Graph.Degree(*hub) {
			*hub = int32(v)
		}
	}
	block, radii := make([]int32, count), make([]float64, count)
	for c, d := range discs {
		share := float64(g.VertexWeight(int32(c))) / float64(p.Graph.N())
		block[c], radii[c] = p.owner[d.vertex], min(math.Sqrt(cover*width*maxHeight/math.Pi*share), maxHeight/8)
	}
	points := placeDiscs(p.ws, g, block, radii)
	height, scale := fit(points, margin+slices.Max(radii))
	p.addLinks(g, points, block)
	for c, d := range discs {
		title := fmt.Sprintf("%d vertices around %s, which is in block %d", g.VertexWeight(int32(c)), p.Name(d.vertex), block[c])
		discs[c] = disc{d.vertex, points[c], max(1.5, radii[c]*min(1, scale)), p.hex(block[c]), title}
	}
	if p.Arcs != nil {
		caption += ", with each vertex in just one of its blocks"
	}
	p.writeDiscs("A disc for "+caption+"; areas stand for vertices, and lines for the most edges between two", height, discs, namedClusters)
}

func (p *painter) addLinks(g *csr.Graph, points []point, block []int32) {
	type link struct{ u, v, edges int64 }
	var links []link
	for u := range int64(g.N()) {
		for arc := g.Offsets[u]; arc < g.Offsets[u+1]; arc++ {
			if v := int64(g.Adj[arc]); v < u {
				links = append(links, link{u, v, g.EdgeWeight(arc)})
			}
		}
	}
	slices.SortStableFunc(links, func(a, b link) int { return cmp.Compare(b.edges, a.edges) })
	for _, l := range links[:min(len(links), linksPerDisc*g.N())] {
		stroke := max(0.5, 7*math.Sqrt(float64(l.edges)/float64(links[0].edges)))
		p.addLine(points[l.u], points[l.v], edgeBlock(block[l.u], block[l.v]), stroke)
	}
}

func (p *painter) clusters() (label []int32, count int, caption string) {
	label = slices.Clone(p.owner)
	blocks := renumber(p.ws, label)
	if perDisc := work.Chunks(blocks, maxDiscs); perDisc > 1 {
		for v := range label {
			label[v] /= int32(perDisc)
		}
		return label, work.Chunks(blocks, perDisc), fmt.Sprintf("every %d blocks", perDisc)
	} else if blocks > clusteredBlocks {
		return label, blocks, "each block"
	}
	defer work.MarkAll(p.ws).Release()
	levels, cluster := coarsened(p.ws, p.plain, maxClusters, 30, label), make([]int32, len(label))
	work.Iota(p.ws, cluster)
	for _, level := range levels[:len(levels)-1] {
		work.Gather(p.ws, cluster, level.Parent, cluster)
	}
	// Coarsening may stall. All but the largest clusters then count as one in each block.
	top, least := levels[len(levels)-1].Problem.Graph, int64(0)
	sizes := partition.Loads(p.ws, nil, cluster, top.N())
	if len(sizes) > maxClusters {
		least = slices.Sorted(slices.Values(sizes))[len(sizes)-maxClusters-1]
	}
	for v, c := range cluster {
		if sizes[c] > least {
			label[v] = int32(blocks) + c
		}
	}
	return label, renumber(p.ws, label), "each cluster within a block"
}

func renumber(ws *csr.Workspace, labels []int32) (count int) {
	used := make([]int32, slices.Max(labels)+1)
	for _, label := range labels {
		used[label] = 1
	}
	return work.Renumber(ws, labels, used)
}

// placeDiscs returns the centres of discs that do not overlap, at about the picture's scale.
func placeDiscs(ws *csr.Workspace, g *csr.Graph, block []int32, radii []float64) []point {
	n, volume := g.N(), make([]float64, g.N())
	for d := range volume {
		volume[d] = float64(g.WeightedDegree(int32(d)))
	}
	table := distances(ws, g, func(d int32, arc int64) float64 { // short where a link is much of what both have
		return math.Sqrt(math.Sqrt(volume[d]*volume[g.Adj[arc]]) / float64(g.EdgeWeight(arc)))
	})
	for i := range table {
		table[i] = math.Sqrt(table[i]) // or a few loose clusters would take most of the room
		if block[i/n] == block[i%n] {
			table[i] *= cohesion
		}
	}
	points := stress(ws, n, table)
	fit(points, 2*margin)
	for range pushes {
		for u := range points {
			for v := range u {
				apart := points[u].minus(points[v])
				if overlap := radii[u] + radii[v] + 3 - apart.length(); overlap > 0 {
					push := apart.times(overlap / 2 / (apart.length() + 1e-9))
					points[u], points[v] = points[u].plus(push), points[v].minus(push)
				}
			}
		}
	}
	return points
}

func (p *painter) addLine(from, to point, block int32, stroke float64) {
	opacity := 0.6
	if block == cut {
		opacity = 0.2
	}
	style := fmt.Sprintf(`stroke=%q opacity="%g" stroke-width="%.1f"`, p.hex(block), opacity, stroke)
	p.lines[style] = fmt.Appendf(p.lines[style], "M%.1f %.1fL%.1f %.1f", from.x, from.y, to.x, to.y)
}

// Of the names, those of high degrees go first, and none touches another.
func (p *painter) writeDiscs(caption string, height float64, discs []disc, mostNames int) {
	const letter, line, longest = 7, 15, 28
	p.open(caption, height)
	for _, style := range slices.Sorted(maps.Keys(p.lines)) {
		fmt.Fprintf(p.w, "<path %s d=%q/>\n", style, p.lines[style])
	}
	slices.SortStableFunc(discs, func(a, b disc) int { return p.Graph.Degree(b.vertex) - p.Graph.Degree(a.vertex) })
	for _, d := range discs {
		fmt.Fprintf(p.w, `<circle cx="%.1f" cy="%.1f" r="%.1f" style="fill:%s"><title>%s</title></circle>`+"\n", d.at.x, d.at.y, d.radius, d.fill, escaped(d.title))
	}
	var written []image.Rectangle
	for _, d := range discs {
		text := []rune(p.Name(d.vertex))
		if len(text) > longest {
			text = append(text[:longest-1], '…')
		}
		half := len(text)*letter/2 + 2
		x, y := min(max(int(d.at.x), half), width-half), max(line, int(d.at.y-d.radius-3))
		if box := image.Rect(x-half, y-line, x+half, y); p.Named && len(written) < mostNames && !slices.ContainsFunc(written, box.Overlaps) {
			written = append(written, box)
			fmt.Fprintf(p.w, `<text class="name" x="%d" y="%d">%s</text>`+"\n", x, y, escaped(string(text)))
		}
	}
	p.close()
}

func escaped(text string) string { return html.EscapeString(strings.ToValidUTF8(text, "\uFFFD")) }
