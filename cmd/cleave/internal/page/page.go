// Package page writes the report of eval --html. It has no script and fetches nothing:
// its charts are inline SVG, and its matrices PNG images in data URLs.
package page

import (
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/cleave-graph/cleave/cmd/cleave/internal/picture"
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/pipeline"
)

//go:embed page.html
var layout string

const (
	topRows      = 10
	maxBlockRows = 2000 // a browser lays out a longer table too slowly

	// Degrees names the weight that --balance edges evens out.
	Degrees = "sum of degrees"
)

type Page struct {
	*graphio.Input
	GraphName, PartitionName string
	Block                    []int32 // of each vertex or arc
	Warning                  string  // why the partition is not feasible
}

type content struct {
	Title, Aside, Warning string
	Figures               []figure
	Picture               template.HTML
	Sections              []section
	Blocks                table
}

type figure struct{ ID, Value, Caption string }

type section struct {
	Title  string
	Charts []*chart
	Tables []table
}

type table struct {
	ID, Title string
	Header    []string
	Rows      [][]string
}

func (t *table) add(cells ...string) { t.Rows = append(t.Rows, cells) }

// Kinds are the names of the balanced weights.
func (p *Page) WriteVertices(ctx context.Context, ws *csr.Workspace, w io.Writer, m *pipeline.Metrics, kinds []string) error {
	k := len(m.Blocks)
	var sent, received, degrees []int64
	for _, b := range m.Blocks {
		sent, received, degrees = append(sent, b.Send), append(received, b.Receive), append(degrees, b.Degrees)
	}
	weights, header := section{Title: "Block weights"}, []string{"block"}
	for kind, name := range kinds {
		var values, limits, floors []int64
		for _, b := range m.Blocks {
			values, limits = append(values, b.Weights[kind]), append(limits, b.Limits[kind])
			if b.Floors != nil {
				floors = append(floors, b.Floors[kind])
			}
		}
		weights.Charts = append(weights.Charts, bars(p.title(name), values, limits, floors))
		header = append(header, name, "limit")
	}
	if !slices.Contains(kinds, Degrees) {
		weights.Charts = append(weights.Charts, bars(p.title(Degrees), degrees, nil, nil))
	}
	t := surveyTraffic(ws, p.Graph, p.Block, k)
	pairs := table{"pairs", "Busiest pairs of blocks", []string{"from", "to", "volume"}, nil}
	for _, pair := range t.pairs {
		pairs.add(grouped(pair.from), grouped(pair.to), grouped(pair.volume))
	}
	senders := table{"senders", "Vertices that send most", []string{"id", "block", "volume"}, nil}
	for _, sender := range t.senders {
		senders.add(p.nameAndID(sender.from), grouped(p.Block[sender.from]), grouped(sender.volume))
	}
	smallest := "in the smallest block"
	if m.Floor > 0 {
		smallest += "; floor " + grouped(m.Floor)
	}
	c := content{
		Figures: []figure{
			{"cut", p.weight(m.Cut), fmt.Sprintf("cut, %.2f%% of the edge weight", 100*float64(m.Cut)/float64(max(1, p.Graph.TotalEdgeWeight())))},
			{"volume", grouped(m.Volume), "communication volume"},
			{"mcv", grouped(m.MCV), "most sent by one block"},
			{"fullest", grouped(m.MaxBlock), "in the fullest block; limit " + grouped(m.Limit)},
			{"smallest", grouped(m.MinBlock), smallest},
		},
		Sections: []section{
			weights,
			{"Communication volume", []*chart{bars("Sent", sent, nil, nil), bars("Received", received, nil, nil)}, nil},
			{"Who talks to whom", []*chart{t.heatMap(), t.adjacencyChart()}, []table{pairs, senders}},
		},
		Blocks: blockTable(sent, "send most", append(header, "cut", "sent", "received"), func(b int) (cells []string) {
			for kind := range kinds {
				cells = append(cells, grouped(m.Blocks[b].Weights[kind]), grouped(m.Blocks[b].Limits[kind]))
			}
			return append(cells, p.weight(m.Blocks[b].Cut), grouped(sent[b]), grouped(received[b]))
		}),
	}
	if m.Tiers != nil {
		tiers := table{"tiers", "Traffic of each tier", []string{"distance", "traffic", "cost"}, nil}
		for _, tier := range m.Tiers[:min(len(m.Tiers), maxBlockRows)] {
			tiers.add(grouped(tier.Distance), p.weight(tier.Traffic), p.weight(tier.Distance*tier.Traffic))
		}
		c.Figures = slices.Insert(c.Figures, 1, figure{"mapping_cost", p.weight(m.MappingCost), "mapping cost"})
		c.Sections = append(c.Sections, section{"Machine", nil, []table{tiers}})
	}
	return p.write(ctx, ws, w, k, nil, c)
}

