package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/partition"
	"github.com/cleave-graph/cleave/pipeline"
)

// partitionFlags is what a partition job is asked to do.
type partitionFlags struct {
	graph          graphFlags
	ks             []int
	options        pipeline.Options
	targets        string
	fixed, initial string
	maxMoves       moveLimit
	moves          string
	other          string
}

// blockOutputs are the files for one k. Each may be nil.
type blockOutputs struct {
	main, moves *output
	other       *otherOutput
}

func partitionCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "partition GRAPH -k K[,K...]",
		Short: "Divide the vertices into K balanced blocks",
		Long: `Divide the vertices into K balanced blocks with a small cut or communication volume.

The result has a line "id<TAB>block" for each vertex; for a METIS file, the block
alone. --to chooses another format. Several values of K make a sweep, which reads the graph once.`,
		Example: `  cleave partition web-NotreDame.txt.gz -k 16
  cleave partition mesh.graph -k 2,4,8,16 --preset strong
  cleave partition follows.csv -k 64 --objective mcv --balance both
  cleave partition edges.parquet -k 8 --vertex-file nodes.csv --balance-classes train -o blocks.parquet
  cleave partition friendster.cleave -k 64 --preset fast --max-memory 8G
  cleave partition wing.msh -k 64 -o wing.vtu
  cleave partition today.txt -k 16 --initial yesterday.txt.part.16 --max-moves 5%
  cleave partition today.txt -k 15 --initial today.txt.part.16 --drain 3 --moves moves.tsv`,
		Args: operands("GRAPH"),
	}
	var f partitionFlags
	cmd.Flags().IntSliceVarP(&f.ks, "blocks", "k", nil, "the number `K` of blocks, or several with commas")
	f.addGoals(cmd)
	f.addMethods(cmd)
	f.graph.add(cmd)
	f.graph.addWeights(cmd)
	j := newJob(cmd, func(j *job, args []string) error { return f.run(j, args[0]) })
	j.seedFlag()
	j.tempFlag()
	j.blocksFlags("write to `FILE`, in a sweep to FILE.K (default GRAPH.part.K in the current folder)")
	cmd.Flags().StringVar(&f.other, "other-partition", "", "write the blocks of a mesh's nodes, or under --nodal of its elements, to `FILE`")
	return cmd
}

func (f *partitionFlags) addGoals(cmd *cobra.Command) {
	o, flags := &f.options, cmd.Flags()
	choiceFlag(cmd, &o.Objective, "objective", "what to minimize (default cut)",
		pipeline.ObjectiveCut, pipeline.ObjectiveMCV, pipeline.ObjectiveVolume)
	presetFlag(cmd, &o.Preset)
	flags.IntVar(&o.Effort, "effort", 0, "make `N` further tries, each recombined with the best so far")
	flags.Func("time-limit", "add effort until the job has taken the time `D`, such as 30s or 5m", func(text string) (err error) {
		o.TimeLimit, err = parseDuration(text)
		return err
	})
	imbalancesFlag(cmd, &o.Imbalance, &o.ExtraImbalances)
	balanceFlags(cmd, &o.Underload, &o.Balance, &f.targets)
	flags.BoolVar(&o.BestEffort, "best-effort", false, "where no partition meets the limits, write the least overloaded one")
	flags.StringVar(&f.fixed, "fixed", "", "keep vertices in the blocks that this partition `FILE` gives them")
	flags.StringVar(&f.initial, "initial", "", "start from this partition `FILE`, and move few vertices")
	flags.Int32SliceVar(&o.Drain, "drain", nil, "empty the blocks of --initial in this `LIST` (default the highest, if K is smaller)")
	flags.Lookup("drain").DefValue = "0" // which the help leaves out
	optionalFlag(cmd, &o.MoveCost, "move-cost", "move a vertex of --initial only if that gains `X` (default the mean edge weight, or 0 with --max-moves)")
	flags.Var(&f.maxMoves, "max-moves", "move at most `N` vertices of --initial, or P% of them")
	flags.StringVar(&f.moves, "moves", "", "list the id, old block and new block of each vertex that moves in `FILE`")
	flags.BoolVar(&o.Contiguous, "contiguous", false, "make every block connected")
}

func (f *partitionFlags) addMethods(cmd *cobra.Command) {
	o := &f.options
	choiceFlag(cmd, &o.Coarsening, "coarsening", "how vertices merge", pipeline.Coarsenings()...)
	choiceFlag(cmd, &o.Rating, "rating", "how edges are scored for merging",
		pipeline.RatingExpansion, pipeline.RatingAlgebraic, pipeline.RatingConductance)
	countFlag(cmd, &o.Trees, "trees", "rate conductance on `N` random trees (default 20)")
	choiceFlag(cmd, &o.RMQ, "rmq", "the range minima behind --rating conductance", pipeline.RMQSparse, pipeline.RMQFischerHeun)
	countFlag(cmd, &o.Runs, "runs", "scan each level `N` times with CAPFOREST")
	optionalFlag(cmd, &o.LowDegreeShare, "low-degree-share", "merge the share `X` of lowest degree with a neighbour outright")
	countFlag(cmd, &o.LabelRounds, "label-rounds", "propagate labels for `N` rounds on each level")
	countFlag(cmd, &o.Ensemble, "ensemble", "overlay `N` clusterings on each level")
	optionalFlag(cmd, &o.VCycles, "v-cycles", "run `N` further multilevel cycles (default the preset's)")
	choiceFlag(cmd, &o.MCVRefine, "mcv-refine", "the last step that lowers the largest volume",
		pipeline.MCVRefineAuto, pipeline.MCVRefineNone, pipeline.MCVRefineGreedy)
}

