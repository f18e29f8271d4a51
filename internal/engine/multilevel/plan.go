package multilevel

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/bisect"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/partition"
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
	// These are those of a search.Search. In its cycles, Polish runs on the input after Final.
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

func (s Style) MarshalJSON() ([]byte, error) {
	type fields Style
	return json.Marshal(struct {
		Method string
		fields
	}{fmt.Sprintf("%T", s.Clusterer), fields(s)})
}

type Measures struct {
	Shape           Shape
	Vertices, Edges int64
	EdgeWeights     bool
	Spread          float64 // the mean square of the degrees over the square of their mean
	Triangles       float64 // the share of the pairs of neighbours that are joined
	Blocks, Weights int     // the latter are the kinds that are balanced
}

func Measure(ws *csr.Workspace, g *csr.Graph, k, weights int) Measures {
	m := Measures{Vertices: int64(g.N()), Edges: g.M(), EdgeWeights: g.EdgeWeights != nil, Blocks: k, Weights: weights}
	m.Shape, m.Spread = DegreeShape(ws, g)
	if m.Shape != Sparse {
		m.Triangles = pairShare(g, joined)
	}
	// In a lattice, hardly any pair of edges is part of a triangle, and all but the straight ones are part of a square.
	if m.Shape == Mesh && m.Triangles <= 0.05 && pairShare(g, shareAnother) > 0.5 {
		m.Shape = Lattice
	}
	// Planted communities and random graphs have even degrees too, but balls would grow along their far edges.
	// In the dual of a tetrahedral mesh, of degree 4, many edges look far.
	if m.Shape == Mesh && 2*m.Edges > 5*m.Vertices && pairShare(g, leadsFar) > 0.05 {
		m.Shape = Network
	}
	return m
}

func (m Measures) size() float64 { return partition.Size(m.Vertices, m.Edges) }

// Large reports whether so many vertices and edges are worth streaming.
// A graph of up to 7 arcs a vertex takes no more memory whole than in parts.
func Large(n, m int64) bool { return 2*m > max(stream.SmallArcs, 7*n) }

// A Shape is a kind of graph that has plans of its own.
type Shape int

const (
	// Network is any graph with uneven degrees, or with many edges that lead far.
	Network Shape = iota
	// Mesh has even degrees, by the test of Mt-KaHyPar: their standard deviation is
	// at most half their mean, and at most one vertex in a thousand has over four times the mean.
	// If the rest are more even still, five may: in a mesh of mixed dimensions, a line touches many cells.
	Mesh
	// Sparse has as few hubs and a mean degree below 3: chains, trees and roads.
	Sparse
	// Lattice is a mesh of squares without diagonals, in any dimension.
	Lattice
	shapes
)

func (s Shape) MarshalText() ([]byte, error) {
	return []byte([...]string{"network", "mesh", "sparse", "lattice"}[s]), nil
}

// ShapeOf classifies a graph by its degrees, which cannot tell a lattice from a mesh.
func ShapeOf(ws *csr.Workspace, g *csr.Graph) Shape {
	shape, _ := DegreeShape(ws, g)
	return shape
}

func DegreeShape(ws *csr.Workspace, g *csr.Graph) (shape Shape, spread float64) {
	n, chunks := int64(g.N()), make([]uint64, work.Chunks(g.N(), work.Grain))
	mean := float64(2*g.M()) / float64(max(n, 1))
	hubs := work.Sum(ws, g.N(), work.Grain, func(_, lo, hi int) (hubs int64) {
		squares, hubDegree := uint64(0), int64(4*mean)
		for v := lo; v < hi; v++ {
			degree := min(g.Offsets[v+1]-g.Offsets[v], 1<<24)
			squares, hubs = squares+uint64(degree*degree), hubs-(hubDegree-degree)>>63
		}
		chunks[lo/work.Grain] = squares
		return hubs
	})
	for _, squares := range chunks {
		spread += float64(squares)
	}
	spread /= max(1, float64(2*g.M())*mean)
	switch {
	case 1000*hubs <= n && mean < 3 && spread <= 2:
		return Sparse, spread
	case 1000*hubs <= n && spread <= 1.25, 200*hubs <= n && spread <= 1.1:
		return Mesh, spread
	}
	return Network, spread
}

// pairShare samples neighbours a and b of a vertex v, a of lower degree, and returns the share that pass a test.
func pairShare(g *csr.Graph, test func(g *csr.Graph, v, a, b int32) bool) float64 {
	samples, pairs, passed := min(200, g.N()), 0, 0
	for i := range samples {
		v := int32(rng.Below(rng.Hash(2, i), g.N()))
		if g.Degree(v) < 2 {
			continue
		}
		row := stream.Row(g, v)
		first := rng.Below(rng.Hash(0, i), len(row))
		a, b := row[first], row[(first+1+rng.Below(rng.Hash(1, i), len(row)-1))%len(row)]
		if int(max(a, b)) >= g.N() { // a vertex of another rank
			continue
		}
		if g.Degree(a) > g.Degree(b) {
			a, b = b, a
		}
		pairs++
		if test(g, v, a, b) {
			passed++
		}
	}
	return float64(passed) / float64(max(1, pairs))
}

func joined(g *csr.Graph, _, a, b int32) bool { return slices.Contains(stream.Row(g, a), b) }

// shareAnother reports whether two vertices of low degree have two neighbours in common.
func shareAnother(g *csr.Graph, _, a, b int32) bool {
	const mostDegree = 64
	if g.Degree(b) > mostDegree {
		return false
	}
	common, others := 0, stream.Row(g, b)
	for _, u := range stream.Row(g, a) {
		if slices.Contains(others, u) {
			common++
		}
	}
	return common > 1
}

// leadsFar reports whether the edge from v to a lies in no triangle and in no square.
func leadsFar(g *csr.Graph, v, a, _ int32) bool {
	row, others := stream.Row(g, v), stream.Row(g, a)
	inTriangle := func(u int32) bool { return slices.Contains(others, u) }
	inSquare := func(u int32) bool { return u != a && (int(u) >= g.N() || shareAnother(g, v, u, a)) }
	return !slices.ContainsFunc(row, inTriangle) && !slices.ContainsFunc(row, inSquare)
}
