package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/option"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/pipeline"
)

type partitionJob struct {
	Blocks   []int `flag:"blocks" short:"k" group:"goal" takes:"count" help:"the number {K} of blocks, or several with commas"`
	Options  pipeline.Options
	MaxMoves option.MoveLimit `flag:"max-moves" group:"update" help:"move at most {N} vertices of --initial, or P% of them"`
	Moves    string           `flag:"moves" group:"update" help:"list the vertices that move in {FILE}"`
	Other    string           `flag:"other-partition" group:"output" help:"write the blocks of a mesh's nodes, or under --nodal of its elements, to {FILE}"`

	main, other []*output // for each k
	moves       *output
	engine      *pipeline.Engine // of a sweep, since only that gains from a cache
}

var partitionCommand = command{
	use:   "partition GRAPH -k K[,K...]",
	short: "Divide the vertices into K balanced blocks",
	long: `The blocks have a small cut or communication volume; a hypergraph's nets touch few of them.
The result has a line "id<TAB>block" for each vertex, or for a METIS file the block alone.
The extension of an output's name chooses another format.`,
	example: `  cleave partition web-NotreDame.txt.gz -k 16
  cleave partition follows.csv -k 8,16,32 --objective mcv --balance both
  cleave partition mesh.graph --machine 4:8:2 --preset strong
  cleave partition today.txt -k 16 --initial yesterday.txt.part.16 --max-moves 5%`,
	action: new(partitionJob), shared: anyGraphFlags + outputFlags + " seed machine distances target-weights fixed initial",
	formats: blockFormats, suffix: ".part.K", perVertex: 16,
	help: map[string]string{"output": "write to {FILE}, in a sweep to FILE.K (default GRAPH.part.K in the current folder)"},
	tune: func(cmd *cobra.Command) { cmd.SetUsageFunc(groupedUsage) },
}

func (f *partitionJob) run(j *job) {
	o := &f.Options
	o.Machine = j.readMachine(f.Blocks...)
	if o.Machine != nil {
		f.Blocks = []int{o.Machine.K()}
	}
	f.checkFlags(j)
	f.claimOutputs(j)
	f.prepareMemory(j)
	in := j.readAny()
	if f.Other != "" && in.Mesh == nil {
		refuse("--other-partition is for meshes, but the format is %s", in.Format)
	}
	if o.MoveCost != nil && o.Objective != pipeline.ObjectiveMCV && o.Objective != pipeline.ObjectiveVolume {
		*o.MoveCost *= in.WeightScale // from the file's units
	}
	if o.MoveCost != nil && in.MoveWeights != nil {
		*o.MoveCost /= in.MoveScale
	}
	o.Fixed, o.Initial = j.readPartial(j.Fixed, slices.Min(f.Blocks)), j.readPartial(j.Initial, 0)
	o.MaxMoves, o.MoveWeights = f.MaxMoves.Of(o.Initial, in.MoveWeights, in.MoveScale), in.MoveWeights
	if len(f.Blocks) > 1 {
		f.sweep(j)
	} else {
		f.solve(j, 0)
	}
}

func (f *partitionJob) checkFlags(j *job) {
	j.checkBalance(f.Options.Balance)
	if len(f.Blocks) == 0 {
		refuse("partition needs the number of blocks, such as -k 16")
	}
	if j.Initial == "" {
		j.refuseFlags("drain max-moves move-cost move-weight moves", "needs --initial")
	}
	if err := f.MaxMoves.Check(j.Reading.MoveWeight != ""); err != nil {
		refuse("%w", err)
	}
	if len(f.Blocks) > 1 {
		j.refuseFlags("drain moves", "takes one value of k, not a sweep")
	}
}

