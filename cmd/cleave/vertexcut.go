package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/pipeline"
)

type vertexcutJob struct {
	K       int `flag:"blocks" short:"k" takes:"count" help:"the number {K} of blocks"`
	Options pipeline.VertexCutOptions
	Scores  string `flag:"scores" help:"write each vertex with its balance score to {FILE}"`
	Bridges string `flag:"bridges" help:"write each cut vertex with its blocks to {FILE}"`
	DOT     string `flag:"dot" help:"draw a small graph's parts and bridges for Graphviz in {FILE}"`
}

var vertexcutCommand = command{
	use:   "vertexcut GRAPH -k K",
	short: "Divide the edges into blocks, so that few vertices lie in several",
	long: `The method balanced spreads the edges evenly. The sbv methods cut a directed graph halfway
between its sources and its sinks, with no balance limit.

The output has a line "source target block" for each distinct arc. Opposite arcs share a block.`,
	example: "  cleave vertexcut follows.txt.gz -k 64\n  cleave vertexcut courses.csv -k 4 --method sbv-optimistic --dot parts.dot",
	action:  new(vertexcutJob), shared: solverFlags, formats: edgeBlockFormats, suffix: ".vertexcut.K", perVertex: 8, perEdge: 16,
}

func (f *vertexcutJob) run(j *job) {
	if f.K == 0 {
		refuse("vertexcut needs the number of blocks, such as -k 16")
	}
	o := f.Options
	check(o.Check())
	if j.Reading.WeightColumn != "" || j.Reading.AbsoluteWeights {
		refuse("a vertex-cut counts every edge once, so vertexcut takes no --weight-column or --absolute-weights")
	}
	out, scores, bridges, dot := j.claimMain(f.K), j.claim(f.Scores, tableFormats), j.claim(f.Bridges, tableFormats), j.claim(f.DOT, "dot")
	arcs := j.readArcs()
	if dot != nil && arcs.M() > readableEdges {
		j.notef("%s will have %d edges; Graphviz draws up to about %d readably", dot, arcs.M(), readableEdges)
	}
	o.K, o.BalanceScores, o.Seed, o.Threads, o.Progress = f.K, scores != nil, j.Seed, j.Threads, j.bar.show
	r := solve(j, pipeline.VertexCut, arcs, o)
	j.write(out, func(w io.Writer) error { return j.in.WriteEdgePartitionAs(j.ws, w, r.Block, j.formatOf(out)) })
	j.writeTable(scores, len(r.BalanceScores), idColumn(nil), graphio.Column{Name: "score", Real: func(v int) float64 { return r.BalanceScores[v] }})
	j.writeTable(bridges, len(r.Bridges),
		graphio.Column{Name: "id", IsVertex: true, At: func(i int) int64 { return int64(r.Bridges[i].Vertex) }},
		graphio.Column{Name: "blocks", Text: func(i int) string { return strings.ReplaceAll(blocksOf(r.Bridges[i]), " ", ",") }})
	j.write(dot, func(w io.Writer) error { return writeDOT(w, j.in, r) })
	j.reportEdges(&r.EdgeMetrics, cmp.Or(o.Method, pipeline.VertexCutBalanced), false)
	j.put("output", out.name, "splits", only(r.Splits != nil, j.splitTree(r.Splits)))
	j.end()
}

func (j *job) readArcs() *csr.Digraph {
	j.Reading.KeepArcs = true
	in := j.read()
	if in.Graph.EdgeWeights != nil || in.Graph.VertexWeights != nil {
		j.notef("a vertex-cut counts every edge and vertex once; the weights in %s play no part", j.graphName)
	}
	j.setSize(in.Arcs.N(), in.Arcs.M())
	return in.Arcs
}

func blocksOf(bridge pipeline.Bridge) string { return strings.Trim(fmt.Sprint(bridge.Blocks), "[]") }

// splitTree is a list with links to parents, since it can be deeper than JSON parsers allow.
func (j *job) splitTree(splits []pipeline.VertexCutSplit) (tree []object) {
	madeBy := make([]*int, len(splits)+1)
	for i, s := range splits {
		var vertex *string
		if s.BalanceVertex >= 0 {
			vertex = new(j.in.IDs.Name(s.BalanceVertex))
		}
		tree = append(tree, object{"parent", madeBy[s.Upstream], "blocks", []int32{s.Upstream, s.Downstream},
			"edges", []int64{s.UpstreamEdges, s.DownstreamEdges}, "cut_vertices", s.CutVertices, "balance_vertex", vertex})
		madeBy[s.Upstream], madeBy[s.Downstream] = &i, &i
	}
	return tree
}

