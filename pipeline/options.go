package pipeline

import "time"

// DefaultImbalance is the imbalance of options that set none.
const DefaultImbalance = 0.03

// Options steers [Partition]. The zero value asks for a bisection with a small
// cut, at 3% imbalance, by the default preset.
type Options struct {
	// K is the number of blocks; 0 means 2, or the Machine's number of processors.
	K int
	// Machine, unless nil, makes the objective the mapping cost: the sum over the edges
	// of their weight times the distance between their ends' blocks.
	Machine *Machine
	// Imbalance lets a block weigh up to floor((1+Imbalance) * ceil(share*W)),
	// where W is the total weight and its share is 1/K or its target. Nil means
	// [DefaultImbalance]; write new(0.0) for perfect balance.
	Imbalance *float64
	// ExtraImbalances, unless nil, has a number for each further kind of weight that is balanced:
	// the graph's ExtraWeights, and then the degrees of [BalanceBoth]. Nil gives them all Imbalance.
	ExtraImbalances []float64
	// Underload, unless nil, makes every block weigh at least
	// floor((1-Underload) * share*W), of each kind of weight. Nil gives every block
	// half its share where that can be had, of each kind with an imbalance of up to 0.5.
	Underload *float64
	// BestEffort returns the least overloaded partition that is found, where none meets
	// the limits; [Metrics.Feasible] is then false. All other constraints still hold.
	BestEffort bool
	Objective  Objective
	Preset     Preset
	// Effort adds that many further tries, each recombined with the best
	// partition so far. The objective never rises with it. While no Contiguous
	// partition has been found, each try is a new search for one.
	Effort int
	// TimeLimit, unless 0, adds effort until the call has taken so long, up to
	// Effort if that is not 0. The result of effort 0 is always completed.
	// [Result.Effort] gives the same partition again.
	TimeLimit time.Duration
	// Improved, unless nil, is called on the caller's goroutine with the first valid
	// result and with each better one. It may keep them, but not change them.
	Improved func(*Result)
	// Seed selects one of many equally valid results.
	Seed uint64
	// Threads is the number of threads; 0 means one per CPU.
	Threads int
	// Progress, unless nil, is called now and then on the caller's goroutine.
	Progress func(Progress)

	Coarsening Coarsening
	// Rating guides matching and label propagation.
	Rating Rating
	// Trees is the number of random trees behind [RatingConductance]; 0 means 20.
	Trees int
	// RMQ is the structure behind the ancestor queries of [RatingConductance].
	RMQ RMQ
	// Runs is the number of CAPFOREST runs per level; 0 means the variant's tuned value.
	Runs int
	// LowDegreeShare is the share of the vertices, lowest degree first, that are
	// merged with a neighbour outright. Nil means the variant's tuned value.
	LowDegreeShare *float64
	// LabelRounds is the number of label propagation rounds per level; 0 means the tuned value.
	LabelRounds int
	// Ensemble is the number of clusterings that are overlaid on each level; 0 means 1.
	Ensemble int
	// VCycles is the number of further multilevel cycles. Nil means the preset's.
	VCycles   *int
	MCVRefine MCVRefine

	Balance Balance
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
	Drain []int32
	// MaxMoves, unless nil, is the most vertices that may leave their block of Initial.
	MaxMoves *int
	// MoveCost is how much the objective must fall to justify taking one vertex
	// out of its Initial block. Nil means the mean edge weight, or 1 for volumes,
	// or 0 with MaxMoves. A Machine multiplies that by the mean distance of Initial's cut edges.
	// If K changes, the mean edge weight gives way to 0.6 of the cut of Initial, divided by the
	// number of vertices that have to move, or to a quarter of the mean weighted degree if that is less.
	MoveCost *float64
	// MoveWeights, unless nil, is what each vertex counts in place of 1 when it moves, such as
	// its bytes. MaxMoves and MoveCost are then in those units; the default cost is for the mean weight.
	MoveWeights []int64
	// Contiguous asks that every block be connected.
	Contiguous bool
	// FewNeighbors lowers the most blocks that one block has an edge to, for up to 3% more cut.
	FewNeighbors bool
	// VertexName, unless nil, gives the name by which an error calls a vertex.
	VertexName func(v int32) string
}

// An Objective is what a partition minimizes.
type Objective string

// The objectives. The empty string means ObjectiveCut.
const (
	ObjectiveCut    Objective = "cut"    // the weight of the edges between blocks
	ObjectiveMCV    Objective = "mcv"    // the largest volume that one block sends
	ObjectiveVolume Objective = "volume" // the volume that all blocks send
)

// A Preset trades time against quality.
type Preset string

// The presets. The empty string means PresetDefault.
const (
	PresetFast    Preset = "fast"
	PresetDefault Preset = "default"
	PresetStrong  Preset = "strong"
)

// A Rating scores edges for contraction.
type Rating string

// The ratings. The empty string means RatingExpansion for matching, and the
// edge weights for label propagation.
const (
	RatingExpansion   Rating = "expansion"   // w(u,v)² / (c(u)c(v))
	RatingAlgebraic   Rating = "algebraic"   // that, divided by the algebraic distance
	RatingConductance Rating = "conductance" // by the conductance of fundamental cuts
)

// An RMQ is a structure for range minimum queries. The choice changes speed and
// memory, never the result.
type RMQ string

// The structures. The empty string means the faster one.
const (
	RMQSparse      RMQ = "sparse"
	RMQFischerHeun RMQ = "fischer-heun"
)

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
