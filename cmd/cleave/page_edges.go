package main

import (
	"fmt"
	"io"
	"slices"

	"github.com/cleave-graph/cleave/pipeline"
)

// An edgePage describes a partition of the edges.
type edgePage struct {
	frame
	report  *edgeReport
	bridges []pipeline.Bridge
}

func (p *edgePage) write(w io.Writer) error {
	r := p.report
	edges := column(r.Blocks, func(b edgeBlockReport) int64 { return b.Edges })
	return p.frame.write(w, []figure{
		{"factor", fmt.Sprintf("%.3f", r.ReplicationFactor), "replicas per vertex"},
		{"replicas", grouped(r.Replicas), "replicas in all"},
		{"shared", grouped(r.CutVertices), "vertices in several blocks"},
		{"fullest", grouped(r.MaxBlock), "edges in the fullest block; limit " + grouped(r.Limit)},
		{"smallest", grouped(slices.Min(edges)), "edges in the smallest block"},
	}, r.violation(), func() { p.writeCharts(w, edges) })
}

func (p *edgePage) writeCharts(w io.Writer, edges []int64) {
	blocks := p.report.Blocks
	shared := column(blocks, func(b edgeBlockReport) int64 { return b.CutVertices })
	fmt.Fprint(w, `<h2>Block sizes</h2><div class="grid">`)
	writeBars(w, "Edges", edges, slices.Repeat([]int64{p.report.Limit}, p.k), nil)
	writeBars(w, "Vertices", column(blocks, func(b edgeBlockReport) int64 { return b.Vertices }), nil, nil)
	fmt.Fprint(w, `</div><h2>Replication</h2><div class="grid">`)
	writeBars(w, "Vertices that other blocks have too", shared, nil, nil)
	var widest []flow
	for _, bridge := range p.bridges {
		widest = rankFlow(widest, flow{from: bridge.Vertex, volume: int64(len(bridge.Blocks))})
	}
	fmt.Fprint(w, `<figure><figcaption>Vertices in most blocks</figcaption><table id="replicated">`)
	writeRow(w, "th", "id", "blocks")
	for _, vertex := range widest {
		writeRow(w, "td", p.nameAndID(vertex.from), grouped(vertex.volume))
	}
	fmt.Fprint(w, "</table></figure></div>\n")
	writeBlocks(w, shared, "share most vertices", []string{"edges", "vertices", "shared"}, func(b int) []string {
		return []string{grouped(blocks[b].Edges), grouped(blocks[b].Vertices), grouped(blocks[b].CutVertices)}
	})
}
