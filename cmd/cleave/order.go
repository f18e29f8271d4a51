package main

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/pipeline"
)

type orderJob struct {
	Options pipeline.OrderOptions
	Tree    string `flag:"tree" help:"write the separator tree to {FILE}"`
}

var orderCommand = command{
	use:   "order GRAPH",
	short: "Find a fill-reducing ordering by nested dissection",
	long: `Each vertex's position, from 0, is written as a partition would have its block. For a METIS
file that is ndmetis's .iperm. A vertex's weight is the number of rows that it stands for.`,
	example: "  cleave order stiffness.mtx --tree stiffness.tree",
	action:  new(orderJob), shared: solverFlags + " vertex-weight", help: oneWeight, formats: blockFormats, suffix: ".iperm", perVertex: 16,
}

func (f *orderJob) run(j *job) {
	out, tree := j.claimMain(0), j.claim(f.Tree, tableFormats)
	j.readMatrix()
	j.order(f.Options, out, tree)
}

func (j *job) readMatrix() *csr.Graph {
	g := j.read().Graph
	if g.EdgeWeights != nil {
		j.notef("the edges' weights do not count in an ordering")
	}
	if len(g.ExtraWeights) > 0 {
		j.notef("only the first weight of each vertex counts in an ordering")
	}
	return g
}

func (j *job) order(o pipeline.OrderOptions, out, tree *output) *pipeline.OrderResult {
	o.Seed, o.Threads, o.Progress = j.Seed, j.Threads, j.bar.show
	r := solve(j, pipeline.Order, j.in.Graph, o)
	j.writeBlocks(out, j.in, r.Position)
	j.writeTable(tree, len(r.Tree),
		graphio.Column{Name: "first", At: func(i int) int64 { return int64(r.Tree[i].First) }},
		graphio.Column{Name: "count", At: func(i int) int64 { return int64(r.Tree[i].Count) }},
		graphio.Column{Name: "parent", At: func(i int) int64 { return int64(r.Tree[i].Parent) }})
	j.reportOrder(&r.OrderMetrics)
	j.put("output", nonzero(out.String()), "tree", nonzero(tree.String()))
	return r
}

func (j *job) reportOrder(m *pipeline.OrderMetrics) {
	j.put("nonzeros", m.Nonzeros, "operations", m.Operations, "height", m.Height)
	if g := j.in.Graph; g.VertexWeights != nil {
		j.row("nonzeros", "%d below the factor's diagonal, with as many rows for a vertex as it weighs", m.Nonzeros)
	} else {
		j.row("nonzeros", "%d below the factor's diagonal, of which %d are fill", m.Nonzeros, m.Nonzeros-g.M())
	}
	j.row("operations", "%.4g", m.Operations)
	j.row("height", "%d", m.Height)
	j.end()
}

type separatorJob struct{ Options pipeline.SeparatorOptions }

var separatorCommand = command{
	use:     "separator GRAPH",
	short:   "Find a light set of vertices that parts two balanced sides",
	long:    "The blocks 0 and 1 are the sides, which no edge joins, and 2 is the separator.",
	example: "  cleave separator roads.csv --imbalance 5% -o sides.tsv",
	action:  new(separatorJob), shared: solverFlags + " vertex-weight", help: oneWeight, formats: blockFormats, suffix: ".separator", perVertex: 16,
}

func (f *separatorJob) run(j *job) {
	out, o := j.claimMain(0), f.Options
	in := j.read()
	if in.Graph.EdgeWeights != nil {
		j.notef("the edges' weights do not count in a separator")
	}
	o.Seed, o.Threads, o.Progress = j.Seed, j.Threads, j.bar.show
	r := solve(j, pipeline.Separator, in.Graph, o)
	j.writeBlocks(out, in, r.Block)
	j.put("separator", r.Weights[2], "sides", r.Weights[:2], "vertices", r.Vertices, "limit", r.Limit, "output", out.name)
	size := tally(r.Vertices[2], "vertex", "vertices")
	if in.Graph.VertexWeights != nil {
		size += sprintf(" of weight %d", r.Weights[2])
	}
	j.row("separator", "%s", size)
	j.row("sides", "%d and %d (limit %d)", r.Weights[0], r.Weights[1], r.Limit)
	j.end()
}