func (f *partitionJob) claimOutputs(j *job) {
	reserve := func(o *output, flag, given string, k int) *output {
		switch {
		case given == "" || len(f.Blocks) == 1 || strings.EqualFold(given, os.DevNull):
		case isStandardOutput(given) || strings.HasPrefix(given, "/dev/fd/"):
			refuse("a sweep writes several files, so it cannot take --%s %s", flag, given)
		default:
			o.name += "." + strconv.Itoa(k)
		}
		return j.reserve(o)
	}
	for _, k := range f.Blocks {
		f.main = append(f.main, reserve(j.mainOutput(k), "output", j.Output, k))
	}
	j.protect(j.Initial) // which only the new partition may replace: that is how one is kept up to date
	var to string
	if named, _ := formatOf(f.Other); named == "" && strings.Contains(tableFormats, j.To) {
		to = j.To
	}
	f.other = make([]*output, len(f.Blocks))
	for i, k := range f.Blocks {
		if f.Other != "" {
			f.other[i] = reserve(describeOutput(f.Other, to, tableFormats), "other-partition", f.Other, k)
		}
	}
	f.moves = j.claim(f.Moves, tableFormats)
}

// prepareMemory lets the edges stay on the disk, or tells the job why they cannot.
func (f *partitionJob) prepareMemory(j *job) {
	o := f.Options
	if j.Initial != "" {
		o.Initial = []int32{}
	}
	hindrance := o.CheckStream()
	if j.writesXML() {
		hindrance = errors.New("an output that holds the graph needs all edges in memory")
	}
	if named := graphio.FormatOf(j.args[0]); j.Hypergraph == "" && named != graphio.HMETIS && named != graphio.PaToH { // nets are never streamed
		j.hindrance.Store(&hindrance)
	}
	j.Reading.Stream = hindrance == nil
	if slices.Max(f.Blocks) == 1 {
		j.perVertex = 4
	}
}

func (f *partitionJob) about(k int) string {
	if len(f.Blocks) == 1 {
		return ""
	}
	return fmt.Sprintf("k = %d: ", k)
}

func (f *partitionJob) solve(j *job, i int) *pipeline.Result {
	in, o := j.in, f.Options
	o.K, o.Seed, o.Threads, o.Progress, o.VertexName = f.Blocks[i], j.Seed, j.Threads, j.bar.show, in.IDs.Name
	if in.WeightNames != nil || o.Balance == pipeline.BalanceBoth {
		o.WeightNames = j.weightNames(o.Balance)
	}
	if o.TimeLimit > 0 { // what is left is shared among the values of k
		o.TimeLimit = max(1, (o.TimeLimit-time.Since(j.start))/time.Duration(len(f.Blocks)-i))
	}
	o.TargetWeights = must(j.readTargets(o.K, o.Balance))
	result, err := f.compute(j, o)
	if err != nil {
		fail("%s%w", f.about(o.K), err)
	}
	j.writeBlocks(f.main[i], in, result.Block)
	if f.other[i] != nil {
		other, block, err := in.OtherPartition(j.ws, result.Block)
		check(err)
		j.writeBlocks(f.other[i], other, block)
	}
	r := j.reportPartition(&result.Metrics, o.Balance, false)
	if !r.Feasible {
		j.notef("%sfound no partition within the limits; this one comes nearest, with %s", f.about(o.K), r.violations())
	} else if small := r.smallBlock(o.TargetWeights); small != "" && o.Underload == nil && o.Balance != partition.DropInBalance {
		j.notef("%s%s; --underload sets a least weight", f.about(o.K), small)
	}
	if o.Initial != nil {
		f.reportMoves(j, result)
	}
	if o.TimeLimit > 0 {
		j.put("effort", result.Effort)
		j.row("effort", "--effort %v in place of --time-limit gives the same partition", result.Effort)
	}
	j.put("output", f.main[i].String(), "moves_output", nonzero(f.Moves), "other_output", nonzero(f.other[i].String()))
	j.putBlocks(r)
	j.put("plan", result.Plan)
	j.end()
	return result
}

func (f *partitionJob) compute(j *job, o pipeline.Options) (*pipeline.Result, error) {
	defer j.solving()()
	ofGraph, ofNets := pipeline.Partition, pipeline.PartitionHypergraph
	if f.engine != nil {
		ofGraph, ofNets = f.engine.Partition, f.engine.PartitionHypergraph
	}
	if j.in.Hypergraph != nil {
		return ofNets(j.ctx, j.in.Hypergraph, o)
	}
	return ofGraph(j.ctx, j.in.Graph, o)
}

