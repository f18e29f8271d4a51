package pipeline

import "time"

// DefaultImbalance is the imbalance of options that set none.
const DefaultImbalance = 0.03

// Options steers [Partition]. The zero value asks for a bisection with a small
// cut, at 3% imbalance, by the default preset.
type Options struct {
	// K is the number of blocks; 0 means 2, or the Machine's number of processors.
	K int `takes:"count"`
	// Machine, unless nil, makes the objective the mapping cost: the sum over the edges
	// of their weight times the distance between their ends' blocks.
	Machine *Machine `for:"graphs"`
	// Imbalance lets a block weigh up to floor((1+Imbalance) * ceil(share*W)),
	// where W is the total weight and its share is 1/K or its target. Nil means
	// [DefaultImbalance]; write new(0.0) for perfect balance.
	Imbalance *float64 `flag:"imbalance" group:"balance" takes:"fraction" rest:"ExtraImbalances" help:"let a block exceed its share by {X}, such as 5% or 0.05, or by one for each weight, with commas (default 3%)"`
	// ExtraImbalances, unless nil, has a number for each further kind of weight that is balanced:
	// the graph's ExtraWeights, and then the degrees of [BalanceBoth]. Nil gives them all Imbalance.
	ExtraImbalances []float64
	// Underload, unless nil, makes every block weigh at least
	// floor((1-Underload) * share*W), of each kind of weight. Nil gives every block
	// half its share where that can be had, of each kind with an imbalance of up to 0.5.
	Underload *float64 `flag:"underload" group:"balance" takes:"fraction" most:"1" help:"let no block lack more than {X} of its share, such as 10% (default half, where that can be had)"`
	// BestEffort returns the least overloaded partition that is found, where none meets
	// the limits; [Metrics.Feasible] is then false. All other constraints still hold.
	BestEffort bool      `flag:"best-effort" group:"balance" help:"where no partition meets the limits, write the least overloaded one"`
	Objective  Objective `flag:"objective" group:"goal" takes:"cut|mcv|volume|connectivity" help:"what to minimize (default cut, or for a hypergraph connectivity)"`
	Preset     Preset    `flag:"preset" group:"goal" takes:"fast|default|strong" help:"time against quality"`
	// Effort adds that many further tries, each recombined with the best
	// partition so far. The objective never rises with it. While no Contiguous
	// partition has been found, each try is a new search for one.
	Effort int `flag:"effort" group:"goal" help:"make {N} further tries, each recombined with the best so far"`
	// TimeLimit, unless 0, adds effort until the call has taken so long, up to
	// Effort if that is not 0. The result of effort 0 is always completed.
	// [Result.Effort] gives the same partition again.
	TimeLimit time.Duration `flag:"time-limit" group:"goal" help:"add effort until the job has taken the time {D}, such as 30s or 5m"`
	// Improved, unless nil, is called on the caller's goroutine with the first valid
	// result and with each better one. It may keep them, but not change them.
	Improved func(*Result)
	// Seed selects one of many equally valid results.
	Seed uint64
	// Threads is the number of threads; 0 means one per CPU.
	Threads int
	// Progress, unless nil, is called now and then on the caller's goroutine.
	Progress func(Progress)

	Coarsening Coarsening `flag:"coarsening" group:"method" for:"graphs" takes:"auto|labelprop|matching|noi-basic|noi-presort|noi-multirun|noi-labelprop" help:"how vertices merge"`
	// Rating guides matching and label propagation.
	Rating Rating `flag:"rating" group:"method" for:"graphs" takes:"expansion|algebraic|conductance" help:"how edges are scored for merging"`
	Trees  int    `flag:"trees" group:"method" for:"graphs" takes:"count" help:"rate conductance on {N} random trees (default 20)"`
	RMQ    RMQ    `flag:"rmq" group:"method" for:"graphs" takes:"sparse|fischer-heun" help:"the range minima behind --rating conductance"`
	// The zero values from here to VCycles mean the tuned ones. Runs is bounded because the ratings of all share 31 bits.
	Runs           int       `flag:"runs" group:"method" for:"graphs" takes:"count" most:"1000" help:"scan each level {N} times with CAPFOREST"`
	LowDegreeShare *float64  `flag:"low-degree-share" group:"method" for:"graphs" most:"1" help:"merge the share {X} of lowest degree with a neighbour outright"`
	LabelRounds    int       `flag:"label-rounds" group:"method" for:"graphs" takes:"count" help:"propagate labels for {N} rounds on each level"`
	Ensemble       int       `flag:"ensemble" group:"method" for:"graphs" takes:"count" most:"1000" help:"overlay {N} clusterings on each level"`
	VCycles        *int      `flag:"v-cycles" group:"method" help:"run {N} further multilevel cycles (default the preset's)"`
	MCVRefine      MCVRefine `flag:"mcv-refine" group:"method" for:"graphs" takes:"auto|none|greedy" help:"the last step that lowers the largest volume"`

	Balance Balance `flag:"balance" group:"balance" takes:"vertices|edges|both" help:"what the blocks share evenly (default vertices)"`
	// TargetWeights[b] is block b's share of the weight: one number for all
	// kinds of vertex weight, or one for each. Shares add up to 1. Nil means equal shares.
	TargetWeights [][]float64
	// Fixed is the block that each vertex must get, or -1. It may be nil.
	Fixed []int32
	// Initial is an earlier block of each vertex, or -1 for a new one. The
	// result keeps its block numbers and moves few vertices. It may be nil, or
	// shorter than the graph, whose further vertices are then new.
	//
	// If it has fewer blocks than K, the new ones are filled to their share as far
	// as that is possible. If it has more, the highest are emptied.
	Initial []int32
	// Drain lists the blocks of Initial to empty in place of the highest. Their
	// numbers go to the remaining blocks from K up; see [Result.Renumbered].
	Drain []int32 `flag:"drain" group:"update" help:"empty the blocks of --initial in this {LIST} (default the highest, if K is smaller)"`
	// MaxMoves, unless nil, is the most vertices that may leave their block of Initial.
	MaxMoves *int `group:"update" for:"graphs"`
	// MoveCost is how much the objective must fall to justify taking one vertex
	// out of its Initial block. Nil means the mean edge weight, or 1 for volumes,
	// or 0 with MaxMoves. A Machine multiplies that by the mean distance of Initial's cut edges.
	// If K changes, the mean edge weight gives way to 0.6 of the cut of Initial, divided by the
	// number of vertices that have to move, or to a quarter of the mean weighted degree if that is less.
	MoveCost *float64 `flag:"move-cost" group:"update" most:"inf" help:"move a vertex of --initial only if that gains {X} (default the mean edge weight, in step with the cut if K changes, or 0 with --max-moves)"`
	// MoveWeights, unless nil, is what each vertex counts in place of 1 when it moves, such as
	// its bytes. MaxMoves and MoveCost are then in those units; the default cost is for the mean weight.
	MoveWeights  []int64 `group:"update"`
	Contiguous   bool    `flag:"contiguous" group:"balance" for:"graphs" help:"make every block connected"`
	FewNeighbors bool    `flag:"few-neighbors" group:"balance" for:"graphs" help:"lower the most blocks that one block touches, for up to 3% more cut"`
	// VertexName, unless nil, gives the name by which an error calls a vertex.
	VertexName func(v int32) string
	// WeightNames may give those of the weights that are balanced, in their order. graphio's Input has them.
	WeightNames []string
}