// reportEdges gets no method from eval. The converted scores are always in the JSON.
func (j *job) reportEdges(m *pipeline.EdgeMetrics, method pipeline.VertexCutMethod, converted bool) {
	j.put("k", len(m.Blocks), "method", nonzero(method), "cut_vertices", len(m.Bridges), "replicas", m.Replicas,
		"replication_factor", m.ReplicationFactor, "max_block", m.MaxBlock)
	limit := "no limit"
	if method == "" || method == pipeline.VertexCutBalanced {
		limit = sprintf("limit %d", m.Limit)
		j.put("limit", m.Limit, "limit_raised", m.LimitRaised)
	}
	if m.LimitRaised {
		limit += " (raised by one for opposite arcs)"
		j.notef("the limit is %v lines, not %v, so that opposite arcs can stay together; --imbalance sets a strict one", m.Limit, m.Limit-1)
	}
	j.row("blocks", "%d; the fullest has %d of the %d lines, %s", len(m.Blocks), m.MaxBlock, j.in.Arcs.M(), limit)
	if !m.Feasible {
		j.row("infeasible", "%s", edgeViolation(m))
	}
	j.row("replicas", "%d, or %.4f per vertex; cut vertices: %d", m.Replicas, m.ReplicationFactor, len(m.Bridges))
	j.describeScores(m.VertexCutScores)
	j.put("feasible", m.Feasible)
	j.put(scoresObject(m.VertexCutScores)...)
	j.reportConverted(&m.Converted, converted)
	var blocks []object
	for _, b := range m.Blocks {
		blocks = append(blocks, object{"edges", b.Edges, "vertices", b.Vertices, "cut_vertices", b.CutVertices})
	}
	j.put("blocks", blocks)
}

func edgeViolation(m *pipeline.EdgeMetrics) string {
	if empty := slices.IndexFunc(m.Blocks, func(b pipeline.EdgeBlockMetrics) bool { return b.Edges == 0 }); empty >= 0 {
		return fmt.Sprintf("block %d is empty", empty)
	} else if !m.Feasible {
		return "the fullest block is over the limit"
	}
	return ""
}

func scoresObject(s pipeline.VertexCutScores) object {
	v, e := s.VertexExpansion, s.EdgeExpansion
	return object{
		"expansion", object{"vertices_mean", v.Mean, "vertices_max", v.Max, "edges_mean", e.Mean, "edges_max", e.Max},
		"modularity", object{"vertices", s.VertexModularity, "edges", s.EdgeModularity},
	}
}

func (j *job) describeScores(s pipeline.VertexCutScores) {
	v, e := s.VertexExpansion, s.EdgeExpansion
	j.row("expansion", "by vertices %.4f (at most %.4f), by edges %.4f (at most %.4f)", v.Mean, v.Max, e.Mean, e.Max)
	j.row("modularity", "by vertices %.4f, by edges %.4f", s.VertexModularity, s.EdgeModularity)
}

func (j *job) reportConverted(c *pipeline.ConvertedScores, inSummary bool) {
	e := c.EdgeCutExpansion
	edgeCut := object{"expansion_mean", e.Mean, "expansion_max", e.Max, "modularity", c.EdgeCutModularity}
	j.put("converted", object{"subdivided", scoresObject(c.Subdivided), "edge_cut", edgeCut})
	if inSummary {
		j.row("as edge-cut", "expansion %.4f (at most %.4f), modularity %.4f", e.Mean, e.Max, c.EdgeCutModularity)
		j.row("subdivided", "as a vertex-cut, with a vertex in the middle of every edge:")
		j.describeScores(c.Subdivided)
	}
}

// readableEdges is about where Graphviz becomes slow and its drawing a blur.
const readableEdges = 2000

// writeDOT draws each block as a box round the vertices that it alone has, with
// the bridges between the boxes and each edge in its block's colour.
func writeDOT(w io.Writer, in *graphio.Input, r *pipeline.VertexCutResult) error {
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "\r", `\r`)
	id := func(v int32) string { return `"` + escape.Replace(in.IDs.Name(v)) + `"` }
	const colors = 8 // of the scheme dark28
	kind, connector := "digraph", "->"
	if !in.Directed {
		kind, connector = "graph", "--"
	}
	d := in.Arcs
	home := slices.Repeat([]int32{-1}, d.N())
	for v := range home {
		for arc := d.Offsets[v]; arc < d.Offsets[v+1]; arc++ {
			home[v], home[d.Heads[arc]] = r.Block[arc], r.Block[arc]
		}
	}
	for _, bridge := range r.Bridges {
		home[bridge.Vertex] = -1
	}
	boxes := make([][]byte, len(r.Blocks))
	for v, b := range home {
		if b >= 0 {
			boxes[b] = fmt.Appendf(boxes[b], "    %s;\n", id(int32(v)))
		}
	}
	fmt.Fprintf(w, "%s parts {\n  edge [colorscheme=dark28];\n", kind)
	for b, box := range boxes {
		fmt.Fprintf(w, "  subgraph cluster_%d {\n    label=\"block %[1]d\"; colorscheme=dark28; color=%d;\n%s  }\n", b, b%colors+1, box)
	}
	for _, bridge := range r.Bridges {
		fmt.Fprintf(w, "  %s [shape=diamond, style=filled, fillcolor=gold, tooltip=\"blocks %s\"];\n", id(bridge.Vertex), blocksOf(bridge))
	}
	for v := range int32(d.N()) {
		for arc := d.Offsets[v]; arc < d.Offsets[v+1]; arc++ {
			fmt.Fprintf(w, "  %s %s %s [color=%d];\n", id(v), connector, id(d.Heads[arc]), r.Block[arc]%colors+1)
		}
	}
	_, err := fmt.Fprint(w, "}\n")
	return err
}
