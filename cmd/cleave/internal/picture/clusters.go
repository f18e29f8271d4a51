package picture

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	// Up to clusteredBlocks blocks are drawn as about maxClusters clusters. Beyond
	// maxDiscs blocks, several share a disc.
	clusteredBlocks, maxClusters, maxDiscs = 100, 500, 600
	// Only the heaviest links are drawn, so many for each disc.
	linksPerDisc = 4
	// Clusters of one block are drawn this much closer than their links alone would put them.
	cohesion = 0.35
	// The discs cover this share of the picture, and are pushed apart for so many rounds.
	cover, pushes = 0.16, 80
	namedDiscs    = 30
)

// drawClusters draws a disc for each cluster or block.
func (p *painter) drawClusters() {
	disc, caption := p.discs()
	count := renumber(disc, int(slices.Max(disc))+1)
	g, hubs := csr.Contract(p.ws, p.plain, disc, count), slices.Repeat([]int32{-1}, count)
	for v, d := range disc {
		if hubs[d] < 0 || p.Graph.Degree(int32(v)) > p.Graph.Degree(hubs[d]) {
			hubs[d] = int32(v)
		}
	}
	block := func(d int32) int32 { return p.owner[hubs[d]] }
	points, radii := p.placeDiscs(g, block)
	height, scale := fit(points, margin+slices.Max(radii))
	if p.Arcs != nil {
		caption += ", with each vertex in just one of its blocks"
	}
	p.open(caption+"; areas stand for vertices, and lines for the most edges between two", height)
	p.drawLinks(g, points, block)
	order, labels := make([]int32, count), make([]label, count)
	work.Iota(p.ws, order)
	slices.SortStableFunc(order, func(a, b int32) int { return p.Graph.Degree(hubs[b]) - p.Graph.Degree(hubs[a]) })
	for i, d := range order {
		labels[i] = label{p.Name(hubs[d]), points[d], max(1.5, radii[d]*min(1, scale))}
		p.writeDisc(labels[i], p.hex(block(d)), fmt.Sprintf("%d vertices around %s, which is in block %d", g.VertexWeight(d), labels[i].text, block(d)))
	}
	if p.Named {
		p.writeLabels(labels, namedDiscs)
	}
	p.close()
}

// discs returns a label for each vertex, and what the labels stand for.
func (p *painter) discs() (disc []int32, caption string) {
	disc = slices.Clone(p.owner)
	blocks := renumber(disc, p.K)
	if perDisc := int32(work.Chunks(blocks, maxDiscs)); perDisc > 1 {
		for v := range disc {
			disc[v] /= perDisc
		}
		return disc, fmt.Sprintf("A disc for every %d blocks", perDisc)
	} else if blocks > clusteredBlocks {
		return disc, "A disc for each block"
	}
	defer work.MarkAll(p.ws).Release()
	levels, cluster := coarsened(p.ws, p.plain, maxClusters, 30, disc), make([]int32, len(disc))
	work.Iota(p.ws, cluster)
	for _, level := range levels[:len(levels)-1] {
		work.Gather(p.ws, cluster, level.Parent, cluster)
	}
	// Coarsening may stall. All but the largest clusters then count as one in each block.
	sizes := partition.Loads(p.ws, nil, cluster, levels[len(levels)-1].Graph.N())
	least, number := int64(0), make([]int32, len(sizes))
	if len(sizes) > maxClusters {
		least = slices.Sorted(slices.Values(sizes))[len(sizes)-maxClusters-1]
	}
	next := int32(blocks)
	for v, c := range cluster {
		if sizes[c] > least {
			if number[c] == 0 {
				number[c], next = next, next+1
			}
			disc[v] = number[c]
		}
	}
	return disc, "A disc for each cluster within a block"
}

// placeDiscs returns the centres and the radii of discs that do not overlap, at about the picture's scale.
func (p *painter) placeDiscs(g *csr.Graph, block func(d int32) int32) (points []point, radii []float64) {
	n, volume := g.N(), make([]float64, g.N())
	for d := range int32(n) {
		volume[d] = float64(g.WeightedDegree(d))
		radii = append(radii, math.Sqrt(cover*width*maxHeight/math.Pi*float64(g.VertexWeight(d))/float64(p.Graph.N())))
		radii[d] = min(radii[d], maxHeight/8)
	}
	table := distances(p.ws, g, func(d int32, arc int64) float64 { // short where a link is much of what both have
		return math.Sqrt(math.Sqrt(volume[d]*volume[g.Adj[arc]]) / float64(g.EdgeWeight(arc)))
	})
	for i := range table {
		table[i] = math.Sqrt(table[i]) // or a few loose clusters would take most of the room
		if block(int32(i/n)) == block(int32(i%n)) {
			table[i] *= cohesion
		}
	}
	points = stress(p.ws, n, table)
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
	return points, radii
}

func (p *painter) drawLinks(g *csr.Graph, points []point, block func(d int32) int32) {
	type link struct {
		u, v  int32
		edges int64
	}
	var links []link
	for u := range int32(g.N()) {
		for arc := g.Offsets[u]; arc < g.Offsets[u+1]; arc++ {
			if g.Adj[arc] < u {
				links = append(links, link{u, g.Adj[arc], g.EdgeWeight(arc)})
			}
		}
	}
	slices.SortStableFunc(links, func(a, b link) int { return cmp.Compare(b.edges, a.edges) })
	for _, l := range links[:min(len(links), linksPerDisc*g.N())] {
		colour, opacity := p.hex(block(l.u)), ".5"
		if block(l.u) != block(l.v) {
			colour, opacity = fmt.Sprintf("#%06x", ink), ".18"
		}
		fmt.Fprintf(p.w, `<path stroke=%q opacity=%q stroke-width="%.1f" d="M%.0f %.0fL%.0f %.0f"/>`+"\n", colour, opacity,
			max(0.5, 7*math.Sqrt(float64(l.edges)/float64(links[0].edges))), points[l.u].x, points[l.u].y, points[l.v].x, points[l.v].y)
	}
}

// renumber closes the gaps among labels below some bound, and returns how many there are.
func renumber(labels []int32, bound int) int {
	below := make([]int32, bound+1)
	for _, l := range labels {
		below[l+1] = 1
	}
	for l := range bound {
		below[l+1] += below[l]
	}
	for i, l := range labels {
		labels[i] = below[l]
	}
	return int(below[bound])
}
