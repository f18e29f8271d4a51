package main

// The page of eval --html. It has no script and fetches nothing: its charts are
// inline SVG, and its matrices PNG images in data URLs. It is written with fmt,
// since a template package would slow down the start of every command. Text
// from outside goes through escaped.

import (
	"cmp"
	_ "embed"
	"fmt"
	"html"
	"io"
	"path/filepath"
	"slices"
	"strings"
)

//go:embed page.css
var pageStyle string

const (
	topRows      = 10
	maxBlockRows = 2000 // a browser lays out a longer table too slowly
)

// A page describes one partition.
type page struct {
	in            *input
	partitionName string
	block         []int32
	report        *partitionReport
	kinds         []string // the names of the balanced weights
}

func (p *page) write(w io.Writer) error {
	r := p.report
	graphName := escaped(filepath.Base(p.in.name))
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
`, graphName, grouped(r.K), pageStyle, grouped(r.N), grouped(r.M), escaped(filepath.Base(p.partitionName)))
	p.writeFigures(w)

	fmt.Fprint(w, `<h2>Block weights</h2><div class="grid">`)
	for kind, name := range p.kinds {
		writeBars(w, name, p.column(func(b *blockReport) int64 { return b.Weights[kind] }),
			p.column(func(b *blockReport) int64 { return b.Limits[kind] }))
	}
	if !slices.Contains(p.kinds, degreesName) {
		writeBars(w, degreesName, p.column(func(b *blockReport) int64 { return b.Degrees }), nil)
	}
	fmt.Fprint(w, `</div><h2>Communication volume</h2><div class="grid">`)
	writeBars(w, "Sent", p.column(func(b *blockReport) int64 { return b.Send }), nil)
	writeBars(w, "Received", p.column(func(b *blockReport) int64 { return b.Receive }), nil)

	t := surveyTraffic(p.in.Graph, p.block, r.K)
	fmt.Fprint(w, `</div><h2>Who talks to whom</h2><div class="grid">`)
	writeHeatMap(w, t)
	writeAdjacency(w, t)
	p.writeBusiest(w, t)
	fmt.Fprint(w, "</div>\n")
	p.writeBlocks(w)
	_, err := fmt.Fprint(w, "</body>\n</html>\n")
	return err
}

func (p *page) column(value func(*blockReport) int64) []int64 {
	values := make([]int64, len(p.report.Blocks))
	for b := range values {
		values[b] = value(&p.report.Blocks[b])
	}
	return values
}

func (p *page) writeFigures(w io.Writer) {
	r := p.report
	figure := func(id, value, caption string) {
		fmt.Fprintf(w, "<div><b id=%q>%s</b>%s</div>\n", id, value, caption)
	}
	fmt.Fprint(w, `<div class="figures">`)
	figure("cut", groupedWeight(r.Cut), fmt.Sprintf("cut, %.2f%% of the edge weight", 100*r.cutShare))
	figure("volume", grouped(r.Volume), "communication volume")
	figure("mcv", grouped(r.MCV), "most sent by one block")
	figure("fullest", grouped(r.MaxBlock), "in the fullest block; limit "+grouped(r.Limit))
	fmt.Fprint(w, "</div>\n")
	if !r.Feasible {
		fmt.Fprintf(w, "<p class=\"warning\">Not balanced: %s.</p>\n", r.violations())
	}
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
		writeRow(w, "td", p.in.IDs.Name(sender.from), grouped(p.block[sender.from]), grouped(sender.volume))
	}
	fmt.Fprint(w, "</table></figure>")
}

func (p *page) writeBlocks(w io.Writer) {
	blocks := p.report.Blocks
	shown := make([]int, len(blocks))
	for b := range shown {
		shown[b] = b
	}
	title := "Blocks"
	if len(shown) > maxBlockRows {
		slices.SortStableFunc(shown, func(a, b int) int { return cmp.Compare(blocks[b].Send, blocks[a].Send) })
		shown, title = shown[:maxBlockRows], fmt.Sprintf("The %s blocks that send most", grouped(maxBlockRows))
	}
	fmt.Fprintf(w, `<h2>%s</h2><div class="scroll" tabindex="0"><table id="blocks">`, title)
	header := []string{"block"}
	for _, name := range p.kinds {
		header = append(header, strings.ToLower(name), "limit")
	}
	writeRow(w, "th", append(header, "cut", "sent", "received")...)
	for _, b := range shown {
		block, cells := &blocks[b], []string{grouped(b)}
		for kind := range p.kinds {
			cells = append(cells, grouped(block.Weights[kind]), grouped(block.Limits[kind]))
		}
		writeRow(w, "td", append(cells, groupedWeight(block.Cut), grouped(block.Send), grouped(block.Receive))...)
	}
	fmt.Fprint(w, "</table></div>\n")
}

func writeRow(w io.Writer, tag string, cells ...string) {
	fmt.Fprint(w, "<tr>")
	for _, cell := range cells {
		fmt.Fprintf(w, "<%s>%s</%[1]s>", tag, escaped(cell))
	}
	fmt.Fprint(w, "</tr>\n")
}

func escaped(text string) string { return html.EscapeString(strings.ToValidUTF8(text, "\uFFFD")) }
