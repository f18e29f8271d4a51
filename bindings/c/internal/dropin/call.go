// Package dropin answers the calls of METIS's interface. Their arrays may count from 1, and have diagonals
// or one-way arcs. Package metis gives the options their effect. Results are written only once nothing can fail.
package dropin

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/bindings/c/internal/caller"
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/pipeline"
	"github.com/cleave-graph/cleave/pipeline/metis"
)

const unset = -1 // leaves an option at its default

// layouts has the options in the order of METIS 5.1.0, of 5.2, and of its repository after that.
var layouts = [...][]string{
	strings.Fields("PTYPE OBJTYPE CTYPE IPTYPE RTYPE DBGLVL NITER NCUTS SEED NO2HOP MINCONN CONTIG COMPRESS CCORDER PFACTOR NSEPS UFACTOR NUMBERING"),
	strings.Fields("PTYPE OBJTYPE CTYPE IPTYPE RTYPE DBGLVL NIPARTS NITER NCUTS SEED NO2HOP ONDISK MINCONN CONTIG COMPRESS CCORDER PFACTOR NSEPS UFACTOR NUMBERING DROPEDGES"),
	strings.Fields("PTYPE OBJTYPE CTYPE IPTYPE RTYPE DBGLVL NIPARTS NITER NCUTS SEED ONDISK MINCONN CONTIG COMPRESS CCORDER PFACTOR NSEPS UFACTOR NUMBERING DROPEDGES NO2HOP"),
}

// idle are the options that only tune METIS's own method.
var idle = strings.Fields("CTYPE IPTYPE RTYPE NITER NO2HOP COMPRESS CCORDER NIPARTS ONDISK DROPEDGES")

// A Call has a graph of n vertices, or a mesh of n elements and some nodes.
type Call struct {
	*caller.Call
	Size int64 // the rows and their entries, before they are checked

	engine         *pipeline.Engine
	preset         pipeline.Preset // unless empty, it replaces the one that takes about METIS's time
	layout         []string
	values         []int64 // of the options, or nil
	offsets, heads string  // the names of the rows' arguments
	n, nodes       int
	base           int64
}

// ctx never ends, since METIS's calls cannot be cancelled.
var ctx = context.Background()

// New takes the caller's version as an index of layouts.
func New(arguments *caller.Call, version int, assumed bool, preset pipeline.Preset) *Call {
	c := &Call{Call: arguments, preset: preset, layout: layouts[version], offsets: "xadj", heads: "adjncy"}
	c.values = c.Optional("options", len(c.layout))
	c.Verbose = c.option("DBGLVL") > 0
	if assumed && version == 0 { // 5.2's SEED lies on a switch of 5.1.0, and its UFACTOR and NUMBERING beyond the last option
		caller.Require(c.option("NO2HOP") <= 1 && c.At("options", 18, 0) <= 0 && c.At("options", 19, 0) <= 0,
			"the options lie where METIS 5.2 has them; use cleave run, or build libmetis with METIS_VERSION=5.2")
	}
	caller.Require(slices.Contains([]pipeline.Preset{"", pipeline.PresetFast, pipeline.PresetDefault, pipeline.PresetStrong}, preset),
		"CLEAVE_PRESET is %q, want fast, default or strong", preset)
	if c.Is("Mesh") {
		c.n, c.nodes, c.offsets, c.heads = c.Count("ne", 0, csr.MaxVertices), c.Count("nn", 0, csr.MaxVertices), "eptr", "eind"
	} else {
		c.n = c.Count("nvtxs", 0, csr.MaxVertices)
	}
	if !c.Is("NodeNDP") && !c.Is("ComputeVertexSeparator") { // which always count from 0
		c.base = max(0, c.checked("NUMBERING", 0, 1))
	}
	if c.n > 0 {
		c.Size = int64(c.n+c.nodes) + c.At(c.offsets, c.n, 0)
	}
	return c
}

func (c *Call) Serve(e *pipeline.Engine) {
	c.engine = e
	switch {
	case c.Is("NodeNDP"):
		c.nodeNDP()
	case c.Is("NodeND"):
		c.nodeND()
	case c.Is("Separator"):
		c.computeVertexSeparator()
	case c.Is("NodeRefine"):
		c.nodeRefine()
	case c.Is("MeshTo"):
		c.meshToGraph()
	case c.Is("PartMesh"):
		c.partMesh()
	default:
		c.partGraph()
	}
}

func must[T any](value T, err error) T {
	work.Must(err)
	return value
}

