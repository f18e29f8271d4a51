package main

// The page of eval --html. It has no script and fetches nothing: its charts are
// inline SVG, and its matrices PNG images in data URLs. It is written with fmt,
// since a template package would slow down the start of every command. Text
// from outside goes through picture.Escaped.

import (
	"cmp"
	_ "embed"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/cmd/cleave/internal/picture"
	"github.com/cleave-graph/cleave/csr"
)

//go:embed page.css
var pageStyle string

const (
	topRows      = 10
	maxBlockRows = 2000 // a browser lays out a longer table too slowly
)

// A frame is what the pages for a partition of the vertices and of the edges share.
type frame struct {
	job           *job
	in            *input
	partitionName string
	k             int
	block         []int32
	arcs          *csr.Digraph // if those have the blocks
}

// A figure is a number at the top of the page.
type figure struct{ id, value, caption string }

// write writes the page: its figures, a warning unless that is empty, the picture, and then the body.
func (f *frame) write(w io.Writer, figures []figure, warning string, body func()) error {
	edges := f.in.Graph.M()
	if f.arcs != nil {
		edges = f.arcs.M()
	}
	fmt.Fprintf(w, `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>%[1]s in %[2]s blocks</title>
<style>
%[3]s</style>
</head>
<body>
<h1>%[1]s in %[2]s blocks</h1>
<p class="aside">%[4]s vertices and %[5]s edges; the partition is %[6]s.</p>
<div class="figures">`, picture.Escaped(filepath.Base(f.in.name)), grouped(f.k), pageStyle, grouped(f.in.Graph.N()), grouped(edges), picture.Escaped(filepath.Base(f.partitionName)))
	for _, figure := range figures {
		fmt.Fprintf(w, "<div><b id=%q>%s</b>%s</div>\n", figure.id, figure.value, figure.caption)
	}
	fmt.Fprint(w, "</div>\n")
	if warning != "" {
		fmt.Fprintf(w, "<p class=\"warning\">Not balanced: %s.</p>\n", warning)
	}
	ws := csr.NewWorkspace(f.job.threads)
	defer ws.Close()
	err := picture.Write(f.job.ctx, ws, w, picture.Scene{
		Graph: f.in.Graph, K: f.k, Block: f.block, Arcs: f.arcs,
		Coordinates: f.in.Coordinates, Name: f.name, Named: f.in.Labels != nil || f.in.IDs.IsText(),
	})
	if err == nil {
		body()
		_, err = fmt.Fprint(w, "</body>\n</html>\n")
	}
	return err
}

// name returns a vertex's label, or else its id.
func (f *frame) name(v int32) string {
	if f.in.Labels != nil && f.in.Labels[v] != "" {
		return f.in.Labels[v]
	}
	return f.in.IDs.Name(v)
}

// nameAndID is name for a table, where the id must show too.
func (f *frame) nameAndID(v int32) string {
	if name, id := f.name(v), f.in.IDs.Name(v); name != id {
		return name + " (" + id + ")"
	}
	return f.name(v)
}

// A page describes a partition of the vertices.
type page struct {
	frame
	report *partitionReport
	kinds  []string // the names of the balanced weights
}

func (p *page) write(w io.Writer) error {
	r, warning := p.report, ""
	if !r.Feasible {
		warning = r.violations()
	}
	return p.frame.write(w, []figure{
		{"cut", groupedWeight(r.Cut), fmt.Sprintf("cut, %.2f%% of the edge weight", 100*r.cutShare)},
		{"volume", grouped(r.Volume), "communication volume"},
		{"mcv", grouped(r.MCV), "most sent by one block"},
		{"fullest", grouped(r.MaxBlock), "in the fullest block; limit " + grouped(r.Limit)},
		{"smallest", grouped(r.MinBlock), "in the smallest block" + r.floorAfter("; ")},
	}, warning, func() { p.writeCharts(w) })
}

