package main

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
)

// A footprint is a lower bound on the memory of a job with n vertices and m edges.
type footprint struct{ n, m, bytes int64 }

// workingBytes returns what a command needs beside its input, for each vertex
// and each edge. A job that fits must never be refused, so these are below what
// isolated vertices, a path and a clique take under its cheapest method.
func workingBytes(cmd *cobra.Command) (vertex, edge int64) {
	switch cmd.Name() {
	case "partition":
		if ks, _ := cmd.Flags().GetIntSlice("blocks"); slices.Equal(ks, []int{1}) {
			return 4, 0
		}
		return 16, 0
	case "quotient":
		return 16, 0
	case "vertexcut":
		return 8, 16
	case "split":
		return 8, 8
	case "gpmetis", "mincut", "info":
		return 4, 0
	}
	return 0, 0
}

// footprintOf returns the least that a command needs for a graph that it has read.
func footprintOf(cmd *cobra.Command, in *input) footprint {
	g := in.Graph
	bytes := 4*len(g.Adj) + 8*(len(g.Offsets)+len(g.EdgeWeights)+len(g.VertexWeights)+len(g.Sizes)+len(g.ExtraWeights)*g.N())
	if d := in.Arcs; d != nil {
		bytes += 4*len(d.Heads) + 8*(len(d.Offsets)+len(d.Weights))
	}
	n, m := int64(g.N()), g.M()
	vertex, edge := workingBytes(cmd)
	return footprint{n, m, int64(bytes) + vertex*n + edge*m}
}

// plannedFootprint returns the least that a kind of generate needs, from its
// command line. It is zero for other commands, and for sizes that the
// generator will refuse with a better reason.
func plannedFootprint(cmd *cobra.Command) footprint {
	number := func(flag string) int64 {
		x, _ := strconv.ParseInt(cmd.Flag(flag).Value.String(), 10, 64)
		return x
	}
	var n, m int64
	bytesEach := int64(16) // of a vertex and of an edge: the graph, and the lists that it is built from
	switch cmd.Name() {
	case "powerlaw":
		n = cmp.Or(number("vertices"), number("edges")/10)
		m = cmp.Or(number("edges"), 10*n)
	case "rmat":
		if n = number("edges") / 16; number("scale") > 0 {
			n = 1 << min(number("scale"), 32)
		}
		m = cmp.Or(number("edges"), 16*n)
	case "grid":
		n, m = gridSize(cmd.Flags().Args())
		bytesEach = 8
	}
	if n < 1 || n > csr.MaxVertices || m < 0 || m > min(n*(n-1)/4, adjacency.MaxArcs) && cmd.Name() != "grid" {
		return footprint{}
	}
	return footprint{n, m, bytesEach * (n + m)}
}

// gridSize returns zeros unless the sides make a graph.
func gridSize(sides []string) (n, m int64) {
	n = 1
	for _, text := range sides {
		side, err := strconv.ParseInt(text, 10, 64)
		if err != nil || side < 1 || side > csr.MaxVertices/n {
			return 0, 0
		}
		n, m = n*side, m*side+n*(side-1)
	}
	return n, m
}
