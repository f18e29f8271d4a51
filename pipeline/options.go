package pipeline

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/cleave-graph/cleave/internal/base/option"
)

// DefaultImbalance is the imbalance of options that set none.
const DefaultImbalance = 0.03

// Options steers [Partition].
type Options struct {
	// K is the number of blocks; 0 means 2, or the Machine's number of processors.
	K int `takes:"count"`
	// Machine, unless nil, makes the objective [Metrics.MappingCost].
	Machine *Machine `for:"graphs"`
	// Imbalance makes a block's limit floor((1+Imbalance) * ceil(share*W)), where W is the total
	// weight, and share is 1/K or its target. Write new(0.0) for perfect balance.
	Imbalance *float64 `flag:"imbalance" group:"balance" takes:"fraction" rest:"ExtraImbalances" help:"let a block exceed its share by {X}, such as 5% or 0.05, or by one for each weight, with commas (default 3%)"`
	// ExtraImbalances, unless nil, replaces it for the graph's ExtraWeights, and then for the degrees of [BalanceBoth].
	ExtraImbalances []float64
	// Underload lets a block weigh no less than floor((1-Underload) * share*W), of each kind of weight.
	// The default is for the kinds with an imbalance of up to 0.5.
	Underload *float64 `flag:"underload" group:"balance" takes:"fraction" most:"1" help:"let no block lack more than {X} of its share, such as 10% (default half, where that can be had)"`
	// BestEffort may make [Metrics.Feasible] false. All other constraints still hold.
	BestEffort bool      `flag:"best-effort" group:"balance" help:"where no partition meets the limits, write the least overloaded one"`
	Objective  Objective `flag:"objective" group:"goal" takes:"cut|mcv|volume|connectivity" help:"what to minimize (default cut, or for a hypergraph connectivity)"`
	Preset     Preset    `flag:"preset" group:"goal" takes:"fast|default|strong" help:"time against quality"`
	// Effort never raises the objective. Until a Contiguous partition is found, each try is a new search for one.
	Effort int `flag:"effort" group:"goal" help:"make {N} further tries, each recombined with the best so far"`
	// TimeLimit stops at Effort, if that is not 0. The result of effort 0 is always completed.
	TimeLimit time.Duration `flag:"time-limit" group:"goal" help:"add effort until the job has taken the time {D}, such as 30s or 5m"`
	// Improved and Progress, unless nil, are called on the caller's goroutine. Improved gets the
	// first valid result and each better one, and may keep them, but not change them.
	Improved func(*Result)
	Progress func(Progress)
	// Seed selects one of many equally valid results.
	Seed uint64
	// Threads is 0 for one per CPU.
	Threads int

	Coarsening Coarsening `flag:"coarsening" group:"method" for:"graphs" takes:"auto|labelprop|matching|noi-basic|noi-presort|noi-multirun|noi-labelprop" help:"how vertices merge"`
	Rating     Rating     `flag:"rating" group:"method" for:"graphs" takes:"expansion|algebraic|conductance" help:"how edges are scored for merging"`
	Trees      int        `flag:"trees" group:"method" for:"graphs" takes:"count" help:"rate conductance on {N} random trees (default 20)"`
	RMQ        RMQ        `flag:"rmq" group:"method" for:"graphs" takes:"sparse|fischer-heun" help:"the range minima behind --rating conductance"`
	// Zero means the tuned value in this group. Runs is bounded because the ratings of all share 31 bits.
	Runs           int       `flag:"runs" group:"method" for:"graphs" takes:"count" most:"1000" help:"scan each level {N} times with CAPFOREST"`
	LowDegreeShare *float64  `flag:"low-degree-share" group:"method" for:"graphs" most:"1" help:"merge the share {X} of lowest degree with a neighbour outright"`
	LabelRounds    int       `flag:"label-rounds" group:"method" for:"graphs" takes:"count" help:"propagate labels for {N} rounds on each level"`
	Ensemble       int       `flag:"ensemble" group:"method" for:"graphs" takes:"count" most:"1000" help:"overlay {N} clusterings on each level"`
	VCycles        *int      `flag:"v-cycles" group:"method" help:"run {N} further multilevel cycles (default the preset's)"`
	MCVRefine      MCVRefine `flag:"mcv-refine" group:"method" for:"graphs" takes:"auto|none|greedy" help:"the last step that lowers the largest volume"`

	Balance Balance `flag:"balance" group:"balance" takes:"vertices|edges|both" help:"what the blocks share evenly (default vertices)"`
	// TargetWeights, unless nil, has each block's share: one for all kinds of weight, or one for each. They add up to 1.
	TargetWeights [][]float64
	// Fixed, unless nil, is the block that each vertex must get, or -1.
	Fixed []int32
	// Initial, unless nil, is an earlier block of each vertex. Those with -1 and those beyond its end are new.
	// The result keeps its block numbers and moves few vertices. Further blocks are filled as far as possible.
	Initial []int32
	// Drain frees numbers for the remaining blocks from K up; see [Result.Renumbered].
	Drain []int32 `flag:"drain" group:"update" help:"empty the blocks of --initial in this {LIST} (default the highest, if K is smaller)"`
	// MaxMoves, unless nil, is the most vertices that may leave their block of Initial.
	MaxMoves *int `group:"update" for:"graphs"`
	// MoveCost is by default 1 for volumes. A Machine multiplies the default by the mean distance of Initial's cut edges.
	MoveCost *float64 `flag:"move-cost" group:"update" most:"inf" help:"move a vertex of --initial only if that gains {X} (default the mean edge weight, in step with the cut if K changes, or 0 with --max-moves)"`
	// MoveWeights, unless nil, is what each vertex counts when it moves, such as its bytes.
	// MaxMoves and MoveCost are then in those units; the default cost is for the mean weight.
	MoveWeights  []int64 `group:"update"`
	Contiguous   bool    `flag:"contiguous" group:"balance" for:"graphs" help:"make every block connected"`
	FewNeighbors bool    `flag:"few-neighbors" group:"balance" for:"graphs" help:"lower the most blocks that one block touches, for up to 3% more cut"`
	// VertexName and WeightNames, unless nil, say what errors call a vertex, and each weight that is balanced.
	VertexName  func(v int32) string
	WeightNames []string
}