// balanceFlags adds the flags that set the blocks' limits, besides --imbalance.
func balanceFlags(cmd *cobra.Command, underload **float64, balance *pipeline.Balance, targets *string) {
	optionalFlag(cmd, underload, "underload", "let no block lack more than the fraction `X` of its share (default half, where that can be had)")
	choiceFlag(cmd, balance, "balance", "what the blocks share evenly (default vertices)",
		pipeline.BalanceVertices, pipeline.BalanceEdges, pipeline.BalanceBoth)
	cmd.Flags().StringVar(targets, "target-weights", "", "read the blocks' shares from `FILE`, in gpmetis's tpwgts format")
}

func (f *partitionFlags) run(j *job, path string) error {
	if err := cmp.Or(f.graph.checkBalance(f.options.Balance), j.choosePartitionFormat(&f.graph)); err != nil {
		return err
	}
	outputs, err := f.claimOutputs(j, path)
	if err != nil {
		return err
	}
	if outputs[0].moves, err = f.claimMoves(j, path); err != nil {
		return err
	}
	f.noteImbalance(j)
	hindrance := f.checkStream()
	j.hindrance.Store(&hindrance)
	f.graph.options.Stream = hindrance == nil
	in, err := j.readGraph(&f.graph, path)
	if err != nil {
		return err
	}
	if f.other != "" && in.Mesh == nil {
		return usagef("--other-partition is for meshes, but the format is %s", in.Format)
	}
	if err := f.readConstraints(j, in); err != nil {
		return err
	}
	solve := pipeline.Partition
	if len(f.ks) > 1 { // only a sweep gains from an engine's cache
		if err := f.checkSweep(j, in); err != nil {
			return err
		}
		engine := pipeline.NewEngine()
		defer engine.Close()
		solve = engine.Partition
	}
	reports := make([]partitionReport, len(f.ks))
	for i, k := range f.ks {
		one := *f
		if limit := f.options.TimeLimit; limit > 0 { // what is left is shared among the values of k
			one.options.TimeLimit = max(1, (limit-time.Since(j.start))/time.Duration(len(f.ks)-i))
		}
		if reports[i], err = one.partition(j, solve, in, k, outputs[i]); err != nil {
			return err
		}
	}
	if len(reports) > 1 {
		return j.reportSweep(in, reports)
	}
	return j.report(reports[0], func(s *summary) { reports[0].describe(s, in) })
}

// checkStream says why the edges cannot stay on the disk, if they cannot.
func (f *partitionFlags) checkStream() error {
	if f.graph.options.KeepArcs {
		return errors.New("an output that holds the graph needs all edges in memory")
	}
	o := f.options
	if f.initial != "" {
		o.Initial = []int32{}
	}
	return o.CheckStream()
}

func (f *partitionFlags) noteImbalance(j *job) {
	imbalances := f.options.ExtraImbalances
	if f.options.Imbalance != nil {
		imbalances = append([]float64{*f.options.Imbalance}, imbalances...)
	}
	if len(imbalances) > 0 && slices.Max(imbalances) > 1 {
		most := slices.Max(imbalances)
		j.notef("--imbalance is a fraction: %g lets a block have %g times its share; for %[1]g%% write %[3]g", most, 1+most, most/100)
	}
}

// claimOutputs checks the values of k, and reserves a file for each.
func (f *partitionFlags) claimOutputs(j *job, path string) ([]blockOutputs, error) {
	sweep := len(f.ks) > 1
	switch {
	case len(f.ks) == 0:
		return nil, usagef("partition needs the number of blocks, such as -k 16")
	case slices.Min(f.ks) < 1:
		return nil, usagef("k is %d, but must be at least 1", slices.Min(f.ks))
	case sweep && isDescriptor(j.output):
		return nil, usagef("a sweep writes several files, so it cannot take -o %s", j.output)
	case sweep && isDescriptor(f.other):
		return nil, usagef("a sweep writes several files, so it cannot take --other-partition %s", f.other)
	}
	suffix := func(name string, k int) string {
		if name == "" || !sweep || strings.EqualFold(name, os.DevNull) {
			return ""
		}
		return "." + strconv.Itoa(k)
	}
	outputs := make([]blockOutputs, len(f.ks))
	for i, k := range f.ks {
		name := j.outputOr(path, ".part."+strconv.Itoa(k)) + suffix(j.output, k)
		// The file of --initial may be replaced: that is how a partition is kept up to date.
		var err error
		if outputs[i].main, err = j.claim(name, path, f.targets, f.fixed); err == nil && f.other != "" {
			outputs[i].other, err = j.claimOther(f.other, suffix(f.other, k), path, f.targets, f.fixed, f.initial)
		}
		if err != nil {
			return nil, err
		}
	}
	return outputs, nil
}