func (f *partitionJob) reportMoves(j *job, r *pipeline.Result) {
	j.writeTable(f.moves, r.Moved, idColumn(r.Moves),
		graphio.Column{Name: "old", At: func(i int) int64 { return int64(f.Options.Initial[r.Moves[i]]) }},
		graphio.Column{Name: "new", At: func(i int) int64 { return int64(r.Block[r.Moves[i]]) }})
	j.put("moved", r.Moved)
	j.row("moved", "%d vertices (%s)", r.Moved, percent(r.Moved, len(r.Block)))
	if j.in.MoveWeights != nil {
		j.put("moved_weight", j.movedWeight(r))
		j.row("moved weight", "%s", j.movedWeight(r))
	}
	var renumbered []object
	var words []string
	for old, now := range r.Renumbered {
		if now >= 0 && int(now) != old {
			renumbered = append(renumbered, object{"old", old, "new", now})
			words = append(words, fmt.Sprintf("%d is now %d", old, now))
		}
	}
	if renumbered != nil {
		j.put("renumbered", renumbered)
		j.notef("blocks count from 0 to k-1, so block %s; that counts as no move", strings.Join(words, ", "))
	}
}

func (j *job) movedWeight(r *pipeline.Result) figure {
	return figure(strconv.FormatFloat(float64(r.MovedWeight)/j.in.MoveScale, 'f', -1, 64))
}

// sweep solves for each k. It reports an object for each, or one table in place of their summaries.
func (f *partitionJob) sweep(j *job) {
	f.checkSweep(j)
	f.engine = pipeline.NewEngine()
	defer f.engine.Close()
	var header, rows string
	var solved time.Duration
	add := func(headings, format string, args ...any) {
		header += headings
		rows += sprintf(format, args...)
	}
	for i, k := range f.Blocks {
		r := f.solve(j, i)
		header = ""
		add("k\tcut\tshare\t", "%v\t%s\t%s\t", k, j.weight(r.Cut), percent(r.Cut, j.totalWeight()))
		if j.in.Hypergraph != nil {
			add("connectivity\twithin\t", "%s\t%s\t", j.weight(r.Connectivity), j.shareWithin(r.CutNets))
		} else {
			add("volume\tmcv\t", "%d\t%d\t", r.Volume, r.MCV)
		}
		add("fullest\tlimit\tsmallest\t", "%d\t%d\t%d\t", r.MaxBlock, r.Limit, r.MinBlock)
		if f.Options.TimeLimit > 0 {
			add("effort\t", "%v\t", r.Effort)
		}
		if j.Initial != "" {
			add("moved\t", "%d\t", r.Moved)
		}
		if j.in.MoveWeights != nil {
			add("weighing\t", "%s\t", j.movedWeight(r))
		}
		add("seconds\t  file\n", "%.3f\t  %s\n", seconds(j.solved), f.main[i])
		solved += j.solved
		j.endObject()
	}
	j.summary.Reset()
	table := tabwriter.NewWriter(&j.summary, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintf(table, "\n%s%s\n", header, rows)
	table.Flush()
	j.written, j.solved = nil, solved // the table has the files
	j.end()
}

// checkSweep finds what is wrong with a later k before the earlier ones are solved.
func (f *partitionJob) checkSweep(j *job) {
	if k := slices.Max(f.Blocks); k > j.in.Graph.N() {
		f.solve(j, slices.Index(f.Blocks, k)) // which the library refuses at once
	}
	if modeOf(j.Targets)&(os.ModeNamedPipe|os.ModeCharDevice) != 0 {
		refuse("a sweep reads --target-weights for each k, so that must be a file and not a pipe")
	}
	for _, k := range f.Blocks {
		if _, err := j.readTargets(k, f.Options.Balance); err != nil {
			fail("%s%w", f.about(k), err)
		}
	}
}
