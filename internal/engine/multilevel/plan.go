package multilevel

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"

	"github.com/cleave-graph/cleave/internal/engine/bisect"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/refine"
	"github.com/cleave-graph/cleave/internal/engine/refine/flow"
)

// A Plan says how much of each technique runs. Work is counted in passes over the input graph, never in time.
type Plan struct {
	Shape Shape
	// Streamed reads the input's rows a part at a time, so that they may lie in a store,
	// and keeps the coarse levels in proportion to its vertices.
	Streamed bool
	Schedule

	// Styles are the ways to coarsen. Attempts and cycles take them in turn.
	Styles []Style
	// Labels is what a caller gets who asks for label propagation by name.
	Labels coarsen.LabelPropagation `json:"-"`
	// No cluster is so heavy that fewer than LeastClusters would fill the graph. Where whole modules
	// hang on few edges, they should move as one; a mesh needs finer pieces to shape its blocks.
	LeastClusters int
	// TopVertices, divided by k, is the least size of the coarsest level. With
	// few blocks the first split is most of the cut, and should see more detail.
	TopVertices int
	// StreamedEdges bounds the edges of a Streamed graph's coarse levels, for each of its vertices.
	StreamedEdges float64
	Split         bisect.Options

	// ForkCut, unless 0, makes only one attempt if the coarsest level keeps a larger
	// share of the edge weight. Large cuts vary little with the seed.
	ForkCut float64
	// Draft refines attempts, and Final all that comes after them.
	Draft, Final Refinement
	// Sketch leaves Final to the cycles, if there are any.
	Sketch bool
	// Population is that of a search.Search, and VCycles its Cycles. In those, Polish runs on the input after Final.
	Population, VCycles int
	Polish              Refiners `json:",omitzero"`
	// ShortCycle makes a single V-cycle part of the descent, and starts it on the first coarse level.
	// With many blocks, clustering a large input again takes a fifth of the time for 0.3% in cut.
	ShortCycle bool

	// Subtrees also tries to bisect a graph that is nearly a forest along few of its branches.
	Subtrees bool
	// Phases also tries to divide the region of each kind of weight on its own. With OnlyPhases, no descent competes.
	Phases, OnlyPhases bool
	// ExactSteps bounds the exhaustive search that follows on a graph of a few vertices.
	ExactSteps int64
}

// A Schedule says when a descent splits and how often it tries.
type Schedule struct {
	// A part is bisected as soon as it has BlockVertices vertices. A cycle coarsens to CycleVertices per block.
	BlockVertices, CycleVertices int
	// Late makes all splits but the first on the input itself, each refined before the next.
	// In a lattice, cuts along an axis are smaller, and coarse levels can place them only roughly.
	Late bool
	// Peel also tries to part the dense core from the loose fringe.
	Peel bool
	// SplitWork buys up to MaxTries bisections of each part, while there are up to TriedParts.
	SplitWork            float64
	MaxTries, TriedParts int
	// ForkWork buys up to MaxAttempts independent partitions of one coarse level. The best two are recombined.
	ForkWork    float64
	MaxAttempts int
}

type Style struct {
	Clusterer coarsen.Clusterer
	// Within, unless nil, takes its place inside given blocks, and keeps all edges.
	// It can be quicker, since the blocks already follow the communities.
	Within coarsen.Clusterer `json:",omitempty"`
	// Deep ignores TopVertices. Some cuts show only among a few hundred clusters.
	Deep bool
	// These are those of coarsen.Plan.
	Growth, Shrink, EdgeShare, TwoHopShare float64
}

type Refinement struct {
	Coarse, Finest Refiners `json:",omitzero"`
}

// Refiners run in this order, but for those that are zero.
type Refiners struct {
	Annealing refine.Annealing `json:",omitzero"`
	FM        refine.FM        `json:",omitzero"`
	Flows     flow.Options     `json:",omitzero"`
	LastFM    refine.FM        `json:",omitzero"`
}

func (r Refiners) list() []refine.Refiner {
	return []refine.Refiner{r.Annealing, r.FM, r.Flows, r.LastFM}
}

// Use makes every style cluster in the given way. Its clusters may not follow the communities, so the splits take more care.
func (p *Plan) Use(clusterer coarsen.Clusterer) {
	p.BlockVertices, p.Split.Passes = 100, 5
	if p.Split.Clusterer == nil {
		p.Split.Growth = 4
	}
	for i := range p.Styles {
		style := &p.Styles[i]
		style.Clusterer = clusterer
		if style.Within != nil {
			style.Within = clusterer
		}
	}
}

func (p Plan) MarshalJSON() ([]byte, error) {
	type fields Plan
	return snakeCase(fields(p))
}

func snakeCase(plan any) ([]byte, error) {
	text, err := json.Marshal(plan)
	text = regexp.MustCompile(`([a-z])([A-Z])`).ReplaceAll(text, []byte("${1}_$2"))
	return []byte(strings.ToLower(string(text))), err
}

// MarshalJSON adds the name of the clusterer.
func (s Style) MarshalJSON() ([]byte, error) {
	type fields Style
	return json.Marshal(struct {
		Method string
		fields
	}{fmt.Sprintf("%T", s.Clusterer), fields(s)})
}