// An Objective is what a partition minimizes.
type Objective string

// The objectives. The empty string means ObjectiveCut for a graph, and ObjectiveConnectivity for a hypergraph.
const (
	ObjectiveCut    Objective = "cut"    // the weight of the edges between blocks, or of the nets that touch several
	ObjectiveMCV    Objective = "mcv"    // the largest volume that one block sends
	ObjectiveVolume Objective = "volume" // the volume that all blocks send
	// ObjectiveConnectivity is the sum over a hypergraph's nets of weight x (blocks touched - 1).
	ObjectiveConnectivity Objective = "connectivity"
)

// A Preset trades time against quality.
type Preset string

// The presets. The empty string means PresetDefault.
const (
	PresetFast    Preset = "fast"
	PresetDefault Preset = "default"
	PresetStrong  Preset = "strong"
)

// byPreset returns what a preset stands for.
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

// The steps. The empty string means MCVRefineAuto.
const (
	MCVRefineAuto   MCVRefine = "auto"   // whatever suits the objective; nothing for the cut
	MCVRefineNone   MCVRefine = "none"   // nothing
	MCVRefineGreedy MCVRefine = "greedy" // the 20 greedy rounds of Glantz, Meyerhenke and Schulz
)

// Balance selects what the blocks share evenly.
type Balance string

// The kinds of balance. The empty string means BalanceVertices.
const (
	BalanceVertices Balance = "vertices" // the vertices' weights, all kinds of them
	BalanceEdges    Balance = "edges"    // the sum of the vertices' degrees
	BalanceBoth     Balance = "both"
)
