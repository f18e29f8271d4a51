package main

import "github.com/cleave-graph/cleave/pipeline"

type separatorJob struct{ Options pipeline.SeparatorOptions }

var oneWeight = map[string]string{"vertex-weight": "weigh the vertices by this {COLUMN} of --vertex-file"}

func separatorCommand() command {
	return command{
		use:   "separator GRAPH",
		short: "Find a light set of vertices that parts two balanced sides",
		long: `Find a light set of vertices without which no edge joins two balanced sides.
It is written as a partition: 0 and 1 are the sides, and 2 is the separator.

Neither side is empty, or weighs more than (1 + imbalance) times half of all vertices.`,
		example: `  cleave separator mesh.graph
  cleave separator roads.csv --imbalance 5% --preset strong -o sides.tsv`,
		action: new(separatorJob), shared: solverFlags + " vertex-weight", help: oneWeight, formats: blockFormats, suffix: ".separator", perVertex: 16,
	}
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