// An Objective is what a partition minimizes.
type Objective string

// The objectives, which [Metrics] defines.
const (
	ObjectiveCut          Objective = "cut"
	ObjectiveMCV          Objective = "mcv"
	ObjectiveVolume       Objective = "volume"
	ObjectiveConnectivity Objective = "connectivity"
)

// A Preset trades time against quality.
type Preset string

// The presets; "" means default.
const (
	PresetFast    Preset = "fast"
	PresetDefault Preset = "default"
	PresetStrong  Preset = "strong"
)

func byPreset[T any](preset Preset, fast, usual, strong T) T {
	switch preset {
	case PresetFast:
		return fast
	case PresetStrong:
		return strong
	}
	return usual
}

// MCVRefine selects the last step that lowers the maximum communication volume.
type MCVRefine string

// The steps; "" means auto.
const (
	MCVRefineAuto   MCVRefine = "auto"   // whatever suits the objective; nothing for the cut
	MCVRefineNone   MCVRefine = "none"   // nothing
	MCVRefineGreedy MCVRefine = "greedy" // the 20 greedy rounds of Glantz, Meyerhenke and Schulz
)

// Balance selects what the blocks share evenly.
type Balance string

// The kinds of balance.
const (
	BalanceVertices Balance = "vertices" // the vertices' weights, all kinds of them
	BalanceEdges    Balance = "edges"    // the sum of the vertices' degrees
	BalanceBoth     Balance = "both"
)

func (o *Options) checkCombinations(hypergraph bool) {
	for _, given := range option.Given(o) {
		switch {
		case hypergraph && given.Tag.Get("for") == "graphs" && given.Value.String() != "auto":
			refuse("--%s is for graphs, and this is a hypergraph", given.Word())
		case o.Initial == nil && given.Tag.Get("group") == "update":
			refuse("%s needs an initial partition", given.Word())
		}
	}
	againstLimit := cmp.Or(o.volumeWork(), named(o.Contiguous, "contiguous blocks"), named(o.BestEffort, "best effort"))
	againstMachine := cmp.Or(o.volumeWork(), named(o.MaxMoves != nil, "a limit on moves; a move cost can"))
	switch {
	case hypergraph && o.countsVolume():
		refuse("objective is %q, but that of a hypergraph is connectivity or cut", o.Objective)
	case !hypergraph && o.Objective == ObjectiveConnectivity:
		refuse("the objective connectivity is for hypergraphs; in a graph it is the cut")
	case o.Machine != nil && againstMachine != "":
		refuse("a machine cannot be combined with %s", againstMachine)
	case o.MaxMoves != nil && againstLimit != "":
		refuse("a limit on moves cannot be combined with %s; a move cost can", againstLimit)
	}
	o.checkCoarsening()
}

// CheckStream returns nil if [Partition] can leave the rows of a large graph in its
// [csr.Store], and otherwise names the option for which it must load them.
func (o Options) CheckStream() error {
	hindrance := cmp.Or(
		named(o.Preset != PresetFast, "a preset other than fast"),
		o.volumeWork(),
		named(o.Machine != nil, "placing blocks on a machine"),
		named(o.Initial != nil, "an initial partition"),
		named(o.Contiguous, "making blocks contiguous"),
		named(o.FewNeighbors, "lowering the neighbours"),
		named(o.BestEffort, "best effort"),
		named(!o.propagatesLabels(), "the coarsening "+string(o.Coarsening)),
		named(o.Rating != "" || o.LowDegreeShare != nil || o.Ensemble > 1, "a rating, a low-degree share or an ensemble"))
	if hindrance == "" {
		return nil
	}
	return errors.New(hindrance + " needs all edges in memory")
}

func (o *Options) countsVolume() bool {
	return o.Objective == ObjectiveMCV || o.Objective == ObjectiveVolume
}

func (o *Options) volumeWork() string {
	return cmp.Or(named(o.countsVolume(), "the objective "+string(o.Objective)), named(o.MCVRefine == MCVRefineGreedy, "greedy MCV refinement"))
}

func named(used bool, name string) string {
	if used {
		return name
	}
	return ""
}

func checkBlocks(name, item string, blocks []int32, n int, lowest int32, k int) {
	if len(blocks) != n {
		refuse("there are %d %ss, want %d, one for each %s", len(blocks), name, n, item)
	}
	for i, b := range blocks {
		if b < lowest || int(b) >= k {
			refuse("the %s of %s %d is %d, want %d to %d", name, item, i, b, lowest, k-1)
		}
	}
}

// maxSpareBlocks is the most blocks that a partition of a smaller graph may have.
// Empty blocks are reported, but a stray huge number must not claim gigabytes.
const maxSpareBlocks = 1 << 20

func countBlocks(item string, n int, block []int32, k int) int {
	most := max(n, maxSpareBlocks)
	if k > most {
		refuse("k is %d, want 0 (from the partition) to %d", k, most)
	}
	checkBlocks("block", item, block, n, 0, cmp.Or(k, most))
	if k > 0 || n == 0 {
		return max(k, 1)
	}
	return int(slices.Max(block)) + 1
}