func (p *Page) WriteEdges(ctx context.Context, ws *csr.Workspace, w io.Writer, m *pipeline.EdgeMetrics) error {
	k := len(m.Blocks)
	var edges, vertices, shared []int64
	for _, b := range m.Blocks {
		edges, vertices, shared = append(edges, b.Edges), append(vertices, b.Vertices), append(shared, b.CutVertices)
	}
	var widest []flow
	for _, bridge := range m.Bridges {
		widest = rankFlow(widest, flow{from: bridge.Vertex, volume: int64(len(bridge.Blocks))})
	}
	replicated := table{"replicated", "Vertices in most blocks", []string{"id", "blocks"}, nil}
	for _, vertex := range widest {
		replicated.add(p.nameAndID(vertex.from), grouped(vertex.volume))
	}
	return p.write(ctx, ws, w, k, p.Arcs, content{
		Figures: []figure{
			{"factor", fmt.Sprintf("%.3f", m.ReplicationFactor), "replicas per vertex"},
			{"replicas", grouped(m.Replicas), "replicas in all"},
			{"shared", grouped(len(m.Bridges)), "vertices in several blocks"},
			{"fullest", grouped(m.MaxBlock), "edges in the fullest block; limit " + grouped(m.Limit)},
			{"smallest", grouped(slices.Min(edges)), "edges in the smallest block"},
		},
		Sections: []section{
			{"Block sizes", []*chart{bars("Edges", edges, slices.Repeat([]int64{m.Limit}, k), nil), bars("Vertices", vertices, nil, nil)}, nil},
			{"Replication", []*chart{bars("Vertices that other blocks have too", shared, nil, nil)}, []table{replicated}},
		},
		Blocks: blockTable(shared, "share most vertices", []string{"block", "edges", "vertices", "shared"}, func(b int) []string {
			return []string{grouped(edges[b]), grouped(vertices[b]), grouped(shared[b])}
		}),
	})
}

// Arcs is nil unless those have the blocks.
func (p *Page) write(ctx context.Context, ws *csr.Workspace, w io.Writer, k int, arcs *csr.Digraph, c content) error {
	var drawn strings.Builder
	err := picture.Write(ctx, ws, &drawn, picture.Scene{
		Graph: p.Graph, K: k, Block: p.Block, Arcs: arcs, Coordinates: p.Coordinates, Name: p.name, Named: p.Labels != nil || p.IDs.IsText(),
	})
	if err != nil {
		return err
	}
	edges := p.Graph.M()
	if arcs != nil {
		edges = arcs.M()
	}
	c.Title = fmt.Sprintf("%s in %s blocks", valid(filepath.Base(p.GraphName)), grouped(k))
	c.Aside = fmt.Sprintf("%s vertices and %s edges; the partition is %s.", grouped(p.Graph.N()), grouped(edges), valid(filepath.Base(p.PartitionName)))
	c.Warning, c.Picture = p.Warning, template.HTML(drawn.String()) // the picture escapes its labels
	return template.Must(template.New("page").Parse(layout)).Execute(w, c)
}

// title gives the name of a weight a capital, unless it is the user's.
func (p *Page) title(name string) string {
	if slices.Contains(p.WeightNames, name) {
		return name
	}
	return strings.ToUpper(name[:1]) + name[1:]
}

func (p *Page) name(v int32) string {
	if p.Labels != nil && p.Labels[v] != "" {
		return p.Labels[v]
	}
	return p.IDs.Name(v)
}

func (p *Page) nameAndID(v int32) string {
	name := p.name(v)
	if id := p.IDs.Name(v); name != id {
		name += " (" + id + ")"
	}
	return valid(name)
}

func (p *Page) weight(scaled int64) string {
	text := string(p.AppendWeight(nil, scaled))
	if whole, err := strconv.ParseInt(text, 10, 64); err == nil {
		return grouped(whole)
	}
	return text
}

func valid(text string) string { return strings.ToValidUTF8(text, "\uFFFD") }

func grouped[T int | int32 | int64](count T) string { return humanize.Comma(int64(count)) }

// blockTable lists the blocks or, if they are too many, those with the highest rank.
func blockTable(rank []int64, highest string, header []string, cells func(b int) []string) table {
	t := table{ID: "blocks", Title: "Blocks", Header: header}
	var shown []int
	for b := range rank {
		shown = append(shown, b)
	}
	if len(shown) > maxBlockRows {
		slices.SortStableFunc(shown, func(a, b int) int { return cmp.Compare(rank[b], rank[a]) })
		shown, t.Title = shown[:maxBlockRows], fmt.Sprintf("The %s blocks that %s", grouped(maxBlockRows), highest)
	}
	for _, b := range shown {
		t.add(slices.Insert(cells(b), 0, grouped(b))...)
	}
	return t
}