func (p *page) writeCharts(w io.Writer) {
	blocks := p.report.Blocks
	fmt.Fprint(w, `<h2>Block weights</h2><div class="grid">`)
	for kind, name := range p.kinds {
		var floors []int64
		if blocks[0].Floors != nil {
			floors = column(blocks, func(b blockReport) int64 { return b.Floors[kind] })
		}
		writeBars(w, name, column(blocks, func(b blockReport) int64 { return b.Weights[kind] }),
			column(blocks, func(b blockReport) int64 { return b.Limits[kind] }), floors)
	}
	if !slices.Contains(p.kinds, degreesName) {
		writeBars(w, degreesName, column(blocks, func(b blockReport) int64 { return b.Degrees }), nil, nil)
	}
	sent := column(blocks, func(b blockReport) int64 { return b.Send })
	fmt.Fprint(w, `</div><h2>Communication volume</h2><div class="grid">`)
	writeBars(w, "Sent", sent, nil, nil)
	writeBars(w, "Received", column(blocks, func(b blockReport) int64 { return b.Receive }), nil, nil)

	t := surveyTraffic(p.in.Graph, p.block, p.k)
	fmt.Fprint(w, `</div><h2>Who talks to whom</h2><div class="grid">`)
	writeHeatMap(w, t)
	writeAdjacency(w, t)
	p.writeBusiest(w, t)
	fmt.Fprint(w, "</div>\n")
	var header []string
	for _, name := range p.kinds {
		header = append(header, strings.ToLower(name), "limit")
	}
	writeBlocks(w, sent, "send most", append(header, "cut", "sent", "received"), func(b int) (cells []string) {
		for kind := range p.kinds {
			cells = append(cells, grouped(blocks[b].Weights[kind]), grouped(blocks[b].Limits[kind]))
		}
		return append(cells, groupedWeight(blocks[b].Cut), grouped(blocks[b].Send), grouped(blocks[b].Receive))
	})
}

func column[Block blockReport | edgeBlockReport](blocks []Block, value func(Block) int64) []int64 {
	values := make([]int64, len(blocks))
	for b := range values {
		values[b] = value(blocks[b])
	}
	return values
}

func (p *page) writeBusiest(w io.Writer, t *traffic) {
	fmt.Fprint(w, "<figure><figcaption>Busiest pairs of blocks</figcaption><table>")
	writeRow(w, "th", "from", "to", "volume")
	for _, pair := range t.pairs {
		writeRow(w, "td", grouped(pair.from), grouped(pair.to), grouped(pair.volume))
	}
	fmt.Fprint(w, `</table></figure><figure><figcaption>Vertices that send most</figcaption><table id="senders">`)
	writeRow(w, "th", "id", "block", "volume")
	for _, sender := range t.senders {
		writeRow(w, "td", p.nameAndID(sender.from), grouped(p.block[sender.from]), grouped(sender.volume))
	}
	fmt.Fprint(w, "</table></figure>")
}

// writeBlocks writes the table of the blocks or, if they are too many, of those with the highest rank.
func writeBlocks(w io.Writer, rank []int64, highest string, header []string, cells func(b int) []string) {
	shown := make([]int, len(rank))
	for b := range shown {
		shown[b] = b
	}
	title := "Blocks"
	if len(shown) > maxBlockRows {
		slices.SortStableFunc(shown, func(a, b int) int { return cmp.Compare(rank[b], rank[a]) })
		shown, title = shown[:maxBlockRows], fmt.Sprintf("The %s blocks that %s", grouped(maxBlockRows), highest)
	}
	fmt.Fprintf(w, `<h2>%s</h2><div class="scroll" tabindex="0"><table id="blocks">`, title)
	writeRow(w, "th", append([]string{"block"}, header...)...)
	for _, b := range shown {
		writeRow(w, "td", append([]string{grouped(b)}, cells(b)...)...)
	}
	fmt.Fprint(w, "</table></div>\n")
}

func writeRow(w io.Writer, tag string, cells ...string) {
	fmt.Fprint(w, "<tr>")
	for _, cell := range cells {
		fmt.Fprintf(w, "<%s>%s</%[1]s>", tag, picture.Escaped(cell))
	}
	fmt.Fprint(w, "</tr>\n")
}
