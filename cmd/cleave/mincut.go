package main

import (
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/pipeline"
)

type mincutJob struct {
	Options   pipeline.MinCutOptions
	Imbalance string `flag:"imbalance"` // to be refused with a reason
}

func mincutCommand() command {
	return command{
		use:   "mincut GRAPH",
		short: "Find the exact minimum cut",
		long: `Find the lightest set of edges whose removal disconnects the graph, exactly and with
no regard to balance. The two sides are written as a partition; block 1 is the smaller.

In most networks that cut is the edge to some leaf. --core K first removes vertices
with fewer than K neighbours until there is none, and cuts the largest component of
what remains. All other vertices get block -1.`,
		example: `  cleave mincut roads.graph
  cleave mincut follows.csv --core 10 -o sides.tsv`,
		action: new(mincutJob), shared: solverFlags, formats: blockFormats, suffix: ".mincut", perVertex: 4,
	}
}

func (f *mincutJob) run(j *job) {
	if f.Imbalance != "" {
		refuse("a minimum cut has no balance limit, so mincut takes no --imbalance; for a balanced cut use partition -k 2")
	}
	out, o := j.claimMain(0), f.Options
	if out.format == graphio.VTU && o.Core > 0 {
		refuse("the format vtu needs a block for every vertex, but --core leaves some without one")
	}
	in := j.read()
	o.Seed, o.Threads, o.Progress = j.Seed, j.Threads, j.bar.show
	r := solve(j, pipeline.MinCut, in.Graph, o)
	if r.Components > 1 {
		j.notef("the cut is 0 because the graph is disconnected: it has %d components; --core 1 cuts the largest", r.Components)
	}
	j.writeBlocks(out, in, r.Block)
	if o.Core > 0 {
		j.setSize(r.Sides[0]+r.Sides[1], r.Edges)
		j.row("core", "%d vertices, %d edges in the largest component of the %v-core", r.Sides[0]+r.Sides[1], r.Edges, o.Core)
	}
	j.put("cut", j.weight(r.Cut), "sides", r.Sides, "components", r.Components, "output", out.name)
	j.row("cut", "%s", j.weight(r.Cut))
	j.row("sides", "%d and %d vertices", r.Sides[0], r.Sides[1])
	j.end()
}
