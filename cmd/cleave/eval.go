package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/cmd/cleave/internal/page"
	"github.com/cleave-graph/cleave/pipeline"
)

type evalJob struct {
	K         int `flag:"blocks" short:"k" takes:"count" help:"the number {K} of blocks (default the highest plus one)"`
	Options   pipeline.EvalOptions
	HTML      string `flag:"html" help:"write a page with a picture and charts to {FILE}"`
	Converted bool   `flag:"converted" help:"add the measures on which edge-cuts and vertex-cuts can be compared"`
	Order     bool   `flag:"order" help:"PARTITION has each vertex's position in an ordering; measure its Cholesky factor"`
}

var evalCommand = command{
	use:   "eval GRAPH PARTITION",
	short: "Measure a partition, made by Cleave or by another tool",
	long: `PARTITION has a block number on each line, or lines "id block". With lines "source target block"
it divides the edges. A partition that breaks its limits is reported, and is no error.`,
	example: "  cleave eval mesh.graph mesh.graph.part.8 --html report.html",
	action:  new(evalJob), shared: anyGraphFlags + " machine distances target-weights edges",
}

const vertexFlags = "machine distances underload contiguous balance target-weights balance-classes hypergraph"

func (f *evalJob) run(j *job) {
	if f.Order {
		j.refuseFlags("blocks imbalance html edges converted "+vertexFlags, "applies to a partition, and --order measures an ordering")
		j.reportOrder(measure(j, pipeline.EvaluateOrder, j.readMatrix(), j.readOrder(), pipeline.EvalOrderOptions{Threads: j.Threads}))
		return
	}
	j.recognizeEdges()
	out := j.claim(f.HTML, "html")
	j.Reading.KeepDrawing = out != nil
	if j.Edges {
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
	o.Machine = j.readMachine(f.K)
	if o.Machine != nil {
		f.K = o.Machine.K()
	}
	j.Reading.KeepArcs, j.Reading.Stream = f.Converted, !f.Converted && out == nil
	in := j.readAny()
	if in.Hypergraph != nil {
		j.refuseFlags("html converted", "is for graphs, and this is a hypergraph")
	}
	block, k := j.readComplete(f.K)
	o.K, o.Threads, o.TargetWeights = k, j.Threads, must(j.readTargets(k, o.Balance))
	var m *pipeline.Metrics
	if in.Hypergraph != nil {
		m = measure(j, pipeline.EvaluateHypergraph, in.Hypergraph, block, o)
	} else {
		m = measure(j, pipeline.Evaluate, in.Graph, block, o)
	}
	r := j.reportPartition(m, o.Balance, o.Contiguous)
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
	block, k := j.readComplete(f.K)
	m := measure(j, pipeline.EvaluateEdges, arcs, block, pipeline.EdgeEvalOptions{K: k, Imbalance: f.Options.Imbalance, Threads: j.Threads})
	j.write(out, func(w io.Writer) error { return j.page(block, edgeViolation(m)).WriteEdges(j.ctx, j.ws, w, m) })
	j.reportEdges(m, "", f.Converted)
}

func (j *job) page(block []int32, warning string) *page.Page {
	return &page.Page{Input: j.in, GraphName: j.graphName, PartitionName: j.args[1], Block: block, Warning: warning}
}

func (j *job) readOrder() []int32 {
	path, name := j.args[1], j.in.IDs.Name
	position := j.readPartition(path, 0)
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

type balanceReport struct {
	*pipeline.Metrics
	names      []string // of the weights
	named      bool     // they have the user's names, or are several
	contiguous bool     // blocks are asked for
}

func (j *job) reportPartition(m *pipeline.Metrics, balance pipeline.Balance, contiguous bool) *balanceReport {
	names := j.weightNames(balance)
	r := &balanceReport{m, names, j.in.WeightNames != nil || len(names) > 1, contiguous}
	var floor string
	if r.Floor > 0 {
		floor = sprintf(", floor %d", r.Floor)
	}
	j.row("blocks", "%d; the fullest weighs %d, limit %d; the smallest %d%s", len(r.Blocks), r.MaxBlock, r.Limit, r.MinBlock, floor)
	if r.named {
		for kind, name := range names {
			byWeight := func(a, b pipeline.BlockMetrics) int { return cmp.Compare(a.Weights[kind], b.Weights[kind]) }
			least, most := slices.MinFunc(r.Blocks, byWeight), slices.MaxFunc(r.Blocks, byWeight)
			j.row("weight", "%s: %d to %d in a block, limit %d", name, least.Weights[kind], most.Weights[kind], most.Limits[kind])
		}
	}
	if !r.Feasible {
		j.row("infeasible", "%s", r.violations())
	}
	cut, share := j.weight(r.Cut), percent(r.Cut, j.totalWeight())
	bounds := object{"max_block", r.MaxBlock, "limit", r.Limit, "feasible", r.Feasible, "min_block", r.MinBlock, "floor", nonzero(r.Floor)}
	if j.in.Hypergraph != nil {
		j.put("k", len(r.Blocks), "cut", cut, "connectivity", j.weight(r.Connectivity), "cut_nets", r.CutNets)
		j.put(bounds...)
		j.row("connectivity", "%s", j.weight(r.Connectivity))
		j.row("cut", "%s (%s of the nets' weight)", cut, share)
		j.row("nets", "%s lie within one block; %s several", j.shareWithin(r.CutNets), tally(r.CutNets, "touches", "touch"))
		return r
	}
	j.row("cut", "%s (%s of the edge weight)", cut, share)
	if r.Tiers != nil {
		j.reportMachine(m)
	}
	j.put("k", len(r.Blocks), "cut", cut, "mcv", r.MCV, "volume", r.Volume)
	j.put(bounds...)
	j.put("max_neighbors", r.MaxNeighbors, "pieces", r.Pieces)
	j.row("volume", "%d in all, at most %d from one block", r.Volume, r.MCV)
	j.row("shape", "%s; a block touches at most %s", tally(r.Pieces, "connected piece", "connected pieces"), tally(r.MaxNeighbors, "other", "others"))
	return r
}

func (j *job) reportMachine(m *pipeline.Metrics) {
	const maxRows = 12 // a table may have any number of distances
	j.row("mapping cost", "%s", j.weight(m.MappingCost))
	tiers, label := []object{}, "traffic"
	for i, tier := range m.Tiers {
		tiers = append(tiers, object{"distance", tier.Distance, "traffic", j.weight(tier.Traffic)})
		if i < maxRows {
			j.row(label, "%s at distance %d", j.weight(tier.Traffic), tier.Distance)
		}
		label = ""
	}
	if len(tiers) > maxRows {
		j.row("", "--json lists all %d distances", len(tiers))
	}
	j.put("mapping_cost", j.weight(m.MappingCost), "tiers", tiers)
}

func percent[T int | int64](part, whole T) string {
	return fmt.Sprintf("%.2f%%", 100*(float64(part)/float64(max(1, whole))))
}

func (j *job) shareWithin(cutNets int) string {
	nets := max(1, j.in.Hypergraph.M())
	return percent(nets-cutNets, nets)
}

func (j *job) putBlocks(r *balanceReport) {
	if !j.JSON {
		return
	}
	blocks, graph := make([]object, len(r.Blocks)), j.in.Hypergraph == nil
	for i, b := range r.Blocks {
		blocks[i] = object{"vertices", b.Vertices, "weights", b.Weights, "limits", b.Limits, "floors", only(b.Floors != nil, b.Floors),
			"degrees", b.Degrees, "cut", j.weight(b.Cut), "nets", only(!graph, b.Nets),
			"send", only(graph, b.Send), "receive", only(graph, b.Receive), "neighbors", only(graph, b.Neighbors), "pieces", only(graph, b.Pieces)}
	}
	j.put("weight_names", r.names, "blocks", blocks)
}

func (r *balanceReport) violations() string {
	if r.Feasible {
		return ""
	}
	var empty, split int
	for _, b := range r.Blocks {
		if b.Vertices == 0 {
			empty++
		}
		if b.Pieces > 1 {
			split++
		}
	}
	over, kinds := r.countBlocks(func(b pipeline.BlockMetrics, kind int) bool { return b.Weights[kind] > b.Limits[kind] })
	text := sprintf("%d of the blocks over a limit%s, ", over, kinds)
	under, kinds := r.countBlocks(func(b pipeline.BlockMetrics, kind int) bool {
		return b.Floors != nil && b.Weights[kind] < b.Floors[kind]
	})
	if under > 0 {
		text += sprintf("%d below a floor%s, ", under, kinds)
	}
	if r.contiguous {
		text += sprintf("%d not connected, ", split)
	}
	return text + sprintf("%d empty", empty)
}

func (r *balanceReport) countBlocks(fails func(b pipeline.BlockMetrics, kind int) bool) (count int, kinds string) {
	failed := map[int]bool{}
	var names []string
	for kind, name := range r.names {
		for i, b := range r.Blocks {
			if fails(b, kind) {
				failed[i] = true
				names = append(names, name)
			}
		}
	}
	return len(failed), r.naming(" (%s)", slices.Compact(names)...)
}

func (r *balanceReport) naming(format string, names ...string) string {
	if !r.named || len(names) == 0 {
		return ""
	}
	return fmt.Sprintf(format, strings.Join(names, "; "))
}

// smallBlock names a block with less than half its share of some weight, if there is one.
func (r *balanceReport) smallBlock(targets [][]float64) string {
	for kind, name := range r.names {
		var total float64
		for _, block := range r.Blocks {
			total += float64(block.Weights[kind])
		}
		for b, block := range r.Blocks {
			share := total / float64(len(r.Blocks))
			if targets != nil {
				share = total * targets[b][min(kind, len(targets[b])-1)]
			}
			if weight := float64(block.Weights[kind]); 2*weight < share && weight+1 <= share {
				return fmt.Sprintf("block %d has only %.0f%% of its share%s", b, math.Floor(100*weight/share), r.naming(" of %s", name))
			}
		}
	}
	return ""
}
