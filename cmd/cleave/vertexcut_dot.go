package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/pipeline"
)

// readableEdges is about where Graphviz becomes slow and its drawing a blur.
const readableEdges = 2000

// writeDOT draws each block as a box round the vertices that it alone has, with
// the bridges between the boxes and each edge in its block's colour.
func writeDOT(w io.Writer, in *graphio.Input, result *pipeline.VertexCutResult) error {
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "\r", `\r`)
	id := func(v int32) string { return `"` + escape.Replace(in.IDs.Name(v)) + `"` }
	color := func(block int32) int32 { return block%8 + 1 } // of the scheme dark28
	kind, connector := "digraph", "->"
	if !in.Directed {
		kind, connector = "graph", "--"
	}

	fmt.Fprintf(w, "%s parts {\n  edge [colorscheme=dark28];\n", kind)
	for b, vertices := range innerVertices(in, result) {
		fmt.Fprintf(w, "  subgraph cluster_%d {\n    label=\"block %[1]d\"; colorscheme=dark28; color=%d;\n", b, color(int32(b)))
		for _, v := range vertices {
			fmt.Fprintf(w, "    %s;\n", id(v))
		}
		fmt.Fprint(w, "  }\n")
	}
	for _, bridge := range result.Bridges {
		fmt.Fprintf(w, "  %s [shape=diamond, style=filled, fillcolor=gold, tooltip=\"blocks %s\"];\n",
			id(bridge.Vertex), blocksOf(bridge))
	}
	for v := range int32(in.Arcs.N()) {
		for arc := in.Arcs.Offsets[v]; arc < in.Arcs.Offsets[v+1]; arc++ {
			fmt.Fprintf(w, "  %s %s %s [color=%d];\n", id(v), connector, id(in.Arcs.Heads[arc]), color(result.Block[arc]))
		}
	}
	_, err := fmt.Fprint(w, "}\n")
	return err
}

// innerVertices lists the vertices that each block shares with no other.
func innerVertices(in *graphio.Input, result *pipeline.VertexCutResult) [][]int32 {
	home := slices.Repeat([]int32{-1}, in.Arcs.N())
	for v := range home {
		for arc := in.Arcs.Offsets[v]; arc < in.Arcs.Offsets[v+1]; arc++ {
			home[v], home[in.Arcs.Heads[arc]] = result.Block[arc], result.Block[arc]
		}
	}
	for _, bridge := range result.Bridges {
		home[bridge.Vertex] = -1
	}
	inner := make([][]int32, len(result.Blocks))
	for v, b := range home {
		if b >= 0 {
			inner[b] = append(inner[b], int32(v))
		}
	}
	return inner
}