// Remark names the options that are set in vain.
func (c *Call) Remark() (text string) {
	for position, value := range c.values {
		if value != unset && slices.Contains(idle, c.layout[position]) {
			text = cmp.Or(text, "; no effect:") + " " + c.layout[position]
		}
	}
	return text
}

func (c *Call) option(name string) int64 {
	if c.values == nil {
		return unset
	}
	return c.values[slices.Index(c.layout, name)]
}

func (c *Call) checked(name string, least, most int64) int64 {
	value := c.option(name)
	caller.Require(value == unset || least <= value && value <= most, "METIS_OPTION_%s is %d, want %d to %d", name, value, least, most)
	return value
}

// options returns those that all functions share. The tries are NCUTS or NSEPS.
func (c *Call) options(tries string) metis.Options {
	o := metis.Options{Tries: int(c.checked(tries, 1, math.MaxInt32)), PFactor: int(c.option("PFACTOR")), Seed: c.option("SEED")}
	if factor := c.checked("UFACTOR", 1, math.MaxInt32); factor != unset {
		o.UFactor = new(int(factor))
	}
	return o
}

func (c *Call) presetOrFast() pipeline.Preset { return cmp.Or(c.preset, pipeline.PresetFast) }

func (c *Call) rows() (offsets []int64, heads []int32) {
	offsets = []int64{0}
	if c.n > 0 {
		offsets = caller.Indices[int64](c.Call, c.offsets, c.n+1, c.base)
	}
	caller.Check(offsets[0] == 0 && slices.IsSorted(offsets), csr.ErrMalformed, "%s must start at %d, and not decrease", c.offsets, c.base)
	return offsets, caller.Indices[int32](c.Call, c.heads, int(offsets[c.n]), c.base)
}

func (c *Call) weighVertices(g *csr.Graph) {
	n, kinds := g.N(), int(c.At("ncon", 0, 1))
	first := c.Optional("vwgt", n*kinds)
	if kinds > 1 {
		columns := make([][]int64, kinds)
		for kind := range columns {
			columns[kind] = slices.Repeat([]int64{1}, n)
		}
		for i, weight := range first {
			columns[i%kinds][i/kinds] = weight
		}
		first, g.ExtraWeights = columns[0], columns[1:]
	}
	g.VertexWeights, g.Sizes = unlessAllOne(first), unlessAllOne(c.Optional("vsize", n))
}

// unlessAllOne spares the engine the weights that many callers pass for none.
func unlessAllOne(weights []int64) []int64 {
	if slices.ContainsFunc(weights, func(w int64) bool { return w != 1 }) {
		return weights
	}
	return nil
}

// withGraph calls solve on the caller's graph without its diagonal; solve must validate it. METIS takes rows that
// list a neighbour twice, or that disagree about an edge. That is rare, so they are mended only after a refusal.
func (c *Call) withGraph(solve func(g *csr.Graph)) {
	offsets, heads := c.rows()
	rows := adjacency.WithoutLoops(new(csr.Workspace), adjacency.Rows{Offsets: offsets, Heads: heads, Weights: c.Optional("adjwgt", len(heads))})
	g := &csr.Graph{Offsets: rows.Offsets, Adj: rows.Heads, EdgeWeights: unlessAllOne(rows.Weights)}
	c.weighVertices(g)
	err := work.Try(func() { solve(g) })
	if !errors.Is(err, csr.ErrMalformed) || !symmetrize(g) {
		work.Must(err)
		return
	}
	if !c.Is("PartGraph") { // no other takes edge weights
		g.EdgeWeights = nil
	}
	solve(g)
}

// symmetrize adds up the weights of parallel arcs, and gives each edge that of its heavier direction.
// It reports whether it could, which it cannot if an arc leads nowhere or has a bad weight.
func symmetrize(g *csr.Graph) bool {
	arcs, weights := make([][2]int32, 0, len(g.Adj)), make([]int64, 0, len(g.Adj))
	for v := range int32(g.N()) {
		for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
			arcs, weights = append(arcs, [2]int32{v, g.Adj[arc]}), append(weights, g.EdgeWeight(arc))
		}
	}
	ws := new(csr.Workspace)
	d, err := csr.FromArcs(ws, g.N(), arcs, weights)
	if err != nil {
		return false
	}
	rows := adjacency.Symmetrize(ws, adjacency.Rows{Offsets: d.Offsets, Heads: d.Heads, Weights: d.Weights}, adjacency.Larger)
	g.Offsets, g.Adj, g.EdgeWeights = rows.Offsets, rows.Heads, unlessAllOne(rows.Weights)
	return true
}