func isDescriptor(name string) bool {
	return isStandardOutput(name) || strings.HasPrefix(name, "/dev/fd/")
}

// checkSweep finds what is wrong with a later k before the earlier ones are solved.
func (f *partitionFlags) checkSweep(j *job, in *input) error {
	if k := slices.Max(f.ks); k > in.Graph.N() { // the library refuses it at once
		_, err := f.partition(j, pipeline.Partition, in, k, blockOutputs{})
		return err
	}
	if info, err := os.Stat(f.targets); err == nil && info.Mode()&(os.ModeNamedPipe|os.ModeCharDevice) != 0 {
		return usagef("a sweep reads --target-weights for each k, so that must be a file and not a pipe")
	}
	for _, k := range f.ks {
		if _, err := j.readTargets(f.targets, in, k, f.options.Balance); err != nil {
			return fmt.Errorf("k = %d: %w", k, err)
		}
	}
	return nil
}

// A partitioner is pipeline.Partition, or the same method of an engine.
type partitioner = func(context.Context, *csr.Graph, pipeline.Options) (*pipeline.Result, error)

// partition solves for one k and writes the files.
func (f *partitionFlags) partition(j *job, solve partitioner, in *input, k int, out blockOutputs) (r partitionReport, err error) {
	options := f.options
	options.K, options.Seed, options.Threads = k, j.seed, j.threads
	options.VertexName = in.IDs.Name
	if options.TargetWeights, err = j.readTargets(f.targets, in, k, options.Balance); err != nil {
		return r, err
	}
	var result *pipeline.Result
	err = j.solve(func(progress func(pipeline.Progress)) (err error) {
		options.Progress = progress
		result, err = solve(j.ctx, in.Graph, options)
		return err
	})
	if err != nil {
		if len(f.ks) > 1 {
			err = fmt.Errorf("k = %d: %w", k, err)
		}
		return r, err
	}
	var written, writtenOther string
	if out.main != nil {
		written, err = out.main.name, j.writePartition(out.main, in, result.Block)
	}
	if out.other != nil && err == nil {
		writtenOther, err = out.other.name, j.writeOther(out.other, in, result.Block)
	}
	if err != nil {
		return r, err
	}
	r = newPartitionReport(j, in, &result.Metrics)
	r.Output, r.OtherOutput = written, writtenOther
	r.Plan = result.Plan
	if options.TimeLimit > 0 {
		r.Effort = &result.Effort
	}
	f.noteBalance(j, &r, options)
	if options.Initial != nil {
		r.Moved, r.Renumbered = &result.Moved, noteRenumbered(j, result)
	}
	if out.moves != nil {
		r.MovesOutput, err = out.moves.name, out.moves.write(func(w io.Writer) error { return writeMoves(w, in, options.Initial, result) })
	}
	return r, err
}

// noteBalance says if the limits are broken, or else if a block has less than half its share.
func (f *partitionFlags) noteBalance(j *job, r *partitionReport, o pipeline.Options) {
	var which string
	if len(f.ks) > 1 {
		which = fmt.Sprintf("k = %d: ", r.K)
	}
	if !r.Feasible {
		j.notef("%sfound no partition within the limits; this one comes nearest, with %s", which, r.violations())
	}
	if !r.Feasible || o.Underload != nil || o.Balance == partition.DropInBalance {
		return
	}
	for kind := range r.Blocks[0].Weights {
		var total float64
		for _, block := range r.Blocks {
			total += float64(block.Weights[kind])
		}
		for b, block := range r.Blocks {
			share := total / float64(r.K)
			if o.TargetWeights != nil {
				share = total * o.TargetWeights[b][min(kind, len(o.TargetWeights[b])-1)]
			}
			if weight := float64(block.Weights[kind]); 2*weight < share && weight+1 <= share {
				j.notef("%sblock %d has only %.0f%% of its share%s; --underload sets a least weight", which, b,
					math.Floor(100*weight/share), strings.Repeat(fmt.Sprint(" of weight ", kind+1), min(1, len(block.Weights)-1)))
				return
			}
		}
	}
}

// readConstraints fills in the options that depend on the graph, but not on k.
func (f *partitionFlags) readConstraints(j *job, in *input) (err error) {
	o := &f.options
	if o.MoveCost != nil && (o.Objective == "" || o.Objective == pipeline.ObjectiveCut) {
		*o.MoveCost *= in.WeightScale // from the file's units
	}
	if o.Fixed, err = j.readPartial(f.fixed, in, slices.Min(f.ks)); err != nil {
		return err
	}
	o.Initial, err = j.readPartial(f.initial, in, 0)
	o.MaxMoves = f.maxMoves.of(o.Initial)
	return err
}
