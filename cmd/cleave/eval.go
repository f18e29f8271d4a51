package main

import (
	"io"

	"github.com/cleave-graph/cleave/cmd/cleave/internal/page"
	"github.com/cleave-graph/cleave/pipeline"
)

type evalJob struct {
	K         int `flag:"blocks" short:"k" takes:"count" help:"the number {K} of blocks (default the highest block number plus one)"`
	Machine   machineFlags
	Options   pipeline.EvalOptions
	Targets   targetsFlag
	HTML      string `flag:"html" help:"write a self-contained page with a picture and charts to {FILE}"`
	Edges     edgesFlag
	Converted bool `flag:"converted" help:"add the measures on which edge-cuts and vertex-cuts can be compared"`
	Order     bool `flag:"order" help:"PARTITION has each vertex's position in an ordering; measure its Cholesky factor"`
}

func evalCommand() command {
	return command{
		use:   "eval GRAPH PARTITION",
		short: "Measure a partition, made by Cleave or by another tool",
		long: `Measure a partition: its cut, its communication volumes and its balance.

PARTITION has a block number on each line, as METIS, KaHIP and KaMinPar write it,
or lines "id block". With lines "source target block" it divides the edges, and is
measured as by vertexcut. A partition that breaks its limits is reported, and is no error.`,
		example: `  cleave eval mesh.graph mesh.graph.part.8 --html report.html
  cleave eval follows.csv follows.csv.part.64 --balance both --json`,
		action: new(evalJob), shared: anyGraphFlags,
	}
}

// vertexFlags apply to a partition of the vertices alone.
const vertexFlags = "machine distances underload contiguous balance target-weights balance-classes hypergraph"

func (f *evalJob) run(j *job) {
	if f.Order {
		j.refuseFlags("blocks imbalance html edges converted "+vertexFlags, "applies to a partition, and --order measures an ordering")
		j.reportOrder(measure(j, pipeline.EvaluateOrder, j.readMatrix(), j.readOrder(), pipeline.EvalOrderOptions{Threads: j.Threads}))
		return
	}
	ofEdges, out := f.Edges.given(j), j.claim(f.HTML, "html")
	j.Reading.KeepDrawing = out != nil
	if ofEdges {
		f.measureEdges(j, out)
	} else {
		f.measureVertices(j, out)
	}
	j.put("output", nonzero(f.HTML))
	j.end()
}

func (f *evalJob) measureVertices(j *job, out *output) {
	o := f.Options
	j.checkBalance(o.Balance)
	o.Machine = f.Machine.read(j, f.K)
	if o.Machine != nil {
		f.K = o.Machine.K()
	}
	j.Reading.KeepArcs, j.Reading.Stream = f.Converted, !f.Converted && out == nil
	in := j.readAny()
	if in.Hypergraph != nil {
		j.refuseFlags("html converted", "is for graphs, and this is a hypergraph")
	}
	block, k := j.readComplete(f.K)
	o.K, o.Threads, o.TargetWeights = k, j.Threads, must(f.Targets.read(j, k, o.Balance))
	var m *pipeline.Metrics
	if in.Hypergraph != nil {
		m = measure(j, pipeline.EvaluateHypergraph, in.Hypergraph, block, o)
	} else {
		m = measure(j, pipeline.Evaluate, in.Graph, block, o)
	}
	r := j.newBalanceReport(m, o.Balance)
	r.contiguous = o.Contiguous
	j.reportPartition(r)
	j.putBlocks(r)
	if f.Converted {
		scores := must(pipeline.EvaluateConverted(j.ctx, in.Arcs, block, pipeline.EdgeEvalOptions{K: k, Threads: j.Threads}))
		j.reportConverted(scores, true)
	}
	j.write(out, func(w io.Writer) error {
		return j.page(block, r.violations()).WriteVertices(j.ctx, j.ws, w, m, r.names)
	})
}

func (f *evalJob) measureEdges(j *job, out *output) {
	j.refuseFlags(vertexFlags+" weight-column absolute-weights vertex-weight", "applies to a partition of the vertices, and "+j.args[1]+" divides the edges")
	if len(f.Options.ExtraImbalances) > 0 {
		refuse("--imbalance takes one number, since %s divides the edges", j.args[1])
	}
	arcs := j.readArcs()
	block, k := j.readEdgeBlocks(f.K)
	m := measure(j, pipeline.EvaluateEdges, arcs, block, pipeline.EdgeEvalOptions{K: k, Imbalance: f.Options.Imbalance, Threads: j.Threads})
	j.write(out, func(w io.Writer) error { return j.page(block, edgeViolation(m)).WriteEdges(j.ctx, j.ws, w, m) })
	j.reportEdges(m, "", f.Converted)
}

func (j *job) page(block []int32, warning string) *page.Page {
	return &page.Page{Input: j.in, GraphName: j.graphName, PartitionName: j.args[1], Block: block, Warning: warning}
}

// readOrder reads the second operand, which gives every vertex a position of its own.
func (j *job) readOrder() []int32 {
	path, name := j.args[1], j.in.IDs.Name
	position := j.readPartition(path, j.in.ReadPartition)
	holder := make([]int32, len(position)) // 1 + the vertex at each position
	for v := range int32(len(position)) {
		at := position[v]
		switch {
		case at < 0:
			fail("%s: vertex %s has no position; is this an ordering of %s?", path, name(v), j.graphName)
		case int(at) >= len(position):
			fail("%s: vertex %s has position %d, but positions count from 0 to %d", path, name(v), at, len(position)-1)
		case holder[at] > 0:
			fail("%s: vertices %s and %s both have position %d", path, name(holder[at]-1), name(v), at)
		}
		holder[at] = v + 1
	}
	return position
}
