package main

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/pipeline"
)

type orderJob struct {
	Options pipeline.OrderOptions
	Tree    string `flag:"tree" help:"write the separator tree to {FILE}: each node's first position, count and parent"`
}

func orderCommand() command {
	return command{
		use:   "order GRAPH",
		short: "Find a fill-reducing ordering by nested dissection",
		long: `Find an order of elimination that keeps the Cholesky factor of a sparse matrix small.
Each vertex's position, from 0, is written as a partition would have its block. For a
METIS file that is ndmetis's .iperm. A vertex's weight is the number of rows that it
stands for. Edge weights do not count.`,
		example: `  cleave order stiffness.mtx
  cleave order roads.graph --preset strong --tree roads.tree -o roads.iperm`,
		action: new(orderJob), shared: solverFlags + " vertex-weight", formats: blockFormats, suffix: ".iperm", perVertex: 16,
		help: map[string]string{"vertex-weight": "take the number of rows of each vertex from this {COLUMN} of --vertex-file"},
	}
}

func (f *orderJob) run(j *job) {
	out, tree := j.claimMain(0), j.claim(f.Tree, tableFormats)
	j.readMatrix()
	j.order(f.Options, out, tree)
}

// readMatrix reads the graph of an ordering.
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

// order solves, writes the files and reports.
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
