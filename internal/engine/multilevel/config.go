package multilevel

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/refine"
	"github.com/cleave-graph/cleave/internal/engine/search"
)

// A Config is a preset: what the engine does on each kind of graph.
type Config struct {
	// Clusterer, unless nil, replaces the clusterer of every style.
	Clusterer coarsen.Clusterer
	// SplitClusterer and NoTwoHop are the Clusterer and NoTwoHop of bisect.Options.
	// The latter holds on all levels.
	SplitClusterer coarsen.Clusterer
	NoTwoHop       bool
	// Effort and Watch are those of a search.Search.
	Effort int
	Watch  search.Watcher
	// Start, unless nil, is a valid partition that takes the place of the first.
	Start []int32
	// MaxMoves, unless nil, is the most vertices that may be away from home.
	MaxMoves *int64
	// Contiguous makes every block connected.
	Contiguous bool
	// Brief leaves out the extra work on small and tiny graphs, which hides behind the start of a process.
	Brief bool
	// Streamed reads the input's rows a part at a time, so that they may lie in a store,
	// and keeps the coarse levels in proportion to its vertices. See [Streams].
	Streamed bool
	// Recipes has one for each shape of graph.
	Recipes [shapes]Recipe
	// Memory, unless nil, returns what earlier calls have kept of a graph's clusterings.
	Memory func(*csr.Workspace, *csr.Graph) coarsen.Memory
}

// A Recipe says how much of each technique to use. Work is counted in passes
// over the input graph, never in time.
type Recipe struct {
	// Styles are the ways to coarsen. Attempts and cycles take them in turn.
	Styles []Style
	// Labels is what a caller gets who asks for label propagation by name.
	Labels coarsen.LabelPropagation
	// No cluster is so heavy that fewer than LeastClusters would fill the graph, and a
	// cycle coarsens to CycleVertices per block. Where whole modules hang on few edges,
	// they should move as one; a mesh needs finer pieces to shape its blocks.
	LeastClusters, CycleVertices int
	// A graph with a mean degree of at least LateDegree, unless that is 0, has all
	// splits but the first made on the graph itself, each refined before the next.
	// In a lattice, cuts along an axis are smaller, and coarse levels cannot show that.
	LateDegree int
	// StreamedEdges bounds the edges of a Streamed graph's coarse levels, for each of its vertices.
	StreamedEdges float64
	// TopVertices, divided by k, is the least size of the coarsest level. With
	// few blocks the first split is most of the cut, and should see more detail.
	TopVertices int
	// SplitWork buys up to MaxTries bisections of each block that is split, each
	// the best of Starts starts.
	SplitWork        float64
	MaxTries, Starts int
	// CoreStart adds the start of bisect.Options.Core to one of them.
	CoreStart bool
	// ForkWork buys up to MaxAttempts independent partitions of one coarse level.
	// The best two are recombined, and only that goes on to the finer levels.
	ForkWork    float64
	MaxAttempts int
	// ForkCut, unless 0, makes only one attempt if the coarsest level keeps a larger
	// share of the edge weight. Large cuts vary little with the seed.
	ForkCut float64
	// Peel also tries to part the dense core from the loose fringe.
	Peel bool
	// Draft refines attempts, and Final all that comes after them.
	Draft, Final Refinement
	// Sketch leaves Final to the cycles, if there are any.
	Sketch bool
	// Population is the number of whole partitions that are made and then
	// recombined in a knockout tournament.
	Population int
	// A graph of up to SmallSize gets a population of two in place of attempts. That gains
	// about 3%, and takes little more than starting the process.
	SmallSize float64
	// VCycles is the number of cycles that follow. In those, Polish runs on the
	// input graph after the refiners of Final.
	VCycles int
	Polish  []refine.Refiner
}

// A Style is one way to coarsen.
type Style struct {
	Clusterer coarsen.Clusterer
	// Within, unless nil, takes its place inside given blocks, and keeps all edges.
	// It can be quicker, since the blocks already follow the communities.
	Within coarsen.Clusterer
	// Deep ignores TopVertices. Some cuts show only among a few hundred clusters.
	Deep bool
	// These are those of coarsen.Plan.
	Growth, Shrink, EdgeShare, TwoHopShare float64
}

// A Refinement lists the refiners of the coarse levels and of the input graph.
type Refinement struct{ Coarse, Finest []refine.Refiner }
